"""A product of powers of jointly lognormal inputs.

Borgonovo, Castaings and Tarantola (2011), section 5; the defaults are those of section 8, whose
ξ = 16, 4, 1 are variances. In logarithms this is the normal-additive model, and no distance
changes under a monotone map.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import mpmath as mp
import numpy as np

from .._measures.forms import NormalPair
from ..core import Array, Given, Group, Real, exact, precise
from ..inputs import InputLaw, Lognormal
from ..routes import Definition, Formulas, FromMoments, FromNormalPairs, Moments, Route
from .normal_additive import BCT, NormalSum

_VANISHING = Fraction(1, 10**16)


def _log(y: Array) -> Array:
    return np.log(y, out=np.full_like(y, -np.inf), where=y > 0)


@dataclass
class _Product(Route):
    logs: NormalSum

    def _exponent(self, x: float) -> float:
        """The normal variable behind this value of an input."""
        return math.log(x)

    def _log_given(self, given: Given) -> Given:
        return given and (given[0], self._exponent(given[1]))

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
        return self.logs.cdf(_log(y), self._log_given(given))

    def pdf(self, y: Array, given: Given) -> Array:
        return self.logs.pdf(_log(y), self._log_given(given)) / np.where(y > 0, y, 1)

    def crossings(self, i: int, x: float) -> Sequence[Real]:
        return [mp.exp(y) for y in self.logs.crossings(i, self._exponent(x))]

    def separation(self, i: int, x: float) -> Real:
        return self.logs.separation(i, self._exponent(x))


class _Exponential(_Product):
    """The same output, of the normal variables themselves. These have a mean of 0."""

    def _exponent(self, x: float) -> float:
        return x

    def pair(self, i: int) -> NormalPair:
        """A lognormal input with hardly any variance is a normal one, in other units."""
        pair = super().pair(i)
        return NormalPair(pair.r2, (_VANISHING, self.logs.with_output[-1]), pair.rising)

    def moments(self) -> Moments:
        log = self.logs.moments()
        with_output = [mp.exp(log.variance / 2) * c for c in log.output_cov]  # by Stein's lemma
        return replace(
            super().moments(),
            input_cov=log.input_cov,
            output_cov=with_output,
            gradient=log.gradient,
        )


def _routes(product: _Product, law: InputLaw) -> list[Route]:
    return [
        product.logs.distances(law),
        product.logs.proof(),
        FromNormalPairs(law, product.pair),
        FromMoments(product.moments, product.closed_index),
        Formulas(product.formulas),
        product,
    ]


def exponential_of_a_sum(weights: Sequence[float]) -> Definition:
    """For Y = exp(Σ aᵢXᵢ), of independent standard normal inputs."""
    logs = NormalSum(weights, 0, 1, len(weights), ("weights", "mean", "cov"))
    routes = _routes(_Exponential(logs), logs.law)
    return Definition(lambda x: np.exp(x @ logs.weights), logs.law, routes)


def lognormal_multiplicative(
    exponents: Any = 1, log_mean: Any = 1, log_cov: Any = None, n: int | None = None, rho: float = 0
) -> Definition:
    logs = NormalSum(exponents, log_mean, log_cov, n, ("exponents", "log_mean", "log_cov"), rho)
    law = Lognormal(logs.law)
    return Definition(
        lambda x: np.exp(np.log(x) @ logs.weights),
        law,
        _routes(_Product(logs), law),
        "Y = Π Xᵢ^aᵢ, ln X ~ N(log_mean, log_cov); "
        "by default a = 1, log_mean = 1, log_cov = diag(16, 4, 1)",
        f"{BCT}, section 5",
        ("base", "smooth", "heavy-tail", *(["correlation"] if rho else [])),
        actual=logs.in_brief(("a", "log_mean", "log variances")),
        twin=lambda: lognormal_multiplicative(logs.weights, logs.law.mean, np.diag(logs.law.cov)),
    )
