"""How far a river stays below its dyke in a year's highest flow, in metres.

As given by Iooss and Lemaître (2015), with the sign and the default input laws of UQTestFuns 0.7: a
negative output is an overflow. Y is the height of the dyke's top, whose law is known, less the
level of the water.
"""

from functools import cache
from typing import Any

import numpy as np
from scipy import stats

from ..core import Array, Given
from ..inputs import InputLaw, uniform
from ..numerics.mixtures import Law, blurred, sum_of
from ..routes import Definition
from ._engineering import CELLS, columns, engineering

_DYKE, _BANK = 4, 5


class _TruncatedGumbel(stats.rv_continuous):
    """The law of the flow, between the ends `a` and `b`."""

    _untruncated = stats.gumbel_r(1013, 558)

    def _kept(self) -> tuple[float, float]:
        below, within = self._untruncated.cdf([self.a, self.b])
        return below, within - below

    def _pdf(self, x: Array) -> Array:
        return self._untruncated.pdf(x) / self._kept()[1]

    def _cdf(self, x: Array) -> Array:
        below, mass = self._kept()
        return (self._untruncated.cdf(x) - below) / mass

    def _ppf(self, q: Array) -> Array:
        below, mass = self._kept()
        return np.clip(self._untruncated.ppf(below + q * mass), self.a, self.b)


def _triangular(low: float, high: float) -> Any:
    return stats.triang(0.5, low, high - low)


_INPUTS = InputLaw(
    {
        "Q": _TruncatedGumbel(a=500, b=3000, name="truncated_gumbel")(),
        "Ks": stats.truncnorm(-15 / 8, np.inf, 30, 8),
        "Zv": _triangular(49, 51),
        "Zm": _triangular(54, 56),
        "Hd": uniform(7, 9),
        "Cb": _triangular(55, 56),
        "L": _triangular(4990, 5010),
        "B": _triangular(295, 305),
    }
)


def _water(q: Any, ks: Any, zv: Any, zm: Any, length: Any, b: Any) -> Array:
    return zv + (q / (b * ks * np.sqrt((zm - zv) / length))) ** 0.6


def _model(x: Array) -> Array:
    q, ks, zv, zm, hd, cb, length, b = x.T
    return cb + hd - _water(q, ks, zv, zm, length, b)


@cache
def _sum_of_inputs(members: tuple[int, ...]) -> Law:
    laws = (_INPUTS.marginals[i] for i in members)
    return sum_of([Law(law.cdf, law.support()) for law in laws], 2**14)


def _output(given: Given, level: int) -> Law:
    q, ks, zv, zm, _, _, length, b = columns(_INPUTS, given, level)
    free = tuple(i for i in (_DYKE, _BANK) if not given or given[0] != i)
    top = _sum_of_inputs(free).shifted(given[1] if given and len(free) == 1 else 0)
    return blurred(top, -_water(q, ks, zv, zm, length, b), CELLS * level)


def flood() -> Definition:
    return engineering(
        _model,
        _INPUTS,
        _output,
        "Y = Cb + Hd − Zv − (Q / (B·Ks·√((Zm − Zv)/L)))^0.6; Q ~ Gumbel(1013, 558) within "
        "(500, 3000), Ks ~ N(30, 8²) above 15, Hd ~ U(7, 9); symmetric triangular Zv in (49, 51), "
        "Zm (54, 56), Cb (55, 56), L (4990, 5010), B (295, 305)",
        "Iooss and Lemaître (2015)",
    )
