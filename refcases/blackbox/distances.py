"""δ, KS and Kuiper of a black box, each with a bound on its error, within a budget."""

import numpy as np

from ..core import DISTANCES, Array, Reference, reference_of
from . import sets, tables
from .refining import Bounds, Input, refined
from .runner import Runner
from .simulator import CONFIDENCE, NETS, UNSEEN_ROWS, margin

# What a set loses falls at least as fast as 1/√rows. One net against seven shows that fall, and
# this share of it bounds what is left.
_LEFT = 1 / (np.sqrt(NETS - 1) - 1)
# On small nets both sets blur sharp laws, and the fall is slower: on sums of uniforms and on
# Ishigami, the share needed grows as 1/√rows from about here.
_SHARP_ROWS = 2**13


def bracket_width(counts: Array, rows: int) -> Array:
    """The truth lies between the held-out count and the higher of two ceilings.

    `counts` has a row for each distance, and a column for each kind of set.
    """
    low, plain, rough = counts.T
    left = _LEFT * max(np.sqrt(_SHARP_ROWS / rows), 1)
    return np.clip(np.maximum(plain - low, left * (low - rough)), 0, 1 - low)


class _Counts:
    moments = False

    def at_node(self, table: tables.Table) -> Array:
        """The counts, and in a last layer the two laws' masses off the commonest cell."""
        off = table.off_the_commonest()
        return np.concatenate([sets.counts(table), [[*off, off[0] - off[1]]]])

    def bounds(self, one: Input) -> Bounds:
        weights = one.nodes.weights
        found = np.array([one.found[value] for value in one.nodes.values.flat])
        counts, off = found[:, :-1], np.tensordot(weights.ravel(), found[:, -1], 1)
        means = np.tensordot(weights.ravel(), counts, 1)
        low = means[:, sets.HELD_OUT].mean(axis=-1)
        width = bracket_width(means.mean(axis=-1), one.rows)
        if tables.cells(one.rows) < one.cells_needed:
            width[0] = 1 - low[0]
        noise = margin(means[:, sets.HELD_OUT], CONFIDENCE) + UNSEEN_ROWS / (NETS * one.rows)
        held_out = counts[:, :, sets.HELD_OUT].reshape(*weights.shape, len(DISTANCES), NETS)
        values = np.clip(np.round(low + width / 2, 12), 0, 1)
        by_panel, unseen = one.nodes.errors(held_out), one.nodes.unseen
        if (of_rare := _unseen_of_rare_values(unseen, off)) < unseen:
            # They are most often in a far tail, so more panels should be tried there.
            np.add.at(by_panel, [0, -1], of_rare / 2)
            unseen = 0.0
        return Bounds(values, width / 2 + noise, by_panel, unseen)


def _unseen_of_rare_values(unseen: float, off: Array) -> float:
    """What values of the input between the nodes can add, if Y is mostly one value.

    A set of mass m adds at most m·P(Y is another value), plus the chance of another value within
    the set. The latter is missing from the nodes' mean, so it shows against the overall chance.
    """
    rare, _, missing = off.mean(axis=1)
    if rare >= 0.5:  # the commonest cell may not be the same at every node
        return np.inf
    return float(unseen * rare + abs(missing) + margin(off[2], CONFIDENCE))


def distances(runner: Runner, budget: int, enough: float) -> dict[str, Reference]:
    start = runner.spent
    bounds = refined(runner, _Counts(), budget, enough)
    method = (
        f"{runner.spent - start:,} evaluations on scrambled Sobol' nets, with each input "
        "fixed at adaptive nodes; the error spans a held-out and a plain count, a 99.5% bound "
        "over nets, and the quadrature"
    )
    values = np.transpose([one.values for one in bounds])
    errors = np.minimum(np.max([one.errors for one in bounds], axis=0), 1)
    return {m: reference_of(values[k], errors[k], method) for k, m in enumerate(DISTANCES)}
