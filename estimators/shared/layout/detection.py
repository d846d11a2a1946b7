"""From a sample to its layout: its blocks, and what the user should know about them."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..data import FEW_ROWS, Column, Data, block_labels, is_constant, prepare, warn
from ..errors import EstimatorError
from ..types import Array, Estimate
from ..weights import effective_count
from .blocks import LEAST_BLOCKS, Blocks, by_content, dense
from .design import BLOCKS, CHAIN, FACTORIAL, INDEPENDENT, MORRIS, Design
from .detectors import Rows, detected
from .weighting import as_copies


@dataclass(frozen=True, eq=False)
class Layout:
    """A sample with its blocks, which are None if the rows are independent."""

    data: Data
    rows: int  # as given, before any copies of the whole sample were dropped
    blocks: Blocks | None = None
    crossing: list[Blocks] = field(default_factory=list)
    factorial: bool = False
    source: "Layout | None" = None  # of weighted rows, which `data` holds copies of

    @property
    def block_count(self) -> int:
        if self.source:
            return self.source.block_count
        return len(self.data.output.values) if self.blocks is None else len(self.blocks)

    @property
    def description(self) -> str:
        """Such as "3,584 rows in 256 blocks"."""
        if self.effective_rows is None:
            return _in_words(self.rows, self.block_count)
        rows = _in_words(self.rows, self.block_count, "weighted rows")
        return f"{rows} (effective number {self.effective_rows:,.0f})"

    @property
    def effective_rows(self) -> float | None:
        """If the rows have weights."""
        weights = (self.source or self).data.weights
        return None if weights is None else effective_count(weights)

    def noted(self, estimate: Estimate) -> Estimate:
        """The estimate, with what it took the sample for."""
        return replace(
            estimate,
            sample=self.description,
            blocks=self.block_count,
            effective_rows=self.effective_rows,
        )

    def blocks_for(self, members: list[Column]) -> Blocks | None:
        """In a crossed sample, the fewest blocks within which one of these inputs never varies."""
        fixing = [
            blocks
            for blocks in self.crossing
            if any(_values_in_a_block(blocks.labels, dense(c.values)) == 1 for c in members)
        ]
        return min(fixing, key=len, default=self.blocks)


def layout_of(
    x: Any, y: Any, blocks: Any = None, weights: Any = None, vectors: bool = False
) -> Layout:
    """Find the layout, or take it from `blocks`: labels, a `Design`, or False for independence."""
    if isinstance(x, Layout):
        prepare(x.data, None, vectors=vectors)
        return x
    data = prepare(x, y, weights=weights, vectors=vectors)
    design = blocks if isinstance(blocks, Design) else design_of(data, blocks)
    layout = _laid_out(data, design)
    if layout.data.weights is None:
        return layout
    data, own, crossing = as_copies(
        layout.data, layout.data.weights, layout.blocks, layout.crossing
    )
    return Layout(data, layout.rows, own, crossing, source=layout)


def design_of(data: Data, blocks: Any, outputs: list[Array] | None = None) -> Design:
    """The design that `blocks` states, or else the one that the rows show, with its warnings."""
    rows = len(data.output.values)
    if blocks is False:
        return Design(INDEPENDENT, rows)
    if blocks is None:
        design = detected(Rows(data.inputs, outputs or [data.output.values]), data.weights is None)
    else:
        design = Design(BLOCKS, rows, labels=dense(block_labels(blocks, data)))
    if design.remark:
        warn(design.remark)
    if not design.is_a_sample:
        return design
    described = _in_words(rows, design.blocks)
    if design.blocks < min(rows, LEAST_BLOCKS):
        warn(
            f"No effect is claimed from {described} of related rows: "
            f"that takes at least {LEAST_BLOCKS} independent blocks."
        )
    elif design.blocks < FEW_ROWS <= rows:
        warn(
            f"{described} are too few blocks for a reliable estimate; "
            f"use at least {FEW_ROWS} independent points."
        )
    return design


def _in_words(rows: int, blocks: int, kind: str = "rows") -> str:
    if blocks >= rows:
        return f"{rows:,} {kind}"
    return f"{rows:,} {kind} in {blocks:,} {'blocks' if blocks > 1 else 'block'}"


def _laid_out(data: Data, design: Design) -> Layout:
    """The blocks are numbered by their content, so that no order of the rows changes the folds."""
    if design.rows != len(data.output.values):
        raise EstimatorError(
            f"The design was found for {design.rows} rows, and there are {len(data.output.values)}."
        )
    if design.kept is not None:
        data = data.take(design.kept)
    layout = Layout(data, design.rows, factorial=design.name == FACTORIAL)
    if design.labels is None:
        return layout
    if design.name == CHAIN:
        return replace(layout, blocks=Blocks(design.labels, in_sequence=True))
    if design.blocks == len(design.labels):
        return layout
    inputs = [dense(column.values) for column in data.inputs if not is_constant(column)]
    codes = [*inputs, dense(data.output.values)]
    labels = by_content(design.labels, codes)
    blocks = Blocks(labels, pick_freeze=design.name == MORRIS or _are_pick_freeze(labels, inputs))
    crossing = [Blocks(by_content(other, codes)) for other in design.crossing]
    return replace(layout, blocks=blocks, crossing=crossing)


def _are_pick_freeze(labels: Array, inputs: list[Array]) -> bool:
    """Whether the usual block holds two values of the usual input, which is continuous."""
    if len(inputs) < 2:
        return False
    most = [_values_in_a_block(labels, code) for code in inputs]
    continuous = [code.max() > labels.max() for code in inputs]
    return bool(np.median(most) == 2 and np.mean(continuous) >= 0.5)


def _values_in_a_block(labels: Array, code: Array) -> float:
    """How many values of an input the median block holds."""
    pairs = np.unique(labels * (code.max() + 1) + code)
    return float(np.median(np.bincount(pairs // (code.max() + 1))))
