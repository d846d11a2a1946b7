"""Water flow through a borehole between two aquifers, in m³ a year (Harper and Gupta 1983).

The input laws are the default ones of UQTestFuns 0.7. ln Y is the logarithm of the difference of
the two heads, whose law is known, plus a function of the other six inputs.
"""

from typing import Any

import numpy as np
from scipy import stats

from ..core import Array, Given
from ..inputs import InputLaw, uniform
from ..numerics.mixtures import Law, blurred, log_of, uniform_law
from ..routes import Definition
from ._engineering import CELLS, columns, engineering

_UPPER, _LOWER = (990, 1100), (700, 820)
_INPUTS = InputLaw(
    {
        "rw": stats.norm(0.1, 0.0161812),
        "r": stats.lognorm(1.0056, scale=np.exp(7.71)),
        "Tu": uniform(63070, 115600),
        "Hu": uniform(*_UPPER),
        "Tl": uniform(63.1, 116),
        "Hl": uniform(*_LOWER),
        "L": uniform(1120, 1680),
        "Kw": uniform(9985, 12045),
    }
)


def _model(x: Array) -> Array:
    rw, r, tu, hu, tl, hl, length, kw = x.T
    return (hu - hl) * _conductance(rw, r, tu, tl, length, kw)


def _conductance(rw: Any, r: Any, tu: Any, tl: Any, length: Any, kw: Any) -> Array:
    """The flow for each metre of head. The normal radius is negative once in 3e9 draws."""
    friction = 2 * length * tu / (rw * rw * kw)
    return 2 * np.pi * tu / (np.log(r / np.abs(rw)) * (1 + tu / tl) + friction)


def _head(given: Given) -> Law:
    """The law of Hu − Hl."""
    if given and given[0] == 3:
        return uniform_law(given[1] - _LOWER[1], given[1] - _LOWER[0])
    if given and given[0] == 5:
        return uniform_law(_UPPER[0] - given[1], _UPPER[1] - given[1])
    corners = np.subtract.outer(_UPPER, _LOWER[::-1]).ravel()
    signs = np.array([1, -1, -1, 1]) / (2 * np.ptp(_UPPER) * np.ptp(_LOWER))
    return Law(
        lambda h: np.maximum(np.minimum(h, corners[-1])[:, None] - corners, 0) ** 2 @ signs, corners
    )


def _log_output(given: Given, level: int) -> Law:
    rw, r, tu, _, tl, _, length, kw = columns(_INPUTS, given, level)
    offsets = np.log(_conductance(rw, r, tu, tl, length, kw))
    return blurred(log_of(_head(given)), offsets, 2 * CELLS * level)


def borehole() -> Definition:
    return engineering(
        _model,
        _INPUTS,
        _log_output,
        "Y = 2π·Tu·(Hu − Hl) / [ln(r/rw)·(1 + Tu/Tl) + 2·L·Tu/(rw²·Kw)]; rw ~ N(0.1, 0.0161812²), "
        "ln r ~ N(7.71, 1.0056²); uniform Tu in (63070, 115600), Hu (990, 1100), Tl (63.1, 116), "
        "Hl (700, 820), L (1120, 1680), Kw (9985, 12045)",
        "Harper and Gupta (1983)",
        log_scale=True,
    )
