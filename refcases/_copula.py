"""Inputs with any marginals, joined by a Gaussian copula."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

from ._reference import Array

_EDGE = 2.0**-53


def is_discrete(law: Any) -> bool:
    return hasattr(law, "pmf")


def level_of(law: Any, values: Array | float) -> tuple[Array, Array]:
    """A discrete law's mass at these values, and its CDF there.

    SciPy subtracts `loc` and then asks for an exact level, which rounding can miss: 4.1 − 0.1 < 4.
    """
    if hasattr(law, "dist"):
        count, keywords = law.dist.numargs, dict(law.kwds)
        if loc := keywords.pop("loc", sum(law.args[count:])):
            law, shifted = law.dist(*law.args[:count], **keywords), np.asarray(values) - loc
            nearest = np.round(shifted)
            if hasattr(law.dist, "xk"):  # it lists its levels
                levels = law.dist.xk
                nearest = levels[np.searchsorted((levels[1:] + levels[:-1]) / 2, shifted)]
            rounding = 4 * np.spacing(np.abs(values) + abs(loc))
            values = np.where(np.abs(shifted - nearest) <= rounding, nearest, shifted)
    return law.pmf(values), law.cdf(values)


def at_score(law: Any, z: Array) -> Array:
    """The values that have these normal scores."""
    return np.asarray(law.ppf(np.clip(special.ndtr(z), _EDGE, 1 - _EDGE)), dtype=float)


class GaussianCopula:
    """Each input is a rising function of its normal score, and the scores are correlated."""

    def __init__(self, marginals: Sequence[Any], correlation: Array) -> None:
        self.marginals, self.correlation = marginals, correlation
        self.factor = np.linalg.cholesky(correlation)

    def scores(self, u: Array) -> Array:
        return special.ndtri(u) @ self.factor.T

    def values(self, z: Array) -> Array:
        return np.column_stack([at_score(law, z[:, i]) for i, law in enumerate(self.marginals)])

    def score_given(self, i: int, value: Array | float, free: Array) -> Array:
        """Input i's score given its value. A discrete value leaves a range, which `free` fills."""
        law = self.marginals[i]
        if is_discrete(law):
            mass, level = level_of(law, value)
            level = level - mass * special.ndtr(-free)
        else:
            level = law.cdf(value)
        return special.ndtri(np.clip(level, _EDGE, 1 - _EDGE))

    def given(self, u: Array, i: int, value: float) -> Array:
        """Rows given input `i`. The residuals of the regression on its score are free of it."""
        z = self.scores(u)
        move = self.score_given(i, value, z[:, i]) - z[:, i]
        return self.values(z + np.outer(move, self.correlation[i]))
