"""Where each input's mean estimate is heading as the sample grows.

A consistent estimator has a bias at every finite size, and a slow one has a large bias. So the size
of a bias shows no fault. What does is a bias that is not falling fast enough ever to vanish.

Take the mean estimates m₀ and m₁ of one input at two sizes, of which the second is s times the
first. Their difference d = m₁ − m₀ is the *drift*. If the bias falls as N^(−r), then Richardson's
extrapolation gives the limit

    m∞ = m₁ + d / (s^r − 1).

The rate r is not known, and two values are used:

- The slowest rate that a consistent method is taken to have gives the furthest that the mean can
  still move. The part of the bias that even this would leave is the *persistent bias*. If it is
  clearly larger than a tolerance, the estimator is inconsistent.
- A usual rate gives the likely limit. The *bias bound* is the larger of the present and the
  extrapolated bias, each with its margin of error. The largest bound is a verdict's resolution.

Every array here has one value an input. `trends.py` has the tolerances.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .rules import DOUBT

USUAL_RATE = 1 / 4  # it lies between a histogram's 1/6 and a kernel's 2/5
# A few replicates can agree by chance. So the standard deviation at the larger size is taken to be
# at least that at the smaller size, reduced by this power of their ratio.
_FASTEST_NOISE_RATE = 1 / 3

Estimates = Mapping[int, np.ndarray]  # by size, in rising order: a row a replicate


@dataclass(frozen=True)
class Step:
    """The mean estimates at the largest size, and their drift since an earlier size."""

    size: int  # the larger size
    span: float  # s, the larger size over the earlier one
    mean: np.ndarray  # m₁
    drift: np.ndarray  # d
    standard_error: np.ndarray  # of m₁
    earlier_standard_error: np.ndarray  # of m₀
    degrees_of_freedom: int

    def _drifts_to_come(self, rate: ArrayLike) -> np.ndarray:
        """1 / (s^r − 1): how many times its drift so far the mean has still to move."""
        return 1 / (self.span ** np.asarray(rate) - 1)

    def margin(self, rate: ArrayLike = np.inf, level: float = DOUBT) -> np.ndarray:
        """The one-sided margin of error of the limit at this rate; by default, of m₁ itself."""
        drifts = self._drifts_to_come(rate)
        error = np.hypot((1 + drifts) * self.standard_error, drifts * self.earlier_standard_error)
        return -special.stdtrit(self.degrees_of_freedom, level) * error

    @property
    def likely_limit(self) -> np.ndarray:
        return self.mean + self._drifts_to_come(USUAL_RATE) * self.drift

    def persistent_bias(self, truth: np.ndarray, rate: ArrayLike) -> np.ndarray:
        """The part of the distance to the truth that this rate would never close."""
        drift_towards_it = np.maximum(np.sign(truth - self.mean) * self.drift, 0)
        return np.abs(self.mean - truth) - self._drifts_to_come(rate) * drift_towards_it

    def bias_bound(self, truth: np.ndarray) -> np.ndarray:
        """The largest bias in the limit that the estimates leave room for."""
        at_present = np.abs(self.mean - truth) + self.margin()
        in_the_limit = np.abs(self.likely_limit - truth) + self.margin(USUAL_RATE)
        return np.maximum(at_present, in_the_limit)


def earlier_size(sizes: Sequence[int], least_span: float) -> int | None:
    """The nearest size that is so many times smaller than the last."""
    return max((size for size in sizes if size * least_span <= sizes[-1]), default=None)


def last_step(estimates: Estimates, least_span: float) -> Step | None:
    """None if the sizes do not span so much."""
    if (earlier := earlier_size(list(estimates), least_span)) is None:
        return None
    size = max(estimates)
    before, now, span = estimates[earlier], estimates[size], size / earlier
    deviation_before = before.std(axis=0, ddof=1)
    deviation = np.maximum(now.std(axis=0, ddof=1), deviation_before * span**-_FASTEST_NOISE_RATE)
    return Step(
        size=size,
        span=span,
        mean=now.mean(axis=0),
        drift=now.mean(axis=0) - before.mean(axis=0),
        standard_error=deviation / np.sqrt(len(now)),
        earlier_standard_error=deviation_before / np.sqrt(len(before)),
        degrees_of_freedom=len(now) + len(before) - 2,
    )


def average(steps: Sequence[Step]) -> Step:
    """Of independent cases. Where their spans differ, the shortest allows the most drift."""
    count = len(steps)
    return Step(
        size=min(step.size for step in steps),
        span=min(step.span for step in steps),
        mean=np.mean([step.mean for step in steps], axis=0),
        drift=np.mean([step.drift for step in steps], axis=0),
        standard_error=np.hypot.reduce([step.standard_error for step in steps]) / count,
        earlier_standard_error=np.hypot.reduce([s.earlier_standard_error for s in steps]) / count,
        degrees_of_freedom=sum(step.degrees_of_freedom for step in steps),
    )


def limit_at_its_own_rate(estimates: Estimates) -> np.ndarray:
    """Aitken's extrapolation, which takes the rate from the last two drifts.

    It is NaN where the drift is not slowing, or the last three sizes are not evenly spaced.
    """
    sizes = list(estimates)[-3:]
    if len(sizes) < 3 or sizes[0] * sizes[2] != sizes[1] ** 2:
        return np.full(estimates[sizes[-1]].shape[1], np.nan)
    first, second, third = (estimates[size].mean(axis=0) for size in sizes)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = (third - second) / (second - first)
        limit = third + (third - second) * ratio / (1 - ratio)
    return np.where(np.abs(ratio) < 1, limit, np.nan)
