"""Intervals without resampling: a t interval from the influence function, widened for bias."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

_AT_95 = special.ndtri(0.975)


class Noise(NamedTuple):
    standard_error: float
    rows: float  # the effective sample size
    blocks: float  # how many independent parts the standard error rests on


@dataclass(frozen=True)
class Uncertainty:
    """What one sample shows of an estimate's error."""

    noise: Noise
    lift: float = 0.0  # how much noise would have raised the estimate, had that not been corrected
    blur: float = 0.0  # what classes or kernels were seen to hide
    concentration: float = 0.0  # Σy⁴/(Σy²)², if the measure is divided by a variance
    dilution: float = 1.0  # the factor by which a class that is wider than a rare event can hide it
    rare_rows: float = np.inf  # how many rows are off the usual value, if the output has one


class Reading(NamedTuple):
    value: float
    uncertainty: Callable[[], Uncertainty]  # found only if an interval is asked for


class Margin(NamedTuple):
    """Multiples of the parts of an `Uncertainty`, which are added in quadrature."""

    error: float
    lift: float = 0.0
    blur: float = 0.0
    concentration: float = 0.0

    def width(self, parts: Uncertainty, quantile: float) -> float:
        sizes = (_AT_95 * parts.noise.standard_error, parts.lift, parts.blur, parts.concentration)
        return float(np.linalg.norm(np.multiply(self, sizes)) * quantile / _AT_95)


@dataclass(frozen=True)
class Calibration:
    """A measure's interval. The constants were fitted on generated models 0 to 299, and rounded up.

    The upper end also allows for an effect too faint to show, which is `faint` over N to the
    `power`, and for ridges that are sharper than any class or kernel: `sharp`·value²/∛N. A rare
    event that k rows show has its frequency known only to 1/√k, so that share is added too.
    """

    below: Margin
    above: Margin
    faint: float
    power: float = 1.0  # ½ for a distance, and 1 for a squared one
    sharp: float = 0.0
    most: float = 1.0

    def interval(self, value: float, parts: Uncertainty, confidence: float) -> tuple[float, float]:
        rows, quantile = (
            parts.noise.rows,
            special.stdtrit(parts.noise.blocks - 1, (1 + confidence) / 2),
        )
        unseen = self.faint / rows**self.power + self.sharp * value**2 / np.cbrt(rows)
        high = value + self.above.width(parts, quantile) + unseen * quantile / _AT_95
        high = (high + quantile * value / np.sqrt(parts.rare_rows)) * parts.dilution
        return max(value - self.below.width(parts, quantile), 0.0), min(high, self.most)
