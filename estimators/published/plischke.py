"""Our variant of Plischke, Borgonovo and Smith (2013), with their two remedies for bias."""

from typing import Any

import numpy as np
from scipy import special

from ..shared import Array, EstimatorError, Seed, prepare
from ..shared.kde import Kernel, atoms_of, separations
from .choices import class_labels, kernel_of, on_scale, one_of, positive, whole
from .deltamim import default_classes, deltamim

_RESAMPLES = 32  # their mean adds about 1/32 to the estimate's variance


def plischke(
    x: Any,
    y: Any,
    *,
    rng: Seed = None,
    form: str = "ours",
    classes: int | None = None,
    scale: str | None = None,
    bandwidth: float = 1.0,
    level: float = 0.95,
    resamples: int | None = None,
) -> Array:
    """δ from kernel densities in classes, filtered by a KS test and corrected by the bootstrap.

    A class adds nothing unless its outputs differ significantly from all of them. The estimate is
    then 2δ̂ less the mean of δ̂ over bootstrap samples.

    Parameters
    ----------
    form : {"ours", "published"}
        "published" has the defaults of its author's program, deltamim.m: the raw output, up to 48
        classes, Epanechnikov kernels on 110 points, a filter on the distance itself, and no
        bootstrap. It gives NaN where most of a class has one output.
    classes, scale, bandwidth : optional
        As for `partition-kde`.
    level : float
        The confidence level of the filter.
    resamples : int, optional
        Bootstrap samples, in our form; 0 for no correction.

    Notes
    -----
    In our form these choices are ours, and may differ from the paper's:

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
    level, n = positive("level", level, below=1), len(data.output.values)
    if one_of("form", form, "ours", "published") == "published":
        if resamples is not None:
            raise EstimatorError("The published form has no bootstrap, and so no resamples.")
        count = default_classes(n) if classes is None else whole("classes", classes, 2)
        output = on_scale(data.output.values, scale or "raw")
        return deltamim(data, output, count, positive("bandwidth", bandwidth), level)
    data = data.take(np.lexsort([column.values for column in (*data.inputs, data.output)]))
    scores, labels = on_scale(data.output.values, scale or "normal"), [*class_labels(data, classes)]
    shared = atoms_of(scores), kernel_of(scale or "normal", bandwidth), special.kolmogi(1 - level)
    count = _RESAMPLES if resamples is None else whole("resamples", resamples, 0)
    samples = [np.arange(n), *(np.sort(rng.integers(n, size=n)) for _ in range(count))]
    plain, *again = ([_filtered(scores[s], part[s], *shared) for part in labels] for s in samples)
    return np.clip(2 * np.array(plain) - np.mean(again or [plain], axis=0), 0, 1)


def _filtered(scores: Array, labels: Array, atoms: Array, kernel: Kernel, critical: float) -> float:
    """δ̂ from scores in rising order."""
    n, sizes = len(scores), np.bincount(labels)
    passes = _largest_gaps(scores, labels, sizes) > critical * np.sqrt(
        1 / n + 1 / np.maximum(sizes, 1)
    )
    return float((sizes * passes) @ separations(scores, scores, labels, atoms, kernel) / (2 * n))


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
