"""A U-shaped response, which no correlation coefficient can see."""

from functools import cache

import mpmath as mp
import numpy as np
from scipy import special

from .._moments import Moments
from .._numerical import STANDARD_NORMAL, NumericalCase, normal_law
from .._reference import Array
from ..numerics.mixtures import Law
from ..numerics.rules import Cdf, normal_rule, tabulated

_WEIGHTS = np.array([1.0, 0.5])


@cache
def _square_plus_normal(spread: float, level: int) -> tuple[Array, Cdf]:
    z, weights = normal_rule(400 * level)
    knots = np.array([-8 * spread, 0, 8, 55])

    def cdf(y: Array) -> Array:
        return special.ndtr((y[:, None] - z * z) / spread) @ weights

    return knots, tabulated(cdf, knots, 300 * level)


class Quadratic(NumericalCase):
    formula = "Y = X₁² + X₂ + 0.5X₃; independent standard normal inputs"
    tags = ("non-monotone",)
    marginals = (STANDARD_NORMAL,) * 3

    def _model(self, x: Array) -> Array:
        return x[:, 0] ** 2 + x[:, 1:] @ _WEIGHTS

    def _blurred_square(self, shift: float, spread: float, level: int) -> Law:
        knots, cdf = _square_plus_normal(spread, level)
        return Law(lambda y: cdf(y - shift), shift + knots)

    def _overall(self, level: int) -> Law:
        return self._blurred_square(0, np.hypot(*_WEIGHTS), level)

    def _given(self, i: int, x: float, level: int) -> Law:
        if i == 0:
            return normal_law(x * x, np.hypot(*_WEIGHTS))
        return self._blurred_square(_WEIGHTS[i - 1] * x, _WEIGHTS[2 - i], level)

    def _moments(self) -> Moments:
        parts = [mp.mpf(2), *(mp.mpf(w) ** 2 for w in _WEIGHTS)]
        return Moments(mp.fsum(parts), parts, parts)
