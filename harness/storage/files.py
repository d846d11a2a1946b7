"""Writing files so that a crash leaves the old version or the new, never a mixture."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO

import pandas as pd

from ..text import to_cell
from .ownership import PARTIAL

# Options that make read_csv exact to the last bit. From pandas 3.1 it is so by default.
EXACT_FLOATS: dict[str, Any] = (
    {}
    if tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)
    else {"float_precision": "round_trip"}
)


@contextmanager
def replacing(path: Path) -> Iterator[TextIO]:
    temporary = path.with_name(path.name + PARTIAL)
    try:
        with temporary.open("w", encoding="utf-8", newline="") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as stream:
        stream.write(text)


def write_json(path: Path, content: Any) -> None:
    write_text(path, json.dumps(content, indent=1, ensure_ascii=False, allow_nan=False) + "\n")


def write_csv(path: Path, frame: pd.DataFrame, float_format: str | None = None) -> None:
    """Write a table whose text cells no spreadsheet will take for formulas."""
    safe = {
        name: column.map(lambda cell: to_cell(cell) if isinstance(cell, str) else cell)
        for name, column in frame.items()
        if column.dtype.kind == "O"
    }
    with replacing(path) as stream:
        frame.assign(**safe).to_csv(
            stream, index=False, lineterminator="\n", float_format=float_format
        )


def records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """Rows for JSON, at full precision, with null where a number is missing."""
    plain = frame.replace([float("inf"), float("-inf")], float("nan"))
    return plain.astype(object).where(plain.notna(), None).to_dict("records")
