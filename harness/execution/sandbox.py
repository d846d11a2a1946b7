"""Running replicates in a supervised worker, which serves one estimator.

Process pools cannot say which task hung or crashed, nor end one task alone. Here each worker
answers its replicates one by one and in order, so a failure has exactly one owner. This guards
against accidents, and is no protection from hostile code.
"""

import pickle
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import refcases

from ..errors import UsageError
from ..planning.subjects import build_case
from ..planning.tasks import Job, Outcome, Task
from ..text import one_line
from . import protocol, spare
from .foreign import Foreign, outcome_of
from .launching import launch
from .process import Died, Launch, Process, python
from .serving import Service

_START_SECONDS = 300
_LEAST_START_SECONDS = 20  # that a command gets, however short the timeout


class Sandbox:
    """Starts a new worker for each estimator, and whenever one is lost.

    An estimator in another language has a process of its own. The Python worker then only serves it
    a user's case, whose model may hang or crash.
    """

    def __init__(self, timeout: float, echo: bool = False) -> None:
        self._timeout, self._echo = timeout, echo
        self._python: Process | None = None
        self._foreign: Foreign | None = None
        self._serves: str | None = None
        self._loaded: tuple[str, str] | None = None
        self._cases: dict[str, refcases.Case] = {}  # of the catalogue
        self._aborted = False

    @property
    def is_started(self) -> bool:
        return bool(self._python or self._foreign)

    def run(self, job: Job, tasks: Sequence[Task]) -> Iterator[tuple[Task, Outcome]]:
        """Yield each outcome in order. A Python worker gets all the tasks, and never idles."""
        self._turn_to(job)
        sent = False
        for k, task in enumerate(tasks):
            try:
                if job.estimator_code.is_foreign:
                    outcome = self._ask_foreign(job, task)
                elif (failure := self._load(job)) is not None:
                    outcome = failure
                else:
                    draws = (protocol.line(protocol.DRAW, *later[2:]) for later in tasks[k:])
                    request, sent = b"" if sent else b"".join(draws), True
                    outcome = self._ask_ours(request, job.scored(task))
            except Died as death:
                self.close()
                outcome, sent = Outcome(death.status), False
            yield task, outcome

    def _turn_to(self, job: Job) -> None:
        if job.worker != self._serves:
            self.close()
        self._serves = job.worker

    def start_foreign(self, job: Job, timeout: float | None = None) -> Foreign:
        """Raises `UsageError` if the estimator does not load."""
        self._turn_to(job)
        if self._foreign is None:
            process = self._new(partial(launch, job.estimator_code, job.measure), job.estimator)
            self._foreign = Foreign(process, job.estimator_code)
            patience = min(max(timeout or self._timeout, _LEAST_START_SECONDS), _START_SECONDS)
            self._foreign.greeting = self._greet(self._foreign, job.estimator, patience)
        return self._foreign

    def _ask_foreign(self, job: Job, task: Task) -> Outcome:
        foreign = self.start_foreign(job)
        if job.case_code.kind == "case":
            if job.case not in self._cases:
                self._cases[job.case] = job.question.seen(build_case(job.case_code))
            service = Service(job, self._cases[job.case], task, foreign.file)
            return foreign.replicate(job, task, service.opening(), service.answer, self._timeout)
        if (failure := self._load(job)) is not None:
            return failure
        kind, *opening = reply = self._relay(protocol.OPEN, *task[2:], foreign.file)
        if kind != protocol.READY:
            return outcome_of(reply, job.columns(task))
        answer = partial(self._relay, protocol.CALL)
        return foreign.replicate(job, task, opening, answer, self._timeout)

    def _relay(self, *fields: object) -> list[str]:
        return self._ours().ask(protocol.line(*fields), self._timeout)

    def _ask_ours(self, request: bytes, columns: int) -> Outcome:
        process, notes = self._ours(), list[str]()
        reply = process.ask(request, self._timeout)
        while reply[0] == protocol.NOTE:
            notes, reply = [*notes, *reply[1:]], process.go_on()
        cpu_seconds = None
        if reply[0] == protocol.CPU:
            cpu_seconds, reply = float(reply[1]), process.go_on()
        return replace(outcome_of(reply, columns), notes=tuple(notes), cpu_seconds=cpu_seconds)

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
            return outcome_of(reply, len(job.inputs))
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

    def _greet(self, process: Process | Foreign, name: str, seconds: float) -> list[str]:
        self._require_running()  # `abort` may have come while it was being started
        try:
            kind, *words = process.ask(b"", seconds)
        except Died as status:
            greeting = one_line(protocol.reply(protocol.READY).decode())
            raise UsageError(f"{name} never said {greeting!r} ({status}).") from None
        if kind != protocol.READY:
            raise UsageError(f"Loading {name} failed: {one_line(' '.join(words) or kind)}")
        return words

    def _require_running(self) -> None:
        if self._aborted:
            raise UsageError("The run was stopped.")

    def _processes(self) -> list[Process | Foreign]:
        return [process for process in (self._python, self._foreign) if process]

    def abort(self) -> None:
        """Stop at once, from any thread. The replicate in hand is lost."""
        self._aborted = True
        for process in self._processes():
            process.kill()

    def close(self) -> None:
        processes = self._processes()
        self._python = self._foreign = self._loaded = None
        for process in processes:
            process.close()
