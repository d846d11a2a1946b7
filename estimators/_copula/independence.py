"""A permutation test of independence that looks at several scales at once.

Permuting rows leaves a table's margins alone and draws the table uniformly given them. Patefield's
algorithm draws such tables directly, at a cost that hardly depends on N. The test is therefore
exact at any size, with any ties, and inputs with equal margins share their draws.
"""

from collections.abc import Callable

import numpy as np
from scipy import stats

from .._data import Column
from .._types import Array, Seed
from .grid import Axis, binned, cross, joined, tabulate

DRAWS = 1999
_BINS = {1: 20, 2: 7, 3: 4}  # a member of the group
_WIDTHS = (0.8, 0.3, 0.12)
_CELLS_AT_ONCE = 2_000_000


class IndependenceTest:
    """Tests inputs, or groups, against one output."""

    def __init__(self, output: Column, rng: Seed) -> None:
        self._y, self._labels = binned(output, _BINS[1])
        self._seed = int(np.random.default_rng(rng).integers(2**63))
        self._nulls: dict[bytes, Array] = {}

    def p_value(self, members: list[Column]) -> float:
        """The chance of evidence this strong, at any scale, if there is no dependence."""
        if len(members) == 1:
            x, table = tabulate(members[0], _BINS[1], self._y, self._labels)
        else:
            x, rows = joined(members, _BINS[len(members)])
            table = cross(rows, self._labels, (len(x.counts), len(self._y.counts)))
        if min(table.shape) < 2:
            return 1.0
        statistics = _statistics(x, self._y)
        key = x.counts.tobytes() + x.positions.tobytes() + x.levels.tobytes()
        if key not in self._nulls:
            self._nulls[key] = self._null(x, statistics)
        pooled = np.vstack([statistics(table[None]), self._nulls[key]])
        spread = pooled.std(axis=0)
        varies = spread > 1e-9 * pooled.max(axis=0)
        if not varies.any():
            return 1.0
        strongest = ((pooled - pooled.mean(axis=0))[:, varies] / spread[varies]).max(axis=1)
        return float(np.mean(strongest >= strongest[0] - 1e-7))

    def _null(self, x: Axis, statistics: Callable[[Array], Array]) -> Array:
        rng = np.random.default_rng(self._seed)
        law = stats.random_table(x.counts, self._y.counts)
        chunks = 1 + DRAWS * len(x.counts) * len(self._y.counts) // _CELLS_AT_ONCE
        sizes = [len(part) for part in np.array_split(np.arange(DRAWS), chunks)]
        return np.vstack([statistics(law.rvs(size=k, random_state=rng)) for k in sizes])


def _statistics(x: Axis, y: Axis) -> Callable[[Array], Array]:
    """Kernel norms of P − Q at each width, and Pearson's χ², as cube roots to even their tails."""
    expected = np.outer(x.counts, y.shares)
    kernels = [(x.kernel(width).astype(float), y.kernel(width).astype(float)) for width in _WIDTHS]

    def statistics(tables: Array) -> Array:
        residual = tables - expected
        smoothed = [kx @ residual @ ky for kx, ky in kernels] + [residual / (expected + 1)]
        norms = [np.einsum("kij,kij->k", residual, each) for each in smoothed]
        return np.cbrt(np.maximum(np.column_stack(norms), 0))

    return statistics
