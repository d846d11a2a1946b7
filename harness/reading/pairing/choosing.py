"""Which pairing the evidence bears out. Where it bears out none, or several, the files are refused.

The evidence is, in this order: columns that both files have; the rows' numbers; and, between two
readings of those numbers, whether the outputs follow the inputs under only one.
"""

from collections.abc import Collection
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from ...errors import UsageError, abbreviate
from ..columns import counts_rows, is_counter, is_row_index, is_whole
from ..dependence import is_clear, strength
from ..table import Table
from .numbering import Pairing, allowed, labels_of, numberings, presumed
from .shared import Shared, codes_of, shared_columns

_MARGIN = 2.5  # standard errors, by which one pairing must show more dependence than another
_SAME_QUANTITY = 0.9  # the rank correlation of a column with itself in other units, or a step later
_OUTPUTS_SEEN = 10
_REMEDY = "Give both files a column of the same run numbers, under the same name."


class Choice:
    """`pairing` is the outcome, and `notices` what a user should know of it."""

    def __init__(self, inputs: Table, outputs: Table, targets: Collection[str]) -> None:
        self._inputs, self._outputs, self._targets = inputs, outputs, targets
        self._labels = labels_of(inputs, ()), labels_of(outputs, targets)
        self.shared = shared_columns(inputs, outputs, targets)
        self._telling = [c for c in self.shared if min(c.left.nunique(), c.right.nunique()) > 1]
        self._alike = [c for c in self._telling if is_counter(c.left) or c.overlap > 0.5]
        self.notices: list[str] = []
        self.pairing = self._by_key() or self._by_numbers()
        for column in self._telling:
            self._require_agreement(column)

    @property
    def is_confirmed(self) -> bool:
        """Whether it rests on more than the rows' numbers and order."""
        return any(not is_counter(column.left) for column in self._alike)

    def _by_key(self) -> Pairing | None:
        counters = [column for column in self._alike if is_counter(column.left)]
        labels = [column for column in self._alike if column.is_label]
        renamed = (Shared(a, b) for a in self._labels[0] for b in self._labels[1])
        texts = [[c] for c in renamed if not _are_whole(c.left) and c.overlap >= 0.5]
        for keys in (counters, labels, self._alike, *texts):
            if keys and codes_of(keys)[0].is_unique:
                pairing = self._joined(keys)
                if len(keys) == 1 and not self.is_confirmed:
                    self._require_one_origin(pairing)
                return pairing if self.is_confirmed else self._against_other_keys(pairing)
        return None

    def _against_other_keys(self, pairing: Pairing) -> Pairing:
        """Another column of labels may pair the rows otherwise. Only the outputs can then decide.

        Without their evidence, numbers that were added on saving give way.
        """
        lefts, rights = map(_possible_keys, (self._inputs, self._outputs), self._labels)
        for key in (Shared(left, right) for left in lefts for right in rights):
            if key.overlap <= 0.5:
                continue
            how = (
                f"joined on {key.left.name or 'the index'!r} and {key.right.name or 'the index'!r}"
            )
            rival = replace(self._joined([key]), how=how)
            both = np.minimum(rival.partners, pairing.partners) >= 0
            if (rival.partners == pairing.partners)[both].all() or self._beats(pairing, rival):
                continue
            if self._beats(rival, pairing, outright=True):
                self.notices.append(
                    f"If they were {pairing.how}, the output would follow no input."
                )
                self._telling = [column for column in self._telling if not column.is_label]
                pairing = rival
            elif all(is_counter(c) and not is_row_index(c) for c in (key.left, key.right)):
                raise UsageError(_undecided(pairing, rival))
        return pairing

    def _joined(self, keys: list[Shared]) -> Pairing:
        """Among rows of the inputs with the same key, the first is taken."""
        left, right = codes_of(keys)
        first = np.flatnonzero(~left.duplicated())
        partners = np.append(first, -1)[left[first].get_indexer(right)]
        title = abbreviate(key.title for key in keys)
        pairing = Pairing(partners, f"joined on {title}", tuple(keys))
        if 2 * (partners >= 0).sum() <= min(len(first), len(right)):
            facts = unmatched(pairing, self._inputs, self._outputs)
            raise UsageError(" ".join([f"The files cannot be joined on {title}.", *facts]))
        return pairing

    def _require_one_origin(self, pairing: Pairing) -> None:
        """Run numbers of one name may still count from 0 in one file and from 1 in the other."""
        key = pairing.keys[0]
        if not key.left.dtype.kind == key.right.dtype.kind == "f":
            return
        for offset in (-1, 1):
            rival = Pairing(pd.Index(key.left).get_indexer(key.right + offset), "")
            fits_better = (rival.partners >= 0).all() and (pairing.partners < 0).any()
            lowest = {key.left.min(), key.right.min()}
            if (fits_better and lowest == {0, 1}) or self._beats(rival, pairing, outright=True):
                raise UsageError(
                    f"{key.title} seems to count from 0 in one file and from 1 in the other. Make "
                    "them agree."
                )

    def _by_numbers(self) -> Pairing:
        lefts, rights = map(numberings, (self._inputs, self._outputs), self._labels)
        rivals = allowed(lefts, rights)
        agreeing = [p for p in rivals if all(c.agrees(*p.matched()).all() for c in self._alike)]
        if not agreeing and self._alike:
            return self._among_repeats(rivals)
        if not agreeing:
            raise UsageError(self._why_lengths_differ())
        if len(agreeing) == 1:
            self._require_unsorted(agreeing[0])
            return agreeing[0]
        for pairing in agreeing:
            if all(self._beats(pairing, o, outright=True) for o in agreeing if o is not pairing):
                self.notices.append(
                    "The rows' numbers allow other pairings, under which the output follows no "
                    "input as clearly."
                )
                return pairing
        plain = presumed(lefts[0], rights[0])
        possible = plain and any(np.array_equal(plain.partners, p.partners) for p in agreeing)
        if plain and possible and not any(self._beats(other, plain) for other in agreeing):
            return plain
        raise UsageError(_undecided(*agreeing[:2]))

    def _among_repeats(self, rivals: list[Pairing]) -> Pairing:
        """Rows that share a key may be told apart by nothing, as repeats of one point are."""
        left = codes_of(self._alike)[0]
        twin = np.flatnonzero(~left.duplicated())[left.unique().get_indexer(left)]
        differ = np.zeros(len(left), dtype=bool)
        for column in self._measurements[0]:
            codes = pd.factorize(column)[0]
            differ |= codes != codes[twin]
        if not differ.any():
            pairing = self._joined(self._alike)
            return Pairing(_spread(pairing.partners, twin), pairing.how, pairing.keys)
        row, title = int(differ.argmax()), abbreviate(key.title for key in self._alike)
        order = ", and their rows are not in the same order" if rivals else ""
        raise UsageError(
            f"The files cannot be joined on {title}: {named(self._alike, 0, [row])} is repeated in "
            f"{self._inputs.path} (row {self._inputs.rows[row]}){order}. {_REMEDY}"
        )

    def _why_lengths_differ(self) -> str:
        tables = (self._inputs, self._outputs)
        sizes = [len(table.rows) for table in tables]
        side = int(sizes[1] < sizes[0])
        shorter, facts = tables[side], "they share no column that says which belong together."
        if any(n.says_nothing for n in numberings(shorter, self._labels[side])[:-1]):
            facts = (
                f"the rows of {shorter.path.name} are numbered without a gap, as on saving, so the "
                "numbers do not say which runs are missing."
            )
        elif shorter.empty_rows:
            facts += (
                f" {shorter.path.name} has {shorter.empty_rows:,} empty rows besides: if they are "
                "failed runs, write NaN in them."
            )
        return (
            f"{tables[0].path} has {sizes[0]:,} rows, but {tables[1].path} has {sizes[1]:,}, and "
            f"{facts} {_REMEDY}"
        )

    def _require_unsorted(self, pairing: Pairing) -> None:
        """A file that was sorted by an output has lost the order of the runs."""
        if self._alike or not np.array_equal(pairing.partners, np.arange(len(self._inputs.rows))):
            return
        for y in (column.dropna() for column in self._measurements[1]):
            in_order = y.is_monotonic_increasing or y.is_monotonic_decreasing
            is_sorted = y.dtype.kind == "f" and in_order and y.nunique() > max(10, len(y) / 2)
            if is_sorted and not is_clear(self._strength(*pairing.matched()), len(y)):
                raise UsageError(
                    f"{self._outputs.path} is sorted by {y.name!r}, and the inputs are in no such "
                    f"order, so rows cannot be paired by position. {_REMEDY}"
                )

    def _require_agreement(self, column: Shared) -> None:
        left, right = self.pairing.matched()
        wrong = ~column.agrees(left, right)
        if not wrong.any():
            return
        ours, theirs = (
            c.iloc[r].to_numpy() for c, r in ((column.left, left), (column.right, right))
        )
        if wrong.mean() > 0.5 and ours.dtype.kind == theirs.dtype.kind == "f":
            follows = pd.Series(ours).corr(pd.Series(theirs), method="spearman")
            if follows > _SAME_QUANTITY and not is_counter(column.left):
                self.shared.remove(column)
                self.notices.append(
                    f"{column.title} differs between the files, but rises in step, as it would in "
                    "other units. The inputs' values are used."
                )
                return
        k = int(wrong.argmax())
        cells = [
            f"{named([column], side, [rows[k]])} in row {table.rows[rows[k]]} of {table.path.name}"
            for side, (table, rows) in enumerate(((self._inputs, left), (self._outputs, right)))
        ]
        raise UsageError(
            f"If the files are {self.pairing.how}, {column.title} disagrees in {wrong.sum():,} of "
            f"{len(wrong):,} rows: it is {cells[0]}, and {cells[1]}. Are they from the same runs? "
            "If these are two different quantities, rename one."
        )

    @cached_property
    def _measurements(self) -> tuple[list[pd.Series], list[pd.Series]]:
        """The inputs and the outputs, without the columns that only say which run a row is."""
        ours, theirs = ({column.name for column in labels} for labels in self._labels)
        theirs |= {column.right.name for column in self.shared}
        asked = list(self._targets) or [n for n in self._outputs.names if n not in theirs]
        inputs = (self._inputs.comparable(n) for n in self._inputs.names if n not in ours)
        outputs = map(self._outputs.comparable, asked[:_OUTPUTS_SEEN])
        return [column for column in inputs if not is_counter(column)], list(outputs)

    def _strength(self, left: np.ndarray, right: np.ndarray) -> float:
        inputs, outputs = self._measurements
        return strength([x.iloc[left] for x in inputs], [y.iloc[right] for y in outputs])

    def _beats(self, one: Pairing, other: Pairing, outright: bool = False) -> bool:
        """Whether the outputs follow the inputs more clearly, on the rows where the two differ.

        Outright, the other shows little dependence at all, as a wrong pairing of random rows does.
        """
        both = np.minimum(one.partners, other.partners) >= 0
        rows = np.flatnonzero(both & (one.partners != other.partners))
        own, rival = (self._strength(pairing.partners[rows], rows) for pairing in (one, other))
        weak = not is_clear(rival, len(rows)) or 2 * rival < own
        return is_clear(own, len(rows)) and own > rival + _MARGIN and (weak or not outright)


