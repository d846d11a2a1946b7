"""Weighted rows as blocks of copies, which every estimator that allows for blocks can take."""

from dataclasses import replace

import numpy as np

from ..data import FEW_ROWS, Data, warn
from ..types import Array
from ..weights import copies, effective_count
from .blocks import Blocks, dense, scrambled

_DEGENERATE = 0.02  # of the rows: an effective number that is worth a warning, however large


def as_copies(
    data: Data, weights: Array, blocks: Blocks | None, crossing: list[Blocks]
) -> tuple[Data, Blocks, list[Blocks]]:
    """Each row in proportion to its weight. Its copies stay in its block, or make one."""
    _warn_if_uneven(weights)
    # Rounding along the output keeps its law, and makes the given order irrelevant.
    order = np.lexsort([weights, *(column.values for column in (*data.inputs, data.output))])
    rows = np.repeat(order, copies(weights[order]))
    own, *others = (
        Blocks(dense(each.labels[rows]), each.in_sequence, weighted=True)
        for each in (blocks or Blocks(dense(scrambled(np.argsort(order)))), *crossing)
    )
    return replace(data.take(rows), weights=None), own, others


def _warn_if_uneven(weights: Array) -> None:
    rows, effective = len(weights), effective_count(weights)
    if effective < max(min(FEW_ROWS, rows / 2), _DEGENERATE * rows):
        heavy = np.searchsorted(np.cumsum(np.sort(weights)[::-1]), 0.9 * weights.sum()) + 1
        warn(
            f"The weights are very uneven: {heavy:,} of the {rows:,} rows hold 90% of the weight, "
            f"and all are worth {effective:,.0f} equal rows. Sample more where the weight is large."
        )
