"""PAWN: the median or maximum KS distance over slices of the input (Pianosi and Wagener 2018).

By default the slices are tenths of the input's quantiles. A level of a discrete input that
straddles two is shared between them, so that each has exactly its share of the probability.
"""

from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import integrate, optimize, special

from ..core import Array, CaseError, integer
from .forms import Joint
from .measure import Measure

SLICES = 10  # the authors' default
_MOST_SLICES = 100
_STATISTICS: dict[str, Any] = {"pawn": np.median, "pawn-max": np.max}
_FAR = 9.0  # normal scores; the mass beyond is 1e-19
_NORMAL_ERROR = 1e-9  # a hundred times what the quadrature is asked for


def slice_distances(joint: Joint, slices: int = SLICES) -> Array:
    """The KS distance between the output's law and its law given each slice."""
    weights = joint.mass.sum(axis=1)
    ends, cuts = np.cumsum(weights), np.linspace(0, 1, slices + 1)[:, None]
    under = np.clip(1 - (ends - cuts) / np.maximum(weights, 1e-300), 0, 1)
    cdfs = np.cumsum(slices * np.diff(under, axis=0) @ joint.mass, axis=1)
    overall = cdfs.mean(axis=0)
    return np.array([_peak(overall, np.abs(cdf - overall), joint.atoms) for cdf in cdfs])


def _peak(levels: Array, gaps: Array, atoms: Array) -> float:
    """The largest gap, raised to the top of a parabola through it and its two neighbours."""
    top = int(gaps.argmax())
    if not 0 < top < len(gaps) - 1 or atoms[top : top + 2].any():
        return float(gaps[top])
    steps = np.diff(levels[top - 1 : top + 2])
    if steps.min() <= steps.max() / 20:
        return float(gaps[top])
    left, right = np.diff(gaps[top - 1 : top + 2]) / steps
    bend = (left - right) / steps.sum()
    return float(gaps[top] + ((left - bend * steps[0]) ** 2 / (4 * bend) if bend > 0 else 0))


@lru_cache(maxsize=1024)
def normal_distances(r2: Fraction, slices: int = SLICES) -> Array:
    """The same for a normal pair. The gap is extreme where y gives the slice its usual chance."""
    cuts = np.clip(special.ndtri(np.linspace(0, 1, slices + 1)), -_FAR, _FAR)
    rho, spread = float(r2) ** 0.5, max(float(1 - r2) ** 0.5, 1e-13)

    def distance(low: float, high: float) -> float:
        def excess(y: Array) -> Array:
            below, above = ((end - rho * y) / spread for end in (low, high))
            return slices * (special.ndtr(above) - special.ndtr(below)) - 1

        def gap(y: float) -> float:
            def below_y(z: float) -> float:
                return np.exp(-z * z / 2) * special.ndtr((y - rho * z) / spread)

            steep = np.clip((y + spread * np.array([-8, 0, 8])) / rho, low, high)
            spans = [(a, b) for a, b in pairwise(np.unique([low, *steep, high])) if b - a > 1e-11]
            parts = (integrate.quad(below_y, *span, epsabs=1e-12, epsrel=0)[0] for span in spans)
            return abs(slices * sum(parts) / np.sqrt(2 * np.pi) - special.ndtr(y))

        grid = np.linspace(-8, 8, 320)
        turns = np.flatnonzero(np.diff(excess(grid) > 0))
        places = [optimize.brentq(excess, *grid[k : k + 2], xtol=1e-14) for k in turns]
        return max(map(gap, places), default=0.0)

    return np.array([distance(*ends) if rho > 1e-12 else 0.0 for ends in pairwise(cuts)])


def _routes(name: str, slices: int) -> dict[str, Any]:
    statistic = _STATISTICS[name]
    return {
        "of_joint": lambda joint: float(statistic(slice_distances(joint, slices))),
        "of_normal": lambda pair: (
            float(statistic(normal_distances(pair.r2, slices))),
            _NORMAL_ERROR,
        ),
    }


def with_slices(measure: Measure, slices: int) -> Measure:
    """It has a name of its own, so that no stored or cached value is taken for it."""
    if measure.name not in _STATISTICS:
        raise CaseError(f"Only {' and '.join(_STATISTICS)} have slices, and not {measure.name}.")
    if (count := integer("slices", slices, 2, _MOST_SLICES)) == SLICES:
        return measure
    name = f"{measure.name} of {count} slices"
    return replace(measure, name=name, slices=count, **_routes(measure.name, count))


def _over_slices(name: str, symbol: str, word: str, **scales: Any) -> Measure:
    return Measure(
        name,
        symbol,
        f"the {word}, over ten slices of the input, of max |F − G|",
        input_maps="increasing",
        **_routes(name, SLICES),
        **scales,
    )


# With no effect, a plain KS distance on a tenth of 8,192 rows is 0.03, and the largest of ten is
# 0.045. The maximum also rests on one slice.
MEASURES = (
    _over_slices("pawn", "PAWN", "median", null_scale=2),
    _over_slices("pawn-max", "PAWN (maximum)", "maximum", scale=1.5, null_scale=3),
)
