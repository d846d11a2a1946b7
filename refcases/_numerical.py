"""Cases whose distances come from their CDFs in double precision.

With D = F − G the gap between the overall and the conditional CDF, the separation is the total
variation of D, the KS distance is max |D|, and Kuiper's is max D − min D. All three need only the
extrema of D, so singular densities do no harm and there is no bandwidth.
"""

from collections.abc import Callable, Sequence
from functools import cache, cached_property

import numpy as np
from scipy import integrate, special, stats

from ._case import Case
from ._copula import at_score
from ._reference import Array, Real, Reference, by_distance
from ._supplies import Given
from .laws.forms import Laws
from .numerics.mixtures import Law
from .numerics.rules import graded, tabulated

_FLAT = 1e-13  # a smaller step in D is rounding noise
_REACH = 6.5  # in normal scores; the mass beyond is 8e-11
_FLOOR = 1e-8  # covers that mass, and rounding in the CDFs


def extrema(overall: Law, given: Law, level: int) -> tuple[Array, Array]:
    """The places and values of the extrema of F − G, in order: found on a mesh, then zoomed."""
    knots = np.unique(np.concatenate([overall.knots, given.knots]))
    steps = graded(np.linspace(0, 1, 64 * level, endpoint=False))
    mesh = np.append((knots[:-1, None] + np.diff(knots)[:, None] * steps).ravel(), knots[-1])
    gap = overall.cdf(mesh) - given.cdf(mesh)
    moves = np.flatnonzero(np.abs(np.diff(gap)) > _FLAT)
    signs = np.sign(np.diff(gap)[moves])
    turns = np.flatnonzero(signs[1:] != signs[:-1])
    if not len(turns):
        return np.empty(0), np.empty(0)
    sign, rows = signs[turns, None], np.arange(len(turns))
    low, best, high = mesh[moves[turns]], mesh[moves[turns] + 1], mesh[moves[turns + 1] + 1]
    half = np.linspace(0, 1, 7)
    for _ in range(2 + level):  # the best point stays in the set, so a kink at a knot is kept
        left = best[:, None] + (low - best)[:, None] * half[:0:-1]
        points = np.hstack([left, best[:, None] + (high - best)[:, None] * half])
        values = (overall.cdf(points.ravel()) - given.cdf(points.ravel())).reshape(points.shape)
        top = np.argmax(sign * values, axis=1)
        low, best, high = (points[rows, np.clip(top + k, 0, 12)] for k in (-1, 0, 1))
    return best, values[rows, top]


def distances(gaps: Array) -> Array:
    """(δ, KS, Kuiper) from values of F − G along the last axis that include its extrema."""
    peak, trough = gaps.max(axis=-1, initial=0), gaps.min(axis=-1, initial=0)
    variation = np.abs(np.diff(gaps, prepend=0, append=0)).sum(axis=-1)
    return np.stack([variation / 2, np.maximum(peak, -trough), peak - trough], axis=-1)


