"""Numbers that may hide a failed run."""

import re

import numpy as np
import pandas as pd

# Numbers that programs write for "no value": rows of nines, huge round ones, and NetCDF's fill.
_NINES = re.compile(r"-?9{3,}(\.9+)?|-99(\.9+)?|-32768|-32767|-2147483648")
_HUGE = 1e19
_APART = 1.0  # of the range of the other values: how far off a marker lies
_FAR_APART = 10.0  # the same for any other value that repeats


def suspected_markers(column: pd.Series) -> list[str]:
    """A notice for each extreme value that looks like a mark of failure."""
    if column.dtype == "category":
        return []
    values, notices = column.to_numpy(), []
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
