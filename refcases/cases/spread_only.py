"""An input that changes the output's spread and leaves its centre alone: S₁ = 0, but δ₁ > 0."""

import mpmath as mp
import numpy as np
from scipy import special

from ..inputs import STANDARD_NORMAL, InputLaw
from ..numerics.mixtures import Law, normal_law
from ..numerics.rules import normal_rule
from ..routes import Cdfs, Definition, FromMoments, Moments

_DECADES = np.array([0.1, 1, 10, 100, 1000])


def _scaled(mean: float, spread: float, level: int) -> Law:
    z, weights = normal_rule(20 + 40 * level)
    shrink = np.exp(-z / 2)
    return Law(
        lambda y: special.ndtr((y[:, None] * shrink - mean) / spread) @ weights,
        np.r_[-_DECADES, _DECADES],
    )


def _given(i: int, x: float, level: int) -> Law:
    return _scaled(x, 1, level) if i else normal_law(0, np.sqrt(2) * np.exp(x / 2))


def _moments() -> Moments:
    square, mean_squared = mp.exp(0.5), mp.exp(0.25)  # E exp(X1) and (E exp(X1/2))²
    return Moments(
        2 * square,
        first=[0, mean_squared, mean_squared],
        total=[2 * (square - mean_squared), square, square],
    )


def spread_only() -> Definition:
    law = InputLaw([STANDARD_NORMAL] * 3)
    cdfs = Cdfs(law, lambda level: _scaled(0, np.sqrt(2), level), _given)
    return Definition(
        lambda x: np.exp(x[:, 0] / 2) * (x[:, 1] + x[:, 2]),
        law,
        [*cdfs.routes(), FromMoments(_moments)],
        "Y = exp(X₁/2)·(X₂ + X₃); independent standard normal inputs",
        tags=("spread", "ties"),
    )
