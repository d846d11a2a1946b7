"""Quadrature and root finding at mpmath's working precision."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import pairwise

import mpmath as mp

from ..core import CaseError, Real

GUARD = 15  # digits carried beyond those asked for

Integrand = Callable[[Real], Sequence[Real]]


@lru_cache(maxsize=256)
def _nodes(level: int, digits: int, precision: int) -> list[tuple[Real, Real]]:
    """Distance from the ends of [0, 1], and weight, of the tanh-sinh nodes new at this level."""
    step = mp.ldexp(1, -level)
    nodes: list[tuple[Real, Real]] = []
    k = 1 if level else 0
    while True:
        t = k * step
        gap = 1 / (1 + mp.exp(mp.pi * mp.sinh(t)))
        if gap < mp.mpf(10) ** -(digits + 4):
            return nodes
        weight = step * mp.pi * mp.cosh(t) * gap * (1 - gap)
        nodes.append((gap, weight if k else weight / 2))
        k += 2 if level else 1


def _piece(
    f: Integrand, a: Real, b: Real, tolerance: Real, digits: int, depth: int = 0
) -> list[tuple[list[Real], Real]]:
    total: list[Real] = []
    for level in range(6 + digits // 30):
        terms = [
            [(b - a) * weight * value for value in f(x)]
            for gap, weight in _nodes(level, digits, mp.mp.prec)
            for x in (a + (b - a) * gap, b - (b - a) * gap)
        ]
        added = [mp.fsum(column) for column in zip(*terms, strict=True)]
        previous = total or [0] * len(added)
        total = [old / 2 + new for old, new in zip(previous, added, strict=True)]
        change = max(abs(new - old) for new, old in zip(total, previous, strict=True))
        if level >= 3 and change <= tolerance:
            return [(total, change)]
    if depth == 10:
        raise CaseError(f"The integral does not converge to {digits} digits; ask for fewer.")
    return [
        part
        for low, high in pairwise((a, (a + b) / 2, b))
        for part in _piece(f, low, high, tolerance / 2, digits, depth + 1)
    ]


def integrate(f: Integrand, points: Sequence[Real], digits: int) -> tuple[list[Real], Real]:
    """Integrate a bounded vector function that is smooth between `points`, and give the error.

    The tanh-sinh rule tolerates algebraic singularities at the points. The error is the change
    made by the last halving of the step. Each halving doubles the correct digits, so this is
    cautious. A hundredth of the tolerance is added for rounding and for truncated tails.
    """
    tolerance = mp.mpf(10) ** -digits
    ends = sorted(set(points))
    reach = digits + int(mp.log10(1 + ends[-1] - ends[0])) + 1
    parts = [
        part
        for a, b in pairwise(ends)
        for part in _piece(f, a, b, tolerance / (4 * len(ends)), reach)
    ]
    sums = [mp.fsum(column) for column in zip(*(values for values, _ in parts), strict=True)]
    return sums, mp.fsum(change for _, change in parts) + tolerance / 100


def root(f: Callable[[Real], Real], a: Real, b: Real) -> Real:
    """The root of `f` between `a` and `b`, by Chandrupatla's bracketing method."""
    fa, fb = f(a), f(b)
    t = mp.mpf(0.5)
    tolerance = 16 * mp.eps * (abs(a) + abs(b))
    while fa and fb and abs(b - a) > 2 * tolerance:
        least = tolerance / abs(b - a)
        x = a + min(max(t, least), 1 - least) * (b - a)
        fx = f(x)
        if (fx > 0) == (fa > 0):
            c, fc = a, fa
        else:
            c, fc, b, fb = b, fb, a, fa
        a, fa = x, fx
        xi, phi = (a - b) / (c - b), (fa - fb) / (fc - fb)
        t = mp.mpf(0.5)
        if phi**2 < xi and (1 - phi) ** 2 < 1 - xi:  # inverse quadratic interpolation is safe
            t = fa / (fb - fa) * fc / (fb - fc)
            t += (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
    return a if abs(fa) < abs(fb) else b


def two_crossing_distances(left: Real, right: Real, weight: Real) -> list[Real]:
    """Weighted (δ, KS, Kuiper) of densities that cross twice, from |F − G| at the crossings.

    F − G then has one peak and one trough, so Kuiper's distance is the total variation.
    """
    both = weight * (left + right)
    return [both, weight * max(left, right), both]


INERT = ((0, 0, 0), 0)
# A continuous output that is fixed at its u-quantile is at KS distance max(u, 1 − u).
DECISIVE = ((1, 0.75, 1), 0)
