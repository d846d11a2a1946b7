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

from ..core import Array, integer, precise
from ..inputs import InputLaw
from ..numerics.mixtures import Law
from ..routes import Cdfs, Definition, FromMoments, Moments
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
        signs = [(-1) ** (count - k) * comb(count, k) for k in range(count + 1)]
        result[near] = sum(sign * ramp(y[near] + k) for k, sign in enumerate(signs))
        t, weights = special.roots_sh_legendre(2 + level)
        if count == 2:  # the triangular law, in its two halves
            t, weights = np.r_[t, 2 - t], np.tile(weights * t, 2)
        result[far] = partial(0, (y[far, None] + t) / scale) @ weights
        return result

    knots = np.r_[np.arange(-count, 1), scale * _SPAN, scale - np.arange(count + 1)]
    return Law(cdf, shift + knots)


def infection(setting: int = 1) -> Definition:
    a, b = _CONTACT_SHAPES[integer("setting", setting, 1, 3)]
    uniform = stats.uniform()
    law = InputLaw({"gamma": uniform, "k": stats.beta(a, b), "r": uniform, "d": uniform})

    def contact(j: int, w: Array) -> Array:
        return special.poch(a, j) / special.poch(a + b, j) * special.betainc(a + j, b, w)

    def product(j: int, w: Array) -> Array:
        """Of γ·k. Its `tail` is w·E(1/k; k > w), by parts so that it holds for shapes below 1."""
        edge = w**a * (1 - w) ** b / special.beta(a, b)
        tail = ((a + b - 1) * w * special.betainc(b, a, 1 - w) - edge) / (a - 1)
        return (contact(j, w) + w**j * tail) / (j + 1)

    def given(i: int, x: float, level: int) -> Law:
        if i >= 2:
            return _less_uniforms(product, _SUSCEPTIBLE, 1, -x, level)
        partial = _uniform_partial if i else contact
        return _less_uniforms(partial, max(_SUSCEPTIBLE * x, 1e-100), 2, 0, level)

    def moments() -> Moments:
        mean, twelfth, c = precise(a) / (precise(a) + precise(b)), mp.mpf(1) / 12, _SUSCEPTIBLE
        variance = mean * (1 - mean) / (precise(a) + precise(b) + 1)  # of k
        variances, gradient = [twelfth, variance, twelfth, twelfth], [c * mean, c / 2, -1, -1]
        return Moments.multilinear(variances, gradient, joint=c * c * twelfth * variance)

    cdfs = Cdfs(law, lambda level: _less_uniforms(product, _SUSCEPTIBLE, 2, 0, level), given)
    return Definition(
        lambda x: _SUSCEPTIBLE * x[:, 0] * x[:, 1] - x[:, 2] - x[:, 3],
        law,
        [*cdfs.routes(), FromMoments(moments)],
        "Y = 1000·γ·k − r − d; γ, r, d ~ U(0, 1); k ~ Beta(2, 7), Beta(0.5, 10) or Beta(0.2, 15) "
        "in setting 1 (the default), 2 or 3",
        f"{PRIMER}, section 4.8",
        ("primer", "sharp", "ties"),
    )
