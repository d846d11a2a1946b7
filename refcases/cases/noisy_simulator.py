"""A stochastic simulator: the same inputs give another output at every run.

X3 sets only the size of the noise, and X4 does nothing. Given X2 and X3, the output is normal.
"""

import mpmath as mp
import numpy as np
from scipy import special

from ..core import Array, Given
from ..inputs import STANDARD_NORMAL, Hidden, InputLaw, uniform
from ..numerics.mixtures import Law, normal_mixture
from ..routes import Cdfs, Definition, Formulas

_SLOPE, _LEAST_NOISE, _MORE_NOISE = 0.7, 0.3, 1.2
_UNIT = uniform(0, 1)
_SHOWN = {"X1": STANDARD_NORMAL, "X2": _UNIT, "X3": _UNIT, "X4": _UNIT}


def _model(x: Array) -> Array:
    noise = (_LEAST_NOISE + _MORE_NOISE * x[:, 2]) * x[:, 4]
    return _SLOPE * x[:, 0] + np.sin(2 * np.pi * x[:, 1]) + noise


def _output(given: Given, level: int) -> Law:
    i, x = given or (None, 0.0)
    # The sine takes each value once in a half turn, where midpoints converge geometrically.
    turns, fixed = 8 + 4 * level, (np.array([x]), np.ones(1))
    phases = (np.arange(turns) + 0.5) / (2 * turns) - 0.25
    x2, by_x2 = fixed if i == 1 else (phases, np.full(turns, 1 / turns))
    x3, by_x3 = fixed if i == 2 else special.roots_sh_legendre(8 + 4 * level)
    means = np.sin(2 * np.pi * x2) + _SLOPE * x * (i == 0)
    spreads = np.hypot(_LEAST_NOISE + _MORE_NOISE * x3, _SLOPE * (i != 0))
    return normal_mixture(means[:, None], spreads, np.outer(by_x2, by_x3))


def _first_order() -> dict[str, list[mp.mpf]]:
    slope, least, more = (mp.mpf(str(value)) for value in (_SLOPE, _LEAST_NOISE, _MORE_NOISE))
    parts = [slope**2, mp.mpf(1) / 2, 0, 0]
    variance = mp.fsum(parts) + least**2 + least * more + more**2 / 3
    return {"s1": [part / variance for part in parts]}


def noisy_simulator() -> Definition:
    law = InputLaw(_SHOWN)
    cdfs = Cdfs(law, lambda k: _output(None, k), lambda i, x, k: _output((i, x), k), tabulate=False)
    return Definition(
        _model,
        law,
        [*cdfs.routes(), Formulas(_first_order)],
        "Y = 0.7X₁ + sin(2πX₂) + (0.3 + 1.2X₃)·ε; X₁ standard normal, and X₂, X₃, X₄ uniform on "
        "(0, 1); the standard normal noise ε is hidden",
        tags=("practice", "noise", "spread", "inert"),
        hidden=Hidden(InputLaw(_SHOWN | {"noise": STANDARD_NORMAL}), ["noise"]),
    )
