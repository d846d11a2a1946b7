"""δ of a group, as the largest of several views of it.

Each view is a function of the group, so in the limit none can exceed its δ. They are each member,
a joint grid, and the indices of a regression.
"""

from dataclasses import replace
from functools import cached_property
from math import prod

import numpy as np

from ...shared import Array, Column, Seed, is_constant
from ...shared.layout.blocks import LEAST_BLOCKS, Blocks, dense
from ...shared.layout.detection import Layout
from .count import CLEAR_GAIN, Count
from .counter import Counter
from .independence import LARGEST_GROUP, IndependenceTest
from .indices import Regression
from .sufficiency import are_sufficient

_BINS = {2: 28, 3: 9}  # a member, so that a group has about 750 cells
_MOST_CELLS = 3000  # each kernel of a joint grid then takes 36 MB
_FEWEST_ROWS = 32  # for a regression
_LEAST_LOSS = 3 / 8  # the least shortfall of a held-out count: see count.py
_CLEAR_GAIN = 2 * CLEAR_GAIN  # folds that predict one another double the variance of a score
_BLUR_OF_A_FIT, _STRONG = 3.5, 0.7  # exact models read 1 − 2/√N, give or take a half
_BEST_OF_VIEWS = 0.25  # over √N: half a standard error, for the luck of the largest


class Group:
    """Some inputs of a sample."""

    def __init__(self, layout: Layout, members: list[Column]) -> None:
        self._layout, self._all = layout, members
        self._members = [column for column in members if not is_constant(column)]
        self._data = replace(layout.data, inputs=self._members)
        self._blocks, output = layout.blocks_for(members), layout.data.output
        # The rows go in an order of their own, so that the folds do not depend on the given one.
        self._order = np.lexsort([column.values for column in (*members, output)])
        count = len(self._order) if self._blocks is None else len(self._blocks)
        self._known = count >= LEAST_BLOCKS and len(self._members) > 1 and not is_constant(output)

    @cached_property
    def _regression(self) -> Regression | None:
        rows = len(self._order)
        if not self._known or rows < _FEWEST_ROWS:
            return None
        ordered = self._data.take(self._order)
        relatives = rows / self._blocks.effective if self._blocks else 1
        return Regression(ordered.inputs, ordered.output, relatives)

    @cached_property
    def _grid(self) -> tuple[int, bool]:
        """A joint grid's bins a member, or 0 for none; and whether they keep all values apart."""
        levels = [len(np.unique(column.values)) for column in self._members]
        if prod(levels) <= _MOST_CELLS / 4:
            return max(levels, default=1) + 1, True
        bins, pairs = _BINS.get(len(levels), 0), zip(levels, self._members, strict=True)
        sizes = [n if column.categorical else min(n, bins) for n, column in pairs]
        return (bins, sizes == levels) if bins and prod(sizes) <= _MOST_CELLS else (0, False)

    def count(self, counter: Counter) -> tuple[Count, bool]:
        """The best view's count, and whether that is only a lower bound."""
        views = [counter.of([column]) for column in self._all]
        if not self._known:
            return max(views, key=lambda view: (view.value, view.unresolved)), False
        bins, complete = self._grid
        joint = [counter.of(self._members, self._blocks, bins)] if bins else []
        indices = []
        if self._regression:
            blocks = self._blocks and replace(self._blocks, pick_freeze=False)
            indices = self._indices(self._regression, self._folds())
            fitted = (counter.of([index], blocks) for index in indices)
            views += [view for view in fitted if view.gain > _CLEAR_GAIN]
            joint.append(replace(counter.of(indices, blocks, _BINS[2]), shortfall=_LEAST_LOSS))
        best = max(views, key=lambda view: view.value)
        # A joint grid has the noisier correction, so it must show more before that is applied.
        joint = [
            view for view in joint if view.held_out > best.held_out and view.gain > _CLEAR_GAIN
        ]
        best = max([best, *joint], key=lambda view: view.value)
        if is_saturated(best):
            return best, True
        # The fit's own error adds to the output's spread in quadrature, so it tells near δ = 1.
        unfitted = min(_BLUR_OF_A_FIT**2 / best.rows / (1 - best.value) ** 2, 1)
        if bins and indices and not complete:
            rows = self._independent_rows()
            complete = are_sufficient(indices, self._data, rows, unfitted * best.value**2)
        blur = best.blur + (1 - best.value) * (1 - np.sqrt(1 - unfitted)) * best.value
        return replace(best, blur=blur, luck=_BEST_OF_VIEWS / np.sqrt(best.rows)), not complete

    def _independent_rows(self) -> Array:
        if self._blocks is None:
            return self._order
        ordered = replace(self._blocks, labels=self._blocks.labels[self._order])
        return self._order[ordered.one_row_each(np.random.default_rng(0))]

    def p_value(self, tester: IndependenceTest, rng: Seed) -> float:
        """A large group is tested by its members and by its indices, with Bonferroni's rule.

        The indices are fitted on half of the rows and tested on the rest, to keep the level.
        """
        if len(self._all) <= LARGEST_GROUP and (self._grid[0] or len(self._members) < 2):
            return tester.p_value(self._all)
        of_members = len(self._all) * min(tester.p_value([column]) for column in self._all)
        if self._regression is None:
            return min(of_members, 1)
        folds = self._folds()
        half = 2 * folds > folds.max()
        data = replace(self._layout.data, inputs=self._indices(self._regression, half)).take(half)
        blocks = self._blocks and replace(self._blocks, labels=dense(self._blocks.labels[half]))
        on_half = IndependenceTest(Layout(data, half.sum(), blocks), False, rng)
        return min(2 * of_members, 2 * on_half.p_value(data.inputs), 1)

    def _folds(self) -> Array:
        blocks = self._blocks or Blocks(np.argsort(self._order))
        return blocks.folds()[0][blocks.labels]

    def _indices(self, regression: Regression, folds: Array) -> list[Column]:
        back = np.argsort(self._order)
        return [replace(c, values=c.values[back]) for c in regression.indices(folds[self._order])]


def is_saturated(count: Count) -> bool:
    """Whether it is as near to 1 as a regression on these rows would come if δ were 1."""
    return count.value > max(1 - _BLUR_OF_A_FIT / np.sqrt(count.rows), _STRONG)
