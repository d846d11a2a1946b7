"""An output with two modes, between which one input switches."""

import numpy as np
from scipy import special

from ..core import Array
from ..inputs import STANDARD_NORMAL, InputLaw, uniform
from ..numerics.mixtures import Law, normal_law
from ..routes import Cdfs, Definition

_SWITCH, _JUMP = 0.3, 5.0
_WEIGHTS = np.array([1.0, 0.5])


def _two_modes(shift: float, spread: float) -> Law:
    def cdf(y: Array) -> Array:
        z = (y - shift) / spread
        return (1 - _SWITCH) * special.ndtr(z) + _SWITCH * special.ndtr(z - _JUMP / spread)

    return Law(cdf, shift + np.array([-8 * spread, 0, _JUMP, _JUMP + 8 * spread]))


def _given(i: int, x: float, level: int) -> Law:
    if i == 0:
        return normal_law(_JUMP * (x < _SWITCH), np.hypot(*_WEIGHTS))
    return _two_modes(_WEIGHTS[i - 1] * x, _WEIGHTS[2 - i])


def bimodal() -> Definition:
    law = InputLaw([uniform(0, 1), STANDARD_NORMAL, STANDARD_NORMAL])
    overall = _two_modes(0, np.hypot(*_WEIGHTS))
    return Definition(
        lambda x: _JUMP * (x[:, 0] < _SWITCH) + x[:, 1:] @ _WEIGHTS,
        law,
        Cdfs(law, lambda level: overall, _given, ranges={0: (0, _SWITCH, 1)}).routes(),
        "Y = 5·1{X₁ < 0.3} + X₂ + 0.5X₃; X₁ ~ U(0, 1), X₂ and X₃ standard normal",
        tags=("multimodal",),
    )
