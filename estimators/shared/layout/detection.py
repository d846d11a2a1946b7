"""From a sample to its layout: its blocks, and what the user should know about them."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..data import FEW_ROWS, Column, Data, block_labels, is_constant, prepare, warn
from ..types import Array, Estimate
from ..weights import effective_count
from . import drift, grids, ties
from .blocks import LEAST_BLOCKS, Blocks, by_content, dense
from .weighting import as_copies

_LEAST_COPIED = 30  # different rows: among fewer, equal counts may be those of a balanced design

_FACTORIAL = (
    "The rows are a full factorial grid. These are the δs of its {levels} levels, where a level "
    "can fix the output far more than a value of a continuous input would. They are not the "
    "continuous model's: for those, use a random, Latin hypercube or Sobol' sample."
)
_MORRIS = (
    "The rows are {count:,} Morris trajectories, which change one input at a time on a grid. They "
    "are held out whole, so they tell no more than {count:,} points of that grid. Use Morris's μ* "
    "on them, or estimate δ from a random, Latin hypercube or Sobol' sample."
)
_ONE_AT_A_TIME = (
    "The rows change one input at a time around a base point, so they are no sample of the "
    "inputs' law and no effect is claimed. Use a random, Latin hypercube or Sobol' sample."
)
_NODES = (
    "The rows are {design}, which are no sample of the inputs' law: {reason}. They cannot show δ, "
    "so no effect is claimed. Use a random, Latin hypercube or Sobol' sample, of the model or of a "
    "surrogate fitted to these rows."
)
_SPARSE_GRID = _NODES.format(
    design="the nodes of a sparse grid",
    reason="the design ties the inputs together, since few leave their centres at once",
)
_QUADRATURE = _NODES.format(
    design="the nodes of a quadrature rule", reason="each stands for another share of it"
)
_CHAIN = (
    "Each row resembles the one before, as in a Markov chain, a time series or a FAST curve. The "
    "{rows:,} rows hold about {count:,} independent stretches, which are held out whole. For a "
    "sharper result, run the chain for longer or draw independent rows."
)
_CROSSED = (
    "The rows cross {count:,} settings of some inputs with {other:,} settings of others. Each "
    "input's interval allows for the sampling of its own settings only, and takes the others as "
    "fixed. For δ under the full input law, vary all inputs together."
)


@dataclass(frozen=True, eq=False)
class Layout:
    """A sample with its blocks, which are None if the rows are independent."""

    data: Data
    rows: int  # as given, before any copies of the whole sample were dropped
    blocks: Blocks | None = None
    crossing: list[Blocks] = field(default_factory=list)
    factorial: bool = False
    explained: bool = False  # whether a warning has said why the rows show nothing
    source: "Layout | None" = None  # of weighted rows, which `data` holds copies of

    @property
    def block_count(self) -> int:
        if self.source:
            return self.source.block_count
        return len(self.data.output.values) if self.blocks is None else len(self.blocks)

    @property
    def description(self) -> str:
        """Such as "3,584 rows in 256 blocks"."""
        count = self.block_count
        noun = "blocks" if count > 1 else "block"
        blocks = f" in {count:,} {noun}" if count < self.rows else ""
        if self.effective_rows is None:
            return f"{self.rows:,} rows{blocks}"
        return f"{self.rows:,} weighted rows{blocks} (effective number {self.effective_rows:,.0f})"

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
    """Find the layout, or take it from `blocks`: a label a row, or False for independent rows."""
    if isinstance(x, Layout):
        prepare(x.data, None, vectors=vectors)
        return x
    layout = _of_rows(prepare(x, y, weights=weights, vectors=vectors), blocks)
    if layout.data.weights is None:
        return layout
    data, own, crossing = as_copies(
        layout.data, layout.data.weights, layout.blocks, layout.crossing
    )
    return Layout(data, layout.rows, own, crossing, explained=layout.explained, source=layout)


def _of_rows(data: Data, blocks: Any) -> Layout:
    rows = len(data.output.values)
    if blocks is False:
        return Layout(data, rows)
    if blocks is None:
        layout = _found(data, rows)
    else:
        layout = _with_blocks(Layout(data, rows), block_labels(blocks, data), _codes(data))
    if layout.explained:
        return layout
    if layout.block_count < min(rows, LEAST_BLOCKS):
        warn(
            f"No effect is claimed from {layout.description} of related rows: "
            f"that takes at least {LEAST_BLOCKS} independent blocks."
        )
    elif layout.block_count < FEW_ROWS <= rows:
        warn(
            f"{layout.description} are too few blocks for a reliable estimate; "
            f"use at least {FEW_ROWS} independent points."
        )
    return layout


def why_no_sample(x: Any, y: Any) -> str | None:
    """Why the rows cannot stand for the inputs' law, if their design shows that."""
    data = prepare(x, y, warn_if_few=False, vectors=True)
    tied = ties.may_have_relatives([column.values for column in data.inputs])
    return _no_sample(_varying(data), _codes(data)[:-1]) if tied and _varying(data) else None


def _varying(data: Data) -> list[Column]:
    return [column for column in data.inputs if not is_constant(column)]


