"""A cheap, dense sweep of one input, so that no narrow or periodic feature hides between nodes."""

import numpy as np

from ..core import Array
from .nodes import Panels, density, quantile, worst_first
from .simulator import NETS, Rows, Simulator, power_of_two

FIRST_PANELS = 8  # only a start: they are split until the sweep shows nothing more
_GROUPS = 16  # of rows, whose spread tells a change of the law from single rows that jump
_WAVES = 4  # the output's law is watched through the means of cos(kπ·rank), k = 1, …, 4
_CLEAR = 4.0  # standard errors
_MOST_STEPS, _MOST_ROWS, _RANKED_ROWS = 2**16, 128, 2**13  # caps on the sweep's cost


def shape(allowance: int, enough: float) -> tuple[int, int]:
    """The steps along the input, and the rows at each, for about this many evaluations.

    A step is a part of the error, and need be no less than a tenth of what is `enough`.
    """
    rows = int(np.clip(power_of_two(np.sqrt(allowance) / 8), _GROUPS, _MOST_ROWS))
    most = power_of_two(10 * np.pi / enough) if enough else _MOST_STEPS
    return int(np.clip(power_of_two(allowance / rows), 8 * FIRST_PANELS, most)), rows


def cost(steps: int, rows: int) -> int:
    return steps * rows + min(steps, _RANKED_ROWS)


def first_breaks(simulator: Simulator, i: int, steps: int, rows: int) -> tuple[Array, float]:
    """Panels whose nodes show all that the sweep does, and the error that may still hide.

    That is what the panels could not take up, and one feature as wide as the widest step.
    """
    waves, widest = _sweep(simulator, i, steps, rows), np.pi / 2 / steps
    panels = Panels(None, np.linspace(0, 1, FIRST_PANELS + 1))
    known: dict[tuple[int, int], float] = {}
    while True:
        ends = np.rint(panels.breaks * steps).astype(int).tolist()
        spans = list(zip(ends[:-1], ends[1:], strict=True))
        known |= {(a, b): _unexplained(waves[a : b + 1]) for a, b in spans if (a, b) not in known}
        missed = np.array([known[span] for span in spans]) / steps
        room = max(int(np.sqrt(steps)) - len(spans), 0)
        if not len(which := worst_first(missed, widest / 4)[:room]):
            return panels.breaks, float(missed.sum() + widest)
        panels = panels.split(which)


def _sweep(simulator: Simulator, i: int, steps: int, rows: int) -> Array:
    """The waves' means at each step, centred and weighted: (steps + 1, groups, waves)."""
    ranked_y = np.sort(simulator.sample(min(steps, _RANKED_ROWS), steps, NETS + 1))
    ranks = np.linspace(0, np.pi, len(ranked_y) + 1)
    cosines = np.cos(np.outer(ranks, np.arange(1, _WAVES + 1))).astype(np.float32)
    base, t = next(simulator.net(rows, steps, NETS + 2)), np.linspace(0, 1, steps + 1)
    values = np.asarray(simulator.node_laws[i].ppf(quantile(t)), dtype=float)
    at_once = min(max(simulator.chunk // rows, 1), steps)
    tiled = Rows(*(np.tile(part, at_once) for part in base))
    waves = np.zeros((steps + 1, _GROUPS, _WAVES), dtype=np.float32)
    for start in range(1, steps + 1, at_once):
        y = simulator.outputs_at(tiled, i, np.repeat(values[start : start + at_once], rows))
        found = cosines[np.searchsorted(ranked_y, y)].reshape(at_once, -1, _GROUPS, _WAVES)
        waves[start : start + at_once] = found.mean(axis=1)
    waves -= np.median(waves, axis=0)
    waves *= density(t)[:, None, None].astype(np.float32)
    return waves


def _unexplained(waves: Array) -> float:
    """The sum over a panel's steps of what its five nodes give no hint of."""
    if (quarter := (len(waves) - 1) // 4) == 1:
        return 0.0
    nodes, place = waves[::quarter], np.arange(len(waves)) / quarter
    basis = np.linalg.solve(np.vander(np.arange(5.0)).T, np.vander(place, 5).T).T
    off = waves - np.tensordot(basis.astype(np.float32), nodes, 1)
    hinted = np.abs(np.diff(nodes.mean(axis=1), 3, axis=0)).max(axis=0) / 4
    noise = _CLEAR * off.std(axis=1, ddof=1) / np.sqrt(_GROUPS)
    size = np.abs(off.mean(axis=1))
    return float(np.where(size > noise + hinted, size, 0).max(axis=1).sum())
