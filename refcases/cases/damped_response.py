"""A time series: the displacement of a damped oscillator, y″ + 2ζωy′ + ω²y = ω²(F + G·sin Ωt).

It is linear in its normal inputs, so each step is a normal sum. The start matters first, and the
forces later. The whole series determines every input that acts, so its joint δ is 1 for those.
"""

from dataclasses import replace

import numpy as np
from scipy import linalg

from ..core import integer, number
from ..routes import Definition
from .normal_vector import linear_outputs

_INPUTS = ("start", "speed", "load", "shaking", "unread")
_MEANS, _DEVIATIONS = (1, 0, 0, 0), (1, 1.2, 0.3, 0.15)
_OWN, _DRIVEN = 1.0, 0.6  # the angular frequencies ω and Ω
_DURATION = 20


def damped_response(steps: int = 40, damping: float = 0.15) -> Definition:
    steps, damping = integer("steps", steps, 2, 5000), number("damping", damping, 0, 10)
    # The state is y, y′, F, G·cos Ωt and G·sin Ωt, and the first four start at the inputs.
    rates = np.zeros((5, 5))
    rates[0, 1], rates[3, 4], rates[4, 3] = 1, -_DRIVEN, _DRIVEN
    rates[1] = -(_OWN**2), -2 * damping * _OWN, _OWN**2, 0, _OWN**2
    times = _DURATION * np.arange(1, steps + 1) / steps
    # Rounded, so that the model and its references are the same on every machine.
    matrix = (linalg.expm(times[:, None, None] * rates)[:, 0] * [1, 1, 1, 1, 0]).round(9)
    cov = np.diag(np.square([*_DEVIATIONS, 1]).round(9))
    return replace(
        linear_outputs(matrix, np.array([*_MEANS, 0.0]), cov, _INPUTS),
        formula="y″ + 2ζy′ + y = load + shaking·sin(0.6t), from y = start and y′ = speed, at equal "
        "steps up to t = 20; start ~ N(1, 1), speed ~ N(0, 1.2²), load ~ N(0, 0.3²), shaking ~ "
        "N(0, 0.15²); by default 40 steps and the damping ζ = 0.15",
        tags=("vector",),
    )
