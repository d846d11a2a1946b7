"""Means of the density ratio from each row's nearest neighbours, in normal scores."""

from collections.abc import Callable

import numpy as np
from scipy import special
from scipy.spatial import KDTree

from ...shared import Array
from .sample import Pair

# From k; how many other rows are nearer than the k-th neighbour in either variable; and 1, …, N.
OfCounts = Callable[[Array, Array, Array, Array], Array]

_NEIGHBOURS = (2, 4)  # either side of the usual 3; their difference gives the standard error
_MOST_DRAWS = 4  # of one row from each block
_MOST_ROWS = 2**17  # beyond which blur costs less than the search would
_FEWEST = 16  # blocks: with fewer, four neighbours are over a quarter of the sample


def score(pair: Pair, of_counts: OfCounts) -> tuple[float, float]:
    """The estimate, and the standard error of the part of its noise that kernels do not have.

    Related rows are no neighbours, so each block sends one row. Ties are broken at random, which
    changes neither measure; the generator is fixed, and the rows come in an order of their own.
    """
    rng, rows = np.random.default_rng(0), len(pair.folds)
    count = rows if pair.blocks is None else len(pair.blocks)
    found = []
    for _ in range(min(round(rows / count), _MOST_DRAWS)):
        chosen = pair.blocks.one_row_each(rng) if pair.blocks else rng.permutation(rows)
        if len(chosen := chosen[:_MOST_ROWS]) < _FEWEST:
            return 0.0, np.inf
        found.append(_of_points(pair.x.values[chosen], pair.y.values[chosen], of_counts, rng))
    value, error = np.mean(found, axis=0)
    return float(value), float(error)


def _of_points(
    x: Array, y: Array, of_counts: OfCounts, rng: np.random.Generator
) -> tuple[float, float]:
    n, every = len(x), np.arange(1.0, len(x) + 1)
    # A little jitter keeps equal distances from arising on the two axes.
    scales = special.ndtri((every - rng.uniform(0.4, 0.6, (2, n))) / n)
    points = np.empty((n, 2))
    for axis, values in enumerate((x, y)):
        points[np.lexsort([rng.random(n), values]), axis] = scales[axis]  # each its own tie-breaks
    points = points[np.argsort(points[:, 0])]  # the search is faster in order
    tree = KDTree(points, balanced_tree=False)
    reach = tree.query(points, [k + 1 for k in _NEIGHBOURS], p=np.inf)[0].T - 1e-12
    across, down = (
        np.searchsorted(scale, own + reach) - np.searchsorted(scale, own - reach) - 1
        for scale, own in zip(scales, points.T, strict=True)
    )
    terms = of_counts(np.array(_NEIGHBOURS)[:, None], across, down, every)
    return float(terms.mean()), float((terms[0] - terms[1]).std() / np.sqrt(n))
