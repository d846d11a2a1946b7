"""Rank scales and equal-frequency classes. Tied values always stay together."""

from collections.abc import Iterable, Iterator
from functools import lru_cache

import numpy as np
from scipy import special

from .data import Column
from .types import Array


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
    return next(partitions(column, [count]))


def partitions(column: Column, counts: Iterable[int], graded: bool = False) -> Iterator[Array]:
    """Those labels for each count, from one sort. Graded classes are narrower in the tails."""
    order = np.argsort(column.values)
    ordered, rows = column.values[order], len(order)
    starts = np.r_[0, np.flatnonzero(ordered[1:] > ordered[:-1]) + 1]
    sizes = np.diff(starts, append=rows)
    places = (starts + sizes / 2) / rows
    places = np.arccos(1 - 2 * places) / np.pi if graded else places
    for count in counts:
        own = column.categorical or len(starts) <= count  # whether each value is a class
        slots = starts if own else (count * places).astype(int)
        labels = np.empty(rows, dtype=np.intp)
        labels[order] = np.repeat(np.cumsum(np.diff(slots, prepend=slots[0]) > 0), sizes)
        yield labels
