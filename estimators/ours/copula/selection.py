"""Choosing the two bandwidths, and a grid that is fine enough for them."""

from collections.abc import Callable
from functools import cache
from math import log, pi
from typing import NamedTuple

import numpy as np

from .cross_validation import CrossValidation
from .grid import RATIO, Bandwidths

# As shares of the way from the widest kernel to the narrowest. Two are lopsided, since a fast
# oscillation is invisible to wide kernels.
_STARTS = [(0.1, 0.1), (0.35, 0.35), (0.6, 0.6), (0.85, 0.85), (0.7, 0.25), (0.25, 0.7)]
# A kernel two bins wide cannot tell them from finer ones. On the catalogue, a pilot grid with this
# rule leaves the RMSE within 2% in geometric mean; at 1.3 bins, a narrow spike's rises by half.
_BINS_IN_A_WIDTH = 2
_APART = 8  # steps past the narrowest kernel: a hundredth of the usual gap between levels
_LEAST_PILOT = 48  # bins: a coarser pilot saves less than its second search costs
_MOST_PILOT_ROWS = 2**16  # with more, binning again costs more than the pilot saves


class Selection(NamedTuple):
    cv: CrossValidation
    pair: Bandwidths
    gain: float


def best_bandwidths(cv: CrossValidation, starts: list[Bandwidths] | None = None) -> Selection:
    """Climb to the best gain from the best of the starts."""
    gain, last_x, last_y = cache(cv.gain), len(cv.x.widths) - 1, len(cv.y.widths) - 1
    best = max(((min(a, last_x), min(b, last_y)) for a, b in starts or _spread(cv)), key=gain)
    while True:
        here, best = best, max(neighbours(best, cv), key=gain)
        if best == here:
            return Selection(cv, best, gain(best))


def _spread(cv: CrossValidation, finer: float = 1) -> list[Bandwidths]:
    """Starts over all the widths that a grid so many times finer would have."""
    last_x, last_y = (len(axis.widths) - 1 - round(log(finer, RATIO)) for axis in (cv.x, cv.y))
    return [(round(a * last_x), round(b * last_y)) for a, b in _STARTS]


def neighbours(pair: Bandwidths, cv: CrossValidation) -> list[Bandwidths]:
    """A pair of bandwidths, and those one step from it."""
    a, b = pair
    around = [(a, b), (a - 1, b), (a + 1, b), (a, b - 1), (a, b + 1)]
    return [(i, j) for i, j in around if 0 <= i < len(cv.x.widths) and 0 <= j < len(cv.y.widths)]


def kernels_to_average(selection: Selection) -> list[Bandwidths]:
    """The best pair first. Its neighbours' sets are about as good, and their mean count steadier.

    That fails for levels which the data want kept apart: any kernel then blurs, at every size.
    """
    cv, pair, gain = selection
    pairs = np.array(neighbours(pair, cv))
    for side, axis in enumerate((cv.x, cv.y)):
        if axis.exact and pair[side] == len(axis.widths) - 1:
            apart = pairs.copy()
            apart[:, side] = pair[side] + _APART
            if cv.gain(tuple(apart[0].tolist())) > gain:
                pairs = apart
    return list(dict.fromkeys(map(tuple, pairs.tolist())))


def coarse_to_fine(on_grid: Callable[[int, int], CrossValidation], bins: int, n: int) -> Selection:
    """Select on a pilot grid of half the `bins`. An axis gets all of them if its kernel is narrow.

    The work of smoothing grows with the cube of the bins, so the pilot takes an eighth of it.
    """
    pilot = bins // 2 if bins // 2 >= _LEAST_PILOT and n <= _MOST_PILOT_ROWS else bins
    grid, cv = [pilot, pilot], on_grid(pilot, pilot)
    found = best_bandwidths(cv, _spread(cv, bins / pilot))
    while True:
        needed = [
            now if axis.exact or axis.widths[k] >= _BINS_IN_A_WIDTH * pi / now else bins
            for axis, k, now in zip((found.cv.x, found.cv.y), found.pair, grid, strict=True)
        ]
        if needed == grid:
            return found
        grid, found = needed, best_bandwidths(on_grid(*needed), [found.pair])
