"""Rows that resemble their neighbours in the table, as those of a Markov chain do."""

import numpy as np
from scipy import fft, stats

from ..types import Array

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


def _neighbours_alike(values: Array) -> bool:
    """A quick look that independent rows fail: do neighbours tend to lie on one side?"""
    some = np.sort(values[:: 1 + len(values) // 256])
    above = values > (some[len(some) // 2] + some[(len(some) - 1) // 2]) / 2  # their median
    share, changes = np.count_nonzero(above) / len(above), np.count_nonzero(above[1:] != above[:-1])
    return bool(changes / (len(above) - 1) < 2 * share * (1 - share) * 0.9)


def drifts(inputs: list[Array], output: Array, labels: Array | None) -> bool:
    """Whether the inputs wander from one row, or block, to the next.

    Sorting also makes neighbours alike, and must change nothing. So a table that is sorted by any
    column never drifts, and the likeness must fade within a few rows, which a trend's does not.
    """
    rows: Array | slice = slice(_LONGEST)
    sticky = False
    if labels is not None:
        rows = np.sort(np.unique(labels, return_index=True)[1])[:_LONGEST]
        sizes = np.bincount(labels)
        sticky = bool(np.count_nonzero(np.diff(labels)) == len(sizes) - 1 and np.ptp(sizes))
        sticky = sticky and all((np.diff(v)[np.diff(labels) == 0] == 0).all() for v in inputs)
    n, needed = len(output[rows]), min(2, len(inputs))
    if n < 3 or not (sticky or sum(_neighbours_alike(v[rows]) for v in inputs) >= needed):
        return False
    if n > 8 and any(map(_is_sorted, (*inputs, output))):  # a few rows may be in order by chance
        return False
    series = _ranks([values for values in inputs if not _counts(values)] or inputs, rows)
    if not len(series):
        return False
    near = _half_square_step(series, 1)
    if sticky:  # uneven runs of copies are the mark of a Metropolis chain, so a hint is enough
        return bool(1 - near.mean() > max(0.2, 1 / np.sqrt(series.size)) or n < 12)
    steps = np.diff(series)
    turns, rests = np.mean(np.diff(steps > 0), axis=1), np.mean(steps == 0, axis=1)
    if n >= 50 and (turns + rests).max() < _FEW_TURNS:  # an input that stands still is on no curve
        return True
    far = _half_square_step(series, max(2, min(_LAG, n // 4)))
    fades = (far - near) * np.sqrt(n) > 3.5 * far
    # Halton points also climb for a while, but their means over long stretches hardly vary.
    means = [part.mean(axis=1) for part in np.array_split(series, min(16, n // 2), axis=1)]
    lasts = np.var(means, axis=0) * n / len(means) > 1.2
    return bool(np.sum(fades & lasts & (near < 0.8)) >= needed)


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
