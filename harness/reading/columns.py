"""Which columns of a table are inputs: not counters, labels or a sampler's diagnostics."""

import contextlib
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimators.tables import FEW_LEVELS, are_labels

from ..errors import UsageError
from .dependence import is_clear, strength
from .files.grid import letters_of
from .table import Table

_WITH_UNIT = re.compile(r"[(-]?[$€£¥<>~]\s?[-+]?[\d.,]+\)?|\(?[-+]?\d[\d.,]*\s?[^\d\s]{1,6}")
_DIAGNOSTIC = re.compile(r"[^\W_].*__")  # Stan reserves such names, and URANIE uses them too

_ID = "number|num|no|nr|id|idx|index|name|label|count|counter"
_RUN = "run|eval|evaluation|sim|simulation|reali[sz]ation|real|replicate|replication"
_ITEM = (
    "sample|case|trial|iter|iteration|draw|experiment|exp|job|task|row|rowname|rownames|obs|"
    "observation|scenario|member|record|design|point|test|level0|column1|vcolumn1"
)
# Matched against a name's letters and digits alone. The first kind of name says it is a counter;
# the second may also be an input's, as `case` with three levels is.
_SURE = re.compile(rf"({_ID})?(model|mc)?({_RUN})({_ID})?")
_LIKELY = re.compile(rf"({_ID})?({_ITEM})?({_ID})?")
_ANY_ID = re.compile(r"(?i:.*[\W_](id|idx|no|nr))|.*[a-z](Id|ID)")
_ON_SAVING = re.compile(r"|index|level0|x|v1|row|rownames?|v?column1")  # as an index is named

RUN_NUMBERS, ROW_NUMBERS = "holds run numbers", "holds row numbers"


@dataclass(frozen=True)
class Inputs:
    columns: dict[str, pd.Series]
    runs: pd.Series | None  # a run number that repeats
    notices: list[str]


def inputs_of(
    table: Table, names: list[str], stated: set[str], categorical: set[str], output: pd.Series
) -> Inputs:
    """Of the columns `names`. Those that the user has stated are inputs whatever they hold."""
    columns, runs, notices = {}, None, []
    for name in names:
        column = (
            table.text(name, stated=True) if name in categorical else _values_or_labels(table, name)
        )
        reason = None if name in stated | categorical else _not_an_input(table, column)
        if reason is None and name not in stated | categorical and counts_rows(column):
            leads = name == table.names[0] and column.is_monotonic_increasing and len(names) > 1
            if leads or not is_clear(strength([column], [output]), len(column)):
                reason = ROW_NUMBERS
            else:
                notices.append(
                    f"Column {name!r} numbers the rows, but the output follows it, so it is taken "
                    f"for an input. --exclude {name!r} leaves it out."
                )
        if reason is None:
            columns[name] = column
            continue
        notices.append(f"Column {name!r} {reason}, so it is left out. --input keeps it.")
        if reason == RUN_NUMBERS and not column.is_unique and runs is None:
            runs = column
    return Inputs(columns, runs, notices)


def repeating_run_numbers(table: Table, names: list[str]) -> pd.Series | None:
    """Among columns that are no inputs, since the user left them out. They still join rows."""
    for name in names:
        if _SURE.fullmatch(letters_of(name)) or _LIKELY.fullmatch(letters_of(name)):
            with contextlib.suppress(UsageError):  # a column that is left out may hold anything
                column = _values_or_labels(table, name)
                if is_counter(column) and not column.is_unique:
                    return column
    return None


def _values_or_labels(table: Table, name: str) -> pd.Series:
    """Run numbers may have a word among them, as PEST's realisation `base` is."""
    try:
        return table.values(name)
    except UsageError:
        if is_counter(labels := table.text(name)):
            return labels
        raise


def failed(columns: list[pd.Series]) -> np.ndarray:
    """The rows in which any of these has no value, or an infinite one."""
    masks = (c.isna() if c.dtype == "category" else ~np.isfinite(c) for c in columns)
    return np.logical_or.reduce([mask.to_numpy() for mask in masks])


def is_whole(column: pd.Series) -> bool:
    return column.dtype.kind in "fiu" and bool(
        (column.iloc[:50] % 1 == 0).all() and (column % 1 == 0).all()
    )


def counts_rows(column: pd.Series) -> bool:
    """Whether it holds 0, 1, … or 1, 2, …, each once, in any order."""
    if len(column) < 8 or not is_whole(column) or column.min() not in (0, 1):
        return False
    return bool(column.max() - column.min() + 1 == len(column) and column.is_unique)


def is_counter(column: pd.Series) -> bool:
    """Whether both its name and its values are those of a run's number or label."""
    name = letters_of(column.name)
    if not (is_whole(column) or column.dtype.kind == "O") or column.hasnans:
        return False
    if _SURE.fullmatch(name):
        undigited = sum(not re.search(r"\d", str(label)) for label in column.iloc[:50])
        return undigited <= 1
    if _ANY_ID.fullmatch(str(column.name)) and column.is_unique:
        return True
    if not (name.isascii() and _LIKELY.fullmatch(name)) or column.dtype.kind == "O":
        return False
    distinct = column.nunique()
    dense = column.max() - column.min() < 2 * distinct and column.min() >= 0
    return bool(column.is_unique or (dense and distinct > FEW_LEVELS))


def is_row_index(column: pd.Series) -> bool:
    """Whether a program may have added it on saving, so that its numbers may name no runs."""
    named = _ON_SAVING.fullmatch(letters_of(column.name))
    return bool(named) and (not column.name or (is_whole(column) and column.is_unique))


def only_numbers_runs(column: pd.Series) -> bool:
    """Whether its name says so, or it holds whole numbers too close together to be drawn."""
    dense = is_whole(column) and np.ptp(column) < 2 * len(column)
    return dense or is_counter(column) or is_row_index(column)


def _not_an_input(table: Table, column: pd.Series) -> str | None:
    if column.isna().all():
        return "is empty"
    if _DIAGNOSTIC.fullmatch(str(column.name)):
        return "is a sampler's diagnostic, by its closing __"
    if column.name in table.dates and are_labels(column.nunique(), len(column)):
        return "has another date or time in nearly every row"
    if is_counter(column):
        return RUN_NUMBERS
    if column.name == table.index and (is_whole(column) or column.dtype == "category"):
        return "is the table's index"
    if column.dtype != "category":
        return None
    if len(column.cat.categories) == 1 and not column.hasnans:
        return "has the same text in every row"
    return not_a_variable(column)


def not_a_variable(column: pd.Series) -> str | None:
    """Why a column of text holds no categories, if so."""
    levels = column.cat.categories
    if (
        len(levels) > FEW_LEVELS
        and np.mean([bool(_WITH_UNIT.fullmatch(t)) for t in levels[:200]]) > 0.5
    ):
        raise UsageError(
            f"Column {column.name!r} seems to hold numbers with units, such as {levels[0]!r}. "
            f"Remove the units, or pass --categorical {column.name!r}."
        )
    distinct = len(levels) == len(column) or are_labels(len(levels), len(column))
    return "has a different text in nearly every row, like a label or a date" if distinct else None
