"""A weighted sum of jointly normal inputs.

Borgonovo, Castaings and Tarantola (2011), section 4; the defaults are those of section 8. Their
equations 23, 25 and 30 are misprinted, so the conditional law is derived here from the joint one.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import mpmath as mp
import numpy as np
from scipy import special, stats

from .. import routes
from .._measures.forms import NormalPair
from ..core import Array, CaseError, Given, Group, NoReference, Real, Row
from ..core.parameters import covariance, exact, in_brief, integer, number, precise, vector
from ..inputs import STANDARD_NORMAL, InputLaw, Normal
from ..numerics import gaussian
from ..numerics.mixtures import normal_law
from ..routes import Conditional, Definition, Moments, Route
from ..routes.moments import inverse

BCT = "Borgonovo, Castaings and Tarantola (2011)"
_METHOD = "normal CDFs at the two closed-form crossings, integrated by tanh-sinh quadrature"


def _equally_correlated(cov: Array, rho: float, name: str) -> Array:
    """The same variances, with the correlation `rho` between every two inputs."""
    d = len(cov)
    if np.count_nonzero(cov) > d:
        raise CaseError(f"Give the correlations by rho or in {name}, but not both.")
    if not -1 / max(d - 1, 1) < rho < 1:
        raise CaseError(
            f"For {d} inputs, rho must lie above {-1 / max(d - 1, 1):.3g} and below 1, not {rho!r}."
        )
    spread = np.sqrt(np.diag(cov))
    return np.where(np.eye(d, dtype=bool), cov, rho * np.outer(spread, spread))


class NormalSum(Route):
    """`names` are those of the first three parameters, for messages."""

    def __init__(
        self, weights: Any, mean: Any, cov: Any, n: int | None, names: Sequence[str], rho: float = 0
    ) -> None:
        if n is not None:
            n = integer("n", n, 1, 1000)
        if cov is None:
            cov = (16, 4, 1) if n is None else 1
        size = n or max(np.size(weights), np.size(mean), 1)
        if n is None and np.isscalar(weights) and np.isscalar(mean):
            size = 3
        self._cov = covariance(names[2], cov, size)
        d = len(self._cov)
        if number("rho", rho):
            self._cov = _equally_correlated(self._cov, rho, names[2])
        if n not in (None, d):
            raise CaseError(f"n is {n}, but {names[2]} describes {d} inputs.")
        self.weights = vector(names[0], weights, d)
        self.law = Normal(vector(names[1], mean, d), self._cov)
        if not self.weights.any():
            raise CaseError(f"All {names[0]} are zero: the output would be a constant.")

    def in_brief(self, names: Sequence[str]) -> str:
        """The actual weights, means and variances, for a formula."""
        parts = zip(names, (self.weights, self.law.mean, np.diag(self._cov)), strict=True)
        words = [f"{name} = {in_brief(values)}" for name, values in parts]
        if not self.law.independent:
            pairs = np.triu_indices(len(self._cov), 1)
            correlations = self._cov / np.outer(self.law.spread, self.law.spread)
            words.append(f"correlations = {in_brief(correlations[pairs].round(12))}")
        return ", ".join([f"n = {len(self._cov)}", *words])

    def distances(self, law: InputLaw) -> routes.Distances:
        """Their route, which also serves any monotone maps of the inputs and the output."""

        def of_group(group: Group, known: Group, digits: int) -> Row:
            return gaussian.distances(self.r2(group, known), digits)

        return routes.Distances(law, lambda i, k: of_group((i,), (), k), _METHOD, of_group=of_group)

    def proof(self) -> routes.Proved:
        """Which serves those maps too."""
        return routes.Proved("normal", len(self.weights), lambda i: (self.r2((i,)),))

    # The joint law in exact rational arithmetic, so that "no effect" and "fixes the output"
    # are decided without rounding.

    @cached_property
    def with_output(self) -> list[Fraction]:
        """Cov(X_i, Y) for each i, then V(Y)."""
        weights = [exact(a) for a in self.weights]
        covariances = [
            sum((exact(row[j]) * weights[j] for j in np.flatnonzero(row)), Fraction(0))
            for row in self._cov
        ]
        variance = sum((a * c for a, c in zip(weights, covariances, strict=True)), Fraction(0))
        return [*covariances, variance]

    def _unexplained(self, group: Group) -> Fraction:
        """V(Y | the group): a Schur complement, by Gaussian elimination."""
        if not np.delete(self.weights, group).any():
            return Fraction(0)
        rows = [[exact(self._cov[i, j]) for j in group] + [self.with_output[i]] for i in group]
        rows.append([self.with_output[i] for i in (*group, -1)])
        for k, pivot in enumerate(rows[:-1]):
            for row in rows[k + 1 :]:
                if factor := row[k] / pivot[k]:
                    row[k:] = [a - factor * b for a, b in zip(row[k:], pivot[k:], strict=True)]
        return rows[-1][-1]

    def r2(self, group: Group, known: Group = ()) -> Fraction:
        before = self._unexplained(known)
        after = self._unexplained(tuple(sorted({*group, *known})))
        return 1 - after / before if before else Fraction(0)

    def conditional(self, i: int) -> Conditional | None:
        """Of the standardised output."""
        r2, sign = self.r2((i,)), 1 if self.with_output[i] > 0 else -1
        rho, spread, overall = sign * float(r2) ** 0.5, float(1 - r2) ** 0.5, normal_law(0, 1)
        pair = Conditional(
            STANDARD_NORMAL, lambda _: overall, lambda z, _: normal_law(rho * z, spread)
        )
        return pair if r2 else None

    def floor(self, allowance: int) -> Array:
        return np.array([gaussian.influence(self.r2((i,))) for i in range(len(self._cov))])

    def moments(self) -> Moments:
        cov = mp.matrix(len(self._cov))
        for i, j in np.argwhere(self._cov).tolist():
            cov[i, j] = precise(self._cov[i, j])
        weights, precision = [precise(a) for a in self.weights], inverse(cov)
        *output_cov, variance = map(precise, self.with_output)
        return Moments(
            variance,
            first=[c * c / cov[i, i] for i, c in enumerate(output_cov)],
            total=[a * a / precision[i, i] for i, a in enumerate(weights)],
            input_cov=cov,
            output_cov=output_cov,
            gradient=weights,
        )

    def correlations(self) -> list[Real]:
        signs = [(c > 0) - (c < 0) for c in self.with_output[:-1]]
        return [sign * mp.sqrt(precise(self.r2((i,)))) for i, sign in enumerate(signs)]

    def formulas(self) -> dict[str, Sequence[Real]]:
        rhos = self.correlations()
        forms: dict[str, Sequence[Real]] = {
            "spearman": [6 / mp.pi * mp.asin(rho / 2) for rho in rhos]
        }
        # Both take the sensitivity case in which X_i is fixed at its median.
        left = [precise(1 - self.r2((i,))) for i in range(len(rhos))]
        if all(left):
            forms["park-ahn"] = [(mp.log(v) + 1 / v - 1) / 2 for v in left]
        if mean := self.output_mean():
            spread = mp.sqrt(precise(self.with_output[-1]))
            forms["cht"] = [spread * (1 - mp.sqrt(v)) / mean for v in left]
        return forms

    def output_mean(self) -> Real:
        terms = (exact(a) * exact(m) for a, m in zip(self.weights, self.law.mean, strict=True))
        return precise(sum(terms, Fraction(0)))

    # Steps 1 to 3 of the paper's procedure, for one value of one input.

    def _law(self, given: Given) -> tuple[float, float]:
        """The mean and standard deviation of the output."""
        mean = float(self.weights @ self.law.mean)
        if given is None:
            return mean, float(self.with_output[-1]) ** 0.5
        i, x = given
        slope = float(self.with_output[i]) / self._cov[i, i]
        return mean + slope * (x - self.law.mean[i]), float(self._unexplained((i,))) ** 0.5

    def cdf(self, y: Array, given: Given) -> Array:
        mean, spread = self._law(given)
        return special.ndtr((y - mean) / spread) if spread else (y >= mean) * 1.0

    def pdf(self, y: Array, given: Given) -> Array:
        mean, spread = self._law(given)
        if not spread:
            raise NoReference("this input fixes the output, which then has no density")
        return stats.norm.pdf(y, mean, spread)

    def _standard_crossings(self, i: int, x: float) -> tuple[Fraction, float, Sequence[Real]]:
        r2 = self.r2((i,))
        z = (x - self.law.mean[i]) / self.law.spread[i] * (1 if self.with_output[i] > 0 else -1)
        return r2, z, () if r2 == 0 else (z, z) if r2 == 1 else gaussian.crossings(r2, z)

    def crossings(self, i: int, x: float) -> Sequence[Real]:
        mean, spread = self._law(None)
        return [mean + spread * y for y in self._standard_crossings(i, x)[2]]

    def separation(self, i: int, x: float) -> Real:
        r2, z, points = self._standard_crossings(i, x)
        if r2 in (0, 1):
            return 2 * r2
        y = np.array(points, dtype=float)
        standardised = (y - float(r2) ** 0.5 * z) / float(1 - r2) ** 0.5
        return 2 * np.abs(special.ndtr(y) - special.ndtr(standardised)).sum()


def normal_additive(
    weights: Any = 1, mean: Any = 1, cov: Any = None, n: int | None = None, rho: float = 0
) -> Definition:
    total = NormalSum(weights, mean, cov, n, ("weights", "mean", "cov"), rho)
    truths = [
        total.distances(total.law),
        total.proof(),
        routes.FromNormalPairs(total.law, lambda i: NormalPair(total.r2((i,)))),
        routes.FromMoments(total.moments, lambda group: precise(total.r2(group))),
        routes.Formulas(total.formulas),
        routes.FromCells(
            total.law, total.conditional
        ),  # for random cases, whose bijections change PAWN
        total,
    ]
    return Definition(
        lambda x: x @ total.weights,
        total.law,
        truths,
        "Y = Σ aᵢXᵢ, X ~ N(mean, cov); by default a = 1, mean = 1, cov = diag(16, 4, 1)",
        f"{BCT}, section 4",
        ("base", "smooth", "correlation") if rho else ("base", "smooth"),
        actual=total.in_brief(("a", "mean", "variances")),
        twin=lambda: normal_additive(total.weights, total.law.mean, np.diag(total.law.cov)),
    )
