"""Laws of sums of independent variables, on regular grids."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, special

from ..core import Array
from .rules import Cdf


@dataclass(frozen=True)
class Law:
    """A CDF, and points that span its support and include every place where it is not smooth."""

    cdf: Cdf
    knots: ArrayLike
    atoms: Sequence[float] = ()  # the values at which it jumps

    @property
    def ends(self) -> tuple[float, float]:
        knots = np.asarray(self.knots)
        return float(knots.min()), float(knots.max())

    def shifted(self, by: float) -> "Law":
        return Law(
            lambda y: self.cdf(y - by), np.asarray(self.knots) + by, [a + by for a in self.atoms]
        )


def on_grid(start: float, step: float, values: Array) -> Law:
    """The CDF through these values. Its knots are spread by mass, to guide a search along it."""
    grid = start + step * np.arange(len(values))
    values = np.maximum.accumulate(np.clip(values, 0, 1))
    inner = grid[np.searchsorted(values, values[-1] * np.array([0.001, 0.1, 0.5, 0.9, 0.999]))]
    return Law(lambda y: np.interp(y, grid, values), np.r_[grid[0], inner, grid[-1]])


def convolved(parts: Sequence[Array]) -> Array:
    length = sum(map(len, parts)) - len(parts) + 1
    size = fft.next_fast_len(length, real=True)
    return fft.irfft(np.prod([fft.rfft(part, size) for part in parts], axis=0), size)[:length]


def hat_masses(law: Law, step: float) -> Array:
    """The law's mass on a grid from its lower end, each point's shared between two neighbours.

    That keeps the mean, even of a law that is narrower than a step.
    """
    low, high = law.ends
    cells, within = int((high - low) / step) + 1, (np.arange(16) + 0.5) / 16
    means = law.cdf((low + step * (np.arange(cells)[:, None] + within)).ravel())
    return np.diff(means.reshape(cells, -1).mean(axis=1), prepend=0, append=1)


def sum_of(laws: Sequence[Law], cells: int) -> Law:
    """The law of a sum of independent terms, on about so many cells."""
    if len(laws) == 1:
        return laws[0]
    lows, highs = np.array([law.ends for law in laws]).T
    step = (highs - lows).sum() / cells
    masses = convolved([hat_masses(law, step) for law in laws])
    return on_grid(lows.sum() - step / 2, step, np.r_[0, np.cumsum(masses)])


def blurred(kernel: Law, offsets: Array, cells: int, weights: Array | None = None) -> Law:
    """The law of a variable with the law `kernel`, plus one of these offsets, drawn by weight."""
    weights = np.ones(len(offsets)) if weights is None else weights
    (low, high), least = kernel.ends, offsets.min()
    step = (high - low + np.ptp(offsets)) / cells
    position = (offsets - least) / step
    cell = position.astype(np.intp)
    upper = np.bincount(cell, weights * (position - cell), cell.max() + 2)
    masses = np.bincount(cell, weights, len(upper)) - upper + np.roll(upper, 1)
    rises = np.diff(kernel.cdf(low + step * np.arange(int((high - low) / step) + 2)), prepend=0)
    return on_grid(low + least, step, np.cumsum(convolved([masses / masses.sum(), rises])))


def mixture(laws: Sequence[Law], weights: Array) -> Law:
    """One of these smooth laws, drawn by weight."""
    ends = np.array([law.ends for law in laws])
    return Law(
        lambda y: weights @ np.array([law.cdf(y) for law in laws]),
        np.r_[ends.min(), np.asarray(laws[len(laws) // 2].knots)[1:-1], ends.max()],
    )


def scaled(law: Law, factor: float) -> Law:
    """The law of factor·X, for a positive factor."""
    return Law(lambda y: law.cdf(y / factor), np.asarray(law.knots) * factor)


def uniform_law(low: float, high: float) -> Law:
    return Law(lambda y: np.clip((y - low) / (high - low), 0, 1), [low, high])


def normal_law(mean: float, spread: float) -> Law:
    """N(mean, spread²), or a point mass if the spread is zero."""
    if not spread:
        return Law(lambda y: (y >= mean) * 1.0, [np.nextafter(mean, -np.inf), mean], [mean])
    return Law(
        lambda y: special.ndtr((y - mean) / spread), mean + spread * np.array([-8, -3, 0, 3, 8])
    )


def log_of(law: Law) -> Law:
    """The law of ln X, for a positive X."""
    return Law(lambda t: law.cdf(np.exp(t)), np.log(np.asarray(law.knots)))


def normal_mixture(means: ArrayLike, spreads: ArrayLike, weights: ArrayLike) -> Law:
    """One of these normal laws, drawn by weight. The three are broadcast together."""
    mean, spread, weight = (a.ravel() for a in np.broadcast_arrays(means, spreads, weights))
    centre = weight @ mean
    deviation = np.sqrt(weight @ (spread**2 + (mean - centre) ** 2))
    ends = (mean - 8 * spread).min(), (mean + 8 * spread).max()
    return Law(
        lambda y: special.ndtr((y[:, None] - mean) / spread) @ weight,
        np.r_[ends[0], centre + deviation * np.array([-2, 0, 2]), ends[1]],
    )
