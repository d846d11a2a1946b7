"""row.json: one estimator's errors on the boards, which others can rank without its code.

It is data, and nothing that it names is run. docs/results.md has the format.
"""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..errors import UsageError
from ..judging.parts import FAULTY, SOUND
from ..judging.rules import UNDECIDED
from ..planning.labels import checked
from ..scoring.ranking import KINDS
from ..storage import manifest
from ..storage.folders import PathLike
from .board import Board
from .samples import agree

NAME, FORMAT = "row.json", 1
_FIGURES = ("rmse", "covered", "seconds")
_LARGEST_FILE = 10**7  # bytes, which is hundreds of times a real one


@dataclass(frozen=True)
class Row:
    label: str
    entry: Mapping[str, Any]  # as in a board: `spec`, `model_based` and any `verdict`
    versions: Mapping[str, str]
    boards: Mapping[str, Any]  # by name, as `on_board` gives them
    source: str = "The row"  # for messages


def on_board(board: Board, model_based: bool, scored: pd.DataFrame) -> dict[str, Any]:
    """An estimator's part of one board. A replicate that it did not take has no answer."""
    cells, grid = [], board.grid(KINDS[model_based])
    by_cell = dict(iter(scored.set_index("replicate").groupby(["case", "size"])))
    for cell, count in grid.items():
        own = by_cell.get(cell, scored[:0]).reindex(range(count))
        figures = ([None if math.isnan(v) else v for v in own[name]] for name in _FIGURES)
        cells.append([*cell, board.checksums[cell][:count], *figures])
    truths = {case: _sum_of_truths(board, case) for case, _ in grid}
    return {"sums_of_truths": truths, "cells": cells}


def _sum_of_truths(board: Board, case: str) -> float:
    return round(float(manifest.truth(board.run, case).sum()), 8)


def as_text(row: Row) -> str:
    head = {"row_format": FORMAT, "label": row.label, "estimator": row.entry}
    content = head | {"versions": row.versions, "boards": row.boards}
    return json.dumps(content, separators=(",", ":"), ensure_ascii=False, allow_nan=False) + "\n"


def read(path: PathLike) -> Row:
    file = Path(path, NAME) if Path(path).is_dir() else Path(path)
    if not file.is_file():
        raise UsageError(f"There is no file {file}.")
    try:
        if file.stat().st_size > _LARGEST_FILE:
            raise ValueError("it is far too large")
        content = json.loads(file.read_text("utf-8-sig"))
        if not isinstance(content, dict) or "row_format" not in content:
            raise ValueError("it has no row_format, so `deltabench rank` did not write it")
        if content["row_format"] > FORMAT:
            raise UsageError(f"{file} has a newer format than this deltabench reads. Upgrade it.")
        versions = {str(name): str(version) for name, version in content["versions"].items()}
        entry, boards = _checked_entry(content["estimator"]), dict(content["boards"].items())
        return Row(checked(content["label"]), entry, versions, boards, str(file))
    except UsageError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise _damaged(str(file), error) from None


def _damaged(source: str, error: Exception) -> UsageError:
    cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
    return UsageError(f"{source} is damaged, or is no row: {cause}.")


def _checked_entry(entry: dict[str, Any]) -> dict[str, Any]:
    if not (isinstance(entry["spec"], str) and isinstance(entry["model_based"], bool)):
        raise TypeError("its estimator's spec is no text, or model_based is not true or false")
    if "verdict" in entry:
        verdict = entry["verdict"]
        if verdict["correctness"] not in (SOUND, FAULTY, UNDECIDED):
            raise ValueError(f"its verdict is {verdict['correctness']!r}")
        if not all(isinstance(text, str) for text in [verdict["summary"]] + verdict["faults"]):
            raise TypeError("its verdict's summary or faults are no text")
    return entry


def joined(board: Board, row: Row) -> Board:
    """The board with this row, under a name that no other row has."""
    if row.boards.get(board.name) is None:
        raise UsageError(
            f"{row.source} is of the leaderboard {' and '.join(row.boards) or 'none'}, and not of "
            f"{board.name}. Pass the --measure, --design or --joint with which it was made."
        )
    label = row.label
    while label in board.run["estimators"]:
        label += " (new)"
    try:
        table = _replicates(board, row).assign(estimator=label)
    except UsageError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise _damaged(row.source, error) from None
    run = board.run | {"estimators": board.run["estimators"] | {label: dict(row.entry)}}
    return replace(board, run=run, rows=pd.concat([board.rows, table], ignore_index=True))


def _replicates(board: Board, row: Row) -> pd.DataFrame:
    own, grid = row.boards[board.name], board.grid(KINDS[row.entry["model_based"]])
    cells = {(case, size): figures for case, size, *figures in own["cells"]}
    if cells.keys() != grid.keys() or len(own["cells"]) != len(grid):
        raise _of_other_samples(board, row, "its cases or sizes differ")
    lines = []
    for (case, size), count in grid.items():
        checksums, *figures = cells[case, size]
        if not agree(checksums, board.checksums[case, size][:count]):
            raise _of_other_samples(board, row, f"the samples of {case} at size {size:,} differ")
        about = board.run["cases"][case]
        allowed = 2 * about["error"] * len(about["inputs"]) + 1e-7
        if not abs(own["sums_of_truths"][case] - _sum_of_truths(board, case)) <= allowed:
            raise _of_other_samples(board, row, f"the reference values of {case} differ")
        values = np.array(figures, dtype=float)
        if values.shape != (len(_FIGURES), count):
            raise ValueError(f"{case} at size {size:,} does not have {count} replicates")
        if (values < 0).any() or np.isinf(values).any() or (values[1] > 1).any():
            raise ValueError(f"{case} at size {size:,} has an impossible error or coverage")
        lines += [(case, size, k, *replicate) for k, replicate in enumerate(values.T)]
    table = pd.DataFrame(lines, columns=["case", "size", "replicate", *_FIGURES])
    if table["rmse"].isna().all():
        raise ValueError("it has no answer on any sample")
    return table


def _of_other_samples(board: Board, row: Row, reason: str) -> UsageError:
    return UsageError(
        f"{row.source} does not belong to the problems of the leaderboard {board.name}: {reason}. "
        f"It was made with deltabench {row.versions.get('deltabench', '?')}; its author can rank "
        "the estimator again with this release."
    )
