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
    blocks only. The methods are those of `CrossValidation`, which describes them.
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
        parts = [self._tables(split) for split in splits]
        observed, own_pairs = (
            np.concatenate(layers, dtype=np.float32) for layers in zip(*parts, strict=True)
        )
        # A stack has a layer for each fold of each round. One round's layers sum to the sample.
        one_round = len(parts[0][0])
        self._table = observed[:one_round].sum(axis=0)
        all_own_pairs = own_pairs[:one_round].sum(axis=0)
        self._whole_residual = self._table - _expected(self._table[None], all_own_pairs[None])[0]
        self._whole = Smoothed(_less_margins(self._table[None])[0], x, y)

        # What each fold is scored on, and what its set is found from: all the other folds. These
        # have the shape (input's bins, layers, output's bins), which is quickest to smooth.
        expected, others = _expected(observed, own_pairs), self._table - observed
        self._residual = _layers_in_the_middle(observed - expected)
        self._both = _layers_in_the_middle(observed + expected)
        self._training = Smoothed(_layers_in_the_middle(_less_margins(others)), x, y)
        self._training_margins = _margins(others)
        self._fold_sets: dict[Any, Array] = {}
        self._whole_sets: dict[Bandwidths, Array] = {}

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
        """The smoothed P − Q that each fold is judged by. Its sets are kept for `counts`."""
        fields = self._training(pair)
        if self.design_effect:
            # On a net, holding a fold out leaves a hole. So 1 − D of its own noise is put back.
            shares = self._training_margins[0].sum(axis=1) / self._table.sum()
            own_noise = shares[:, None] * self._whole(pair)[:, None] - fields
            fields += np.float32(1 - self.design_effect(pair)) * own_noise
        self._fold_sets[pair, self.design_effect] = fields > _EMPTY
        return fields

    def inside(self, pair: Bandwidths) -> Array:
        if pair not in self._whole_sets:
            self._whole_sets[pair] = self._whole(pair) > _EMPTY
        return self._whole_sets[pair]

    def gain(self, pair: Bandwidths) -> float:
        # The smoothed Q of the other folds is the product of their smoothed margins.
        across = 2 * self._training_margins[0] @ self.x.smoother(pair[0])[0]
        down = self._training_margins[1] @ self.y.smoother(pair[1])[0]
        twice_q = np.einsum("ki,kj->ikj", across, down, order="C")
        twice_q += _EMPTY
        return brier_gain(self._residual, self._both, self._excess(pair), twice_q) / self._rounds

    def counts(self, pair: Bandwidths) -> tuple[float, float]:
        if (pair, self.design_effect) not in self._fold_sets:
            self._excess(pair)
        held_out = total(self._residual, self._fold_sets[pair, self.design_effect]) / self._rounds
        return held_out, total(self._whole_residual, self.inside(pair))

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


# These take a stack of tables, of the shape (layers, input's bins, output's bins).


def _margins(tables: Array) -> tuple[Array, Array]:
    """The rows in each bin of the input, and the share of them in each bin of the output."""
    down = tables.sum(axis=1)
    return tables.sum(axis=2), down / down.sum(axis=1, keepdims=True)


def _less_margins(tables: Array) -> Array:
    """P − Q, where Q is the product of the margins."""
    return tables - _outer(*_margins(tables))


def _expected(tables: Array, own_pairs: Array) -> Array:
    """Q, from the pairs of an input with an output of another block."""
    across, down = tables.sum(axis=2), tables.sum(axis=1)
    rows, pairs = across.sum(axis=1, dtype=float), _outer(across, down) - own_pairs
    pairs *= (rows / (rows**2 - own_pairs.sum(axis=2).sum(axis=1)))[:, None, None]
    return pairs


def _layers_in_the_middle(tables: Array) -> Array:
    return np.ascontiguousarray(tables.swapaxes(0, 1))


def _outer(across: Array, down: Array) -> Array:
    return np.einsum("ki,kj->kij", across, down)
