"""How much more even a sample's points are than independent ones.

Sobol' and Halton points, which are called *nets* here, avoid one another. So the number of points
under a kernel varies less than it would for random points. The ratio of the two variances is the
*design effect* (Kish 1965): 1 for independent rows, and near 0 for a wide kernel on a net.

It is read from the table of an input against the output. A band-pass filter keeps only the part of
P − Q that varies on one small scale, where a smooth dependence leaves little and noise leaves much.
The filtered table is divided by its standard deviation under independent sampling, and squared.
"""

from functools import lru_cache

import numpy as np
from scipy import special

from ...shared import Array, Column
from ...shared.layout.blocks import FOLDS, Blocks, by_fold
from ...shared.layout.detection import Layout
from ...shared.layout.significance import LEVEL
from ...shared.ranks import classes
from .cross_validation import DesignEffect
from .grid import RATIO, Axis, Bandwidths, area, binner, cross, default_bins, tabulate

# The level for an input's own table. A sample may have dozens, and where a variable has few values
# the χ² law understates the tail about tenfold.
_LEVEL_OF_ONE_TABLE = 1e-6
# With more rows, the inputs are not tested: a net that matters shows in each input's own table.
_MOST_ROWS_TO_TEST = 2**15
_FEW_ROWS = 400  # fewer are tested without kernels, or with wider ones
_SURE_ROWS = 4096  # from here on, even correlated inputs show the net that they came from
# An input with a larger atom is not used to seek a net. Where one of two inputs is always at its
# atom, as with events that exclude each other, the margins fix their table and it has no noise.
_LARGEST_ATOM = 0.1
# Simulated noise has this many degrees of freedom for each kernel that fits into the table.
_FREEDOM_FOR_A_KERNEL = 1.7
# The squared ratios are capped at 4, so that a few ridges cannot decide their mean. That mean is
# then E min(χ²₁, 4) for independent rows, and E min(F(1, 7), 4) if eight folds give the variance.
_CAP, _CAPPED_MEAN, _CAPPED_MEAN_IN_FOLDS = 4, 0.9205, 1.0670
# The steps by which the filter is narrower along the input than the kernels, and wider along the
# output.
_TILT = 3


def inputs_on_a_net(layout: Layout) -> bool | None:
    """Whether the first two continuous inputs fill their plane too evenly; None if not known."""
    blocks, rows = layout.blocks, len(layout.data.output.values)
    if layout.source:
        return False  # the rows have unequal weights, which undo a net's evenness
    if layout.block_count < 2 * FOLDS or (rows > _MOST_ROWS_TO_TEST and blocks is None):
        return None
    continuous = (column for column in layout.data.inputs if _is_continuous(column))
    first, second = next(continuous, None), next(continuous, None)
    if first is None or second is None or (blocks is not None and blocks.in_sequence):
        return None
    if blocks is None and rows < _FEW_ROWS and _chi_squared_is_too_small(first, second):
        return True
    # The first input takes the output's place. The filter is wide along it, so few bins do.
    y, y_labels = binner(first)(min(default_bins(rows), 64))
    x, table = tables(second, default_bins(rows), y, y_labels, blocks)
    if is_too_even(table, x, y, LEVEL):
        return True
    return None if rows < _SURE_ROWS else False


def _is_continuous(column: Column) -> bool:
    if column.categorical:
        return False
    enough = min(100, len(column.values) / 2)
    # The first rows usually settle it, which saves a sort of them all.
    for values in (column.values[:400], column.values):
        _, counts = np.unique(values, return_counts=True)
        if len(counts) > enough and counts.max() <= max(1, _LARGEST_ATOM * len(values)):
            return True
    return False


def _chi_squared_is_too_small(first: Column, second: Column) -> bool:
    """The lower tail of Pearson's test, on a square grid with at least two rows a cell."""
    rows = len(first.values)
    side = 2 ** int(np.log2(rows / 2) / 2)
    table = cross(classes(first, side), classes(second, side), (side, side))
    statistic = np.var(table) * side**4 / rows
    return bool(special.chdtr((side - 1) ** 2, statistic) < LEVEL)


