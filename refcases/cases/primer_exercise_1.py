"""A sum of three uniforms of widths 1, 3 and 9.

Saltelli et al. (2008), chapter 4, exercise 1. Its CDF is an inclusion-exclusion sum over the
corners of the input box.
"""

from itertools import product
from math import factorial

import mpmath as mp
import numpy as np
from scipy import stats

from ..core import Array
from ..inputs import InputLaw
from ..numerics.mixtures import Law
from ..routes import Cdfs, Definition, FromMoments, Moments
from .gaussian_presets import PRIMER

_WIDTHS = np.array([1.0, 3.0, 9.0])


def _box_sum(widths: Array, shift: float) -> Law:
    """The law of `shift` plus uniforms on [w/2, 3w/2]."""
    corners = np.array(list(product((0, 1), repeat=len(widths))))
    knots = shift + (corners + 0.5) @ widths
    signs = (-1.0) ** corners.sum(axis=1) / (factorial(len(widths)) * widths.prod())
    return Law(
        lambda y: np.maximum(np.minimum(y, knots[-1])[:, None] - knots, 0) ** len(widths) @ signs,
        knots,
    )


def _moments() -> Moments:
    return Moments.multilinear([mp.mpf(width) ** 2 / 12 for width in _WIDTHS], [1, 1, 1])


def primer_exercise_1() -> Definition:
    law = InputLaw([stats.uniform(width / 2, width) for width in _WIDTHS])
    overall = _box_sum(_WIDTHS, 0)
    cdfs = Cdfs(law, lambda level: overall, lambda i, x, level: _box_sum(np.delete(_WIDTHS, i), x))
    return Definition(
        lambda x: x.sum(axis=1),
        law,
        [*cdfs.routes(), FromMoments(_moments)],
        "Y = X₁ + X₂ + X₃; X₁ ~ U(0.5, 1.5), X₂ ~ U(1.5, 4.5), X₃ ~ U(4.5, 13.5)",
        f"{PRIMER}, exercise 1",
        ("primer",),
    )
