"""From a table of counts to δ: choose the smoothing, find the set A, count."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from .cross_validation import CrossValidation
from .grid import Axis, Bandwidths
from .selection import Selection, kernels_to_average

# Noise in A costs the held-out count a quarter of its gap to the plain count. At the best
# kernel, blur multiplies that loss by 1.5 (smooth densities) to 3 (sharp edges).
_NOISE_LOSS, _BLUR = 0.25, 2.25
_SHORTFALL = 0.5  # a round value in that range, for when the loss is too small to measure
_SET_NOISE = 1.15  # the influence function leaves out the sampling error of A itself
CLEAR_GAIN = 8  # a three-sigma effect on one degree of freedom, less that degree
# Few rows cannot show fine structure, so δ may exceed all that they show. In simulations on hard
# shapes, that excess stayed under 0.9/√N up to a few hundred rows, and then fell away.
_UNSEEN, _UNSEEN_ROWS = 0.9, 300
_UNSEEN_VALUES = 5  # a share of 5/N is missed by N rows less than once in a hundred times
# Of `OfRandomRows`.
_OPTIMISM, _AT_AN_EDGE, _CLEARNESS = 0.42, 0.75, 10
_PER_ROOT_GAIN = 0.82  # δ/(z·SE) is 0.64 for a normal pair, and 1 for a 2 × 2 table
_BELOW, _ABOVE = 1.15, (0.72, 0.87)  # times the standard error
_OF_CORRECTION, _IF_FLAT, _OF_GAP, _OF_SHRINKAGE = 0.62, 0.4, 0.55, 0.35
_ON_A_RIDGE, _FEW_ROWS = 0.8, 5
_STRONG_GAIN, _STRONG, _LEAST_GAIN = 200, 0.3, 4.4


@dataclass(frozen=True)
class Count:
    """P(A) − Q(A) for one input."""

    held_out: float  # each point is judged by a set found without it: too low on average
    plain: float  # each point helps to find its own set: too high on average
    standard_error: float
    gain: float  # the held-out score over that of independence, on the scale of a χ² statistic
    shortfall: float = _SHORTFALL  # of the held-out count, as a share of the gap
    unresolved: float = 0.0  # what the grid can hide, if the data asked for its finest kernels
    rows: float = np.inf  # how many independent rows the sample is worth
    blocks: float = np.inf  # how many independent parts the standard error rests on
    bandwidths: Bandwidths = (0, 0)
    blur: float = 0.0  # that was extrapolated away, and may be as large again
    luck: float = 0.0  # what being the largest of several counts may have added

    @property
    def gap(self) -> float:
        return max(self.plain - self.held_out, 0)

    @property
    def retained(self) -> float:
        """The share of the plain count that survives holding out: 0 for pure noise."""
        return min(self.held_out / self.plain, 1) if min(self.held_out, self.plain) > 0 else 0.0

    @property
    def corrected(self) -> float:
        """The held-out count plus its shortfall. Pure noise has none, whatever the gap."""
        return self.held_out + self.shortfall * self.gap * self.retained**2

    @property
    def value(self) -> float:
        """The estimate. It fades to zero as the evidence for any dependence does."""
        evidence = min(self.gain / CLEAR_GAIN, 1)
        return min(evidence * self.corrected, 1.0) if min(evidence, self.corrected) > 0 else 0.0

    def interval(self, confidence: float) -> tuple[float, float]:
        return self.cautious_interval(confidence)

    def cautious_interval(self, confidence: float) -> tuple[float, float]:
        """Sampling error, widened by what the bias could take up and what the rows cannot show."""
        quantile = special.stdtrit(self.blocks - 1, (1 + confidence) / 2)
        margin = quantile * _SET_NOISE * self.standard_error
        unseen = self.unresolved + _UNSEEN / np.sqrt(self.rows) / (1 + self.rows / _UNSEEN_ROWS)
        low = min(self.corrected, self.value) - margin - self.gap * (1 - 0.6 * self.retained) / 2
        high = max(self.corrected, self.value) + margin + self.gap * self.retained / 2
        high += unseen + self.blur
        return max(0.0, low - self.luck), min(high, 1.0)


class OfRandomRows(Count):
    """A count of independent random rows, each held out in turn.

    The estimate's constants minimise the mean of log(RMSE / floor) on generated models 0 to 299,
    at 256 to 16,384 rows. Those of the interval trade its width against its misses on the same
    models. Nets and blocks have other noise, to which they do not apply.
    """

    @property
    def value(self) -> float:
        if min(self.gain, self.held_out) <= 0:
            return 0.0
        # The measured shortfall is noisy, and adds to the usual one only at a clear, sharp edge.
        shortfall = _SHORTFALL + _AT_AN_EDGE * self.shortfall**2 * self.retained**_CLEARNESS
        # The kernels were chosen on these rows, which flatters even the held-out count.
        counted = self.held_out - _OPTIMISM * self.standard_error
        counted += shortfall * self.gap * np.sqrt(self.retained)
        # From four to ten errors wide, a gap is large enough to show that it lost less than usual,
        # as it does where P equals Q.
        width = self.gap / self.standard_error
        counted -= np.clip((width - 4) / 6, 0, 1) * max(counted - self.corrected, 0)
        # A weak effect has no clear set, and is better read from its score, which is like a z².
        scored = min(_PER_ROOT_GAIN * self.standard_error * np.sqrt(self.gain), self.plain)
        weak = np.exp(-self.gain / _STRONG_GAIN) * max(1 - (self.held_out / _STRONG) ** 2, 0)
        # A wide gap marks an intricate set, which chance produces in more ways.
        evidence = min(self.gain / (_LEAST_GAIN * (1 + width)), 1)
        return float(np.clip(evidence * (counted + weak * (scored - counted)), 0, 1))

    def interval(self, confidence: float) -> tuple[float, float]:
        """Sampling error, and the part of the correction that is in doubt, in quadrature."""
        value, error, z = self.value, self.standard_error, special.ndtri((1 + confidence) / 2)
        doubt = z / special.ndtri(0.975)  # the allowances were calibrated at 95%
        below = np.hypot(z * _BELOW * error, doubt * _OF_CORRECTION * max(value - self.held_out, 0))
        # Where P equals Q the gap is wide though nothing is lost, and the estimate reads high.
        below += doubt * _IF_FLAT * self.gap * max(1 - self.shortfall / _SHORTFALL, 0)
        # The standard error is that of a clear set. A faint effect varies less.
        spread = np.interp(value / error, (0, 4), _ABOVE)
        above = np.hypot(z * spread * error, doubt * _OF_GAP * self.gap * self.retained)
        above += _OF_SHRINKAGE * max(min(self.corrected, 1) - value, 0) + self.unresolved
        # Ridges are sharper than the kernels, and few rows show no fine structure at all.
        above += doubt * (_ON_A_RIDGE * value**2 * self.gap)
        above += doubt * _FEW_ROWS * (1 + np.sqrt(value)) / self.rows
        return max(value - below, 0.0), min(value + above, 1.0)


NOTHING = Count(0, 0, 0, 0)  # a variable is constant
UNKNOWN = Count(0, 0, 0, 0, unresolved=1)  # too few blocks to hold any out


def constant_in(rows: int) -> Count:
    """Of a variable that so many independent rows show as constant, which it need not be."""
    return replace(NOTHING, unresolved=_UNSEEN_VALUES / rows)


def count(selection: Selection) -> Count:
    """Estimate δ at the best kernels."""
    cv, pair, gain = selection
    result = count_at(cv, kernels_to_average(selection), gain)
    trust = min((result.gap / result.standard_error - 2) / 3, 1)  # from two to five errors wide
    if trust <= 0:
        return result
    measured = _BLUR * _noise_loss(cv, pair)
    return replace(result, shortfall=trust * measured + (1 - trust) * _SHORTFALL)


def count_at(cv: CrossValidation, kernels: list[Bandwidths], gain: float) -> Count:
    """The mean count over some pairs of kernels, of which the first is the central one."""
    held_out, plain = np.mean(list(map(cv.counts, kernels)), axis=0) / cv.n
    variance, inflation = cv.noise(np.mean(list(map(cv.inside, kernels)), axis=0))
    rows = cv.n / max(inflation, 1)
    # The inflation is itself estimated from the blocks, as the variance of a t statistic is.
    few = cv.blocks < cv.n
    caution = (special.ndtri(0.99) / special.stdtrit(cv.blocks - 1, 0.99)) ** 2 if few else 1
    return Count(
        held_out=float(held_out),
        plain=float(plain),
        standard_error=float(np.sqrt(variance + 1 / rows**2)),
        gain=float(gain * rows / cv.n * caution),
        unresolved=_unresolved(kernels[0], cv.x, cv.y),
        rows=rows,
        blocks=cv.blocks,
        bandwidths=kernels[0],
    )


def _noise_loss(cv: CrossValidation, pair: Bandwidths) -> float:
    """What the held-out count loses for each unit that the gap gains, as the kernels narrow.

    It is nil where P equals Q, since any set is then as good as another, and high at sharp edges.
    """
    last_x, last_y = len(cv.x.widths) - 1, len(cv.y.widths) - 1
    (first, first_plain), (second, second_plain) = (
        cv.counts((min(pair[0] + step, last_x), min(pair[1] + step, last_y))) for step in (1, 3)
    )
    first_gap, second_gap = first_plain - first, second_plain - second
    if second_gap <= 1.1 * first_gap + 1:  # the grid has no narrower kernels to offer
        return _NOISE_LOSS
    return float(np.clip((first - second) / (second_gap - first_gap), 0, 0.4))


def _unresolved(pair: Bandwidths, x: Axis, y: Axis) -> float:
    """Q's mass in a band four cells wide, if the kernels are as narrow as a fine grid allows."""
    if any(k < len(axis.widths) - 3 for k, axis in zip(pair, (x, y), strict=True)):
        return 0.0
    fine = [axis.shares for axis in (x, y) if not axis.exact and len(axis.counts) >= 30]
    return max((4 * float(np.median(shares)) for shares in fine), default=0.0)
