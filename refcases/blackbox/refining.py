"""A mean over each input of a black box: where to fix the input, and with how many rows."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import count, repeat
from typing import NamedTuple, Protocol

import numpy as np

from .._reference import Array
from . import grain, scan, tables
from .box import Box, power_of_two
from .mesh import MOST_LEVELS, Mesh, Panels, levels, worst_first
from .pool import Pool, Task

_BATCH = 24  # values of an input that share one drawing of the nets
_FEWEST_ROWS, _FIRST_ROWS = 8, 2**11  # of a net
_SCAN_SHARE, _GRAIN_SHARE, _FIRST_SHARE = 1 / 8, 1 / 8, 1 / 16  # of the budget
_QUADRATURE_SHARE = 1 / 4  # of an input's error, before more panels are worth their cost


class Bounds(NamedTuple):
    """An input's values and the parts of their errors."""

    values: Array
    sampling: Array  # falls with more rows
    by_panel: Array  # falls with more panels
    unseen: float

    @property
    def errors(self) -> Array:
        return self.sampling + self.by_panel.sum(axis=0) + self.unseen


class Gauge(Protocol):
    """What is averaged, and how its error is bounded."""

    @property
    def moments(self) -> bool:
        """Whether it needs to know where in a cell the outputs lie."""

    def at_node(self, table: tables.Table) -> Array: ...

    def bounds(self, one: "Input") -> Bounds: ...


@dataclass
class Input:
    gauge: Gauge
    index: int
    mesh: Mesh
    cells_needed: float
    rows: int = _FIRST_ROWS
    found: dict[float, Array] = field(default_factory=dict)  # the counts on these rows, by value

    def missing(self, mesh: Mesh) -> list[float]:
        return [value for value in np.unique(mesh.values).tolist() if value not in self.found]

    def bounds(self) -> Bounds:
        return self.gauge.bounds(self)

    def error(self) -> float:
        return float(self.bounds().errors.max())

    def cost(self, rows: int) -> int:
        return _cost(len(np.unique(self.mesh.values)), rows)


def refined(pool: Pool, gauge: Gauge, budget: int, enough: float) -> list[Bounds]:
    """Give more rows to the inputs with the largest errors, until all are at most `enough`."""
    limit, share = pool.spent + budget, budget // pool.box.d
    rows = grain.rows_for(_GRAIN_SHARE * share)
    tasks = [Task(grain.cells_needed, (i, rows), grain.cost(rows)) for i in range(pool.box.d)]
    meshes = _first_meshes(pool, share, enough)
    inputs = list(map(Input, repeat(gauge), count(), meshes, pool.map(tasks)))
    for one in inputs:
        while one.rows > _FEWEST_ROWS and one.cost(one.rows) > _FIRST_SHARE * share:
            one.rows //= 2
    waiting = inputs
    while waiting:
        _fill(pool, waiting)
        while waiting := _with_more_panels(waiting, limit - pool.spent, enough):
            _fill(pool, waiting)
        errors = [one.error() for one in inputs]
        pool.reached(max(errors))
        waiting = _with_more_rows(inputs, errors, limit - pool.spent, enough)
    return [one.bounds() for one in inputs]


def _first_meshes(pool: Pool, share: int, enough: float) -> list[Mesh]:
    box, shape = pool.box, scan.shape(int(_SCAN_SHARE * share), enough)
    most = min(MOST_LEVELS, share // 2 // tables.cost(0, _FEWEST_ROWS))
    meshes: dict[int, Mesh | None] = {i: levels(box, i, most) for i in range(box.d)}
    swept = [i for i, mesh in meshes.items() if mesh is None]
    tasks = [Task(scan.first_breaks, (i, *shape), scan.cost(*shape)) for i in swept]
    for i, (breaks, unseen) in zip(swept, pool.map(tasks), strict=True):
        meshes[i] = Panels(box.marginals[i], breaks, unseen)
    return [mesh for mesh in meshes.values() if mesh is not None]


def _batches(values: Sequence[float]) -> list[list[float]]:
    batches = -(-len(values) // _BATCH)
    return [list(values[k::batches]) for k in range(batches)]


def _cost(values: int, rows: int) -> int:
    return sum(tables.cost(len(batch), rows) for batch in _batches(range(values)))


def _count_at(box: Box, gauge: Gauge, i: int, values: list[float], rows: int) -> list[Array]:
    return list(map(gauge.at_node, tables.tabulate(box, i, values, rows, gauge.moments)))


def _fill(pool: Pool, inputs: list[Input]) -> None:
    """Count at every node that has no count yet."""
    work = [(one, batch) for one in inputs for batch in _batches(one.missing(one.mesh))]
    tasks = [
        Task(_count_at, (one.gauge, one.index, batch, one.rows), tables.cost(len(batch), one.rows))
        for one, batch in work
    ]
    for (one, batch), results in zip(work, pool.map(tasks), strict=True):
        one.found.update(zip(batch, results, strict=True))


def _with_more_panels(inputs: list[Input], left: int, enough: float) -> list[Input]:
    """Split the worst panels of each input whose quadrature holds it back. Returns those inputs."""
    changed = []
    for one in sorted(inputs, key=Input.error, reverse=True):
        bounds = one.bounds()
        rest = bounds.sampling.max() + bounds.unseen
        tolerance = max(_QUADRATURE_SHARE * max(rest, enough), enough - rest)
        which = worst_first(bounds.by_panel.max(axis=1), tolerance)
        while len(which) and _cost(len(one.missing(one.mesh.split(which))), one.rows) > left:
            which = which[: len(which) // 2]
        if (mesh := one.mesh.split(which)).weights.size > one.mesh.weights.size:
            left -= _cost(len(one.missing(mesh)), one.rows)
            one.mesh = mesh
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
