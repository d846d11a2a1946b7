"""The `pawn` estimator."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import fft, ndimage

from ...shared import Array, Data, Estimate, choose
from ...shared.layout.detection import layout_of
from ...shared.ranks import classes
from .sample import Pair, each_input, require_ordered
from .uncertainty import Calibration, Margin, Reading, Uncertainty

_SLICES = 10  # part of the measure's definition
_FINER = 4  # classes in a slice, so that one can be shared where ties or weights move its border
_LEVELS = 200  # of the output, at which the CDFs are compared
_NEIGHBOURS = (3, 5)  # waves across the slices and along the output, whose power is pooled
# The median of ten distances varies about half as much as one of them.
_INTERVALS = {
    "pawn": Calibration(Margin(0.85), Margin(0.45), faint=0.5, power=0.5, sharp=1.5),
    "pawn-max": Calibration(Margin(1.15, 0.25), Margin(1, 1), faint=0.4, power=0.5, sharp=0.4),
}
_STATISTICS: dict[str, Callable[[Array], Any]] = {"pawn": np.median, "pawn-max": np.max}


def pawn(
    x: Any,
    y: Any,
    measure: str = "pawn",
    *,
    confidence: float | None = None,
    blocks: Any = None,
    weights: Any = None,
) -> Estimate:
    """The median or maximum KS distance over ten equal slices of each input.

    A plain KS distance also picks the largest noise, so it reads high wherever the effect is weak.
    Here the gaps between the CDFs are expanded in waves, and each wave is shrunk by its share of
    noise, which the spread between folds gives. Tied values of an input that straddle two slices
    are shared between them. Each category is a slice of its own.

    References
    ----------
    Pianosi, F. and Wagener, T. (2018). Distribution-based sensitivity analysis from a generic
    input-output sample. Environmental Modelling and Software 108, 197–207.

    Examples
    --------
    >>> import numpy as np, estimators
    >>> x = np.random.default_rng(0).normal(size=(20_000, 2))
    >>> estimators.estimate(x, 4 * x[:, 0] + 3 * x[:, 1], "pawn").values.round(1)
    array([0.3, 0.2])
    """
    statistic = choose(measure, _STATISTICS)

    def given(data: Data) -> Callable[[Pair], Reading]:
        require_ordered(data.output, measure)
        levels = classes(data.output, _LEVELS)
        return lambda pair: _one_input(pair, levels, statistic)

    return each_input(
        layout_of(x, y, blocks, weights), confidence, measure, _INTERVALS[measure], given
    )


def _one_input(pair: Pair, levels: Array, statistic: Callable[[Array], Any]) -> Reading:
    labels = classes(pair.x, _FINER * _SLICES)
    table = pair.by_fold(labels, levels)
    slices = np.arange(table.shape[1])  # of each class
    if not pair.x.categorical:
        shares = _shares(table.sum(axis=(0, 2)))
        table, slices = shares @ table, shares.argmax(axis=0)
    below, sizes = table.cumsum(axis=2), table.sum(axis=(0, 2))[:, None]
    overall = below.sum(axis=(0, 1)) / sizes.sum()
    parts = below - below[..., -1:] * overall
    parts -= parts.sum(axis=1, keepdims=True) * sizes / sizes.sum()
    plain = parts.sum(axis=0) / sizes
    gaps = plain - _noise(parts / np.sqrt(sizes), overall, pair.x.categorical) / np.sqrt(sizes)
    distances = np.abs(gaps).max(axis=1)
    value = float(statistic(distances))

    def uncertainty() -> Uncertainty:
        """Each distance is a binomial share, at the level where its gap is widest."""
        at, own, share = np.abs(plain).argmax(axis=1), slices[labels], sizes[:, 0] / sizes.sum()
        gap = plain[np.arange(len(at)), at]
        given = overall[at] + gap
        noise = pair.noise(np.sign(gap)[own] * ((levels <= at[own]) - given[own]))
        variances = given * (1 - given) * (1 / share - 2) + overall[at] * (1 - overall[at])
        errors = np.sqrt(np.maximum(variances, 0) / noise.rows)
        error = (statistic(distances + 2 * errors) - statistic(distances - 2 * errors)) / 4
        removed = abs(float(statistic(np.abs(gap))) - value)
        return Uncertainty(noise._replace(standard_error=float(error)), removed)

    return Reading(min(value, 1.0), uncertainty)


def _shares(weights: Array) -> Array:
    """How much of each class lies in each slice."""
    cuts = np.linspace(0, weights.sum(), _SLICES + 1)[:, None]
    return np.diff(np.clip(1 - (weights.cumsum() - cuts) / np.maximum(weights, 1e-9), 0, 1), axis=0)


def _resampled(values: Array, places: Array, wanted: Array) -> Array:
    """Linear interpolation along the last axis, from 0 at place 0."""
    position = np.interp(wanted, np.r_[0, places], np.arange(len(places) + 1))
    left = np.minimum(position.astype(int), len(places) - 1)
    padded = np.concatenate([np.zeros_like(values[..., :1]), values], axis=-1)
    return padded[..., left] * (1 - position + left) + padded[..., left + 1] * (position - left)


def _noise(parts: Array, overall: Array, unordered: bool) -> Array:
    """What Wiener's filter takes out of the sum of the folds' gaps."""
    grid, frequencies = np.linspace(0, 1, _LEVELS + 1)[1:], np.arange(1, _LEVELS)
    # The noise in a CDF is a Brownian bridge, whose sine waves fall with their frequency.
    waves = fft.dst(_resampled(parts, overall, grid[:-1]), 1, norm="ortho") * frequencies
    if not unordered:
        waves = fft.dct(waves, axis=1, norm="ortho")[:, 1:]  # the slices' mean gap is zero
    total, variance = waves.sum(axis=0), len(waves) * waves.var(axis=0, ddof=1).mean(axis=0)
    variance = ndimage.uniform_filter1d(variance, 9)
    power = ndimage.uniform_filter(total**2, (1, _NEIGHBOURS[1]) if unordered else _NEIGHBOURS)
    removed = total * np.clip(variance / np.maximum(power, 1e-300), 0, 1) / frequencies
    if not unordered:
        removed = fft.idct(np.pad(removed, ((1, 0), (0, 0))), axis=0, norm="ortho")
    return _resampled(np.pad(fft.idst(removed, 1, norm="ortho"), ((0, 0), (0, 1))), grid, overall)
