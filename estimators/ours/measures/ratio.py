"""The density ratio by the kernels of `copula`, scored on folds that did not help to find it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...shared import Array
from ..copula.count import CLEAR_GAIN
from ..copula.counter import validation_of_rows
from ..copula.folds import KFold
from ..copula.grid import ATOM, Axis, Bandwidths, Binner, binner, default_bins
from ..copula.selection import best_bandwidths
from .sample import Pair, influence_of_gain

_PRIOR = 1.0  # rows under a kernel, at which it weighs as much as the one that is wider
_WIDER = 2  # steps of bandwidth
# Noise costs the held-out score a quarter of its gap to the plain one, and blur about as much.
_SHORTFALL = 0.5
_SHARP = 0.02  # of the sample: the data ask for a kernel this small only if r has fine detail


class Score(NamedTuple):
    value: float
    gap: float  # between the plain score and the held-out one
    blurred: bool  # whether the kernels may have blurred r
    influence: Callable[[], Array]  # of each row


def score(
    pair: Pair, grid: Binner, gain: Callable[[Array], Array], cost: Callable[[Array], Array]
) -> Score:
    """E_P[gain(r)] − E_Q[cost(r)]."""
    nothing = Score(0.0, 0.0, False, lambda: np.zeros(len(pair.folds)))
    bins = default_bins(pair.points)
    (x, rows), (y, columns) = binner(pair.x)(bins), grid(bins)
    if min(len(x.counts), len(y.counts)) < 2:
        return nothing
    tables = pair.by_fold(rows, columns)
    full = tables.sum(axis=0)
    if pair.blocks is None:
        cv = validation_of_rows(full.astype(int), x, y)
    else:
        cv = KFold((rows, columns), x, y, pair.blocks, pair.weights)
    _, bandwidths, evidence = best_bandwidths(cv)
    evidence *= 1 if pair.blocks is None else pair.points / len(rows)
    if evidence <= 0:
        return nothing
    scored = np.concatenate([tables, full[None]]).astype(np.float32)
    training = np.concatenate([full - tables, full[None]]).astype(np.float32)
    r = _ratios(training, x, y, bandwidths)
    across, down = scored.sum(axis=2), scored.sum(axis=1)
    scores = np.einsum("fij,fij->f", scored, gain(r), dtype=float)
    scores -= (across[:, None] @ cost(r) @ down[..., None]).ravel() / across.sum(axis=1)
    held_out, plain = scores[:-1].sum() / full.sum(), scores[-1] / full.sum()
    value = min(evidence / CLEAR_GAIN, 1) * (held_out + _SHORTFALL * (plain - held_out))
    sharp = _reach(x, bandwidths[0]) * _reach(y, bandwidths[1]) < _SHARP * np.sqrt(
        8192 / pair.points
    )
    return Score(
        float(value),
        float(max(plain - held_out, 0)),
        bool(sharp) and not (x.exact or y.exact),
        lambda: influence_of_gain(pair, rows, columns, gain(r[-1]), cost(r[-1])),
    )


def _reach(axis: Axis, bandwidth: int) -> float:
    """The share of the continuous values under a kernel. Atoms are not smoothed."""
    free = axis.shares * (axis.shares <= ATOM)
    return float(free @ axis.smoother(bandwidth)[0] @ free / free.sum() ** 2) if free.any() else 1.0


def _ratios(tables: Array, x: Axis, y: Axis, bandwidths: Bandwidths) -> Array:
    """For each table. Where a kernel holds few rows, the ratio leans on that of a wider one."""
    across, down = tables.sum(axis=2), tables.sum(axis=1)
    down, r = down / down.sum(axis=1, keepdims=True), np.ones_like(tables)
    for step in (2 * _WIDER, _WIDER, 0):
        left, right = _kernel(x, bandwidths[0], step), _kernel(y, bandwidths[1], step)
        expected = (across @ left)[:, :, None] * (down @ right)[:, None, :]
        r = (left @ tables @ right + _PRIOR * r) / (expected + _PRIOR)
    return r


def _kernel(axis: Axis, bandwidth: int, wider: int) -> Array:
    """Levels are pooled no further than the data ask, since √r shows a small leak into a void."""
    if not axis.exact:
        return axis.smoother(bandwidth - wider)[0]
    apart = bandwidth == len(axis.widths) - 1
    return np.eye(len(axis.counts), dtype=np.float32) if apart else axis.smoother(bandwidth)[0]
