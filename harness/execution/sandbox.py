"""Running replicates in a supervised worker, which serves one estimator.

Process pools cannot say which task hung or crashed, nor end one task alone. Here each worker
answers its replicates one by one and in order, so a failure has exactly one owner. This guards
against accidents, and is no protection from hostile code.
"""

import pickle
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import refcases

from .. import defaults
from ..errors import UsageError
from ..planning.probes import shown_rows
from ..planning.subjects import build_case
from ..planning.tasks import Job, Outcome, Task
from ..text import one_line
from . import protocol, spare
from .launching import launch
from .process import Died, Launch, Process, python
from .replicate import estimator_seed
from .samples import write_sample

_START_SECONDS = 300
_LEAST_START_SECONDS = 20  # that a command gets, however short the timeout


class Sandbox:
    """Starts a new worker for each estimator, and whenever one is lost.

    An estimator in another language has a process of its own. The Python worker then only draws its
    samples, and only from a user's case, whose model may hang or crash.
    """

    def __init__(self, timeout: float, echo: bool = False) -> None:
        self._timeout, self._echo = timeout, echo
        self._python: Process | None = None
        self._foreign: Process | None = None
        self._serves: str | None = None
        self._loaded: tuple[str, str] | None = None
        self._cases: dict[str, refcases.Case] = {}  # of the catalogue
        self._aborted = False

    @property
    def is_started(self) -> bool:
        return bool(self._python or self._foreign)

    def run(self, job: Job, tasks: Sequence[Task]) -> Iterator[tuple[Task, Outcome]]:
        """Yield each outcome in order. A Python worker gets all the tasks, and never idles."""
        if job.worker != self._serves:
            self.close()
        self._serves, sent = job.worker, False
        for k, task in enumerate(tasks):
            try:
                if job.estimator_code.is_foreign:
                    outcome = self._ask_foreign(job, task)
                elif (failure := self._load(job)) is not None:
                    outcome = failure
                else:
                    draws = (protocol.line(protocol.DRAW, *later[2:]) for later in tasks[k:])
                    reply = self._ours().ask(b"" if sent else b"".join(draws), self._timeout)
                    outcome, sent = _outcome(reply, job.columns(task)), True
            except Died as status:
                self.close()
                outcome, sent = Outcome(str(status)), False
            yield task, outcome

    def start_foreign(self, job: Job) -> Process:
        """Raises `UsageError` if the estimator does not load."""
        if self._foreign is None:
            self._foreign = self._new(partial(launch, job.estimator_code), job.estimator)
            patience = min(max(self._timeout, _LEAST_START_SECONDS), _START_SECONDS)
            self._greet(self._foreign, job.estimator, patience)
        return self._foreign

    def _ask_foreign(self, job: Job, task: Task) -> Outcome:
        process = self.start_foreign(job)
        file = process.folder / "sample"
        if (failure := self._write_sample(job, task, file)) is not None:
            return failure
        settings = (estimator_seed(job, task), job.measure, defaults.CONFIDENCE)
        rows, columns = shown_rows(task.size, task.variant), job.columns(task)
        request = protocol.line(protocol.ESTIMATE, rows, columns, *settings, file)
        return _outcome(process.ask(request, self._timeout), columns)

    def _write_sample(self, job: Job, task: Task, file: Path) -> Outcome | None:
        """Returns the failure, if the case cannot."""
        if job.case_code.kind == "case":
            if job.case not in self._cases:
                self._cases[job.case] = build_case(job.case_code)
            write_sample(job, self._cases[job.case], task, file)
            return None
        if (failure := self._load(job)) is not None:
            return failure
        reply = self._ours().ask(protocol.line(protocol.SAMPLE, *task[2:], file), self._timeout)
        return None if reply[0] == protocol.READY else _outcome(reply, job.inputs)

    def _load(self, job: Job) -> Outcome | None:
        """Have the Python worker build the job's parts. Returns the failure, if it cannot."""
        if self._loaded == (job.case, job.estimator):
            return None
        self._loaded, process = None, self._ours()
        file = process.folder / "job"
        file.write_bytes(pickle.dumps(job))
        reply = process.ask(protocol.line(protocol.JOB, file), _START_SECONDS)
        if reply[0] == protocol.STALE:
            raise UsageError(reply[1])
        if reply[0] != protocol.READY:
            return _outcome(reply, job.inputs)
        self._loaded = job.case, job.estimator
        return None

    def _ours(self) -> Process:
        if self._python is None:
            early = None if self._echo else spare.take()
            self._python = early or self._new(lambda _: python(spare.WORKER), "A worker process")
            self._greet(self._python, "A worker process", _START_SECONDS)
        return self._python

    def _new(self, start: Callable[[Path], Launch], name: str) -> Process:
        self._require_running()
        try:
            return Process(start, self._echo)
        except Died as status:
            raise UsageError(f"{name} could not start ({status}).") from None

    def _greet(self, process: Process, name: str, seconds: float) -> None:
        self._require_running()  # `abort` may have come while it was being started
        try:
            kind, *words = process.ask(b"", seconds)
        except Died as status:
            greeting = one_line(protocol.reply(protocol.READY).decode())
            raise UsageError(f"{name} never said {greeting!r} ({status}).") from None
        if kind != protocol.READY:
            raise UsageError(f"Loading {name} failed: {one_line(' '.join(words) or kind)}")

    def _require_running(self) -> None:
        if self._aborted:
            raise UsageError("The run was stopped.")

    def abort(self) -> None:
        """Stop at once, from any thread. The replicate in hand is lost."""
        self._aborted = True
        for process in filter(None, (self._python, self._foreign)):
            process.kill()

    def close(self) -> None:
        processes = self._python, self._foreign
        self._python = self._foreign = self._loaded = None
        for process in filter(None, processes):
            process.close()


def _outcome(fields: list[str], columns: int) -> Outcome:
    try:
        return protocol.outcome_of(fields, columns)
    except ValueError:  # its later answers could not be trusted to belong to their tasks
        raise Died(f"crash: the worker answered {one_line(' '.join(fields), 80)!r}") from None
