"""From a table of counts and a pair of kernels to an estimate of δ and its interval.

Let P be the joint law of an input and the output, and Q the product of its marginals. Then δ is the
total variation distance between them (Borgonovo 2007), which by Scheffé's identity is

    δ = P(A) − Q(A),  where A is the set on which P's density exceeds Q's.

Kernels estimate A, and the rows that fall in it are counted in two ways:

- The *held-out count* H judges each row by a set that was found without it. That set is not the
  best one, so H is too low on average.
- The *plain count* I judges each row by the set of the whole sample, which follows that row's own
  noise. So I is too high on average.

δ lies between them, and the estimate is

    min(1, G / 8) · [H + λ (I − H) (H / I)²].

Here λ is the *shortfall*, the share of the gap I − H by which H is too low. The factor (H / I)²
removes that correction for an input with no effect, whose H is unbiased. G is the *gain*: how much
better the kernels predict held-out rows than independence does, on the scale of a χ² statistic. It
is the fall in the Brier score, which `cross_validation.brier_gain` defines.

This holds for any sample. `random_rows.py` refines it for independent rows. docs/copula.md has the
whole method.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from .cross_validation import CrossValidation
from .grid import Axis, Bandwidths
from .selection import Selection, kernels_to_average

# Noise in the set A costs H a quarter of the gap. At the best kernels, their smoothing bias
# multiplies that loss by 1.5 for smooth densities, and by 3 for densities with sharp edges.
_LOSS_TO_NOISE, _MOST_LOSS_TO_NOISE = 0.25, 0.4
_SMOOTHING_FACTOR = 2.25  # midway between those
USUAL_SHORTFALL = 0.5  # a round value between 3/8 and 3/4, for a gap that is too small to study
CLEAR_GAIN = 8  # that of an effect of three standard errors on one degree of freedom: 3² − 1

# The influence function leaves out the sampling error of A itself, which adds about this factor.
_ERROR_OF_THE_SET = 1.15
# Few rows cannot show fine structure, so δ may exceed all that they show. In simulations on hard
# shapes, that excess stayed under 0.9/√N up to about 300 rows, and then fell away.
_UNSEEN_EXCESS, _UNSEEN_UP_TO_ROWS = 0.9, 300
# N rows miss an event of probability 5/N less than once in a hundred times.
_RAREST_SEEN = 5


@dataclass(frozen=True)
class Count:
    """The two counts of P(A) − Q(A) for one input, and what is needed to judge them."""

    held_out: float  # H
    plain: float  # I
    standard_error: float
    gain: float  # G
    shortfall: float = USUAL_SHORTFALL  # λ
    rows: float = np.inf  # how many independent rows the sample is worth
    blocks: float = np.inf  # how many independent parts the standard error rests on
    bandwidths: Bandwidths = (0, 0)
    # Three further uncertainties, which only widen the interval.
    unresolved: float = 0.0  # the δ that the grid can hide, if the data chose its finest kernels
    smoothing_bias: float = 0.0  # was extrapolated away, and may be as large again
    selection_bias: float = 0.0  # may come from taking the largest of several counts

    @property
    def gap(self) -> float:
        """I − H."""
        return max(self.plain - self.held_out, 0)

    @property
    def retained(self) -> float:
        """H / I: the share of the plain count that survives holding out. It is 0 for pure noise."""
        if self.held_out <= 0 or self.plain <= 0:
            return 0.0
        return min(self.held_out / self.plain, 1)

    @property
    def corrected(self) -> float:
        """H + λ (I − H) (H / I)²."""
        return self.held_out + self.shortfall * self.gap * self.retained**2

    @property
    def value(self) -> float:
        """The estimate of δ. It shrinks to zero as the evidence for any dependence does."""
        if self.gain <= 0 or self.corrected <= 0:
            return 0.0
        evidence = min(self.gain / CLEAR_GAIN, 1)
        return min(evidence * self.corrected, 1.0)

    def interval(self, confidence: float) -> tuple[float, float]:
        """The narrowest interval that is known to hold its level on this kind of sample."""
        return self.cautious_interval(confidence)

    def cautious_interval(self, confidence: float) -> tuple[float, float]:
        """A t interval, widened by what the bias could be and by what the rows cannot show."""
        quantile = special.stdtrit(self.blocks - 1, (1 + confidence) / 2)
        sampling_error = quantile * _ERROR_OF_THE_SET * self.standard_error

        # Up to half of the gap is allowed on each side. A clear set, which retains most of its
        # count, is more likely to read low. An unclear one is more likely to read high. So as
        # H / I rises from 0 to 1, the allowances go from ½ and 0 of the gap to 0.2 and ½.
        bias_upward = self.gap * (1 - 0.6 * self.retained) / 2 + self.selection_bias
        bias_downward = self.gap * self.retained / 2 + self.smoothing_bias
        unseen = _UNSEEN_EXCESS / np.sqrt(self.rows) / (1 + self.rows / _UNSEEN_UP_TO_ROWS)

        low = min(self.corrected, self.value) - sampling_error - bias_upward
        high = max(self.corrected, self.value) + sampling_error + bias_downward
        return max(0.0, low), min(high + unseen + self.unresolved, 1.0)


NOTHING = Count(0, 0, 0, 0)  # a variable is constant, so δ is 0
UNKNOWN = Count(0, 0, 0, 0, unresolved=1)  # the blocks are too few to hold any out


def constant_in(rows: int) -> Count:
    """The count for a variable that is constant in so many independent rows, but need not be."""
    return replace(NOTHING, unresolved=_RAREST_SEEN / rows)


def count(selection: Selection) -> Count:
    """Count at the selected kernels, and measure the shortfall if the gap is wide enough."""
    cv, pair, gain = selection
    result = count_at(cv, kernels_to_average(selection), gain)
    # The measured shortfall takes over from the usual one as the gap grows from two standard
    # errors to five.
    weight = min((result.gap / result.standard_error - 2) / 3, 1)
    if weight <= 0:
        return result
    measured = _SMOOTHING_FACTOR * _loss_to_noise(cv, pair)
    return replace(result, shortfall=weight * measured + (1 - weight) * USUAL_SHORTFALL)


def count_at(cv: CrossValidation, kernels: list[Bandwidths], gain: float) -> Count:
    """The mean counts over some pairs of kernels, of which the first is the central one."""
    held_out, plain = np.mean([cv.counts(pair) for pair in kernels], axis=0) / cv.n
    mean_set = np.mean([cv.inside(pair) for pair in kernels], axis=0)  # (input's, output's bins)
    variance, design_effect = cv.noise(mean_set)

    # Related rows are worth fewer independent ones, and their gain is reduced in proportion.
    rows = cv.n / max(design_effect, 1)
    gain = gain * rows / cv.n
    if cv.blocks < cv.n:
        # The design effect is itself estimated from the blocks, as the variance in a t test is.
        gain *= (special.ndtri(0.99) / special.stdtrit(cv.blocks - 1, 0.99)) ** 2

    return Count(
        held_out=float(held_out),
        plain=float(plain),
        standard_error=float(np.sqrt(variance + 1 / rows**2)),  # at least the share of one row
        gain=float(gain),
        rows=rows,
        blocks=cv.blocks,
        bandwidths=kernels[0],
        unresolved=_hidden_by_the_grid(kernels[0], cv.x, cv.y),
    )


def _loss_to_noise(cv: CrossValidation, pair: Bandwidths) -> float:
    """The slope −ΔH / Δ(I − H), between kernels one and three steps narrower than `pair`.

    Narrower kernels only add noise to the set. That costs nothing where P equals Q, since any set
    is then as good as another, and costs most at sharp edges.
    """

    def counts_after(steps: int) -> tuple[float, float]:
        """H and I − H, in rows."""
        across = min(pair[0] + steps, len(cv.x.widths) - 1)
        down = min(pair[1] + steps, len(cv.y.widths) - 1)
        held_out, plain = cv.counts((across, down))
        return held_out, plain - held_out

    (held_out, gap), (noisier_held_out, noisier_gap) = counts_after(1), counts_after(3)
    if noisier_gap <= 1.1 * gap + 1:  # the grid has no narrower kernels to offer
        return _LOSS_TO_NOISE
    slope = (held_out - noisier_held_out) / (noisier_gap - gap)
    return float(np.clip(slope, 0, _MOST_LOSS_TO_NOISE))


def _hidden_by_the_grid(pair: Bandwidths, x: Axis, y: Axis) -> float:
    """If both kernels are among the grid's three narrowest, Q's mass in a band four cells wide.

    The data then hint at a ridge that is thinner than the cells, and so much of δ may be lost.
    """
    if pair[0] < len(x.widths) - 3 or pair[1] < len(y.widths) - 3:
        return 0.0
    continuous = [axis for axis in (x, y) if not axis.exact and len(axis.counts) >= 30]
    return max((4 * float(np.median(axis.shares)) for axis in continuous), default=0.0)
