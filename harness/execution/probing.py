"""What an estimator is shown under each probe of `planning/probes.py`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..planning import probes

Array = NDArray[Any]

# Timestamps in seconds, half of them within a minute. Double precision resolves 2e-7 there, and
# single precision 128.
_EPOCH, _MINUTE = 1.7e9, 60.0
_NANO, _MEGA = 2.0**-30, 2.0**20  # powers of two, so that no digit is lost
PILOT_ROWS = 256
NEEDS_PILOT = (probes.TRANSFORMED, probes.RESCALED, probes.INPUT_ORIGIN, probes.OUTPUT_ORIGIN)


@dataclass(frozen=True)
class Columns:
    """The case's inputs in this `order` and in new units, after `padding` uniform ones."""

    order: list[int]
    padding: int = 0
    factor: Any = 1.0
    origin: Any = 0.0

    def show(self, x: Array, added: Array) -> Array:
        return np.hstack([added, (x * self.factor + self.origin)[:, self.order]])

    def own(self, shown: Any) -> Array:
        """The columns after the padding, in the case's order."""
        return np.asarray(shown, dtype=float)[:, self.padding :][:, np.argsort(self.order)]

    def undo(self, shown: Any) -> Array:
        return (self.own(shown) - self.origin) / self.factor

    def undo_one(self, column: int, value: float) -> tuple[int, float]:
        """The case's input that stands in this column, and its value."""
        row = np.full((1, self.padding + len(self.order)), value)
        i = self.order[column - self.padding]
        return i, float(self.undo(row)[0, i])


def columns(variant: str, typical: Array) -> Columns | None:
    """None if the probe leaves the inputs' columns alone. `typical` is a sample of them."""
    order = probes.column_order(typical.shape[1], variant)
    if variant == probes.INPUT_ORIGIN:
        return Columns(order, 0, *np.transpose([_as_timestamps(c, _EPOCH) for c in typical.T]))
    if variant == probes.INPUT_UNITS:
        return Columns(order, factor=np.resize([_NANO, _MEGA], len(order)))
    if variant == probes.ROTATED or probes.padding(variant):
        return Columns(order, probes.padding(variant))
    return None


def output_map(variant: str, typical: Array) -> Callable[[Array], Array]:
    """`typical` is a sample of outputs."""
    if variant == probes.TRANSFORMED:
        return lambda y: _stretch(y, typical)
    if variant == probes.LAST_OUTPUT:
        return lambda y: np.column_stack([y[:, :-1], y[::-1, -1]])
    if variant == probes.RESCALED:
        return lambda y: _rescale(y, typical)
    if variant == probes.OUTPUT_ORIGIN:
        factor, origin = _as_timestamps(typical, -_EPOCH)
        return lambda y: y * factor + origin
    return (lambda y: y * _NANO) if variant == probes.OUTPUT_UNITS else np.asarray


def kept_rows(variant: str, y: Array) -> Array | slice:
    """Which rows of given data a probe shows, and in what order."""
    if variant == probes.SORTED:
        return np.argsort(y.reshape(len(y), -1)[:, 0], kind="stable")
    return slice(-1 if variant == probes.ONE_ROW_FEWER else None)


def changed_sample(
    variant: str, x: Array, y: Array, another: Callable[[], Array], rng: np.random.Generator
) -> tuple[Array, Array]:
    """Given data under a probe. `another` draws as many rows of inputs again."""
    if variant in probes.REDRAWN:
        rows = probes.redrawn_rows(len(y), variant)
        x[rows] = another()[rows]
        # A rare event may have no row among these.
        if y.ndim == 1 and len(np.unique(y)) < len(y) / 2:
            y = np.array(y)
            y[rows] = np.resize(np.unique(y), len(y[rows]))
    elif variant == probes.RESCALED:
        x = _rescale(x, x) / 1e6
    elif change := columns(variant, x):
        x = change.show(x, rng.random((len(x), change.padding)))
    return x, output_map(variant, y)(y)


def _stretch(y: Array, typical: Array) -> Array:
    """A strictly increasing map that gives an ordinary output long tails."""
    z = (y - np.median(typical)) / (np.subtract(*np.quantile(typical, [0.9, 0.1])) / 4 or 1)
    return z * (1 + np.abs(z)) ** 2


def _rescale(y: Array, typical: Array) -> Array:
    """A change of units: another origin, three deviations off, and a thousand times the size."""
    return 1000 * (y + 3 * typical.std(axis=0))


def _as_timestamps(typical: Array, epoch: float) -> tuple[float, float]:
    """A factor and an origin. A variable keeps its own if rounding could merge or move levels."""
    low, middle, high = np.quantile(pilot := typical[:PILOT_ROWS], [0.25, 0.5, 0.75])
    factor = _MINUTE / ((high - low) or 1)
    origin = epoch - middle * factor
    distinct = len(np.unique(pilot * factor + origin)) == pilot.size
    return (factor, origin) if distinct else (1.0, 0.0)
