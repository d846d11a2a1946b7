"""Given-data estimators of the expected Kolmogorov-Smirnov and Kuiper distances."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ...shared import Array, Column, Data, Estimate, EstimatorError, choose
from ...shared.layout.blocks import FEW_TO_HOLD_OUT, LEAST_BLOCKS, Blocks, by_fold
from ...shared.layout.detection import layout_of
from ...shared.ranks import classes
from .sample import Pair, each_input, influence_of_gain
from .uncertainty import Calibration, Margin, Reading, Uncertainty

_INTERVAL = Calibration(Margin(1.25, 0.5), Margin(1.1, 0, 1.2), faint=0.7, power=0.5)
_OUTPUT_CLASSES = 512  # the largest gap between CDFs is then missed by under 1/512
_SPLITS = 8  # that are averaged if the rows are few or related


def partition_cdf(
    x: Any,
    y: Any,
    measure: str = "ks",
    *,
    confidence: float | None = None,
    blocks: Any = None,
    weights: Any = None,
) -> Array | Estimate:
    """The mean distance between the output's CDF and its CDF within classes of each input.

    The largest gap between two empirical CDFs is too large, because it also picks the largest
    noise. Finding the gap's place in one half of a class and measuring it in the other is too
    small. Their errors are of the same order, so the two are averaged, with the weight of the
    first falling as the gap turns out to be noise. Related rows go into the same half.

    It returns an array; with `confidence`, an `Estimate`.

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
    kuiper = choose(measure, {"ks": False, "kuiper": True})

    def given(data: Data) -> Callable[[Pair], Reading]:
        if data.output.categorical:
            raise EstimatorError(f"{data.output.name} is categorical, so it has no CDF.")
        levels = classes(data.output, _OUTPUT_CLASSES)
        return lambda pair: _one_input(pair, levels, kuiper)

    estimate = each_input(layout_of(x, y, blocks, weights), confidence, measure, _INTERVAL, given)
    return estimate.values if confidence is None else estimate


def _one_input(pair: Pair, levels: Array, kuiper: bool) -> Reading:
    n, labels = len(levels), classes(pair.x, max(2, round(1.2 * np.cbrt(pair.points))))
    crossings = []
    for half in _halves(pair.x, levels, pair.blocks):
        below = by_fold(half, labels, levels, pair.weights).cumsum(axis=-1)
        # Each half is compared with its own CDF: the overall one would tie it to the other half.
        own = below.sum(axis=1, keepdims=True)
        gaps = (below - below[..., -1:] * own / own[..., -1:]) / n
        crossings.append(_measured(gaps, gaps[::-1], kuiper))
    both = (below.sum(axis=0) - below.sum(axis=0)[:, -1:] * own.sum(axis=0) / n) / n
    plain, crossed = _measured(both, both, kuiper), float(np.mean(crossings))

    def uncertainty() -> Uncertainty:
        """With the places of the gaps held fixed, the distance is a difference of two means."""
        signs, places = _extremes(both, kuiper)
        inside = np.einsum("ks,ksl->kl", signs, np.arange(both.shape[1]) <= places[..., None])
        noise = pair.noise(influence_of_gain(pair, labels, levels, inside, inside))
        wide = np.add.reduceat(both, np.arange(0, len(both), 2))
        return Uncertainty(noise, max(plain - crossed, 0), plain - _measured(wide, wide, kuiper))

    if min(plain, crossed) <= 0:
        return Reading(0.0, uncertainty)
    trust = 1 - (LEAST_BLOCKS / pair.points) ** 2  # a handful of points reads high by luck alone
    value = crossed + 0.5 * (plain - crossed) * np.sqrt(crossed / plain)
    return Reading(float(trust * min(value, 1)), uncertainty)


def _halves(column: Column, levels: Array, blocks: Blocks | None) -> Iterator[Array]:
    """Ways to split the rows in two. One is enough for many independent rows."""
    if blocks is None:
        # Ties are broken at random: broken by the output, they would make the halves alike.
        place, luck = np.empty(len(levels), dtype=int), np.random.default_rng(0).random(len(levels))
        place[np.lexsort((luck, column.values))] = np.arange(len(levels))
        if len(levels) >= FEW_TO_HOLD_OUT:
            yield place % 2
            return
        blocks = Blocks(place)
    for folds in blocks.folds(_SPLITS):
        yield (2 * folds > folds.max())[blocks.labels].astype(int)


def _extremes(gaps: Array, kuiper: bool) -> tuple[Array, Array]:
    """The sign with which each class's highest and lowest gap counts, and their places."""
    higher = gaps.max(axis=-1) >= -gaps.min(axis=-1)
    signs = np.stack([higher | kuiper, -1 * (~higher | kuiper)], axis=-1)
    return signs, np.stack([gaps.argmax(axis=-1), gaps.argmin(axis=-1)], axis=-1)


def _measured(guide: Array, gaps: Array, kuiper: bool) -> float:
    """The distance in `gaps`, summed over classes, at the places where `guide` is extreme."""
    signs, places = _extremes(guide, kuiper)
    return float(np.vdot(signs, np.take_along_axis(gaps, places, axis=-1)))
