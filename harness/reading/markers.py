"""Columns that may mean more than they seem to: marks of a failed run, and weights."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from .files.grid import letters_of

# Numbers that programs write for "no value": rows of nines, huge round ones, and NetCDF's fill.
_NINES = re.compile(r"-?9{3,}(\.9+)?|-99(\.9+)?|-32768|-32767|-2147483648")
_HUGE = 1e19
_APART = 1.0  # of the range of the other values: how far off a marker lies
_FAR_APART = 10.0  # the same for any other value that repeats
_UNFINISHED = re.compile(
    r"pruned|fail(ed|ure)?|running|waiting|pending|abandoned|aborted|cancell?ed|killed|crashed"
    r"|error|timeout|timedout|(early)?stopped|diverged|(not|un)(converged|finished)|incomplete"
)
_FEWEST_ZEROS = 10  # at the end of a column that has no others
_OF_WEIGHTS = re.compile(r".*(weights?|wei?ght|likelihood|probability).*|wts?|w|probs?|importance")


def suspected_markers(column: pd.Series) -> list[str]:
    """A notice for each state or extreme value that looks like a mark of failure."""
    if column.dtype == "category":
        return _unfinished(column)
    values, notices = column.to_numpy(), []
    zeros = np.count_nonzero(values == 0)
    if _FEWEST_ZEROS <= zeros < len(values) - _FEWEST_ZEROS and not values[-zeros:].any():
        rest = values[:-zeros]
        if len(np.unique(rest)) > len(rest) / 2 and (np.diff(rest) > 0).any():  # and is not sorted
            notices.append(
                f"Column {column.name!r} ends in {zeros:,} zeros, and has no others. If those runs "
                "were never written, pass --missing 0 --drop-failed."
            )
    values = values[np.isfinite(values)]
    ends = (values.min(), values.max()) if len(values) else ()
    for marker in sorted(ends, key=abs, reverse=True):
        rest, text = values[values != marker], repr(float(marker)).removesuffix(".0")
        if _is_marker(marker, len(values) - len(rest), rest[~np.isin(rest, ends)]):
            notices.append(
                f"Column {column.name!r} holds {text} in {len(values) - len(rest):,} of its rows, "
                "apart from its other values. If that marks a failed run, pass "
                f"--missing {text} --drop-failed."
            )
    return notices


def _unfinished(column: pd.Series) -> list[str]:
    """A run that was stopped early may still have an output, which is then not the model's."""
    levels = [
        str(each) for each in column.cat.categories if _UNFINISHED.fullmatch(letters_of(each))
    ]
    if not levels:
        return []
    flags = " ".join(f"--missing {level!r}" for level in levels)
    return [
        f"Column {column.name!r} may mark unfinished runs: it is {' or '.join(levels)} in "
        f"{column.isin(levels).sum():,} rows. To leave them out, pass {flags} --drop-failed."
    ]


def suspected_weights(inputs: list[pd.Series]) -> Iterator[str]:
    """Such a column stays an input, since weight is also a physical quantity."""
    for column in inputs:
        is_named_so = _OF_WEIGHTS.fullmatch(letters_of(column.name))
        if is_named_so and column.dtype != "category" and not (column < 0).any():
            yield (
                f"Column {column.name!r} is taken for an input. If it says how much each run "
                f"counts, pass --weight {column.name!r}."
            )


def _is_marker(value: float, count: int, rest: np.ndarray) -> bool:
    if len(rest) < 5:
        return abs(value) >= _HUGE or bool(_NINES.fullmatch(f"{value:.10g}"))
    low, high = rest.min(), rest.max()
    gap, spread = max(low - value, value - high), high - low
    if _NINES.fullmatch(f"{value:.10g}") or _NINES.fullmatch(f"{value:.6g}"):
        return bool(gap > _APART * spread or count > 1 and value < 0 <= low)
    if abs(value) >= _HUGE and abs(value) > 1e6 * max(abs(low), abs(high)):
        return True
    continuous = count > 1 and len(np.unique(rest[:200])) > 0.5 * len(rest[:200])
    return bool(continuous and (gap > _FAR_APART * spread or value == -1 and low >= 0))
