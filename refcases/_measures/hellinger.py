"""The squared Hellinger distance between the joint law and the product of its marginals."""

import mpmath as mp
import numpy as np

from ..core import Real, precise
from .forms import Cells, NormalPair
from .measure import Measure


def _between(cells: Cells) -> float:
    return float(np.sum((np.sqrt(cells.overall.mass) - np.sqrt(cells.given.mass)) ** 2) / 2)


def _formula(pair: NormalPair) -> Real:
    """From the Bhattacharyya coefficient of two centred normal laws."""
    return 1 - mp.root(precise(1 - pair.r2), 4) / mp.sqrt(1 - precise(pair.r2) / 4)


# It is a squared distance, so weak effects have small values. Near 0 it is a quarter of the
# mutual information, and so is its noise.
MEASURE = Measure(
    "hellinger",
    "Hellinger index",
    "1 − E ∫ √(dF dG)",
    output_maps="bijective",
    null_scale=0.5,
    undershoot=1,
    between=_between,
    formula=_formula,
)
