"""What every reader takes and gives, and the limits that they share."""

from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from ...errors import UsageError

MAX_BYTES = 8 * 10**9
MAX_UNPACKED = 2 * 10**9
MAX_COLUMNS = 5000
HEAD_ROWS = 200  # from which a file's layout is worked out

Rows = list[list[str]]


@dataclass(frozen=True)
class Options:
    """What a user can say where a file is ambiguous."""

    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    header_row: int | None = None  # from 1; 0 for a file with no header
    missing: tuple[str, ...] = ()  # further marks of a failed run
    exact: bool = False  # parse to the last bit, which is slower
    may_be_bare: bool = False  # whether the file may lack a header


@dataclass(frozen=True)
class Grid:
    """Cells below the header, indexed by their row in the file. Clean columns are numeric."""

    header: list[str] | None  # None if the file has none
    cells: pd.DataFrame
    decimal: str | None = None
    notices: list[str] = field(default_factory=list)
    aliases: dict[int, list[str]] = field(default_factory=dict)  # other names, by place


def require_width(columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise UsageError(f"The file has {columns:,} columns, and the limit is {MAX_COLUMNS:,}.")


def require_unpacked(path: Path, size: float) -> None:
    if size > MAX_UNPACKED:
        raise UsageError(f"{path} unpacks to more than the limit of {MAX_UNPACKED / 1e9:g} GB.")
