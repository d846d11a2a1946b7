"""The sum of n independent standard uniforms.

Borgonovo, Castaings and Tarantola (2011), section 6. A group of k inputs acts through its sum s
alone, and leaves s plus the sum of the other m = n − k. A single input is the group k = 1.
"""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache

import mpmath as mp
import numpy as np
from scipy import special, stats

from .. import routes
from .._measures.forms import NormalPair
from ..core import Array, Given, Group, NoReference, Real, Row, integer
from ..inputs import InputLaw
from ..numerics import irwin_hall
from ..numerics.irwin_hall import cdf, pdf
from ..numerics.mixtures import Law
from ..numerics.precise import DECISIVE, GUARD, INERT, integrate, root, two_crossing_distances
from ..routes import Conditional, Definition, Moments, Route
from ..routes.simulation import SimulatedFloor
from .normal_additive import BCT

_MOST_PROVED = 10  # inputs. Each further one adds two kinks, at which the proof is slow
_METHOD = "Mitra CDFs at the two crossings, integrated by tanh-sinh quadrature between kinks"
_IDENTICAL = NormalPair(Fraction(1))


def _left_crossing(n: int, m: int, s: Real) -> Real:
    """The crossing below the conditional mode. The other is its mirror image."""
    if m == 1 or not pdf(n, s):
        return s

    def excess(y: Real) -> Real:
        given, overall = pdf(m, y - s), pdf(n, y)
        return (given - overall) / (given + overall)

    return root(excess, s, s + mp.mpf(m) / 2)


def _left_gap(n: int, m: int, s: Real) -> Real:
    y = _left_crossing(n, m, s)
    return cdf(n, y) - cdf(m, y - s)


def _level_points(n: int, level: Real) -> Iterator[Real]:
    """Where the density of a sum of `n` takes the value `level`."""
    if n > 1 and 0 < level < pdf(n, mp.mpf(n) / 2):
        y = root(lambda t: pdf(n, t) - level, mp.mpf(0), mp.mpf(n) / 2)
        yield from (y, n - y)


def _kinks(n: int, m: int) -> Iterator[Real]:
    """The values of s at which a crossing passes a knot of either density."""
    for j in range(1, n):
        yield from (j - t for t in _level_points(m, pdf(n, mp.mpf(j))))
    for j in range(1, m):
        yield from (y - j for y in _level_points(n, pdf(m, mp.mpf(j))))


@lru_cache(maxsize=256)
def _group_distances(n: int, k: int, digits: int) -> Row:
    if k == n:
        return DECISIVE
    m = n - k
    with mp.workdps(digits + GUARD):
        half = mp.mpf(k) / 2  # the integrand is symmetric about it

        def integrand(s: Real) -> list[Real]:
            return two_crossing_distances(_left_gap(n, m, s), _left_gap(n, m, k - s), 2 * pdf(k, s))

        # A kink has about m continuous derivatives, so it matters only while m is small.
        points = [mp.mpf(0), half]
        if k <= digits + 4:
            points += [mp.mpf(j) for j in range(1, (k + 1) // 2)]
        if m <= digits + 4:
            for s in sorted(_kinks(n, m)):
                if 0 < s < half and min(abs(s - p) for p in points) > mp.sqrt(mp.eps):
                    points.append(s)
        return integrate(integrand, points, digits)


class _Sum(Route):
    def __init__(self, n: int) -> None:
        self._n = n

    def of_group(self, group: Group, known: Group, digits: int) -> Row:
        """Known inputs only shift the sum of the others."""
        if not (members := set(group) - set(known)):
            return INERT
        return _group_distances(self._n - len(known), len(members), digits)

    def given(self, score: float, level: int) -> Law:
        return irwin_hall.law(self._n - 1).shifted(float(special.ndtr(score)))

    def _at(self, law: Callable[[int, Real], Real], y: Array, given: Given) -> Array:
        terms, shift = (self._n, 0.0) if given is None else (self._n - 1, given[1])
        with mp.workdps(25):
            return np.array([float(law(terms, mp.mpf(t) - shift)) for t in y])

    def cdf(self, y: Array, given: Given) -> Array:
        return self._at(cdf, y, given)

    def pdf(self, y: Array, given: Given) -> Array:
        if given and self._n == 1:
            raise NoReference("this input fixes the output, which then has no density")
        return self._at(pdf, y, given)

    def crossings(self, i: int, x: float) -> Sequence[Real]:
        n, s = self._n, mp.mpf(x)
        if n == 1:
            return s, s
        with mp.workdps(25):
            return _left_crossing(n, n - 1, s), n - _left_crossing(n, n - 1, 1 - s)

    def separation(self, i: int, x: float) -> Real:
        return 2 if self._n == 1 else super().separation(i, x)


def _model(x: Array) -> Array:
    return x.sum(axis=1)


def uniform_sum(n: int = 3) -> Definition:
    n = integer("n", n, 1, 100)
    law, total = InputLaw([stats.uniform()] * n, np.copy), _Sum(n)
    pair = Conditional(stats.uniform(), lambda level: irwin_hall.law(n), total.given, digits=6)
    digits = (30, 60) if n <= 10 else (12, 30)
    truths: list[routes.Route] = [
        routes.Distances(
            law, lambda i, k: _group_distances(n, 1, k), _METHOD, *digits, total.of_group
        ),
        # A lone input is the output, and no measure of that depends on its law.
        routes.FromCells(law, lambda i: pair)
        if n > 1
        else routes.FromNormalPairs(law, lambda i: _IDENTICAL),
        routes.FromMoments(lambda: Moments.multilinear([mp.mpf(1) / 12] * n, [1] * n)),
        SimulatedFloor(_model, law, exchangeable=True),
        total,
    ]
    if n <= _MOST_PROVED:
        truths.append(routes.Proved("uniform", n, lambda i: (n,)))
    formula = "Y = X₁ + … + Xₙ, Xᵢ ~ U(0, 1); by default n = 3"
    return Definition(_model, law, truths, formula, f"{BCT}, section 6", ("base", "smooth", "ties"))
