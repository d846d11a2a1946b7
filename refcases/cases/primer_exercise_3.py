"""The product of two normal inputs. Saltelli et al. (2008), chapter 4, exercise 3."""

import mpmath as mp
import numpy as np
from scipy import special, stats

from ..core import Array
from ..inputs import InputLaw
from ..numerics.mixtures import Law, normal_law
from ..numerics.rules import tanh_sinh_rule
from ..routes import Cdfs, Definition, FromMoments, Moments
from .gaussian_presets import PRIMER

_MEANS, _SPREADS = (1, 2), (3, 2)
_SCALES = np.array([1e-4, 1e-2, 1, 20, 250])


def _overall(level: int) -> Law:
    nodes, weights = tanh_sinh_rule(400 * level)
    x = 30 * np.r_[-nodes, nodes]  # X1, split at zero where the conditional law collapses
    masses = 30 * np.tile(weights, 2) * stats.norm.pdf(x, _MEANS[0], _SPREADS[0])

    def cdf(y: Array) -> Array:
        return special.ndtr((y[:, None] - _MEANS[1] * x) / (_SPREADS[1] * np.abs(x))) @ masses

    return Law(cdf, np.r_[-_SCALES, 0, _SCALES])


def _given(i: int, x: float, level: int) -> Law:
    return normal_law(_MEANS[1 - i] * x, _SPREADS[1 - i] * abs(x))


def _moments() -> Moments:
    variances = [mp.mpf(s) ** 2 for s in _SPREADS]
    return Moments.multilinear(variances, _MEANS[::-1], joint=mp.fprod(variances))


def primer_exercise_3() -> Definition:
    law = InputLaw(list(map(stats.norm, _MEANS, _SPREADS)))
    cdfs = Cdfs(law, _overall, _given, score_breaks=(-1, -1 / 3))  # where an input is zero
    return Definition(
        lambda x: x.prod(axis=1),
        law,
        [*cdfs.routes(), FromMoments(_moments)],
        "Y = X₁·X₂; X₁ ~ N(1, 3²), X₂ ~ N(2, 2²)",
        f"{PRIMER}, exercise 3",
        ("primer", "spread"),
    )
