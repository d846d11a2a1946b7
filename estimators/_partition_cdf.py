"""Given-data estimators of the expected Kolmogorov-Smirnov and Kuiper distances."""

from typing import Any

import numpy as np

from ._data import Column, prepare
from ._errors import EstimatorError
from ._ranks import classes
from ._types import Array

_OUTPUT_CLASSES = 512


def partition_cdf(x: Any, y: Any, measure: str = "ks") -> Array:
    """The mean distance between the output's CDF and its CDF within classes of each input.

    The largest gap between two empirical CDFs is too large, because it also picks the largest
    noise. Finding the gap's place in one half of a class and measuring it in the other is too
    small. Their errors are of the same order, so the two are averaged, with the weight of the
    first falling as the gap turns out to be noise.
    """
    if measure not in ("ks", "kuiper"):
        raise EstimatorError(f"measure must be 'ks' or 'kuiper', not {measure!r}.")
    data = prepare(x, y)
    if data.output.categorical:
        raise EstimatorError(f"{data.output.name} is categorical, so it has no CDF.")
    levels = classes(data.output, _OUTPUT_CLASSES)
    return np.array([_one_input(column, levels, measure) for column in data.inputs])


def _one_input(column: Column, levels: Array, measure: str) -> float:
    n, width = len(levels), int(levels.max()) + 1
    labels = classes(column, max(2, round(1.2 * np.cbrt(n))))
    half = np.empty(n, dtype=int)
    half[np.lexsort((levels, column.values))] = np.arange(n) % 2
    shape = (2, int(labels.max()) + 1, width)
    counts = np.bincount(np.ravel_multi_index((half, labels, levels), shape), None, np.prod(shape))
    below = counts.reshape(shape).cumsum(axis=-1)
    gaps = (below - below[..., -1:] * below.sum(axis=(0, 1)) / n) / n
    both = gaps.sum(axis=0)
    plain = _measured(both, both, measure)
    crossed = max(_measured(gaps, gaps[::-1], measure), 0)
    return (
        float(min(crossed + 0.5 * (plain - crossed) * np.sqrt(crossed / plain), 1))
        if plain > 0
        else 0.0
    )


def _measured(guide: Array, gaps: Array, measure: str) -> float:
    """The distance in `gaps`, summed over classes, at the places where `guide` is extreme."""
    places = np.stack([guide.argmax(axis=-1), guide.argmin(axis=-1)], axis=-1)
    sides = np.take_along_axis(gaps, places, axis=-1) * [1, -1]
    if measure == "kuiper":
        return float(sides.sum())
    return float(
        np.where(guide.max(axis=-1) >= -guide.min(axis=-1), *np.moveaxis(sides, -1, 0)).sum()
    )
