"""Finding the set A by kernels, and judging it on rows that did not help to find it."""

from collections.abc import Callable
from functools import cache
from typing import Any, Protocol

import numpy as np

from ...shared.types import Array
from .grid import Axis

Bandwidths = tuple[int, int]
DesignEffect = Callable[[Bandwidths], Any]  # a number, or one for each bin of the output


def as_random(bandwidths: Bandwidths) -> float:
    return 1.0


class CrossValidation(Protocol):
    """One table's sets A, under any pair of kernels. Counts are in rows.

    `design_effect` is the share of their own weight that held-out rows take with them. It is 1,
    except on nets: see nets.py.
    """

    x: Axis
    y: Axis
    n: float
    blocks: int  # of rows that are independent of one another
    design_effect: DesignEffect

    def excess(self, bandwidths: Bandwidths) -> Array:
        """The smoothed P − Q of the whole sample: positive in A."""

    def gain(self, bandwidths: Bandwidths) -> float:
        """The held-out Brier score of telling P from Q, less that of a coin.

        A proper score punishes noise, which the held-out count does not: choosing by the count
        picks the luckiest of many kernels. And it is bounded, so density peaks do not dominate.
        """

    def counts(self, bandwidths: Bandwidths) -> tuple[float, float]:
        """P(A) − Q(A): held out, and plain."""

    def noise(self, inside: Array) -> tuple[float, float]:
        """The variance of P(A) − Q(A), and how many times that of independent rows it is."""


class LeaveOneOut:
    """The cv of independent rows, which leaves out one at a time."""

    def __init__(self, table: Array, x: Axis, y: Axis) -> None:
        self.x, self.y, self.n = x, y, float(table.sum())
        self.design_effect: DesignEffect = as_random
        self.blocks = int(self.n)
        expected = np.outer(table.sum(axis=1), table.sum(axis=0) / self.n)
        self._observed, self._expected = table.astype(np.float32), expected.astype(np.float32)
        self._residual = (table - expected).astype(np.float32)
        self._across: dict[int, Array] = {}
        self._excess: dict[Bandwidths, Array] = {}

    def excess(self, bandwidths: Bandwidths) -> Array:
        a, b = bandwidths
        if a not in self._across:
            self._across[a] = self.x.smoother(a)[0] @ self._residual
        if bandwidths not in self._excess:
            self._excess[bandwidths] = self._across[a] @ self.y.smoother(b)[0]
        return self._excess[bandwidths]

    def _own_weight(self, bandwidths: Bandwidths) -> Array:
        """What a point adds to the excess in its own cell, net of what it adds to the margins."""
        down = np.float32(self.design_effect(bandwidths)) * (1 - self.y.smoother(bandwidths[1])[1])
        return (1 - self.x.smoother(bandwidths[0])[1])[:, None] * down

    def gain(self, bandwidths: Bandwidths) -> float:
        excess = self.excess(bandwidths)
        baseline = np.outer(
            2 * self.n * self.x.smoother(bandwidths[0])[1], self.y.smoother(bandwidths[1])[1]
        )
        others = excess - self._own_weight(bandwidths)
        return brier_gain(
            self._observed, contrast(others, baseline), self._expected, contrast(excess, baseline)
        )

    def counts(self, bandwidths: Bandwidths) -> tuple[float, float]:
        excess = self.excess(bandwidths)
        inside = excess > 0
        product = total(self._expected, inside)
        kept = total(self._observed, excess > self._own_weight(bandwidths))
        return kept - product, total(self._observed, inside) - product

    def noise(self, inside: Array) -> tuple[float, float]:
        joint, scores = self._observed / self.n, influence(inside, self.x, self.y)
        return max(np.vdot(joint, scores**2) - np.vdot(joint, scores) ** 2, 0) / self.n, 1


def total(table: Array, where: Array) -> float:
    """The sum of the chosen cells. Only single lines are summed in the table's precision."""
    return float(np.vecdot(table, where.astype(table.dtype)).sum(dtype=float))


def influence(inside: Array, x: Axis, y: Axis) -> Array:
    """The influence function of P(A) − Q(A). Errors in A do not enter it: A is a maximiser."""
    return inside - (inside @ y.shares)[:, None] - x.shares @ inside


def contrast(excess: Array, baseline: Array) -> Array:
    """(p − q) / (p + q), in [−1, 1], if `baseline` is twice the smoothed Q."""
    both = np.maximum(excess + baseline, np.abs(excess))
    return np.divide(excess, both, out=both)


def brier_gain(observed: Array, at_points: Array, expected: Array, elsewhere: Array) -> float:
    hits, misses = observed * at_points, expected * elsewhere
    linear = float(np.vdot(observed, at_points)) - float(np.vdot(expected, elsewhere))
    return 2 * (2 * linear - float(np.vdot(hits, at_points)) - float(np.vdot(misses, elsewhere)))


def best_bandwidths(cv: CrossValidation) -> tuple[Bandwidths, float]:
    """Climb to the best pair of kernels from the best of a few spread-out starts.

    The starts include lopsided pairs, since a fast oscillation is invisible to wide kernels.
    """
    score = cache(cv.gain)
    last_x, last_y = len(cv.x.widths) - 1, len(cv.y.widths) - 1
    starts = [(0.1, 0.1), (0.35, 0.35), (0.6, 0.6), (0.85, 0.85), (0.7, 0.25), (0.25, 0.7)]
    best = max(((round(a * last_x), round(b * last_y)) for a, b in starts), key=score)
    while True:
        here, best = best, max(neighbours(best, cv), key=score)
        if best == here:
            return best, score(best)


def neighbours(bandwidths: Bandwidths, cv: CrossValidation) -> list[Bandwidths]:
    """A pair of kernels, and those one bandwidth from it."""
    a, b = bandwidths
    around = [(a, b), (a - 1, b), (a + 1, b), (a, b - 1), (a, b + 1)]
    return [(i, j) for i, j in around if 0 <= i < len(cv.x.widths) and 0 <= j < len(cv.y.widths)]
