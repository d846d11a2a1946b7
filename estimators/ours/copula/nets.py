"""Counting on points that are more even than random ones, such as Sobol' and Halton points.

A point of a net pushes the others away. Holding it out therefore leaves a hole, and the held-out
count reads low. Only a share of the point's weight should be taken out: the noise under the kernel
as a share of that of independent rows, which is its design effect.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy import special

from ...shared import Array, Column
from ...shared.layout.blocks import FOLDS, Blocks, by_fold
from ...shared.layout.detection import Layout
from ...shared.ranks import classes
from .count import CLEAR_GAIN, Count, count_at
from .cross_validation import CrossValidation, DesignEffect
from .grid import RATIO, Axis, Bandwidths, area, binner, cross, default_bins, tabulate
from .selection import best_bandwidths

WELL_SPREAD = 8  # Sobol' columns: later ones form patterns with others, unless the points are many
PROBE_BINS = 384  # of the input
_PAIRS_SEEN = 2**15  # rows: with more, a net that matters shows in each input's own table
_SURE_ROWS = 4096  # from here on, even correlated inputs show the net that they came from
_TILT = 3  # steps by which the probe is narrower along the input, and wider along the output
_CAP, _CAPPED_MEAN = 4, 0.9205  # E min(χ²₁, 4): the cap keeps a few ridges from deciding a mean
_CAPPED_MEAN_IN_FOLDS = 1.0670  # E min(F(1, 7), 4), for eight folds
_CHANCE = 1e-3  # of taking independent rows for a net, which costs little accuracy
_FREEDOM = 1.7  # degrees of freedom for each kernel's area of the table, on simulated noise
# A net's noise is not spread evenly, but lies in moiré patterns that are several times stronger
# than chance. Kernels are chosen as if for this much noise, so that they do not follow them.
_MOIRE = 4
_MOIRE_ROWS = 75  # kernels that hold many more rows than this are too wide to follow one
_QUIET = 0.5  # a design effect under which they are narrowed further, while the blur is clear
_LEAST_ROWS = 3  # under a kernel: with fewer, no net is more even than chance
_SHORTFALL = 0.75  # the top of its range: with little noise, most of the loss is blur
_SLOWEST = 0.65  # √RATIO is 0.81, but blur falls that slowly only in the limit, on singular ridges


def inputs_on_a_net(layout: Layout) -> bool | None:
    """Whether the first two continuous inputs fill their plane too evenly; None if not known."""
    blocks, n = layout.blocks, len(layout.data.output.values)
    if layout.source:
        return False  # unequal weights undo a net's evenness
    if layout.block_count < 2 * FOLDS or (n > _PAIRS_SEEN and blocks is None):
        return None
    numbers = (c for c in layout.data.inputs if not c.categorical)
    fine = (c for c in numbers if _has_many_values(c.values))
    first, second = next(fine, None), next(fine, None)
    if first is None or second is None or (blocks is not None and blocks.in_sequence):
        return None
    if blocks is None and n < 400:  # too few for kernels, but not for a plain χ² test
        side = 2 ** int(np.log2(n / 2) / 2)
        table = cross(classes(first, side), classes(second, side), (side, side))
        if special.chdtr((side - 1) ** 2, np.var(table) * side**4 / n) < _CHANCE:
            return True
    y, labels = binner(first)(min(default_bins(n), 64))  # the test's kernel is wide along it
    x, table = tables(second, default_bins(n), y, labels, blocks)
    return is_too_even(table, x, y) or (None if n < _SURE_ROWS else False)


def _has_many_values(values: Array) -> bool:
    enough = min(100, len(values) / 2)
    return len(np.unique(values[:400])) > enough or len(np.unique(values)) > enough


def tables(
    column: Column, bins: int, y: Axis, labels: Array, blocks: Blocks | None
) -> tuple[Axis, Array]:
    """A column's axis and its table against `y`; for related rows, a table for each fold."""
    if blocks is None:
        return tabulate(column, bins, y, labels)
    x, rows = binner(column)(bins)
    folds = blocks.folds()[0][blocks.labels]
    return x, by_fold(folds, rows, labels, blocks.weights(column.values))


def is_too_even(table: Array, x: Axis, y: Axis) -> bool:
    """Whether a table of ranks has less noise than independent rows can have."""
    # Narrow along the input and wide along the output, so that little of the dependence shows.
    many = x.counts.sum() >= 400
    across, down = min(5 + many, len(x.widths) - 3), min(2 * many, len(y.widths) - 3)
    share = _noise(table, x, y, across, down) @ y.shares
    places = _FREEDOM / area(x, y, (across, down))
    return bool(special.chdtr(places, places * share) < _CHANCE)


