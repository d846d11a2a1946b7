"""The estimator of Plischke, Borgonovo and Smith (2013), at the defaults of Plischke's deltamim.m.

It is written afresh from the settings which that program documents and uses.
"""

import math

import numpy as np
from scipy import special

from ..shared import Array, Data
from ..shared.ranks import mid_ranks

_POINTS, _MARGIN = 110, 0.04  # of the quadrature, and the share of the range that it adds each side
_MOST_CLASSES = 48
_MAD_OF_A_NORMAL = 0.675
_CHUNK = 2**14  # rows whose kernels are held at once


def default_classes(rows: int) -> int:
    """N^¼ for small samples, which turns into N^⅓ around 1,500 rows."""
    return min(math.ceil(rows ** (2 / (7 + math.tanh((1500 - rows) / 500)))), _MOST_CLASSES)


def deltamim(data: Data, y: Array, classes: int, bandwidth: float, level: float) -> Array:
    """A class of m rows counts if its distance exceeds the critical value times √(1/N + 1/m)."""
    n, margin = len(y), _MARGIN * np.ptp(y)
    grid = np.linspace(y.min() - margin, y.max() + margin, _POINTS)
    overall, values = _density(y, grid, bandwidth), np.zeros(len(data.inputs))
    critical = special.kolmogi(1 - level)
    for i, column in enumerate(data.inputs):
        labels = (mid_ranks(column.values) * classes).astype(int)
        for members in (y[labels == label] for label in np.unique(labels)):
            distance = _area(overall - _density(members, grid, bandwidth), grid) / 2
            if not distance < critical * math.sqrt(1 / n + 1 / len(members)):
                values[i] += distance * len(members) / n
    return values


def _density(y: Array, grid: Array, bandwidth: float) -> Array:
    """Epanechnikov's kernel of unit variance, with the robust rule of Bowman and Azzalini.

    It is NaN if most values are equal, since the rule then gives no width.
    """
    deviation = np.median(np.abs(y - np.median(y))) / _MAD_OF_A_NORMAL
    if not deviation:
        return np.full(len(grid), np.nan)
    width = bandwidth * min(y.std(ddof=1), deviation) * (0.75 * len(y)) ** -0.2
    reach = math.sqrt(5) * width
    chunks = (y[start : start + _CHUNK, None] for start in range(0, len(y), _CHUNK))
    total = sum(np.maximum(1 - ((grid - chunk) / reach) ** 2, 0).sum(axis=0) for chunk in chunks)
    return 0.75 * np.asarray(total) / (reach * len(y))


def _area(gap: Array, grid: Array) -> float:
    """∫|gap| of the broken line: a step in which it changes sign is two triangles."""
    left, right = np.abs(gap[:-1]), np.abs(gap[1:])
    crosses = gap[:-1] * gap[1:] < 0
    heights = left + right - 2 * left * right * crosses / np.where(crosses, left + right, 1)
    return float(heights @ np.diff(grid) / 2)
