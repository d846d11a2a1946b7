"""Y = exp(X1)·|sin X2|, whose variance rises when X2 is learnt to be 1.

Borgonovo (2006), equation 20. ln Y is X1 plus the logarithm of the sine of X2 folded into
[0, π/2], whose law is a wrapped normal.
"""

import mpmath as mp
import numpy as np
from scipy import special, stats

from ..core import Array
from ..inputs import STANDARD_NORMAL, InputLaw
from ..numerics.mixtures import Law, normal_law
from ..numerics.rules import tanh_sinh_rule
from ..routes import Cdfs, Definition, FromMoments, Moments

_WRAPS = np.pi * np.arange(-3, 5) - 1  # the zeros of sin X2, less the mean of X2
_KNOTS = np.array([-30, -10, -3, 0])


def _overall(level: int) -> Law:
    nodes, weights = tanh_sinh_rule(120 * level)
    angles = np.pi / 2 * nodes
    density = sum(stats.norm.pdf(_WRAPS[:, None] + sign * angles).sum(0) for sign in (-1, 1))
    logs, masses = np.log(np.sin(angles)), np.pi / 2 * weights * density
    return Law(lambda t: special.ndtr(t[:, None] - logs) @ masses, np.r_[_KNOTS, 3, 8])


def _given(i: int, x: float, level: int) -> Law:
    if i:
        return normal_law(np.log(max(abs(np.sin(x)), 1e-300)), 1)

    def cdf(t: Array) -> Array:
        angles = np.arcsin(np.exp(np.minimum(t - x, 0)))[:, None]
        return (special.ndtr(_WRAPS + angles) - special.ndtr(_WRAPS - angles)).sum(axis=1)

    return Law(cdf, x + _KNOTS)


def _moments() -> Moments:
    # |sin x| = 2/π − (4/π) Σ cos(2kx)/(4k² − 1), and E cos(2kX2) = exp(−2k²) cos 2k.
    terms = (mp.exp(-2 * k * k) * mp.cos(2 * k) / (4 * k * k - 1) for k in range(1, mp.mp.dps))
    sine = (2 - 4 * mp.fsum(terms)) / mp.pi
    square = (1 - mp.exp(-2) * mp.cos(2)) / 2
    variance = mp.e**2 * square - mp.e * sine**2
    first = [(mp.e**2 - mp.e) * sine**2, mp.e * (square - sine**2)]
    return Moments(variance, first, total=[variance - first[1], variance - first[0]])


def exp_sine() -> Definition:
    law = InputLaw([STANDARD_NORMAL, stats.norm(1)])
    cdfs = Cdfs(law, _overall, _given, log_scale=True, score_breaks=tuple(_WRAPS[2:6]))
    return Definition(
        lambda x: np.exp(x[:, 0]) * np.abs(np.sin(x[:, 1])),
        law,
        [*cdfs.routes(), FromMoments(_moments)],
        "Y = exp(X₁)·|sin X₂|; X₁ ~ N(0, 1), X₂ ~ N(1, 1)",
        "Borgonovo (2006), equation 20",
        ("non-monotone", "sharp"),
    )
