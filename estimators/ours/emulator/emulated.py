"""δ of a surrogate, and how far from the model's own it may be."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import ndimage, special
from scipy.stats import qmc

from ...shared import Array
from ..copula.count import NOTHING, Count
from ..copula.sobol import counts_on_nets, net_error, turned
from .conditioning import conditional_delta, node_levels
from .input_law import FromUnit, Law
from .surrogate import Noise, Surrogate

_NETS = 4  # so that each net's size is a power of two
_FEWEST_POINTS, _MOST_POINTS, _POINTS_A_RUN = 2**17, 2**19, 16  # `net_error`: 3e-4 to 1e-4
_COARSER = 8  # the count starts on the grid of so many times fewer points, which halves its time
_IDLE = 5e-4  # an input that moves the output's quantile less has a δ that no count here could see
_MOST_SHORTFALL = 0.6  # on so many points, a larger correction overshoots at sharp edges
_WORTH_CONDITIONING = 1e-3  # a count's gap: with less, it is as exact as the slower way
_POINTS_A_ROW = 32  # of the count, for each row of the two nets that an input is then held fixed on
_MIDWAY: dict[str, Any] = {"shortfall": 0.5, "smoothing_bias": 0}  # between its two counts
_SUBSAMPLES, _KEPT = 8, 0.75  # a delete-d jackknife: its variance factor is kept/(1 − kept)
_QUICK_POINTS, _QUICK_BINS = 2**12, 48  # rough, since only differences on one net are used
# What the surrogate misses is not really independent noise. So δ's error has a share of the
# misfit, and a share of what that noise changed.
_OF_MISFIT, _OF_NOISE = 0.15, 0.5
_TYPICAL = 0.7  # of the model error, which is cautious since fewer rows give a worse surrogate


@dataclass(frozen=True)
class Emulated:
    counts: list[Count]
    model_error: Array  # a standard error: of the surrogate and the input law, not of the count
    shift: Array  # to δ under a rival law of the inputs
    misfit: float
    points: int

    @property
    def values(self) -> Array:
        return np.array([count.value for count in self.counts])

    @property
    def error(self) -> Array:
        return np.hypot(_TYPICAL * self.model_error, net_error(self.points))

    @property
    def hidden(self) -> Array:
        """What structure that the surrogate lacks may add: a ripple, or a sharper ridge."""
        return self.misfit + np.array([count.gap for count in self.counts])

    def interval(self, confidence: float) -> Array:
        """The count's margins and the model error in quadrature; then the shift, on its side."""
        margin = special.stdtrit(_SUBSAMPLES, (1 + confidence) / 2) * self.model_error
        ends = np.array([count.interval(confidence) for count in self.counts]).T
        ends[0] = np.minimum(
            ends[0], [count.held_out - count.smoothing_bias for count in self.counts]
        )
        unseen = 1 / np.sqrt(self.points)
        below, above = (np.hypot(end - self.values, margin) for end in ends)
        low = self.values - below + np.minimum(self.shift, 0)
        high = self.values + np.hypot(above, unseen) + np.maximum(self.shift, 0)
        return np.clip([low, high], 0, 1)


