"""A four-valued input that selects one of four Beta laws.

Borgonovo (2007), Example 1. The paper takes Beta(1, 3) for the output, which is not the mixture of
its four conditionals; here the output has the true mixture. The paper gives no model, so the
Beta(a, 3) variable is built as G/(G + X3) from G ~ Gamma(a) and X3 ~ Gamma(3).
"""

import numpy as np
from scipy import special, stats

from ..core import Array
from ..inputs import InputLaw
from ..numerics.mixtures import Law
from ..routes import Cdfs, Definition

_SHAPES = np.array([2.0, 5.0, 7.0, 9.0])
_SECOND_SHAPE = 3.0
_KNOTS = (0, 0.01, 0.5, 0.99, 1)


def _odds(y: Array) -> Array:
    inside = np.clip(y, 1e-300, 1 - 2.0**-53)[:, None]
    return inside / (1 - inside)


def _model(x: Array) -> Array:
    g = special.gammaincinv(_SHAPES[x[:, 0].astype(int) - 1], x[:, 1])
    return g / (g + x[:, 2])


def _betas(shapes: Array) -> Law:
    return Law(
        lambda y: special.betainc(shapes, _SECOND_SHAPE, np.clip(y, 0, 1)[:, None]).mean(1),
        _KNOTS,
    )


def _given(i: int, x: float, level: int) -> Law:
    if i == 0:
        return _betas(_SHAPES[[int(x) - 1]])
    if i == 1:
        g = special.gammaincinv(_SHAPES, x)
        return Law(lambda y: special.gammaincc(_SECOND_SHAPE, g / _odds(y)).mean(1), _KNOTS)
    return Law(lambda y: special.gammainc(_SHAPES, x * _odds(y)).mean(1), _KNOTS)


def discrete_input() -> Definition:
    law = InputLaw([stats.randint(1, 5), stats.uniform(), stats.gamma(_SECOND_SHAPE)])
    return Definition(
        _model,
        law,
        Cdfs(law, lambda level: _betas(_SHAPES), _given).routes(),
        "Y = G/(G + X₃), where G is the X₂-quantile of Gamma(a) and a = 2, 5, 7, 9 for "
        "X₁ = 1, 2, 3, 4; X₁ and X₂ uniform, X₃ ~ Gamma(3); so Y given X₁ is Beta(a, 3)",
        "Borgonovo (2007), Example 1",
        ("awkward", "discrete-input"),
    )
