"""Two tables, with their rows put in step."""

from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ...errors import UsageError
from ..columns import only_numbers_runs
from ..table import Table
from .choosing import Choice, unmatched
from .numbering import BY_POSITION, labels_of


@dataclass(frozen=True)
class Paired:
    """The rows of `outputs` belong, in order, to the rows of `inputs` that are `present`."""

    inputs: Table
    outputs: Table
    present: np.ndarray
    notices: list[str] = field(default_factory=list)
    shared: Collection[str] = ()  # columns of the outputs' file that only say which run a row is
    labels: Collection[str] = ()  # those of the inputs' file that are no input
    confirmed: bool = True  # by more than the rows' numbers and order
    places: np.ndarray | None = None  # if runs have several outputs' rows: each row's run
    keys: tuple[str, ...] = ()  # the columns of a long table whose values made the outputs

    @classmethod
    def alone(cls, table: Table) -> "Paired":
        return cls(table, table, np.ones(len(table.rows), dtype=bool))

    def padded(self, column: pd.Series) -> pd.Series:
        """A column of the outputs, with NaN in row 0 for each run that their file lacks."""
        if self.present.all():
            return column
        places = np.where(self.present, np.cumsum(self.present) - 1, -1)
        rows = np.append(column.index, 0)[places]
        return pd.Series(column.array.take(places, allow_fill=True), rows, name=column.name)


def paired(inputs: Table, outputs: Table, targets: Collection[str]) -> Paired:
    inputs, outputs, notices = _of_equal_length(inputs, outputs, targets)
    choice = Choice(inputs, outputs, targets)
    pairing = choice.pairing
    left, right = pairing.matched()
    if pairing.how != BY_POSITION or choice.notices:
        notices.append(f"The files are {pairing.how}.")
    notices += choice.notices
    notices += [f"{fact} They are left out." for fact in unmatched(pairing, inputs, outputs)]
    several = len(np.unique(left)) < len(left)
    places = np.sort(np.r_[left, np.setdiff1d(np.arange(len(inputs.rows)), left)])
    order = right[np.argsort(left, kind="stable")]
    shared = [str(column.right.name) for column in (*choice.shared, *pairing.keys)]
    lone_key = pairing.keys if len(pairing.keys) == 1 and not several else ()
    keys = (key.left for key in lone_key if key.left.is_unique)
    labels = [str(key.name) for key in keys if key.dtype.kind == "O" or only_numbers_runs(key)]
    rows = (inputs.take(places), outputs.take(order), np.isin(places, left))
    return Paired(*rows, notices, shared, labels, choice.is_confirmed, places if several else None)


def _of_equal_length(
    inputs: Table, outputs: Table, targets: Collection[str]
) -> tuple[Table, Table, list[str]]:
    """With empty rows as failed runs, or without a header of numbers, if that makes them so."""
    tables = [inputs, outputs]
    short, long = np.argsort([len(table.rows) for table in tables], kind="stable")
    count, more = len(tables[short].rows), len(tables[long].rows)
    if count == more:
        gaps = [table.places_of_empty_rows() for table in tables]
        if (
            all(map(len, gaps))
            and list(gaps[0]) != list(gaps[1])
            and not labels_of(outputs, targets)
        ):
            raise UsageError(
                "Both files have empty rows, in different places. Remove them, or write NaN in "
                "those that are failed runs."
            )
        return inputs, outputs, []
    whole = tables[short].with_empty_rows(more)
    if whole and not labels_of(tables[short], targets):
        notice = f"The {more - count:,} empty rows of {whole.path.name} are taken for failed runs."
        tables[short] = whole
    elif more == count + 1 and _may_be_headed_by_numbers(tables[long]):
        notice = f"{tables[long].path.name} has one row more, so its first is taken for a header."
        tables[long] = tables[long].take(np.arange(1, more))
    else:
        return inputs, outputs, []
    return tables[0], tables[1], [notice]


def _may_be_headed_by_numbers(table: Table) -> bool:
    """Whether its first row is 0, 1, … as pandas writes, or is whole where the others are not."""
    if table.named or table.typed:
        return False
    cells = pd.concat([pd.to_numeric(table.raw(n), errors="coerce") for n in table.names], axis=1)
    first, whole = cells.iloc[0].to_numpy(float), (cells % 1 == 0).all(axis=1)
    counting = np.array_equal(first, np.arange(len(first)))
    return bool(counting or (whole.iloc[0] and whole.iloc[1:].mean() < 0.1))
