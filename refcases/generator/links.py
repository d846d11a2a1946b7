"""From the sum S to the output. A link also says how it regroups the cells of a lattice.

Every link sees S less its `anchor`, and the lattice has a cell's edge at each multiple of `unit`.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..core import Array
from .terms import plus


class Bins(NamedTuple):
    """The output's cells, rising. An atom is a cell of no width."""

    low: Array
    high: Array


@dataclass(frozen=True)
class Link:
    """Y = S."""

    anchor: float = 0.0
    unit: float = 1.0
    traits = tuple[str, ...]()

    @property
    def text(self) -> str:
        return "S"

    def output(self, s: Array) -> Array:
        return s

    def regrouped(self, masses: Array, first: int, step: float) -> Array:
        """The output's masses, from rows of those on the cells from ``first·step`` upwards."""
        return masses

    def bins(self, count: int, first: int, step: float) -> Bins:
        """Where that many masses of the output lie."""
        edges = step * (first + np.arange(count + 1))
        return Bins(edges[:-1], edges[1:])


class Folded(Link):
    """The distance from a target, in which all the inputs interact."""

    traits = ("interaction", "non-monotone")

    @property
    def text(self) -> str:
        return f"|S{plus(-self.anchor)}|"

    def output(self, s: Array) -> Array:
        return np.abs(s)

    def regrouped(self, masses: Array, first: int, step: float) -> Array:
        below, above = masses[:, :-first][:, ::-1], masses[:, -first:]
        folded = np.zeros((len(masses), max(below.shape[1], above.shape[1])))
        for side in (below, above):
            folded[:, : side.shape[1]] += side
        return folded

    def bins(self, count: int, first: int, step: float) -> Bins:
        return super().bins(count, 0, step)


class Censored(Link):
    """The excess over a threshold, which is often zero."""

    traits = ("atom",)

    @property
    def text(self) -> str:
        return f"max(S{plus(-self.anchor)}, 0)"

    def output(self, s: Array) -> Array:
        return np.maximum(s, 0)

    def regrouped(self, masses: Array, first: int, step: float) -> Array:
        return np.column_stack([masses[:, :-first].sum(axis=1), masses[:, -first:]])

    def bins(self, count: int, first: int, step: float) -> Bins:
        above = super().bins(count - 1, 0, step)
        return Bins(np.r_[0, above.low], np.r_[0, above.high])


@dataclass(frozen=True)
class Classified(Link):
    """One of the classes 0, …, `top`. With two, it is the indicator of a failure."""

    top: int = 1
    traits = ("atom", "discrete-output")

    @property
    def text(self) -> str:
        if self.top == 1:
            return f"[S > {self.anchor:g}]"
        return f"⌈(S{plus(-self.anchor)})/{self.unit:g}⌉, limited to 0, …, {self.top}"

    def output(self, s: Array) -> Array:
        return np.clip(np.ceil(s / self.unit), 0, self.top) + 0.0

    def regrouped(self, masses: Array, first: int, step: float) -> Array:
        borders = round(self.unit / step) * np.arange(self.top) - first
        return np.column_stack([part.sum(axis=1) for part in np.split(masses, borders, axis=1)])

    def bins(self, count: int, first: int, step: float) -> Bins:
        return Bins(np.arange(count) * 1.0, np.arange(count) * 1.0)
