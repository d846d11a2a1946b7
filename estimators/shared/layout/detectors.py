"""The detectors of designs. Each is a test against independent rows, and needs no other.

A detector first asks whether the rows have its design's shape, and then how often independent rows
would have it. It gives a `Design` with that p-value, or None. The design counts if the p-value is
below `significance.level`. docs/samples.md states each test.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..data import FEW_ROWS, Column, is_constant
from ..types import Array
from . import drift, grids, significance, ties
from .blocks import dense
from .design import BLOCKS, CHAIN, FACTORIAL, INDEPENDENT, MORRIS, Design

_LEAST_COPIED = 30  # different rows: among fewer, equal counts may be those of a balanced design

_FACTORIAL = (
    "The rows are a full factorial grid of {levels} levels. On a grid, a level can fix the output "
    "far more than a value of a continuous input would, so a δ may be the grid's and not the "
    "continuous model's. For that, use a random, Latin hypercube or Sobol' sample."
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
class Rows:
    """A sample, in the forms in which the detectors ask for it."""

    inputs: list[Column]
    outputs: list[Array]

    def __len__(self) -> int:
        return len(self.outputs[0])

    def take(self, places: Array) -> "Rows":
        inputs = [replace(column, values=column.values[places]) for column in self.inputs]
        return Rows(inputs, [values[places] for values in self.outputs])

    @cached_property
    def has_ties(self) -> bool:
        """A quick look, which spares most independent rows the detectors that need ties."""
        return ties.may_have_relatives([column.values for column in self.inputs])

    @cached_property
    def varying(self) -> list[Column]:
        return [column for column in self.inputs if not is_constant(column)]

    @property
    def has_levels(self) -> bool:
        """Whether values recur, and some input varies."""
        return self.has_ties and bool(self.varying)

    @cached_property
    def codes(self) -> list[Array]:
        """Of the inputs that vary: 0, 1, … in the order of their values."""
        return [dense(column.values) for column in self.varying]

    @cached_property
    def output_code(self) -> Array:
        """Equal for rows that agree in every output."""
        codes = list(map(dense, self.outputs))
        return codes[0] if len(codes) == 1 else dense(ties.row_hash(codes))

    @property
    def are_numbers(self) -> bool:
        return not any(column.categorical for column in self.varying)

    @cached_property
    def relatives(self) -> Design | None:
        """The blocks that shared values show beyond chance. Three detectors read them."""
        found = _by_shared_values(self) if self.has_levels else None
        return found if counts(found) else None


def counts(design: Design | None) -> bool:
    return design is not None and design.p_value <= significance.level(design.rows)


def _no_sample(name: str, rows: Rows, p_value: float | None, reason: str) -> Design | None:
    if p_value is None:
        return None
    one_block = np.zeros(len(rows), dtype=int)
    return Design(name, len(rows), p_value, labels=one_block, remark=reason, is_a_sample=False)


def copies(rows: Rows) -> Design | None:
    """A table that was appended to itself: a number over 1 divides every row's count.

    Chance does that to a count about half of the time at most. A factorial's repeats are kept.
    """
    if not rows.has_levels:
        return None
    hashes = ties.row_hash([*rows.codes, rows.output_code])
    _, firsts, repeats = np.unique(hashes, return_index=True, return_counts=True)
    times = np.gcd.reduce(repeats)
    if times == 1 or len(repeats) < _LEAST_COPIED or grids.is_full_factorial(rows.codes):
        return None
    kept = np.sort(np.repeat(firsts, repeats // times))
    return Design("copies", len(rows), 0.5 ** (len(repeats) - 1), kept)


def standstill(rows: Rows) -> Design | None:
    """No input varies, as in a chain that has not yet moved. Nothing is left to test."""
    if not rows.has_ties or rows.varying:
        return None
    return Design(BLOCKS, len(rows), 0.0, labels=np.zeros(len(rows), dtype=int))


def one_at_a_time(rows: Rows) -> Design | None:
    """Sweeps of single inputs around a base point."""
    if not rows.has_levels:
        return None
    p_value = grids.one_at_a_time([column.values for column in rows.varying], rows.codes)
    return _no_sample("one at a time", rows, p_value, _ONE_AT_A_TIME)


def sparse_grid(rows: Rows) -> Design | None:
    """Smolyak's rule: an input takes a rare level only while the others take common ones."""
    if not (rows.has_levels and rows.are_numbers):
        return None
    return _no_sample("sparse grid", rows, grids.sparse_grid(rows.codes), _SPARSE_GRID)


