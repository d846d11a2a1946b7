"""Where an input is fixed, and with what weights: its levels, or adaptive Simpson panels."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..core import Array
from ..inputs import is_discrete, level_of
from .simulator import NETS, Simulator

MOST_LEVELS = 256  # a discrete input with more is integrated like a continuous one
_RARE_LEVEL = 1e-7  # a level with less mass is left out, and its mass goes into the error
_SKEW = 0.0414  # keeps nodes off round quantiles, where models often have a pole or a tie
_EDGE = 2e-8  # the quantile of a node that would lie at an end
_NARROWEST = 2.0**-22  # of a panel, which then holds under 4e-7 of the mass
_FIFTHS = np.linspace(0, 1, 5)
_SIMPSON = np.array([1, 4, 2, 4, 1]) / 12
# With one jump or kink anywhere in a panel, the rule errs by at most this share of the panel's
# width times the largest third difference. On a smooth function it errs by far less.
_WORST_CASE = 1 / 6


def quantile(t: Array) -> Array:
    """A map of [0, 1] onto itself that crowds the nodes into both tails."""
    return np.clip(np.sin(np.pi / 2 * (t + _SKEW * t * (1 - t))) ** 2, _EDGE, 1 - _EDGE)


def density(t: Array) -> Array:
    """The derivative of `quantile`."""
    slope = np.pi / 2 * np.sin(np.pi * (t + _SKEW * t * (1 - t))) * (1 + _SKEW * (1 - 2 * t))
    return np.where((t > 0) & (t < 1), slope, 0)


@dataclass(frozen=True)
class Levels:
    """The values of a discrete input, with their masses."""

    values: Array
    weights: Array
    unseen: float  # the most that whatever lies off the nodes can add to the error

    def errors(self, by_net: Array) -> Array:
        return np.zeros((len(by_net), by_net.shape[1]))

    def split(self, which: Array) -> "Levels":
        return self


def levels(simulator: Simulator, i: int, most: int = MOST_LEVELS) -> Levels | None:
    """Those of input `i`, if it is discrete and has at most so many."""
    law = simulator.marginals[i]
    if not is_discrete(law):
        return None
    values = np.unique(simulator.quantiles[i].table)
    masses, _ = level_of(law, values)
    kept = masses >= _RARE_LEVEL
    if not 0 < kept.sum() <= most:
        return None
    total = masses[kept].sum()
    return Levels(values[kept], masses[kept] / total, abs(1 - total))


@dataclass(frozen=True)
class Panels:
    """Five nodes on each of the panels that these breaks cut [0, 1] into."""

    law: Any
    breaks: Array
    unseen: float = 0.0

    @property
    def places(self) -> Array:
        return self.breaks[:-1, None] + np.diff(self.breaks)[:, None] * _FIFTHS

    @property
    def values(self) -> Array:
        """The input at each node. The two ends have no weight, and borrow their neighbours'."""
        t = self.places
        t[0, 0], t[-1, -1] = t[0, 1], t[-1, -2]
        return np.asarray(self.law.ppf(quantile(t)), dtype=float)

    @property
    def weights(self) -> Array:
        weights = np.diff(self.breaks)[:, None] * _SIMPSON * density(self.places)
        return weights / weights.sum()

    def errors(self, by_net: Array) -> Array:
        """For each panel and measure, from values of shape (panels, 5, measures, nets).

        What the nets' noise explains is left out, since the sampling error holds it already.
        """
        mean = np.tensordot(self.weights, by_net, 2)  # the rule is exact for a constant
        third = np.diff((by_net - mean) * density(self.places)[..., None, None], 3, axis=1)
        clear = np.abs(third.mean(axis=-1)) - 2 * third.std(axis=-1, ddof=1) / np.sqrt(NETS)
        return _WORST_CASE * np.diff(self.breaks)[:, None] * np.maximum(clear, 0).max(axis=1)

    def split(self, which: Array) -> "Panels":
        halves = np.diff(self.breaks)[which] / 2
        middles = (self.breaks[which] + halves)[halves >= _NARROWEST]
        return replace(self, breaks=np.union1d(self.breaks, middles))


Nodes = Levels | Panels


def worst_first(errors: Array, tolerance: float) -> Array:
    """The fewest panels that hold all of the error but `tolerance`, and none of it negligible."""
    order = np.argsort(-errors, kind="stable")
    left = errors.sum() - np.cumsum(errors[order]) + errors[order]
    return order[(left > tolerance) & (errors[order] > errors.max() / 16)]
