"""The held-out count of `copula/count.py`, within slices of the given inputs.

P is the law of the rows, and Q the law under which the input and the output are independent within
each slice. Conditional δ is again P(A) − Q(A). The set A may differ between slices, so a third
kernel says how much each slice learns from its neighbours. When it is so wide that all slices share
one set, their tables are added up, and a finer grid is affordable.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...shared import Array, Column
from ...shared.ranks import class_count
from ..copula.count import CLEAR_GAIN
from ..copula.cross_validation import DesignEffect, Smoothed, brier_gain, total
from ..copula.grid import Axis, Bandwidths, Binner, binner, cross, default_bins, joined
from ..copula.selection import Selection, best_bandwidths, coarse_to_fine
from .expansion import is_discrete

_WIDTHS = (0.3, 0.12, 0.05)  # of the third kernel, in the radians of an `Axis`
_ROUGH_WIDTH, _ROUGH_BINS = 0.2, 16
_TINY = np.float32(1e-12)  # keeps Q above 0 where no row is near
_CLEARLY_BETTER = 1.05  # times the gain of one shared set
_MOST_CELLS = 2**21  # of a table with a layer for each slice


class Slices:
    """A slice for each level of a discrete input, and 2 N^(1/3) of a continuous one.

    Two continuous inputs share about N^(1/2) cells.
    """

    def __init__(self, given: Sequence[Column]) -> None:
        rows = len(given[0].values)
        continuous = [column for column in given if not is_discrete(column)]
        bins = 2 * class_count(rows) if len(continuous) < 2 else round(rows**0.25)
        # As categories, the levels of a discrete input get a slice each, however many they are.
        columns = [replace(column, categorical=is_discrete(column)) for column in given]
        self.axis, self.labels = joined(columns, bins)
        self.sizes = self.axis.counts.astype(float)

    def __len__(self) -> int:
        return len(self.sizes)

    def margins(self, axis: Axis, labels: Array) -> Array:
        """A variable's counts in each slice: an array (slices, bins)."""
        return cross(self.labels, labels, (len(self), len(axis.counts)))


