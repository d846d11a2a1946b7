"""The columns that both files have, and whether they agree to the digits that were printed."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..columns import is_counter, is_row_index, is_whole
from ..files.grid import key_of
from ..table import Table

_DEFAULT_NAME = re.compile(r"(?i)(v|x|var|col|column)?_?\d+")  # as pandas, R and MATLAB give
_MOST_DIGITS = 8  # beyond these, `_SINGLE` is the wider allowance
_SINGLE = 2e-7  # of a value: it may have passed through single precision
_VALUES_SEEN = 2000
_SPARSE = 100  # times the rows: a range of whole numbers in which two files meet by no chance
_COLUMNS_SOUGHT = 20  # by their content: a few are enough to tell the rows apart


@dataclass(frozen=True, eq=False)
class Shared:
    """A column of the inputs' file, and its like in the outputs' file."""

    left: pd.Series
    right: pd.Series

    @property
    def title(self) -> str:
        name = self.left.name or self.right.name
        return repr(name) if name else "the row labels"

    @cached_property
    def is_label(self) -> bool:
        """Whether it could name runs: it holds text or whole numbers."""
        return self.left.dtype.kind != "f" or is_whole(self.left.dropna())

    @cached_property
    def is_rounded(self) -> bool:
        """Whether it holds measurements that the two files do not print alike."""
        numeric = self.left.dtype.kind == self.right.dtype.kind == "f"
        if not numeric or is_counter(self.left):
            return False
        return not (self.right.isin(self.left).all() or self.left.isin(self.right).all())

    @cached_property
    def codes(self) -> tuple[np.ndarray, np.ndarray]:
        """A number for each row of either file, equal where the column is."""
        if not self.is_rounded:
            values = [_canonical(self.left), _canonical(self.right)]
        elif np.median(self._steps[1]) > np.median(self._steps[0]):  # onto the coarser values
            values = [self._snapped(0), self.right.to_numpy()]
        else:
            values = [self.left.to_numpy(), self._snapped(1)]
        codes = pd.factorize(np.concatenate(values), use_na_sentinel=False)[0]
        return codes[: len(self.left)], codes[len(self.left) :]

    @cached_property
    def overlap(self) -> float:
        """The larger share of either column that the other holds too."""
        left, right = self.codes
        return float(max(np.isin(left, right).mean(), np.isin(right, left).mean()))

    def agrees(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """For these pairs of rows. An empty cell, as a failed run leaves, contradicts nothing."""
        empty = self.left.isna().to_numpy()[left] | self.right.isna().to_numpy()[right]
        same = self.codes[0][left] == self.codes[1][right]
        return empty | same | (self.is_rounded and self._are_close(left, right))

    @cached_property
    def _steps(self) -> tuple[np.ndarray, np.ndarray]:
        return last_digit(self.left.to_numpy()), last_digit(self.right.to_numpy())

    def _are_close(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        a, b = self.left.to_numpy()[left], self.right.to_numpy()[right]
        fine, coarse = np.sort([self._steps[0][left], self._steps[1][right]], axis=0)
        return np.abs(a - b) <= (coarse + fine * (fine < coarse)) / 2 + _SINGLE * np.abs(a)

    def _snapped(self, side: int) -> np.ndarray:
        """One file's values, each moved to the nearest in the other file if it rounds to that."""
        own, other = (c.to_numpy() for c in (self.left, self.right)[:: -1 if side else 1])
        rows, nearest = np.arange(len(own)), _nearest(own, other)
        close = self._are_close(nearest, rows) if side else self._are_close(rows, nearest)
        return np.where(close, other[nearest], own)


