"""The product of two normal inputs. Saltelli et al. (2008), chapter 4, exercise 3."""

import mpmath as mp
import numpy as np
from scipy import special, stats

from .._moments import Moments
from .._numerical import NumericalCase, normal_law
from .._reference import Array
from ..numerics.mixtures import Law
from ..numerics.rules import tanh_sinh_rule
from .gaussian_presets import PRIMER

_MEANS, _SPREADS = (1, 2), (3, 2)
_SCALES = np.array([1e-4, 1e-2, 1, 20, 250])


class PrimerExercise3(NumericalCase):
    formula = "Y = X₁·X₂; X₁ ~ N(1, 3²), X₂ ~ N(2, 2²)"
    source = f"{PRIMER}, exercise 3"
    tags = ("primer", "spread")
    marginals = tuple(map(stats.norm, _MEANS, _SPREADS))

    _score_breaks = (-1, -1 / 3)  # where an input is zero

    def _model(self, x: Array) -> Array:
        return x.prod(axis=1)

    def _overall(self, level: int) -> Law:
        nodes, weights = tanh_sinh_rule(400 * level)
        x = 30 * np.r_[-nodes, nodes]  # X1, split at zero where the conditional law collapses
        masses = 30 * np.tile(weights, 2) * self.marginals[0].pdf(x)

        def cdf(y: Array) -> Array:
            return special.ndtr((y[:, None] - _MEANS[1] * x) / (_SPREADS[1] * np.abs(x))) @ masses

        return Law(cdf, np.r_[-_SCALES, 0, _SCALES])

    def _given(self, i: int, x: float, level: int) -> Law:
        return normal_law(_MEANS[1 - i] * x, _SPREADS[1 - i] * abs(x))

    def _moments(self) -> Moments:
        variances, gradient = [mp.mpf(s) ** 2 for s in _SPREADS], _MEANS[::-1]
        first = [g * g * v for g, v in zip(gradient, variances, strict=True)]
        joint = mp.fprod(variances)
        return Moments(
            mp.fsum(first) + joint,
            first,
            total=[v + joint for v in first],
            input_cov=mp.diag(variances),
            output_cov=[g * v for g, v in zip(gradient, variances, strict=True)],
            gradient=gradient,
        )
