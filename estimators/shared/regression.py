"""A flexible regression on a few inputs, with leave-one-out predictions."""

from collections.abc import Iterator
from itertools import combinations_with_replacement

import numpy as np

from .data import Column
from .ranks import mid_ranks, normal_scores
from .types import Array

_MAX_TERMS = 120  # a cubic in six features has 83, and a pair of inputs has six
_FIT_ROWS = 50_000  # at once: their design matrix is then at most 48 MB
_INDICATORS = 8  # the most frequent categories get one each


def _features(column: Column) -> list[Array]:
    if column.categorical:
        top = min(_INDICATORS, int(column.values.max()))
        return [(column.values == level) - 0.5 for level in range(top)]
    return [normal_scores(column.values), 3 * mid_ranks(column.values) - 1.5]


def held_out_fit(columns: list[Column], target: Array) -> Array:
    """Predict `target` by a polynomial in the columns' rank scales and their values.

    The degree, up to three, is the one with the least leave-one-out error. No prediction depends
    on its own row's target, beyond the overall mean.
    """
    features = [feature for column in columns for feature in _features(column)]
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
    def designs() -> Iterator[tuple[Array, Array]]:
        for part in np.array_split(np.arange(len(target)), 1 + len(target) // _FIT_ROWS):
            products = [np.prod([features[k][part] for k in term], axis=0) for term in terms]
            yield part, np.column_stack([np.ones(len(part)), *products])

    # The Gram matrix, with the products of the terms and the target as a last column.
    moments = sum(
        (matrix.T @ np.c_[matrix, target[part]] for part, matrix in designs()), np.zeros(1)
    )
    gram, fit = moments[:, :-1] + 1e-3 * np.eye(len(moments)), np.empty(len(target))
    inverse = np.linalg.pinv(gram, rcond=1e-13, hermitian=True)
    for part, matrix in designs():
        leverage = np.minimum(np.einsum("ij,ij->i", matrix @ inverse, matrix), 1 - 1e-9)
        fit[part] = (matrix @ (inverse @ moments[:, -1]) - leverage * target[part]) / (1 - leverage)
    return fit
