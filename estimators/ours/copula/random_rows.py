"""The estimate and the interval for independent random rows, whose constants are fitted.

In the notation of `count.py`, with N rows and the standard error σ, the estimate is

    counted  = H + (I − H) · [a (H / I)² + b λ²]
    scored   = min(c σ √G, I)
    w        = exp(−G / g) · max(1 − (H / h)², 0)
    evidence = min(1, G / [k ln N · (1 + (I − H) / σ)])
    δ        = evidence · [(1 − w) counted + w scored],  within [0, 1], and 0 unless H, G > 0.

Nets and blocks have other noise, to which these constants do not apply.

`python -m tests.calibration` fits every constant on generated models, and says what each term
earns. The functions here use NumPy throughout, so that it can pass arrays of many counts at once.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from .count import USUAL_SHORTFALL, Count

# The share of the gap by which an estimate can read high where P equals Q over a whole region. It
# is not fitted: generated models seldom have such regions, and without it intervals miss on them.
_ON_A_FLAT_STRETCH = 0.4


@dataclass(frozen=True)
class EstimateConstants:
    of_a_clear_set: float = 0.38  # a
    measured_shortfall: float = 0.45  # b
    score_to_delta: float = 0.80  # c. It would be 0.64 for a normal pair, and 1 for a 2 × 2 table
    strong_gain: float = 340  # g
    strong_count: float = 0.29  # h
    least_gain: float = 0.89  # k


@dataclass(frozen=True)
class IntervalConstants:
    """Each is the multiple of one quantity by which the interval reaches out."""

    errors_below: float = 1.12  # of z σ, downwards
    errors_above: float = 0.85  # of z σ, upwards
    of_correction: float = 0.55  # of what was added to H, downwards
    of_shrinkage: float = 0.40  # of what was taken off for weak evidence, upwards
    on_a_ridge: float = 3.8  # of δ² (I − H), upwards
    of_few_rows: float = 7.0  # of 1 / N, upwards


ESTIMATE, INTERVAL = EstimateConstants(), IntervalConstants()


def estimate(count: Any, constants: EstimateConstants = ESTIMATE) -> Any:
    """The estimate of δ from a `Count`, or from arrays of its attributes."""
    gain = np.maximum(count.gain, 0)

    # The held-out count, plus the share of the gap that it loses. That is more at sharp edges,
    # where the measured shortfall is high.
    shortfall = constants.of_a_clear_set * count.retained**2
    shortfall += constants.measured_shortfall * count.shortfall**2
    counted = count.held_out + shortfall * count.gap

    # A weak effect has no clear set to count in. It is better read from its gain, which is like
    # the square of a z score, and so gives the effect in standard errors.
    scored = constants.score_to_delta * count.standard_error * np.sqrt(gain)
    scored = np.minimum(scored, count.plain)
    weakness = np.exp(-gain / constants.strong_gain)
    weakness *= np.maximum(1 - (count.held_out / constants.strong_count) ** 2, 0)
    blend = (1 - weakness) * counted + weakness * scored

    # Chance has more ways to produce a gain when more kernels are tried, as they are with more
    # rows, and when the set is intricate, which a wide gap shows.
    intricacy = 1 + count.gap / count.standard_error
    evidence = np.minimum(gain / (constants.least_gain * np.log(count.rows) * intricacy), 1)
    return np.where(count.held_out > 0, np.clip(evidence * blend, 0, 1), 0.0)


def interval(
    count: Any, value: Any, confidence: float, constants: IntervalConstants = INTERVAL
) -> tuple[Any, Any]:
    """The ends of the interval around the estimate `value`."""
    z = special.ndtri((1 + confidence) / 2)
    level = z / special.ndtri(0.975)  # 1 at 95%, the level at which the constants are fitted

    # The estimate is too high if what was added to the held-out count was not lost. That happens
    # above all where P equals Q, as a low measured shortfall shows.
    correction = np.maximum(value - count.held_out, 0)
    flatness = np.maximum(1 - count.shortfall / USUAL_SHORTFALL, 0)
    below = np.hypot(
        z * constants.errors_below * count.standard_error,
        level * constants.of_correction * correction,
    )
    below += level * _ON_A_FLAT_STRETCH * flatness * count.gap

    # It is too low if a real effect was shrunk, if a ridge is sharper than the kernels or the grid,
    # or if the rows are too few to show fine structure.
    shrinkage = np.maximum(np.minimum(count.corrected, 1) - value, 0)
    above = z * constants.errors_above * count.standard_error
    above += constants.of_shrinkage * shrinkage + count.unresolved
    above += level * constants.on_a_ridge * value**2 * count.gap
    above += level * constants.of_few_rows / count.rows
    return np.maximum(value - below, 0), np.minimum(value + above, 1)


class OfRandomRows(Count):
    """A count of independent random rows, each of which was held out in turn."""

    @property
    def value(self) -> float:
        return float(estimate(self))

    def interval(self, confidence: float) -> tuple[float, float]:
        low, high = interval(self, self.value, confidence)
        return float(low), float(high)
