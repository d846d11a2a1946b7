"""Scoring the set A on whole blocks of rows that did not help to find it."""

from typing import Any

import numpy as np
from scipy import sparse

from ...shared import Array
from ...shared.layout.blocks import FOLDS, Blocks, by_fold
from .cross_validation import DesignEffect, Smoothed, brier_gain, influence, total, variance_over
from .grid import Axis, Bandwidths, Binner

_MOST_ROUNDS = 8  # splits, whose mean has about a third of the luck of one
_ENOUGH_BLOCKS = 512  # in one split, for the luck of the split to be small beside the sample's
_MOST_CELLS = 300_000  # in the tables of all folds, before rounds are given up for speed
_EMPTY = 1e-6  # rows: keeps 0/0 out of cells that no other fold comes near


class KFold:
    """For related rows, and for few rows. `cells` has each row's two bins.

    Each fold's own P − Q is counted in the set that the other folds found, so under independence
    the count has mean zero however few the blocks are. Q pairs inputs with the outputs of other
    blocks only.
    """

    def __init__(
        self,
        cells: tuple[Array, Array],
        x: Axis,
        y: Axis,
        blocks: Blocks,
        weights: Array | None = None,
        folds: Array | None = None,
    ) -> None:
        self.x, self.y, self.n = x, y, float(len(blocks.labels))
        self.design_effect: DesignEffect | None = None
        self.blocks = round(blocks.effective)
        self._cells, self._blocks, self._weights = cells, blocks, weights
        affordable = _MOST_CELLS // (FOLDS * len(x.counts) * len(y.counts))
        rounds = max(1, min(_MOST_ROUNDS, _ENOUGH_BLOCKS // len(blocks), affordable))
        splits = blocks.folds(rounds) if folds is None else folds[None]
        self._rounds = len(splits)
        # Each stack has a layer for each fold, and a last one for the whole sample.
        parts = [self._tables(split) for split in splits]
        observed, own_pairs = (
            np.concatenate([*layers, layers[0].sum(axis=0, keepdims=True)], dtype=np.float32)
            for layers in zip(*parts, strict=True)
        )
        across, down = observed.sum(axis=2), observed.sum(axis=1)
        sizes, expected = across.sum(axis=1, dtype=float), _outer(across, down) - own_pairs
        expected *= (sizes / (sizes**2 - own_pairs.sum(axis=2).sum(axis=1)))[:, None, None]
        self._table, self._residual = observed[-1].copy(), observed - expected
        self._both = observed[:-1] + expected[:-1]
        for stack in (observed, across, down):  # each fold's layer becomes that of all other folds
            np.subtract(stack[-1], stack[:-1], out=stack[:-1])
        self._margins = across, down / down.sum(axis=1, keepdims=True)
        self._training = Smoothed(observed - _outer(*self._margins), x, y)
        self._sets: dict[Any, Array] = {}

    def _tables(self, folds: Array) -> tuple[Array, Array]:
        """In each fold, the rows; and the pairs of an input with an output of its own block."""
        (rows, columns), labels = self._cells, self._blocks.labels
        observed = by_fold(folds[labels], rows, columns, self._weights)
        if len(self._blocks) == len(labels):
            return observed, observed
        count, height, width = observed.shape
        weights = np.ones(len(labels)) if self._weights is None else self._weights
        stacked = folds[labels] * height + rows
        inputs = sparse.csr_array((weights, (stacked, labels)), (count * height, len(folds)))
        outputs = sparse.csr_array((weights, (labels, columns)), (len(folds), width))
        return observed, (inputs @ outputs).toarray().reshape(observed.shape)

    def _excess(self, pair: Bandwidths) -> Array:
        """The smoothed P − Q that each layer is judged by. Its sets are kept for `counts`."""
        fields = self._training(pair)
        if self.design_effect:
            shares = self._margins[0].sum(axis=1) / self._margins[0][-1].sum()
            own_noise = shares[:, None, None] * fields[-1] - fields
            fields += np.float32(1 - self.design_effect(pair)) * own_noise
        self._sets[pair, self.design_effect] = fields > _EMPTY
        return fields

    def _inside(self, pair: Bandwidths) -> Array:
        if (pair, self.design_effect) not in self._sets:
            self._excess(pair)
        return self._sets[pair, self.design_effect]

    def inside(self, pair: Bandwidths) -> Array:
        return self._inside(pair)[-1]

    def gain(self, pair: Bandwidths) -> float:
        across = 2 * self._margins[0][:-1] @ self.x.smoother(pair[0])[0]
        twice_q = _outer(across, self._margins[1][:-1] @ self.y.smoother(pair[1])[0])
        twice_q += _EMPTY
        excess = self._excess(pair)[:-1]
        return brier_gain(self._residual[:-1], self._both, excess, twice_q) / self._rounds

    def counts(self, pair: Bandwidths) -> tuple[float, float]:
        inside, residual = self._inside(pair), self._residual
        return total(residual[:-1], inside[:-1]) / self._rounds, total(residual[-1], inside[-1])

    def noise(self, inside: Array) -> tuple[float, float]:
        scores, count = influence(inside, self.x, self.y), len(self._blocks)
        if (alone := self.n * variance_over(self._table, scores)) < 1e-9:
            return 0, self.n / count
        together = alone
        if count < self.n:
            weights = 1 if self._weights is None else self._weights
            centred = scores[self._cells] - np.vdot(self._table, scores) / self.n
            together = float(np.square(np.bincount(self._blocks.labels, centred * weights)).sum())
        return together * count / (count - 1) / self.n**2, together / alone


def of_folds(
    x: Binner, y: Binner, blocks: Blocks, weights: Array | None, folds: Array | None, *grid: int
) -> KFold:
    (across, rows), (down, columns) = x(grid[0]), y(grid[1])
    return KFold((rows, columns), across, down, blocks, weights, folds)


def _outer(across: Array, down: Array) -> Array:
    return np.einsum("ki,kj->kij", across, down)
