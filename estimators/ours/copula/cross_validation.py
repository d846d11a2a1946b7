"""Finding the set A by kernels, and scoring it on rows that did not help to find it."""

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from ...shared import Array
from .grid import Axis, Bandwidths

DesignEffect = Callable[[Bandwidths], Any]  # a number, or one for each bin of the output


class CrossValidation(Protocol):
    """One table's sets A, under any pair of kernels. Counts are in rows."""

    x: Axis
    y: Axis
    n: float
    blocks: int  # of rows that are independent of one another
    design_effect: DesignEffect | None  # None for 1, as it is except on nets: see evenness.py

    def inside(self, pair: Bandwidths) -> Array:
        """The cells of A: where the whole sample's smoothed P − Q is positive."""

    def gain(self, pair: Bandwidths) -> float:
        """The held-out Brier score of telling P from Q, less that of a coin.

        A proper score punishes noise, which the held-out count does not: choosing by the count
        picks the luckiest of many kernels. And it is bounded, so density peaks do not dominate.
        """

    def counts(self, pair: Bandwidths) -> tuple[float, float]:
        """P(A) − Q(A): held out, and plain."""

    def noise(self, inside: Array) -> tuple[float, float]:
        """The variance of P(A) − Q(A), and how many times that of independent rows it is."""


class LeaveOneOut:
    """For independent rows."""

    def __init__(self, table: Array, x: Axis, y: Axis) -> None:
        self.x, self.y, self.n = x, y, float(x.counts.sum())
        self.design_effect: DesignEffect | None = None
        self.blocks = int(self.n)
        self._table, expected = table, np.dot(x.counts[:, None], y.shares[None])
        # P and −Q are two layers, since a point of P is held out of its own cell and Q is not.
        self._signed = np.array([table, -expected], dtype=np.float32)
        self._both = np.abs(self._signed)
        self._smoothed = Smoothed((table - expected).astype(np.float32), x, y)
        self._fields: dict[Any, Array] = {}

    def _excess(self, pair: Bandwidths) -> Array:
        """The smoothed P − Q: without what a point adds to it in its own cell, and with it."""
        if (key := (pair, self.design_effect)) not in self._fields:
            across, down = 1 - self.x.smoother(pair[0])[1], 1 - self.y.smoother(pair[1])[1]
            if self.design_effect:
                down *= np.float32(self.design_effect(pair))
            self._fields[key] = fields = np.empty_like(self._signed)
            own = np.dot(across[:, None], down[None])
            np.subtract(self._smoothed(pair, out=fields[1]), own, out=fields[0])
        return self._fields[key]

    def inside(self, pair: Bandwidths) -> Array:
        return self._excess(pair)[1] > 0

    def gain(self, pair: Bandwidths) -> float:
        across, down = self.x.smoother(pair[0])[1], self.y.smoother(pair[1])[1]
        twice_q = np.dot(2 * self.n * across[:, None], down[None])
        return brier_gain(self._signed, self._both, self._excess(pair), twice_q)

    def counts(self, pair: Bandwidths) -> tuple[float, float]:
        inside = (self._excess(pair) > 0).astype(np.float32)
        return total(self._signed, inside), total(self._signed, inside[1])

    def noise(self, inside: Array) -> tuple[float, float]:
        return variance_over(self._table, influence(inside, self.x, self.y)) / self.n, 1


class Smoothed:
    """A table under any pair of kernels, Kx T Ky.

    Its shape is (input's bins, output's bins). A stack of tables has its layers in the middle,
    (input's bins, layers, output's bins), so that each kernel takes one matrix product.
    """

    def __init__(self, tables: Array, x: Axis, y: Axis) -> None:
        self._tables, self._x, self._y = np.ascontiguousarray(tables), x, y
        self._across: dict[int, Array] = {}

    def __call__(self, pair: Bandwidths, out: Array | None = None) -> Array:
        a, b = pair
        shape = self._tables.shape
        if a not in self._across:
            across = self._x.smoother(a)[0] @ self._tables.reshape(shape[0], -1)
            self._across[a] = across.reshape(-1, shape[-1])
        return np.matmul(self._across[a], self._y.smoother(b)[0], out=out).reshape(shape)


def total(table: Array, where: Array) -> float:
    """The sum of the chosen cells. Only single lines are summed in the table's precision."""
    return float(np.vecdot(table, where.astype(table.dtype, copy=False)).sum(dtype=float))


def influence(inside: Array, x: Axis, y: Axis) -> Array:
    """The influence function of P(A) − Q(A). Errors in A do not enter it: A is a maximiser."""
    return inside - (inside @ y.shares)[:, None] - x.shares @ inside


def variance_over(table: Array, scores: Array) -> float:
    """The variance over a table's rows of a score that each cell has."""
    shares = table / table.sum(dtype=float)
    return max(float(np.vdot(shares, scores**2) - np.vdot(shares, scores) ** 2), 0)


def brier_gain(signed: Array, both: Array, excess: Array, twice_q: Array) -> float:
    """2Σ[2(P − Q)c − (P + Q)c²], where c = (p − q)/(p + q) is from the smoothed tables."""
    c = excess + twice_q
    np.maximum(c, np.abs(excess), out=c)  # holding out can leave p negative
    linear = float(np.vdot(signed, np.divide(excess, c, out=c)))
    return 2 * (2 * linear - float(np.vdot(both, np.square(c, out=c))))
