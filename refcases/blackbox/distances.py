"""δ, KS and Kuiper of a black box, each with a bound on its error, within a budget."""

import mpmath as mp
import numpy as np

from .._reference import DISTANCES, Array, Reference
from . import sets, tables
from .box import CONFIDENCE, NETS, UNSEEN_ROWS, margin
from .pool import Pool
from .refining import Bounds, Input, refined

# What a set loses falls at least as fast as 1/√rows. One net against seven shows that fall, and
# this share of it bounds what is left.
_LEFT = 1 / (np.sqrt(NETS - 1) - 1)
# On small nets both sets blur sharp laws, and the fall is slower: on sums of uniforms and on
# Ishigami, the share needed grows as 1/√rows from about here.
_SHARP_ROWS = 2**13


class _Counts:
    moments = False

    def at_node(self, table: tables.Table) -> Array:
        return sets.counts(table)

    def bounds(self, one: Input) -> Bounds:
        """The truth lies between the held-out count and the higher of two ceilings."""
        weights = one.mesh.weights
        counts = np.array([one.found[value] for value in one.mesh.values.flat])
        means = np.tensordot(weights.ravel(), counts, 1)
        low, plain, rough = means.mean(axis=-1).T
        left = _LEFT * max(np.sqrt(_SHARP_ROWS / one.rows), 1)
        width = np.clip(np.maximum(plain - low, left * (low - rough)), 0, 1 - low)
        if tables.cells(one.rows) < one.cells_needed:
            width[0] = 1 - low[0]
        noise = margin(means[:, sets.HELD_OUT], CONFIDENCE) + UNSEEN_ROWS / (NETS * one.rows)
        held_out = counts[:, :, sets.HELD_OUT].reshape(*weights.shape, len(DISTANCES), NETS)
        values = np.clip(np.round(low + width / 2, 12), 0, 1)
        return Bounds(values, width / 2 + noise, one.mesh.errors(held_out), one.mesh.unseen)


def distances(pool: Pool, budget: int, enough: float) -> dict[str, Reference]:
    start = pool.spent
    bounds = refined(pool, _Counts(), budget, enough)
    method = (
        f"{pool.spent - start:,} evaluations on scrambled Sobol' nets, with each input "
        "fixed at adaptive nodes; the error spans a held-out and a plain count, a 99.5% bound "
        "over nets, and the quadrature"
    )
    return {
        measure: Reference(
            tuple(mp.mpf(float(b.values[k])) for b in bounds),
            mp.mpf(min(max(float(b.errors[k]) for b in bounds), 1.0)),
            method,
        )
        for k, measure in enumerate(DISTANCES)
    }
