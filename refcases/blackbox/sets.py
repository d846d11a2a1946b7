"""The set where the conditional law has the more mass: found on some nets, counted on another.

No set can beat the true one, so a count on a net that had no part in finding it is low on average.
A count on the nets that found it is lifted by their noise.
"""

import numpy as np

from ..core import Array
from .simulator import NETS
from .tables import Table

HELD_OUT, PLAIN, ROUGH = range(3)  # who found the set: the other nets, all, or one on coarse cells

_CLEAR = 4.0  # standard errors: noise passes this in one window of some thousands
# Of ten windows that hold only noise, a narrow one often looks the clearest. Each doubling of the
# width is worth this factor: on the catalogue it halves the bracket where the laws agree, and a
# stronger one lets the plain count fall below the truth.
_FADE = 0.94
_OTHERS = 1 - np.eye(NETS)
_ALL = np.ones((1, NETS))
_NEXT = np.roll(np.eye(NETS), 1, axis=1)


def counts(table: Table) -> Array:
    """δ, KS and Kuiper by each kind of set on each net, with shape (3, 3, nets)."""
    overall, given = table.overall, table.given
    kinds = [
        _count(overall, given, _OTHERS, _OTHERS),
        _count(overall, given, _ALL, _ALL),
        _count(overall[:, table.coarse], given[:, table.coarse], _NEXT, _OTHERS),
    ]
    return np.stack(kinds, axis=1) / overall[0, -1]


def best_signs(table: Table) -> Array:
    """For each cell, 1 if all the nets put it in the set, −1 if not, and 0 if the laws agree."""
    return _signs(table.overall, table.given, _ALL, _ALL)[0]


def _count(overall: Array, given: Array, training: Array, replicates: Array) -> Array:
    """Each net's three distances. The CDFs can be furthest apart only at a border of the set."""
    signs, gaps = _signs(overall, given, training, replicates), given - overall
    at_borders = np.where(np.diff(signs, append=2) != 0, training @ gaps, np.nan)
    peak, trough = np.nanargmax(at_borders, axis=1), np.nanargmin(at_borders, axis=1)
    up, down = gaps[np.arange(NETS), peak], -gaps[np.arange(NETS), trough]
    upwards = np.nanmax(at_borders, axis=1) >= -np.nanmin(at_borders, axis=1)
    delta = (signs * np.diff(gaps, prepend=0)).sum(axis=1) / 2
    return np.array([delta, np.where(upwards, up, down), up + down])


def _signs(overall: Array, given: Array, training: Array, replicates: Array) -> Array:
    """The sign of each cell, for each row of `training`, which marks the nets that decide it.

    A cell takes the sign of the narrowest window around it whose sum is clear of the noise, or
    failing that of the clearest. So sharp edges and faint, broad differences are both found. The
    noise is the spread between the nets marked in `replicates`.
    """
    gaps, filled = (given - overall) * 1.0, np.diff(given.sum(axis=0), prepend=0) > 0
    if filled.sum() == 1 and gaps.any():  # the input fixes the output
        return np.tile(2.0 * filled - 1, (len(training), 1))
    cells, used, repeats = gaps.shape[1], training[0].sum(), replicates[0].sum()
    padded = np.pad(np.pad(gaps, ((0, 0), (1, 0))), ((0, 0), (cells, cells)), mode="edge")
    best = np.zeros((len(training), cells))
    for reach in (0, *2 ** np.arange(max(cells.bit_length() - 2, 0))):
        sums = padded[:, cells + 1 + reach :][:, :cells] - padded[:, cells - reach :][:, :cells]
        variance = (replicates @ sums**2 - (replicates @ sums) ** 2 / repeats) / (repeats - 1)
        noise = np.sqrt(used * _with_neighbours(np.maximum(variance, 0), 2 * reach + 1) + 1)
        score = training @ sums / noise
        best *= _FADE
        np.copyto(best, score, where=np.abs(score) > np.abs(best))
        best[np.abs(best) >= _CLEAR] *= np.inf
    return np.sign(best)


def _with_neighbours(variance: Array, width: int) -> Array:
    """The mean over a window and two on either side, since seven nets alone gauge it poorly."""
    total, count = variance.copy(), np.ones(variance.shape[1])
    for shift in (width, 2 * width):
        total[:, shift:] += variance[:, :-shift]
        total[:, :-shift] += variance[:, shift:]
        count[shift:] += 1
        count[:-shift] += 1
    return total / count
