"""The `wasserstein` estimator."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .._data import Column
from .._types import Array, Estimate
from .sample import Pair, each_input, rank_classes, require_ordered

_CLASSES = 1.0  # pairs of classes, over N^⅓, which balances their width against their noise
_SHUFFLES = 4  # for the lift of random classes, whose noise is then half that of an input's own


def wasserstein(x: Any, y: Any, *, blocks: Any = None) -> Estimate:
    """The optimal-transport index: E W₂²(F, G) over twice the output's variance.

    W₂ is exact between the empirical laws of the output and of each class of the input. Few rows in
    a class lift it, by twice as much in half of the sample, which takes most of the lift out.
    A long tail leaves some, which random classes of the same sizes show. What the classes' width
    hides is extrapolated from classes twice as wide.

    References
    ----------
    Borgonovo, E., Figalli, A., Plischke, E. and Savaré, G. (2025). Global sensitivity analysis via
    optimal transport. Management Science 71, 3809–3828.
    """

    def given(output: Column) -> Callable[[Pair], float]:
        require_ordered(output, "wasserstein")
        y = output.values / (np.abs(output.values).max() or 1)
        # The lift of an output with few levels is there only for an input with no effect.
        discrete = rank_classes(output, round(np.sqrt(len(y))))[1]
        return partial(_one_input, y, None if discrete else {})

    return each_input(x, y, blocks, "wasserstein", given)


def _one_input(y: Array, lifts: dict[bytes, float] | None, pair: Pair) -> float:
    """`lifts` keeps that of random classes, which inputs with the same sizes and folds share."""
    classes, exact = rank_classes(pair.x, 2 * round(_CLASSES * np.cbrt(pair.points)), graded=True)
    classes, first = classes.astype(np.uint16), 2 * pair.folds <= pair.folds.max()
    index = partial(_extrapolated, y, pair.weights, first, exact)
    if lifts is None:
        return min(index(classes), 1.0)
    if (key := np.bincount(classes).tobytes() + first.tobytes()) not in lifts:
        rng, ordered = np.random.default_rng(0), np.sort(classes, kind="stable")
        lifts[key] = float(np.mean([index(rng.permutation(ordered)) for _ in range(_SHUFFLES)]))
    return min(1 - (1 - index(classes)) / (1 - np.clip(lifts[key], 0, 0.9)), 1.0)


def _extrapolated(y: Array, weights: Array, first: Array, exact: bool, classes: Array) -> float:
    views = [classes] if exact else [classes, classes // 2]
    whole, *halves = (
        _indices(y[rows], weights[rows], [view[rows] for view in views])
        for rows in (slice(None), np.flatnonzero(first), np.flatnonzero(~first))
    )
    # A half in which the output is constant shows no lift.
    values = 2 * whole - np.mean([half for half in halves if half.any()] or [whole], axis=0)
    return float(values[0] + (values[0] - values[-1]) / 3)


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
