"""Judging the set A on whole blocks of rows that did not help to find it."""

import math

import numpy as np
from scipy import sparse

from ...shared.layout.blocks import FOLDS, Blocks
from ...shared.types import Array
from .grid import Axis
from .smoothing import Bandwidths, DesignEffect, as_random, brier_gain, contrast, influence, total

_MOST_ROUNDS = 8
_ENOUGH_BLOCKS = 512  # in one split, for the luck of the split to be small beside the sample's
_MOST_CELLS = 300_000  # in the tables of all folds, before rounds are given up for speed
_EMPTY = 1e-6  # rows: keeps 0/0 out of cells that no other fold comes near


class KFold:
    """The cv of related rows, and of few rows. `cells` has each row's two bins.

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
        self.design_effect: DesignEffect = as_random
        self.blocks = len(blocks)
        self._cells, self._blocks = cells, blocks
        self._weights = np.ones(len(blocks.labels)) if weights is None else weights
        affordable = _MOST_CELLS // (FOLDS * len(x.counts) * len(y.counts))
        rounds = max(1, min(_MOST_ROUNDS, _ENOUGH_BLOCKS // len(blocks), affordable))
        splits = blocks.folds(rounds) if folds is None else folds[None]
        self._rounds = len(splits)
        observed, expected = map(np.concatenate, zip(*map(self._tables, splits), strict=True))
        self._observed, self._expected = observed.astype(np.float32), expected.astype(np.float32)
        self._residual = self._observed - self._expected
        whole, product = self._tables(np.zeros(len(blocks), dtype=int))
        self._whole = (whole - product)[0]
        # The last layer is the whole sample; the others each lack one fold.
        training = np.concatenate([whole - observed, whole])
        across, down = training.sum(axis=2), training.sum(axis=1)
        self._margins = across.astype(np.float32), (down / down.sum(axis=1)[:, None]).astype("f4")
        self._training = (training - _outer(*self._margins)).astype(np.float32)
        self._training_share = (across.sum(axis=1) / whole.sum()).astype(np.float32)[:, None, None]
        self._across: dict[int, Array] = {}

    def _tables(self, folds: Array) -> tuple[Array, Array]:
        """The counts under P and under Q in each fold."""
        (rows, columns), labels = self._cells, self._blocks.labels
        count, height, width = folds.max() + 1, len(self.x.counts), len(self.y.counts)
        observed = by_fold(self._cells, self.x, self.y, folds[labels], self._weights)
        own_pairs = observed
        if len(self._blocks) < len(labels):
            stacked = folds[labels] * height + rows
            inputs = sparse.csr_array(
                (self._weights, (stacked, labels)), (count * height, len(folds))
            )
            outputs = sparse.csr_array((self._weights, (labels, columns)), (len(folds), width))
            own_pairs = (inputs @ outputs).toarray().reshape(observed.shape)
        pairs = _outer(observed.sum(axis=2), observed.sum(axis=1)) - own_pairs
        return observed, pairs * (observed.sum(axis=(1, 2)) / pairs.sum(axis=(1, 2)))[:, None, None]

    def _fields(self, bandwidths: Bandwidths) -> Array:
        a, b = bandwidths
        if a not in self._across:
            self._across[a] = self.x.smoother(a)[0] @ self._training
        fields = self._across[a].reshape(-1, len(self.y.counts)) @ self.y.smoother(b)[0]
        fields = fields.reshape(self._training.shape)
        if self.design_effect is not as_random:
            own_noise = self._training_share * fields[-1] - fields
            fields += np.float32(1 - self.design_effect(bandwidths)) * own_noise
        return fields

    def excess(self, bandwidths: Bandwidths) -> Array:
        return (
            self.x.smoother(bandwidths[0])[0]
            @ self._training[-1]
            @ self.y.smoother(bandwidths[1])[0]
        )

    def gain(self, bandwidths: Bandwidths) -> float:
        across, down = (margin[:-1] for margin in self._margins)
        baseline = _outer(
            2 * across @ self.x.smoother(bandwidths[0])[0], down @ self.y.smoother(bandwidths[1])[0]
        )
        guesses = contrast(self._fields(bandwidths)[:-1], baseline + np.float32(_EMPTY))
        return brier_gain(self._observed, guesses, self._expected, guesses) / self._rounds

    def counts(self, bandwidths: Bandwidths) -> tuple[float, float]:
        inside = self._fields(bandwidths) > _EMPTY
        return total(self._residual, inside[:-1]) / self._rounds, total(self._whole, inside[-1])

    def noise(self, inside: Array) -> tuple[float, float]:
        scores = influence(inside, self.x, self.y)[self._cells]
        scores -= np.average(scores, weights=self._weights)
        totals, count = np.bincount(self._blocks.labels, scores * self._weights), len(self._blocks)
        if (alone := self._weights @ scores**2) < 1e-9:
            return 0, self.n / count
        together = float(totals @ totals)
        return together * count / (count - 1) / self.n**2, together / float(alone)


def by_fold(cells: tuple[Array, Array], x: Axis, y: Axis, folds: Array, weights: Array) -> Array:
    """The table of each fold, from each row's bins, fold and weight."""
    shape = (int(folds.max()) + 1, len(x.counts), len(y.counts))
    places = np.ravel_multi_index((folds, *cells), shape)
    return np.bincount(places, weights, math.prod(shape)).reshape(shape)


def _outer(across: Array, down: Array) -> Array:
    return across[:, :, None] * down[:, None, :]
