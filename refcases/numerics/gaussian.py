"""Distances between N(0, 1) and N(ρz, 1 − ρ²), averaged over a standard normal z.

One integral serves every jointly Gaussian pair of an output and an input, or a group of inputs:
only the squared (multiple) correlation ρ² enters.
"""

from fractions import Fraction
from functools import lru_cache

import mpmath as mp
import numpy as np
from scipy import special

from ..core import Array, Real, Row, precise
from .precise import DECISIVE, GUARD, INERT, integrate, two_crossing_distances
from .rules import normal_rule


def _shape(r2: Fraction) -> tuple[Real, Real, Real]:
    """ρ, the conditional standard deviation, and −ln(1 − ρ²), each free of cancellation."""
    log_ratio = mp.log1p(precise(r2 / (1 - r2)))
    return mp.sqrt(precise(r2)), mp.sqrt(precise(1 - r2)), log_ratio


def _roots(z: Real, rho: Real, spread: Real, log_ratio: Real) -> tuple[Real, Real]:
    # Equal densities: ρ²y² − 2ρzy + ρ²z² − (1 − ρ²)·log_ratio = 0.
    half_width = spread * mp.sqrt(z * z + log_ratio)
    return (z - half_width) / rho, (z + half_width) / rho


def crossings(r2: Fraction, z: Real) -> tuple[Real, Real]:
    """Where the two densities cross, for 0 < ρ² < 1."""
    with mp.workdps(30 + len(str(int(1 / r2)))):
        return _roots(mp.mpf(z), *_shape(r2))


@lru_cache(maxsize=4096)
def distances(r2: Fraction, digits: int) -> Row:
    """Expected (δ, KS, Kuiper) for the squared correlation `r2`, and their error."""
    if r2 in (0, 1):
        return DECISIVE if r2 else INERT
    with mp.workdps(digits + GUARD + len(str(int(1 / (r2 * (1 - r2)))))):
        rho, spread, log_ratio = _shape(r2)
        far = mp.sqrt(2 * mp.ln10 * (digits + 4))  # the normal tail beyond is below the error

        def gap(y: Real, z: Real) -> Real:
            return abs(mp.ncdf(y) - mp.ncdf((y - rho * z) / spread)) if abs(y) < 4 * far else 0

        def integrand(z: Real) -> list[Real]:
            left, right = _roots(z, rho, spread, log_ratio)
            return two_crossing_distances(gap(left, z), gap(right, z), 2 * mp.npdf(z))

        # The far crossing leaves the bulk of the law over z ~ ρ: split geometrically from there.
        points = [mp.mpf(0), far / 3, far]
        scale = max(rho, mp.mpf(10) ** -digits)
        while scale < 0.5:
            points.append(scale)
            scale *= 8
        return integrate(integrand, points, digits)


@lru_cache(maxsize=4096)
def influence(r2: Fraction) -> float:
    """The floor at one row: the standard deviation of ψ in `blackbox.floor`.

    A is symmetric in the two variables, so its two sections have the same mass function a.
    """
    if not 0 < float(r2) < 1:
        return 0.0
    rho, spread, log_ratio = map(float, _shape(r2))

    def ends(z: Array) -> Array:
        return (z + np.multiply.outer([-spread, spread], np.sqrt(z * z + log_ratio))) / rho

    def mass(scores: Array) -> Array:
        return special.ndtr(scores[1]) - special.ndtr(scores[0])

    (z, weights), (noise, noise_weights) = normal_rule(800), normal_rule(60)
    a, inside = mass(ends(z)), mass((ends(z) - rho * z) / spread)
    b = mass(ends(rho * z[:, None] + spread * noise)) @ noise_weights
    square = weights @ (inside * (1 - 4 * a) + 2 * a * (a + b))
    return float(np.sqrt(max(square - (weights @ (inside - 2 * a)) ** 2, 0)))
