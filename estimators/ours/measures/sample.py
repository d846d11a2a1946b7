"""What these estimators share: rows in an order of their own, in folds of whole blocks."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...shared import Array, Column, Estimate, EstimatorError, is_constant
from ...shared.layout.blocks import LEAST_BLOCKS, Blocks, by_fold
from ...shared.layout.detection import layout_of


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
        return len(self.blocks) * (1 + self.blocks.pick_freeze)

    def by_fold(self, rows: Array, columns: Array) -> Array:
        """The weight in each cell of each fold, from each row's class of either variable."""
        return by_fold(self.folds, rows, columns, self.weights)


def each_input(
    x: Any, y: Any, blocks: Any, measure: str, given: Callable[[Column], Callable[[Pair], float]]
) -> Estimate:
    """`given` takes the sorted output, and returns the estimator of one input."""
    layout = layout_of(x, y, blocks)
    data, rows = layout.data, len(layout.data.output.values)
    order = np.argsort(data.output.values)
    if not np.diff(data.output.values[order]).all():
        order = np.lexsort([column.values for column in (*data.inputs, data.output)])
    ordered = data.take(order)
    estimate, constant = given(ordered.output), is_constant(ordered.output)
    alone, values = Blocks(np.arange(rows)).folds()[0], []
    for original, column in zip(data.inputs, ordered.inputs, strict=True):
        own, folds = layout.blocks_for([original]), alone
        if own is not None:
            own = Blocks(own.labels[order], own.in_sequence, own.pick_freeze)
            folds = own.folds()[0][own.labels]
        known = (rows if own is None else len(own)) >= LEAST_BLOCKS
        varies = known and not constant and not is_constant(column)
        values.append(max(estimate(Pair(column, ordered.output, own, folds)), 0) if varies else 0.0)
    return layout.noted(Estimate(np.array(values, dtype=float), data.names, measure=measure))


def require_ordered(output: Column, measure: str) -> None:
    if output.categorical:
        raise EstimatorError(
            f"{output.name} is categorical, and {measure} needs an ordered output."
        )
