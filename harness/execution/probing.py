"""What an estimator is shown under each probe of `planning/probes.py`.

The maps are partial functions and not closures, since an estimator may pickle its problem.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ..planning import probes

Array = NDArray[Any]
Map = Callable[[Array], Array]

# Timestamps in seconds, half of them within a minute. Double precision resolves 2e-7 there, and
# single precision 128.
_EPOCH, _MINUTE = 1.7e9, 60.0
_NANO, _MEGA = 2.0**-30, 2.0**20  # powers of two, so that no digit is lost
_BELOW_ZERO = 1000  # interquartile ranges: far for a relative margin, and near for single precision
_STEPS = 1e6  # whole numbers in an interquartile range, so that rounding makes hardly any ties
_LARGEST_INTEGER = 2**31  # beyond it, the square of a whole number would overflow
# Where the tails begin, in standard deviations. They hold 5.7% of an input, and 1.6% of the output.
_INPUT_TAIL, _OUTPUT_TAIL = 1.9, 2.4
_PILOT_ROWS, _ROWS_TO_PLACE_TAILS = 256, 2**16
_NEEDS_PILOT = (
    *(probes.TRANSFORMED, probes.RESCALED, probes.INPUT_ORIGIN, probes.OUTPUT_ORIGIN),
    *(probes.NEGATIVE_INPUTS, probes.INTEGER_OUTPUTS, probes.LOGARITHM),
)


def pilot_rows(variant: str) -> int:
    """How many runs it takes to fit this probe's maps to a case, where no sample is given."""
    if variant in (probes.UNIFORM_INPUTS, probes.INPUT_TAILS, probes.OUTPUT_TAILS):
        return _ROWS_TO_PLACE_TAILS
    return _PILOT_ROWS if variant in _NEEDS_PILOT else 0


@dataclass(frozen=True)
class Columns:
    """The case's inputs, mapped `forward` and in this `order`, after `padding` uniform ones."""

    order: list[int]
    padding: int = 0
    forward: Map = np.asarray
    backward: Map = np.asarray

    def show(self, x: Array, added: Array) -> Array:
        return np.hstack([added, self.forward(x)[:, self.order]])

    def own(self, shown: Any) -> Array:
        """The columns after the padding, in the case's order."""
        return np.asarray(shown, dtype=float)[:, self.padding :][:, np.argsort(self.order)]

    def undo(self, shown: Any) -> Array:
        return self.backward(self.own(shown))

    def undo_one(self, column: int, value: float) -> tuple[int, float]:
        """The case's input that stands in this column, and its value."""
        row = np.full((1, self.padding + len(self.order)), value)
        i = self.order[column - self.padding]
        return i, float(self.undo(row)[0, i])


def columns(variant: str, typical: Array) -> Columns | None:
    """None if the probe leaves the inputs' columns alone. `typical` is a sample of them."""
    order = probes.column_order(typical.shape[1], variant)

    def affine(factor: Any, origin: Any) -> Columns:
        maps = (partial(way, factor=factor, origin=origin) for way in (_affine, _undo_affine))
        return Columns(order, 0, *maps)

    if variant == probes.INPUT_ORIGIN:
        return affine(*np.transpose([_as_timestamps(column, _EPOCH) for column in typical.T]))
    if variant == probes.INPUT_UNITS:
        return affine(np.resize([_NANO, _MEGA], len(order)), 0.0)
    if variant == probes.NEGATIVE_INPUTS:
        return affine(1.0, np.array([_shift_below_zero(column) for column in typical.T]))
    if variant == probes.UNIFORM_INPUTS:
        law = {"mean": typical.mean(axis=0), "deviation": typical.std(axis=0)}
        return Columns(order, 0, partial(_normal_cdf, **law), partial(_normal_quantile, **law))
    if variant == probes.INPUT_TAILS:
        mix = _tail_mixer(typical, _INPUT_TAIL)
        return Columns(order, 0, mix, mix)
    if variant == probes.ROTATED or probes.padding(variant):
        return Columns(order, probes.padding(variant))
    return None


def output_map(variant: str, typical: Array) -> Map:
    """`typical` is a sample of outputs."""
    if variant == probes.TRANSFORMED:
        return partial(_stretch, typical=typical)
    if variant == probes.LAST_OUTPUT:
        return _with_last_output_reversed
    if variant == probes.RESCALED:
        return partial(_rescale, typical=typical)
    if variant == probes.OUTPUT_ORIGIN:
        factor, origin = _as_timestamps(typical, -_EPOCH)
        return partial(_affine, factor=factor, origin=origin)
    if variant == probes.OUTPUT_UNITS:
        return partial(_affine, factor=_NANO, origin=0.0)
    if variant == probes.INTEGER_OUTPUTS:
        # Several outputs keep one unit, since a distance between them depends on their ratios.
        return _as_integers(typical, _spread(typical).min())
    if variant == probes.LOGARITHM:
        return _logarithm(typical)
    if variant == probes.OUTPUT_TAILS:
        return _tail_mixer(typical, _OUTPUT_TAIL)
    return np.asarray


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
    elif variant == probes.INTEGER_INPUTS:
        x = _as_integers(x, _spread(x))(x)
    elif change := columns(variant, x):
        x = change.show(x, rng.random((len(x), change.padding)))
    return x, output_map(variant, y)(y)


