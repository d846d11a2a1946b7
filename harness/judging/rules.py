"""The one rule by which a noisy figure is held to a limit: in `validate`, `compare` and our tests.

Noise may hold a verdict back, but never earns one. To pass, a figure must be under its limit by
its own standard errors. To fail, it must be over by the standard errors of a figure *at the limit*,
if those are smaller. So a wild replicate, which inflates the first, cannot stretch the second.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

PASS, FAIL, INCONCLUSIVE, SKIPPED = "pass", "fail", "inconclusive", "skipped"
UNDECIDED = "undecided"  # a question of correctness that is left open. It blocks no default pass
DOUBT = 0.01  # the chance of a wrong answer, on each side

_SQUARES = np.sqrt(2)  # standard deviation over mean, for the square of one normal error


def margin(error: float, replicates: int, doubt: float = DOUBT) -> float:
    """How far noise can move a mean that has this standard error; infinite for one replicate."""
    return float(stats.t.isf(doubt, replicates - 1) * error) if replicates > 1 else np.inf


def allowance(replicates: int, doubt: float = DOUBT, spread: float = _SQUARES) -> float:
    """How many times its true mean a mean of replicates that are not negative can be by chance.

    `spread` is their standard deviation over their mean. Markov's inequality needs none.
    """
    return min(1 + margin(spread / np.sqrt(replicates), replicates, doubt), 1 / doubt)


def robust_deviation(values: np.ndarray) -> np.ndarray:
    """Each column's median absolute deviation, scaled to be a normal law's standard deviation."""
    return stats.median_abs_deviation(values, axis=0, scale="normal")


class Slope(NamedTuple):
    """A figure that is fitted to logarithms, so that its standard error is bounded."""

    value: float
    error: float
    replicates: int

    def at_most(self, limit: float) -> str:
        reach = margin(self.error, self.replicates)
        if self.value + reach <= limit:
            return PASS
        return FAIL if self.value - reach > limit else INCONCLUSIVE


class Mean:
    """The mean of a figure that is not negative, with one value a replicate."""

    def __init__(self, values: ArrayLike) -> None:
        self._values = np.asarray(values, dtype=float)

    @property
    def value(self) -> float:
        return float(self._values.mean())

    def at_most(self, limit: float) -> str:
        """Pass or fail only where Monte Carlo error could not reverse the answer."""
        n, mean, least = len(self._values), self._values.mean(), self._values.min()
        if mean > limit * allowance(n, spread=self._spread(limit)):
            return FAIL
        if least > limit and (limit / least) ** n < DOUBT:  # Markov's inequality, for each of them
            return FAIL
        return Slope(mean, stats.sem(self._values) if n > 1 else np.inf, n).at_most(limit)

    def _spread(self, limit: float) -> float:
        return _SQUARES


class Share(Mean):
    """The mean of shares between 0 and 1, which vary most when each is all or nothing."""

    def _spread(self, limit: float) -> float:
        return float(np.sqrt(1 / limit - 1)) if 0 < limit < 1 else 0.0


class Rmse(Mean):
    """The root mean square of errors, with a row a replicate and a column an input."""

    def __init__(self, errors: ArrayLike) -> None:
        rows = np.clip(errors, -1e75, 1e75)  # so that their fourth powers are finite
        super().__init__(np.square(rows).reshape(len(rows), -1).mean(axis=1))

    @property
    def value(self) -> float:
        return float(np.sqrt(super().value))

    def at_most(self, limit: float) -> str:
        return super().at_most(limit * abs(limit))


Figure = Mean | Slope
