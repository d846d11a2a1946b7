"""The law of a sum of independent standard uniforms (Mitra 1971).

Mitra's alternating sum loses about n/2 digits to cancellation. Here it is expanded once, in
integers, into one polynomial for each unit interval, so nothing cancels when it is evaluated.
"""

from functools import lru_cache
from math import comb, factorial

import mpmath as mp
import numpy as np
from scipy.interpolate import PPoly

from ..core import Array, Real
from .mixtures import Law


@lru_cache(maxsize=1024)
def _piece(n: int, degree: int, j: int, precision: int) -> list[Real]:
    """Coefficients in t, highest first, of Σ_l (−1)^l C(n, l) (j + t − l)^degree / degree!."""
    signed = [(-1) ** k * comb(n, k) for k in range(j + 1)]
    return [
        mp.mpf(comb(degree, p) * sum(c * (j - k) ** p for k, c in enumerate(signed)))
        / factorial(degree)
        for p in range(degree + 1)
    ]


def _lower_half(n: int, degree: int, y: Real) -> Real:
    if y < 0:
        return mp.mpf(0)
    j, value = int(y), mp.mpf(0)
    t = y - j
    for coefficient in _piece(n, degree, j, mp.mp.prec):
        value = value * t + coefficient
    return value


def pdf(n: int, y: Real) -> Real:
    """The density of the sum of `n` uniforms."""
    return _lower_half(n, n - 1, min(y, n - y))


def cdf(n: int, y: Real) -> Real:
    """The CDF of the sum of `n` uniforms."""
    if n == 0:
        return mp.mpf(y >= 0)
    return _lower_half(n, n, y) if 2 * y <= n else 1 - _lower_half(n, n, n - y)


@lru_cache(maxsize=8)
def law(n: int) -> Law:
    """The same CDF in double precision, for arrays, and for n of at least 1."""
    with mp.workdps(20):
        pieces = np.array([_piece(n, n, j, mp.mp.prec) for j in range(n // 2 + 1)], dtype=float)
    lower = PPoly(pieces.T, np.arange(len(pieces) + 1))

    def values(y: Array) -> Array:
        tail = lower(np.maximum(np.minimum(y, n - y), 0))
        return np.where(2 * y <= n, tail, 1 - tail)

    # From about ten terms on, the knots are too smooth to matter.
    spreads = np.clip(n / 2 + np.sqrt(n / 12) * np.array([-8, -3, 0, 3, 8]), 0, n)
    return Law(values, np.arange(n + 1.0) if n < 10 else spreads)