class WithinSlices:
    """A `CrossValidation` that holds out one row at a time.

    Its tables have the shape (input's bins, layers, output's bins). There is a layer for each
    slice; or, without a `kernel` between slices, one for all of them.
    """

    def __init__(
        self, slices: Slices, x: tuple[Axis, Array], y: tuple[Axis, Array], kernel: Array | None
    ) -> None:
        (self.x, self._x_labels), (self.y, self._y_labels) = x, y
        self.n, self.blocks = float(len(slices.labels)), len(slices.labels)
        self.design_effect: DesignEffect | None = None
        self._slices, sizes = slices, slices.sizes
        x_counts, y_counts = slices.margins(*x), slices.margins(*y)
        self._x_shares, self._y_shares = x_counts / sizes[:, None], y_counts / sizes[:, None]

        # Q pairs each row with the others of its slice, and not with itself. That multiplies the
        # plain difference between the table and the product of its margins by n / (n − 1).
        factors = sizes / np.maximum(sizes - 1, 1)
        if kernel is None:
            self._layers, kernel = np.zeros_like(slices.labels), np.ones((1, 1), dtype=np.float32)
            expected = (x_counts.T @ (factors[:, None] * self._y_shares))[:, None]
            x_counts, y_counts = self.x.counts[None], self.y.counts[None]
            others = np.array([self.n - 1])
            self._share_of_a_pair = np.float32(factors[sizes > 1].sum() / self.n)
        else:
            self._layers, others = slices.labels, np.maximum(sizes - 1, 1)
            expected = x_counts.T[:, :, None] * (factors[:, None] * self._y_shares)
            self._share_of_a_pair = (1 / others[:, None]).astype(np.float32)
        cells = np.ravel_multi_index((self._x_labels, self._layers, self._y_labels), expected.shape)
        table = np.bincount(cells, minlength=expected.size).reshape(expected.shape)
        weighted = np.bincount(cells, factors[slices.labels], expected.size)
        excess = weighted.reshape(expected.shape) - expected

        # P and −Q are kept apart, since a point of P is held out of its own cell and Q is not.
        self._signed = np.array([table, excess - table], dtype=np.float32)
        self._both = np.abs(self._signed)
        self._smoothed = Smoothed(kernel @ excess.astype(np.float32), self.x, self.y)
        self._counts = x_counts.astype(np.float32), y_counts.astype(np.float32)
        self._kernel, self._others = kernel, others.astype(np.float32)[:, None]
        self._fields: dict[Bandwidths, tuple[Array, Array, Array]] = {}

    def _under(self, pair: Bandwidths) -> tuple[Array, Array, Array]:
        """The smoothed P − Q; the same as each point of P and of Q is judged by; and twice Q.

        A point of P is a row, and one of Q is a pair of rows. Each is judged without what it adds
        to its own cell. For a pair that is little, but it would pass for an effect in small slices.
        """
        if pair not in self._fields:
            across, down = (
                counts @ axis.smoother(k)[0]  # the rows under each kernel, as (layers, bins)
                for counts, axis, k in zip(self._counts, (self.x, self.y), pair, strict=True)
            )
            rows, excess = self._counts[0].sum(axis=1, keepdims=True), self._smoothed(pair)
            own = _outer((rows - across) / self._others, (rows - down) / self._others)
            held_out = np.array([excess - own, excess + own * self._share_of_a_pair])
            across, down, rows = (self._kernel @ each for each in (across, down, rows))
            self._fields[pair] = excess, held_out, _outer(across, 2 * down / rows) + _TINY
        return self._fields[pair]

    def inside(self, pair: Bandwidths) -> Array:
        return self._under(pair)[0] > 0

    def gain(self, pair: Bandwidths) -> float:
        return brier_gain(self._signed, self._both, *self._under(pair)[1:])

    def counts(self, pair: Bandwidths) -> tuple[float, float]:
        excess, held_out, _ = self._under(pair)
        return total(self._signed, held_out > 0), total(self._signed, excess > 0)

    def noise(self, inside: Array) -> tuple[float, float]:
        """By the influence function, in which each slice has its own margins."""
        x, own, y = self._x_labels, self._slices.labels, self._y_labels
        by_layer = inside.transpose(1, 0, 2)
        over_y = (by_layer @ self._y_shares[:, :, None])[:, :, 0]
        over_x = (self._x_shares[:, None] @ by_layer)[:, 0]
        over_both = np.vecdot(over_y, self._x_shares)
        influence = inside[x, self._layers, y] - over_y[own, x] - over_x[own, y] + over_both[own]
        return float(influence.var()) / self.n, 1


def _outer(across: Array, down: Array) -> Array:
    """Two arrays (layers, bins), multiplied into a table."""
    return across.T[:, :, None] * down


class Search:
    """The kernels under which one input's table predicts held-out rows best.

    The slices first share one set. A rough grid then shows whether a set for each would do better.
    """

    def __init__(self, slices: Slices, x: Column, y_bins: Binner) -> None:
        self._slices, self._x_bins, self._y_bins, self.x = slices, binner(x), y_bins, x
        rows = len(slices.labels)
        self.pooled = coarse_to_fine(partial(self._on_grid, None), default_bins(rows), rows)
        self._bins = min(default_bins(rows) // 2, int(np.sqrt(_MOST_CELLS / len(slices))))

        rough = min(self._bins, _ROUGH_BINS)
        shared = best_bandwidths(self._on_grid(None, rough, rough), [self.pooled.pair])
        own = best_bandwidths(self._on_grid(_ROUGH_WIDTH, rough, rough), [shared.pair])
        self.varies_by_slice = own.gain > _CLEARLY_BETTER * max(shared.gain, 0) + CLEAR_GAIN
        is_better = self.varies_by_slice and own.gain > self.pooled.gain
        self.best = own if is_better else self.pooled

    def _on_grid(self, width: float | None, across: int, down: int) -> WithinSlices:
        kernel = None if width is None else self._slices.axis.kernel(width)
        return WithinSlices(self._slices, self._x_bins(across), self._y_bins(down), kernel)

    def by_slice(self) -> Selection:
        """With a set for each slice. The third kernel is narrowed for as long as that gains."""
        found: list[Selection] = []
        for width in _WIDTHS:
            start = found[-1].pair if found else self.best.pair
            found.append(best_bandwidths(self._on_grid(width, self._bins, self._bins), [start]))
            if len(found) > 1 and found[-1].gain <= found[-2].gain:
                break
        return max(found, key=lambda each: each.gain)
