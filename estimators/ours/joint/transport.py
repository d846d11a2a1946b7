"""The Wasserstein index of a vector of outputs.

In k dimensions, exact transport from a class of m rows reads too high by about m^(−2/k), which
swamps a weak effect. So the squared distance is split, after Gelbrich, into two parts.

- What the means and covariances differ by (the Bures distance) has a closed form. The jackknife
  takes out its bias, and gives the standard error.
- The rest is a difference of shape. It is the exact transport from the class, less that from as
  many random rows that were given the class's mean and covariance. Both have about the same bias.
"""

from collections.abc import Callable

import numpy as np
from scipy import optimize
from scipy.spatial.distance import cdist

from ...shared import Array
from ...shared.ranks import partitions
from ..measures.sample import Pair
from ..measures.uncertainty import Noise, Reading, Uncertainty
from .components import principal_components

_CLASSES = 0.75  # pairs of classes, over N^⅓
_LEADING = 24  # components whose covariances and shapes are compared; of the rest, only the means
_ROWS_A_COMPONENT = 4  # in a class, for its covariance to be known at all
# Matching takes time as the cube of the rows, so a class sends at most 2√N, and at most this many.
_MOST_MATCHED = 512
_MATCHINGS = (16, 128)  # in all classes together: one a class, within these limits
_RIDGE = 1e-9  # of the total variance


def transport_of(y: Array) -> Callable[[Pair], Reading]:
    """The estimator of one input, for these outputs."""
    scores = principal_components(y)
    scores /= np.sqrt(np.square(scores).sum(axis=1).mean()) or 1
    return lambda pair: _one_input(pair, scores)


def _one_input(pair: Pair, y: Array) -> Reading:
    pairs = max(round(_CLASSES * np.cbrt(pair.points)), 1)
    fine, coarse = partitions(pair.x, (2 * pairs, pairs), graded=True)
    leading = int(np.clip(pair.points / (2 * pairs) / _ROWS_A_COMPONENT, 1, _LEADING))
    narrow, wide = (_jackknife(pair, y, leading, labels) for labels in (fine, coarse))
    # What the classes' width hides is extrapolated from classes twice as wide.
    whole, *partial = narrow + (narrow - wide) / 3
    folds = len(partial)
    lift = (folds - 1) * (np.mean(partial) - whole)
    shapes = _of_shapes(pair, y[:, :leading], coarse)

    def uncertainty() -> Uncertainty:
        variance = (folds - 1) * np.var(partial) + np.var(shapes) / max(len(shapes) - 1, 1)
        blur = np.hypot(narrow[0] - wide[0], np.mean(shapes) / 3)
        concentration = pair.concentration(np.linalg.norm(y, axis=1), centred=False)
        noise = Noise(float(np.sqrt(variance)), pair.points, folds)
        return Uncertainty(noise, abs(lift), blur, concentration)

    return Reading(min(float(whole - lift + np.mean(shapes)), 1.0), uncertainty)


def _jackknife(pair: Pair, y: Array, leading: int, labels: Array) -> Array:
    """The Bures part of the index: of all the rows, and then without each fold."""
    folds, classes = pair.folds.max() + 1, labels.max() + 1
    cells = pair.folds * classes + labels
    order, ends = np.argsort(cells), np.cumsum(np.bincount(cells, minlength=folds * classes))
    rows = np.column_stack([np.ones(len(y)), y[:, :leading]])
    rest = np.column_stack([y[:, leading:], np.square(y[:, leading:]).sum(axis=1)])
    parts = np.split(order, ends[:-1])
    sums = (
        np.array([(rows[own].T * pair.weights[own]) @ rows[own] for own in parts]),
        np.array([pair.weights[own] @ rest[own] for own in parts]),
    )
    by_fold = [each.reshape(folds, classes, *each.shape[1:]) for each in sums]
    totals = [each.sum(axis=0) for each in by_fold]
    without = [total - each for total, each in zip(totals, by_fold, strict=True)]
    return np.array([_bures(*totals), *map(_bures, *without)])


def _bures(products: Array, rest: Array) -> float:
    """From each class's sums: of the products of (1, leading components), and of the others."""
    sizes, n = products[:, 0, 0], products[:, 0, 0].sum()
    products, rest, sizes = (each[sizes > 1e-9] for each in (products, rest, sizes))
    (means, covariances), (mean, covariance) = map(_moments, (products, products.sum(axis=0)))
    root = _power(covariance, 0.5)
    shared = np.sqrt(np.linalg.eigvalsh(root @ covariances @ root).clip(0)).sum(axis=1)
    others, other = rest[:, :-1] / sizes[:, None], rest[:, :-1].sum(axis=0) / n
    squares = np.square(means - mean).sum(axis=1) + np.square(others - other).sum(axis=1)
    squares += np.trace(covariances, axis1=1, axis2=2) + np.trace(covariance) - 2 * shared
    variance = np.trace(covariance) + rest[:, -1].sum() / n - other @ other
    return float(sizes @ squares / n / (2 * variance)) if variance > _RIDGE else 0.0


def _moments(products: Array) -> tuple[Array, Array]:
    products = products / products[..., :1, :1]
    mean = products[..., 0, 1:]
    return mean, products[..., 1:, 1:] - mean[..., None] * mean[..., None, :]


def _power(matrix: Array, exponent: float) -> Array:
    sizes, axes = np.linalg.eigh(matrix)
    return (axes * np.maximum(sizes, _RIDGE**2) ** exponent) @ axes.T


def _of_shapes(pair: Pair, y: Array, labels: Array) -> Array:
    """Terms whose mean is the rest of the index. The generator is fixed, as the rows' order is."""
    rng = np.random.default_rng(0)
    rows = pair.blocks.one_row_each(rng) if pair.blocks else rng.permutation(len(y))
    y, labels = y[rows], labels[rows]
    # Each class is drawn in proportion to its rows.
    count = int(np.clip(len(np.unique(labels)), *_MATCHINGS))
    drawn = np.sort(labels)[((np.arange(count) + 0.5) * len(y) / count).astype(int)]
    terms = []
    for label in drawn:
        members = np.flatnonzero(labels == label)
        size = min(len(members), round(2 * len(y) ** 0.5), _MOST_MATCHED, len(y) // 2)
        if size < _ROWS_A_COMPONENT * y.shape[1]:
            terms.append(0.0)
            continue
        own = y[rng.choice(members, size, replace=False)]
        target, control = (y[rng.choice(len(y), size, replace=False)] for _ in range(2))
        terms.append((_cost(own, target) - _cost(_moved(control, own), target)) / 2)
    return np.array(terms)


def _moved(points: Array, like: Array) -> Array:
    """By the affine map of least cost, to the mean and covariance of the other points."""
    have, want = (np.atleast_2d(np.cov(each.T)) for each in (points, like))
    have += _RIDGE * np.eye(len(have))
    root, inverse = _power(have, 0.5), _power(have, -0.5)
    mapping = inverse @ _power(root @ want @ root, 0.5) @ inverse
    return (points - points.mean(axis=0)) @ mapping + like.mean(axis=0)


def _cost(points: Array, target: Array) -> float:
    """W₂² between two sets of equal size, less the squared distance of their means."""
    costs = cdist(points - points.mean(axis=0), target - target.mean(axis=0), "sqeuclidean")
    return float(costs[optimize.linear_sum_assignment(costs)].mean())
