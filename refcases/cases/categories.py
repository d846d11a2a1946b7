"""Inputs whose levels have no order, and are coded 0, 1, 2, … as a table would have them.

Neighbouring codes have unlike effects, so an estimator that smooths across them reads low. Given
the categories, the output is normal.
"""

import numpy as np
from scipy import stats

from ..core import Array, Given
from ..inputs import STANDARD_NORMAL, InputLaw
from ..numerics.mixtures import Law, normal_mixture
from ..routes import Cdfs, Definition
from ..routes.simulation import PickFreeze

_SHARES = np.array([0.2, 0.05, 0.15, 0.1, 0.02, 0.18, 0.08, 0.12, 0.04, 0.06])
_OFFSETS = np.array([0.9, -1.8, 0.2, 2.1, -2.6, -0.7, 1.4, -1.2, 3.0, -0.1])
_SLOPES = np.array([1.5, 0.2, -0.8])
_OF_X4 = 0.6


def _model(x: Array) -> Array:
    site, method = (np.rint(column).astype(int) for column in x.T[:2])
    return _OFFSETS[site] + _SLOPES[method] * x[:, 2] + _OF_X4 * x[:, 3]


def _output(given: Given) -> Law:
    i, x = given or (None, 0.0)
    offsets, shares = (_OFFSETS[[round(x)]], np.ones(1)) if i == 0 else (_OFFSETS, _SHARES)
    slopes = _SLOPES[[round(x)]] if i == 1 else _SLOPES
    means = offsets[:, None] + x * (slopes * (i == 2) + _OF_X4 * (i == 3))
    spreads = np.hypot(slopes * (i != 2), _OF_X4 * (i != 3))
    return normal_mixture(means, spreads, shares[:, None] / len(slopes))


def categories() -> Definition:
    site = stats.rv_discrete(values=(range(len(_SHARES)), _SHARES))()
    law = InputLaw([site, stats.randint(0, 3), *[STANDARD_NORMAL] * 2, stats.randint(0, 12)])
    cdfs = Cdfs(law, lambda _: _output(None), lambda i, x, _: _output((i, x)), tabulate=False)
    return Definition(
        _model,
        law,
        [*cdfs.routes(), PickFreeze(_model, law)],
        "Y = a[X₁] + b[X₂]·X₃ + 0.6X₄, with a = (0.9, −1.8, 0.2, 2.1, −2.6, −0.7, 1.4, −1.2, 3, "
        "−0.1) and b = (1.5, 0.2, −0.8); X₁ has ten levels, with 20, 5, 15, 10, 2, 18, 8, 12, 4 "
        "and 6%; X₂ and the inert X₅ have 3 and 12 equal levels; X₃ and X₄ are standard normal",
        tags=("practice", "discrete-input", "inert"),
    )
