"""From columns to a table of counts on a grid of ranks.

Everything later depends on that table alone. This is why the estimate ignores row order and
increasing transformations, and why its cost beyond one sort a column does not grow with N.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache

import numpy as np

from ...shared import Array, Column

_WIDEST = 0.8  # kernel width, in radians of the arcsine scale, whose whole length is π
RATIO = 2**-0.6  # between one width and the next
ATOM = 0.05  # a tied value with this share of an otherwise continuous column is not smoothed
_APART = 100.0  # farther than any kernel reaches
_LABEL_BITS = 11  # enough for 512 bins, each of which ties may cut in three
_SMALL = 2**16  # rows: with more, scattered access to memory is the cost, and is avoided

Bandwidths = tuple[int, int]  # places in the input's and the output's `Axis.widths`


@dataclass(frozen=True, eq=False)
class Axis:
    """The bins of one variable, or of a group, and a sequence of ever narrower kernels on them.

    `positions` has a row a member of the group. Members without an order have NaN there, and
    their `levels` say which bins are the same category.
    """

    counts: Array
    positions: Array
    levels: Array
    exact: bool = False  # every distinct value has a bin, so no finer grid exists

    @cached_property
    def shares(self) -> Array:
        return self.counts / self.counts.sum()

    @cached_property
    def widths(self) -> Array:
        """Down to a third of the usual step between bins, where smoothing has ceased."""
        steps = [np.diff(np.unique(row)) for row in self.positions if not np.isnan(row[0])]
        finest = min((float(np.median(step)) for step in steps if len(step)), default=0.5)
        count = 1 + np.log(min(finest, 1) / 3 / _WIDEST) / np.log(RATIO)
        return _WIDEST * RATIO ** np.arange(round(count))

    def kernel(self, width: float) -> Array:
        """The Gaussian kernel between bins. Different categories are one radian apart."""
        squares = np.zeros((len(self.counts),) * 2, dtype=np.float32)
        for places, level in zip(self.positions.astype(np.float32), self.levels, strict=True):
            unordered = np.isnan(places[0])
            squares += level[:, None] != level if unordered else (places[:, None] - places) ** 2
        squares *= np.float32(-0.5 / width**2)
        return np.exp(np.maximum(squares, -20)) * (squares > -16)  # exact zeros keep matmul fast

    @cached_property
    def _smoothers(self) -> dict[float, tuple[Array, Array]]:
        return {}

    def smoother(self, k: float) -> tuple[Array, Array]:
        """The k-th kernel, and the share of the sample that it covers around each bin."""
        if k not in self._smoothers:
            kernel = self.kernel(_WIDEST * RATIO**k)
            self._smoothers[k] = kernel, kernel @ self.shares.astype(np.float32)
        return self._smoothers[k]


def area(x: Axis, y: Axis, pair: Bandwidths) -> float:
    """The share of the sample under a pair of kernels, if the variables are independent."""
    return float(x.smoother(pair[0])[1] @ x.shares * (y.smoother(pair[1])[1] @ y.shares))


def default_bins(n: int) -> int:
    """64 bins at N = 1,024, and 16 more for each doubling."""
    return max(32, round(16 * (np.log2(n) - 6)))


def _even_cuts(n: int, bins: int) -> Array:
    """Ranks evenly spaced on the arcsine scale, which resolves both the middle and the tails."""
    return np.unique(np.round(n * np.sin(np.linspace(0, np.pi / 2, bins + 1)) ** 2).astype(int))


def _ordered_axis(cuts: Array) -> Axis:
    counts, n = np.diff(cuts), cuts[-1]
    positions = np.arcsin((cuts[1:] + cuts[:-1]) / n - 1)
    atoms = (counts > ATOM * n) & (len(counts) > 2 / ATOM)
    positions += _APART * np.cumsum(atoms) * atoms
    return Axis(counts, positions[None], np.arange(len(counts))[None])


@lru_cache(maxsize=16)
def _untied_axis(n: int, bins: int) -> Axis:
    return _ordered_axis(_even_cuts(n, bins))


def _tied_cuts(ordered: Array, even: Array) -> Array:
    """Move each cut out of any run of ties. A run of half a bin or more gets a bin to itself."""
    inner = even[1:-1]
    start, end = (np.searchsorted(ordered, ordered[inner], side) for side in ("left", "right"))
    long = (start < inner) & (4 * (end - start) >= even[2:] - even[:-2])
    nearer = np.where(inner - start <= end - inner, start, end)
    return np.unique(np.r_[0, nearer, start[long], end[long], len(ordered)])


Binner = Callable[[int], tuple[Axis, Array]]  # from a number of bins to an axis and each row's bin


def binner(column: Column) -> Binner:
    """It sorts once, whatever grids are asked for."""
    values, n = column.values, len(column.values)
    order = np.argsort(values) if n <= _SMALL else None
    ordered = np.sort(values) if order is None else values[order]

    @cache
    def binned(bins: int) -> tuple[Axis, Array]:
        axis = _untied_axis(n, bins)
        even = np.append(0, axis.counts.cumsum())
        if column.categorical or (ordered[even[1:-1]] == ordered[even[1:-1] - 1]).any():
            cuts = np.r_[0, np.flatnonzero(ordered[1:] > ordered[:-1]) + 1, n]
            exact = column.categorical or len(cuts) <= bins
            axis = replace(_ordered_axis(cuts if exact else _tied_cuts(ordered, even)), exact=exact)
            if column.categorical:
                axis = replace(axis, positions=np.full_like(axis.positions, np.nan))
        if order is None:
            return axis, ordered[axis.counts.cumsum() - 1].searchsorted(values).astype(np.uint16)
        labels = np.empty(n, dtype=np.uint16)
        labels[order] = np.repeat(np.arange(len(axis.counts), dtype=np.uint16), axis.counts)
        return axis, labels

    return binned


def joined(columns: list[Column], bins: int) -> tuple[Axis, Array]:
    """One axis for a group: the occupied cells of its members' grid."""
    axes, labels = zip(*(binner(column)(bins) for column in columns), strict=True)
    shape = [len(axis.counts) for axis in axes]
    cells, rows, counts = np.unique(
        np.ravel_multi_index(labels, shape), return_inverse=True, return_counts=True
    )
    levels = np.array(np.unravel_index(cells, shape))
    positions = [axis.positions[0, level] for axis, level in zip(axes, levels, strict=True)]
    return Axis(counts, np.array(positions), levels), rows


