"""The displacement of a cantilever's tip, with normal inputs that are slightly correlated.

The parameters are those in the tests of schmidmt/migsm, after Wei's second example. ln Y is a
function of the rest, less ln E, whose law serves as an exact kernel. Given E, that part is taken by
the law of L given the other two dimensions.
"""

from dataclasses import replace
from functools import cache

import numpy as np
from scipy import special, stats

from ..core import Array, Given
from ..inputs import GaussianCopula
from ..numerics.mixtures import Law, blurred
from ..numerics.rules import tabulated
from ..routes import Definition
from ._engineering import CELLS, columns, engineering
from .cantilever import deflection

_MEANS: Array = np.array([500, 1000, 2.9, 2.4487, 3.8884, 100])
_SPREADS: Array = 0.08 * _MEANS
_CORRELATION: Array = np.eye(6)
_CORRELATION[:2, :2] = [[1, 0.2], [0.2, 1]]
_CORRELATION[3:, 3:] = 0.1 + 0.9 * np.eye(3)
_INPUTS = GaussianCopula(
    dict(zip("XYEwtL", map(stats.norm, _MEANS, _SPREADS), strict=True)), _CORRELATION
)
_MODULUS, _LENGTH = 2, 5  # their places
_REACH = 8  # standard deviations, beyond which a normal law has 1e-15
_SPLINE_POINTS = 60  # between two knots


def _less_log_modulus() -> Law:
    mean, spread = _MEANS[_MODULUS], _SPREADS[_MODULUS]
    knots = -np.log(mean + spread * np.array([_REACH, 0, -_REACH]))
    return Law(lambda t: special.ndtr((mean - np.exp(-t)) / spread), knots)


@cache
def _at_unit_modulus(level: int) -> Law:
    """The law of ln Y when E is 1. Y rises with L, which is normal given w and t."""
    *loads, _, width, height, length = columns(_INPUTS, None, level)
    slopes = np.linalg.solve(_CORRELATION[3:5, 3:5], _CORRELATION[3:5, _LENGTH])
    scores = (np.array([width, height]) - _MEANS[3:5, None]) / _SPREADS[3:5, None]
    means = _MEANS[_LENGTH] + _SPREADS[_LENGTH] * (slopes @ scores)
    spread = _SPREADS[_LENGTH] * np.sqrt(1 - slopes @ _CORRELATION[3:5, _LENGTH])
    at_unit_length = deflection(loads[0], loads[1], 1, width, height, 1)
    lengths_for_one = at_unit_length ** (-1 / 3)

    def cdf(t: Array) -> Array:
        lengths = (np.exp(each / 3) * lengths_for_one for each in t)
        return np.array([special.ndtr((own - means) / spread).mean() for own in lengths])

    logs = np.log(at_unit_length * length**3)
    knots = logs.mean() + logs.std() * np.array([-_REACH - 2, -2, 0, 2, _REACH])
    return Law(tabulated(cdf, knots, _SPLINE_POINTS * level), knots)


def _log_output(given: Given, level: int) -> Law:
    if given and given[0] == _MODULUS:
        return _at_unit_modulus(level).shifted(-np.log(given[1]))
    x: Array = np.array(columns(_INPUTS, None, level))
    if given:  # the others move along their regression lines
        i, value = given
        x += np.outer(_CORRELATION[i] * _SPREADS / _SPREADS[i], value - x[i])
    x[_MODULUS] = 1
    return blurred(_less_log_modulus(), np.log(deflection(*x)), CELLS * level)


def wei_cantilever() -> Definition:
    definition = engineering(
        lambda x: deflection(*x.T),
        _INPUTS,
        _log_output,
        "D = 4L³/(E·w·t)·√((X/w²)² + (Y/t²)²); normal X, Y, E, w, t and L with means 500, 1000, "
        "2.9, 2.4487, 3.8884 and 100 and coefficients of variation 0.08; corr(X, Y) = 0.2, and "
        "0.1 among w, t and L",
        "the tests of schmidmt/migsm, after Wei's second example",
        log_scale=True,
    )
    return replace(definition, tags=("literature", "correlation", "smooth"))
