"""A nearest-neighbour estimator of δ, with one setting: the subject of the example paper."""

import numpy as np
from scipy import spatial, stats


def delta(x, y, c=1.0):
    """δ is the mean of (1 − 1/density)₊ over the rows, for the copula density of an input and y.

    That density is taken from the square that holds a row's c·√n nearest neighbours.
    """
    n = len(y)
    k = max(2, round(c * np.sqrt(n)))
    values = []
    for column in x.T:
        points = stats.rankdata(np.column_stack([column, y]), "ordinal", axis=0) / (n + 1)
        radius = spatial.KDTree(points).query(points, [k + 1], p=np.inf)[0]
        area = np.prod(np.minimum(points + radius, 1) - np.maximum(points - radius, 0), axis=1)
        values.append(np.mean(np.maximum(1 - area * n / k, 0)))
    return values
