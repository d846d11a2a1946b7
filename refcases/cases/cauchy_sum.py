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

from .._case import Case
from .._errors import CaseError, NoReference
from .._moments import Moments
from .._parameters import array, exact, precise
from .._reference import Array, Real, Reference, by_distance
from .._supplies import Given
from ..laws.forms import Laws
from ..numerics.mixtures import Law
from ..numerics.precise import GUARD, INERT, integrate, two_crossing_distances


def _roots(shift: Real, scale: Real) -> tuple[Real, Real]:
    """Where Cauchy(shift, scale) crosses Cauchy(0, 1), for a scale below one."""
    half_width = mp.sqrt(scale * (shift**2 + (1 - scale) ** 2))
    return (shift - half_width) / (1 - scale), (shift + half_width) / (1 - scale)


@lru_cache(maxsize=256)
def _share_distances(share: Fraction, digits: int) -> tuple[Sequence[Real], Real]:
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
    return Law(
        lambda t: np.arctan2(scale, shift - np.sinh(t)) / np.pi, np.arcsinh(shift + scale * reach)
    )


class CauchySum(Case):
    formula = "Y = Σ aᵢXᵢ, independent standard Cauchy inputs; by default a = (4, 2, 1)"
    tags = ("heavy-tail",)

    def __init__(self, weights: Any = (4, 2, 1)) -> None:
        self._weights = array("weights", weights)
        if self._weights.ndim != 1 or np.count_nonzero(self._weights) < 2:
            raise CaseError("weights must be a list with at least two numbers that are not zero.")
        sizes = [abs(exact(a)) for a in self._weights]
        self._shares, self._scale = [size / sum(sizes) for size in sizes], float(sum(sizes))
        self.marginals = [stats.cauchy()] * len(sizes)

    def _model(self, x: Array) -> Array:
        return x @ self._weights

    def _distances(self, digits: int) -> dict[str, Reference]:
        return by_distance(
            (_share_distances(share, digits) for share in self._shares),
            "Cauchy CDFs at the two closed-form crossings, integrated by tanh-sinh quadrature",
        )

    def _laws(self, i: int) -> Laws | None:
        """Of arsinh(Y), with Y in units of its scale."""
        share, sign = float(self._shares[i]), np.sign(self._weights[i])

        def given(score: float, level: int) -> Law:
            x = np.tan(np.pi * (special.ndtr(score) - 0.5))
            return _arsinh_law(sign * share * x, float(1 - self._shares[i]))

        laws = Laws(
            self.marginals[i], lambda level: _arsinh_law(0, 1), given, np.sinh, has_variance=False
        )
        return laws if share else None

    def _closed_forms(self) -> dict[str, Sequence[Real]]:
        # A Cauchy law's entropy is the logarithm of its scale, plus a constant.
        return {"mutual-information": [-mp.log(precise(1 - share)) for share in self._shares]}

    def _moments(self) -> Moments:
        raise NoReference("it is undefined, since the output has no variance")

    def _law(self, given: Given) -> tuple[float, float]:
        if given is None:
            return 0, self._scale
        return self._weights[given[0]] * given[1], self._scale - abs(self._weights[given[0]])

    def _cdf(self, y: Array, given: Given) -> Array:
        return stats.cauchy.cdf(y, *self._law(given))

    def _pdf(self, y: Array, given: Given) -> Array:
        return stats.cauchy.pdf(y, *self._law(given))

    def _crossings(self, i: int, x: float) -> Sequence[Real]:
        if not self._shares[i]:
            return ()
        shift, scale = (value / self._scale for value in self._law((i, x)))
        return [self._scale * y for y in _roots(shift, scale)]
