"""δ of a surrogate with one input held at each of many values, for independent inputs.

A count of points smooths across the input, and so blurs a ridge of the density however many the
points are. Here nothing is smoothed: at each value, the separation is the total variation of the
gap between two CDFs, which needs only the gap's turning points.
"""

from collections.abc import Callable

import numpy as np

from ...shared import Array

NODES = 192  # values of the input; the midpoint rule then errs by about 1e-4 on a wave
_BLOCKS = 128  # of sorted outputs, whose highest and lowest gaps are the candidate turning points
_CLEAR = 1.5  # times the most that the nets' gaps differ by: a smaller turn may be noise


def node_levels() -> tuple[Array, Array]:
    """Quantile levels and their weights, closer in the tails."""
    ends = np.sin(np.linspace(0, np.pi / 2, NODES + 1)) ** 2
    return (ends[1:] + ends[:-1]) / 2, np.diff(ends)


def conditional_delta(outputs: list[Array], overall: Array) -> tuple[float, float]:
    """From two nets' outputs, a row a node: the count held out, and the plain one.

    Each net finds the turning points that the other is counted at, and then those for itself.
    """
    ordered, levels = np.sort(overall), (np.arange(len(overall)) + 0.5) / len(overall)

    def cdf(y: Array) -> Array:
        return np.interp(y, ordered, levels, 0, 1)

    rows = zip(*(np.sort(part, axis=1) for part in outputs), strict=True)
    held_out, plain = node_levels()[1] @ [_half_variation(pair, cdf) for pair in rows]
    return float(held_out), float(plain)


def _half_variation(pair: tuple[Array, ...], cdf: Callable[[Array], Array]) -> Array:
    levels = (np.arange(len(pair[0])) + 0.5) / len(pair[0])
    found = np.zeros(2)
    for own, other in (pair, pair[::-1]):
        gaps = levels - (overall := cdf(own))
        others = np.searchsorted(other, own) / len(other) - overall
        turns = _turning_points(gaps, _CLEAR * np.abs(gaps - others).max())
        moves, other_moves = (np.diff(each[turns], prepend=0, append=0) for each in (gaps, others))
        found += np.sign(moves) @ other_moves, np.abs(moves).sum()
    return found / 4


def _turning_points(gaps: Array, least: float) -> list[int]:
    """The peaks and troughs, starting and ending at 0, that are more than `least` apart."""
    blocks, starts = gaps.reshape(_BLOCKS, -1), np.arange(_BLOCKS) * (len(gaps) // _BLOCKS)
    places = np.unique([starts + blocks.argmax(axis=1), starts + blocks.argmin(axis=1)])
    turns: list[int] = []
    extreme, direction = 0.0, 0.0
    for place, gap in zip(places.tolist(), gaps[places].tolist(), strict=True):
        if (gap - extreme) * direction > 0:
            turns[-1], extreme = place, gap
        elif abs(gap - extreme) > least:
            turns.append(place)
            extreme, direction = gap, gap - extreme
    return turns
