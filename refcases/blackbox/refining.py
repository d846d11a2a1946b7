"""A mean over each input of a black box: where to fix the input, and with how many rows."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import repeat
from typing import NamedTuple, Protocol

import numpy as np

from ..core import Array, NoReference
from . import runs_test, scan, tables
from .nodes import MOST_LEVELS, Nodes, Panels, levels, worst_first
from .runner import Runner, Task
from .simulator import CONFIDENCE, NETS, UNSEEN_ROWS, Simulator, margin, power_of_two

_BATCH = 24  # values of an input that share one drawing of the nets
_FEWEST_ROWS, _FIRST_ROWS = 8, 2**11  # of a net
_SCAN_SHARE, _RUNS_TEST_SHARE, _FIRST_SHARE = 1 / 8, 1 / 8, 1 / 16  # of the budget
_QUADRATURE_SHARE = 1 / 4  # of an input's error, before more panels are worth their cost
_RELATIVE_ERROR = 1 / 20  # of the largest value
_BEYOND_ERROR = 3  # times its error bound: noise alone exceeds that in under 1 of 100,000 tests
_LEAST_GOAL = 1e-3  # of what is usually enough: no default budget can go below it


class Bounds(NamedTuple):
    """An input's values and the parts of their errors."""

    values: Array
    sampling: Array  # falls with more rows
    by_panel: Array  # falls with more panels
    unseen: float

    @property
    def errors(self) -> Array:
        return self.sampling + self.by_panel.sum(axis=0) + self.unseen


class Integrand(Protocol):
    """What is averaged, and how its error is bounded."""

    @property
    def moments(self) -> bool:
        """Whether it needs to know where in a cell the outputs lie."""

    def at_node(self, table: tables.Table) -> Array: ...

    def bounds(self, one: "Input") -> Bounds: ...


@dataclass
class Input:
    integrand: Integrand
    index: int
    nodes: Nodes
    cells_needed: float
    rows: int = _FIRST_ROWS
    found: dict[float, Array] = field(default_factory=dict)  # the counts on these rows, by value
    gaps: dict[float, Array] = field(default_factory=dict)  # as `Table.gaps` gives them

    def missing(self, nodes: Nodes) -> list[float]:
        return [value for value in np.unique(nodes.values).tolist() if value not in self.found]

    def task(self, values: list[float]) -> Task:
        arguments = self.integrand, self.index, values, self.rows
        return Task(_count_at, arguments, tables.cost(len(values), self.rows))

    def bounds(self) -> Bounds:
        return self.integrand.bounds(self)

    def error(self) -> float:
        return float(self.bounds().errors.max())

    def cost(self, rows: int) -> int:
        return _cost(len(np.unique(self.nodes.values)), rows)


def refined(runner: Runner, integrand: Integrand, budget: int, enough: float) -> list[Bounds]:
    """Give more rows to the inputs with the largest errors, until all are small enough."""
    wanted, limit = runner.simulator.wanted, runner.spent + budget
    share = budget // len(wanted)
    rows = runs_test.rows_for(_RUNS_TEST_SHARE * share)
    tasks = [Task(runs_test.cells_needed, (i, rows), runs_test.cost(rows)) for i in wanted]
    rules = _first_nodes(runner, share, enough)
    inputs = list(map(Input, repeat(integrand), wanted, rules, runner.map(tasks)))
    for one in inputs:
        while one.rows > _FEWEST_ROWS and one.cost(one.rows) > _FIRST_SHARE * share:
            one.rows //= 2
    waiting = inputs
    while waiting:
        _fill(runner, waiting)
        goal = _goal(inputs, enough)
        while waiting := _with_more_panels(waiting, limit - runner.spent, goal):
            _fill(runner, waiting)
        errors = [one.error() for one in inputs]
        runner.reached(max(errors))
        waiting = _with_more_rows(inputs, errors, limit - runner.spent, goal)
    for one in inputs:
        _require_total_probability(one, runner.simulator.names[one.index])
    return [one.bounds() for one in inputs]