def last_digit(values: np.ndarray) -> np.ndarray:
    """The unit of each value's last printed digit, for fixed decimals or significant digits."""
    sizes = np.where(np.isfinite(values), np.abs(values), 0)
    seen = np.unique(sizes[sizes > 1e-290])
    seen = seen[:: 1 + len(seen) // _VALUES_SEEN]
    if not len(seen):
        return np.zeros(len(values))
    powers, digits = _power(seen), np.full(len(seen), _MOST_DIGITS)
    for count in range(_MOST_DIGITS - 1, 0, -1):
        scaled = seen / 10.0 ** (powers - count + 1)
        digits[np.abs(scaled - np.round(scaled)) < 1e-6] = count
    finest = (powers - digits).min()
    return 10.0 ** (np.maximum(_power(np.maximum(sizes, seen[0])) - digits.max(), finest) + 1)


def _power(sizes: np.ndarray) -> np.ndarray:
    return np.floor(np.log10(sizes) + 1e-12)


def _nearest(values: np.ndarray, among: np.ndarray) -> np.ndarray:
    order = np.argsort(among)[: max(np.count_nonzero(~np.isnan(among)), 1)]
    above = np.searchsorted(among[order], values).clip(0, len(order) - 1)
    low, high = order[np.maximum(above - 1, 0)], order[above]
    return np.where(np.abs(among[low] - values) <= np.abs(among[high] - values), low, high)


def _canonical(column: pd.Series) -> np.ndarray:
    """So that 7, 7.0 and " 7" are one label, as R7 and r7 are."""
    if column.dtype.kind in "fiu":
        return column.to_numpy(object)
    words = column.astype(object).map(lambda cell: key_of(str(cell)), na_action="ignore")
    numbers = pd.to_numeric(words, errors="coerce")
    return numbers.astype(object).where(numbers.notna(), words).to_numpy(object)


def codes_of(keys: list[Shared]) -> tuple[pd.Index, pd.Index]:
    """A number for each row of either file, equal where all these columns are."""
    count = len(keys[0].left)
    codes = np.zeros(count + len(keys[0].right), dtype=np.int64)
    for key in keys:
        own = np.concatenate(key.codes)
        codes = pd.factorize(codes * (own.max() + 1) + own)[0]
    return pd.Index(codes[:count]), pd.Index(codes[count:])


def shared_columns(inputs: Table, outputs: Table, targets: Collection[str]) -> list[Shared]:
    """By their names, or else by their values. No target is among them, and no automatic index."""
    if len(outputs.names) == 1:
        return []
    ours = [n for n in inputs.names if not is_row_index(inputs.raw(n))]
    theirs = [n for n in outputs.names if n not in targets and not is_row_index(outputs.raw(n))]
    names: dict[str, str] = {}
    if inputs.named and not all(map(_DEFAULT_NAME.fullmatch, outputs.names)):
        for fold in (str, key_of):  # so that Lambda and lambda each find their own
            free = {fold(n): n for n in theirs if n not in names.values()}
            names |= {n: free.pop(fold(n)) for n in ours if n not in names and fold(n) in free}
    rest = [n for n in theirs if n not in names.values()][:_COLUMNS_SOUGHT]
    found = [Shared(inputs.comparable(a), outputs.comparable(b)) for a, b in names.items()]
    return found + _by_content(inputs, [n for n in ours if n not in names], outputs, rest)


def _by_content(inputs: Table, ours: list[str], outputs: Table, theirs: list[str]) -> list[Shared]:
    """Where several columns hold the same values, as in a Sobol' design, their order decides."""
    sought = [column for column in map(outputs.comparable, theirs) if _is_measurement(column)]
    free = list(filter(_is_measurement, map(inputs.comparable, ours))) if sought else []
    found, doubtful = [], False
    for right in sought:
        if places := [k for k, left in enumerate(free) if _holds(left, right)]:
            found.append(Shared(free.pop(places[0]), right))
            doubtful |= len(places) > 1
    return [] if doubtful and len(found) == 1 else found


def _is_measurement(column: pd.Series) -> bool:
    few = column.iloc[:: 1 + len(column) // _VALUES_SEEN].dropna()
    if few.dtype.kind != "f" or few.nunique() <= 10:
        return False
    return not is_whole(few) or np.ptp(few) > _SPARSE * len(column)


def _holds(left: pd.Series, right: pd.Series) -> bool:
    """Whether the values of `right` are found in `left`, as values beside them would not be."""
    values, among = right.dropna().to_numpy(), left.dropna().to_numpy()
    values = values[:: 1 + len(values) // 100]
    finest = last_digit(among[:: 1 + len(among) // 100]).min()
    slack = np.maximum(last_digit(values), finest) / 2 + _SINGLE * np.abs(values)
    tried = np.concatenate([values, values + 7 * slack])
    near = np.abs(among[_nearest(tried, among)] - tried).reshape(2, -1) <= slack
    return bool(near[0].mean() > 0.8 and near[1].mean() < 0.5)
