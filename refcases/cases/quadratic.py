"""A U-shaped response, which no correlation coefficient can see."""

from functools import cache

import mpmath as mp
import numpy as np
from scipy import special

from ..core import Array
from ..inputs import STANDARD_NORMAL, InputLaw
from ..numerics.mixtures import Law, normal_law
from ..numerics.rules import normal_rule, tabulated
from ..routes import Cdfs, Definition, FromMoments, Moments

_WEIGHTS = np.array([1.0, 0.5])


@cache
def _square_plus_normal(spread: float, level: int) -> Law:
    z, weights = normal_rule(400 * level)
    knots = np.array([-8 * spread, 0, 8, 55])

    def cdf(y: Array) -> Array:
        return special.ndtr((y[:, None] - z * z) / spread) @ weights

    return Law(tabulated(cdf, knots, 300 * level), knots)


def _given(i: int, x: float, level: int) -> Law:
    if i == 0:
        return normal_law(x * x, np.hypot(*_WEIGHTS))
    return _square_plus_normal(_WEIGHTS[2 - i], level).shifted(_WEIGHTS[i - 1] * x)


def _moments() -> Moments:
    parts = [mp.mpf(2), *(mp.mpf(w) ** 2 for w in _WEIGHTS)]
    return Moments(mp.fsum(parts), parts, parts)


def quadratic() -> Definition:
    law = InputLaw([STANDARD_NORMAL] * 3)
    cdfs = Cdfs(law, lambda level: _square_plus_normal(np.hypot(*_WEIGHTS), level), _given)
    return Definition(
        lambda x: x[:, 0] ** 2 + x[:, 1:] @ _WEIGHTS,
        law,
        [*cdfs.routes(), FromMoments(_moments)],
        "Y = X₁² + X₂ + 0.5X₃; independent standard normal inputs",
        tags=("non-monotone",),
    )
