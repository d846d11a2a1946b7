"""δ of a group of inputs, and the test of its independence from the output.

A grid in many dimensions is nearly empty, so a group cannot be counted as one input is. But δ of
any function of the group is at most δ of the group, by the data-processing inequality. So several
functions are counted, and the largest count is the estimate. They are:

- each member alone;
- the cell of a coarse joint grid, if the group is small;
- two *indices*, alone and together. They are cross-fitted regressions on the members, one for the
  output's location and one for its spread (`indices.py`).

A member that the others nearly fix is first replaced by its residual from them (`thin.py`).

The estimate is marked as a lower bound unless one of these is known to hold all that the group says
about the output.
"""

from dataclasses import replace
from functools import cached_property
from math import prod
from typing import NamedTuple

import numpy as np

from ...shared import Array, Column, Seed, is_constant
from ...shared.layout.blocks import LEAST_BLOCKS, Blocks, dense
from ...shared.layout.detection import Layout
from .count import CLEAR_GAIN, Count
from .counter import Counter
from .independence import LARGEST_GROUP, IndependenceTest
from .indices import Regression
from .sufficiency import are_sufficient
from .thin import lies_on_a_sheet, unfolded

_BINS_BY_MEMBERS = {2: 28, 3: 9}  # for each member, so that a joint grid has about 750 cells
_USUAL_CELLS, _MOST_CELLS = 750, 3000  # at the most, each kernel of a joint grid takes 36 MB
_LEAST_ROWS_FOR_A_REGRESSION = 32
_LEAST_SHORTFALL = 3 / 8  # the bottom of its range: see `count.py`
# Folds that predict one another double the variance of the gain, so twice the usual one is needed.
_CLEAR_GAIN = 2 * CLEAR_GAIN
# Where δ is 1, the regression's own error makes the count about 1 − 2/√N, give or take 0.5/√N.
# This is that loss, with three such deviations, times √N.
_LOSS_TO_THE_FIT = 3.5
_LEAST_SATURATED = 0.7  # no lower count is taken for a δ of 1, however few the rows
# The largest of several counts is too high by about half a standard error. This is that, times √N.
_SELECTION_BIAS = 0.25


class _JointGrid(NamedTuple):
    bins: int  # for each member
    is_exact: bool  # whether each distinct value of each member has a bin to itself


