"""Rows that resemble their neighbours in the table, as those of a Markov chain do."""

import numpy as np
from scipy import fft, special, stats

from ..columns import FEW_LEVELS
from ..types import Array
from .significance import of_few_stretches

_STRETCH = 2  # autocorrelation times: block totals then show about 80% of the true variance
_LAG = 8  # rows, over which a chain's likeness must have faded visibly
_FEW_TURNS = 0.3  # independent values turn at two rows in three, and a FAST curve at far fewer
_LONGEST = 2**12  # rows that are looked at, from the start, to decide


def _ranks(columns: list[Array], rows: Array | slice) -> Array:
    """(columns, rows) with mean 0 and variance 1. Constant columns are left out."""
    ranks = stats.rankdata([values[rows] for values in columns], axis=1)
    ranks -= ranks.mean(axis=1, keepdims=True)
    spread = ranks.std(axis=1, keepdims=True)
    return ranks[spread[:, 0] > 0] / spread[spread[:, 0] > 0]


def _half_square_step(series: Array, lag: int) -> Array:
    """One less the autocorrelation at this lag."""
    return np.mean(np.square(series[:, lag:] - series[:, :-lag]), axis=1) / 2


def _counts(values: Array) -> bool:
    steps = np.diff(values)
    return bool(steps[0] != 0 and (steps == steps[0]).all())


def _is_sorted(values: Array) -> bool:
    rises, falls = (values[1:] > values[:-1]).any(), (values[1:] < values[:-1]).any()
    return bool(rises != falls) and not _counts(values)


def _above_the_median(values: Array) -> Array:
    some = np.sort(values[:: 1 + len(values) // 256])
    return values > (some[len(some) // 2] + some[(len(some) - 1) // 2]) / 2


def _neighbours_alike(values: Array) -> bool:
    """A quick look that independent rows fail: do neighbours tend to lie on one side?"""
    above = _above_the_median(values)
    share, changes = np.count_nonzero(above) / len(above), np.count_nonzero(above[1:] != above[:-1])
    return bool(changes / (len(above) - 1) < 2 * share * (1 - share) * 0.9)


def wandering(inputs: list[Array], outputs: list[Array], labels: Array | None) -> float | None:
    """The p-value, if the inputs wander from one row, or block, to the next.

    It is that of the runs test, on the input whose values stay longest on one side of their median.
    Sorting also makes neighbours alike, and must change nothing. So a table that is sorted by any
    column never wanders, and the likeness must fade within a few rows, which a trend's does not.
    """
    rows: Array | slice = slice(_LONGEST)
    sticky = False
    if labels is not None:
        rows = np.sort(np.unique(labels, return_index=True)[1])[:_LONGEST]
        sizes = np.bincount(labels)
        sticky = bool(np.count_nonzero(np.diff(labels)) == len(sizes) - 1 and np.ptp(sizes))
        sticky = sticky and all((np.diff(v)[np.diff(labels) == 0] == 0).all() for v in inputs)
    n, needed = len(inputs[0][rows]), min(2, len(inputs))
    if n < 3 or not (sticky or sum(_neighbours_alike(v[rows]) for v in inputs) >= needed):
        return None
    if n > 8 and any(map(_is_sorted, (*inputs, *outputs))):  # a few may be in order by chance
        return None
    series = _ranks([values for values in inputs if not _counts(values)] or inputs, rows)
    if not len(series):
        return None
    if sticky:  # uneven runs of copies are the mark of a Metropolis chain, so a hint is enough
        likeness = 1 - _half_square_step(series, 1).mean()
        has_the_shape = likeness > max(0.2, 1 / np.sqrt(series.size)) or n < 12
        rows = slice(_LONGEST)
    else:
        has_the_shape = _follows_a_curve(series) or _likeness_fades(series).sum() >= needed
    if not has_the_shape:
        return None
    return len(inputs) * min(of_few_stretches(_above_the_median(v[rows])) for v in inputs)


def _follows_a_curve(series: Array) -> bool:
    """As FAST's points do. An input that stands still is on no curve."""
    steps = np.diff(series)
    turns, rests = np.mean(np.diff(steps > 0), axis=1), np.mean(steps == 0, axis=1)
    return bool(series.shape[1] >= 50 and (turns + rests).max() < _FEW_TURNS)


def _likeness_fades(series: Array) -> Array:
    n = series.shape[1]
    near, far = (_half_square_step(series, lag) for lag in (1, max(2, min(_LAG, n // 4))))
    fades = (far - near) * np.sqrt(n) > 3.5 * far
    # Halton points also climb for a while, but their means over long stretches hardly vary.
    means = [part.mean(axis=1) for part in np.array_split(series, min(16, n // 2), axis=1)]
    lasts = np.var(means, axis=0) * n / len(means) > 1.2
    return fades & lasts & (near < 0.8)


def trend(inputs: list[Array], outputs: list[Array]) -> tuple[int, float] | None:
    """The input whose law changes most from the first rows to the last, and that test's p-value.

    An optimiser's inputs close in on a point. So this is the correlation of a row's place with the
    input's rank, and with that rank's distance from the middle. A sorted table is not tested.
    """
    rows = slice(None, None, 1 + len(outputs[0]) // _LONGEST)
    if any(map(_is_sorted, (*inputs, *outputs))):
        return None
    p_values = np.ones(len(inputs))
    for i, values in enumerate(inputs):
        if _counts(values) or len(np.unique(values[rows])) <= FEW_LEVELS:
            continue
        ranks = stats.rankdata(values[rows])
        for scores in (ranks, np.abs(ranks - ranks.mean())):
            z = np.corrcoef(scores, np.arange(len(ranks)))[0, 1] * np.sqrt(len(ranks) - 1)
            p_values[i] = min(p_values[i], 2 * special.ndtr(-abs(z)))
    return int(p_values.argmin()), float(2 * len(inputs) * p_values.min())


def stretches(columns: list[Array]) -> Array:
    """Labels that cut a chain into stretches long enough to be nearly independent."""
    n = len(columns[0])
    times = [_memory(series) for values in columns for series in _ranks([values], slice(None))]
    count = max(1, int(n / (_STRETCH * max(times, default=1))))
    return np.arange(n) * count // n


def _memory(series: Array) -> float:
    """The integrated autocorrelation time, summed up to the first lag where it is negative.

    That reads low on a short chain, where the value for an autoregression is the safer one.
    """
    n = len(series)
    correlations = fft.irfft(np.abs(fft.rfft(series, 2 * n)) ** 2)[:n] / n
    summed = 2 * correlations[: np.argmax(correlations < 0)].sum() - 1
    return max(summed, 2 / _half_square_step(series[None], 1)[0] - 1, 1)
