"""Every moment-independent measure of a generated model, from its laws on ever finer lattices."""

from collections.abc import Callable, Iterator
from functools import cache, cached_property, partial

import numpy as np

from .._measures import Measure
from .._measures.forms import Binned, Cells, Joint
from ..core import DISTANCES, Array, CaseError, Given, Real, Reference, reference_of
from ..routes import Route
from .lattice import Lattice, Window
from .links import Classified
from .model import Model

GOAL = 2e-4  # the error that is aimed for, if the user names no digits
# Over an input, at level 1; they grow with its root. A kink makes the rule's error irregular, so
# that no change between levels would bound it. With so many it is about 1e-5.
_PANELS = 80
_OF_CLASSES = 3  # times as many for an output in classes, each of which adds its own kinks
_MOST_CELLS, _MOST_CELLS_OF_OTHERS = 2**19, 2**17  # at which a derivation gives up
_UNSEEN, _MOST_DIGITS = 5e-5, 4  # the error allowed for that rule, rounding and the cut tails
_CAUTION_OF_OTHERS = 2.5  # times the error: at a density's pole, a divergence's only halves a level
_LAW_LEVEL, _FLOOR_LEVEL = 8, 2
_MOST_COLUMNS = 1024  # of a joint table at level 1
_ROUNDING = 1e-15  # of a mass, after a Fourier transform
_EQUAL = 1e-3  # of the usual gap: where the masses differ by less, the two laws agree
_METHOD = "the parts' laws convolved on a lattice, Gauss panels over each input, three resolutions"


