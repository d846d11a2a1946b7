"""The case's side of a replicate whose estimator runs in another process.

Arrays pass through one file, as little-endian doubles and column by column.
"""

from pathlib import Path

import numpy as np

import refcases

from ..planning.status import Kind
from ..planning.tasks import Job, Task
from ..text import one_line
from . import protocol
from .meter import OverBudget
from .probing import Array
from .replicate import draw, estimator_stream, problem_of

_MOST_NUMBERS = 2**27  # in one answer: a gigabyte


class Service:
    """Writes the sample for given data, or answers the calls of a model-based estimator."""

    def __init__(self, job: Job, case: refcases.Case, task: Task, file: Path) -> None:
        self._job, self._case, self._task, self._file = job, case, task, file
        self._inputs, self._rng = job.known_inputs(task), estimator_stream(job, task)

    def opening(self) -> list[str]:
        """What the request must add. For a model: its budget, and whether inputs are independent.

        For given data with several outputs or with weights: their number, and whether it has those.
        """
        if self._job.capabilities.model_based:
            self._problem, self._meter = problem_of(self._job, self._case, self._task)
            return [str(self._meter.budget), str(int(self._problem.independent))]
        x, y, weights = draw(
            self._case, self._job.seed, self._job.design_of(self._task), self._task
        )
        self._write(np.column_stack([x, y] if weights is None else [x, y, weights]))
        plain = y.ndim == 1 and weights is None
        return (
            [] if plain else [str(y.shape[1] if y.ndim > 1 else 1), str(int(weights is not None))]
        )

    def answer(self, call: str, *fields: str) -> list[str]:
        """The evaluations so far, and then `protocol.DONE`, or a status and its message."""
        try:
            self._write(self._result(call, *fields))
            reply = [protocol.DONE]
        except OverBudget as rejection:
            reply = [Kind.BUDGET, rejection.status.reason]
        except Exception as error:  # the estimator's request, or a user's model
            reply = [Kind.ERROR, one_line(f"{call}: {error}")]
        return [str(self._meter.used), *reply]

    def _result(self, call: str, count: str = "", *fields: str) -> Array:
        n = _whole(count, "the number of rows", 0, _MOST_NUMBERS // len(self._inputs))
        if call in (protocol.MODEL, protocol.FROM_UNIT):
            return getattr(self._problem, call)(self._read(n))
        if call == protocol.SAMPLE:
            return self._problem.sample(n, self._rng, *fields[:1])
        if len(fields) < 2:
            raise ValueError("it takes the number of rows, an input and its value")
        name, value, *design = fields
        named = name in self._inputs
        i = self._inputs.index(name) if named else _whole(name, "i", 1, len(self._inputs)) - 1
        return self._problem.sample_given(i, float(value), n, self._rng, *design[:1])

    def _read(self, n: int) -> Array:
        d = len(self._inputs)
        if (size := self._file.stat().st_size) != 8 * n * d:
            raise ValueError(f"{n:,} rows of {d} inputs are {n * d:,} numbers, not {size // 8:,}")
        return np.ascontiguousarray(np.fromfile(self._file, "<f8").reshape(d, n).T)

    def _write(self, array: Array) -> None:
        np.ascontiguousarray(array.T, "<f8").tofile(self._file)


def _whole(text: str, what: str, least: int, most: int) -> int:
    try:
        if least <= (number := float(text)) <= most and number.is_integer():
            return int(number)
    except ValueError:
        pass
    raise ValueError(f"{what} must be a whole number from {least} to {most:,}, not {text}")
