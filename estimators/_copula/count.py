"""From a table of counts to δ: choose the smoothing, find the set A, count."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from .._types import Array
from .grid import Axis

Rungs = tuple[int, int]

# Noise in A costs the held-out count a quarter of its gap to the plain count. At the best
# kernel, blur multiplies that loss by 1.5 (smooth densities) to 3 (sharp edges).
_NOISE_LOSS, _BLUR = 0.25, 2.25
_SHORTFALL = 0.5  # a round value in that range, for when the loss is too small to measure
_SET_NOISE = 1.15  # the influence function leaves out the sampling error of A itself
_CLEAR_GAIN = 8  # a three-sigma effect on one degree of freedom, less that degree


@dataclass(frozen=True)
class Count:
    """P(A) − Q(A) for one input."""

    held_out: float  # each point is judged by a set found without it: too low on average
    plain: float  # each point helps to find its own set: too high on average
    standard_error: float
    gain: float  # the held-out score over that of independence, on the scale of a χ² statistic
    shortfall: float = _SHORTFALL  # of the held-out count, as a share of the gap
    unresolved: float = 0.0  # what the grid can hide, if the data asked for its finest kernels

    @property
    def gap(self) -> float:
        return max(self.plain - self.held_out, 0)

    @property
    def survival(self) -> float:
        """The share of the plain count that survives holding out: 0 for pure noise."""
        return min(self.held_out / self.plain, 1) if min(self.held_out, self.plain) > 0 else 0.0

    @property
    def corrected(self) -> float:
        """The held-out count plus its shortfall. Pure noise has none, whatever the gap."""
        return self.held_out + self.shortfall * self.gap * self.survival**2

    @property
    def value(self) -> float:
        """The estimate. It fades to zero as the evidence for any dependence does."""
        return float(np.clip(np.clip(self.gain / _CLEAR_GAIN, 0, 1) * self.corrected, 0, 1))

    def interval(self, z: float) -> tuple[float, float]:
        """Sampling error, widened by the part of the gap that the bias could take up."""
        margin = z * _SET_NOISE * self.standard_error
        low = self.value - margin - self.gap * (1 - 0.6 * self.survival) / 2
        high = max(self.corrected, 0) + margin + self.gap * self.survival / 2 + self.unresolved
        return max(low, 0), min(high, 1)


NOTHING = Count(0, 0, 0, 0)


class Smoother:
    """P − Q of one table, in counts, under any pair of kernels."""

    def __init__(self, table: Array, x: Axis, y: Axis) -> None:
        self.x, self.y, self.n = x, y, int(table.sum())
        expected = np.outer(table.sum(axis=1), table.sum(axis=0) / self.n)
        self.observed, self.expected = table.astype(np.float32), expected.astype(np.float32)
        self.residual = (table - expected).astype(np.float32)
        self._across: dict[int, Array] = {}

    def excess(self, rungs: Rungs) -> Array:
        """Positive in A."""
        a, b = rungs
        if a not in self._across:
            self._across[a] = self.x.rung(a)[0] @ self.residual
        return self._across[a] @ self.y.rung(b)[0]

    def own_weight(self, rungs: Rungs) -> Array:
        """What a point adds to the excess in its own cell, net of what it adds to the margins."""
        return np.outer(1 - self.x.rung(rungs[0])[1], 1 - self.y.rung(rungs[1])[1])

    def baseline(self, rungs: Rungs) -> Array:
        """Twice the smoothed Q, so that excess / (excess + baseline) is (p − q) / (p + q)."""
        return np.outer(2 * self.n * self.x.rung(rungs[0])[1], self.y.rung(rungs[1])[1])

    def gain(self, rungs: Rungs) -> float:
        """The leave-one-out Brier score of telling P from Q, less that of a coin.

        A proper score punishes noise, which the held-out count does not: choosing by the count
        picks the luckiest of many kernels. And it is bounded, so density peaks do not dominate.
        """
        excess, baseline = self.excess(rungs), self.baseline(rungs)
        others = excess - self.own_weight(rungs)
        return brier_gain(
            self.observed, contrast(others, baseline), self.expected, contrast(excess, baseline)
        )


def contrast(excess: Array, baseline: Array) -> Array:
    """(p − q) / (p + q), in [−1, 1]."""
    total = np.maximum(excess + baseline, np.abs(excess))
    return np.divide(excess, total, out=total)


def brier_gain(observed: Array, at_points: Array, expected: Array, elsewhere: Array) -> float:
    hits, misses = observed * at_points, expected * elsewhere
    linear = float(hits.sum()) - float(misses.sum())
    return 2 * (2 * linear - float(np.vdot(hits, at_points)) - float(np.vdot(misses, elsewhere)))


def best_rungs(score: Callable[[Rungs], float], x: Axis, y: Axis) -> tuple[Rungs, float]:
    """Climb to the best pair of kernels from the best of a few spread-out starts.

    The starts include lopsided pairs, since a fast oscillation is invisible to wide kernels.
    """
    score = cache(score)
    last_x, last_y = len(x.widths) - 1, len(y.widths) - 1
    starts = [(0.1, 0.1), (0.35, 0.35), (0.6, 0.6), (0.85, 0.85), (0.7, 0.25), (0.25, 0.7)]
    best = max(((round(a * last_x), round(b * last_y)) for a, b in starts), key=score)
    while True:
        here, best = best, max(_neighbours(best, x, y), key=score)
        if best == here:
            return best, score(best)


def _neighbours(rungs: Rungs, x: Axis, y: Axis) -> list[Rungs]:
    a, b = rungs
    around = [(a, b), (a - 1, b), (a + 1, b), (a, b - 1), (a, b + 1)]
    return [(i, j) for i, j in around if 0 <= i < len(x.widths) and 0 <= j < len(y.widths)]


def count(table: Array, x: Axis, y: Axis) -> Count:
    """Estimate δ from independent draws."""
    if min(table.shape) < 2:
        return NOTHING
    smoother = Smoother(table, x, y)
    rungs, gain = best_rungs(smoother.gain, x, y)
    # Sets from neighbouring kernels are about as good, and their mean count is steadier.
    near = _neighbours(rungs, x, y)
    joint = table / smoother.n
    votes = np.zeros((2, *table.shape), dtype=np.uint8)
    for pair in near:
        excess = smoother.excess(pair)
        votes[0] += excess > 0
        votes[1] += excess > smoother.own_weight(pair)
    inside, kept = votes / len(near)
    given_x, given_y = inside @ y.shares, x.shares @ inside
    product = given_x @ x.shares
    # The influence function of P(A) − Q(A). Errors in A do not enter it, since A is a maximiser.
    influence = inside - given_x[:, None] - given_y
    variance = np.vdot(joint, influence**2) - np.vdot(joint, influence) ** 2
    result = Count(
        held_out=float(np.vdot(joint, kept) - product),
        plain=float(np.vdot(joint, inside) - product),
        standard_error=float(np.sqrt((max(variance, 0) + 1 / smoother.n) / smoother.n)),
        gain=gain,
        unresolved=_unresolved(rungs, x, y),
    )
    trust = min((result.gap / result.standard_error - 2) / 3, 1)  # from two to five errors wide
    if trust <= 0:
        return result
    measured = _BLUR * _noise_loss(smoother, rungs)
    return replace(result, shortfall=trust * measured + (1 - trust) * _SHORTFALL)


def _noise_loss(smoother: Smoother, rungs: Rungs) -> float:
    """What the held-out count loses for each unit that the gap gains, as the kernels narrow.

    It is nil where P equals Q, since any set is then as good as another, and high at sharp edges.
    """
    counts = []
    for step in (1, 3):
        pair = (
            min(rungs[0] + step, len(smoother.x.widths) - 1),
            min(rungs[1] + step, len(smoother.y.widths) - 1),
        )
        excess = smoother.excess(pair)
        held_out = smoother.observed[excess > smoother.own_weight(pair)].sum(dtype=float)
        held_out -= smoother.expected[excess > 0].sum(dtype=float)
        counts.append((held_out, smoother.residual[excess > 0].sum(dtype=float) - held_out))
    (first, first_gap), (second, second_gap) = counts
    if second_gap <= 1.1 * first_gap + 1:  # the grid has no narrower kernels to offer
        return _NOISE_LOSS
    return float(np.clip((first - second) / (second_gap - first_gap), 0, 0.4))


def _unresolved(rungs: Rungs, x: Axis, y: Axis) -> float:
    """Q's mass in a band four cells wide, if the kernels are as narrow as a fine grid allows."""
    if any(rung < len(axis.widths) - 3 for rung, axis in zip(rungs, (x, y), strict=True)):
        return 0.0
    fine = [axis.shares for axis in (x, y) if not axis.exact and len(axis.counts) >= 30]
    return max((4 * float(np.median(shares)) for shares in fine), default=0.0)
