"""The deflection of a cantilever beam under two loads, in metres, with correlated dimensions.

The input laws are those of the Target-Shapley-effects repository, in which the beam fails above
0.066. ln Y is a function of the rest, less ln E, which is normal and serves as an exact kernel.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import stats

from ..core import Array, Given
from ..inputs import GaussianCopula
from ..numerics.mixtures import Law, blurred, normal_law
from ..routes import Definition
from ._engineering import CELLS, columns, engineering


def _lognormal(mean: float, variation: float) -> Any:
    return stats.lognorm(np.sqrt(np.log1p(variation**2)), scale=mean / np.hypot(1, variation))


_CORRELATION = np.eye(6)
_CORRELATION[3:, 3:] = [[1, -0.55, 0.45], [-0.55, 1, 0.45], [0.45, 0.45, 1]]
_MEANS = np.array([0.062, 0.0987, 4.29])  # of w, t and L, which deviate by a tenth of them
_INPUTS = GaussianCopula(
    {
        "FX": _lognormal(556.8, 0.08),
        "FY": _lognormal(453.6, 0.08),
        "E": _lognormal(2e11, 0.06),
        **{name: stats.norm(m, m / 10) for name, m in zip("wtL", _MEANS, strict=True)},
    },
    _CORRELATION,
)
_MODULUS = 2  # the place of E, after the loads


def deflection(fx: Any, fy: Any, e: Any, w: Any, t: Any, length: Any) -> Array:
    return 4 * length**3 / (e * w * t) * np.hypot(fx / w**2, fy / t**2)


def _log_output(given: Given, level: int) -> Law:
    """The loads' geometric mean is independent of their ratio, and so is a kernel too."""
    i, value = given or (-1, 0.0)
    x, variance = columns(_INPUTS, None, level), 0.0
    loads, modulus = _INPUTS.marginals[0], _INPUTS.marginals[_MODULUS]
    if i > _MODULUS:  # the other two dimensions move along their regression lines
        move = (value - x[i]) / _MEANS[i - 3]
        x[3:] = [x[j] + _CORRELATION[i, j] * _MEANS[j - 3] * move for j in range(3, 6)]
    elif i >= 0:
        x[i] = value
    if i != _MODULUS:
        x[_MODULUS], variance = modulus.median(), modulus.args[0] ** 2
    if i not in (0, 1):
        common = np.sqrt(x[0] * x[1] / (loads.median() * _INPUTS.marginals[1].median()))
        x[:2], variance = [x[0] / common, x[1] / common], variance + loads.args[0] ** 2 / 2
    return blurred(normal_law(0, np.sqrt(variance)), np.log(deflection(*x)), CELLS * level)


def cantilever() -> Definition:
    definition = engineering(
        lambda x: deflection(*x.T),
        _INPUTS,
        _log_output,
        "Y = 4L³/(E·w·t)·√((FX/w²)² + (FY/t²)²), which fails above 0.066; lognormal FX, FY and E "
        "with means 556.8, 453.6 and 2e11 and coefficients of variation 0.08, 0.08 and 0.06; "
        "normal w, t and L with means 0.062, 0.0987 and 4.29 and a coefficient of 0.1; "
        "corr(w, t) = −0.55, and L has 0.45 with each",
        "the Target-Shapley-effects repository",
        log_scale=True,
    )
    return replace(definition, tags=("practice", "correlation", *definition.tags))
