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

from .._case import Case
from .._errors import CaseError, NoReference
from .._moments import Moments, inverse
from .._numerical import normal_law
from .._parameters import covariance, exact, precise, vector, whole
from .._reference import Array, Real, Reference, by_distance
from .._supplies import Given, Group
from ..laws.forms import Laws, NormalPair
from ..numerics import gaussian

BCT = "Borgonovo, Castaings and Tarantola (2011)"
_METHOD = "normal CDFs at the two closed-form crossings, integrated by tanh-sinh quadrature"


class NormalAdditive(Case):
    formula = "Y = Σ aᵢXᵢ, X ~ N(mean, cov); by default a = 1, mean = 1, cov = diag(16, 4, 1)"
    source = f"{BCT}, section 4"
    tags: tuple[str, ...] = ("base", "smooth")

    _names = ("weights", "mean", "cov")

    def __init__(
        self, weights: Any = 1, mean: Any = 1, cov: Any = None, n: int | None = None
    ) -> None:
        if n is not None:
            n = whole("n", n, 1, 1000)
        if cov is None:
            cov = (16, 4, 1) if n is None else 1
        size = n or max(np.size(weights), np.size(mean), 1)
        if n is None and np.isscalar(weights) and np.isscalar(mean):
            size = 3
        self._cov = covariance(self._names[2], cov, size)
        d = len(self._cov)
        if n not in (None, d):
            raise CaseError(f"n is {n}, but {self._names[2]} describes {d} inputs.")
        self._weights = vector(self._names[0], weights, d)
        self._mean = vector(self._names[1], mean, d)
        if not self._weights.any():
            raise CaseError(f"All {self._names[0]} are zero: the output would be a constant.")
        self._factor = np.linalg.cholesky(self._cov)
        self._spread = np.sqrt(np.diag(self._cov))
        self.independent = bool(np.count_nonzero(self._cov) == d)
        self.marginals = [self._marginal(i) for i in range(d)]

    def _marginal(self, i: int) -> Any:
        return stats.norm(self._mean[i], self._spread[i])

    def from_unit(self, u: Array) -> Array:
        z = special.ndtri(u)
        return self._mean + (z * self._spread if self.independent else z @ self._factor.T)

    def _model(self, x: Array) -> Array:
        return x @ self._weights

    def _condition(self, x: Array, i: int, value: float) -> Array:
        # The residual of the regression on X_i is independent of X_i, so moving along the
        # regression line is exact.
        return x + np.outer(value - x[:, i], self._cov[i] / self._cov[i, i])

    # The joint law in exact rational arithmetic, so that "no effect" and "fixes the output"
    # are decided without rounding.

    @cached_property
    def _with_output(self) -> list[Fraction]:
        """Cov(X_i, Y) for each i, then V(Y)."""
        weights = [exact(a) for a in self._weights]
        covariances = [
            sum((exact(row[j]) * weights[j] for j in np.flatnonzero(row)), Fraction(0))
            for row in self._cov
        ]
        variance = sum((a * c for a, c in zip(weights, covariances, strict=True)), Fraction(0))
        return [*covariances, variance]

    def _unexplained(self, group: Group) -> Fraction:
        """V(Y | the group): a Schur complement, by Gaussian elimination."""
        if not np.delete(self._weights, group).any():
            return Fraction(0)
        rows = [[exact(self._cov[i, j]) for j in group] + [self._with_output[i]] for i in group]
        rows.append([self._with_output[i] for i in (*group, -1)])
        for k, pivot in enumerate(rows[:-1]):
            for row in rows[k + 1 :]:
                if factor := row[k] / pivot[k]:
                    row[k:] = [a - factor * b for a, b in zip(row[k:], pivot[k:], strict=True)]
        return rows[-1][-1]

    def _r2(self, group: Group, known: Group = ()) -> Fraction:
        before = self._unexplained(known)
        after = self._unexplained(tuple(sorted({*group, *known})))
        return 1 - after / before if before else Fraction(0)

    def _distances(self, digits: int) -> dict[str, Reference]:
        return self._grouped([(i,) for i in range(len(self.inputs))], (), digits)

    def _grouped(self, groups: list[Group], known: Group, digits: int) -> dict[str, Reference]:
        rows = [gaussian.distances(self._r2(group, known), digits) for group in groups]
        return by_distance(rows, _METHOD)

    def _normal_pairs(self) -> Sequence[NormalPair]:
        return [NormalPair(self._r2((i,))) for i in range(len(self.inputs))]

    def _laws(self, i: int) -> Laws | None:
        r2, sign = self._r2((i,)), 1 if self._with_output[i] > 0 else -1
        rho, spread = sign * float(r2) ** 0.5, float(1 - r2) ** 0.5
        laws = Laws(
            self.marginals[i],
            lambda level: normal_law(0, 1),
            lambda score, level: normal_law(rho * score, spread),
            self._from_score,
            digits=6,
        )
        return laws if r2 else None

    def _from_score(self, z: Array) -> Array:
        """The output that has this normal score, but for a shift and a factor."""
        return z

    def _influence(self, allowance: int) -> Array:
        return np.array([gaussian.influence(self._r2((i,))) for i in range(len(self.inputs))])

    def _moments(self) -> Moments:
        return self._normal_moments()

    def _closed_index(self, group: Group) -> Real:
        return precise(self._r2(group))

    def _normal_moments(self) -> Moments:
        cov = mp.matrix([[precise(c) if c else 0 for c in row] for row in self._cov])
        weights, precision = [precise(a) for a in self._weights], inverse(cov)
        *output_cov, variance = map(precise, self._with_output)
        return Moments(
            variance,
            first=[c * c / cov[i, i] for i, c in enumerate(output_cov)],
            total=[a * a / precision[i, i] for i, a in enumerate(weights)],
            input_cov=cov,
            output_cov=output_cov,
            gradient=weights,
        )

    def _correlations(self) -> list[Real]:
        signs = [(c > 0) - (c < 0) for c in self._with_output[:-1]]
        return [sign * mp.sqrt(precise(self._r2((i,)))) for i, sign in enumerate(signs)]

    def _closed_forms(self) -> dict[str, Sequence[Real]]:
        rhos = self._correlations()
        forms: dict[str, Sequence[Real]] = {
            "spearman": [6 / mp.pi * mp.asin(rho / 2) for rho in rhos]
        }
        # Both take the sensitivity case in which X_i is fixed at its median.
        left = [precise(1 - self._r2((i,))) for i in range(len(rhos))]
        if all(left):
            forms["park-ahn"] = [(mp.log(v) + 1 / v - 1) / 2 for v in left]
        if mean := self._output_mean():
            spread = mp.sqrt(precise(self._with_output[-1]))
            forms["cht"] = [spread * (1 - mp.sqrt(v)) / mean for v in left]
        return forms

    def _output_mean(self) -> Real:
        terms = (exact(a) * exact(m) for a, m in zip(self._weights, self._mean, strict=True))
        return precise(sum(terms, Fraction(0)))

    # Steps 1 to 3 of the paper's procedure, for one value of one input.

    def _law(self, given: Given) -> tuple[float, float]:
        """The mean and standard deviation of the output."""
        mean = float(self._weights @ self._mean)
        if given is None:
            return mean, float(self._with_output[-1]) ** 0.5
        i, x = given
        slope = float(self._with_output[i]) / self._cov[i, i]
        return mean + slope * (x - self._mean[i]), float(self._unexplained((i,))) ** 0.5

    def _cdf(self, y: Array, given: Given) -> Array:
        mean, spread = self._law(given)
        return special.ndtr((y - mean) / spread) if spread else (y >= mean) * 1.0

    def _pdf(self, y: Array, given: Given) -> Array:
        mean, spread = self._law(given)
        if not spread:
            raise NoReference("This input fixes the output, which then has no density.")
        return stats.norm.pdf(y, mean, spread)

    def _standard_crossings(self, i: int, x: float) -> tuple[Fraction, float, Sequence[Real]]:
        r2 = self._r2((i,))
        z = (x - self._mean[i]) / self._spread[i] * (1 if self._with_output[i] > 0 else -1)
        return r2, z, () if r2 == 0 else (z, z) if r2 == 1 else gaussian.crossings(r2, z)

    def _crossings(self, i: int, x: float) -> Sequence[Real]:
        mean, spread = self._law(None)
        return [mean + spread * y for y in self._standard_crossings(i, x)[2]]

    def _separation(self, i: int, x: float) -> Real:
        r2, z, points = self._standard_crossings(i, x)
        if r2 in (0, 1):
            return 2 * r2
        y = np.array(points, dtype=float)
        standardised = (y - float(r2) ** 0.5 * z) / float(1 - r2) ** 0.5
        return 2 * np.abs(special.ndtr(y) - special.ndtr(standardised)).sum()
