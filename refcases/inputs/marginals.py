"""One input's law, which is a frozen SciPy distribution."""

from typing import Any

import numpy as np
from scipy import special, stats

from ..core import Array

STANDARD_NORMAL = stats.norm()
_EDGE = 2.0**-53  # the gap between 1 and the largest double below it
_LEVELS_TRIED = special.ndtr(np.linspace(-5.5, 5.5, 45))
_CROWDED = 1e-7  # of the mass. Less is under the error of any derived reference


def uniform(low: float, high: float) -> Any:
    return stats.uniform(low, high - low)


def inside(levels: Array) -> Array:
    """Kept off 0 and 1, where quantiles may be infinite."""
    return np.clip(levels, _EDGE, 1 - _EDGE)


def is_discrete(law: Any) -> bool:
    return hasattr(law, "pmf")


def level_of(law: Any, values: Array | float) -> tuple[Array, Array]:
    """A discrete law's mass at these values, and its CDF there.

    SciPy subtracts `loc` and then asks for an exact level, which rounding can miss: 4.1 − 0.1 < 4.
    """
    if hasattr(law, "dist"):
        count, keywords = law.dist.numargs, dict(law.kwds)
        if loc := keywords.pop("loc", sum(law.args[count:])):
            law, shifted = law.dist(*law.args[:count], **keywords), np.asarray(values) - loc
            nearest = np.round(shifted)
            if hasattr(law.dist, "xk"):  # it lists its levels
                levels = law.dist.xk
                nearest = levels[np.searchsorted((levels[1:] + levels[:-1]) / 2, shifted)]
            rounding = 4 * np.spacing(np.abs(values) + abs(loc))
            values = np.where(np.abs(shifted - nearest) <= rounding, nearest, shifted)
    return law.pmf(values), law.cdf(values)


def is_crowded(law: Any) -> bool:
    """Whether a continuous law has so much mass on one double that its value hides its level.

    A beta(5, 0.1) variable rounds to exactly 1 in 3% of its draws.
    """
    if is_discrete(law):
        return False
    return bool(np.abs(law.cdf(law.ppf(_LEVELS_TRIED)) - _LEVELS_TRIED).max() > _CROWDED)


def score_of(law: Any, values: Array | float, free: Array) -> Array:
    """The normal scores of a discrete or crowded law, given its values.

    Such a value stands for a range of levels. The standard normal variables `free` fill it.
    """
    if is_discrete(law):
        mass, level = level_of(law, values)
    else:
        below, level = (law.cdf(np.nextafter(values, end)) for end in (-np.inf, np.inf))
        mass = level - below
    return special.ndtri(inside(level - mass * special.ndtr(-free)))


def at_score(law: Any, z: Array | float) -> Array:
    """The values that have these normal scores."""
    return np.asarray(law.ppf(inside(special.ndtr(z))), dtype=float)
