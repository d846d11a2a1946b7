"""The Cramér-von Mises index (Gamboa, Klein and Lagnoux 2018).

It is the limit of Chatterjee's ξ (Chatterjee 2021). Where the output has atoms it follows ξ, which
compares P(Y ≥ y): so F and G are taken just below each atom.
"""

import mpmath as mp
import numpy as np

from ..core import Array, Real, precise
from .forms import Cells, NormalPair
from .measure import Measure


def _between(cells: Cells) -> float:
    mass = cells.overall.mass

    def means(rises: Array) -> tuple[Array, Array]:
        """In each cell, of the function that rises by so much across it, and of its square."""
        middle = np.cumsum(rises) - np.where(cells.atoms, rises, rises / 2)
        return middle, middle**2 + np.where(cells.atoms, 0, rises**2 / 12)

    level, square = means(mass)
    return float(mass @ means(mass - cells.given.mass)[1] / max(mass @ (level - square), 1e-300))


def _formula(pair: NormalPair) -> Real:
    """(3/π)·arcsin((1 + ρ²)/2) − ½, from the orthant probability of a trivariate normal."""
    if pair.r2 in (0, 1):
        return precise(pair.r2)
    return 3 / mp.pi * mp.asin((1 + precise(pair.r2)) / 2) - mp.mpf(1) / 2


# It is a squared distance, so weak effects have small values. With no effect, ξ has a standard
# deviation of √(2/5N), and the undershoot is five and a half of those.
MEASURE = Measure(
    "cvm",
    "Cramér–von Mises index",
    "E ∫ (F − G)² dF / ∫ F(1 − F) dF",
    null_scale=0.5,
    undershoot=3.5,
    between=_between,
    formula=_formula,
)
