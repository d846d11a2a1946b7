"""The given-data estimator of Plischke, Borgonovo and Smith (2013)."""

from typing import Any

import numpy as np

from ._data import prepare
from ._kde import separations
from ._ranks import class_count, classes, normal_scores
from ._types import Array


def partition_kde(x: Any, y: Any) -> Array:
    """δ from the output's kernel density within equal-frequency classes of each input.

    There are ⌈N^(1/3)⌉ classes, so that both their number and their size grow. Densities are
    taken on the normal scores of the output, so its scale does not matter. No bias correction is
    applied: kernel noise makes inert inputs read high, and smoothing makes sharp ones read low.
    """
    data = prepare(x, y)
    scores = normal_scores(data.output.values)
    count = class_count(len(scores))
    values = []
    for column in data.inputs:
        labels = classes(column, count)
        values.append(np.bincount(labels) @ separations(scores, scores, labels) / (2 * len(scores)))
    return np.array(values)
