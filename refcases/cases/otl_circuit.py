"""The mid-point voltage of an output-transformerless push-pull circuit, in volts.

As given by Ben-Ari and Steinberg (2007), with the default input laws of UQTestFuns 0.7. Y is linear
in the base voltage 12·Rb2/(Rb1 + Rb2), whose law is known. The slope lies between 0.993 and 1, so
it is shared out between a few values, each of which gives a sum of two independent terms.
"""

from typing import Any

import numpy as np

from ..core import Array, Given
from ..inputs import InputLaw, uniform
from ..numerics.mixtures import Law, blurred, mixture, scaled
from ..routes import Definition
from ._engineering import CELLS, columns, engineering

_FIRST, _SECOND = np.array([50.0, 150.0]), np.array([25.0, 70.0])
_SUPPLY = 12
_RANGES: dict[str, Any] = {
    "Rb1": _FIRST,
    "Rb2": _SECOND,
    "Rf": (0.5, 3),
    "Rc1": (1.2, 2.5),
    "Rc2": (0.25, 1.2),
    "beta": (50, 300),
}
_INPUTS = InputLaw({name: uniform(*ends) for name, ends in _RANGES.items()})


def _model(x: Array) -> Array:
    slope, offset = _line(*x.T[2:])
    return slope * _SUPPLY * x[:, 1] / (x[:, 0] + x[:, 1]) + offset


def _line(rf: Any, rc1: Any, rc2: Any, beta: Any) -> tuple[Array, Array]:
    """The slope and the offset of the output against the base voltage."""
    gain = beta * (rc2 + 9)
    slope = gain / (gain + rf)
    return slope, 0.74 * slope * (1 + rf / rc1) + 11.35 * (1 - slope)


def _base_voltage(given: Given) -> Law:
    """It is at most v where Rb2 ≤ k·Rb1, with k = v/(12 − v)."""
    fixed = dict([given] if given else [])
    first, second = (np.atleast_1d(fixed.get(i, ends)) for i, ends in enumerate((_FIRST, _SECOND)))
    knots = (_SUPPLY * second / np.add.outer(first, second)).ravel()

    def cdf(v: Array) -> Array:
        k = 1 / (_SUPPLY / np.clip(v, knots.min(), knots.max()) - 1)
        if 0 in fixed:
            return (k * first - _SECOND[0]) / np.ptp(_SECOND)
        if 1 in fixed:
            return (_FIRST[1] - second / k) / np.ptp(_FIRST)
        corners = np.maximum(np.subtract.outer(np.outer(k, _FIRST), _SECOND), 0) ** 2
        return corners @ [1, -1] @ [-1, 1] / (2 * k * np.ptp(_FIRST) * np.ptp(_SECOND))

    return Law(cdf, knots)


def _output(given: Given, level: int) -> Law:
    slope, offset = _line(*columns(_INPUTS, given, level)[2:])
    values, gap = np.linspace(slope.min(), slope.max(), 2 + level, retstep=True)
    shares = np.maximum(1 - np.abs(slope - values[:, None]) / gap, 0)
    voltage, cells = _base_voltage(given), CELLS * level
    parts = [
        blurred(scaled(voltage, value), offset, cells, share)
        for value, share in zip(values, shares, strict=True)
    ]
    return mixture(parts, shares.mean(axis=1))


def otl_circuit() -> Definition:
    return engineering(
        _model,
        _INPUTS,
        _output,
        "Y = [(Vb + 0.74)·g + 11.35·Rf + 0.74·Rf·g/Rc1] / (g + Rf), where Vb = 12·Rb2/(Rb1 + Rb2) "
        "and g = β·(Rc2 + 9); uniform Rb1 in (50, 150), Rb2 (25, 70), Rf (0.5, 3), Rc1 (1.2, 2.5), "
        "Rc2 (0.25, 1.2), β (50, 300)",
        "Ben-Ari and Steinberg (2007)",
    )