def count_on_net(cv: CrossValidation, fine: Axis, table: Array) -> Count:
    """Estimate δ from points on a net. `table` is that of `cv`, with the input's axis `fine`."""

    def best(design_effect: DesignEffect) -> tuple[Bandwidths, float]:
        cv.design_effect = design_effect
        pair = best_bandwidths(cv).pair
        cv.design_effect = None
        return pair, cv.gain(pair)

    conservative, conservative_gain = best(lambda _: _MOIRE)
    liberal, liberal_gain = best(lambda k: 1 + _MOIRE_ROWS / (cv.n * area(cv.x, cv.y, k)))
    # Conservative kernels that miss half of the dependence have smoothed away a fast oscillation.
    pair = liberal if liberal_gain > 2 * max(conservative_gain, CLEAR_GAIN) else conservative
    cv.design_effect = effect = _design_effect(table, fine, cv.y, pair)
    return _unblurred(cv, effect, pair, max(liberal_gain, cv.gain(pair)))


def _unblurred(cv: CrossValidation, effect: DesignEffect, pair: Bandwidths, gain: float) -> Count:
    """The count at these kernels, carried on to kernels of no width."""

    def narrower(steps: int) -> Bandwidths:
        return pair[0] + steps, pair[1] + steps

    counts = [count_at(cv, [narrower(steps)], gain) for steps in (-1, 0)]
    for steps in (1, 2, 3):
        counts.append(count_at(cv, [narrower(steps)], gain))
        wide, middle, narrow = (replace(each, shortfall=_SHORTFALL) for each in counts[-3:])
        blur = sum(blur_removed(wide, middle, narrow))
        quiet = effect(narrower(steps + 1)) @ cv.y.shares < _QUIET
        room = cv.n * area(cv.x, cv.y, narrower(steps)) >= _LEAST_ROWS
        if not (quiet and room and blur > 2 * middle.standard_error):
            break
    return replace(
        middle,
        held_out=middle.held_out + blur,
        plain=middle.plain + blur,
        standard_error=float(np.hypot(middle.standard_error, blur * 2 / 3)),
        unresolved=narrow.unresolved,
    )


def blur_removed(wide: Count, middle: Count, narrow: Count) -> tuple[float, float]:
    """What the last of three ever narrower counts gains, and what all further ones would.

    With little noise, blur is the main error. Each step then recovers a share of what the one
    before did, and the series is summed as a geometric one. A step that fails to shrink is noise,
    and so may be the trend of steps that are no larger than the standard error.
    """
    first = max(middle.corrected - wide.corrected, 1e-12)
    second = min(narrow.corrected - middle.corrected, _SLOWEST * first)
    ratio, trust = max(second / first, 0), first**2 / (first**2 + middle.standard_error**2)
    return second, trust * second * ratio / (1 - ratio)


def _design_effect(table: Array, x: Axis, y: Axis, pair: Bandwidths) -> DesignEffect:
    """The design effect under kernels near `pair`, for each bin of the output.

    It cannot be read off at those kernels, where noise is mixed with the dependence itself. But
    it depends mostly on their area. So it is read at a tilted pair of the same area, where a
    dependence of bounded slope leaves nothing. Its odds then vary as the inverse of the area.
    """
    across = min(pair[0] + _TILT, len(x.widths) - 3)
    down = max(min(pair[1] - _TILT, len(y.widths) - 3), -1)
    kernel, cover = y.smoother(max(down - 2, -1))
    shares = kernel @ (y.shares * _noise(table, x, y, across, down)) / cover
    evenness = 1 / np.clip(shares, 1e-4, 1) - 1
    return lambda other: 1 / (1 + evenness * RATIO ** (sum(other) - sum(pair)))


def _noise(table: Array, x: Axis, y: Axis, across: int, down: int) -> Array:
    """P − Q squared on one scale, over its mean for a random sample, in each bin of the output.

    Given a stack of tables, one a fold of related rows, that mean is read from their scatter.
    """
    left, right, counts = _band(x, across), _band(y, down).T, table.astype(np.float32)
    rows, columns = counts.sum(axis=-1, keepdims=True), counts.sum(axis=-2, keepdims=True)
    field = left @ (counts - rows * (columns / columns.sum(axis=-1, keepdims=True))) @ right
    if table.ndim == 2:
        variance, mean = left**2 @ counts @ right**2, _CAPPED_MEAN
    else:
        variance, mean = len(table) * field.var(axis=0, ddof=1), _CAPPED_MEAN_IN_FOLDS
        field, counts = field.sum(axis=0), counts.sum(axis=0)
    ratios = np.minimum(np.square(field) / np.maximum(variance, 1e-30), _CAP)
    return np.sum(ratios * counts, axis=0) / counts.sum(axis=0) / mean


@lru_cache(maxsize=8)  # inputs without ties share one axis
def _band(axis: Axis, k: float) -> Array:
    """The difference of two local means, which keeps only what varies on this scale."""
    narrow, wide = (kernel / cover[:, None] for kernel, cover in map(axis.smoother, (k, k - 0.5)))
    alone = np.count_nonzero(wide, axis=1) == 1  # an atom has no neighbours to differ from
    return np.where(alone[:, None], narrow, narrow - wide)
