"""A flexible regression on a few inputs, with leave-one-out predictions."""

from itertools import combinations_with_replacement

import numpy as np

from ._data import Column
from ._ranks import mid_ranks, normal_scores
from ._types import Array

_MAX_TERMS = 120
_FIT_ROWS = 50_000
_INDICATORS = 8  # the most frequent categories get one each


def _features(column: Column) -> list[Array]:
    if column.categorical:
        top = min(_INDICATORS, int(column.values.max()))
        return [(column.values == level) - 0.5 for level in range(top)]
    return [normal_scores(column.values), 3 * mid_ranks(column.values) - 1.5]


def held_out_fit(columns: list[Column], target: Array, raw: bool = False) -> Array:
    """Predict `target` by a polynomial in the columns' rank scales, and their values if `raw`.

    The degree, up to three, is the one with the least leave-one-out error. No prediction depends
    on its own row's target, beyond the overall mean.
    """
    features = [feature for column in columns for feature in _features(column)]
    if raw:
        numbers = (c.values for c in columns if not c.categorical and c.values.std() > 0)
        features += [(values - values.mean()) / values.std() for values in numbers]
    terms: list[tuple[int, ...]] = []
    fits = []
    for degree in (1, 2, 3):
        terms += combinations_with_replacement(range(len(features)), degree)
        if degree > 1 and len(terms) > min(_MAX_TERMS, len(target) / 20):
            break
        fits.append(_ridge(features, terms, target - target.mean()) + target.mean())
    return min(fits, key=lambda fit: float(np.square(fit - target).sum()))


def _ridge(features: list[Array], terms: list[tuple[int, ...]], target: Array) -> Array:
    def design(rows: slice) -> Array:
        products = [np.prod([features[k][rows] for k in term], axis=0) for term in terms]
        return np.column_stack([np.ones(len(target[rows])), *products])

    blocks = [slice(start, start + _FIT_ROWS) for start in range(0, len(target), _FIT_ROWS)]
    gram, moment = 1e-3 * np.eye(len(terms) + 1), np.zeros(len(terms) + 1)
    for rows in blocks:
        matrix = design(rows)
        gram += matrix.T @ matrix
        moment += target[rows] @ matrix
    inverse, fit = np.linalg.pinv(gram, rcond=1e-13, hermitian=True), np.empty(len(target))
    for rows in blocks:
        matrix = design(rows)
        leverage = np.minimum(np.einsum("ij,ij->i", matrix @ inverse, matrix), 1 - 1e-9)
        fit[rows] = (matrix @ (inverse @ moment) - leverage * target[rows]) / (1 - leverage)
    return fit
