"""Fixed quadrature rules and tables in double precision, for CDFs with no closed form."""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import special
from scipy.interpolate import CubicSpline

from ..core import Array

Cdf = Callable[[Array], Array]


def settled(
    at: Callable[[int], tuple[Array, float]], digits: int, finest: int = 8, unseen: float = 0.02
) -> tuple[Array, Array]:
    """Double the level until two successive results agree. Returns values, and their errors.

    `at` gives values and their quadrature's error. `unseen` is the share of the error aimed for
    that stands for what both levels share: rounding, and tails that neither reaches.
    """
    fine, _ = at(1)
    for level in (2**k for k in range(1, finest.bit_length())):
        rough, (fine, quadrature) = fine, at(level)
        errors = quadrature + 2 * np.abs(fine - rough) + unseen * 10.0**-digits
        if errors.max() <= 10**-digits:
            break
    return fine, errors


def graded(t: Array) -> Array:
    """A map of [0, 1] onto itself that crowds points towards both ends."""
    return np.sin(np.pi / 2 * t) ** 2


@cache
def graded_rule(n: int) -> tuple[Array, Array]:
    """Gauss-Legendre on [0, 1] after `graded`, which removes square-root end singularities."""
    t, weights = special.roots_sh_legendre(n)
    return graded(t), weights * np.pi / 2 * np.sin(np.pi * t)


@cache
def tanh_sinh_rule(n: int) -> tuple[Array, Array]:
    """A rule on [0, 1] for logarithmic and other harsh end singularities."""
    t, step = np.linspace(-3, 3, n, retstep=True)
    x, rest = special.expit(np.pi * np.sinh(t)), special.expit(-np.pi * np.sinh(t))
    return x, step * np.pi * np.cosh(t) * x * rest


@cache
def normal_rule(n: int) -> tuple[Array, Array]:
    """The trapezoidal rule for the mean of a smooth function of a standard normal."""
    z = np.linspace(-8, 8, n)
    weights = np.exp(-z * z / 2)
    return z, weights / weights.sum()


def tabulated(cdf: Cdf, knots: Array, n: int) -> Cdf:
    """A fast copy of a CDF that is smooth between its knots: a spline on a doubly graded mesh."""
    knots = np.unique(knots)
    t = np.linspace(0, 1, n)
    mesh = knots[:-1, None] + np.diff(knots)[:, None] * graded(graded(t))
    pieces = CubicSpline(t, np.array([cdf(row) for row in mesh]), axis=1).c

    def ungraded(u: Array) -> Array:
        return np.arcsin(np.sqrt(u)) * 2 / np.pi

    def copy(y: Array) -> Array:
        piece = np.clip(np.searchsorted(knots, y) - 1, 0, len(knots) - 2)
        share = np.clip((y - knots[piece]) / (knots[piece + 1] - knots[piece]), 0, 1)
        position = ungraded(ungraded(share))
        cell = np.minimum((position * (n - 1)).astype(int), n - 2)
        c, offset = pieces[:, cell, piece], position - t[cell]
        return ((c[0] * offset + c[1]) * offset + c[2]) * offset + c[3]

    return copy
