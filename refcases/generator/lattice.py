"""The output's laws, overall and given an input, by convolution on a regular lattice.

Each part's mass is shared between the two nearest points, which keeps its mean and blurs it by a
sixth of a squared step. The lattice is periodic, and long enough that almost nothing wraps around.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from ..core import Array
from .links import Bins
from .model import Model
from .parts import Path

SEGMENTS = 48  # of a path, at level 1
_SURVEY_CELLS, _OUTSIDE = 2**13, 1e-9  # of the lattice that finds the window; the mass left out
_CELLS_A_DEVIATION = 6  # at level 1, for what is left of S without its widest part
_FEWEST_CELLS, _MOST_CELLS = 128, 1024  # at level 1
_SHORTEST = 1e-4  # in steps: a segment is at least so long, so that its density is finite
_AT_ONCE = 2**16  # numbers, so that they stay in the processor's cache


def deposited(path: Path, cells: int) -> Array:
    """Each row's law on the integers modulo `cells`.

    A segment's density is a step up and a step down. Against a hat function, the differences of a
    step are a quadratic B-spline, so three numbers stand for it and a running sum restores it.
    """
    half = np.maximum(np.abs(path.ends - path.starts), _SHORTEST) / 2
    middles, heights = (path.starts + path.ends) / 2, path.masses / (2 * half)
    start = np.floor((middles - half).min(axis=1, keepdims=True)).astype(np.intp) - 1
    rows = len(start)
    length = int((middles + half - start).max()) + 4
    offsets = np.arange(rows)[:, None] * length - start
    rises = np.zeros(rows * length)
    for places, height in ((middles - half, heights), (middles + half, -heights)):
        below = np.floor(places)
        index, past = (below.astype(np.intp) + offsets).ravel(), (places - below).ravel()
        height = height.ravel()
        first, last = height * (1 - past) ** 2 / 2, height * past**2 / 2
        for shift, weights in enumerate((first, height - first - last, last)):
            rises[shift:] += np.bincount(index, weights, len(rises))[: len(rises) - shift]
    masses = np.cumsum(rises.reshape(rows, length), axis=1)
    index = (start + np.arange(length)) % cells + np.arange(rows)[:, None] * cells
    return np.bincount(index.ravel(), masses.ravel(), rows * cells).reshape(rows, cells)


class Window:
    """Where S lies, less the link's anchor, and the step at level 1."""

    def __init__(self, model: Model) -> None:
        paths = [part.overall(SEGMENTS).mapped(weight) for part, weight, _ in model.summands]
        ends = np.array([np.quantile([path.starts, path.ends], [0, 1]) for path in paths])
        step = np.ptp(ends.sum(axis=0)) / (_SURVEY_CELLS - 4 * len(paths))
        laws = np.vstack([deposited(path.mapped(1 / step), _SURVEY_CELLS) for path in paths])
        first = int(np.floor(ends[:, 0].sum() / step)) - 2 * len(paths)
        total = np.roll(fft.irfft(fft.rfft(laws).prod(axis=0)), -first)
        cuts = np.searchsorted(np.cumsum(total / total.sum()), [_OUTSIDE, 1 - _OUTSIDE])
        low, high = (first + cuts + [-2, 2]) * step - model.link.anchor
        variances = np.sort(list(map(_variance, paths)))
        left = np.sqrt(max(variances[:-1].sum(), variances[-1] / 16))
        step = np.clip(left / _CELLS_A_DEVIATION, *(high - low) / np.r_[_MOST_CELLS, _FEWEST_CELLS])
        self.step = float(model.link.unit / np.ceil(model.link.unit / step))
        self.low, self.high = float(low), float(high)


def _variance(path: Path) -> float:
    middles = (path.starts + path.ends) / 2
    return float(np.sum(path.masses * (middles - np.sum(path.masses * middles)) ** 2))


class Lattice:
    """At one level. The segments grow with it and the cells with its square, since the error from
    a jump in a density falls only in step with the cells' width.
    """

    def __init__(self, model: Model, window: Window, level: int) -> None:
        self._model, self._step, self._segments = model, window.step / level**2, SEGMENTS * level
        room = 4 + len(model.summands) // 2  # cells, for the blur
        low, high = window.low / self._step, window.high / self._step
        if model.link.traits:  # it has cells on both sides of the anchor
            low, high = min(low, -1), max(high, 1)
        self._first = int(np.floor(low)) - room
        self.cells = fft.next_fast_len(int(high) + room - self._first, real=True)
        # The first summand is moved, so that the integers are the middles of the cells.
        self._shift = -model.link.anchor - self._step * (self._first + 0.5)

    def _placed(self, k: int, path: Path) -> Path:
        """Summand `k` in steps of the lattice."""
        weight, shift = self._model.summands[k].weight, self._shift * (k == 0)
        return path.mapped(weight / self._step, shift / self._step)

    @cached_property
    def _parts(self) -> Array:
        """Each summand's spectrum."""
        paths = enumerate(summand.part.overall(self._segments) for summand in self._model.summands)
        return fft.rfft([deposited(self._placed(*pair), self.cells)[0] for pair in paths])

    def _regrouped(self, masses: Array) -> Array:
        return self._model.link.regrouped(masses, self._first, self._step)

    def _masses(self, spectra: Array) -> Array:
        return np.maximum(fft.irfft(spectra, self.cells), 0)

    @cached_property
    def overall(self) -> tuple[Array, Bins]:
        [masses] = self._regrouped(self._masses(self._parts.prod(axis=0, keepdims=True)))
        return masses, self._model.link.bins(len(masses), self._first, self._step)

    def given(self, k: int, i: int, levels: Array) -> Iterator[Array]:
        """Rows of masses, a few at a time, with input `i` of summand `k` at each of the levels."""
        part, rest = self._model.summands[k].part, np.delete(self._parts, k, axis=0).prod(axis=0)
        paths = self._placed(k, part.given(i, levels, self._segments))
        # The others' masses, twice over: a window on them is a shift around the lattice.
        shifted = sliding_window_view(np.tile(self._masses(rest), 2), self.cells)
        count = max(_AT_ONCE // self.cells, 1)
        for start in range(0, len(levels), count):
            path = Path(*(rows[start : start + count] for rows in paths))
            if path.masses.shape[1] == 1:  # the input fixes its part
                whole, share = np.divmod(path.starts, 1)
                places = -whole[:, 0].astype(np.intp) % self.cells
                masses = (1 - share) * shifted[places] + share * shifted[(places - 1) % self.cells]
            else:
                masses = self._masses(fft.rfft(deposited(path, self.cells)) * rest)
            yield self._regrouped(masses)
