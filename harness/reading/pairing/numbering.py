"""The pairings that the rows' numbers and places allow, where no column of both files decides."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..columns import counts_rows, is_counter, is_row_index, is_whole
from ..table import Table
from .shared import Shared

BY_POSITION = "paired by position"
_LOST_AT_AN_END = 3  # the most runs that may be missing there, if numbers have an unknown origin


@dataclass(frozen=True, eq=False)
class Pairing:
    partners: np.ndarray  # for each row of the outputs, its place among the inputs, or -1
    how: str  # completes "The files are …"
    keys: tuple[Shared, ...] = ()  # the columns that name the rows

    def matched(self) -> tuple[np.ndarray, np.ndarray]:
        rows = np.flatnonzero(self.partners >= 0)
        return self.partners[rows], rows


@dataclass(frozen=True, eq=False)
class Numbering:
    """A number for each row. Those with no name at all are the rows' places."""

    column: pd.Series
    numbers: np.ndarray

    @property
    def is_place(self) -> bool:
        return self.column.name is None

    @cached_property
    def rises(self) -> bool:
        return bool((np.diff(self.numbers) > 0).all())

    @cached_property
    def has_gaps(self) -> bool:
        return bool(np.ptp(self.numbers) >= len(self.numbers))

    @property
    def says_nothing(self) -> bool:
        """Whether it only counts the rows, as it would if they were numbered on saving."""
        return self.rises and not self.has_gaps and self.numbers[0] in (0, 1)

    @property
    def title(self) -> str:
        name = self.column.name
        return "the rows' order" if self.is_place else repr(name) if name else "the row labels"


def labels_of(table: Table, targets: Collection[str]) -> list[pd.Series]:
    """The columns that tell every row from every other, and are no measurement.

    An automatic index says least, and comes last.
    """
    found = [] if table.labels is None else [table.labels.rename("")]
    for name in table.names if len(table.names) > 1 else []:
        column, first = table.raw(name), name == table.names[0]
        text = first and column.dtype.kind == "O" and table.comparable(name).dtype.kind == "O"
        numbers = counts_rows(column) or (not table.named and _are_run_numbers(column))
        is_a_label = is_counter(column) or text or (first and numbers) or name == table.index
        if name not in targets and is_a_label:
            found += [column] if column.is_unique else []
    return sorted(found, key=is_row_index)


def _are_run_numbers(column: pd.Series) -> bool:
    """Whether they could be 0, 1, … with some runs missing."""
    return is_whole(column) and 0 <= column.min() < 10 < column.max() < 2 * len(column)


def numberings(table: Table, labels: list[pd.Series]) -> list[Numbering]:
    """A label such as run_012 counts as its last digits."""
    found = []
    for column in labels:
        numbers = pd.to_numeric(column, errors="coerce")
        if numbers.hasnans:
            numbers = column.astype(str).str.extract(r"(\d{1,15})\D*$")[0].astype(float)
        if is_whole(numbers) and numbers.is_unique and numbers.abs().max() < 2**62:
            found.append(Numbering(column, numbers.to_numpy(np.int64)))
    return [*found, Numbering(table.rows.to_series().rename(None), np.arange(len(table.rows)))]


def allowed(lefts: list[Numbering], rights: list[Numbering]) -> list[Pairing]:
    """Each different pairing once."""
    found: dict[bytes, Pairing] = {}
    for pairing in (p for a in lefts for b in rights for p in _of_two(a, b)):
        found.setdefault(pairing.partners.tobytes(), pairing)
    return list(found.values())


def presumed(a: Numbering, b: Numbering) -> Pairing | None:
    """What these numbers most likely mean, if one reading is the plain one."""
    if b.says_nothing and not a.rises:
        return None  # the outputs may follow the inputs' numbers, or their rows
    labelled = not (a.is_place or b.is_place)
    if labelled and _share(a, b, 0) == 1 and not _hides_losses(a, b):
        return _shifted(a, b, 0)
    complete = not (a.has_gaps or b.has_gaps)
    in_order = a.rises and b.rises and not (labelled and _share(a, b, 0) > 0.5)
    return _by_rank(a, b) if len(a.numbers) == len(b.numbers) and (complete or in_order) else None


def _of_two(a: Numbering, b: Numbering) -> Iterator[Pairing]:
    if _hides_losses(a, b):
        return
    labelled, equal = not (a.is_place or b.is_place), len(a.numbers) == len(b.numbers)
    if labelled and _share(a, b, 0) == 1:
        yield _shifted(a, b, 0)
    if equal:
        yield _by_rank(a, b)
    if labelled and _share(a, b, 0) > 0.5 and (a.has_gaps or b.has_gaps or not equal):
        yield _shifted(a, b, 0)
    ends = (a.numbers.min() - b.numbers.min(), a.numbers.max() - b.numbers.max())
    near = {end + k for end in ends for k in range(-_LOST_AT_AN_END, _LOST_AT_AN_END + 1)}
    for offset in sorted({-1, 0, 1} | near, key=abs) if not equal else ():
        if _share(a, b, offset) == 1:
            yield _shifted(a, b, offset)


def _hides_losses(a: Numbering, b: Numbering) -> bool:
    """Whether the shorter file's numbers cannot say which runs it lacks."""
    shorter, longer = sorted((a, b), key=lambda numbering: len(numbering.numbers))
    return shorter.says_nothing and len(shorter.numbers) < len(longer.numbers)


def _share(a: Numbering, b: Numbering, offset: int) -> float:
    """Of the shorter file's numbers, those that the other has too."""
    return np.isin(b.numbers + offset, a.numbers).sum() / min(len(a.numbers), len(b.numbers))


def _shifted(a: Numbering, b: Numbering, offset: int) -> Pairing:
    partners, key = pd.Index(a.numbers).get_indexer(b.numbers + offset), Shared(a.column, b.column)
    if offset == 0 and not (a.is_place or b.is_place):
        return Pairing(partners, f"joined on {key.title}", (key,))
    left, right = (rows[0] for rows in Pairing(partners, "").matched())
    ours, theirs = a.numbers[left] + a.is_place, b.numbers[right] + b.is_place
    how = f"joined on {a.title} and {b.title}, with run {ours} of the inputs as {theirs}"
    return Pairing(partners, how, (key,))


def _by_rank(a: Numbering, b: Numbering) -> Pairing:
    partners = np.empty(len(b.numbers), dtype=np.intp)
    partners[np.argsort(b.numbers)] = np.argsort(a.numbers)
    sorting = [f"the {w} by {n.title}" for w, n in (("inputs", a), ("outputs", b)) if not n.rises]
    how = f"paired after sorting {' and '.join(sorting)}" if sorting else BY_POSITION
    return Pairing(partners, how, (Shared(a.column, b.column),))
