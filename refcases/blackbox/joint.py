"""A black box's value of a measure of the joint law, from plain nets that serve every input."""

from typing import NamedTuple

import numpy as np

from .._measures import Measure
from .._measures.forms import Joint
from ..core import Array
from .runner import Runner, Task
from .simulator import CONFIDENCE, NETS, UNSEEN_ROWS, Simulator, margin, power_of_two
from .tables import atoms_of

_FIRST_ROWS, _PILOT_ROWS = 2**16, 2**17  # the pilot puts 400 rows in a middle cell of the output
_AT_ONCE = 10  # inputs, so that memory does not grow with their number
_INPUT_STEPS, _OUTPUT_STEPS = 12, 32  # cells in each tenth of a variable's law, but the outer two
_MOST_ATOMS = 512  # of the output: each adds two columns to every table
# Noise lifts a maximum by a term in 1/√rows at worst. So much of what one net has more than eight
# do is then left in the eight.
_LEFT = 1 / (np.sqrt(NETS) - 1)


class _Axis(NamedTuple):
    """Cell j holds the values above edge j − 1, up to and including edge j. The last is open."""

    edges: Array
    starts: Array  # of the merged cells of a mesh half as fine

    def tally(self, values: Array, centre: float) -> tuple[Array, Array]:
        """Each value's cell, and each cell's sum about the centre."""
        cells = np.searchsorted(self.edges, values)
        return cells, np.bincount(cells, values - centre, len(self.edges) + 1)

    @property
    def centre(self) -> float:
        return float(self.edges[len(self.edges) // 2])


def _levels(steps: int) -> Array:
    """Even in the middle, ever closer in the tails, and with every tenth among each second one."""
    tail = np.linspace(0, 1, 4 * steps + 1)[:-1] ** 4 / 10
    return np.r_[tail, np.linspace(0.1, 0.9, 8 * steps + 1), 1 - tail[::-1]]


def _axis(quantiles: Array, atoms: Array) -> _Axis:
    always = np.r_[atoms, np.nextafter(atoms, -np.inf)]
    edges = np.unique(np.r_[always, quantiles[1:-1]])
    coarse = np.unique(np.r_[always, quantiles[2:-2:2]])
    return _Axis(edges, np.r_[0, np.searchsorted(edges, coarse) + 1])


def _output_axis(simulator: Simulator, rows: int) -> _Axis:
    pilot = np.sort(simulator.sample(rows, rows, NETS + 6))
    quantiles = np.quantile(pilot, _levels(_OUTPUT_STEPS), method="inverted_cdf")
    return _axis(quantiles, np.intersect1d(atoms_of(pilot), quantiles)[:_MOST_ATOMS])


def _tally(
    simulator: Simulator, axes: dict[int, _Axis], output: _Axis, rows: int, net: int
) -> list[Array]:
    """For each input, the counts; with the cells' sums as a last row and a last column."""
    width = len(output.edges) + 2
    found = [np.zeros((len(axis.edges) + 2, width)) for axis in axes.values()]
    for part in simulator.net(rows, rows, net, NETS + 7):
        columns, y_sums = output.tally(simulator.outputs(part), output.centre)
        for table, (i, axis) in zip(found, axes.items(), strict=True):
            cells, x_sums = axis.tally(part.x[i], axis.centre)
            np.add.at(table.reshape(-1), cells * width + columns, 1.0)
            table[-1, :-1] += y_sums
            table[:-1, -1] += x_sums
    return found


def _joint(
    table: Array, axis: _Axis, output: _Axis, spreads: tuple[float, float], coarse: bool
) -> Joint:
    atoms = np.r_[False, output.edges[:-1] == np.nextafter(output.edges[1:], -np.inf), False]
    if coarse:
        table = np.add.reduceat(table, np.r_[axis.starts, len(table) - 1], axis=0)
        table = np.add.reduceat(table, np.r_[output.starts, table.shape[1] - 1], axis=1)
        atoms = atoms[output.starts]
    counts = table[:-1, :-1]
    across, down = counts.sum(axis=1), counts.sum(axis=0)
    x = table[:-1, -1][across > 0] / across[across > 0]
    y = table[-1, :-1][down > 0] / down[down > 0]
    return Joint(counts[across > 0][:, down > 0] / counts.sum(), x, y, spreads, atoms[down > 0])


def bounded(runner: Runner, measure: Measure, spread: float, budget: int, enough: float) -> Array:
    """Each input's value and its error, as two rows. `spread` is the output's deviation."""
    simulator, limit = runner.simulator, runner.spent + budget
    batches = [
        simulator.wanted[k : k + _AT_ONCE] for k in range(0, len(simulator.wanted), _AT_ONCE)
    ]
    pilot = min(_PILOT_ROWS, power_of_two(budget / 8))
    [output] = runner.map([Task(_output_axis, (pilot,), pilot)])
    rows = min(_FIRST_ROWS, power_of_two(budget / (8 * NETS * len(batches))))
    while True:
        found = np.hstack([_batch(runner, measure, b, output, spread, rows) for b in batches])
        runner.reached(found[1].max())
        affordable = power_of_two((limit - runner.spent) / (NETS * len(batches)))
        if found[1].max() <= enough or affordable <= rows:
            return found
        rows = min(affordable, 8 * rows) if enough else affordable


def _batch(
    runner: Runner, measure: Measure, inputs: list[int], output: _Axis, spread: float, rows: int
) -> Array:
    laws, function, found = runner.simulator.marginals, measure.of_joint, []
    assert function is not None
    # The levels have every tenth. Other slices add their ends, which no merged cell may straddle.
    cuts = np.arange(1, measure.slices) / measure.slices if 10 % measure.slices else np.empty(0)
    axes = {i: _axis(laws[i].ppf(_levels(_INPUT_STEPS)), laws[i].ppf(cuts)) for i in inputs}
    nets = runner.map([Task(_tally, (axes, output, rows, net), rows) for net in range(NETS)])
    for (i, axis), tables in zip(axes.items(), zip(*nets, strict=True), strict=True):
        spreads = (float(laws[i].std()) if measure.input_maps == "affine" else np.nan, spread)
        singles = np.array([function(_joint(t, axis, output, spreads, False)) for t in tables])
        pooled = np.sum(tables, axis=0)
        fine, rough = (function(_joint(pooled, axis, output, spreads, c)) for c in (False, True))
        lift = _LEFT * (singles.mean() - fine)
        error = abs(fine - rough) / 2 + abs(lift) + margin(singles, CONFIDENCE)
        found.append((fine + (fine - rough) / 3 - lift / 2, error + UNSEEN_ROWS / rows))
    return np.array(found).T
