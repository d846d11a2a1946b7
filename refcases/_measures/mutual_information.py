"""The mutual information of an input and the output, in nats.

It is infinite if some values of the input fix a continuous output.
"""

import mpmath as mp
import numpy as np

from ..core import Real, precise
from .forms import Cells, NormalPair
from .measure import Measure


def _between(cells: Cells) -> float:
    given = cells.given.mass
    overall = np.maximum(cells.overall.mass, cells.least)
    return float(given[given > 0] @ np.log(given[given > 0] / overall[given > 0]))


def _formula(pair: NormalPair) -> Real:
    return mp.inf if pair.r2 == 1 else mp.log1p(precise(pair.r2 / (1 - pair.r2))) / 2


# Where δ runs from 0.3 to 0.7 on a normal pair, this runs from 0.3 to 1.5. Estimates from a few
# nearest neighbours are as noisy as ξ: see `cvm.py`.
MEASURE = Measure(
    "mutual-information",
    "Mutual information (nats)",
    "E ∫ ln(dG/dF) dG",
    high=np.inf,
    output_maps="bijective",
    scale=3,
    undershoot=3.5,
    between=_between,
    formula=_formula,
)
