"""The `wasserstein` estimator."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._data import Column
from .._types import Array, Estimate
from .sample import Pair, each_input, rank_classes, require_ordered

_CLASSES = 1.0  # pairs of classes, over N^⅓, which balances their width against their noise


def wasserstein(x: Any, y: Any, *, blocks: Any = None) -> Estimate:
    """The optimal-transport index: E W₂²(F, G) over twice the output's variance.

    W₂ is exact between the empirical laws of the output and of each class of the input. Few rows in
    a class lift it, by twice as much in half of the sample, which takes the lift out. What the
    classes' width hides is extrapolated from classes twice as wide.

    References
    ----------
    Borgonovo, E., Figalli, A., Plischke, E. and Savaré, G. (2025). Global sensitivity analysis via
    optimal transport. Management Science 71, 3809–3828.
    """

    def given(output: Column) -> Callable[[Pair], float]:
        require_ordered(output, "wasserstein")
        y = output.values / (np.abs(output.values).max() or 1)
        return lambda pair: _one_input(pair, y)

    return each_input(x, y, blocks, "wasserstein", given)


def _one_input(pair: Pair, y: Array) -> float:
    classes, exact = rank_classes(pair.x, 2 * round(_CLASSES * np.cbrt(pair.points)), graded=True)
    views = [classes.astype(np.uint16)] + ([] if exact else [(classes // 2).astype(np.uint16)])
    first = 2 * pair.folds <= pair.folds.max()
    whole, *halves = (
        _indices(y[rows], pair.weights[rows], [view[rows] for view in views])
        for rows in (slice(None), np.flatnonzero(first), np.flatnonzero(~first))
    )
    # A half in which the output is constant shows no lift.
    values = 2 * whole - np.mean([half for half in halves if half.any()] or [whole], axis=0)
    return min(float(values[0] + (values[0] - values[-1]) / 3), 1.0)


def _indices(y: Array, weights: Array, views: list[Array]) -> Array:
    """For rising `y`, under each set of classes. It is 1 − E ∫ F⁻¹·G⁻¹ / V, if y is centred."""
    if y[0] == y[-1]:
        return np.zeros(len(views))
    weights = weights / weights.sum()
    y = y - weights @ y
    levels, integrals, found = np.r_[0, weights.cumsum()], np.r_[0, (weights * y).cumsum()], []
    for classes in views:
        order, masses = np.argsort(classes, kind="stable"), np.bincount(classes, weights)
        own = masses[classes[order]]
        reached = (weights[order].cumsum() - (masses.cumsum() - masses)[classes[order]]) / own
        # A centred quantile function integrates to 0, so each class begins where the last ended.
        shares = np.diff(np.interp(reached, levels, integrals), prepend=0)
        found.append(1 - (own * y[order]) @ shares / (weights @ y**2))
    return np.array(found)