def _undecided(one: Pairing, other: Pairing) -> str:
    return (
        f"The files could be {one.how}, or {other.how}, and nothing in them says which is right. "
        f"{_REMEDY}"
    )


def _possible_keys(table: Table, labels: list[pd.Series]) -> list[pd.Series]:
    """Its labels, and any other column that numbers or names every row."""
    others = (table.raw(name) for name in table.names if name not in {c.name for c in labels})
    texts_or_counts = (c for c in others if counts_rows(c) or (c.dtype.kind == "O" and _is_text(c)))
    return labels + [column for column in texts_or_counts if column.is_unique]


def _are_whole(column: pd.Series) -> bool:
    return is_whole(pd.to_numeric(column, errors="coerce")) and not _is_text(column)


def _is_text(column: pd.Series) -> bool:
    return bool(pd.to_numeric(column, errors="coerce").isna().any())


def _spread(partners: np.ndarray, twin: np.ndarray) -> np.ndarray:
    """Give each repeat of a point its own row of the inputs, while those last."""
    order = np.argsort(twin, kind="stable")
    start, stop = (np.searchsorted(twin[order], partners, side) for side in ("left", "right"))
    turn = pd.Series(partners).groupby(partners).cumcount().to_numpy()
    return np.where(partners >= 0, order[np.minimum(start + turn, stop - 1)], -1)


def unmatched(pairing: Pairing, inputs: Table, outputs: Table) -> list[str]:
    """A sentence for each file that has rows with no partner."""
    alone = (
        np.setdiff1d(np.arange(len(inputs.rows)), pairing.partners),
        np.flatnonzero(pairing.partners < 0),
    )

    def as_written(table: Table, column: pd.Series) -> pd.Series:
        return table.raw(str(column.name)) if column.name in table.dates else column

    keys = [Shared(as_written(inputs, k.left), as_written(outputs, k.right)) for k in pairing.keys]
    return [
        f"{len(rows):,} of the rows of {table.path.name} have no partner: "
        f"{named(keys, side, rows)}."
        for side, (table, rows) in enumerate(zip((inputs, outputs), alone, strict=True))
        if len(rows)
    ]


def named(keys: Collection[Shared], side: int, rows: Collection[int]) -> str:
    columns = [(key.left, key.right)[side].iloc[list(rows)] for key in keys][:3]
    cells = zip(*columns, strict=True)
    return abbreviate(("/".join(str(c).removesuffix(".0") for c in row) for row in cells), 8)
