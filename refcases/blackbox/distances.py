"""δ, KS and Kuiper of a black box, each with a bound on its error, within a budget."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

import mpmath as mp
import numpy as np

from .._reference import DISTANCES, Array, Reference
from . import grain, scan, sets, tables
from .box import NETS, Box, margin, power_of_two
from .mesh import MOST_LEVELS, Mesh, Panels, levels, worst_first
from .pool import Pool, Task

_BATCH = 24  # values of an input that share one drawing of the nets
_FEWEST_ROWS, _FIRST_ROWS = 8, 2**11  # of a net
_SCAN_SHARE, _GRAIN_SHARE, _FIRST_SHARE = 1 / 8, 1 / 8, 1 / 16  # of the budget
_QUADRATURE_SHARE = 1 / 4  # of an input's error, before more panels are worth their cost
# What a set loses falls at least as fast as 1/√rows. One net against seven shows that fall, and
# this share of it bounds what is left.
_LEFT = 1 / (np.sqrt(NETS - 1) - 1)
# On small nets both sets blur sharp laws, and the fall is slower: on sums of uniforms and on
# Ishigami, the share needed grows as 1/√rows from about here.
_SHARP_ROWS = 2**13
_CONFIDENCE = 0.995  # of the bound on the nets' noise, which is about half of the error
_UNSEEN_ROWS = -np.log(1 - _CONFIDENCE)  # an event with this many rows to expect may show in none


class Bounds(NamedTuple):
    """An input's three distances and the parts of their errors."""

    values: Array
    sampling: Array  # falls with more rows
    by_panel: Array  # falls with more panels
    unseen: float

    @property
    def errors(self) -> Array:
        return self.sampling + self.by_panel.sum(axis=0) + self.unseen


@dataclass
class _Input:
    index: int
    mesh: Mesh
    cells_needed: float
    rows: int = _FIRST_ROWS
    found: dict[float, Array] = field(default_factory=dict)  # the counts on these rows, by value

    def missing(self, mesh: Mesh) -> list[float]:
        return [value for value in np.unique(mesh.values).tolist() if value not in self.found]

    def bounds(self) -> Bounds:
        """The truth lies between the held-out count and the higher of two ceilings."""
        weights = self.mesh.weights
        counts = np.array([self.found[value] for value in self.mesh.values.flat])
        means = np.tensordot(weights.ravel(), counts, 1)
        low, plain, rough = means.mean(axis=-1).T
        left = _LEFT * max(np.sqrt(_SHARP_ROWS / self.rows), 1)
        width = np.clip(np.maximum(plain - low, left * (low - rough)), 0, 1 - low)
        if tables.cells(self.rows) < self.cells_needed:
            width[0] = 1 - low[0]
        noise = margin(means[:, sets.HELD_OUT], _CONFIDENCE) + _UNSEEN_ROWS / (NETS * self.rows)
        held_out = counts[:, :, sets.HELD_OUT].reshape(*weights.shape, len(DISTANCES), NETS)
        values = np.clip(np.round(low + width / 2, 12), 0, 1)
        return Bounds(values, width / 2 + noise, self.mesh.errors(held_out), self.mesh.unseen)

    def error(self) -> float:
        return float(self.bounds().errors.max())

    def cost(self, rows: int) -> int:
        return _cost(len(np.unique(self.mesh.values)), rows)


def distances(pool: Pool, budget: int, enough: float) -> dict[str, Reference]:
    """Give more rows to the inputs with the largest errors, until all are at most `enough`."""
    limit, share = pool.spent + budget, budget // pool.box.d
    rows = grain.rows_for(_GRAIN_SHARE * share)
    tasks = [Task(grain.cells_needed, (i, rows), grain.cost(rows)) for i in range(pool.box.d)]
    inputs = list(map(_Input, count(), _first_meshes(pool, share, enough), pool.map(tasks)))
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
    bounds = [one.bounds() for one in inputs]
    method = (
        f"{budget - limit + pool.spent:,} evaluations on scrambled Sobol' nets, with each input "
        "fixed at adaptive nodes; the error spans a held-out and a plain count, a 99.5% bound "
        "over nets, and the quadrature"
    )
    return {
        measure: Reference(
            tuple(mp.mpf(float(b.values[k])) for b in bounds),
            mp.mpf(min(max(float(b.errors[k]) for b in bounds), 1.0)),
            method,
        )
        for k, measure in enumerate(DISTANCES)
    }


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


def _count_at(box: Box, i: int, values: list[float], rows: int) -> list[Array]:
    return list(map(sets.counts, tables.tabulate(box, i, values, rows)))


def _fill(pool: Pool, inputs: list[_Input]) -> None:
    """Count at every node that has no count yet."""
    work = [(one, batch) for one in inputs for batch in _batches(one.missing(one.mesh))]
    tasks = [
        Task(_count_at, (one.index, batch, one.rows), tables.cost(len(batch), one.rows))
        for one, batch in work
    ]
    for (one, batch), results in zip(work, pool.map(tasks), strict=True):
        one.found.update(zip(batch, results, strict=True))


def _with_more_panels(inputs: list[_Input], left: int, enough: float) -> list[_Input]:
    """Split the worst panels of each input whose quadrature holds it back. Returns those inputs."""
    changed = []
    for one in sorted(inputs, key=_Input.error, reverse=True):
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
    inputs: list[_Input], errors: list[float], left: int, enough: float
) -> list[_Input]:
    """Start the worst inputs again on larger nets, as far as the budget goes. Returns them."""

    def plan(goal: float) -> list[tuple[_Input, int]]:
        """The rows that should bring each input to this error, if it falls as rows^−0.6."""
        needy = [(one, e / goal) for one, e in zip(inputs, errors, strict=True) if e > goal]
        return [(one, one.rows * power_of_two(2 * min(r ** (1 / 0.6), 7.9))) for one, r in needy]

    def cost(steps: list[tuple[_Input, int]]) -> int:
        return sum(one.cost(rows) for one, rows in steps)

    for ratio in (3, 2, 1.5, 1.2, 1.001):
        steps = plan(max(max(errors) / ratio, enough))
        if cost(steps) <= 0.85 * left:  # the rest is for more panels
            for one, rows in steps:
                one.rows, one.found = rows, {}
            return [one for one, _ in steps]
    return []
