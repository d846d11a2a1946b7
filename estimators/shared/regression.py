"""A flexible regression on a few inputs, with leave-one-out predictions."""

from collections.abc import Iterator
from itertools import combinations_with_replacement

import numpy as np

from .data import Column
from .ranks import mid_ranks, normal_scores
from .types import Array

_MAX_TERMS = 120  # a cubic in six features has 83, and a group of three inputs has six
_FIT_ROWS = 50_000  # at once: their design matrix is then at most 48 MB
_INDICATORS = 8  # the most frequent categories get one each


def _features(column: Column) -> list[Array]:
    if column.categorical:
        top = min(_INDICATORS, int(column.values.max()))
        return [(column.values == level) - 0.5 for level in range(top)]
    return [normal_scores(column.values), 3 * mid_ranks(column.values) - 1.5]


def held_out_fit(
    columns: list[Column], target: Array, raw: bool = False, folds: Array | None = None
) -> Array:
    """Predict `target` by a polynomial in the columns' rank scales, and their values if `raw`.

    The degree, up to three, is the one with the least leave-one-out error. No prediction depends
    on its own row's target, beyond the overall mean; or, given `folds`, on any target of its fold.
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
        fits.append(_ridge(features, terms, target - target.mean(), folds) + target.mean())
    return min(fits, key=lambda fit: float(np.square(fit - target).sum()))


def _ridge(
    features: list[Array], terms: list[tuple[int, ...]], target: Array, folds: Array | None
) -> Array:
    def designs(rows: Array) -> Iterator[tuple[Array, Array]]:
        for part in np.array_split(rows, 1 + len(rows) // _FIT_ROWS):
            products = [np.prod([features[k][part] for k in term], axis=0) for term in terms]
            yield part, np.column_stack([np.ones(len(part)), *products])

    def moments(rows: Array) -> Array:
        """The Gram matrix, with the products of the terms and the target as a last column."""
        parts = (matrix.T @ np.c_[matrix, target[part]] for part, matrix in designs(rows))
        return sum(parts, np.zeros(1))

    labels = np.zeros(len(target), dtype=int) if folds is None else folds
    members = [np.flatnonzero(labels == label) for label in np.unique(labels)]
    sums, fit = list(map(moments, members)), np.empty(len(target))
    for rows, own in zip(members, sums, strict=True):
        known = own if folds is None else sum(sums) - own
        gram = known[:, :-1] + 1e-3 * np.eye(len(known))
        inverse = np.linalg.pinv(gram, rcond=1e-13, hermitian=True)
        for part, matrix in designs(rows):
            fit[part] = matrix @ (inverse @ known[:, -1])
            if folds is None:
                leverage = np.minimum(np.einsum("ij,ij->i", matrix @ inverse, matrix), 1 - 1e-9)
                fit[part] = (fit[part] - leverage * target[part]) / (1 - leverage)
    return fit
