"""The inputs of a generated model. Terms see a continuous one on a scale of about −1 to 1."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special, stats

from ..core import Array
from ..inputs import inside, uniform

_REACH = 6.0  # normal scores, at which the lattice cuts a tail; the mass beyond is 2e-9


@dataclass(frozen=True, eq=False)
class Variable:
    """`at` and `level` are the quantile function and the CDF, on the terms' scale."""

    text: str
    law: Any  # of the input itself
    at: Callable[[Array], Array]
    level: Callable[[Array], Array]
    logarithmic: bool = False  # whether terms see the input's logarithm
    steps: tuple[float, ...] = ()  # of a discrete input: its CDF at each level but the last

    def shown(self, u: Array) -> Array:
        return np.exp(self.at(u)) if self.logarithmic else self.at(u)

    def seen(self, x: Array) -> Array:
        return np.log(x) if self.logarithmic else x


def score(u: Array) -> Array:
    return np.clip(special.ndtri(inside(u)), -_REACH, _REACH)


def _half_score(u: Array) -> Array:
    return score(u) / 2


def _normal_level(v: Array) -> Array:
    return special.ndtr(2 * v)


def _triangular(u: Array) -> Array:
    return np.where(u < 0.25, np.sqrt(u) - 1, 1 - np.sqrt(3 * (1 - u)))


def _triangular_level(v: Array) -> Array:
    v = np.clip(v, -1, 1)
    return np.where(v < -0.5, (v + 1) ** 2, 1 - (1 - v) ** 2 / 3)


UNIFORM = Variable("U(−1, 1)", uniform(-1, 1), lambda u: 2 * u - 1, lambda v: (v + 1) / 2)
TRIANGULAR = Variable(
    "triangular(−1, −0.5, 1)", stats.triang(0.25, -1, 2), _triangular, _triangular_level
)
NORMAL = Variable("N(0, 0.5²)", stats.norm(0, 0.5), _half_score, _normal_level)
LOGNORMAL = Variable("lognormal(0, 0.5²)", stats.lognorm(0.5), _half_score, _normal_level, True)


def discrete(text: str, law: Any) -> Variable:
    """From a law on 0, 1, …, m."""
    steps = law.cdf(np.arange(law.support()[1]))
    return Variable(
        text, law, lambda u: np.searchsorted(steps, u) * 1.0, law.cdf, steps=tuple(steps)
    )