class NumericalCase(Case):
    """A case that supplies `_overall` and `_given`, at a resolution that grows with `level`."""

    _default_digits = _max_digits = 6
    _method = "extrema of the gap between exact CDFs, adaptive quadrature, two resolutions"
    _log_scale = False  # whether the laws describe ln Y
    _score_breaks: Sequence[float] = (-2, 0, 2)  # where to split the range of a normal score

    def _overall(self, level: int) -> Law:
        raise NotImplementedError

    def _given(self, i: int, x: float, level: int) -> Law:
        raise NotImplementedError

    def _gaps(self, overall: Law, i: int, x: float, level: int) -> Array:
        return extrema(overall, self._given(i, x, level), level)[1]

    def _input_range(self, i: int) -> Sequence[float] | None:
        """Break points of a range over which input `i` may be taken as uniform, if there is one."""
        law = self.marginals[i]
        return law.support() if law.dist.name == "uniform" else None

    def _mean_over(
        self, i: int, f: Callable[[float], Array], tolerance: float
    ) -> tuple[Array, float]:
        law = self.marginals[i]
        if hasattr(law, "pmf"):
            low, high = law.support()
            return np.sum([law.pmf(x) * f(x) for x in range(int(low), int(high) + 1)], axis=0), 0.0
        points = self._input_range(i)
        uniform = points is not None
        points = points or (-_REACH, *self._score_breaks, _REACH)

        def integrand(t: float) -> Array:
            if uniform:
                return f(t) / (points[-1] - points[0])
            x = law.ppf(special.ndtr(t)) if t < 0 else law.isf(special.ndtr(-t))
            return f(x) * np.exp(-t * t / 2) / np.sqrt(2 * np.pi)

        return integrate.quad_vec(
            integrand,
            points[0],
            points[-1],
            points=points[1:-1],
            epsabs=tolerance,
            epsrel=0,
            norm="max",
            quadrature="gk15",
            limit=400,
        )

    def _one_input(self, i: int, digits: int) -> tuple[Sequence[Real], float]:
        """Double the resolution until two successive results agree to `digits`."""

        def at(level: int) -> tuple[Array, float]:
            overall = self._overall_at(level)
            return self._mean_over(
                i, lambda x: distances(self._gaps(overall, i, x, level)), 0.2 / 10**digits / level
            )

        fine, _ = at(1)
        for level in (2, 4, 8):
            rough, (fine, quadrature) = fine, at(level)
            error = float(quadrature + 2 * np.abs(fine - rough).max() + _FLOOR)
            if error <= 10**-digits:
                break
        return fine.tolist(), error

    def _distances(self, digits: int) -> dict[str, Reference]:
        rows = (self._one_input(i, digits) for i in range(len(self.inputs)))
        return by_distance(rows, self._method)

    def _laws(self, i: int) -> Laws | None:
        law, points = self.marginals[i], self._input_range(i)
        return Laws(
            law,
            self._overall_at,
            lambda score, level: self._given(i, float(at_score(law, np.array(score))), level),
            np.exp if self._log_scale else np.asarray,
            self._score_breaks if points is None else special.ndtri(law.cdf(points)),
        )

    @cached_property
    def _overall_at(self) -> Callable[[int], Law]:
        return cache(self._tabulated)

    @property
    def _fine(self) -> Law:
        return self._overall_at(2)

    def _tabulated(self, level: int) -> Law:
        law = self._overall(level)
        return Law(tabulated(law.cdf, np.asarray(law.knots), 300 * level), law.knots)

    def _law(self, given: Given) -> Law:
        return self._fine if given is None else self._given(*given, 2)

    def _cdf(self, y: Array, given: Given) -> Array:
        law = self._law(given)
        if self._log_scale:
            y = np.log(np.maximum(y, 1e-300))
        ends = np.asarray(law.knots)
        return np.clip(law.cdf(np.clip(y, ends.min() - 1, ends.max() + 1)), 0, 1)

    def _pdf(self, y: Array, given: Given) -> Array:
        step = 1e-5 * (np.maximum(y, 1e-290) if self._log_scale else 1 + np.abs(y))
        return np.maximum(self._cdf(y + step, given) - self._cdf(y - step, given), 0) / (2 * step)

    def _crossings(self, i: int, x: float) -> Sequence[Real]:
        places, gaps = extrema(self._fine, self._given(i, x, 2), 4)
        places = places[np.abs(gaps) > _FLOOR]
        return (np.exp(places) if self._log_scale else places).tolist()

    def _separation(self, i: int, x: float) -> Real:
        return 2 * distances(self._gaps(self._fine, i, x, 2))[0]


def normal_law(mean: float, spread: float) -> Law:
    """N(mean, spread²), or a point mass if the spread is zero."""
    if not spread:
        return Law(lambda y: (y >= mean) * 1.0, [np.nextafter(mean, -np.inf), mean], [mean])
    return Law(
        lambda y: special.ndtr((y - mean) / spread), mean + spread * np.array([-8, -3, 0, 3, 8])
    )


STANDARD_NORMAL = stats.norm()