def tables(
    column: Column, bins: int, y: Axis, y_labels: Array, blocks: Blocks | None
) -> tuple[Axis, Array]:
    """A column's axis, and its counts against the axis `y`.

    Their shape is (column's bins, y's bins); or for related rows, (folds, column's bins, y's bins).
    """
    if blocks is None:
        return tabulate(column, bins, y, y_labels)
    x, x_labels = binner(column)(bins)
    fold_of_each_row = blocks.folds()[0][blocks.labels]
    return x, by_fold(fold_of_each_row, x_labels, y_labels, blocks.weights(column.values))


def is_too_even(table: Array, x: Axis, y: Axis, level: float = _LEVEL_OF_ONE_TABLE) -> bool:
    """Whether a table has less noise than independent rows can have, by a one-sided χ² test."""
    if x.shares.max() > 0.5:  # the output's margin all but fixes the counts of so common a value
        return False
    if min(x.shares.max(), y.shares.max()) > 2 * _LARGEST_ATOM:  # as do two that exclude each other
        return False
    # The filter is narrow along the input and wide along the output, to hide their dependence.
    # These are places in the sequence of widths, each of which is `RATIO` times the one before.
    across, down = (6, 2) if x.counts.sum() >= _FEW_ROWS else (5, 0)
    pair = min(across, len(x.widths) - 3), min(down, len(y.widths) - 3)
    mean_ratio = _variance_ratios(table, x, y, pair) @ y.shares
    freedom = _FREEDOM_FOR_A_KERNEL / area(x, y, pair)
    return bool(special.chdtr(freedom, freedom * mean_ratio) < level)


def design_effect_near(table: Array, x: Axis, y: Axis, pair: Bandwidths) -> DesignEffect:
    """A function that gives the design effect in each bin of the output, for kernels near `pair`.

    It cannot be measured at those kernels, where the noise is mixed with the dependence itself. But
    it depends mostly on a kernel's area. So it is measured with a filter of the same area that is
    narrower along the input and wider along the output, where a dependence of bounded slope leaves
    nothing. For other kernels, the odds D / (1 − D) of the effect D vary inversely with the area.
    """
    across = min(pair[0] + _TILT, len(x.widths) - 3)
    down = max(min(pair[1] - _TILT, len(y.widths) - 3), -1)
    ratios = _variance_ratios(table, x, y, (across, down))
    # A wider kernel still steadies the ratios. It covers that share of the rows around each bin.
    kernel, covered = y.smoother(max(down - 2, -1))
    effect = np.clip(kernel @ (y.shares * ratios) / covered, 1e-4, 1)
    inverse_odds = 1 / effect - 1

    def at(other: Bandwidths) -> Array:
        relative_area = RATIO ** (sum(other) - sum(pair))
        return 1 / (1 + inverse_odds * relative_area)

    return at


def _variance_ratios(table: Array, x: Axis, y: Axis, pair: Bandwidths) -> Array:
    """The filtered (P − Q)², over its mean for independent rows: a value for each bin of `y`.

    `table` is as `tables` gives it. With folds, that mean is estimated from their scatter.
    """
    left, right = _band_pass(x, pair[0]), _band_pass(y, pair[1]).T
    counts = table.astype(np.float32)
    x_totals, y_totals = counts.sum(axis=-1, keepdims=True), counts.sum(axis=-2, keepdims=True)
    expected = x_totals * (y_totals / y_totals.sum(axis=-1, keepdims=True))
    filtered = left @ (counts - expected) @ right
    if table.ndim == 2:
        variance = left**2 @ counts @ right**2  # that of Poisson counts
        usual_mean = _CAPPED_MEAN
    else:
        variance = len(table) * filtered.var(axis=0, ddof=1)
        usual_mean = _CAPPED_MEAN_IN_FOLDS
        filtered, counts = filtered.sum(axis=0), counts.sum(axis=0)
    ratios = np.minimum(np.square(filtered) / np.maximum(variance, 1e-30), _CAP)
    return np.sum(ratios * counts, axis=0) / counts.sum(axis=0) / usual_mean


@lru_cache(maxsize=8)  # inputs without ties share one axis
def _band_pass(axis: Axis, step: float) -> Array:
    """A (bins, bins) matrix: the local mean under a kernel, less that under a wider one."""

    def local_mean(at: float) -> Array:
        kernel, covered = axis.smoother(at)
        return kernel / covered[:, None]

    narrow, wide = local_mean(step), local_mean(step - 0.5)
    is_an_atom = np.count_nonzero(wide, axis=1) == 1  # which has no neighbours to differ from
    return np.where(is_an_atom[:, None], narrow, narrow - wide)