class Table:
    """One input against the output at one level. Its rows are the nodes of a rule."""

    def __init__(self, model: Model, lattice: Lattice, place: tuple[int, int], level: int) -> None:
        part, i = model.summands[place[0]].part, place[1]
        panels = _PANELS * level**0.5 * (_OF_CLASSES if isinstance(model.link, Classified) else 1)
        self._levels, self.weights = part.rule(i, round(panels))
        self._variable, self._level = part.variables[i], level
        self._rows: Callable[[], Iterator[Array]] = partial(lattice.given, *place, self._levels)
        self._overall, self._bins = lattice.overall
        self._atoms = self._bins.low == self._bins.high

    def distances(self) -> Array:
        found = []
        for rows in self._rows():
            excess = np.subtract(rows, self._overall, out=rows)
            gaps = np.cumsum(excess, axis=1)
            up, down = gaps.max(axis=1, initial=0), -gaps.min(axis=1, initial=0)
            delta = np.abs(excess, out=excess).sum(axis=1) / 2
            found.append(np.column_stack([delta, np.maximum(up, down), up + down]))
        return self.weights @ np.vstack(found)

    def mean(self, between: Callable[[Cells], float]) -> float:
        overall = Binned(self._overall, *self._bins)
        laws = (Binned(row, *self._bins) for rows in self._rows() for row in rows)
        values = [between(Cells(overall, law, self._atoms, _ROUNDING)) for law in laws]
        return float(self.weights @ values)

    def joint(self) -> Joint:
        """Neighbouring cells are merged, if they are many and no atoms."""
        width = -(-len(self._overall) // (_MOST_COLUMNS * min(self._level, 4)))
        starts = np.union1d(
            np.arange(0, len(self._overall), width), np.flatnonzero(self._atoms) + 1
        )
        starts = starts[starts < len(self._overall)]
        mass = np.vstack([np.add.reduceat(rows, starts, axis=1) for rows in self._rows()])
        y = (self._bins.low[starts] + self._bins.high[np.append(starts[1:], 0) - 1]) / 2
        spreads = self._variable.law.std(), np.sqrt(Binned(self._overall, *self._bins).variance)
        x = self._variable.shown(self._levels)
        return Joint(mass * self.weights[:, None], x, y, spreads, self._atoms[starts])

    def floor(self) -> float:
        """The standard deviation of the influence function: see `blackbox/floor.py`."""
        given = np.vstack(list(self._rows()))
        gaps = given - self._overall
        usual = self._overall * np.abs(gaps).sum(axis=1, keepdims=True)  # a gap's size, if even
        inside = np.where(np.abs(gaps) > _EQUAL * usual, gaps > 0, 0.5)
        psi = inside - (inside @ self._overall)[:, None] - self.weights @ inside
        mass = given * self.weights[:, None]
        return float(np.sqrt(np.sum(mass * (psi - np.sum(mass * psi)) ** 2)))


def _settled(
    at: Callable[[int], Array], levels: list[int], goal: float, caution: float
) -> tuple[Array, Array]:
    """Richardson's rule, on errors that should fall to a quarter at each level.

    The error stated is half of the last change, which holds if a level leaves up to 0.45 of it. It
    is down to a sixth if the change before confirms the rate, and more if that was so large that
    the last may be small by chance.
    """
    found = list(map(at, levels[:2]))
    for level in levels[2:]:
        found.append(at(level))
        before, last = np.diff(found[-3:], axis=0)
        off_rate = np.minimum(abs(4 * last - before), np.maximum(abs(last), abs(before) / 4)) / 3
        errors = caution * (abs(last) / 6 + off_rate) + _UNSEEN
        if errors.max() <= goal:
            break
    return found[-1] + last / 3, errors


class FromLattice(Route):
    def __init__(self, model: Model) -> None:
        self._model = model
        self._places = {
            column: (k, i)
            for k, summand in enumerate(model.summands)
            for i, column in enumerate(summand.columns)
        }
        self._lattice = cache(lambda level: Lattice(model, self._window, level))
        self._found = cache(self._derived)

    @cached_property
    def _window(self) -> Window:
        return Window(self._model)

    def table(self, i: int, level: int) -> Table:
        return Table(self._model, self._lattice(level), self._places[i], level)

    def _derived(self, measure: Measure | None, goal: float) -> Array:
        """Values and errors, shaped (inputs, 2, measures). None stands for the distances."""

        def at(i: int, level: int) -> Array:
            table = self.table(i, level)
            if measure is None:
                return table.distances()
            if measure.between:
                return np.array([table.mean(measure.between)])
            assert measure.of_joint is not None
            return np.array([measure.of_joint(table.joint())])

        most = (_MOST_CELLS_OF_OTHERS if measure else _MOST_CELLS) / self._lattice(1).cells
        levels = [2**k for k in range(int(np.log2(most)) // 2 + 1)]
        caution = _CAUTION_OF_OTHERS if measure else 1
        found = np.zeros((self._model.shown, 2, 1 if measure else len(DISTANCES)))
        for i in self._active:
            found[i] = _settled(partial(at, i), levels, goal, caution)
        return found

    @property
    def _active(self) -> list[int]:
        return [i for i in range(self._model.shown) if i in self._places]

    def of_inputs(self, measure: Measure, digits: int | None) -> Reference | None:
        if not measure.moment_independent:
            return None
        if (digits or 0) > _MOST_DIGITS:
            raise CaseError(
                f"This case's method gives at most {_MOST_DIGITS} digits, not {digits}."
            )
        goal = min(GOAL, 10.0 ** -(digits or 0))
        if measure.name in DISTANCES:
            found = self._found(None, goal)[..., DISTANCES.index(measure.name)]
        else:
            found = self._found(measure, goal)[..., 0]
        values = np.clip(found[:, 0], measure.low, measure.high).round(12)
        return reference_of(values, found[:, 1].max(), _METHOD)

    def floor(self, allowance: int) -> Array:
        floors = np.zeros(self._model.shown)
        floors[self._active] = [self.table(i, _FLOOR_LEVEL).floor() for i in self._active]
        return floors

    def _masses(self, given: Given) -> Array:
        lattice = self._lattice(_LAW_LEVEL)
        if given is None or given[0] not in self._places:
            return lattice.overall[0]
        level = self._model.level(given[0], np.array([given[1]]))
        return next(lattice.given(*self._places[given[0]], level))[0]

    def cdf(self, y: Array, given: Given) -> Array:
        masses, (low, high) = self._masses(given), self._lattice(_LAW_LEVEL).overall[1]
        cell = np.maximum(np.searchsorted(low, y, "right") - 1, 0)
        width = (high - low)[cell]
        share = np.where(width > 0, (y - low[cell]) / np.maximum(width, 1e-300), y >= low[cell])
        return np.clip(np.cumsum(masses)[cell] - masses[cell] * (1 - np.clip(share, 0, 1)), 0, 1)

    def pdf(self, y: Array, given: Given) -> Array | None:
        low, high = self._lattice(_LAW_LEVEL).overall[1]
        if (low == high).any():
            return None
        density = np.interp(y, (low + high) / 2, self._masses(given) / (high - low))
        return density * (low[0] <= y) * (y <= high[-1])

    def separation(self, i: int, x: float) -> Real:
        return np.abs(self._masses(None) - self._masses((i, x))).sum()
