"""Running replicates in a supervised worker, which serves one estimator.

Process pools cannot say which task hung or crashed, nor end one task alone. Here each worker
answers its replicates one by one and in order, so a failure has exactly one owner. This guards
against accidents, and is no protection from hostile code.
"""

import pickle
from collections.abc import Iterator, Sequence

import numpy as np

import refcases

from ..errors import UsageError
from ..planning.subjects import build_case
from ..planning.tasks import CONFIDENCE, Job, Outcome, Task
from ..text import one_line
from . import protocol
from .process import Died, Process, python
from .replicate import draw, estimator_seed

_START_SECONDS = 300
_WORKER = "from harness.execution.boot import main; main()"


class Sandbox:
    """Starts a new worker for each estimator, and whenever one is lost."""

    def __init__(self, timeout: float) -> None:
        self._timeout = timeout
        self._process: Process | None = None
        self._serves: str | None = None
        self._loaded: tuple[str, str] | None = None
        self._case: refcases.Case | None = None  # for a worker that does not draw its own samples
        self._draws = self._aborted = False

    def run(self, job: Job, tasks: Sequence[Task]) -> Iterator[tuple[Task, Outcome]]:
        """Yield each outcome in order. A worker that draws gets all the tasks, and never idles."""
        if job.worker != self._serves:
            self.close()
        sent = False
        for k, task in enumerate(tasks):
            process = self._process or self._start(job)
            try:
                outcome = self._load(process, job)
                if outcome is None:
                    request = b"" if sent else self._request(process, job, tasks[k:])
                    outcome = _outcome(process.ask(request, self._timeout), job)
                    sent = self._draws
            except Died as status:
                self.close()
                outcome, sent = Outcome(str(status)), False
            yield task, outcome

    def _request(self, process: Process, job: Job, tasks: Sequence[Task]) -> bytes:
        if self._case is None:
            return b"".join(protocol.line(protocol.DRAW, *task[2:]) for task in tasks)
        task, file = tasks[0], process.folder / "sample"
        x, y = draw(self._case, job.seed, job.design, task)
        np.vstack([x.T, y]).astype("<f8").tofile(file)
        settings = (estimator_seed(job, task), job.measure, CONFIDENCE)
        return protocol.line(protocol.ESTIMATE, *x.shape, *settings, file)

    def _load(self, process: Process, job: Job) -> Outcome | None:
        """Build the case and the estimator. Returns the failure, if the worker cannot."""
        if self._loaded == (job.case, job.estimator):
            return None
        self._loaded, self._case = None, None if self._draws else build_case(job.case_code)
        if self._draws:
            file = process.folder / "job"
            file.write_bytes(pickle.dumps(job))
            reply = process.ask(protocol.line(protocol.JOB, file), _START_SECONDS)
            if reply[0] == protocol.STALE:
                raise UsageError(reply[1])
            if reply[0] != protocol.READY:
                return _outcome(reply, job)
        self._loaded = job.case, job.estimator
        return None

    def _start(self, job: Job) -> Process:
        try:
            if not self._aborted:
                self._process = Process(job.command or python(_WORKER))
            if self._aborted or self._process is None:  # `abort` may have come in between
                raise UsageError("The run was stopped.")
            greeting = self._process.ask(b"", _START_SECONDS)
        except Died as status:
            raise UsageError(f"A worker process could not start ({status}).") from None
        if greeting[0] != protocol.READY:
            raise UsageError(f"A worker began with {one_line(greeting[0], 60)!r}, not 'ready'.")
        self._serves, self._draws = job.worker, protocol.DRAWS in greeting
        return self._process

    def abort(self) -> None:
        """Stop at once, from any thread. The replicate in hand is lost."""
        self._aborted = True
        if process := self._process:
            process.kill()

    def close(self) -> None:
        process, self._process, self._loaded = self._process, None, None
        if process:
            process.close()


def _outcome(fields: list[str], job: Job) -> Outcome:
    try:
        return protocol.outcome_of(fields, job.inputs)
    except ValueError:  # its later answers could not be trusted to belong to their tasks
        raise Died(f"crash: the worker answered {one_line(' '.join(fields), 80)!r}") from None
