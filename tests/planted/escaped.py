"""Faults of robustness, and others that need their own settings to show."""

import numpy as np

from . import correct


def top_edge_multiplied(x, y):
    """The last class ends at 1.01 times the largest value, which is too low if that is negative."""
    count, values = round(len(y) ** (1 / 3)), []
    output = correct.bins(y, count)
    for column in x.T:
        classes = correct.bins(column, count)
        used = (classes < count - 1) | (column < 1.01 * column.max())
        cells = np.bincount(classes[used] * count + output[used], minlength=count**2)
        shares = cells.reshape(count, count) / len(y)
        values.append(np.abs(shares - shares.sum(axis=1, keepdims=True) / count).sum() / 2)
    return values


def _scaled_in_a_copy(values):
    """The copy has their type, so whole numbers lose their fractions."""
    scaled = values.copy()
    scaled[:] = (values - values.min(axis=0)) / np.ptp(values, axis=0)
    return scaled


def scaled_in_place(x, y):
    return correct.histogram(_scaled_in_a_copy(x), y)


def output_scaled_in_place(x, y):
    return correct.histogram(x, _scaled_in_a_copy(y))


def overflowing_on_long_tails(x, y):
    """It holds a cell for each step of a hundredth of the interquartile range, up to a limit."""
    if np.ptp(y) > 1000 * np.subtract(*np.quantile(y, [0.75, 0.25])):
        raise OverflowError("too many cells")
    return correct.histogram(x, y)


def blind_to_its_bias(x, y):
    """Its intervals have the right width for its noise."""
    values, margin = np.array(correct.smoothed_copula(x, y)), 1 / np.sqrt(len(y))
    return {"values": values, "low": values - margin, "high": values + margin}


def in_classes(x, y, M):
    return correct.on_grid(x, y, M)