def quadrature(rows: Rows) -> Design | None:
    """The nodes of a rule, each of which is run equally often."""
    if not (rows.has_levels and rows.are_numbers):
        return None
    p_value = grids.quadrature([column.values for column in rows.varying], rows.codes)
    return _no_sample("quadrature", rows, p_value, _QUADRATURE)


def factorial(rows: Rows) -> Design | None:
    """Every combination of the levels occurs equally often."""
    if not (rows.has_levels and grids.is_full_factorial(rows.codes)):
        return None
    remark = ""
    if any(not column.categorical for column in rows.inputs):
        remark = _FACTORIAL.format(levels=" × ".join(str(code.max() + 1) for code in rows.codes))
    return Design(FACTORIAL, len(rows), grids.evenness_of_runs(rows.codes), remark=remark)


def morris(rows: Rows) -> Design | None:
    """Trajectories, either in their order or as blocks of their size."""
    if not rows.has_levels:
        return None
    if (labels := grids.trajectories(rows.codes)) is not None:
        # For independent rows, a step moves exactly one input at most half of the time.
        p_value = 0.5 ** (len(rows) - labels.max() - 1)
    elif (found := rows.relatives) and found.labels is not None:
        if not grids.looks_like_morris(rows.codes, found.labels):
            return None
        labels, p_value = found.labels, found.p_value
    else:
        return None
    remark = _MORRIS.format(count=labels.max() + 1)
    return Design(MORRIS, len(rows), p_value, labels=labels, remark=remark)


def chain(rows: Rows) -> Design | None:
    """Each row, or each block of copies, resembles the one before."""
    ordered = [column.values for column in rows.inputs if not column.categorical]
    related = rows.relatives
    if not ordered or (related and (related.crossing or related.blocks == 1)):
        return None
    p_value = drift.wandering(ordered, rows.outputs, related.labels if related else None)
    if p_value is None:
        return None
    labels = drift.stretches([*ordered, *rows.outputs])
    remark = _CHAIN.format(rows=len(rows), count=labels[-1] + 1)
    return Design(CHAIN, len(rows), p_value, labels=labels, remark=remark)


def shared_values(rows: Rows) -> Design | None:
    """Rows that share the values of several inputs, as Saltelli's and repeated runs do."""
    return rows.relatives


def _by_shared_values(rows: Rows) -> Design | None:
    def blocks(found: ties.Related) -> Design:
        return Design(BLOCKS, len(rows), found.p_value, labels=dense(found.labels))

    kinds = zip(rows.varying, rows.codes, strict=True)
    numbers = [code for column, code in kinds if not column.categorical]
    single = ties.by_single_values(numbers)
    if single and _are_of_one_size(single.labels):
        return blocks(single)
    found, crossing = ties.by_combinations(rows.codes)
    if single and single.labels.max() < min(0.9 * found.labels.max(), FEW_ROWS):
        found = single  # too few points for any combination to be rare
    if found.labels.max() + 1 > (1 - ties.FEW_RELATIVES / 2) * len(rows):
        lone = ties.by_a_lone_input(max(numbers, key=np.max), rows.codes) if numbers else None
        return blocks(lone) if lone else None
    if not crossing:
        return blocks(found)
    remark = _CROSSED.format(count=found.labels.max() + 1, other=crossing[0].max() + 1)
    return replace(blocks(found), name="crossed", crossing=crossing, remark=remark)


def _are_of_one_size(labels: Array) -> bool:
    """But for a last block that is cut short."""
    sizes = np.bincount(labels)
    return bool(np.sum(sizes < sizes.max()) <= 1)


# Rows can pass several tests: a quadrature rule is also a factorial, and a Metropolis chain also
# shares values. They then have the design that stands first here, which says the most about them.
DETECTORS: tuple[Callable[[Rows], Design | None], ...] = (
    *(standstill, one_at_a_time, sparse_grid, quadrature),
    *(factorial, morris, chain, shared_values),
)


def detected(rows: Rows, may_be_copied: bool) -> Design:
    """The design of one copy of the rows."""
    copied = copies(rows) if may_be_copied else None
    kept = copied.kept if copied and counts(copied) else None
    once = rows if kept is None else rows.take(kept)
    found = next(filter(counts, (detector(once) for detector in DETECTORS)), None)
    return replace(found or Design(INDEPENDENT, len(once)), rows=len(rows), kept=kept)
