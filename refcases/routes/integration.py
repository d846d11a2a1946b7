"""A measure's value from a case's laws, in double precision, at growing resolutions.

Every figure is found on a mesh and on one twice as coarse, and Richardson's rule removes the error
that falls with the square of the cells' width.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import integrate, special

from .._measures.forms import Binned, Cells, Joint
from ..core import Array
from ..inputs import at_score, is_discrete
from ..numerics.mixtures import Law
from .mesh import Mesh, mesh

REACH = 6.5  # in normal scores; the mass beyond is 8e-11
_NODES = 12  # of a panel at level 1; they grow with its square, since a moving kink needs many
_STEEPEST = 1e-12  # the least ratio of the overall law to a given one that rounding leaves


@dataclass(frozen=True, eq=False)
class Conditional:
    """The output's law, overall and given one input. Their resolution grows with a level."""

    marginal: Any  # the input's frozen SciPy distribution
    overall: Callable[[int], Law]
    given: Callable[[float, int], Law]  # the input's normal score, and the level
    output: Callable[[Array], Array] = np.asarray  # from the laws' variable to Y; it must rise
    breaks: Sequence[float] = ()  # scores at which `given` is not smooth
    has_variance: bool = True
    digits: int = 4  # that a derivation aims for
    finest: int = 8  # the level at which it gives up


class Resolution:
    """One input's laws at one level."""

    def __init__(self, pair: Conditional, level: int, slices: int = 10) -> None:
        self._pair, self._level, self._overall = pair, level, pair.overall(level)
        self._cuts = special.ndtri(np.arange(1, slices) / slices)  # which no row of a table spans
        self._tolerance = 10.0 ** -(pair.digits + 2) / level**3

    @cached_property
    def _spread(self) -> float:
        """The output's standard deviation. A rough one guides the mesh that gives it."""
        if not self._pair.has_variance:
            return np.nan
        spread = None
        for tolerance in (1e-7, self._tolerance / 100):
            found = mesh([self._overall], tolerance, self._standardised(spread))
            variances = (self._binned(m)[0].variance for m in (found, found.coarse()))
            spread = float(np.sqrt(_extrapolated(*variances)))
        return spread or np.nan

    def _standardised(self, spread: float | None) -> Callable[[Array], Array] | None:
        return (lambda t: self._pair.output(t) / spread) if spread and spread > 0 else None

    def _binned(self, found: Mesh) -> list[Binned]:
        y = self._pair.output(found.edges)
        return [Binned(mass, y[:-1], y[1:]) for mass in found.masses]

    def mean(self, functions: Sequence[Callable[[Cells], float]]) -> tuple[Array, float]:
        """The mean over the input of each function, with the quadrature's error."""

        def at(score: float) -> Array:
            laws = [self._overall, self._pair.given(score, self._level)]
            # Far scores have little weight, and need less care.
            tolerance = self._tolerance * min(np.exp(score**2 / 3), 1e3)
            found = mesh(laws, tolerance, self._standardised(self._spread))
            values = []
            for cut in (found, found.coarse()):
                overall, given = self._binned(cut)
                cells = Cells(overall, given, cut.atoms(laws), _STEEPEST * given.mass)
                values.append(np.array([function(cells) for function in functions]))
            return _extrapolated(*values)

        if is_discrete(self._pair.marginal):
            scores, weights = self._rule()
            return weights @ np.array(list(map(at, scores))), 0.0
        return integrate.quad_vec(
            lambda z: at(z) * np.exp(-z * z / 2) / np.sqrt(2 * np.pi),
            -REACH,
            REACH,
            points=np.unique([-2.5, 0, 2.5, *self._breaks]),
            epsabs=0.8 * 10.0**-self._pair.digits / self._level,
            epsrel=0,
            norm="max",
            quadrature="gk15",
            limit=40 * self._level,
        )

    @property
    def _breaks(self) -> list[float]:
        return [score for score in self._pair.breaks if abs(score) < REACH]

    def _rule(self) -> tuple[Array, Array]:
        """Scores and weights: the input's levels, or Gauss-Legendre panels."""
        law = self._pair.marginal
        if is_discrete(law):
            values = np.arange(law.support()[0], law.support()[1] + 1)
            return special.ndtri(law.cdf(values) - law.pmf(values) / 2), law.pmf(values)
        ends = np.unique(np.r_[-REACH, -3, self._cuts, self._breaks, 3, REACH].round(12))
        nodes, weights = special.roots_sh_legendre(_NODES * self._level**2)
        scores = ends[:-1, None] + np.diff(ends)[:, None] * nodes
        weights = weights * np.exp(-(scores**2) / 2)
        weights *= (np.diff(special.ndtr(ends)) / weights.sum(axis=1))[:, None]
        return scores.ravel(), weights.ravel() / weights.sum()

    def of_joint(self, functions: Sequence[Callable[[Joint], float]]) -> tuple[Array, float]:
        """Each function of the joint table. Its quadrature's error shows between levels."""
        tolerance = 10.0 ** -(self._pair.digits + 3) / min(self._level, 3) ** 3
        edges = mesh([self._overall], tolerance, self._standardised(self._spread)).edges
        scores, weights = self._rule()
        x = at_score(self._pair.marginal, scores)
        spreads = (float(np.sqrt(weights @ (x - weights @ x) ** 2)), self._spread)
        # At high levels a few neighbouring nodes share a row, so that the table stays small.
        sharing = 1 if is_discrete(self._pair.marginal) else max(self._level**2 // 8, 1)
        scores, x, parts = (part.reshape(-1, sharing) for part in (scores, x, weights))
        weights = parts.sum(axis=1)
        shares = parts / weights[:, None]
        cdfs = np.array(
            [
                share @ [self._pair.given(score, self._level).cdf(edges) for score in row]
                for share, row in zip(shares, scores, strict=True)
            ]
        )
        cdfs[:, 0], cdfs[:, -1] = 0, 1  # a far score's law may reach beyond the overall one's
        x = (shares * x).sum(axis=1)
        values = []
        for cut in (Mesh(edges, cdfs), Mesh(edges, cdfs).coarse()):
            y, mass = self._pair.output(cut.edges), weights[:, None] * cut.masses
            joint = Joint(mass, x, (y[1:] + y[:-1]) / 2, spreads, cut.atoms([self._overall]))
            values.append(np.array([function(joint) for function in functions]))
        return _extrapolated(*values), 0.0


def _extrapolated(fine: Array | float, coarse: Array | float) -> Array:
    return np.asarray(fine + (fine - coarse) / 3)
