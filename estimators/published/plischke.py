"""After Plischke, Borgonovo and Smith (2013), with their two remedies for bias."""

from typing import Any

import numpy as np
from scipy import special

from ..shared import Array, Seed, prepare
from ..shared.kde import atoms_of, separations
from ..shared.ranks import class_count, classes, normal_scores

_RESAMPLES = 32  # their mean adds about 1/32 to the estimate's variance
_CRITICAL = special.kolmogi(0.05)


def plischke(x: Any, y: Any, *, rng: Seed = None) -> Array:
    """δ from kernel densities in classes, filtered by a KS test and corrected by the bootstrap.

    A class adds nothing unless its outputs differ significantly from all of them. The estimate is
    then 2δ̂ less the mean of δ̂ over bootstrap samples.

    Notes
    -----
    These choices are ours, and may differ from the paper's:

    - Classes and densities are those of `partition-kde`: ⌈N^(1/3)⌉ classes of equal frequency, and
      Gaussian kernels on the output's normal scores with the normal-reference bandwidth.
    - A class of m rows passes if the largest gap between the two empirical CDFs exceeds
      1.36·√(1/N + 1/m), the 5% point. So a weak input reads low until its classes are large.
    - There are 32 bootstrap samples. Rows keep their classes, and the filter is applied again.
    - The result is cut to [0, 1], and there are no intervals.

    References
    ----------
    Plischke, E., Borgonovo, E. and Smith, C. L. (2013). Global sensitivity measures from given
    data. European Journal of Operational Research 226, 536–550.

    Examples
    --------
    >>> import numpy as np, estimators, refcases
    >>> case = refcases.get("gamma-ratio")
    >>> x = case.sample(8192, rng=0)
    >>> np.round(estimators.get("plischke")(x, case.model(x), rng=0), 1)
    array([0.3, 0.3])
    """
    data, rng = prepare(x, y), np.random.default_rng(rng)
    data = data.take(np.lexsort([column.values for column in (*data.inputs, data.output)]))
    scores = normal_scores(data.output.values)
    n, atoms = len(scores), atoms_of(scores)
    labels = [classes(column, class_count(n)) for column in data.inputs]
    samples = [np.arange(n), *(np.sort(rng.integers(n, size=n)) for _ in range(_RESAMPLES))]
    plain, *again = ([_filtered(scores[s], part[s], atoms) for part in labels] for s in samples)
    return np.clip(2 * np.array(plain) - np.mean(again, axis=0), 0, 1)


def _filtered(scores: Array, labels: Array, atoms: Array) -> float:
    """δ̂ from scores in rising order."""
    n, sizes = len(scores), np.bincount(labels)
    passes = _largest_gaps(scores, labels, sizes) > _CRITICAL * np.sqrt(
        1 / n + 1 / np.maximum(sizes, 1)
    )
    return float((sizes * passes) @ separations(scores, scores, labels, atoms) / (2 * n))


def _largest_gaps(scores: Array, labels: Array, sizes: Array) -> Array:
    """Each class's CDF is highest above the overall one at a step, and lowest just before one."""
    order = np.argsort(labels, kind="stable")
    members, values = labels[order], scores[order]
    before = np.arange(len(order)) - (np.cumsum(sizes) - sizes)[members]
    low, high = (np.searchsorted(scores, values, side) / len(order) for side in ("left", "right"))
    gaps = np.zeros(len(sizes))
    above, below = (before + 1) / sizes[members] - high, low - before / sizes[members]
    np.maximum.at(gaps, members, np.maximum(above, below))
    return gaps
