"""The count of a model's evaluations, wherever a model-based estimator makes them.

An estimator may copy its problem, pickle it, or fork. Every such copy of the meter adds its count
to one small file, which the original reads. A copy that cannot reach that file refuses to run the
model, so no evaluation goes uncounted.
"""

import os
import tempfile
import threading
import weakref
import zlib
from pathlib import Path
from typing import Any

import numpy as np

import refcases

from ..planning.status import Failure, Kind
from .probing import Array, Map

_COUNT = np.dtype("<u8")
_UNCOUNTED = (
    "problem.model was called where its evaluations cannot be counted: on another machine, or "
    "after the estimator had returned. Call it in this process, or in its child processes."
)
_THREADS = threading.Lock()  # of all meters, since a lock of its own could not be pickled


class OverBudget(Failure):
    """The estimator asked for more evaluations than it was given."""


class Meter:
    """The case's model, with a count of its evaluations. `shown` maps its output."""

    folder: Path | None = None  # for the files; by default, the system's temporary folder

    def __init__(
        self, case: refcases.Case, budget: int, shown: Map, noise: np.random.Generator
    ) -> None:
        self.budget, self._case, self._shown, self._noise = budget, case, shown, noise
        self._used_here = 0
        self._home: int | None = os.getpid()  # None in a copy
        descriptor, self._file = tempfile.mkstemp(".count", "deltabench-", self.folder)
        os.close(descriptor)
        weakref.finalize(self, _remove, self._file, os.getpid())

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_home": None}

    @property
    def used(self) -> int:
        """The evaluations so far. A copy knows the original's only up to when it was made."""
        if os.path.getsize(self._file) == 0:
            return self._used_here
        counts = Path(self._file).read_bytes()
        whole = len(counts) // _COUNT.itemsize  # another process may be writing the last
        return self._used_here + int(np.frombuffer(counts, _COUNT, whole).sum())

    def model(self, x: Any) -> Array:
        is_original = self._home == os.getpid()
        if is_original:
            with _THREADS:
                self._used_here += len(x)
        else:
            self._report(len(x))
        self.check()
        if not self._case.hidden:
            return self._shown(self._case.model(x))
        noise = self._noise if is_original else self._noise_of_a_copy(x)
        return self._shown(self._case.model(x, rng=noise))

    def check(self) -> None:
        if (used := self.used) > self.budget:
            raise OverBudget(
                Kind.BUDGET, f"asked for {used} evaluations of the {self.budget} allowed"
            )

    def _report(self, count: int) -> None:
        """One short write to the end of a file does not mingle with another process's."""
        try:
            descriptor = os.open(self._file, os.O_WRONLY | os.O_APPEND | getattr(os, "O_BINARY", 0))
        except OSError:
            raise RuntimeError(_UNCOUNTED) from None
        try:
            os.write(descriptor, np.array(count, _COUNT).tobytes())
        finally:
            os.close(descriptor)

    def _noise_of_a_copy(self, x: Any) -> np.random.Generator:
        """All copies hold the same generator, so the rows too must seed a noisy model's draws."""
        rows = zlib.crc32(np.ascontiguousarray(x, dtype=float).tobytes())
        return np.random.default_rng([rows, int(self._noise.integers(2**63))])


def _remove(file: str, owner: int) -> None:
    """A forked child inherits the duty, and must leave the file to its parent."""
    if os.getpid() == owner:
        Path(file).unlink(missing_ok=True)
