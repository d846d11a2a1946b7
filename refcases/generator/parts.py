"""The independent parts of a sum. Each has a few inputs, and knows its law given any one of them.

A law is given as a `Path`: the part's values along one remaining uniform variable. Taken as linear
between its points, a path is a mixture of uniform laws, which the lattice takes in exactly.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy import special

from ..core import Array
from ..inputs import inside
from ..inputs.copulas import Copula
from .variables import NORMAL, Variable, score

_HAIR = 1e-12  # of probability, on either side of a jump
_TENTHS = np.arange(1, 10) / 10  # PAWN's slices, which no panel may straddle
_ALONE = 16  # times the segments, for a path of one row, which is cheap
_GAUSS = np.array([1 - 3**-0.5, 1 + 3**-0.5]) / 2


class Path(NamedTuple):
    """A row a law, and a column a segment."""

    starts: Array
    ends: Array
    masses: Array

    @classmethod
    def through(cls, values: Array, levels: Array) -> "Path":
        masses = np.broadcast_to(np.diff(levels), values[:, 1:].shape)
        return cls(values[:, :-1], values[:, 1:], masses)

    def mapped(self, factor: float, shift: float = 0) -> "Path":
        return Path(factor * self.starts + shift, factor * self.ends + shift, self.masses)


def graded_levels(count: int) -> Array:
    """From 0 to 1, and cubically closer at the ends, where quantile functions are steep."""
    t = np.linspace(0, 1, count + 1)
    return t**3 * (10 - 15 * t + 6 * t * t)


def _levels_around(count: int, breaks: Array) -> Array:
    """A row for each row of `breaks`, with a point just either side of each."""
    grid = np.broadcast_to(graded_levels(count), (len(breaks), count + 1))
    return np.sort(inside(np.hstack([grid, breaks - _HAIR, breaks + _HAIR])), axis=1)


class Part:
    """`text` has ``{0}``, ``{1}`` and so on for its inputs, as the term sees them."""

    text: str
    variables: Sequence[Variable]
    dependence = ""  # in words, if its inputs are dependent
    detail = 1  # how many times the usual panels it needs

    def value(self, *seen: Array) -> Array:
        raise NotImplementedError

    def joined(self, u: Array) -> Array:
        """From independent uniform columns to the inputs' quantile levels."""
        return u

    def joined_given(self, u: Array, i: int, level: Array) -> Array:
        """The same, if input `i` is at this level."""
        return u

    def overall(self, segments: int) -> Path:
        raise NotImplementedError

    def given(self, i: int, levels: Array, segments: int) -> Path:
        """A row for each quantile level of input `i`."""
        raise NotImplementedError

    def breaks(self, i: int) -> Sequence[float]:
        """The levels of input `i` at which that law jumps or bends."""
        return ()

    def rule(self, i: int, panels: int) -> tuple[Array, Array]:
        """Levels and weights for a mean over input `i`: two Gauss points in each panel."""
        if steps := self.variables[i].steps:
            ends = np.r_[0, steps, 1]
            return (ends[1:] + ends[:-1]) / 2, np.diff(ends)
        ends = np.r_[graded_levels(self.detail * panels), _TENTHS, self.breaks(i)]
        ends = np.unique(ends.clip(0, 1).round(12))
        widths = np.diff(ends)[:, None]
        return (ends[:-1, None] + widths * _GAUSS).ravel(), np.repeat(widths / 2, 2)


@dataclass(eq=False)
class Single(Part):
    """A function of one input, which jumps or bends at the values `corners`."""

    text: str
    variables: Sequence[Variable]
    function: Callable[[Array], Array]
    corners: Sequence[float] = ()
    detail: int = 1

    def value(self, *seen: Array) -> Array:
        return self.function(*seen)

    def breaks(self, i: int) -> Sequence[float]:
        variable = self.variables[0]
        return variable.steps or variable.level(np.array(self.corners)).tolist()

    def overall(self, segments: int) -> Path:
        levels = _levels_around(_ALONE * self.detail * segments, np.array([self.breaks(0)]))
        return Path.through(self.function(self.variables[0].at(levels)), levels)

    def given(self, i: int, levels: Array, segments: int) -> Path:
        values = self.function(self.variables[0].at(levels))[:, None]
        return Path(values, values, np.ones_like(values))


