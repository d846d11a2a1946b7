"""How many rows would settle the top ranks.

Margins shrink as 1/√N, so two inputs with margin m and true gap g are told apart half of the time
at N·(m/g)² rows. The gap is itself uncertain. So true values are drawn from the intervals, each
draw gives a number of rows, and the forecast is their median.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from .ranks import margins

POWER = 0.8  # the chance that a table of the forecast size tells the closest pair apart
_DRAWS = 4000
_QUANTILES = (0.1, 0.5, 0.9)
_RIVALS = 50  # below the top ranks. Inputs further down are too unlikely to rise


@dataclass(frozen=True)
class Forecast:
    """The median of the rows needed, and its 10% and 90% points."""

    low: int
    rows: int
    high: int


def forecast(table: pd.DataFrame, rows: int, top: int, confidence: float) -> Forecast:
    """From the ranked table of so many rows."""
    table = table.sort_values("rank", kind="stable").head(top + _RIVALS)
    value, low, high = table.iloc[:, 1:4].to_numpy(float).T
    z = special.ndtri((1 + confidence) / 2)
    scores = np.random.default_rng(0).standard_normal((_DRAWS, len(value))) / z
    truths = value + scores * np.where(scores < 0, value - low, high - value)
    # An interval that is cut off at 0 has a lower margin that more rows would first enlarge.
    table = table.assign(low=np.where(low > 0, low, np.minimum(low, 2 * value - high)))
    leaders = np.argsort(-truths, axis=1)[:, :top]
    gaps = np.take_along_axis(truths, leaders, axis=1)[..., None] - truths[:, None]
    ratios = margins(table)[leaders] / np.where(gaps > 0, gaps, np.inf)
    needed = rows * (ratios.max(axis=(1, 2)) * (1 + special.ndtri(POWER) / z)) ** 2
    ends = np.maximum(np.quantile(needed, _QUANTILES), rows)
    return Forecast(*(max(int(float(f"{end:.2g}")), rows) for end in ends))
