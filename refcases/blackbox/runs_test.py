"""A test for structure finer than the cells, as when a count plus a small term makes a comb.

Each tooth adds to δ, yet no count in wider cells shows it. In order of size, independent outputs of
the two laws then alternate less often than chance has them do: the runs test of Wald and Wolfowitz.
Teeth of no width, far more than there are rows, still show as values that only one law repeats.
"""

from collections.abc import Iterable

import numpy as np

from ..core import Array
from .nodes import quantile
from .simulator import NETS, Simulator, power_of_two

_NODES, _MOST_ROWS = 8, 2**15  # values of the input, and rows at each: half a million evaluations
_SHORTEST = 4  # outputs in a stretch
_REPEATS = 8  # values that occur twice: among 2⁵³ doubles, chance does not repeat so many
_CROWDED = 1e-12  # a relative gap of some thousand roundings
_CLEAR = 6.0  # standard errors
_MATTERS = 0.005  # of the outputs: the two edges of a plain law cost less in any short stretch
_CELLS_A_STRETCH = 8  # a stretch shows teeth once it is as long as one; cells must cut one finely


def rows_for(allowance: float) -> int:
    return min(power_of_two(allowance / cost(1)), _MOST_ROWS)


def cost(rows: int) -> int:
    return 2 * _NODES * rows


def cells_needed(simulator: Simulator, i: int, rows: int) -> float:
    """The fewest cells that leave no clear difference within them; infinity if none will do."""
    rng = np.random.default_rng((rows, NETS + 4))
    values = simulator.node_laws[i].ppf(quantile((np.arange(_NODES) + rng.random(_NODES)) / _NODES))
    return cells_needed_by((_samples(simulator, i, v, rows, rng) for v in values), rows, rng)


def cells_needed_by(
    samples: Iterable[tuple[Array, Array]], rows: int, rng: np.random.Generator
) -> float:
    """The same, from independent outputs of the two laws at each of some nodes."""
    labels, own, shared = [], 0, 0
    for free, fixed in samples:
        shuffled = rng.permutation(2 * rows)  # so that ties come in random order
        labels.append(shuffled[np.argsort(np.r_[free, fixed][shuffled], kind="stable")] < rows)
        distinct, counts = np.unique(fixed, return_counts=True)
        own += int(np.sum((counts == 2) & _stand_apart(distinct)))
        shared += int(np.isin(distinct[counts <= 2], free).sum())
    if own >= _REPEATS and not shared:
        return np.inf
    length = _SHORTEST
    while length <= rows and not _lacks_runs(np.reshape(labels, (-1, length))):
        length *= 2
    return np.inf if length == _SHORTEST else _CELLS_A_STRETCH * 2 * rows / length


def _stand_apart(distinct: Array) -> Array:
    """At a pole of the density, values crowd so closely that rounding alone repeats some."""
    gaps = np.diff(distinct, prepend=-np.inf, append=np.inf)
    return np.minimum(gaps[:-1], gaps[1:]) > _CROWDED * np.abs(distinct)


def _samples(
    simulator: Simulator, i: int, value: float, rows: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    shape, parts = (min(rows, simulator.chunk), simulator.d), range(0, rows, simulator.chunk)
    free = [simulator.outputs(simulator.from_unit(rng.random(shape))) for _ in parts]
    fixed = [simulator.outputs_at(simulator.from_unit(rng.random(shape)), i, value) for _ in parts]
    return np.concatenate(free), np.concatenate(fixed)


def _lacks_runs(stretches: Array) -> bool:
    """Given how many labels of each kind every stretch has."""
    length, ones = stretches.shape[1], stretches.sum(axis=1)
    expected = 2 * ones * (length - ones) / length
    variance = np.sum(expected * (expected - 1)) / (length - 1)
    changes = np.count_nonzero(stretches[:, 1:] != stretches[:, :-1])
    lack = expected.sum() - changes
    return bool(lack > max(_CLEAR * np.sqrt(variance + 1), _MATTERS * stretches.size))
