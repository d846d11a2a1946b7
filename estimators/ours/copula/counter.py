"""Counting one input, or a few together, against the output.

The count itself is in `count.py`. This file chooses how it is made, from the kind of sample:

| The rows are                   | Held out            | The estimate is that of |
|--------------------------------|---------------------|-------------------------|
| independent, and 200 or more   | one row at a time   | `random_rows.py`        |
| weighted, and worth 200        | one of eight folds  | `random_rows.py`        |
| a full factorial of few levels | one row at a time   | `count.py`              |
| few, or related in blocks      | one of eight folds  | `count.py`              |
| a net, such as Sobol' points   | a share of each row | `nets.py`               |

It also chooses the grid. Both variables are binned by rank, and the bins are doubled for as long as
the data ask for the narrowest kernels that the grid has.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from ...shared import Array, Column, is_constant
from ...shared.columns import FEW_LEVELS
from ...shared.layout.blocks import FEW_TO_HOLD_OUT, LEAST_BLOCKS, Blocks
from ...shared.layout.detection import Layout
from . import evenness, nets
from .count import NOTHING, UNKNOWN, Count, constant_in, count, count_at
from .cross_validation import CrossValidation, LeaveOneOut
from .folds import KFold, of_folds
from .grid import Axis, Binner, binner, cross, default_bins, joined, tabulate
from .random_rows import OfRandomRows
from .selection import best_bandwidths, coarse_to_fine

MOST_BINS = 512  # of one variable
_MOST_OUTPUT_BINS_OF_A_GROUP = 64
_MOST_OUTPUT_VALUES = 2000  # for an output to be counted value by value
# The largest share of rows that may be alone in their category. They can add as much to δ.
_MOST_LONE_ROWS = 0.005
# With fewer blocks, the holes that holding them out leaves in a net are lost in the noise.
_LEAST_BLOCKS_OF_A_NET = 64
# On a net or a Markov chain, fine structure stays unseen as if the rows were this many times fewer.
# With it, simulated coverage on the hardest cases is above 90%.
SIZE_DIVISOR = 2.5


class Counter:
    """Counts inputs against the output of one sample, whose bins are found only once.

    `on_a_net` says whether the rows are a net. By default that is tested on the inputs. If the test
    cannot tell, it stays None, and each input's own table is tested when it is counted.
    """

    def __init__(self, layout: Layout, on_a_net: bool | None = None) -> None:
        self._layout, self._output = layout, layout.data.output
        self._rows = len(self._output.values)
        self._output_bins = binner(self._output)
        self._output_is_constant = is_constant(self._output)
        # The test for a net and the count that follows it often ask for the same table.
        self._table = lru_cache(maxsize=1)(partial(_table, self._output_bins))
        self.on_a_net = evenness.inputs_on_a_net(layout) if on_a_net is None else on_a_net

    def of(self, members: list[Column], blocks: Blocks | None = None, bins: int = 0) -> Count:
        """The count of one input; or, given `bins`, of several on a grid of so many bins each.

        `blocks` are the sets of related rows, which by default are those of the sample.
        """
        blocks = blocks or self._layout.blocks_for(members)
        independent_parts = self._rows if blocks is None else len(blocks)
        if independent_parts < LEAST_BLOCKS:
            return UNKNOWN
        if bins:
            result = self._of_group(members, blocks, bins)
        else:
            result = self._of_input(members[0], blocks)
        is_a_chain = blocks is not None and blocks.in_sequence
        if self.on_a_net or is_a_chain:
            return replace(result, rows=result.rows / SIZE_DIVISOR)
        return result

    def _of_group(self, members: list[Column], blocks: Blocks | None, bins: int) -> Count:
        """The occupied cells of the members' joint grid take the place of one input's bins."""
        x, x_labels = joined(members, bins)
        y, y_labels = self._output_bins(min(default_bins(self._rows), _MOST_OUTPUT_BINS_OF_A_GROUP))
        shape = len(x.counts), len(y.counts)
        if min(shape) < 2:
            return NOTHING
        if blocks is None:
            cv = validation_of_rows(cross(x_labels, y_labels, shape), x, y)
        else:
            cv = KFold((x_labels, y_labels), x, y, blocks)
        return count(best_bandwidths(cv))

    def _of_input(self, column: Column, blocks: Blocks | None) -> Count:
        if is_constant(column) or self._output_is_constant:
            return self._of_a_constant(blocks)
        points = self._rows if blocks is None else _independent_values(column, blocks)
        smoothed = refined(partial(self._on_grid, column, blocks), points, self._rows)
        if self._layout.factorial and _every_value_recurs(self._output.values):
            return max(smoothed, self._value_by_value(column), key=lambda each: each.value)
        return smoothed

    def _of_a_constant(self, blocks: Blocks | None) -> Count:
        """No effect shows. But an output, or an input of few rows, may have values too rare to."""
        independent_rows = self._rows if blocks is None else round(blocks.effective)
        if self._output_is_constant or independent_rows < FEW_TO_HOLD_OUT:
            return constant_in(independent_rows)
        return NOTHING

    def _value_by_value(self, column: Column) -> Count:
        """The count with no smoothing, and with each value of the output as a category.

        In a full factorial design, a value of the output may belong to one level of the input while
        the values next to it belong to others. Any kernel would hide that.
        """
        y, y_labels = binner(replace(self._output, categorical=True))(_MOST_OUTPUT_VALUES)
        x, table = tabulate(column, MOST_BINS, y, y_labels)
        cv = validation_of_rows(table, x, y)
        narrowest = len(x.widths) - 1, len(y.widths) - 1
        return count_at(cv, [narrowest], cv.gain(narrowest))

    def _on_grid(self, column: Column, blocks: Blocks | None, bins: int) -> Count:
        """The count of one input, on a grid of at most so many bins each way."""
        validation: Callable[[int, int], CrossValidation]  # from the two numbers of bins
        if blocks is None:
            validation = partial(self._validation_of_rows, column)
        else:
            weights = blocks.weights(column.values)
            validation = partial(of_folds, binner(column), self._output_bins, blocks, weights, None)

        if self._is_a_net(column, blocks, bins):
            fine_bins = min(nets.FINE_BINS, self._rows // 2)
            fine_axis, fine_table = evenness.tables(
                column, fine_bins, *self._output_bins(bins), blocks
            )
            return nets.count_on_net(validation(bins, bins), fine_axis, fine_table)

        selection = coarse_to_fine(validation, bins, self._rows)
        result = count(selection)
        are_random = isinstance(selection.cv, LeaveOneOut) or _are_weighted_rows(self._layout)
        if are_random and not self._layout.factorial:
            return OfRandomRows(**vars(result))
        return result

    def _validation_of_rows(self, column: Column, x_bins: int, y_bins: int) -> CrossValidation:
        return validation_of_rows(*self._table(column, x_bins, y_bins))

    def _is_a_net(self, column: Column, blocks: Blocks | None, bins: int) -> bool:
        """Whether the points are a net, and are many enough for that to matter."""
        if blocks is not None:
            return bool(self.on_a_net) and len(blocks) >= _LEAST_BLOCKS_OF_A_NET
        if self._rows < FEW_TO_HOLD_OUT:
            return False
        if self._layout.factorial:
            # Many levels stand for a continuous input. Holding out single rows would pick out the
            # ridges that the few levels of the other inputs leave.
            return not column.categorical and len(np.unique(column.values)) > FEW_LEVELS
        if self.on_a_net is None:
            return evenness.is_too_even(*self._table(column, bins, bins))
        return self.on_a_net


def refined(on_grid: Callable[[int], Count], points: int, rows: int) -> Count:
    """Count on the usual grid for so many `points`, and on finer ones while they can show more.

    The bins are doubled while the data choose the narrowest kernels, down to two rows a bin.
    """
    bins = default_bins(points)
    result = on_grid(bins)
    while result.unresolved and 2 * bins <= min(MOST_BINS, rows / 2):
        bins *= 2
        result = on_grid(bins)
    return result


def validation_of_rows(table: Array, x: Axis, y: Axis) -> CrossValidation:
    """How to hold out independent rows, whose counts are `table`: (input's bins, output's bins).

    One row is left out at a time, unless the rows are few, or many are alone in a category or in a
    group's cell. Holding such a row out leaves nothing under a narrow kernel, and any set would
    seem to hold it. The rows are then dealt into folds.
    """
    rows = table.sum()
    # An axis is `exact` if each value has its own bin, and has `positions` for each of its inputs.
    of_categories_or_cells = [axis for axis in (x, y) if axis.exact or len(axis.positions) > 1]
    lone_rows = max((np.sum(axis.counts == 1) for axis in of_categories_or_cells), default=0)
    if rows >= FEW_TO_HOLD_OUT and lone_rows <= _MOST_LONE_ROWS * rows:
        return LeaveOneOut(table, x, y)
    cell_of_each_row = np.repeat(np.arange(table.size), table.ravel())
    x_labels, y_labels = np.divmod(cell_of_each_row, table.shape[1])
    return KFold((x_labels, y_labels), x, y, Blocks(np.arange(rows)))


def _table(
    output_bins: Binner, column: Column, x_bins: int, y_bins: int
) -> tuple[Array, Axis, Axis]:
    """The counts of an input against the output, and their two axes."""
    y, y_labels = output_bins(y_bins)
    x, table = tabulate(column, x_bins, y, y_labels)
    return table, x, y


def _are_weighted_rows(layout: Layout) -> bool:
    """Whether the layout's blocks only stand for the weights of many independent rows."""
    # Weighted rows are resampled into blocks of copies, and `source` has the rows as they were.
    were_independent = layout.source is not None and layout.source.blocks is None
    return were_independent and (layout.effective_rows or 0) >= FEW_TO_HOLD_OUT


def _independent_values(column: Column, blocks: Blocks) -> int:
    """About how many independent values the input has. It may vary within a block."""
    if blocks.weighted:
        return round(blocks.effective)
    return max(round(blocks.effective), len(np.unique(column.values)))


def _every_value_recurs(values: Array) -> bool:
    """Whether every value is common enough to be known when one of its rows is held out."""
    counts = np.unique(values, return_counts=True)[1]
    return bool(counts.min() >= 3 and len(counts) <= _MOST_OUTPUT_VALUES)
