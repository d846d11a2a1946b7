"""A plain estimator of δ: count on a grid of ranks. histogram.R and my_delta.m do the same."""

import numpy as np
from numpy.typing import NDArray
from scipy.stats import rankdata


def my_delta(x: NDArray[np.float64], y: NDArray[np.float64]) -> list[float]:
    n = len(y)
    m = round(n ** (1 / 3) * 0.7)

    def bins(values: NDArray[np.float64]) -> NDArray[np.intp]:
        return ((rankdata(values, "min") - 1) * m // n).astype(np.intp)

    def delta(column: NDArray[np.float64]) -> float:
        p = np.bincount(bins(column) * m + bins(y), minlength=m * m).reshape(m, m) / n
        return float(np.abs(p - np.outer(p.sum(axis=1), p.sum(axis=0))).sum() / 2)

    return [delta(column) for column in x.T]
