"""What these estimators share: rows in an order of their own, in folds of whole blocks."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ...shared import Array, Column, Data, Estimate, EstimatorError, is_constant
from ...shared.layout.blocks import LEAST_BLOCKS, Blocks, by_fold
from ...shared.layout.detection import Layout
from ..copula.counter import SIZE_DIVISOR
from .uncertainty import Calibration, Noise, Reading, Uncertainty

_RARE = 0.2  # of the rows


@dataclass(frozen=True)
class Pair:
    """One input and the output, in rising order of the output. Folds are independent samples."""

    x: Column
    y: Column
    blocks: Blocks | None
    folds: Array

    @cached_property
    def weights(self) -> Array:
        return self.blocks.weights(self.x.values) if self.blocks else np.ones(len(self.folds))

    @property
    def points(self) -> int:
        """About how many independent values of the input there are."""
        if self.blocks is None:
            return len(self.folds)
        return round(self.blocks.effective) * (1 + self.blocks.pick_freeze)

    @cached_property
    def is_rare(self) -> Array:
        """The rows off the output's usual value. There are none unless four in five have it."""
        is_off = self.y.values != self.y.values[len(self.folds) // 2]
        return is_off & (is_off.mean() <= _RARE)

    @property
    def rare_rows(self) -> float:
        """How many independent rows those are worth; infinity if there are none."""
        if not self.is_rare.any():
            return np.inf
        return 1 / self.concentration(self.is_rare, centred=False)

    def by_fold(self, rows: Array, columns: Array) -> Array:
        """The weight in each cell of each fold, from each row's class of either variable."""
        return by_fold(self.folds, rows, columns, self.weights)

    def noise(self, influence: Array) -> Noise:
        """Of an estimate with this influence function. That of a block is the sum over its rows."""
        rows = len(influence)
        parts = self.weights * (influence - self.weights @ influence / rows)
        alone = float(self.weights @ (parts / self.weights) ** 2)
        if self.blocks is None:
            return Noise(np.sqrt(alone) / rows, rows, rows)
        count = len(self.blocks)
        together = float(np.square(np.bincount(self.blocks.labels, parts)).sum())
        inflation = together / alone if alone > 1e-9 else rows / count
        error = np.sqrt(together * count / (count - 1)) / rows
        size = rows / max(inflation, 1) / (SIZE_DIVISOR if self.blocks.in_sequence else 1)
        return Noise(error, size, self.blocks.effective)

    def concentration(self, values: Array, centred: bool = True) -> float:
        """One over the number of rows, or blocks, that hold the variance of these values."""
        squares = self.weights * (values - centred * (self.weights @ values) / len(values)) ** 2
        if self.blocks is not None:
            squares = np.bincount(self.blocks.labels, squares)
        return float(np.square(squares / (squares.sum() or 1)).sum())


def influence_of_gain(pair: Pair, rows: Array, columns: Array, gain: Array, cost: Array) -> Array:
    """Each row's influence on E_P[gain] − E_Q[cost], for two tables over these classes."""
    across, down = (np.bincount(labels, pair.weights) / len(rows) for labels in (rows, columns))
    return gain[rows, columns] - (cost @ down)[rows] - (across @ cost)[columns]


def each_input(
    layout: Layout,
    confidence: float | None,
    measure: str,
    calibration: Calibration,
    given: Callable[[Data], Callable[[Pair], Reading]],
) -> Estimate:
    """`given` takes the rows, sorted by the output, and returns the estimator of one input."""
    data, rows = layout.data, len(layout.data.output.values)
    order = np.argsort(data.output.values)
    if not np.diff(data.output.values[order]).all():
        order = np.lexsort([column.values for column in (*data.inputs, data.output)])
    ordered = data.take(order)
    estimate, constant = given(ordered), is_constant(ordered.output)
    alone, values, ends = Blocks(np.arange(rows)).folds()[0], [], []
    for original, column in zip(data.inputs, ordered.inputs, strict=True):
        own, folds = layout.blocks_for([original]), alone
        if own is not None:
            own = replace(own, labels=own.labels[order])
            folds = own.folds()[0][own.labels]
        count, size = (rows, rows) if own is None else (len(own), own.effective)
        pair = Pair(column, ordered.output, own, folds)
        if count >= LEAST_BLOCKS and not constant and not is_constant(column):
            reading = estimate(pair)
        else:
            # Nothing varies. But an output may have a rare event that holds all its variance.
            blank = Uncertainty(Noise(0, size, size), concentration=float(constant))
            reading = Reading(0.0, partial(replace, blank))
        values.append(value := max(reading.value, 0))
        if confidence is not None and count < LEAST_BLOCKS:
            ends.append((0.0, calibration.most))
        elif confidence is not None:
            parts = replace(reading.uncertainty(), rare_rows=pair.rare_rows)
            ends.append(calibration.interval(value, parts, confidence))
    low, high = np.array(ends).T if ends else (None, None)
    return layout.noted(Estimate(np.array(values, float), data.names, low, high, measure=measure))


def require_ordered(output: Column, measure: str) -> None:
    if output.categorical:
        raise EstimatorError(
            f"{output.name} is categorical, and {measure} needs an ordered output."
        )
