"""Outputs that take few values: a normal sum, reported only by the class that it falls in."""

import numpy as np
from scipy import special

from ..core import Array
from ..inputs import STANDARD_NORMAL, InputLaw
from ..numerics.mixtures import Law
from ..routes import Cdfs, Definition

_WEIGHTS = np.array([2.0, 1.0, 0.5])


def _classified(
    thresholds: Array, formula: str, tag: str = "awkward", digits: int = 6
) -> Definition:
    """Y is the number of thresholds below 2·X1 + X2 + X3/2."""
    law, last = InputLaw([STANDARD_NORMAL] * 3), len(thresholds)

    def classes(shift: float, free: Array) -> Law:
        steps = np.r_[0, special.ndtr((thresholds - shift) / np.linalg.norm(free)), 1]
        values = np.arange(last + 1.0).tolist()
        return Law(lambda y: steps[np.clip(np.floor(y), -1, last).astype(int) + 1], values, values)

    def given(i: int, x: float, level: int) -> Law:
        return classes(_WEIGHTS[i] * x, np.delete(_WEIGHTS, i))

    cdfs = Cdfs(law, lambda level: classes(0, _WEIGHTS), given, tabulate=False, discrete=True)
    return Definition(
        lambda x: np.searchsorted(thresholds, x @ _WEIGHTS).astype(float),
        law,
        cdfs.routes(digits, "exact class probabilities, adaptive quadrature"),
        f"{formula}; independent standard normal inputs",
        tags=(tag, "discrete-output"),
    )


def failure_indicator() -> Definition:
    return _classified(np.array([2.5]), "Y = 1{2X₁ + X₂ + 0.5X₃ > 2.5}")


def rare_failure() -> Definition:
    """One run in a thousand fails, so δ is under 0.002."""
    threshold = np.linalg.norm(_WEIGHTS) * special.ndtri(0.999)
    formula = "Y = 1{2X₁ + X₂ + 0.5X₃ > its 0.999 quantile}"
    return _classified(np.array([threshold]), formula, "practice", 7)


def integer_output() -> Definition:
    return _classified(np.arange(-4.0, 5.0), "Y = ⌈2X₁ + X₂ + 0.5X₃⌉ + 4, limited to 0, …, 9")
