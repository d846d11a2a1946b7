"""The weight of a light aircraft's wing, in pounds.

As given by Forrester, Sóbester and Keane (2008), with the default input laws of UQTestFuns 0.7.
Y = 0.036·Sw^0.758·C + Sw·Wp, where C is a product of independent factors. The law of ln C is a
convolution, and so smooth that a small Gauss rule in Sw and Wp gives the law of Y.
"""

from functools import cache

import numpy as np
from scipy import special

from ..core import Array, Given
from ..inputs import InputLaw, uniform
from ..numerics.mixtures import Law, sum_of
from ..routes import Definition
from ._engineering import CELLS, engineering

_RANGES = {
    "Sw": (150, 200),
    "Wfw": (220, 300),
    "A": (6, 10),
    "Lambda": (-10, 10),
    "q": (16, 45),
    "lambda": (0.5, 1),
    "tc": (0.08, 0.18),
    "Nz": (2.5, 6),
    "Wdg": (1700, 2500),
    "Wp": (0.025, 0.08),
}
_ENDS = np.array(list(_RANGES.values()))
_AREA, _SWEEP, _PAINT = 0, 3, 9
_POWERS = {1: 0.0035, 2: 0.6, _SWEEP: -0.9, 4: 0.006, 5: 0.04, 6: -0.3, 7: 0.49, 8: 0.49}
_SCALE = 0.036 * 100**-0.3


def _log_factor(i: int, x: Array) -> Array:
    return _POWERS[i] * np.log(np.cos(np.radians(x)) if i == _SWEEP else x)


def _factor_law(i: int) -> Law:
    """Of the logarithm of one factor. The sweep acts through its size alone."""
    low, high = (0, _ENDS[i, 1]) if i == _SWEEP else _ENDS[i]
    ends = _log_factor(i, np.array([low, high]))

    def cdf(t: Array) -> Array:
        x = np.exp(np.clip(t, ends.min(), ends.max()) / _POWERS[i])
        share = ((np.degrees(np.arccos(x)) if i == _SWEEP else x) - low) / (high - low)
        return share if ends[0] < ends[1] else 1 - share

    return Law(cdf, ends)


@cache
def _product_law(without: int | None, cells: int) -> Law:
    return sum_of([_factor_law(i) for i in _POWERS if i != without], cells)


def _rule(i: int, given: Given, nodes: int) -> tuple[Array, Array]:
    if given and given[0] == i:
        return np.array([given[1]]), np.ones(1)
    t, weights = special.roots_sh_legendre(nodes)
    return _ENDS[i, 0] + np.ptp(_ENDS[i]) * t, weights


def _model(x: Array) -> Array:
    product = np.exp(sum(_log_factor(i, x[:, i]) for i in _POWERS))
    return _SCALE * x[:, _AREA] ** 0.758 * product + x[:, _AREA] * x[:, _PAINT]


def _output(given: Given, level: int) -> Law:
    inside = given is not None and given[0] in _POWERS
    product = _product_law(given[0] if given and inside else None, 2 * CELLS * level)
    known = float(_log_factor(given[0], np.array(given[1]))) if given and inside else 0.0
    area, across = _rule(_AREA, given, 4 + 3 * level)
    paint, along = _rule(_PAINT, given, 2 + level)
    slopes = np.repeat(_SCALE * area**0.758 * np.exp(known), len(paint))
    offsets, weights = np.outer(area, paint).ravel(), np.outer(across, along).ravel()
    knots = np.exp(np.asarray(product.knots))[:, None] * slopes + offsets

    def cdf(y: Array) -> Array:
        logs = np.log(np.maximum(y - offsets[:, None], 1e-300) / slopes[:, None])
        return weights @ product.cdf(logs)

    return Law(cdf, np.r_[knots.min(), knots[1:-1].mean(axis=1), knots.max()])


def wing_weight() -> Definition:
    law = InputLaw({name: uniform(*ends) for name, ends in _RANGES.items()})
    method = (
        "the product's law by convolution, a Gauss rule for the other two inputs, adaptive "
        "quadrature, two resolutions"
    )
    return engineering(
        _model,
        law,
        _output,
        "Y = 0.036·Sw^0.758·Wfw^0.0035·(A/cos²Λ)^0.6·q^0.006·λ^0.04·(100·tc/cos Λ)^−0.3·"
        "(Nz·Wdg)^0.49 + Sw·Wp; uniform Sw in (150, 200), Wfw (220, 300), A (6, 10), "
        "Λ (−10°, 10°), q (16, 45), λ (0.5, 1), tc (0.08, 0.18), Nz (2.5, 6), Wdg (1700, 2500), "
        "Wp (0.025, 0.08)",
        "Forrester, Sóbester and Keane (2008)",
        digits=5,
        method=method,
    )
