"""Two inputs that are low together, and nearly independent when high: a Clayton copula.

A Gaussian copula with the same rank correlation has no tail dependence, and other δs. The third
input is normal, so the output is a mixture of normal laws over the first two.
"""

from functools import cache

import numpy as np
from scipy import special

from ..core import Array
from ..inputs import STANDARD_NORMAL, Mapped, inside
from ..inputs.copulas import ClaytonCopula
from ..numerics.mixtures import Law, normal_mixture
from ..numerics.rules import normal_rule, tabulated
from ..routes import Cdfs, Definition

_COPULA = ClaytonCopula(2.0)
_WEIGHTS = np.array([1.0, -0.5, 0.5])


def _partner(z: Array | float, u: Array) -> Array:
    """One of the pair at the quantile `u` of its law given that the other is `z`."""
    return special.ndtri(_COPULA.quantile(inside(u), inside(special.ndtr(z))))


def _join_given(u: Array, i: int, value: Array) -> Array:
    x = special.ndtri(u)
    x[:, i] = value
    free = 0 if i == 1 else 1
    x[:, free] = _partner(x[:, 1 - free], u[:, free])
    return x


def _join(u: Array) -> Array:
    return _join_given(u, 0, special.ndtri(u[:, 0]))


def _pair_given(i: int, x: float, level: int) -> Law:
    z, weights = normal_rule(24 + 24 * level)
    means = _WEIGHTS[i] * x + _WEIGHTS[1 - i] * _partner(x, special.ndtr(z))
    return normal_mixture(means, _WEIGHTS[2], weights)


def _overall(level: int) -> Law:
    z, weights = normal_rule(24 + 24 * level)
    means = _WEIGHTS[0] * z[:, None] + _WEIGHTS[1] * _partner(z[:, None], special.ndtr(z))
    return normal_mixture(means, _WEIGHTS[2], np.outer(weights, weights))


def _pair_alone(level: int) -> Law:
    """The law of a·X₁ + b·X₂: given X₁, it is the copula's conditional CDF at one value of X₂."""
    z, weights = normal_rule(400 + 400 * level)
    u = inside(special.ndtr(z))

    def cdf(t: Array) -> Array:
        v = inside(special.ndtr((t[:, None] - _WEIGHTS[0] * z) / _WEIGHTS[1]))
        return (1 - _COPULA.cdf(v, u)) @ weights  # b is negative

    knots = np.array([-8.0, -3, 0, 3, 8])
    return Law(tabulated(cdf, knots, 300 * level), knots)


def tail_dependence() -> Definition:
    law, alone = Mapped([STANDARD_NORMAL] * 3, _join, _join_given), cache(_pair_alone)

    def given(i: int, x: float, level: int) -> Law:
        return alone(level).shifted(_WEIGHTS[2] * x) if i == 2 else _pair_given(i, x, level)

    return Definition(
        lambda x: x @ _WEIGHTS,
        law,
        Cdfs(law, _overall, given).routes(),
        "Y = X₁ − 0.5X₂ + 0.5X₃; standard normal inputs, of which X₁ and X₂ have a Clayton copula "
        "with θ = 2",
        tags=("practice", "correlation"),
    )
