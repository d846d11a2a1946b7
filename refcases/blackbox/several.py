"""δ, KS and Kuiper of a group of inputs, or of inputs once others are known.

A node is a row drawn from the inputs' law. At each, the output's law given the known inputs is
compared with its law given the group too, by the counts of `sets.py`. The nodes come from eight
scrambled Sobol' nets, and each of those has its own nets for the counts. So the spread between the
eight means shows all the sampling error.
"""

from collections.abc import Sequence

import numpy as np

from ..core import DISTANCES, Array, Group, NoReference, Reference, reference_of
from . import runs_test, sets, tables
from .distances import bracket_width
from .runner import Runner, Task
from .simulator import CONFIDENCE, NETS, UNSEEN_ROWS, Rows, Simulator, margin, power_of_two

MOST = 5 * 2**26  # evaluations for one value, unless the case has a budget
_ROWS_A_NODE = 8  # the rows of a net over the nodes of one, at which their errors are about equal
_NODES_OF_THE_RUNS_TEST = 8
_SALT = NETS + 11  # keeps these nets apart from those of other derivations


def require_fixable(simulator: Simulator, inputs: Sequence[int]) -> None:
    if simulator.mapped and not simulator.mapped.join_given_several:
        raise NoReference("its inputs' law has a way to fix one input, but not several")
    for i in inputs:
        if len(simulator.linked[i]) and simulator.copula.has_ranges(i):
            raise NoReference(
                f"{simulator.names[i]} is correlated with others and takes some values repeatedly, "
                "so it cannot be fixed together with another input"
            )


def distances(
    runner: Runner, budget: int, enough: float, *, group: Group, known: Group
) -> dict[str, Reference]:
    """Of one group, whose members are not among the known inputs. It never stops early."""
    test_rows = runs_test.rows_for(budget / 16)
    test_cost = runs_test.cost(test_rows)
    pairs = (budget - test_cost) // (2 * NETS**2)  # of a node and a row of a net
    rows = power_of_two(np.sqrt(_ROWS_A_NODE * pairs))
    nodes = power_of_two(pairs / rows)
    [needed] = runner.map([Task(_cells_needed, (group, known, test_rows), test_cost)])
    cells = int(max(tables.cells(rows), min(needed, rows)))
    settings, cost = (group, known, nodes, rows, cells), 2 * NETS * rows * nodes
    by_net = runner.map([Task(_mean_counts, (*settings, k), cost) for k in range(NETS)])
    counts = np.stack(by_net, axis=-1)  # (measures, kinds of set, nets of nodes)
    low = counts[:, sets.HELD_OUT].mean(axis=-1)
    width = bracket_width(counts.mean(axis=-1), rows)
    if cells < needed:
        width[0] = 1 - low[0]
    unseen = UNSEEN_ROWS / (NETS * min(nodes, rows))
    errors = np.minimum(width / 2 + margin(counts[:, sets.HELD_OUT], CONFIDENCE) + unseen, 1)
    values = np.clip(np.round(low + width / 2, 12), 0, 1)
    method = (
        "the inputs are fixed at scrambled Sobol' points, and the laws counted on such nets; the "
        "error spans a held-out and a plain count, and a 99.5% bound over nets"
    )
    return {m: reference_of([values[k]], errors[k], method) for k, m in enumerate(DISTANCES)}


def _mean_counts(
    simulator: Simulator,
    group: Group,
    known: Group,
    nodes: int,
    rows: int,
    cells: int,
    replicate: int,
) -> Array:
    """The three distances by each kind of set, as means over one net of nodes."""
    points = np.vstack(list(simulator.points(nodes, _SALT, replicate)))
    # The net's first coordinates are the most even, so they go to the inputs that are fixed.
    order = list(dict.fromkeys([*known, *group, *range(simulator.d)]))
    at = simulator.from_unit(points[:, np.argsort(order)])
    nets = (simulator.points(rows, _SALT, replicate, net) for net in range(NETS))
    free = simulator.from_unit(np.vstack([chunk for net in nets for chunk in net]))
    total = np.zeros((len(DISTANCES), 3))
    for node in range(nodes):
        before, after = (
            _outputs(simulator, free, fixed, at, node).reshape(NETS, rows)
            for fixed in (known, (*known, *group))
        )
        total += sets.counts(tables.of_outputs(before, after, cells)).mean(axis=-1)
    return total / nodes


def _cells_needed(simulator: Simulator, group: Group, known: Group, rows: int) -> float:
    rng = np.random.default_rng((_SALT, rows))
    at = simulator.from_unit(rng.random((_NODES_OF_THE_RUNS_TEST, simulator.d)))

    def sample(fixed: Group, node: int) -> Array:
        free = simulator.from_unit(rng.random((rows, simulator.d)))
        return _outputs(simulator, free, fixed, at, node)

    nodes = range(_NODES_OF_THE_RUNS_TEST)
    samples = ((sample(known, node), sample((*known, *group), node)) for node in nodes)
    return runs_test.cells_needed_by(samples, rows, rng)


def _outputs(simulator: Simulator, free: Rows, fixed: Group, at: Rows, node: int) -> Array:
    x = _moved(simulator, free, list(fixed), at, node)
    chunks = range(0, x.shape[1], simulator.chunk)
    return np.concatenate([simulator.evaluate(x[:, k : k + simulator.chunk]) for k in chunks])


def _moved(simulator: Simulator, free: Rows, fixed: list[int], at: Rows, node: int) -> Array:
    """The free rows, moved to the law given that the `fixed` inputs are as at this node."""
    x = free.x.copy()
    if not fixed:
        return x
    if simulator.mapped:
        assert simulator.mapped.join_given_several is not None
        x = simulator.mapped.join_given_several(free.z.T, fixed, at.x[:, node]).T
    elif linked := sorted({j for i in fixed for j in simulator.linked[i]} - set(fixed)):
        # The other scores move along their regression on the fixed ones.
        among, cross = (
            simulator.correlation[fixed][:, fixed],
            simulator.correlation[fixed][:, linked],
        )
        moves = np.linalg.solve(among, cross).T @ (at.z[fixed, node, None] - free.z[fixed])
        for j, move in zip(linked, moves, strict=True):
            x[j] = simulator.quantiles[j](free.z[j] + move)
    x[fixed] = at.x[fixed, node, None]
    return x
