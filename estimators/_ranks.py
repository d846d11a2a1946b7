"""Rank scales and equal-frequency classes. Tied values always stay together."""

from functools import lru_cache

import numpy as np
from scipy import special

from ._data import Column
from ._types import Array


def mid_ranks(values: Array) -> Array:
    """Each value's place in (0, 1): the share of the sample below it, and half of its ties."""
    _, inverse, counts = np.unique(values, return_inverse=True, return_counts=True)
    return ((np.cumsum(counts) - counts / 2) / len(values))[inverse]


@lru_cache(maxsize=2)
def _untied_scores(n: int) -> Array:
    return special.ndtri((np.arange(n) + 0.5) / n)


def normal_scores(values: Array) -> Array:
    """The standard normal quantiles of the mid-ranks."""
    order = np.argsort(values)
    if not np.diff(values[order]).all():
        return special.ndtri(mid_ranks(values))
    scores = np.empty(len(values))
    scores[order] = _untied_scores(len(values))
    return scores


def class_count(rows: int) -> int:
    """⌈N^(1/3)⌉, so that both the number of classes and their size grow."""
    return max(2, int(np.ceil(np.cbrt(rows))))


def classes(column: Column, count: int) -> Array:
    """Labels 0, 1, … for at most `count` classes of about equal size; or one a category."""
    levels, labels = np.unique(column.values, return_inverse=True)
    if column.categorical or len(levels) <= count:
        return labels
    return np.unique((mid_ranks(column.values) * count).astype(int), return_inverse=True)[1]