def emulate(surrogate: Surrogate, rows: Array, runs: int, law: Law, rng: Generator) -> Emulated:
    """Count on a surrogate, which learnt from these `rows` out of so many runs."""
    d, effects = surrogate.x.shape[1], _effects(surrogate, rng)
    active = np.flatnonzero((effects > _IDLE) | (not law.independent))
    # The strongest inputs, and the noise, get the net's first and best columns.
    order = np.argsort(np.argsort(-np.r_[effects, surrogate.misfit]))

    def net(size: int, turn: int = 0) -> Array:
        return turned(qmc.Sobol(d + 1, rng=rng).random(size) + 2.0**-31, turn)[:, order]

    points = _POINTS_A_RUN * 2 ** (runs.bit_length() - 1)
    points, counts = min(max(points, _FEWEST_POINTS), _MOST_POINTS), [NOTHING] * d
    if len(active):
        nets = (net(points // _NETS, turn) for turn in range(_NETS))
        parts = [_run(surrogate, surrogate.noise, law.from_unit, u, active) for u in nets]
        x, y = (np.concatenate(part) for part in zip(*parts, strict=True))
        for i, count in zip(active, counts_on_nets(x, y, _NETS, points // _COARSER), strict=True):
            counts[i] = replace(count, shortfall=min(count.shortfall, _MOST_SHORTFALL))

    u, everything = net(_QUICK_POINTS), np.arange(d)
    full = _quick(*_run(surrogate, surrogate.noise, law.from_unit, u, everything))
    bare = _quick(*_run(surrogate, lambda *_: 0, law.from_unit, u, active))
    variance = np.full(d, (_OF_MISFIT * surrogate.misfit) ** 2)
    variance[active] += (_OF_NOISE * (full[active] - bare)) ** 2
    for _ in range(_SUBSAMPLES):
        kept = rng.permutation(runs) < _KEPT * runs
        other, from_unit = surrogate.on(kept[rows]), law.on(kept).from_unit
        again = _quick(*_run(other, surrogate.noise, from_unit, u, active))
        variance[active] += _KEPT / (1 - _KEPT) * (again - full[active]) ** 2 / _SUBSAMPLES
    if law.independent and surrogate.is_separable:
        for i in active:
            if counts[i].gap > max(np.sqrt(variance[i]), _WORTH_CONDITIONING):
                nets = (net(points // _POINTS_A_ROW, turn) for turn in range(2))
                outputs = [_run_given(surrogate, law.from_unit, each, int(i)) for each in nets]
                held_out, plain = conditional_delta(outputs, y)
                counts[i] = replace(counts[i], held_out=held_out, plain=plain, **_MIDWAY)
    rival = law.rival(active)
    moved = _quick(*_run(surrogate, surrogate.noise, rival, u, everything)) if rival else full
    return Emulated(counts, np.sqrt(variance), moved - full, surrogate.misfit, points)


def _effects(surrogate: Surrogate, rng: Generator) -> Array:
    """How far drawing each input again moves the output's quantile, on average."""
    x = surrogate.x[:256]
    ranks, effects = surrogate.ranks(surrogate.predict(x)), []
    for i in range(x.shape[1]):
        moved = x.copy()
        moved[:, i] = rng.permutation(x[:, i])
        effects.append(np.abs(surrogate.ranks(surrogate.predict(moved)) - ranks).mean())
    return np.array(effects)


def _run(
    surrogate: Surrogate, noise: Noise, from_unit: FromUnit, u: Array, inputs: Array
) -> tuple[Array, Array]:
    """Those inputs, and the predictions with their noise, which the last column of `u` draws."""
    x = from_unit(u[:, :-1])
    bare = surrogate.predict(x)
    return x[:, inputs], bare + noise(bare, u[:, -1])


def _run_given(surrogate: Surrogate, from_unit: FromUnit, u: Array, i: int) -> Array:
    """The same outputs, with input `i` at each node in turn."""
    levels = np.tile(node_levels()[0][:, None], u.shape[1] - 1)
    bare = surrogate.predict_given(from_unit(u[:, :-1]), i, from_unit(levels)[:, i])
    return bare + surrogate.noise(bare, u[:, -1])


def _quick(x: Array, y: Array) -> Array:
    """δ from one fixed, smoothed table. It is biased, but moves as δ does, and without jolts."""

    def bins(values: Array) -> Array:
        return np.searchsorted(np.sort(values), values) * _QUICK_BINS // len(values)

    down, found = bins(y), []
    for column in x.T:
        cells = np.bincount(bins(column) * _QUICK_BINS + down, minlength=_QUICK_BINS**2)
        table = cells.reshape(_QUICK_BINS, -1) / len(y)
        excess = table - np.outer(table.sum(axis=1), table.sum(axis=0))
        found.append(np.abs(ndimage.gaussian_filter(excess, _smoothing(excess))).sum() / 2)
    return np.array(found)


def _smoothing(excess: Array) -> float:
    """In bins: a strong effect is sharp, and a weak one would drown in the table's noise."""
    rough = np.abs(ndimage.gaussian_filter(excess, 2)).sum() / 2
    return float(4 * (1 - rough) ** 4)