@dataclass(eq=False)
class Pair(Part):
    """A function of two inputs. It must be smooth if they have a copula.

    `corners` are each input's values at which it jumps or bends. `border` does that for a line
    across both: it is (a, c), for the line v₂ = a·v₁ + c.
    """

    text: str
    variables: Sequence[Variable]
    function: Callable[[Array, Array], Array]
    corners: tuple[Sequence[float], Sequence[float]] = ((), ())
    border: tuple[float, float] | None = None
    copula: Copula | None = None

    def __post_init__(self) -> None:
        self.dependence = str(self.copula or "")

    def value(self, *seen: Array) -> Array:
        return self.function(*seen)

    def joined(self, u: Array) -> Array:
        return self.joined_given(u, 0, u[:, 0])

    def joined_given(self, u: Array, i: int, level: Array) -> Array:
        if self.copula is None:
            return u
        other = self.copula.quantile(u[:, 1 - i], level)
        return np.column_stack([other, level] if i else [level, other])

    def breaks(self, i: int) -> Sequence[float]:
        variable = self.variables[i]
        return variable.steps or variable.level(np.array(self.corners[i])).tolist()

    def overall(self, segments: int) -> Path:
        """A mixture over the first input. The second must spread the values, or it has lumps."""
        levels, weights = self.rule(0, segments)
        starts, ends, masses = self.given(0, levels, segments)
        return Path(*(part.reshape(1, -1) for part in (starts, ends, masses * weights[:, None])))

    def given(self, i: int, levels: Array, segments: int) -> Path:
        fixed, free = self.variables[i].at(levels)[:, None], self.variables[1 - i]
        breaks = np.array([self.breaks(1 - i)])
        if self.border:
            slope, offset = self.border
            breaks = free.level((fixed - offset) / slope if i else slope * fixed + offset)
        along = _levels_around(segments, breaks)
        other = free.at(self.copula.quantile(along, levels[:, None]) if self.copula else along)
        values = self.function(other, fixed) if i else self.function(fixed, other)
        return Path.through(values, along)


class Maximum(Pair):
    """Given either input it has an atom, so its overall law is taken from the product of CDFs."""

    def overall(self, segments: int) -> Path:
        grid = graded_levels(_ALONE * segments)
        values = np.unique([variable.at(grid) for variable in self.variables])
        first, second = (np.clip(variable.level(values), 0, 1) for variable in self.variables)
        return Path.through(values[None], first * second)


@dataclass(eq=False)
class NormalGroup(Part):
    """A weighted sum of normal inputs that all have the same correlation, `rho`."""

    text: str
    weights: Array
    rho: float
    variables: Sequence[Variable] = field(init=False)

    def __post_init__(self) -> None:
        self.variables = [NORMAL] * len(self.weights)
        self.dependence = f"a Gaussian copula with every ρ = {self.rho:g}"
        self._correlation = np.where(np.eye(len(self.weights), dtype=bool), 1, self.rho)
        # Of the sum, on the terms' scale, which is half of a score.
        self._slopes = self._correlation @ self.weights / 2
        self.deviation = float(np.sqrt(self.weights @ self._slopes / 2))

    def value(self, *seen: Array) -> Array:
        return np.tensordot(self.weights, seen, 1)

    def _scores(self, u: Array) -> Array:
        return special.ndtri(u) @ np.linalg.cholesky(self._correlation).T

    def joined(self, u: Array) -> Array:
        return special.ndtr(self._scores(u))

    def joined_given(self, u: Array, i: int, level: Array) -> Array:
        z = self._scores(u)
        return special.ndtr(z + np.outer(special.ndtri(level) - z[:, i], self._correlation[i]))

    def overall(self, segments: int) -> Path:
        return _normal_paths(np.zeros(1), self.deviation**2, _ALONE * segments)

    def given(self, i: int, levels: Array, segments: int) -> Path:
        """With more segments: as a whole model, nothing else would smooth their steps."""
        slope = self._slopes[i]
        return _normal_paths(slope * score(levels), self.deviation**2 - slope**2, 4 * segments)


def _normal_paths(means: Array, variance: float, segments: int) -> Path:
    levels = graded_levels(segments)
    return Path.through(means[:, None] + np.sqrt(variance) * score(levels), levels)
