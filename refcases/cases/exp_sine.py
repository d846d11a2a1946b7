"""Y = exp(X1)·|sin X2|, whose variance rises when X2 is learnt to be 1.

Borgonovo (2006), equation 20. Equation 6 of Borgonovo, Castaings and Tarantola (2011) has the means
1 and 2. ln Y is X1 plus the logarithm of the sine of X2 folded into [0, π/2], whose law is a
wrapped normal.
"""

from typing import Any

import mpmath as mp
import numpy as np
from scipy import special, stats

from ..core import Array, CaseError, precise
from ..core.parameters import vector
from ..inputs import InputLaw
from ..numerics.mixtures import Law, normal_law
from ..numerics.rules import tanh_sinh_rule
from ..routes import Cdfs, Definition, FromMoments, Moments

_KNOTS = np.array([-30, -10, -3, 0])
_LARGEST_LOG_MEAN = 100


def _overall(wraps: Array, level: int) -> Law:
    """For an X1 with a mean of 0. `wraps` are the zeros of sin X2, less the mean of X2."""
    nodes, weights = tanh_sinh_rule(120 * level)
    angles = np.pi / 2 * nodes
    density = sum(stats.norm.pdf(wraps[:, None] + sign * angles).sum(0) for sign in (-1, 1))
    logs, masses = np.log(np.sin(angles)), np.pi / 2 * weights * density
    return Law(lambda t: special.ndtr(t[:, None] - logs) @ masses, np.r_[_KNOTS, 3, 8])


def _given_x1(wraps: Array, x: float) -> Law:
    def cdf(t: Array) -> Array:
        angles = np.arcsin(np.exp(np.minimum(t - x, 0)))[:, None]
        return (special.ndtr(wraps + angles) - special.ndtr(wraps - angles)).sum(axis=1)

    return Law(cdf, x + _KNOTS)


def _moments(means: Array) -> Moments:
    # |sin x| = 2/π − (4/π) Σ cos(2kx)/(4k² − 1), and E cos(2kX2) = exp(−2k²) cos(2k·mean).
    factor, angle = mp.exp(2 * precise(means[0])), 2 * precise(means[1])
    terms = (mp.exp(-2 * k * k) * mp.cos(k * angle) / (4 * k * k - 1) for k in range(1, mp.mp.dps))
    sine = (2 - 4 * mp.fsum(terms)) / mp.pi
    square = (1 - mp.exp(-2) * mp.cos(angle)) / 2
    variance = factor * (mp.e**2 * square - mp.e * sine**2)
    first = [factor * (mp.e**2 - mp.e) * sine**2, factor * mp.e * (square - sine**2)]
    return Moments(variance, first, total=[variance - first[1], variance - first[0]])


def exp_sine(mean: Any = (0, 1)) -> Definition:
    means = vector("mean", mean, 2)
    if abs(means[0]) > _LARGEST_LOG_MEAN:
        raise CaseError(f"The mean of X1 must lie within ±{_LARGEST_LOG_MEAN}, not {means[0]:g}.")
    law = InputLaw([stats.norm(each) for each in means])
    wraps = np.pi * np.arange(-3, 5) - means[1] % np.pi

    def given(i: int, x: float, level: int) -> Law:
        if i == 0:
            return _given_x1(wraps, x)
        return normal_law(means[0] + np.log(max(abs(np.sin(x)), 1e-300)), 1)

    def overall(level: int) -> Law:
        return _overall(wraps, level).shifted(means[0])

    cdfs = Cdfs(law, overall, given, log_scale=True, score_breaks=tuple(wraps[2:6]))
    return Definition(
        lambda x: np.exp(x[:, 0]) * np.abs(np.sin(x[:, 1])),
        law,
        [*cdfs.routes(), FromMoments(lambda: _moments(means))],
        "Y = exp(X₁)·|sin X₂|, of normal inputs with variance 1; by default mean = (0, 1)",
        "Borgonovo (2006), equation 20",
        ("non-monotone", "sharp"),
    )
