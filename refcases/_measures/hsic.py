"""The normalised Hilbert-Schmidt independence criterion (Gretton et al. 2005; Da Veiga 2015).

Each variable's kernel is exp(−(a − b)²/(2σ²)), where σ is its standard deviation. With σ = 1 that
is proportional to ∫ exp(−(a − t)²)·exp(−(b − t)²) dt, which a sum over a lattice of t gives to nine
digits. HSIC is then the sum of the squared covariances of those bumps.
"""

from functools import lru_cache

import mpmath as mp
import numpy as np
from scipy import special

from ..core import Array, NoReference, Real, precise
from ..numerics.rules import settled
from .forms import Joint, NormalPair
from .measure import Measure

_STEP, _WIDTH = 0.5, 4.5  # of the lattice, and how far a bump reaches
# A value this many deviations out has under 1/128² of the mass, which enters squared.
_FARTHEST = 128
_WIDEST_LOG = 20  # a lognormal with a wider logarithm has its variance where no double can count


def _bumps(values: Array, mass: Array, spread: float) -> Array:
    """Centred, with a row a value. Those at the median go first, so that far tails keep digits."""
    median = values[np.searchsorted(np.cumsum(mass), 0.5)]
    places = np.clip((values - median) / spread, -2 * _FARTHEST, 2 * _FARTHEST)
    low, high = np.clip([places.min(), places.max()], -_FARTHEST, _FARTHEST)
    lattice = np.arange(low - _WIDTH, high + _WIDTH, _STEP)
    bumps = np.exp(-np.minimum((places[:, None] - lattice) ** 2, 200))
    bumps -= np.exp(-np.minimum(lattice**2, 200))
    return bumps - mass @ bumps


def _of_joint(joint: Joint) -> float:
    if not min(joint.spreads) > 0:
        return 0.0
    across, down = joint.mass.sum(axis=1), joint.mass.sum(axis=0)
    x, y = _bumps(joint.x, across, joint.spreads[0]), _bumps(joint.y, down, joint.spreads[1])
    x, y = (b / np.sqrt(_norm((b.T * m) @ b)) for b, m in ((x, across), (y, down)))
    return _norm(x.T @ joint.mass @ y) ** 2


def _norm(matrix: Array) -> float:
    top = np.abs(matrix).max() or 1
    return float(top * np.linalg.norm(matrix / top))


def _formula(pair: NormalPair) -> Real | None:
    """The mean of both kernels on normal differences with covariance C is det(I + C)^−½."""

    def criterion(r2: Real) -> Real:
        return 1 / mp.sqrt(9 - 4 * r2) - 2 / mp.sqrt(9 - r2) + 1 / mp.sqrt(9)

    if not pair.r2:
        return mp.mpf(0)
    return None if pair.log_variances else criterion(precise(pair.r2)) / criterion(mp.mpf(1))


def _lognormal_axis(sigma: float, cells: int) -> tuple[Array, Array]:
    """Edges in normal scores, and the cells' values in standard deviations.

    The variance may lie far out in the tail, so the edges follow both the score and the value.
    """
    log_spread = sigma**2 + np.log(-np.expm1(-(sigma**2))) / 2
    scores = np.linspace(-8, min(sigma + 8, max((log_spread + 6) / sigma, 8)), 2**16)

    def value(z: Array) -> Array:
        return np.expm1(sigma * z) * np.exp(-log_spread)

    pace = scores + 8 * np.arcsinh(value(scores) / 4)
    places = np.interp(np.linspace(pace[0], pace[-1], 2 * cells + 1), pace, scores)
    return places[::2], value(places[1::2])


def _lognormal_table(pair: NormalPair, sigmas: Array, cells: int) -> Joint:
    (rows, x), (columns, y) = (_lognormal_axis(sigma, cells) for sigma in sigmas)
    columns[0], columns[-1] = -np.inf, np.inf
    rho, spread = float(pair.r2) ** 0.5 * (1 if pair.rising else -1), float(1 - pair.r2) ** 0.5
    nodes = int(np.clip(np.diff(rows).max() / (spread + 1e-9), 3, 12))
    mass = np.zeros((cells, cells))
    for node, weight in zip(*special.roots_sh_legendre(nodes), strict=True):
        z = rows[:-1] + np.diff(rows) * node
        above = special.ndtr((rho * z[:, None] - columns) / (spread + 1e-300))
        mass -= (weight * np.diff(rows) * np.exp(-z * z / 2))[:, None] * np.diff(above)
    return Joint(mass / mass.sum(), x, y, (1, 1), np.zeros(cells, dtype=bool))


@lru_cache(maxsize=256)
def _of_lognormal(pair: NormalPair) -> tuple[float, float]:
    sigmas = np.sqrt(np.array(pair.log_variances, dtype=float))
    if sigmas.max() > _WIDEST_LOG:
        raise NoReference(f"it is not derived for logarithms with a deviation over {_WIDEST_LOG}")

    @lru_cache
    def plain(cells: int) -> float:
        return _of_joint(_lognormal_table(pair, sigmas, cells))

    def at(level: int) -> tuple[Array, float]:
        return np.array([(4 * plain(400 * level) - plain(200 * level)) / 3]), 0.0

    values, errors = settled(at, 6)
    return float(np.clip(values[0], 0, 1)), float(errors[0])


# It is a squared norm, so weak effects have small values. Strong ones have up to twice
# the sampling noise of δ.
MEASURE = Measure(
    "hsic",
    "HSIC",
    "HSIC(X, Y) / √(HSIC(X, X)·HSIC(Y, Y)), with Gaussian kernels as wide as each deviation",
    output_maps="affine",
    input_maps="affine",
    scale=1.5,
    null_scale=0.5,
    undershoot=1,
    of_joint=_of_joint,
    formula=_formula,
    of_normal=_of_lognormal,
)
