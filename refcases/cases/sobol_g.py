"""Sobol's g-function, Y = Π (|4Xᵢ − 2| + aᵢ)/(1 + aᵢ) (Saltelli and Sobol' 1995).

The factors are independent and uniform on 1 ± wᵢ, with wᵢ = 1/|1 + aᵢ|, so ln|Y| is a sum. A factor
with wᵢ > 1 can be negative. The masses of the two signs then follow from convolving their sums and
their differences.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import mpmath as mp
import numpy as np
from scipy import stats

from .._errors import CaseError
from .._moments import Moments
from .._numerical import NumericalCase, normal_law
from .._parameters import array, precise
from .._reference import Array, Real
from ..numerics.mixtures import Law, convolved, hat_masses, on_grid, uniform_law

_SMALLEST = 1e-8  # a factor's size is raised to this, which moves less mass than that
_CELLS = 2**16
_MOST_INPUTS = 20


def _log_size(low: float, high: float, ends: tuple[float, float]) -> Law:
    """Of the logarithm of a uniform on (low, high), on a grid with these ends."""
    law = uniform_law(low, high)
    return Law(lambda t: law.cdf(np.exp(t)), ends)


@lru_cache(maxsize=16)
def _product(widths: tuple[float, ...], level: int) -> Law:
    """The law of a product of uniforms on 1 ± these widths."""
    if len(widths) == 1:
        return uniform_law(1 - widths[0], 1 + widths[0])
    ends = [(np.log(max(1 - w, _SMALLEST)), np.log1p(w)) for w in widths]
    step = sum(high - low for low, high in ends) / (_CELLS * level)
    sums, differences = [], []
    for w, span in zip(widths, ends, strict=True):
        below = max(w - 1, 0) / (2 * w)
        plus = (1 - below) * hat_masses(_log_size(max(1 - w, 0), 1 + w, span), step)
        minus = below * hat_masses(_log_size(0, w - 1, span), step) if below else 0
        sums.append(plus + minus)
        differences.append(plus - minus)
    total, excess = convolved(sums), convolved(differences)
    start = sum(low for low, _ in ends) - step / 2
    plus_law, minus_law = (
        on_grid(start, step, np.r_[0, np.cumsum(total + sign * excess) / 2]) for sign in (1, -1)
    )
    negative = (1 - excess.sum()) / 2

    def cdf(y: Array) -> Array:
        logs = np.log(np.maximum(np.abs(y), 1e-300))
        return negative + np.where(y > 0, plus_law.cdf(logs), -minus_law.cdf(logs))

    knots = np.exp(np.asarray(plus_law.knots))
    return Law(
        cdf, np.r_[-np.exp(np.asarray(minus_law.knots)), knots] if max(widths) > 1 else knots
    )


class SobolG(NumericalCase):
    formula = (
        "Y = Π (|4Xᵢ − 2| + aᵢ)/(1 + aᵢ), Xᵢ ~ U(0, 1); by default "
        "a = (0, 1, 4.5, 9, 99, 99, 99, 99)"
    )
    source = "Saltelli and Sobol' (1995)"
    tags = ("engineering", "non-monotone", "ties")

    _default_digits = _max_digits = 5
    _method = (
        "the law of a product of uniforms by convolution, adaptive quadrature, two resolutions"
    )

    def __init__(self, a: Any = (0, 1, 4.5, 9, 99, 99, 99, 99)) -> None:
        given = array("a", a)
        self._a = np.full(8, given) if given.ndim == 0 else given
        if self._a.ndim != 1 or not 2 <= len(self._a) <= _MOST_INPUTS or (self._a == -1).any():
            raise CaseError(
                f"a must be one number or a list of 2 to {_MOST_INPUTS}, none of them -1: {a!r}."
            )
        self._widths = 1 / np.abs(1 + self._a)
        self.marginals = [stats.uniform()] * len(self._a)
        self._by_coefficient: dict[tuple[float, int], tuple[Sequence[Real], float]] = {}

    def from_unit(self, u: Array) -> Array:
        return u.copy()

    def _model(self, x: Array) -> Array:
        return ((np.abs(4 * x - 2) + self._a) / (1 + self._a)).prod(axis=1)

    def _overall(self, level: int) -> Law:
        return _product(tuple(self._widths), level)

    def _tabulated(self, level: int) -> Law:
        return self._overall(level)

    def _given(self, i: int, x: float, level: int) -> Law:
        others = _product(tuple(np.delete(self._widths, i)), level)
        if not (factor := (abs(4 * x - 2) + self._a[i]) / (1 + self._a[i])):
            return normal_law(0, 0)
        return Law(
            lambda y: (factor < 0) + np.sign(factor) * others.cdf(y / factor),
            factor * np.asarray(others.knots),
        )

    def _input_range(self, i: int) -> Sequence[float]:
        # The upper half mirrors the lower. The factor is 1 at ¼, and 0 at (2 + a)/4.
        return sorted({0, 0.25, float(np.clip((2 + self._a[i]) / 4, 0, 0.5)), 0.5})

    def _one_input(self, i: int, digits: int) -> tuple[Sequence[Real], float]:
        if (key := (self._a[i], digits)) not in self._by_coefficient:
            self._by_coefficient[key] = super()._one_input(i, digits)
        return self._by_coefficient[key]

    def _moments(self) -> Moments:
        parts = [1 / (3 * (1 + precise(a)) ** 2) for a in self._a]
        square = mp.fprod(1 + part for part in parts)
        return Moments(square - 1, parts, total=[square * part / (1 + part) for part in parts])
