"""Given-data estimators of the expected Kolmogorov-Smirnov and Kuiper distances."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...shared import Array, Column, EstimatorError, choose
from ...shared.layout.blocks import FEW_TO_HOLD_OUT, LEAST_BLOCKS, Blocks, by_fold
from ...shared.layout.detection import layout_of
from ...shared.ranks import classes

_OUTPUT_CLASSES = 512  # the largest gap between CDFs is then missed by under 1/512
_SPLITS = 8  # that are averaged if the rows are few or related


def partition_cdf(x: Any, y: Any, measure: str = "ks", *, blocks: Any = None) -> Array:
    """The mean distance between the output's CDF and its CDF within classes of each input.

    The largest gap between two empirical CDFs is too large, because it also picks the largest
    noise. Finding the gap's place in one half of a class and measuring it in the other is too
    small. Their errors are of the same order, so the two are averaged, with the weight of the
    first falling as the gap turns out to be noise. Related rows go into the same half.

    References
    ----------
    Baucells, M. and Borgonovo, E. (2013). Invariant probabilistic sensitivity analysis. Management
    Science 59, 2536–2549.

    Examples
    --------
    >>> import numpy as np, estimators
    >>> x = np.random.default_rng(0).uniform(size=(20_000, 1))
    >>> np.round(estimators.get("partition-cdf")(x, x[:, 0] > 0.5, "kuiper"), 1)
    array([0.5])
    """
    kuiper, layout = choose(measure, {"ks": False, "kuiper": True}), layout_of(x, y, blocks)
    data = layout.data
    if data.output.categorical:
        raise EstimatorError(f"{data.output.name} is categorical, so it has no CDF.")
    levels = classes(data.output, _OUTPUT_CLASSES)
    return np.array([_one_input(c, levels, layout.blocks_for([c]), kuiper) for c in data.inputs])


def _one_input(column: Column, levels: Array, blocks: Blocks | None, kuiper: bool) -> float:
    n = len(levels)
    if (n if blocks is None else len(blocks)) < LEAST_BLOCKS:
        return 0.0
    points = n if blocks is None else len(blocks) * (1 + blocks.pick_freeze)
    labels = classes(column, max(2, round(1.2 * np.cbrt(points))))
    weights = np.ones(n) if blocks is None else blocks.weights(column.values)
    crossings = []
    for half in _halves(column, levels, blocks):
        below = by_fold(half, labels, levels, weights).cumsum(axis=-1)
        # Each half is compared with its own CDF: the overall one would tie it to the other half.
        own = below.sum(axis=1, keepdims=True)
        gaps = (below - below[..., -1:] * own / own[..., -1:]) / n
        crossings.append(_measured(gaps, gaps[::-1], kuiper))
    both = (below.sum(axis=0) - below.sum(axis=0)[:, -1:] * own.sum(axis=0) / n) / n
    plain, crossed = _measured(both, both, kuiper), float(np.mean(crossings))
    if min(plain, crossed) <= 0:
        return 0.0
    trust = 1 - (LEAST_BLOCKS / points) ** 2  # a handful of points reads high by luck alone
    return float(trust * min(crossed + 0.5 * (plain - crossed) * np.sqrt(crossed / plain), 1))


def _halves(column: Column, levels: Array, blocks: Blocks | None) -> Iterator[Array]:
    """Ways to split the rows in two. One is enough for many independent rows."""
    if blocks is None:
        place = np.empty(len(levels), dtype=int)
        place[np.lexsort((levels, column.values))] = np.arange(len(levels))
        if len(levels) >= FEW_TO_HOLD_OUT:
            yield place % 2
            return
        blocks = Blocks(place)
    for folds in blocks.folds(_SPLITS):
        yield (2 * folds > folds.max())[blocks.labels].astype(int)


def _measured(guide: Array, gaps: Array, kuiper: bool) -> float:
    """The distance in `gaps`, summed over classes, at the places where `guide` is extreme."""
    places = np.stack([guide.argmax(axis=-1), guide.argmin(axis=-1)], axis=-1)
    sides = np.take_along_axis(gaps, places, axis=-1) * [1, -1]
    if kuiper:
        return float(sides.sum())
    return float(
        np.where(guide.max(axis=-1) >= -guide.min(axis=-1), *np.moveaxis(sides, -1, 0)).sum()
    )
