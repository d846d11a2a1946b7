"""Our variant of the given-data estimator of Plischke, Borgonovo and Smith (2013)."""

from typing import Any

import numpy as np

from ..shared import Array, prepare
from ..shared.kde import separations
from .choices import class_labels, kernel_of, on_scale


def partition_kde(
    x: Any, y: Any, *, classes: int | None = None, scale: str = "normal", bandwidth: float = 1.0
) -> Array:
    """δ from the output's kernel density within equal-frequency classes of each input.

    There are ⌈N^(1/3)⌉ classes, so that both their number and their size grow. Densities are
    taken on the normal scores of the output, so its scale does not matter. No bias correction is
    applied: kernel noise makes inert inputs read high, and smoothing makes sharp ones read low.

    Parameters
    ----------
    classes : int, optional
    scale : {"normal", "raw"}
        "raw" takes plain kernel densities of the output itself, as the paper does, on a grid of 512
        points over its range.
    bandwidth : float
        A multiple of the normal-reference bandwidth.

    References
    ----------
    Plischke, E., Borgonovo, E. and Smith, C. L. (2013). Global sensitivity measures from given
    data. European Journal of Operational Research 226, 536–550.

    Examples
    --------
    >>> import numpy as np, estimators, refcases
    >>> case = refcases.get("gamma-ratio")
    >>> x = case.sample(8192, rng=0)
    >>> np.round(estimators.get("partition-kde")(x, case.model(x)), 1)
    array([0.3, 0.3])
    """
    data = prepare(x, y)
    scores, kernel = on_scale(data.output.values, scale), kernel_of(scale, bandwidth)
    values = []
    for labels in class_labels(data, classes):
        distances = separations(scores, scores, labels, kernel=kernel)
        values.append(np.bincount(labels) @ distances / (2 * len(scores)))
    return np.array(values)
