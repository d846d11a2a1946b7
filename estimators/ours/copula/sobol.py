"""The `copula-sobol` estimator."""

from dataclasses import replace
from functools import partial

import numpy as np

from ...shared import Array, Column, Problem, Seed, is_constant, prepare
from ...shared.errors import require_budget
from ...shared.layout.blocks import Blocks
from .count import NOTHING, Count, constant_in, count, count_at
from .counter import MOST_BINS, SIZE_DIVISOR, refined
from .folds import of_folds
from .grid import area, binner
from .nets import WELL_SPREAD, smoothing_bias
from .selection import Selection, coarse_to_fine

FEWEST_RUNS = 128  # four nets of 32 points: fewer would leave most bins of a net empty
_UNCORRECTED = 0.65  # of the smoothing bias: the count's own correction covers the rest
_PENALTY = 0.8  # gain that is discounted for each kernel's area of the table
_MOST_PENALTY = 300  # times the estimate: penalising a small one would cost more than it could save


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

    Examples
    --------
    >>> import numpy as np, estimators, refcases
    >>> estimate = estimators.get("copula-sobol")(refcases.get("gamma-ratio"), 4096, rng=0)
    >>> np.round(estimate, 1)
    array([0.3, 0.3])
    """
    rng = np.random.default_rng(rng)
    require_budget(budget, FEWEST_RUNS, "copula-sobol")
    x, nets = draw_nets(problem, budget, rng)
    return np.array([result.value for result in counts_on_nets(x, problem.model(x), nets)])


def draw_nets(problem: Problem, budget: int, rng: np.random.Generator) -> tuple[Array, int]:
    """The rows of three to five nets, one after another, and how many nets that is."""
    size = 2 ** ((int(budget) // 3).bit_length() - 1)
    drawn = [problem.sample(size, rng=rng, design="sobol") for _ in range(int(budget) // size)]
    nets = [turned(net, k) if problem.independent else net for k, net in enumerate(drawn)]
    return np.vstack(nets), len(nets)


def net_error(rows: int) -> float:
    """The count's typical error on so many rows of nets, as measured on smooth models."""
    return float(rows**-0.7)


def counts_on_nets(x: Array, y: Array, nets: int, points: int | None = None) -> list[Count]:
    """The first grid is that for so many `points`: by default, all of the rows."""
    data, size = prepare(x, y), len(x) // nets
    output = binner(data.output)
    rows, folds = Blocks(np.arange(len(x))), np.arange(len(x)) // size

    def of_input(column: Column) -> Count:
        if is_constant(data.output):
            return constant_in(len(x))
        if is_constant(column):
            return NOTHING
        validation = partial(of_folds, binner(column), output, rows, None, folds)

        def on_grid(bins: int) -> Count:  # with less noise, finer detail can be seen
            return _across_nets(coarse_to_fine(validation, min(3 * bins // 2, MOST_BINS), len(x)))

        return refined(on_grid, points or len(x), len(x))

    return list(map(of_input, data.inputs))


def turned(net: Array, turn: int) -> Array:
    """Reorder each late column of a net by rotating the bits of its row numbers.

    Scrambling keeps the patterns that late columns form with others, so every net would show the
    same false effects. A rotation leaves a digital net, with other patterns.
    """
    size, d = net.shape
    if d <= WELL_SPREAD:
        return net
    bits, rows, columns = size.bit_length() - 1, np.arange(size)[:, None], np.arange(d)
    steps = np.where(columns < WELL_SPREAD, 0, turn * (1 + columns % 2) % bits)
    return np.take_along_axis(net, (rows << steps | rows >> (bits - steps)) % size, axis=0)


def _across_nets(selection: Selection) -> Count:
    cv, result = selection.cv, count(selection)
    a, b = result.bandwidths
    wider = (count_at(cv, [(a - step, b - step)], result.gain) for step in (2, 1, 0))
    bias = _UNCORRECTED * smoothing_bias(*wider).further_steps
    # Nets share their moiré patterns up to a sign, so now and then they all agree on a false one.
    # It needs narrow kernels, and much of its count is lost on holding out.
    penalty = _PENALTY * (1 - result.retained) / area(cv.x, cv.y, result.bandwidths)
    penalty = min(penalty, _MOST_PENALTY * max(result.corrected, 0))
    return replace(
        result,
        held_out=result.held_out + bias,
        plain=result.plain + bias,
        gain=result.gain - penalty,
        rows=result.rows / SIZE_DIVISOR,
        smoothing_bias=max(bias, 0),
    )
