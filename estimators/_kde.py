"""Many Gaussian kernel densities on one grid, by linear binning and one FFT."""

import numpy as np
from scipy import fft

from ._types import Array

_GRID = 512
_ATOM = 0.02  # a repeated value with this share of the overall sample is a point mass


def separations(overall: Array, scores: Array, labels: Array) -> Array:
    """The L1 distance between the law of `overall` and that of each labelled class of `scores`.

    Point masses are compared as they are. Kernels of different widths would never match on one.
    """
    rows = int(labels.max()) + 2
    values = np.concatenate([scores, overall])
    labels = np.concatenate([labels, np.full(len(overall), rows - 1)])
    totals = np.bincount(labels)[:, None]
    levels, counts = np.unique(overall, return_counts=True)
    atoms = levels[counts >= max(2, _ATOM * len(overall))]
    parts = [np.bincount(labels[values == atom], minlength=rows)[:, None] for atom in atoms]
    if len(atoms):
        rest = ~np.isin(values, atoms)
        values, labels = values[rest], labels[rest]
    if len(values):
        parts.append(_smoothed_counts(values, labels, rows))
    laws = np.hstack(parts) / totals
    return np.minimum(np.abs(laws[:-1] - laws[-1]).sum(axis=1), 2)


def _smoothed_counts(values: Array, labels: Array, rows: int) -> Array:
    """A row of kernel-smoothed counts for each label.

    Each has the normal-reference bandwidth, (4/3n)^(1/5) standard deviations, but at least half a
    grid step. The points are drawn towards their mean so that the kernel adds no variance, which
    would blur the shifts between classes.
    """
    sizes = np.maximum(np.bincount(labels, minlength=rows), 1)
    means = np.bincount(labels, values, rows) / sizes
    squares = np.maximum(np.bincount(labels, values * values, rows) - sizes * means**2, 0)
    factors = (0.75 * sizes) ** -0.2
    shrink = (1 + factors**2) ** -0.5
    widths = np.sqrt(squares / np.maximum(sizes - 1, 1)) * factors * shrink
    values = values * shrink[labels] + (means * (1 - shrink))[labels]

    margin = 3 * widths.max() + 0.1  # keeps the FFT's wrap-around out of the densities
    low = values.min() - margin
    step = (values.max() + margin - low) / (_GRID - 1)
    position = (values - low) / step
    cell = position.astype(np.intp)
    position -= cell
    cell += labels * _GRID
    upper = np.bincount(cell, position, rows * _GRID)
    mass = np.bincount(cell, minlength=rows * _GRID) - upper
    mass[1:] += upper[:-1]

    decay = np.maximum(widths / step, 0.5)[:, None] * (2 * np.pi * fft.rfftfreq(_GRID))
    gain = np.exp(-0.5 * np.minimum(decay * decay, 100))
    return fft.irfft(fft.rfft(mass.reshape(rows, _GRID)) * gain)
