"""Outputs that take few values: a normal sum, reported only by the class that it falls in."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from .._case import Case
from .._numerical import STANDARD_NORMAL, NumericalCase
from .._reference import Array, Real
from .._supplies import Given
from ..numerics.mixtures import Law

_WEIGHTS = np.array([2.0, 1.0, 0.5])


class _Classified(NumericalCase):
    """Y is the number of thresholds below 2·X1 + X2 + X3/2."""

    marginals = (STANDARD_NORMAL,) * 3
    _method = "exact class probabilities, adaptive quadrature"
    _thresholds: Array

    def _model(self, x: Array) -> Array:
        return np.searchsorted(self._thresholds, x @ _WEIGHTS).astype(float)

    def _classes(self, shift: float, spread: float) -> Law:
        steps = np.r_[0, special.ndtr((self._thresholds - shift) / spread), 1]
        last = len(self._thresholds)
        values = np.arange(last + 1.0).tolist()
        return Law(lambda y: steps[np.clip(np.floor(y), -1, last).astype(int) + 1], values, values)

    def _overall(self, level: int) -> Law:
        return self._classes(0, float(np.linalg.norm(_WEIGHTS)))

    def _given(self, i: int, x: float, level: int) -> Law:
        return self._classes(_WEIGHTS[i] * x, float(np.linalg.norm(np.delete(_WEIGHTS, i))))

    def _tabulated(self, level: int) -> Law:
        return self._overall(level)

    def _gaps(self, overall: Law, i: int, x: float, level: int) -> Array:
        values = np.asarray(overall.knots)
        return overall.cdf(values) - self._given(i, x, level).cdf(values)

    def _pdf(self, y: Array, given: Given) -> Array:
        return Case._pdf(self, y, given)

    def _crossings(self, i: int, x: float) -> Sequence[Real]:
        return Case._crossings(self, i, x)


class FailureIndicator(_Classified):
    formula = "Y = 1{2X₁ + X₂ + 0.5X₃ > 2.5}; independent standard normal inputs"
    tags = ("awkward", "discrete-output")
    _thresholds = np.array([2.5])


class IntegerOutput(_Classified):
    formula = "Y = ⌈2X₁ + X₂ + 0.5X₃⌉ + 4, limited to 0, …, 9; independent standard normal inputs"
    tags = ("awkward", "discrete-output")
    _thresholds = np.arange(-4.0, 5.0)
