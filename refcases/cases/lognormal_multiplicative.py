"""A product of powers of jointly lognormal inputs.

Borgonovo, Castaings and Tarantola (2011), section 5; the defaults are those of section 8, whose
ξ = 16, 4, 1 are variances. In logarithms this is the normal-additive model, and no distance
changes under a monotone map.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import mpmath as mp
import numpy as np

from .._measures.forms import NormalPair
from ..core import Array, Given, Group, Real, exact, precise
from ..inputs import Lognormal
from ..routes import Definition, Formulas, FromMoments, FromNormalPairs, Moments, Route
from .normal_additive import BCT, NormalSum


def _log(y: Array) -> Array:
    return np.log(y, out=np.full_like(y, -np.inf), where=y > 0)


def _log_given(given: Given) -> Given:
    return given and (given[0], math.log(given[1]))


@dataclass
class _Product(Route):
    logs: NormalSum

    def pair(self, i: int) -> NormalPair:
        variances = exact(self.logs.law.cov[i, i]), self.logs.with_output[-1]
        return NormalPair(self.logs.r2((i,)), variances, self.logs.with_output[i] > 0)

    def moments(self) -> Moments:
        log, d = self.logs.moments(), len(self.logs.weights)
        cov = log.input_cov
        means = [mp.exp(precise(m) + cov[i, i] / 2) for i, m in enumerate(self.logs.law.mean)]
        mean = mp.exp(self.logs.output_mean() + log.variance / 2)
        at_means = mp.fprod(m**a for m, a in zip(means, log.gradient, strict=True))
        return Moments(
            mean**2 * mp.expm1(log.variance),
            first=[mean**2 * mp.expm1(v) for v in log.first],
            total=[-(mean**2) * mp.exp(log.variance) * mp.expm1(-v) for v in log.total],
            input_cov=mp.matrix(
                [[means[i] * means[j] * mp.expm1(cov[i, j]) for j in range(d)] for i in range(d)]
            ),
            output_cov=[mean * m * mp.expm1(c) for m, c in zip(means, log.output_cov, strict=True)],
            gradient=[at_means * a / m for m, a in zip(means, log.gradient, strict=True)],
        )

    def closed_index(self, group: Group) -> Real:
        variance = precise(self.logs.with_output[-1])
        return mp.expm1(variance * precise(self.logs.r2(group))) / mp.expm1(variance)

    def formulas(self) -> dict[str, Sequence[Real]]:
        forms = self.logs.formulas()
        shares = [rho**2 for rho in self.logs.correlations()]
        full = mp.sqrt(precise(self.logs.with_output[-1]))
        # The quantiles are exp(m + sz), and E exp(tz) = exp(t²/2).
        squares = [
            mp.exp(2 * full**2) + mp.exp(2 * part**2) - 2 * mp.exp((full + part) ** 2 / 2)
            for part in (full * mp.sqrt(1 - share) for share in shares)
        ]
        forms["cht"] = [
            mp.sqrt(abs(square)) / mp.exp(full**2 / 2) if share else 0
            for square, share in zip(squares, shares, strict=True)
        ]
        forms["log-iman-hora"] = shares
        return forms

    def floor(self, allowance: int) -> Array:
        return self.logs.floor(allowance)

    def cdf(self, y: Array, given: Given) -> Array:
        return self.logs.cdf(_log(y), _log_given(given))

    def pdf(self, y: Array, given: Given) -> Array:
        return self.logs.pdf(_log(y), _log_given(given)) / np.where(y > 0, y, 1)

    def crossings(self, i: int, x: float) -> Sequence[Real]:
        return [mp.exp(y) for y in self.logs.crossings(i, math.log(x))]

    def separation(self, i: int, x: float) -> Real:
        return self.logs.separation(i, math.log(x))


def lognormal_multiplicative(
    exponents: Any = 1, log_mean: Any = 1, log_cov: Any = None, n: int | None = None, rho: float = 0
) -> Definition:
    logs = NormalSum(exponents, log_mean, log_cov, n, ("exponents", "log_mean", "log_cov"), rho)
    law, product = Lognormal(logs.law), _Product(logs)
    truths = [
        logs.distances(law),
        FromNormalPairs(law, product.pair),
        FromMoments(product.moments, product.closed_index),
        Formulas(product.formulas),
        product,
    ]
    return Definition(
        lambda x: np.exp(np.log(x) @ logs.weights),
        law,
        truths,
        "Y = Π Xᵢ^aᵢ, ln X ~ N(log_mean, log_cov); "
        "by default a = 1, log_mean = 1, log_cov = diag(16, 4, 1)",
        f"{BCT}, section 5",
        ("base", "smooth", "heavy-tail", *(["correlation"] if rho else [])),
        actual=logs.in_brief(("a", "log_mean", "log variances")),
    )
