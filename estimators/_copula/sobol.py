"""The `copula-sobol` estimator."""

import numpy as np

from .._data import prepare
from .._types import Array, Problem, Seed, require_budget
from .count import Count, Rungs, Smoother, best_rungs, brier_gain, contrast
from .grid import Axis, binned, cross, default_bins

_MOST_BINS = 320


def copula_sobol(problem: Problem, budget: int, rng: Seed = None) -> Array:
    """δ by the `copula` count on three to five independently scrambled Sobol' nets.

    A net has no random clumps, so leaving out one point would leave a hole that random data do not
    have. Whole nets are held out instead: each is counted in the set that the others found.

    Parameters
    ----------
    problem : Problem
    budget : int
        The nets have equal sizes, a power of two, and use at least three quarters of it.
    rng : int or numpy.random.Generator, optional
    """
    rng = np.random.default_rng(rng)
    require_budget(budget, 128, "copula-sobol")
    size = 2 ** ((int(budget) // 3).bit_length() - 1)
    nets = int(budget) // size
    x = np.vstack([problem.sample(size, rng=rng, design="sobol") for _ in range(nets)])
    data = prepare(x, problem.model(x))
    bins = min(_MOST_BINS, 3 * default_bins(len(x)) // 2)
    y, labels = binned(data.output, bins)
    values = []
    for column in data.inputs:
        axis, rows = binned(column, bins)
        shape = (len(axis.counts), len(y.counts))
        pairs = zip(np.split(rows, nets), np.split(labels, nets), strict=True)
        values.append(_across_nets([cross(*pair, shape) for pair in pairs], axis, y))
    return np.array(values)


def _across_nets(tables: list[Array], x: Axis, y: Axis) -> float:
    if min(tables[0].shape) < 2:
        return 0.0
    nets = [Smoother(table, x, y) for table in tables]
    n = sum(net.n for net in nets)

    def from_others(rungs: Rungs) -> list[Array]:
        own = [net.excess(rungs) for net in nets]
        total = np.sum(own, axis=0)
        return [total - excess for excess in own]

    def gain(rungs: Rungs) -> float:
        baseline = nets[0].baseline(rungs) * (len(nets) - 1)
        guesses = [contrast(excess, baseline) for excess in from_others(rungs)]
        return sum(
            brier_gain(net.observed, guess, net.expected, guess)
            for net, guess in zip(nets, guesses, strict=True)
        )

    rungs, best = best_rungs(gain, x, y)
    guides = from_others(rungs)
    held_out = sum(
        net.residual[g > 0].sum(dtype=float) for net, g in zip(nets, guides, strict=True)
    )
    inside = np.sum(guides, axis=0) > 0
    plain = sum(net.residual[inside].sum(dtype=float) for net in nets)
    return Count(held_out / n, plain / n, standard_error=0, gain=best).value
