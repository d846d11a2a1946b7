"""Cells of the output that are fine wherever a density bends, however sharply."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..core import Array
from ..numerics.mixtures import Law
from ..numerics.rules import graded

_FIRST_CELLS = 8  # between two knots
_MOST_PARTS, _MOST_ROUNDS, _MOST_CELLS = 16, 14, 2**15  # caps on cost; the error shows their effect
_ROUNDING = 1e-11  # a smaller mass shows no shape


class Mesh(NamedTuple):
    """Edges, with each law's CDF there. Every second edge makes a mesh that is twice as coarse."""

    edges: Array
    cdfs: Array  # a row a law

    def coarse(self) -> "Mesh":
        return Mesh(self.edges[::2], self.cdfs[:, ::2])

    @property
    def masses(self) -> Array:
        rises = np.diff(np.maximum.accumulate(np.clip(self.cdfs, 0, 1), axis=1))
        return rises / rises.sum(axis=1, keepdims=True)

    def atoms(self, laws: Sequence[Law]) -> Array:
        return np.isin(self.edges[1:], [atom for law in laws for atom in law.atoms])


def mesh(
    laws: Sequence[Law], tolerance: float, standardised: Callable[[Array], Array] | None
) -> Mesh:
    """Split each cell until taking the laws as uniform in it costs less than `tolerance`.

    That cost is its mass times the squares of the laws' tilts, of its mass, and of its width in
    the output's standard deviations. All three fall with the cube of the width.
    """

    def at(points: Array) -> Array:
        return np.array([law.cdf(points.ravel()).reshape(points.shape) for law in laws])

    atoms = np.array([atom for law in laws for atom in law.atoms], dtype=float)
    knots = np.unique(
        np.hstack([*(law.knots for law in laws), atoms, np.nextafter(atoms, -np.inf)])
    )
    steps = graded(np.linspace(0, 1, _FIRST_CELLS, endpoint=False))
    edges = np.unique(np.r_[(knots[:-1, None] + np.diff(knots)[:, None] * steps).ravel(), knots])
    cdfs, done = at(edges), []
    low, high, below, above, last = edges[:-1], edges[1:], cdfs[:, :-1], cdfs[:, 1:], cdfs[:, -1]
    for rounds_left in range(_MOST_ROUNDS, -1, -1):
        middle = np.where(
            np.isin(high, atoms) & (np.nextafter(low, np.inf) == high), low, (low + high) / 2
        )
        halfway, mass = at(middle), np.abs(above - below)
        tilts = (2 * halfway - below - above) / (mass + _ROUNDING)
        total = mass.sum(axis=0)
        width = 0 if standardised is None else standardised(high) - standardised(low)
        cost = total * (np.minimum(tilts**2, 1).sum(axis=0) + total**2 + width**2)
        parts = np.clip(np.ceil(np.cbrt(cost / tolerance)), 1, _MOST_PARTS).astype(int)
        parts[high - low < 4 * _MOST_PARTS * np.spacing(np.maximum(abs(low), abs(high)))] = 1
        if not rounds_left or parts.sum() > _MOST_CELLS:
            parts[:] = 1
        fine = parts == 1
        done.append(np.vstack([low, middle, below, halfway])[:, fine])
        if fine.all():
            break
        owner = np.repeat(np.flatnonzero(~fine), parts[~fine])
        step = np.arange(len(owner)) - np.searchsorted(owner, owner)
        ends = step == parts[owner] - 1
        top, top_cdfs = high[owner], above[:, owner]
        low = low[owner] + (high - low)[owner] * step / parts[owner]
        below = at(low)
        high = np.where(ends, top, np.roll(low, -1))
        above = np.where(ends, top_cdfs, np.roll(below, -1, axis=1))
    cells = np.hstack(done)
    cells, count = cells[:, np.argsort(cells[0])], len(laws)
    values = np.stack([cells[2 : 2 + count], cells[2 + count :]], axis=-1).reshape(count, -1)
    return Mesh(np.append(cells[:2].T.ravel(), edges[-1]), np.column_stack([values, last]))
