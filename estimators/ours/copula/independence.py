"""A permutation test of independence that looks at several scales at once.

Permuting rows leaves a table's margins alone and draws the table uniformly given them. Patefield's
algorithm draws such tables directly, at a cost that hardly depends on N. The test is therefore
exact at any size, with any ties, and inputs with equal margins share their draws.

Related rows cannot be permuted. Instead, each block's part of P − Q gets a random sign: a wild
bootstrap, which keeps whatever the rows of a block share. Its level is close, not exact.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import stats

from ...shared import Array, Column, Estimate, Seed
from ...shared.layout.blocks import LEAST_BLOCKS, Blocks, by_fold
from ...shared.layout.detection import Layout
from .grid import Axis, binner, cross, joined, tabulate
from .nets import WELL_SPREAD

DRAWS = 1999  # with the data's own table 2,000, so that the usual levels are exact
_BINS = {1: 20, 2: 7, 3: 4}  # a member of the group
LARGEST_GROUP = max(_BINS)
_WIDTHS = (0.8, 0.3, 0.12)  # from the widest kernel to the step of 20 bins, about geometrically
_CELLS_AT_ONCE = 2_000_000  # 16 MB of drawn tables
# Beyond a few inputs, some pairs of a net's columns fall into patterns, and an unread input borrows
# another's effect. The statistics, from wide to narrow, must then be this many times as large.
_ALIASING = np.array([3, 4, 8, 8])
_NO_EVIDENCE = np.zeros((1, 1))
_MOST_SIGNS = 256  # more blocks are pooled: the draws cost less, and their law hardly changes

Draws = dict[tuple[Any, ...], Array]  # the statistics of the drawn tables, by seed and margins
_SHARED: ContextVar[Draws] = ContextVar("draws")


@contextmanager
def sharing_draws(draws: Draws) -> Iterator[None]:
    """Within it, tests of one seed share their draws, which take most of their time."""
    token = _SHARED.set(draws)
    try:
        yield
    finally:
        _SHARED.reset(token)


class IndependenceTest:
    """Tests inputs, or groups, against one output."""

    def __init__(self, layout: Layout, on_a_net: bool, rng: Seed) -> None:
        self._layout = layout
        self._aliased = on_a_net and len(layout.data.inputs) > WELL_SPREAD
        self._y, self._labels = binner(layout.data.output)(_BINS[1])
        self._seed = int(np.random.default_rng(rng).integers(2**63))
        self._nulls = _SHARED.get({})

    def p_value(self, members: list[Column]) -> float:
        """The chance of evidence this strong, at any scale, if there is no dependence."""
        blocks = self._layout.blocks_for(members)
        pooled = self._permuted(members) if blocks is None else self._flipped(members, blocks)
        if self._aliased and len(pooled) > 1:
            pooled[0] /= np.cbrt(_ALIASING)
        spread = pooled.std(axis=0)
        varies = spread > 1e-9 * pooled.max(axis=0) + 1e-4
        if not varies.any():
            return 1.0
        strongest = ((pooled - pooled.mean(axis=0))[:, varies] / spread[varies]).max(axis=1)
        return float(np.mean(strongest >= strongest[0] - 1e-7))

    def _permuted(self, members: list[Column]) -> Array:
        """The statistics of the data, and below them those of each draw."""
        if len(members) == 1:
            x, table = tabulate(members[0], _BINS[1], self._y, self._labels)
        else:
            x, rows = joined(members, _BINS[len(members)])
            table = cross(rows, self._labels, (len(x.counts), len(self._y.counts)))
        if min(table.shape) < 2:
            return _NO_EVIDENCE
        statistics = _statistics(x, self._y)
        expected = np.outer(x.counts, self._y.shares)
        facts = (
            part for axis in (x, self._y) for part in (axis.counts, axis.positions, axis.levels)
        )
        key = (self._seed, *(part.tobytes() for part in facts))
        if key not in self._nulls:
            rng = np.random.default_rng(self._seed)
            law = stats.random_table(x.counts, self._y.counts)
            draws = (law.rvs(size=size, random_state=rng) for size in _chunks(table.size))
            self._nulls[key] = np.vstack([statistics(tables - expected) for tables in draws])
        return np.vstack([statistics(table[None] - expected), self._nulls[key]])

    def _flipped(self, members: list[Column], blocks: Blocks) -> Array:
        """As `_permuted`, for related rows."""
        x, rows = joined(members, _BINS[len(members)])
        y, count = self._y, min(len(blocks), _MOST_SIGNS)
        if min(len(x.counts), len(y.counts)) < 2 or count < LEAST_BLOCKS:
            return _NO_EVIDENCE
        pools = blocks.labels * count // len(blocks)
        parts = by_fold(pools, rows, self._labels).astype(float)
        parts -= x.shares[:, None] * parts.sum(axis=1, keepdims=True)
        parts -= parts.sum(axis=2, keepdims=True) * y.shares
        statistics, rng = _statistics(x, y), np.random.default_rng(self._seed)
        observed = statistics(parts.sum(axis=0)[None])
        parts *= np.sqrt(_shrinkage(np.bincount(pools)) if blocks.weighted else count / (count - 1))
        signs = (rng.choice([-1.0, 1.0], (size, count)) for size in _chunks(parts[0].size))
        return np.vstack([observed, *(statistics(np.tensordot(s, parts, 1)) for s in signs)])


def with_test(estimate: Estimate, p_values: Array | None, confidence: float | None) -> Estimate:
    """The estimate with these p-values. No interval claims an effect that they do not bear out."""
    low = estimate.low
    if low is not None and p_values is not None and confidence is not None:
        low = np.where(p_values > 1 - confidence, 0, low)
    return replace(estimate, low=low, p_values=p_values)


def _shrinkage(sizes: Array) -> float:
    """How far centring on the sample's own margins shrinks the parts: n/(n − 1) for equal blocks.

    With shares p, two blocks' centred values have the covariance cᵢⱼ = [i = j] − pᵢ − pⱼ + Σp², in
    either variable. The statistic has the mean Σ pᵢpⱼcᵢⱼ², of which random signs keep the diagonal.
    """
    shares = sizes / sizes.sum()
    squares, cubes = np.sum(shares**2), np.sum(shares**3)
    diagonal = shares**2 @ (1 - 2 * shares + squares) ** 2
    return float((squares - 2 * cubes + squares**2) / diagonal)


def _chunks(cells: int) -> list[int]:
    """How many tables of this size to draw at a time."""
    chunks = 1 + DRAWS * cells // _CELLS_AT_ONCE
    return [len(part) for part in np.array_split(np.arange(DRAWS), chunks)]


def _statistics(x: Axis, y: Axis) -> Callable[[Array], Array]:
    """Kernel norms of P − Q at each width, and Pearson's χ², as cube roots to even their tails."""
    expected = np.outer(x.counts, y.shares)
    kernels = [(x.kernel(width).astype(float), y.kernel(width).astype(float)) for width in _WIDTHS]

    def statistics(residual: Array) -> Array:
        smoothed = [kx @ residual @ ky for kx, ky in kernels] + [residual / (expected + 1)]
        norms = [np.einsum("kij,kij->k", residual, each) for each in smoothed]
        return np.cbrt(np.maximum(np.column_stack(norms), 0))

    return statistics
