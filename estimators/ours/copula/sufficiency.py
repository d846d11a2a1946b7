"""Whether a small group's indices hold all that it says about the output.

If they do not, neighbours in the group's space share what the indices leave out. In few dimensions,
that shows even an effect that is too fine for a grid.
"""

import numpy as np
from scipy.spatial import KDTree

from ...shared import Array, Column, Data
from ...shared.ranks import class_count, classes, mid_ranks, normal_scores

_NEIGHBOURS = 3
_FEWEST_ROWS, _MOST_ROWS = 32, 2**14
_TOLERATED = 0.03  # a correlation of neighbours. So much unexplained variance is about 0.006 of δ


def are_sufficient(indices: list[Column], data: Data, rows: Array, unfitted: float) -> bool:
    """On these independent `rows`. The fit's own error explains a correlation of `unfitted`."""
    rows = rows[:: 1 + len(rows) // _MOST_ROWS]
    if len(rows) < _FEWEST_ROWS:
        return False
    data, (location, spread) = data.take(rows), (index.values[rows] for index in indices)
    # What is left of each output's rank at its location, and of that remainder's size.
    place = _remainder(data.output.values, location)
    left = np.column_stack([place, _remainder(np.abs(place), spread)])
    points = np.column_stack(
        [c.values if c.categorical else mid_ranks(c.values) for c in data.inputs]
    )
    near = KDTree(points).query(points, _NEIGHBOURS + 1)[1]
    others = near != np.arange(len(rows))[:, None]
    shared = np.einsum("ik,ij,ijk->k", left, others, left[near]) / others.sum()
    limit = _TOLERATED + unfitted + 3 * np.sqrt(2 / others.sum())  # three standard errors
    return bool((shared <= limit * np.mean(left**2, axis=0)).all())


def _remainder(values: Array, index: Array) -> Array:
    """In each class of the index, the centred ranks of the residuals from a line in the scores."""
    labels = classes(Column("index", index), class_count(len(index)))
    values, index, left = normal_scores(values), normal_scores(index), np.empty(len(values))
    for label in np.unique(labels):
        own = labels == label
        offsets = index[own] - index[own].mean()
        slope = offsets @ values[own] / (offsets @ offsets + 1e-12)
        left[own] = mid_ranks(values[own] - slope * offsets) - 0.5
    return left
