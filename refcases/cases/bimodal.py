"""An output with two modes, between which one input switches."""

from collections.abc import Sequence

import numpy as np
from scipy import special, stats

from .._numerical import STANDARD_NORMAL, NumericalCase, normal_law
from .._reference import Array
from ..numerics.mixtures import Law

_SWITCH, _JUMP = 0.3, 5.0
_WEIGHTS = np.array([1.0, 0.5])


def _two_modes(shift: float, spread: float) -> Law:
    def cdf(y: Array) -> Array:
        z = (y - shift) / spread
        return (1 - _SWITCH) * special.ndtr(z) + _SWITCH * special.ndtr(z - _JUMP / spread)

    return Law(cdf, shift + np.array([-8 * spread, 0, _JUMP, _JUMP + 8 * spread]))


class Bimodal(NumericalCase):
    formula = "Y = 5·1{X₁ < 0.3} + X₂ + 0.5X₃; X₁ ~ U(0, 1), X₂ and X₃ standard normal"
    tags = ("multimodal",)
    marginals = (stats.uniform(), STANDARD_NORMAL, STANDARD_NORMAL)

    def _model(self, x: Array) -> Array:
        return _JUMP * (x[:, 0] < _SWITCH) + x[:, 1:] @ _WEIGHTS

    def _overall(self, level: int) -> Law:
        return _two_modes(0, np.hypot(*_WEIGHTS))

    def _given(self, i: int, x: float, level: int) -> Law:
        if i == 0:
            return normal_law(_JUMP * (x < _SWITCH), np.hypot(*_WEIGHTS))
        return _two_modes(_WEIGHTS[i - 1] * x, _WEIGHTS[2 - i])

    def _input_range(self, i: int) -> Sequence[float] | None:
        return None if i else (0, _SWITCH, 1)
