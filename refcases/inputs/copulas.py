"""Copulas of two exchangeable variables, by the law of one's quantile v given the other's, u."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..core import Array
from .marginals import inside


@dataclass(frozen=True)
class NormalPairCopula:
    rho: float

    def __str__(self) -> str:
        return f"a Gaussian copula with ρ = {self.rho:g}"

    def quantile(self, level: Array, u: Array) -> Array:
        spread = np.sqrt(1 - self.rho**2)
        return inside(special.ndtr(self.rho * special.ndtri(u) + spread * special.ndtri(level)))


@dataclass(frozen=True)
class ClaytonCopula:
    """C(u, v) = (u^−θ + v^−θ − 1)^(−1/θ). Low values come together, with λ = 2^(−1/θ)."""

    theta: float

    def __str__(self) -> str:
        return f"a Clayton copula with θ = {self.theta:g}"

    def cdf(self, v: Array, u: Array) -> Array:
        return (1 + u**self.theta * np.expm1(-self.theta * np.log(v))) ** (-1 - 1 / self.theta)

    def quantile(self, level: Array, u: Array) -> Array:
        rise = np.expm1(-self.theta / (1 + self.theta) * np.log(level))
        return inside((1 + rise * u**-self.theta) ** (-1 / self.theta))


Copula = NormalPairCopula | ClaytonCopula