def _require_total_probability(one: Input, name: str) -> None:
    """The output's laws given the input must average to its overall law.

    That holds for any model. So it tests the fixing of the input, and the quadrature over it.
    """
    weights = one.nodes.weights
    gaps = np.array([one.gaps[value] for value in one.nodes.values.flat])
    by_net = np.tensordot(weights.ravel(), gaps, 1)
    quadrature = one.nodes.errors(gaps.reshape(*weights.shape, -1, NETS)).sum(axis=0)
    noise = margin(by_net, CONFIDENCE) + UNSEEN_ROWS / (NETS * one.rows)
    misses = np.abs(by_net.mean(axis=1))
    unexplained = misses[misses > _BEYOND_ERROR * (noise + quadrature + one.nodes.unseen)]
    if len(unexplained):
        raise NoReference(
            f"the output's laws given {name} do not average to its overall law: the CDFs differ by "
            f"{unexplained.max():.2g}. If you stated the joint law, given= does not match "
            "from_unit=, perhaps where a value has rounded to the edge of its range. Otherwise the "
            "model has a feature that this budget cannot resolve"
        )


def _goal(inputs: list[Input], enough: float) -> float:
    """Small values, as those of a rare event, need a smaller error than `enough`."""
    largest = max(one.bounds().values[0] for one in inputs)
    return min(enough, max(_RELATIVE_ERROR * largest, _LEAST_GOAL * enough))


def _first_nodes(runner: Runner, share: int, enough: float) -> list[Nodes]:
    simulator, shape = runner.simulator, scan.shape(int(_SCAN_SHARE * share), enough)
    most = min(MOST_LEVELS, share // 2 // tables.cost(0, _FEWEST_ROWS))
    rules: dict[int, Nodes | None] = {i: levels(simulator, i, most) for i in simulator.wanted}
    swept = [i for i, nodes in rules.items() if nodes is None]
    tasks = [Task(scan.first_breaks, (i, *shape), scan.cost(*shape)) for i in swept]
    for i, (breaks, unseen) in zip(swept, runner.map(tasks), strict=True):
        rules[i] = Panels(simulator.node_laws[i], breaks, unseen)
    return [nodes for nodes in rules.values() if nodes is not None]


def _batches(values: Sequence[float]) -> list[list[float]]:
    batches = -(-len(values) // _BATCH)
    return [list(values[k::batches]) for k in range(batches)]


def _cost(values: int, rows: int) -> int:
    return sum(tables.cost(len(batch), rows) for batch in _batches(range(values)))


def _count_at(
    simulator: Simulator, integrand: Integrand, i: int, values: list[float], rows: int
) -> list[tuple[Array, Array]]:
    found = tables.tabulate(simulator, i, values, rows, integrand.moments)
    return [(integrand.at_node(table), table.gaps()) for table in found]


def _fill(runner: Runner, inputs: list[Input]) -> None:
    """Count at every node that has no count yet."""
    work = [(one, batch) for one in inputs for batch in _batches(one.missing(one.nodes))]
    tasks = [one.task(batch) for one, batch in work]
    for (one, batch), results in zip(work, runner.map(tasks), strict=True):
        for value, (counts, gaps) in zip(batch, results, strict=True):
            one.found[value], one.gaps[value] = counts, gaps


def _with_more_panels(inputs: list[Input], left: int, enough: float) -> list[Input]:
    """Split the worst panels of each input whose quadrature holds it back. Returns those inputs."""
    changed = []
    for one in sorted(inputs, key=Input.error, reverse=True):
        bounds = one.bounds()
        rest = bounds.sampling.max() + bounds.unseen
        tolerance = max(_QUADRATURE_SHARE * max(rest, enough), enough - rest)
        which = worst_first(bounds.by_panel.max(axis=1), tolerance)
        while len(which) and _cost(len(one.missing(one.nodes.split(which))), one.rows) > left:
            which = which[: len(which) // 2]
        if (nodes := one.nodes.split(which)).weights.size > one.nodes.weights.size:
            left -= _cost(len(one.missing(nodes)), one.rows)
            one.nodes = nodes
            changed.append(one)
    return changed


def _with_more_rows(
    inputs: list[Input], errors: list[float], left: int, enough: float
) -> list[Input]:
    """Start the worst inputs again on larger nets, as far as the budget goes. Returns them."""

    def plan(goal: float) -> list[tuple[Input, int]]:
        """The rows that should bring each input to this error, if it falls as rows^−0.6."""
        needy = [(one, e / goal) for one, e in zip(inputs, errors, strict=True) if e > goal]
        return [(one, one.rows * power_of_two(2 * min(r ** (1 / 0.6), 7.9))) for one, r in needy]

    def cost(steps: list[tuple[Input, int]]) -> int:
        return sum(one.cost(rows) for one, rows in steps)

    for ratio in (3, 2, 1.5, 1.2, 1.001):
        steps = plan(max(max(errors) / ratio, enough))
        if cost(steps) <= 0.85 * left:  # the rest is for more panels
            for one, rows in steps:
                one.rows, one.found = rows, {}
            return [one for one, _ in steps]
    return []
