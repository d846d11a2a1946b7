"""Counting one input, or one group, against the output: which grid, and which cross-validation."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from ...shared import Array, Column, is_constant
from ...shared.layout.blocks import FEW_TO_HOLD_OUT, LEAST_BLOCKS, Blocks
from ...shared.layout.detection import Layout
from . import nets
from .count import NOTHING, UNKNOWN, Count, OfRandomRows, constant_in, count, count_at
from .cross_validation import CrossValidation, LeaveOneOut
from .folds import KFold, of_folds
from .grid import Axis, Binner, binner, cross, default_bins, joined, tabulate
from .selection import best_bandwidths, coarse_to_fine

FINEST = 512  # bins
_MOST_VALUES = 2000  # of an output that is counted value by value
_LONE = 0.005  # of the rows. They can add as much to δ
_FEW_BLOCKS = 64  # with fewer, the holes that they leave in a net are lost in the noise
# On a net or a chain, fine structure stays unseen as if the rows were this many times fewer.
# With it, simulated coverage on the hardest cases is above 90%.
SIZE_DIVISOR = 2.5


class Counter:
    """Counts inputs against one output, whose bins are found once."""

    def __init__(self, layout: Layout, on_a_net: bool | None = None) -> None:
        self._layout, self._output = layout, layout.data.output
        self._rows = len(self._output.values)
        self._grid = binner(self._output)
        self._table = lru_cache(maxsize=1)(partial(_table, self._grid))
        self._constant_output = is_constant(self._output)
        self.on_a_net = nets.inputs_on_a_net(layout) if on_a_net is None else on_a_net

    def of(self, members: list[Column], blocks: Blocks | None = None, bins: int = 0) -> Count:
        """The count of one input, or of several on a joint grid of so many `bins` a member."""
        blocks = blocks or self._layout.blocks_for(members)
        if (self._rows if blocks is None else len(blocks)) < LEAST_BLOCKS:
            return UNKNOWN
        result = self._joint(members, blocks, bins) if bins else self._single(members[0], blocks)
        if self.on_a_net or (blocks is not None and blocks.in_sequence):
            return replace(result, rows=result.rows / SIZE_DIVISOR)
        return result

    def _joint(self, members: list[Column], blocks: Blocks | None, bins: int) -> Count:
        (y, labels), (x, rows) = (
            self._grid(min(default_bins(self._rows), 64)),
            joined(members, bins),
        )
        if min(shape := (len(x.counts), len(y.counts))) < 2:
            return NOTHING
        if blocks is None:
            return count(best_bandwidths(validation_of_rows(cross(rows, labels, shape), x, y)))
        return count(best_bandwidths(KFold((rows, labels), x, y, blocks)))

    def _single(self, column: Column, blocks: Blocks | None) -> Count:
        if is_constant(column) or self._constant_output:
            return self._constant(blocks)
        points = self._rows if blocks is None else _points(column, blocks)
        result = refined(partial(self._on_grid, column, blocks), points, self._rows)
        if not (self._layout.factorial and _recurs(self._output.values)):
            return result
        # On a grid, each value of the output may belong to one level, whatever its neighbours do.
        y, labels = binner(replace(self._output, categorical=True))(_MOST_VALUES)
        x, table = tabulate(column, FINEST, y, labels)
        cv, unsmoothed = validation_of_rows(table, x, y), (len(x.widths) - 1, len(y.widths) - 1)
        exact = count_at(cv, [unsmoothed], cv.gain(unsmoothed))
        return max(result, exact, key=lambda view: view.value)

    def _on_grid(self, column: Column, blocks: Blocks | None, bins: int) -> Count:
        validation: Callable[[int, int], CrossValidation]
        if blocks is None:
            validation = partial(self._of_rows, column)
            on_a_net = self._rows_on_a_net(column, bins)
        else:
            weights = blocks.weights(column.values)
            validation = partial(of_folds, binner(column), self._grid, blocks, weights, None)
            on_a_net = bool(self.on_a_net) and len(blocks) >= _FEW_BLOCKS
        if not on_a_net:
            result = count(selection := coarse_to_fine(validation, bins, self._rows))
            random = isinstance(selection.cv, LeaveOneOut) or _weighted_rows(self._layout)
            return OfRandomRows(**vars(result)) if random and not self._layout.factorial else result
        fine = nets.tables(column, min(nets.PROBE_BINS, self._rows // 2), *self._grid(bins), blocks)
        return nets.count_on_net(validation(bins, bins), *fine)

    def _of_rows(self, column: Column, across: int, down: int) -> CrossValidation:
        return validation_of_rows(*self._table(column, across, down))

    def _rows_on_a_net(self, column: Column, bins: int) -> bool:
        if self._rows < FEW_TO_HOLD_OUT or self._layout.factorial:
            return False
        if self.on_a_net is None:
            return nets.is_too_even(*self._table(column, bins, bins))
        return self.on_a_net

    def _constant(self, blocks: Blocks | None) -> Count:
        """No effect. But an output, or an input of few rows, may have values too rare to show."""
        independent = self._rows if blocks is None else round(blocks.effective)
        in_doubt = self._constant_output or independent < FEW_TO_HOLD_OUT
        return constant_in(independent) if in_doubt else NOTHING


def _weighted_rows(layout: Layout) -> bool:
    """Whether it stands for many independent rows with weights."""
    independent = layout.source is not None and layout.source.blocks is None
    return independent and (layout.effective_rows or 0) >= FEW_TO_HOLD_OUT


def _points(column: Column, blocks: Blocks) -> int:
    """About how many independent values of the input there are."""
    return max(round(blocks.effective), 0 if blocks.weighted else len(np.unique(column.values)))


def _table(output: Binner, column: Column, across: int, down: int) -> tuple[Array, Axis, Axis]:
    y, labels = output(down)
    x, table = tabulate(column, across, y, labels)
    return table, x, y


def refined(on_grid: Callable[[int], Count], points: int, rows: int) -> Count:
    """Double the bins while the data ask for kernels that the grid cannot resolve."""
    bins = default_bins(points)
    while (result := on_grid(bins)).unresolved and 2 * bins <= min(FINEST, rows / 2):
        bins *= 2
    return result


def _recurs(values: Array) -> bool:
    """Whether every value is common enough to be known when one of its rows is held out."""
    counts = np.unique(values, return_counts=True)[1]
    return bool(counts.min() >= 3 and len(counts) <= _MOST_VALUES)


def validation_of_rows(table: Array, x: Axis, y: Axis) -> CrossValidation:
    """Leave one out, unless the rows are few, or many are alone in a category or a group's cell.

    Holding such a row out leaves nothing under a narrow kernel, and any set would seem to hold it.
    """
    n = table.sum()
    cells = (axis.counts for axis in (x, y) if axis.exact or len(axis.positions) > 1)
    if n >= FEW_TO_HOLD_OUT and all(np.sum(counts == 1) <= _LONE * n for counts in cells):
        return LeaveOneOut(table, x, y)
    rows, columns = np.divmod(np.repeat(np.arange(table.size), table.ravel()), table.shape[1])
    return KFold((rows, columns), x, y, Blocks(np.arange(n)))
