"""Many Gaussian kernel densities on one grid, by linear binning and one FFT."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import fft

from .types import Array

_GRID = 512  # points: a step is then about a fiftieth of a normal score
_ATOM = 0.02  # a repeated value with this share of the overall sample is a point mass


class Kernel(NamedTuple):
    """A multiple of the normal-reference bandwidth, and whether the variance it adds is removed."""

    bandwidth: float = 1.0
    corrected: bool = True


_USUAL = Kernel()


def atoms_of(overall: Array, least: float = 0) -> Array:
    """The repeated values that count as point masses. `least` raises the share that they need."""
    levels, counts = np.unique(overall, return_counts=True)
    return levels[counts >= max(2, max(_ATOM, least) * len(overall))]


def separations(
    overall: Array,
    scores: Array,
    labels: Array,
    atoms: Array | None = None,
    kernel: Kernel = _USUAL,
) -> Array:
    """The L1 distance between the law of `overall` and that of each labelled class of `scores`."""
    masses, _ = laws(overall, scores, labels, atoms, kernel)
    return np.minimum(np.abs(masses[:-1] - masses[-1]).sum(axis=1), 2)


def laws(
    overall: Array,
    scores: Array,
    labels: Array,
    atoms: Array | None = None,
    kernel: Kernel = _USUAL,
) -> tuple[Array, Callable[[Array], Array]]:
    """A row of cell masses for each class and a last for `overall`; and each value's cell.

    Point masses get cells of their own. Kernels of different widths would never match on one.
    """
    points = atoms_of(overall) if atoms is None else atoms
    rows = int(labels.max()) + 2
    values = np.concatenate([scores, overall])
    labels = np.concatenate([labels, np.full(len(overall), rows - 1)])
    totals = np.maximum(np.bincount(labels), 1)[:, None]
    parts = [np.bincount(labels[values == atom], minlength=rows)[:, None] for atom in points]
    if len(points):
        rest = ~np.isin(values, points)
        values, labels = values[rest], labels[rest]
    low, step = 0.0, 1.0
    if len(values):
        smoothed, low, step = _smoothed_counts(values, labels, rows, kernel)
        parts.append(smoothed)

    def cell_of(new: Array) -> Array:
        nearest = np.clip(np.rint((new - low) / step), 0, _GRID - 1).astype(np.intp)
        return np.where(np.isin(new, points), np.searchsorted(points, new), len(points) + nearest)

    return np.hstack(parts) / totals, cell_of


def _smoothed_counts(
    values: Array, labels: Array, rows: int, kernel: Kernel
) -> tuple[Array, float, float]:
    """A row of kernel-smoothed counts for each label, and the grid's start and step.

    Each has the normal-reference bandwidth, (4/3n)^(1/5) standard deviations, but at least half a
    grid step. The points are drawn towards their mean so that the kernel adds no variance, which
    would blur the shifts between classes.
    """
    sizes = np.maximum(np.bincount(labels, minlength=rows), 1)
    means = np.bincount(labels, values, rows) / sizes
    squares = np.maximum(np.bincount(labels, values * values, rows) - sizes * means**2, 0)
    factors = kernel.bandwidth * (0.75 * sizes) ** -0.2
    shrink = (1 + factors**2) ** -0.5 if kernel.corrected else np.ones(rows)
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
    return fft.irfft(fft.rfft(mass.reshape(rows, _GRID)) * gain), low, step
