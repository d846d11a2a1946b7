"""Incomplete beta and gamma functions in mpmath that stay fast for large or tiny shapes."""

from collections.abc import Callable
from itertools import count

import mpmath as mp

from ..core import Real


def _continued_fraction(first: Real, term: Callable[[int], tuple[Real, Real]]) -> Real:
    """1 / (first + a₁/(b₁ + a₂/(b₂ + …))) by Lentz's method, where term(k) = (a_k, b_k)."""
    value, c, d = first, first, mp.mpf(0)
    for k in count(1):
        a, b = term(k)
        c, d = b + a / c, 1 / (b + a * d)
        value *= c * d
        if abs(c * d - 1) < 8 * mp.eps:
            break
    return 1 / value


def beta_cdf(a: Real, b: Real, x: Real, other: Real) -> Real:
    """The Beta(a, b) CDF at x / (x + other), which is passed in parts to keep both tails."""
    y, rest = x / (x + other), other / (x + other)
    if y > (a + 1) / (a + b + 2) + mp.sqrt(mp.eps):
        return 1 - beta_cdf(b, a, other, x)

    def term(k: int) -> tuple[Real, Real]:  # DLMF 8.17.22
        m = k // 2
        numerator = -(a + m) * (a + b + m) if k % 2 else m * (b - m)
        return numerator * y / ((a + k - 1) * (a + k)), 1

    return y**a * rest**b / (a * mp.beta(a, b)) * _continued_fraction(mp.mpf(1), term)


def _legendre(s: Real, x: Real) -> Real:
    """Γ(s, x)·eˣ·x^−s by Legendre's continued fraction."""
    return _continued_fraction(x + 1 - s, lambda k: (k * (s - k), x + 2 * k + 1 - s))


def gamma_sf(a: Real, x: Real) -> Real:
    """P(Gamma(a) > x), to absolute precision."""
    front = mp.exp(a * mp.log(x) - x - mp.loggamma(a))
    if x > 2 * a + mp.mp.dps:
        return front * _legendre(a, x)
    return 1 - front / a * mp.hyp1f1(1, a + 1, x, maxterms=10**7, force_series=True)


def scaled_expint(order: Real, x: Real) -> Real:
    """eˣ·E_order(x), which is the mean of 1 / (x + Gamma(order))."""
    if x > 8 or order > mp.mp.dps:
        return _legendre(1 - order, x)
    return mp.exp(x) * mp.expint(order, x)
