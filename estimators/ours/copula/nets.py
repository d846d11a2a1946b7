"""The count of δ on a *net*: points that are more even than random ones, as Sobol' points are.

Three things differ from the count of random rows in `count.py`.

1. A point of a net keeps the others away. Holding it out leaves a hole, and the held-out count
   reads low. So only a share of the point's weight is taken out. That share is the design effect,
   the variance under the kernel over that of independent rows, which `evenness.py` measures.
2. A net's noise is not spread evenly. It lies in moiré patterns, which narrow kernels would follow.
   So wider kernels are chosen than the amount of noise alone would call for.
3. Wide kernels have a smoothing bias, which with so little noise is the main error. It is removed
   by extrapolation to kernels of no width.

A pair of kernels is named by its two places in the axes' lists of widths, so that adding 1 to each
place makes both kernels one step narrower.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...shared import Array
from .count import CLEAR_GAIN, Count, count_at
from .cross_validation import CrossValidation, DesignEffect
from .evenness import design_effect_near
from .grid import Axis, Bandwidths, area
from .selection import best_bandwidths

# So many first columns of a Sobol' net are well spread. Later ones form patterns with other
# columns, unless the points are many.
WELL_SPREAD = 8
FINE_BINS = 384  # of the input, in the table from which the design effect is measured

# Moiré patterns are about this many times stronger than the noise of independent rows.
_MOIRE_STRENGTH = 4
_ROWS_IN_A_MOIRE = 75  # a kernel that holds many more rows than this is too wide to follow one
# The kernels are narrowed only while the design effect is under a half, and while they hold three
# rows: with fewer, no net is more even than chance.
_MOST_DESIGN_EFFECT, _LEAST_ROWS_IN_A_KERNEL = 0.5, 3
_MOST_STEPS = 3
# The held-out count's shortfall is at the top of its range, since little of it is due to noise.
_SHORTFALL = 0.75
# The most of one step's rise in the count that the next step is taken to add again. On a singular
# ridge it would be √(ratio of successive widths) = 0.81, but only in the limit.
_SLOWEST_DECAY = 0.65


def count_on_net(cv: CrossValidation, fine_axis: Axis, fine_table: Array) -> Count:
    """Estimate δ. `fine_table` has the rows of `cv`, with `fine_axis` as the input's bins."""

    def everywhere(pair: Bandwidths) -> float:
        return _MOIRE_STRENGTH

    def under_narrow_kernels(pair: Bandwidths) -> float:
        return 1 + _ROWS_IN_A_MOIRE / _rows_under(cv, pair)

    # The first choice assumes moiré under every kernel. If it finds less than half of the
    # dependence that the second finds, it has smoothed away a fast oscillation that is real.
    wide, wide_gain = _best_kernels(cv, everywhere)
    narrow, narrow_gain = _best_kernels(cv, under_narrow_kernels)
    pair = narrow if narrow_gain > 2 * max(wide_gain, CLEAR_GAIN) else wide

    cv.design_effect = design_effect = design_effect_near(fine_table, fine_axis, cv.y, pair)
    return _extrapolated(cv, design_effect, pair, gain=max(narrow_gain, cv.gain(pair)))


def _best_kernels(cv: CrossValidation, assumed: DesignEffect) -> tuple[Bandwidths, float]:
    """The best kernels under an assumed design effect, and their gain as for independent rows."""
    cv.design_effect = assumed
    pair = best_bandwidths(cv).pair
    cv.design_effect = None
    return pair, cv.gain(pair)


def _rows_under(cv: CrossValidation, pair: Bandwidths) -> float:
    return cv.n * area(cv.x, cv.y, pair)


def _extrapolated(
    cv: CrossValidation, design_effect: DesignEffect, pair: Bandwidths, gain: float
) -> Count:
    """The count near these kernels, plus its smoothing bias.

    The bias comes from the counts at three successive widths. Those move to narrower kernels while
    the bias is clearly larger than the noise, and the net is still even at that scale.
    """

    def narrower(steps: int) -> Bandwidths:
        """A kernel's width follows from its place, which may lie beyond an axis's own list."""
        return pair[0] + steps, pair[1] + steps

    def count_after(steps: int) -> Count:
        return replace(count_at(cv, [narrower(steps)], gain), shortfall=_SHORTFALL)

    middle, narrow = count_after(-1), count_after(0)
    for steps in range(1, _MOST_STEPS + 1):
        wide, middle, narrow = middle, narrow, count_after(steps)
        bias = sum(smoothing_bias(wide, middle, narrow))
        is_even = design_effect(narrower(steps + 1)) @ cv.y.shares < _MOST_DESIGN_EFFECT
        has_rows = _rows_under(cv, narrower(steps)) >= _LEAST_ROWS_IN_A_KERNEL
        if not (is_even and has_rows and bias > 2 * middle.standard_error):
            break
    return replace(
        middle,
        held_out=middle.held_out + bias,
        plain=middle.plain + bias,
        standard_error=float(np.hypot(middle.standard_error, bias * 2 / 3)),  # it is uncertain too
        unresolved=narrow.unresolved,
    )


class SmoothingBias(NamedTuple):
    """What the middle one of three counts loses to smoothing, in two parts."""

    next_step: float  # what the narrow count has gained on it
    further_steps: float  # what all narrower kernels would add to that


def smoothing_bias(wide: Count, middle: Count, narrow: Count) -> SmoothingBias:
    """Extrapolate three counts at ever narrower kernels, as Aitken's Δ² process does.

    If the count rises by d₁ and then by d₂, later rises are taken to shrink by r = d₂ / d₁ each,
    and sum to d₂ r / (1 − r). A second rise that fails to shrink is noise, and is cut back; a fall
    has no sequel. The sum is weighted by d₁² / (d₁² + σ²), since rises within the standard error σ
    show no trend.
    """
    first = max(middle.corrected - wide.corrected, 1e-12)
    second = min(narrow.corrected - middle.corrected, _SLOWEST_DECAY * first)
    ratio = max(second / first, 0)
    weight = first**2 / (first**2 + middle.standard_error**2)
    return SmoothingBias(second, weight * second * ratio / (1 - ratio))
