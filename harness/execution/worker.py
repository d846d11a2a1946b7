"""The Python worker. It serves one estimator, and draws the samples itself."""

import pickle
from collections.abc import Callable
from pathlib import Path
from typing import Any, BinaryIO

import estimators
import refcases

from ..planning.importing import UserModules, changed_modules
from ..planning.modules import own_fingerprint
from ..planning.pickling import let_children_unpickle
from ..planning.status import Status
from ..planning.subjects import behaves_as, build_case
from ..planning.tasks import Job, Outcome, Task
from . import protocol
from .meter import Meter
from .replicate import attempt
from .serving import Service

_OTHER_MODEL = (
    "The model of {} gives other outputs in a worker than here, so its reference would not be that "
    "of its samples. A worker imports helper modules afresh: set their values in their own files, "
    "or pass them to the model."
)


def other_version(job: Job) -> str | None:
    """The complaint, if this process has another deltabench than the one that made the plan."""
    if own_fingerprint() != job.deltabench:
        return (
            f"A worker has deltabench {own_fingerprint()}, but the run began with "
            f"{job.deltabench}. Install one version everywhere, and start the run again."
        )
    return None


def _other_modules(job: Job) -> str | None:
    codes = (code for code in (job.estimator_code, job.case_code) if not code.is_foreign)
    if changed := [name for code in codes for name in changed_modules(code)]:
        return (
            f"A worker's {changed[0]} is missing, or is not the one that the run began with. It is "
            "installed or compiled, so it cannot be sent along: give every worker the same."
        )
    return None


class _Worker:
    job: Job
    case: refcases.Case
    function: Callable[..., Any]
    service: Service

    def __init__(self) -> None:
        self._imports: UserModules | None = None
        self._cases: dict[str, refcases.Case] = {}

    def load(self, path: str) -> bytes:
        file = Path(path)
        self.job = job = pickle.loads(file.read_bytes())
        if reason := other_version(job) or _other_modules(job):
            return protocol.reply(protocol.STALE, reason)
        # The supervisor removes this folder, however this process ends.
        UserModules.copies_folder = Meter.folder = file.parent
        try:
            if not job.estimator_code.is_foreign:
                self.function = self._estimator(job)
            if job.case not in self._cases:
                case = build_case(job.case_code)
                if job.case_outputs and not behaves_as(case, job.case_outputs):
                    return protocol.reply(protocol.STALE, _OTHER_MODEL.format(job.case))
                self._cases[job.case] = job.question.seen(case)
            self.case = self._cases[job.case]
        except BaseException as error:
            return protocol.answer(Outcome(Status.of_exception(error, during="loading")))
        return protocol.reply(protocol.READY)

    def _estimator(self, job: Job) -> Callable[..., Any]:
        code = job.estimator_code
        if code.kind == "estimator":
            return estimators.get(code.target)
        if self._imports is None:
            self._imports = UserModules(code)
            self._imports.add_to_import_path()
            if code.kind == "pickle":
                let_children_unpickle(code.module)
        return self._imports.load()

    def draw(self, size: str, replicate: str, variant: str) -> bytes:
        task = Task(self.job.case, self.job.estimator, int(size), int(replicate), variant)
        return protocol.answer(attempt(self.job, self.case, self.function, task))

    def open(self, size: str, replicate: str, variant: str, file: str) -> bytes:
        task = Task(self.job.case, self.job.estimator, int(size), int(replicate), variant)
        try:
            self.service = Service(self.job, self.case, task, Path(file))
            return protocol.reply(protocol.READY, *self.service.opening())
        except BaseException as error:
            return protocol.answer(Outcome(Status.of_exception(error)))


def serve(requests: BinaryIO, replies: BinaryIO) -> None:
    """Answer requests until there are no more."""
    worker, reply = _Worker(), protocol.reply(protocol.READY)
    handlers: dict[str, Callable[..., bytes]]
    handlers = {
        protocol.JOB: worker.load,
        protocol.DRAW: worker.draw,
        protocol.OPEN: worker.open,
        protocol.CALL: lambda *fields: protocol.reply(*worker.service.answer(*fields)),
    }
    while True:
        replies.write(reply)
        replies.flush()
        if not (request := requests.readline()):
            return
        kind, *fields = protocol.fields_of(request)
        reply = handlers[kind](*fields)
