"""The `copula` estimator."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from scipy import special

from .._data import Column, Data, prepare
from .._errors import EstimatorError
from .._ranks import normal_scores
from .._regression import held_out_fit
from .._types import Estimate, Seed
from .count import Count, count
from .grid import binned, cross, default_bins, joined, tabulate
from .independence import IndependenceTest

_FINEST = 512  # bins
_GROUP_BINS = {2: 28, 3: 9}  # a member, so that a group has about 750 cells
_MAX_CELLS = 3000


class _Counter:
    """Counts inputs against one output, whose bins are found once."""

    def __init__(self, output: Column) -> None:
        self.output, self.bins = output, default_bins(len(output.values))
        self.grid = cache(lambda bins: binned(output, bins))

    def single(self, column: Column) -> Count:
        """Double the grid while the data ask for kernels that it cannot resolve."""
        bins = self.bins
        while True:
            y, labels = self.grid(bins)
            x, table = tabulate(column, bins, y, labels)
            result = count(table, x, y)
            if not result.unresolved or 2 * bins > min(_FINEST, len(labels) / 2):
                return result
            bins *= 2

    def group(self, members: list[Column]) -> Count:
        """The best of several views. Each is a function of the group, so none can exceed its δ."""
        views = [self.single(column) for column in members]
        if len(members) == 1:
            return views[0]
        y, labels = self.grid(min(self.bins, 64))
        x, rows = joined(members, _GROUP_BINS[len(members)])
        if len(x.counts) > _MAX_CELLS:
            names = ", ".join(column.name for column in members)
            raise EstimatorError(f"The group {names} has more than {_MAX_CELLS} combinations.")
        views.append(count(cross(rows, labels, (len(x.counts), len(y.counts))), x, y))
        if not self.output.categorical and len(x.counts) > _GROUP_BINS[len(members)]:
            views.append(self.single(self._index(members)))
        return max(views, key=lambda view: view.value)

    def _index(self, members: list[Column]) -> Column:
        """The output's predicted normal score. It resolves what a coarse joint grid cannot."""
        order = np.lexsort([column.values for column in (*members, self.output)])
        ordered = [Column(c.name, c.values[order], c.categorical) for c in members]
        index = np.empty(len(order))
        index[order] = held_out_fit(ordered, normal_scores(self.output.values[order]))
        return Column("index", index)


def copula(
    x: Any,
    y: Any,
    *,
    confidence: float | None = None,
    groups: Sequence[Sequence[int | str]] | None = None,
    rng: Seed = None,
    test: bool = False,
) -> Estimate:
    """δ from given data, as the held-out count of points where P's density exceeds Q's.

    Values and intervals use no random numbers. `rng` seeds only the permutation test, which is
    run if `test` is true. See `estimators.delta` for the other parameters.
    """
    data = prepare(x, y)
    sets = _column_sets(data, groups)
    counter = _Counter(data.output)
    counts = [counter.group(members) for members in sets]
    low = high = p_values = None
    if confidence is not None:
        z = special.ndtri((1 + confidence) / 2)
        low, high = np.array([result.interval(z) for result in counts]).T
    if test:
        p_values = np.array(list(map(IndependenceTest(data.output, rng).p_value, sets)))
    names = tuple("+".join(column.name for column in members) for members in sets)
    return Estimate(np.array([result.value for result in counts]), names, low, high, p_values)


def _column_sets(data: Data, groups: Any) -> list[list[Column]]:
    if groups is None:
        return [[column] for column in data.inputs]
    sets = [data.members(group) for group in groups]
    if not sets or not all(1 <= len(members) <= max(_GROUP_BINS) for members in sets):
        raise EstimatorError("groups must hold at least one group, each of one to three inputs.")
    return sets
