"""A first look at a model: how fast it is, and whether its inputs alone decide its output."""

import contextlib
import time
from collections.abc import Iterator

import numpy as np

from ..core import Array, NoReference
from .simulator import NETS, Simulator

FEWEST_ROWS = 8  # so that even a model that takes minutes a run is timed soon
_SEED = (0, NETS + 3)  # every use of nets has a stream of its own: NETS + 1, NETS + 2, …
_ROUNDING = 1e-6  # of the outputs' spread: single precision may differ so much from call to call
_LONG_ENOUGH = 0.05  # seconds, to time


def probe(simulator: Simulator, rows: int) -> Array:
    """The outputs at fixed rows."""
    return simulator.sample(rows, *_SEED)


def agree(a: Array, b: Array) -> Array:
    spread = np.subtract(*np.quantile(a, [0.75, 0.25]))
    # The last digits of each value; but of values far from zero, no more than a few bits.
    digits = np.minimum(1e-12 * np.abs(a), np.maximum(1e-12 * np.ptp(a), 8 * np.spacing(np.abs(a))))
    return np.abs(a - b) <= _ROUNDING * spread + digits


def timed(simulator: Simulator, most: int) -> tuple[int, float]:
    """Grow a probe until it can be timed. Returns its rows, and the seconds that one took."""
    rows = FEWEST_ROWS
    while True:
        part, start = next(simulator.net(rows, *_SEED)), time.perf_counter()
        simulator.outputs(part)
        seconds = time.perf_counter() - start
        if seconds > _LONG_ENOUGH or 4 * rows > min(most, simulator.chunk):
            return rows, seconds / rows
        rows *= 4


@contextlib.contextmanager
def checked(simulator: Simulator, rows: int) -> Iterator[None]:
    """Refuse a random model. Within, it gets whole columns if that changes none of its outputs.

    NumPy is faster on those, but compiled code may need whole rows, which samples have.
    """
    _require_deterministic(simulator, rows)
    by_rows = probe(simulator, rows)
    simulator.order = "F"
    try:
        same = bool(agree(by_rows, probe(simulator, rows)).all())
    except NoReference:
        same = False
    simulator.order = "F" if same else "C"
    try:
        yield
    finally:
        simulator.order = "C"


def _require_deterministic(simulator: Simulator, rows: int) -> None:
    """Ask for the same rows in another order and in two calls, which a seeded noise fails too."""
    x = next(simulator.net(rows, *_SEED)).x
    first = simulator.evaluate(x.copy())
    pieces = np.array_split(x[:, ::-1], [x.shape[1] // 4], axis=1)
    again = np.concatenate([simulator.evaluate(piece.copy()) for piece in pieces])[::-1]
    if not (same := agree(first, again)).all():
        row = same.argmin()
        raise NoReference(
            f"its model is random, or mixes its rows: the same inputs gave {first[row]:.8g} and "
            f"then {again[row]:.8g}. Make each source of noise an input with its own law, "
            "and name it in hidden="
        )
