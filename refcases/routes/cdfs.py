"""All that follows from the output's CDFs, in double precision.

With D = F − G the gap between the overall and the conditional CDF, the separation is the total
variation of D, the KS distance is max |D|, and Kuiper's is max D − min D. All three need only the
extrema of D, so singular densities do no harm and there is no bandwidth.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache

import numpy as np
from scipy import integrate, special

from ..core import Array, Given, Real, Row
from ..inputs import InputLaw, at_score, is_discrete
from ..numerics.mixtures import Law
from ..numerics.rules import graded, settled, tabulated
from .cells import FromCells
from .distances import Distances
from .integration import REACH, Conditional
from .route import Route

METHOD = "extrema of the gap between exact CDFs, adaptive quadrature, two resolutions"
_FLAT = 1e-13  # a smaller step in D is rounding noise
_FLOOR = 1e-8  # covers the mass beyond `REACH`, and rounding in the CDFs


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


@dataclass
class Cdfs(Route):
    """The output's law, overall and given an input, at a resolution that grows with a level."""

    law: InputLaw
    overall: Callable[[int], Law]
    given: Callable[[int, float, int], Law]  # the input's index, its value, and the level
    log_scale: bool = False  # whether the laws describe ln Y
    tabulate: bool = True  # whether the overall CDF is slow enough to be worth a spline
    discrete: bool = False  # whether the overall law's knots are the output's only values
    score_breaks: Sequence[float] = (-2, 0, 2)  # where to split the range of a normal score
    # For an input, the break points of a range over which it may be taken as uniform.
    ranges: Mapping[int, Sequence[float]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._overall = cache(self._tabulated if self.tabulate else self.overall)

    def routes(
        self,
        digits: int = 6,
        method: str = METHOD,
        of_input: Callable[[int, int], Row] | None = None,
        conditional: Callable[[int], Conditional | None] | None = None,
    ) -> list[Route]:
        """To every moment-independent measure. Either function replaces the method of its name."""
        return [
            Distances(self.law, of_input or self.of_input, method, digits, most=digits),
            FromCells(self.law, conditional or self.conditional),
            self,
        ]

    def of_input(self, i: int, digits: int) -> Row:
        def at(level: int) -> tuple[Array, float]:
            tolerance = 0.2 / 10**digits / level
            return self._mean_over(i, lambda x: self._distances(i, x, level), tolerance)

        values, errors = settled(at, digits, unseen=_FLOOR * 10**digits)
        return values.tolist(), errors.max()

    def conditional(self, i: int) -> Conditional:
        marginal, points = self.law.marginals[i], self._range(i)
        return Conditional(
            marginal,
            self._overall,
            lambda score, level: self.given(i, float(at_score(marginal, score)), level),
            np.exp if self.log_scale else np.asarray,
            self.score_breaks if points is None else special.ndtri(marginal.cdf(points)),
        )

    def cdf(self, y: Array, given: Given) -> Array:
        law = self._overall(2) if given is None else self.given(*given, 2)
        t = np.log(np.maximum(y, 1e-300)) if self.log_scale else y
        return np.clip(law.cdf(np.clip(t, law.ends[0] - 1, law.ends[1] + 1)), 0, 1)

    def pdf(self, y: Array, given: Given) -> Array | None:
        step = 1e-5 * (np.maximum(y, 1e-290) if self.log_scale else 1 + np.abs(y))
        rise = np.maximum(self.cdf(y + step, given) - self.cdf(y - step, given), 0)
        return None if self.discrete else rise / (2 * step)

    def crossings(self, i: int, x: float) -> Sequence[Real] | None:
        if self.discrete:
            return None
        places, gaps = extrema(self._overall(2), self.given(i, x, 2), 4)
        places = places[np.abs(gaps) > _FLOOR]
        return (np.exp(places) if self.log_scale else places).tolist()

    def separation(self, i: int, x: float) -> Real:
        return 2 * self._distances(i, x, 2)[0]

    def _tabulated(self, level: int) -> Law:
        law = self.overall(level)
        return Law(tabulated(law.cdf, np.asarray(law.knots), 300 * level), law.knots)

    def _distances(self, i: int, x: float, level: int) -> Array:
        overall, given = self._overall(level), self.given(i, x, level)
        if self.discrete:
            values = np.asarray(overall.knots)
            return distances(overall.cdf(values) - given.cdf(values))
        return distances(extrema(overall, given, level)[1])

    def _range(self, i: int) -> Sequence[float] | None:
        marginal = self.law.marginals[i]
        return self.ranges.get(i, marginal.support() if marginal.dist.name == "uniform" else None)

    def _mean_over(
        self, i: int, f: Callable[[float], Array], tolerance: float
    ) -> tuple[Array, float]:
        law = self.law.marginals[i]
        if is_discrete(law):
            low, high = law.support()
            return np.sum([law.pmf(x) * f(x) for x in range(int(low), int(high) + 1)], axis=0), 0.0
        low, *breaks, high = (uniform := self._range(i)) or (-REACH, *self.score_breaks, REACH)

        def integrand(t: float) -> Array:
            if uniform:
                return f(t) / (high - low)
            x = law.ppf(special.ndtr(t)) if t < 0 else law.isf(special.ndtr(-t))
            return f(x) * np.exp(-t * t / 2) / np.sqrt(2 * np.pi)

        return integrate.quad_vec(
            integrand, low, high, tolerance, 0, "max", limit=400, points=breaks, quadrature="gk15"
        )