def cross(rows: Array, columns: Array, shape: tuple[int, int]) -> Array:
    """The table of counts of two vectors of labels."""
    cells = rows.astype(np.intp) * shape[1] + columns
    return np.bincount(cells, minlength=shape[0] * shape[1]).reshape(shape)


def tabulate(column: Column, bins: int, output: Axis, labels: Array) -> tuple[Axis, Array]:
    """A column's axis, and its table of counts against the output's bins."""
    width = len(output.counts)
    if not column.categorical:
        # Sorting values is several times faster than argsort. So the output's bin rides in the
        # last bits of each value. That is exact unless two values at a cut agree in all other bits.
        keys = column.values + 0.0  # a contiguous copy, with no negative zero
        bits, mask = keys.view(np.int64), 2**_LABEL_BITS - 1
        bits &= ~mask
        bits |= labels
        keys.sort()
        axis = _untied_axis(len(keys), bins)
        ends = np.cumsum(axis.counts)
        if (bits[ends[:-1]] ^ bits[ends[:-1] - 1]).view(np.uint64).min(initial=mask + 1) > mask:
            bits &= mask
            if len(keys) <= _SMALL:
                bits += np.repeat(np.arange(len(ends)) * width, axis.counts)
                return axis, np.bincount(bits, minlength=len(ends) * width).reshape(-1, width)
            runs = zip((ends - axis.counts).tolist(), ends.tolist(), strict=True)
            return axis, np.array([np.bincount(bits[a:b], minlength=width) for a, b in runs])
    axis, rows = binner(column)(bins)
    return axis, cross(rows, labels, (len(axis.counts), width))
