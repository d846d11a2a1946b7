"""Two inputs that are low together, and nearly independent when high: a Clayton copula.

A Gaussian copula with the same rank correlation has no tail dependence, and other δs. The third
input is normal, so the output is a mixture of normal laws over the first two.
"""

from collections.abc import Mapping
from functools import cache

import numpy as np
from scipy import special

from ..core import Array
from ..inputs import STANDARD_NORMAL, Mapped, inside
from ..inputs.copulas import ClaytonCopula
from ..numerics.mixtures import Law, normal_law, normal_mixture
from ..numerics.rules import normal_rule, tabulated
from ..routes import Cdfs, Definition, PairCdfs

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


def _join_given_several(u: Array, fixed: list[int], row: Array) -> Array:
    tied = [i for i in fixed if i < 2]
    x = _join_given(u, tied[0], row[tied[0]]) if tied else _join(u)
    x[:, fixed] = row[fixed]
    return x


def _quantile(i: int, level: float, fixed: Mapping[int, float]) -> float:
    if i < 2 and 1 - i in fixed:
        return float(_partner(fixed[1 - i], np.array(level)))
    return float(special.ndtri(level))


def _given_two(fixed: Mapping[int, float]) -> Law:
    [free] = {0, 1, 2} - set(fixed)
    shift, weight = sum(_WEIGHTS[i] * x for i, x in fixed.items()), _WEIGHTS[free]
    if free == 2:
        return normal_law(shift, weight)
    other = fixed[1 - free]

    def cdf(y: Array) -> Array:
        below = _COPULA.cdf(inside(special.ndtr((y - shift) / weight)), special.ndtr(other))
        return below if weight > 0 else 1 - below

    knots = shift + weight * _partner(other, special.ndtr(np.array([-7.0, -2, 0, 2, 7])))
    return Law(cdf, np.sort(knots))


def tail_dependence() -> Definition:
    law = Mapped([STANDARD_NORMAL] * 3, _join, _join_given, join_given_several=_join_given_several)
    alone = cache(_pair_alone)

    def given(i: int, x: float, level: int) -> Law:
        return alone(level).shifted(_WEIGHTS[2] * x) if i == 2 else _pair_given(i, x, level)

    cdfs = Cdfs(law, _overall, given)
    return Definition(
        lambda x: x @ _WEIGHTS,
        law,
        [*cdfs.routes(), PairCdfs(cdfs, _given_two, _quantile)],
        "Y = X₁ − 0.5X₂ + 0.5X₃; standard normal inputs, of which X₁ and X₂ have a Clayton copula "
        "with θ = 2",
        tags=("practice", "correlation"),
    )