class Group:
    """Some inputs of a sample, taken together."""

    def __init__(self, layout: Layout, members: list[Column]) -> None:
        self._layout, self._members = layout, members
        self._blocks, output = layout.blocks_for(members), layout.data.output
        # The rows sorted by their values, so that the folds do not depend on the order given.
        self._order = np.lexsort([column.values for column in (*members, output)])
        varying = [column for column in members if not is_constant(column)]
        self._varying, self._is_exact = unfolded(varying, self._order)
        self._data = replace(layout.data, inputs=self._varying)
        independent_parts = len(self._order) if self._blocks is None else len(self._blocks)
        # Otherwise the group can show nothing that its members do not show alone.
        self._has_joint_effects = (
            independent_parts >= LEAST_BLOCKS and len(self._varying) > 1 and not is_constant(output)
        )

    def count(self, counter: Counter) -> tuple[Count, bool]:
        """The largest count of a function of the group, and whether it is only a lower bound."""
        singles = [counter.of([column]) for column in self._members]
        if not self._has_joint_effects:
            return max(singles, key=lambda each: (each.value, each.unresolved)), False

        grid, joints, indices = self._joint_grid, [], []
        if grid:
            joints.append(counter.of(self._varying, self._blocks, grid.bins))
        if self._regression:
            indices = self._indices(self._regression, self._folds())
            # An index moves with every member, so the rows of a block do not share its value, as
            # they share an input's in a pick-and-freeze (Saltelli) design.
            blocks = self._blocks and replace(self._blocks, pick_freeze=False)
            of_indices = [counter.of([index], blocks) for index in indices]
            singles += [each for each in of_indices if each.gain > _CLEAR_GAIN]
            of_both = counter.of(indices, blocks, _BINS_BY_MEMBERS[2])
            joints.append(replace(of_both, shortfall=_LEAST_SHORTFALL))

        best = _largest(singles, joints)
        if is_saturated(best):
            return best, True

        # The regression's error adds to the output's conditional variance. This is its share of
        # that variance, which matters only as δ nears 1, and the δ that it can cost. Near 1,
        # 1 − δ is proportional to the conditional standard deviation: so that variance goes as
        # (1 − δ)², the error's as 1/N, and removing a share e raises δ by (1 − δ)(1 − √(1 − e)).
        error_share = min(_LOSS_TO_THE_FIT**2 / best.rows / (1 - best.value) ** 2, 1)
        loss = (1 - best.value) * (1 - np.sqrt(1 - error_share)) * best.value

        is_complete = grid is not None and grid.is_exact
        if grid and indices and self._is_exact and not is_complete:
            rows = self._independent_rows()
            is_complete = are_sufficient(indices, self._data, rows, error_share * best.value**2)
            is_complete = is_complete and not lies_on_a_sheet(self._varying, rows)
        widened = replace(
            best,
            smoothing_bias=best.smoothing_bias + loss,
            selection_bias=_SELECTION_BIAS / np.sqrt(best.rows),
        )
        return widened, not is_complete

    def p_value(self, tester: IndependenceTest, rng: Seed) -> float:
        """The p-value for the hypothesis that the output is independent of the whole group.

        A small group is tested on its joint grid. A large one is tested by its members and by its
        indices, with Bonferroni's correction. To keep the level, the indices are fitted on one half
        of the rows and tested on the other.
        """
        is_small = len(self._members) <= LARGEST_GROUP
        if is_small and (self._joint_grid or len(self._varying) < 2):
            return tester.p_value(self._varying or self._members)
        of_members = len(self._members) * min(tester.p_value([each]) for each in self._members)
        if self._regression is None:
            return min(of_members, 1)

        folds = self._folds()
        is_tested = 2 * folds > folds.max()  # as labels of two folds, it also splits the fit
        indices = self._indices(self._regression, is_tested)
        data = replace(self._layout.data, inputs=indices).take(is_tested)
        blocks = self._blocks and replace(
            self._blocks, labels=dense(self._blocks.labels[is_tested])
        )
        on_half = IndependenceTest(Layout(data, is_tested.sum(), blocks), on_a_net=False, rng=rng)
        return min(2 * of_members, 2 * on_half.p_value(data.inputs), 1)

    @cached_property
    def _joint_grid(self) -> _JointGrid | None:
        """None if the group has too many members, or too many categories, for a grid."""
        levels = [len(np.unique(column.values)) for column in self._varying]
        if prod(levels) <= _USUAL_CELLS:
            return _JointGrid(max(levels, default=1) + 1, is_exact=True)
        if len(levels) not in _BINS_BY_MEMBERS:
            return None
        bins = _BINS_BY_MEMBERS[len(levels)]
        sizes = [
            count if column.categorical else min(count, bins)
            for count, column in zip(levels, self._varying, strict=True)
        ]
        return _JointGrid(bins, is_exact=sizes == levels) if prod(sizes) <= _MOST_CELLS else None

    @cached_property
    def _regression(self) -> Regression | None:
        """It works on the sorted rows."""
        rows = len(self._order)
        if not self._has_joint_effects or rows < _LEAST_ROWS_FOR_A_REGRESSION:
            return None
        ordered = self._data.take(self._order)
        rows_in_a_block = rows / self._blocks.effective if self._blocks else 1
        return Regression(ordered.inputs, ordered.output, rows_in_a_block)

    def _folds(self) -> Array:
        """The fold of each row. The rows of a block share one."""
        blocks = self._blocks or Blocks(np.argsort(self._order))
        return blocks.folds()[0][blocks.labels]

    def _indices(self, regression: Regression, folds: Array) -> list[Column]:
        """The two indices in the sample's own order, each row's fitted without that row's fold."""
        own_order = np.argsort(self._order)
        indices = regression.indices(folds[self._order])
        return [replace(index, values=index.values[own_order]) for index in indices]

    def _independent_rows(self) -> Array:
        """The numbers of all the rows; or if they are related, of one row from each block."""
        if self._blocks is None:
            return self._order
        ordered = replace(self._blocks, labels=self._blocks.labels[self._order])
        return self._order[ordered.one_row_each(np.random.default_rng(0))]


def _largest(singles: list[Count], joints: list[Count]) -> Count:
    """The largest estimate, of counts on one variable and of counts on joint grids.

    The correction of a joint grid is noisy. So its count competes only if it shows a clear gain,
    and is already the larger before that correction.
    """
    best = max(singles, key=lambda each: each.value)
    clear = [each for each in joints if each.held_out > best.held_out and each.gain > _CLEAR_GAIN]
    return max([best, *clear], key=lambda each: each.value)


def is_saturated(count: Count) -> bool:
    """Whether it is as near to 1 as a regression on these rows would come if δ were 1."""
    return count.value > max(1 - _LOSS_TO_THE_FIT / np.sqrt(count.rows), _LEAST_SATURATED)
