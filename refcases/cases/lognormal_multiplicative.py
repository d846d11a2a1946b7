"""A product of powers of jointly lognormal inputs.

Borgonovo, Castaings and Tarantola (2011), section 5; the defaults are those of section 8, whose
ξ = 16, 4, 1 are variances. In logarithms this is the normal-additive model, and no distance
changes under a monotone map.
"""

import math
from collections.abc import Sequence
from typing import Any

import mpmath as mp
import numpy as np
from scipy import stats

from .._moments import Moments
from .._parameters import exact, precise
from .._reference import Array, Real
from .._supplies import Given, Group
from ..laws.forms import NormalPair
from .normal_additive import BCT, NormalAdditive


def _log(y: Array) -> Array:
    return np.log(y, out=np.full_like(y, -np.inf), where=y > 0)


def _log_given(given: Given) -> Given:
    return given and (given[0], math.log(given[1]))


class LognormalMultiplicative(NormalAdditive):
    formula = (
        "Y = Π Xᵢ^aᵢ, ln X ~ N(log_mean, log_cov); "
        "by default a = 1, log_mean = 1, log_cov = diag(16, 4, 1)"
    )
    source = f"{BCT}, section 5"
    tags = ("base", "smooth", "heavy-tail")

    _names = ("exponents", "log_mean", "log_cov")

    def __init__(
        self, exponents: Any = 1, log_mean: Any = 1, log_cov: Any = None, n: int | None = None
    ) -> None:
        super().__init__(exponents, log_mean, log_cov, n)

    def _marginal(self, i: int) -> Any:
        return stats.lognorm(self._spread[i], scale=np.exp(self._mean[i]))

    def from_unit(self, u: Array) -> Array:
        return np.exp(super().from_unit(u))

    def _model(self, x: Array) -> Array:
        return np.exp(np.log(x) @ self._weights)

    def _condition(self, x: Array, i: int, value: float) -> Array:
        return np.exp(super()._condition(np.log(x), i, math.log(value)))

    def _normal_pairs(self) -> Sequence[NormalPair]:
        *covariances, variance = self._with_output
        return [
            NormalPair(self._r2((i,)), (exact(self._cov[i, i]), variance), covariance > 0)
            for i, covariance in enumerate(covariances)
        ]

    def _from_score(self, z: Array) -> Array:
        return np.exp(float(self._with_output[-1]) ** 0.5 * z)

    def _moments(self) -> Moments:
        log, d = self._normal_moments(), len(self.inputs)
        cov = log.input_cov
        means = [mp.exp(precise(m) + cov[i, i] / 2) for i, m in enumerate(self._mean)]
        mean = mp.exp(self._output_mean() + log.variance / 2)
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

    def _closed_index(self, group: Group) -> Real:
        variance = precise(self._with_output[-1])
        return mp.expm1(variance * precise(self._r2(group))) / mp.expm1(variance)

    def _closed_forms(self) -> dict[str, Sequence[Real]]:
        forms = super()._closed_forms()
        shares = [rho**2 for rho in self._correlations()]
        full = mp.sqrt(precise(self._with_output[-1]))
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

    def _cdf(self, y: Array, given: Given) -> Array:
        return super()._cdf(_log(y), _log_given(given))

    def _pdf(self, y: Array, given: Given) -> Array:
        return super()._pdf(_log(y), _log_given(given)) / np.where(y > 0, y, 1)

    def _crossings(self, i: int, x: float) -> Sequence[Real]:
        return [mp.exp(y) for y in super()._crossings(i, math.log(x))]

    def _separation(self, i: int, x: float) -> Real:
        return super()._separation(i, math.log(x))
