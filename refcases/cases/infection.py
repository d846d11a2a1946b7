"""The early growth rate of an infection, Y = 1000·γ·k − r − d.

Saltelli et al. (2008), section 4.8, in its three settings for the contact coefficient k.
Subtracting a standard uniform from Z turns the CDF of Z into a first difference of its integral,
so every law here is a finite difference of E(y − Z)₊ᵖ/p!, which the partial moments of Z give.
"""

from collections.abc import Callable
from math import comb, factorial

import mpmath as mp
import numpy as np
from scipy import special, stats

from .._moments import Moments
from .._numerical import NumericalCase
from .._parameters import precise, whole
from .._reference import Array
from ..numerics.mixtures import Law
from .gaussian_presets import PRIMER

_SUSCEPTIBLE = 1000
_CONTACT_SHAPES = {1: (2.0, 7.0), 2: (0.5, 10.0), 3: (0.2, 15.0)}
_SPAN = np.array([1e-4, 3e-3, 0.1, 0.4, 1])

Partial = Callable[[int, Array], Array]  # (j, w) -> E(W^j; W ≤ w) for W on [0, 1]


def _uniform_partial(j: int, w: Array) -> Array:
    return w ** (j + 1) / (j + 1)


def _less_uniforms(partial: Partial, scale: float, count: int, shift: float, level: int) -> Law:
    """The law of scale·W + shift, less `count` standard uniforms."""

    def ramp(y: Array) -> Array:
        y = np.maximum(y, 0)
        w = np.minimum(y, scale) / scale
        terms = (
            comb(count, j) * y ** (count - j) * (-scale) ** j * partial(j, w)
            for j in range(count + 1)
        )
        return sum(terms, np.zeros_like(y)) / factorial(count)

    def cdf(y: Array) -> Array:
        # Far from the singularity at zero the differences cancel badly, but there the CDF of W
        # is smooth enough to average directly, unless its upper end is near.
        y = y - shift
        result = np.ones_like(y)
        far = (y > 8) & (y + count < scale)
        near = ~far & (y < scale)
        signed = (
            (-1) ** (count - k) * comb(count, k) * ramp(y[near] + k) for k in range(count + 1)
        )
        result[near] = sum(signed)
        t, weights = special.roots_sh_legendre(2 + level)
        if count == 2:  # the triangular law, in its two halves
            t, weights = np.r_[t, 2 - t], np.tile(weights * t, 2)
        result[far] = partial(0, (y[far, None] + t) / scale) @ weights
        return result

    return Law(
        cdf, shift + np.r_[np.arange(-count, 1), scale * _SPAN, scale - np.arange(count + 1)]
    )


class Infection(NumericalCase):
    formula = (
        "Y = 1000·γ·k − r − d; γ, r, d ~ U(0, 1); k ~ Beta(2, 7), Beta(0.5, 10) or Beta(0.2, 15) "
        "in setting 1 (the default), 2 or 3"
    )
    source = f"{PRIMER}, section 4.8"
    tags = ("primer", "sharp", "ties")
    inputs = ("gamma", "k", "r", "d")

    def __init__(self, setting: int = 1) -> None:
        self._shapes = _CONTACT_SHAPES[whole("setting", setting, 1, 3)]
        uniform = stats.uniform()
        self.marginals = [uniform, stats.beta(*self._shapes), uniform, uniform]

    def _model(self, x: Array) -> Array:
        return _SUSCEPTIBLE * x[:, 0] * x[:, 1] - x[:, 2] - x[:, 3]

    def _contact_partial(self, j: int, w: Array) -> Array:
        a, b = self._shapes
        return special.poch(a, j) / special.poch(a + b, j) * special.betainc(a + j, b, w)

    def _product_partial(self, j: int, w: Array) -> Array:
        """Of γ·k. Its `tail` is w·E(1/k; k > w), by parts so that it holds for shapes below 1."""
        a, b = self._shapes
        edge = w**a * (1 - w) ** b / special.beta(a, b)
        tail = ((a + b - 1) * w * special.betainc(b, a, 1 - w) - edge) / (a - 1)
        return (self._contact_partial(j, w) + w**j * tail) / (j + 1)

    def _overall(self, level: int) -> Law:
        return _less_uniforms(self._product_partial, _SUSCEPTIBLE, 2, 0, level)

    def _given(self, i: int, x: float, level: int) -> Law:
        if i >= 2:
            return _less_uniforms(self._product_partial, _SUSCEPTIBLE, 1, -x, level)
        partial = _uniform_partial if i else self._contact_partial
        return _less_uniforms(partial, max(_SUSCEPTIBLE * x, 1e-100), 2, 0, level)

    def _moments(self) -> Moments:
        a, b = map(precise, self._shapes)
        mean, spread2 = a / (a + b), a * b / ((a + b) ** 2 * (a + b + 1))
        twelfth, c = mp.mpf(1) / 12, _SUSCEPTIBLE
        variances, gradient = [twelfth, spread2, twelfth, twelfth], [c * mean, c / 2, -1, -1]
        first = [g * g * v for g, v in zip(gradient, variances, strict=True)]
        joint = c * c * twelfth * spread2
        return Moments(
            mp.fsum(first) + joint,
            first,
            total=[first[0] + joint, first[1] + joint, twelfth, twelfth],
            input_cov=mp.diag(variances),
            output_cov=[g * v for g, v in zip(gradient, variances, strict=True)],
            gradient=gradient,
        )