def _codes(data: Data) -> list[Array]:
    """The inputs that vary, and last the output."""
    return [dense(column.values) for column in (*_varying(data), data.output)]


def _found(data: Data, rows: int) -> Layout:
    layout, labels = Layout(data, rows), None
    inputs, output = [column.values for column in data.inputs], data.output.values
    if ties.may_have_relatives(inputs):
        if len(codes := _codes(data)) == 1:  # no input varies, as in a chain that has not yet moved
            return replace(layout, blocks=Blocks(np.zeros(len(output), dtype=int)))
        once = _one_copy(codes) if data.weights is None else None
        if once is not None and not grids.is_full_factorial(codes[:-1]):
            return _found(data.take(once), rows)
        layout = _from_ties(layout, codes)
        if layout.blocks is not None:
            labels = layout.blocks.labels
        if layout.block_count == 1 or layout.crossing or layout.factorial:
            return layout
    ordered = [column.values for column in data.inputs if not column.categorical]
    if ordered and drift.drifts(ordered, output, labels):
        labels = drift.stretches([*ordered, output])
        warn(_CHAIN.format(rows=rows, count=labels[-1] + 1))
        return replace(layout, blocks=Blocks(labels, in_sequence=True))
    return layout


def _one_copy(codes: list[Array]) -> Array | None:
    """If every row occurs equally often, and more than once, the first of each."""
    rows = ties.row_hash(codes)
    counts = np.unique(rows, return_counts=True)[1]
    copies = np.gcd.reduce(counts)
    if copies == 1 or len(counts) < _LEAST_COPIED:
        return None
    return np.sort(np.repeat(np.unique(rows, return_index=True)[1], counts // copies))


def _from_ties(layout: Layout, codes: list[Array]) -> Layout:
    *inputs, output = codes
    n = len(output)
    if reason := _no_sample(_varying(layout.data), inputs):
        warn(reason)
        return replace(layout, blocks=Blocks(np.zeros(n, dtype=int)), explained=True)
    if grids.is_full_factorial(inputs):
        levels = [code.max() + 1 for code in inputs]
        if any(not column.categorical for column in layout.data.inputs):
            warn(_FACTORIAL.format(levels=" × ".join(map(str, levels))))
        return replace(layout, factorial=True)
    if (labels := grids.trajectories(inputs)) is not None:
        return _morris(layout, labels, codes)
    kinds = zip(_varying(layout.data), inputs, strict=True)
    numbers = [code for column, code in kinds if not column.categorical]
    single = ties.by_single_values(numbers)
    if single is not None and _regular(single):
        return _with_blocks(layout, single, codes)
    labels, crossing = ties.by_combinations(inputs, output)
    if single is not None and single.max() < 0.9 * labels.max() and single.max() < FEW_ROWS:
        labels = single  # too few points for any combination to be rare
    if labels.max() + 1 > (1 - ties.FEW_RELATIVES / 2) * n:
        lone = ties.by_a_lone_input(max(numbers, key=np.max), inputs) if numbers else None
        return layout if lone is None else _with_blocks(layout, lone, codes)
    if grids.looks_like_morris(inputs, labels):
        return _morris(layout, labels, codes)
    if crossing:
        warn(_CROSSED.format(count=labels.max() + 1, other=crossing[0].max() + 1))
    others = [Blocks(by_content(other, codes)) for other in crossing]
    return replace(_with_blocks(layout, labels, codes), crossing=others)


def _no_sample(columns: list[Column], codes: list[Array]) -> str | None:
    """Why the rows cannot stand for the inputs' law, if so."""
    numeric = not any(column.categorical for column in columns)
    if not grids.is_full_factorial(codes):
        if grids.is_one_at_a_time(codes):
            return _ONE_AT_A_TIME
        if numeric and grids.is_sparse_grid(codes):
            return _SPARSE_GRID
    values = [column.values for column in columns]
    return _QUADRATURE if numeric and grids.is_quadrature(values, codes) else None


def _morris(layout: Layout, labels: Array, codes: list[Array]) -> Layout:
    warn(_MORRIS.format(count=labels.max() + 1))
    return replace(layout, blocks=Blocks(by_content(labels, codes), pick_freeze=True))


def _regular(labels: Array) -> bool:
    """Whether the blocks have one size, but for a last that is cut short: no accident does that."""
    sizes = np.bincount(labels)
    return bool(np.sum(sizes < sizes.max()) <= 1)


def _with_blocks(layout: Layout, labels: Array, codes: list[Array]) -> Layout:
    labels = by_content(labels, codes)
    if labels.max() + 1 == len(labels):
        return layout
    most = [_values_in_a_block(labels, code) for code in codes[:-1]]
    continuous = [code.max() > labels.max() for code in codes[:-1]]
    pick_freeze = len(most) > 1 and np.median(most) == 2 and np.mean(continuous) >= 0.5
    return replace(layout, blocks=Blocks(labels, pick_freeze=bool(pick_freeze)))


def _values_in_a_block(labels: Array, code: Array) -> float:
    """How many values of an input the median block holds."""
    pairs = np.unique(labels * (code.max() + 1) + code)
    return float(np.median(np.bincount(pairs // (code.max() + 1))))
