"""The optimal-transport index (Borgonovo, Figalli, Plischke and Savaré 2025).

In one dimension W₂² is the integral of the squared gap between the two quantile functions.
"""

import mpmath as mp
import numpy as np

from ..core import Array, Real, precise
from .forms import Binned, Cells, NormalPair
from .measure import Measure


def _quantiles(law: Binned, starts: Array, widths: Array) -> tuple[Array, Array]:
    """The quantile function's value in the middle of each stretch of levels, and its rise."""
    ends, middle = np.cumsum(law.mass), starts + widths / 2
    cell = np.minimum(np.searchsorted(ends, middle), np.flatnonzero(law.mass)[-1])
    mass, span = np.maximum(law.mass[cell], 1e-300), (law.high - law.low)[cell]
    under = np.clip((ends[cell] - middle) / mass, 0, 1)
    return law.high[cell] - span * under, span * np.minimum(widths / mass, 1)


def _between(cells: Cells) -> float:
    levels = np.unique(np.r_[0, np.cumsum(cells.overall.mass), np.cumsum(cells.given.mass)])
    starts, widths = levels[:-1], np.diff(levels)
    overall, given = (
        np.array(_quantiles(law, starts, widths)) for law in (cells.overall, cells.given)
    )
    gap, rise = overall - given
    return float(widths @ (gap**2 + rise**2 / 12) / (2 * cells.overall.variance or np.inf))


def _formula(pair: NormalPair) -> Real:
    """The quantiles are σz and σ(ρx + sz), with s² = 1 − ρ², or else their exponentials."""
    lost = precise(pair.r2) / (1 + mp.sqrt(precise(1 - pair.r2)))  # 1 − s
    if pair.log_variances is None:
        return lost
    variance = precise(pair.log_variances[1])
    return mp.expm1(-variance * lost) / mp.expm1(-variance)


# It is a squared distance, so weak effects have small values.
MEASURE = Measure(
    "wasserstein",
    "Wasserstein index",
    "E W₂²(F, G) / (2 V(Y))",
    output_maps="affine",
    null_scale=0.5,
    undershoot=1,
    between=_between,
    formula=_formula,
)
