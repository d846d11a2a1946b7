"""Inputs with any marginals, joined by a Gaussian copula."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

from ._reference import Array

_EDGE = 2.0**-53


def is_discrete(law: Any) -> bool:
    return hasattr(law, "pmf")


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
        level = law.cdf(value)
        if is_discrete(law):
            level = level - law.pmf(value) * special.ndtr(-free)
        return special.ndtri(np.clip(level, _EDGE, 1 - _EDGE))

    def given(self, u: Array, i: int, value: float) -> Array:
        """Rows given input `i`. The residuals of the regression on its score are free of it."""
        z = self.scores(u)
        move = self.score_given(i, value, z[:, i]) - z[:, i]
        return self.values(z + np.outer(move, self.correlation[i]))
