"""The sampling floor of δ, from a model's evaluations.

With A known, the count P(A) − Q(A) of n independent rows has the variance V(ψ)/n, where
ψ(x, y) = 1{(x, y) in A} − a(x) − b(y), and a and b are the masses of A's two sections under the
marginals. ψ is also δ's efficient influence function, so no estimator that is right for every
model does better in large samples.
"""

import numpy as np

from ..core import Array
from . import sets, tables
from .nodes import levels, quantile
from .runner import Runner, Task
from .simulator import Simulator, power_of_two

QUICK, THOROUGH = 2**19, 2**24  # evaluations an input: on request, and for a stored floor
_BATCH = 32  # values of an input whose tables are in memory at once
_GRID = 1024  # quantiles of the output at which b is found


def influence(runner: Runner, allowance: int) -> Array:
    """The standard deviation of ψ for each input, from at most `allowance` evaluations each."""
    nodes = int(np.clip(np.sqrt(allowance / 128), 8, 512))
    a_row = sum(tables.cost(min(_BATCH, nodes - k), 1) for k in range(0, nodes, _BATCH))
    rows = power_of_two(allowance / a_row)
    chosen = runner.simulator.wanted
    return np.array(runner.map([Task(_one_input, (i, nodes, rows), a_row * rows) for i in chosen]))


def _one_input(simulator: Simulator, i: int, nodes: int, rows: int) -> float:
    if (few := levels(simulator, i, nodes)) is not None:
        values, weights = few.values, few.weights
    else:
        t = np.linspace(0, 1, 2 * nodes + 1)
        values, weights = simulator.node_laws[i].ppf(quantile(t[1::2])), np.diff(quantile(t[::2]))
    edges, overall, given, inside = [], [], [], []
    for start in range(0, len(values), _BATCH):
        for table in tables.tabulate(simulator, i, values[start : start + _BATCH].tolist(), rows):
            edges.append(table.edges)
            overall.append(table.overall.mean(axis=0) / rows)
            given.append(np.diff(table.given.mean(axis=0), prepend=0) / rows)
            inside.append((sets.best_signs(table) + 1) / 2)
    # Any table holds the overall law.
    grid = edges[0][np.searchsorted(overall[0], (np.arange(_GRID) + 0.5) / _GRID)]
    sections = [part[np.searchsorted(e, grid)] for e, part in zip(edges, inside, strict=True)]
    b = weights @ np.array(sections) / weights.sum()
    a = [part @ np.diff(cdf, prepend=0) for part, cdf in zip(inside, overall, strict=True)]
    sizes, places = list(map(len, edges)), np.searchsorted(grid, np.concatenate(edges))
    masses = np.concatenate(given) * np.repeat(weights / weights.sum(), sizes)
    psi = np.concatenate(inside) - np.repeat(a, sizes) - b[np.minimum(places, _GRID - 1)]
    return float(np.round(np.sqrt(masses @ (psi - masses @ psi) ** 2), 9))
