"""How much of a variable's spread within the slices the given inputs still explain.

If they explain some of both an input and the output, the two are dependent within a slice although
they may be independent at each value. Rows that are neighbours in the given inputs show that share:
it is their correlation.
"""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from ...shared import Column
from ...shared.ranks import mid_ranks
from .expansion import MOST_FITTED_ROWS, is_discrete
from .slices import Slices


class Leftover:
    def __init__(self, given: Sequence[Column], slices: Slices) -> None:
        self._labels = slices.labels[:MOST_FITTED_ROWS]
        smooth = [c.values[:MOST_FITTED_ROWS] for c in given if not is_discrete(c)]
        if len(smooth) == 2:
            points = np.column_stack([self._labels, *map(mid_ranks, smooth)])
            pairs = KDTree(points).query(points, 2)[1].T
        else:
            order = np.lexsort([*smooth, self._labels])
            pairs = np.array([order[:-1], order[1:]])
        are_in_one_slice = self._labels[pairs[0]] == self._labels[pairs[1]]
        self._pairs = pairs[:, are_in_one_slice & bool(smooth)]

    def of(self, column: Column) -> float:
        """The share of the variance of its ranks, less two standard errors."""
        ranks = mid_ranks(column.values[:MOST_FITTED_ROWS])
        means = np.bincount(self._labels, ranks) / np.maximum(np.bincount(self._labels), 1)
        first, second = (ranks - means[self._labels])[self._pairs]
        squares = (first @ first + second @ second) / 2
        if squares < 1e-9:
            return 0.0
        return max(float(first @ second / squares - 2 / np.sqrt(len(first))), 0.0)
