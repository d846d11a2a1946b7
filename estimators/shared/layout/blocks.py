"""Blocks of related rows, and the folds in which they are held out."""

from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from ..types import Array
from ..weights import effective_count

FOLDS = 8  # seven eighths of the rows find a set nearly as well as all of them
FEW_TO_HOLD_OUT = 200  # rows: with fewer, one is so much of a bin that they go into folds too
LEAST_BLOCKS = 4  # two folds of two, since Q in a fold pairs one block with another


@dataclass(frozen=True, eq=False)
class Blocks:
    """A label from 0 up for each row. Rows with different labels count as independent."""

    labels: Array
    in_sequence: bool = False  # stretches of a chain, where a block resembles the next a little
    pick_freeze: bool = False  # each block mixes the inputs of two independent points
    weighted: bool = False  # a block's size is its weight, and its rows are copies

    @cached_property
    def sizes(self) -> Array:
        return np.bincount(self.labels)

    def __len__(self) -> int:
        return len(self.sizes)

    @property
    def effective(self) -> float:
        """How many equal blocks these are worth."""
        return max(effective_count(self.sizes), 2) if self.weighted else len(self)

    def one_row_each(self, rng: np.random.Generator) -> Array:
        """Independent rows of the sample's law: a lighter block is less often among them."""
        rows = rng.permutation(len(self.labels))
        rows = rows[np.unique(self.labels[rows], return_index=True)[1]]
        if self.weighted:
            rows = rows[rng.random(len(rows)) * self.sizes.max() < self.sizes]
        return rng.permutation(rows)

    def folds(self, rounds: int = 1) -> Array:
        """Each block's fold, in `rounds` different splits: an array (rounds, blocks).

        The splits are the same on every call, so that estimates use no random numbers.
        """
        count = max(2, min(FOLDS, len(self) // 2))
        stretches = np.arange(len(self)) * count // len(self)
        if self.in_sequence:
            turns = np.unique(np.arange(rounds) * len(self) // (count * rounds))
            return np.array([np.roll(stretches, turn) for turn in turns])
        return np.random.default_rng(0).permuted(np.tile(stretches, (rounds, 1)), axis=1)

    def weights(self, values: Array) -> Array:
        """What each row counts for in a table of this input. A block's weights sum to its size.

        A pick-freeze block holds two draws of the input, and may use one in many more rows than
        the other. Both are equally good, so they get equal weight.
        """
        if not self.pick_freeze:
            return np.ones(len(values))
        pairs = self.labels * len(values) + dense(values)
        draws, of_row, uses = np.unique(pairs, return_inverse=True, return_counts=True)
        weights = (self.sizes / np.bincount(draws // len(values)))[self.labels] / uses[of_row]
        return np.round(weights * 2**20) / 2**20  # so that their sums are exact, in any order


def by_fold(folds: Array, rows: Array, columns: Array, weights: Array | None = None) -> Array:
    """The table of each fold, from each row's fold, its class of either variable and its weight."""
    count, height, width = (int(labels.max()) + 1 for labels in (folds, rows, columns))
    cells = (folds * height + rows) * width + columns
    return np.bincount(cells, weights, count * height * width).reshape(count, height, width)


def scrambled(numbers: Array) -> Array:
    """A 64-bit hash of each integer: the SplitMix64 finaliser."""
    bits = numbers.astype(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits = (bits ^ bits >> np.uint64(shift)) * np.uint64(factor)
    return bits ^ bits >> np.uint64(31)


def dense(keys: Array) -> Array:
    """0, 1, … in the order of the keys."""
    return np.unique(keys, return_inverse=True)[1]


def by_content(labels: Array, codes: list[Array]) -> Array:
    """Renumber blocks by a hash of their rows' ranks, which no order of rows or columns changes."""
    labels = dense(labels)
    contents = np.zeros(labels.max() + 1, dtype=np.uint64)
    np.add.at(contents, labels, scrambled(reduce(np.add, map(scrambled, codes))))
    return np.argsort(np.argsort(contents))[labels]
