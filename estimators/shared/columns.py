"""What a column is: numbers or categories. The functions and `deltabench analyze` share this rule.

Numbers of any type are numbers, and so are durations and times, in seconds. Text is read as one of
those if all of it spells one. Anything else is a category, under its own label.
"""

import contextlib
import datetime as dt
import re
from decimal import Decimal
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from .types import Array

if TYPE_CHECKING:
    import pandas as pd

FEW_LEVELS = 30  # a factor in a design seldom has more
NO_NUMBER = frozenset({"", "na", "nan", "-nan", "n/a", "#n/a", "<na>", "n.a.", "nat"})
_DURATION = re.compile(r"(-?\d+ days?,? ?\+?)?(\d+:\d\d:\d\d(\.\d+)?)?")
_DATE = re.compile(r"\d{4}-\d\d-\d\d([ t]\d\d:\d\d(:\d\d(\.\d+)?)?(z|[-+]\d\d:?\d\d)?)?")


def are_labels(levels: int, rows: int) -> bool:
    """Whether so many different texts name the rows, and are no categories."""
    return levels > max(FEW_LEVELS, rows / 2)


def number_in(cell: Any) -> float | None:
    """NaN for a word that says there is none, and None for any other."""
    if isinstance(cell, str):
        with contextlib.suppress(ValueError):
            return np.nan if cell.strip().lower() in NO_NUMBER else float(cell.replace("_", "?"))
    is_number = isinstance(cell, Real | Decimal | np.bool_) and not isinstance(cell, np.timedelta64)
    return float(cell) if is_number else None


def times_in(column: "pd.Series") -> "pd.Series | None":
    """The column as durations or as dates; None if it is neither."""
    import pandas as pd

    if isinstance(column.dtype, pd.PeriodDtype):
        return column.dt.start_time
    if column.dtype.kind in "mM":
        return column
    cells = column.dropna().head(1000)
    texts = [str(cell).strip().lower() for cell in cells]
    with contextlib.suppress(ValueError):
        if texts and all(map(_DATE.fullmatch, texts)):
            return pd.to_datetime(column.map(str, "ignore"), utc=True, format="ISO8601")
        if texts and all(map(_is_duration, cells, texts)):
            clocks = column.map(lambda c: str(c) if isinstance(c, dt.time) else c, "ignore")
            return pd.to_timedelta(clocks)
    return None


def in_seconds(times: "pd.Series") -> Array:
    """Dates count from the earliest."""
    spans = times - times.min() if times.dtype.kind == "M" else times
    return spans.dt.total_seconds().to_numpy(float, na_value=np.nan)


def _is_duration(cell: Any, text: str) -> bool:
    return isinstance(cell, dt.timedelta | np.timedelta64) or bool(
        text and _DURATION.fullmatch(text)
    )
