"""Many Gaussian kernel densities on one grid, by linear binning and one FFT."""

import numpy as np
from scipy import fft

from ._types import Array

_GRID = 512


def separations(overall: Array, scores: Array, labels: Array) -> Array:
    """The L1 distance between the kernel density of `overall` and that of each labelled class.

    Each density has the normal-reference bandwidth, (4/3n)^(1/5) standard deviations,
    but at least half a grid step. The points are drawn towards their
    mean so that the kernel adds no variance, which would blur the shifts between classes.
    """
    rows = int(labels.max()) + 2
    values = np.concatenate([scores, overall])
    labels = np.concatenate([labels, np.full(len(overall), rows - 1)])
    sizes = np.bincount(labels)
    means = np.bincount(labels, values) / sizes
    squares = np.maximum(np.bincount(labels, values * values) - sizes * means**2, 0)
    factors = (0.75 * sizes) ** -0.2
    widths = np.sqrt(squares / np.maximum(sizes - 1, 1)) * factors
    shrink = (1 + factors**2) ** -0.5
    widths *= shrink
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
    gain = np.exp(-0.5 * np.minimum(decay * decay, 100)) / sizes[:, None]
    densities = fft.irfft(fft.rfft(mass.reshape(rows, _GRID)) * gain)
    return np.minimum(np.abs(densities[:-1] - densities[-1]).sum(axis=1), 2)