def _affine(values: Array, factor: Any, origin: Any) -> Array:
    return values * factor + origin


def _undo_affine(values: Array, factor: Any, origin: Any) -> Array:
    return (values - origin) / factor


def _with_last_output_reversed(y: Array) -> Array:
    return np.column_stack([y[:, :-1], y[::-1, -1]])


def _stretch(y: Array, typical: Array) -> Array:
    """A strictly increasing map that gives an ordinary output long tails."""
    z = (y - np.median(typical)) / (np.subtract(*np.quantile(typical, [0.9, 0.1])) / 4 or 1)
    return z * (1 + np.abs(z)) ** 2


def _rescale(y: Array, typical: Array) -> Array:
    """A change of units: another origin, three deviations off, and a thousand times the size."""
    return 1000 * (y + 3 * typical.std(axis=0))


def _as_timestamps(typical: Array, epoch: float) -> tuple[float, float]:
    """A factor and an origin. A variable keeps its own if rounding could merge or move levels."""
    low, middle, high = np.quantile(pilot := typical[:_PILOT_ROWS], [0.25, 0.5, 0.75])
    factor = _MINUTE / ((high - low) or 1)
    origin = epoch - middle * factor
    distinct = len(np.unique(pilot * factor + origin)) == pilot.size
    return (factor, origin) if distinct else (1.0, 0.0)


def _spread(typical: Array) -> Array:
    """Each variable's interquartile range; or 1, if most of its values are one and the same."""
    spread = np.subtract(*np.quantile(typical, [0.75, 0.25], axis=0))
    return np.where(spread > 0, spread, 1.0)


def _shift_below_zero(typical: Array) -> float:
    """What to add to one variable. It keeps its place if rounding could merge or move levels."""
    pilot = typical[:_PILOT_ROWS]
    shift = -float(np.median(pilot) + _BELOW_ZERO * _spread(pilot))
    return shift if len(np.unique(pilot + shift)) == pilot.size else 0.0


def _as_integers(typical: Array, spread: Array) -> Map:
    """The map to finely spaced whole numbers. Values that those cannot hold are left alone."""
    factor = _STEPS / spread
    origin = _STEPS - np.median(typical, axis=0) * factor
    if np.abs(_affine(typical, factor, origin)).max() > _LARGEST_INTEGER:
        return np.asarray
    return partial(_rounded, factor=factor, origin=origin)


def _rounded(values: Array, factor: Array, origin: Array) -> Array:
    return np.rint(_affine(values, factor, origin)).astype(np.int64)


def _logarithm(typical: Array) -> Map:
    """The inverse hyperbolic sine, scaled so that it is the logarithm if the output is positive."""
    if typical.min() > 0:
        return partial(_arcsinh, origin=0.0, unit=typical.min(axis=0) / 1e6)
    return partial(_arcsinh, origin=np.median(typical, axis=0), unit=_spread(typical))


def _arcsinh(values: Array, origin: Any, unit: Any) -> Array:
    return np.arcsinh((values - origin) / unit)


def _normal_cdf(values: Array, mean: Array, deviation: Array) -> Array:
    return special.ndtr((values - mean) / deviation)


def _normal_quantile(levels: Array, mean: Array, deviation: Array) -> Array:
    return mean + deviation * special.ndtri(np.clip(levels, 1e-16, 1 - 1e-16))


def _tail_mixer(typical: Array, beyond: float) -> Map:
    law = {"mean": typical.mean(axis=0), "deviation": typical.std(axis=0)}
    return partial(_with_tails_mixed, beyond=beyond, **law)


def _with_tails_mixed(values: Array, mean: Array, deviation: Array, beyond: float) -> Array:
    """Half of the values in each tail are mirrored into the other, which keeps a symmetric law.

    A far digit of the row's distance from the mean chooses them. So the map undoes itself, and to
    an estimator the choice is as good as random, even with one input held fixed.
    """
    distance = np.abs(values - mean) / deviation
    of_the_row = distance.sum(axis=1, keepdims=True) if values.ndim > 1 else distance
    mirrored = (distance > beyond) & (np.floor(of_the_row * _MEGA) % 2 == 1)
    return np.where(mirrored, 2 * mean - values, values)
