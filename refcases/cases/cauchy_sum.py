"""A weighted sum of standard Cauchy inputs: an output with no mean and no variance.

The output is Cauchy with scale Σ|aᵢ|. Given one input it is Cauchy again, shifted and narrower,
and the two densities cross at the roots of a quadratic.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

import mpmath as mp
import numpy as np
from scipy import special, stats

from .. import routes
from ..core import Array, CaseError, Given, NoReference, Real, Row, array, exact, precise
from ..inputs import InputLaw
from ..numerics.mixtures import Law
from ..numerics.precise import GUARD, INERT, integrate, two_crossing_distances
from ..routes import Conditional, Definition, Moments, Route

_METHOD = "Cauchy CDFs at the two closed-form crossings, integrated by tanh-sinh quadrature"


def _roots(shift: Real, scale: Real) -> tuple[Real, Real]:
    """Where Cauchy(shift, scale) crosses Cauchy(0, 1), for a scale below one."""
    half_width = mp.sqrt(scale * (shift**2 + (1 - scale) ** 2))
    return (shift - half_width) / (1 - scale), (shift + half_width) / (1 - scale)


@lru_cache(maxsize=256)
def _share_distances(share: Fraction, digits: int) -> Row:
    if not share:
        return INERT
    with mp.workdps(digits + GUARD):
        weight, scale = precise(share), precise(1 - share)

        def integrand(angle: Real) -> list[Real]:  # the input is tan(angle)
            shift = weight * mp.tan(angle)
            left, right = (
                abs(mp.atan(y) - mp.atan((y - shift) / scale)) / mp.pi for y in _roots(shift, scale)
            )
            return two_crossing_distances(left, right, 2 / mp.pi)

        return integrate(integrand, [mp.mpf(0), mp.pi / 2], digits)


def _arsinh_law(shift: float, scale: float) -> Law:
    reach = np.array([-1e13, -1e4, -10, 0, 10, 1e4, 1e13])
    knots = np.arcsinh(shift + scale * reach)
    return Law(lambda t: np.arctan2(scale, shift - np.sinh(t)) / np.pi, knots)


def _no_moments() -> Moments:
    raise NoReference("it is undefined, since the output has no variance")


class _Output(Route):
    def __init__(self, weights: Array) -> None:
        sizes = [abs(exact(a)) for a in weights]
        self._weights, self._scale = weights, float(sum(sizes))
        self.shares = [size / sum(sizes) for size in sizes]

    def conditional(self, i: int) -> Conditional | None:
        """Of arsinh(Y), with Y in units of its scale."""
        share, sign, overall = float(self.shares[i]), np.sign(self._weights[i]), _arsinh_law(0, 1)

        def given(score: float, level: int) -> Law:
            x = np.tan(np.pi * (special.ndtr(score) - 0.5))
            return _arsinh_law(sign * share * x, float(1 - self.shares[i]))

        pair = Conditional(stats.cauchy(), lambda _: overall, given, np.sinh, has_variance=False)
        return pair if share else None

    def _law(self, given: Given) -> tuple[float, float]:
        if given is None:
            return 0, self._scale
        return self._weights[given[0]] * given[1], self._scale - abs(self._weights[given[0]])

    def cdf(self, y: Array, given: Given) -> Array:
        return stats.cauchy.cdf(y, *self._law(given))

    def pdf(self, y: Array, given: Given) -> Array:
        return stats.cauchy.pdf(y, *self._law(given))

    def crossings(self, i: int, x: float) -> Sequence[Real]:
        shift, scale = (value / self._scale for value in self._law((i, x)))
        return [self._scale * y for y in _roots(shift, scale)] if self.shares[i] else ()


def cauchy_sum(weights: Any = (4, 2, 1)) -> Definition:
    a = array("weights", weights)
    if a.ndim != 1 or np.count_nonzero(a) < 2:
        raise CaseError("weights must be a list with at least two numbers that are not zero.")
    law, output = InputLaw([stats.cauchy()] * len(a)), _Output(a)
    truths = [
        routes.Distances(
            law, lambda i, digits: _share_distances(output.shares[i], digits), _METHOD
        ),
        # A Cauchy law's entropy is the logarithm of its scale, plus a constant.
        routes.Formulas(
            lambda: {"mutual-information": [-mp.log(precise(1 - s)) for s in output.shares]}
        ),
        routes.FromCells(law, output.conditional),
        routes.FromMoments(_no_moments),
        output,
    ]
    formula = "Y = Σ aᵢXᵢ, independent standard Cauchy inputs; by default a = (4, 2, 1)"
    return Definition(lambda x: x @ a, law, truths, formula, tags=("heavy-tail",))
