"""The conversation with an estimator in another language. docs/interface.md describes it."""

import json
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from .. import defaults
from ..planning.probes import shown_rows
from ..planning.snapshot import Snapshot
from ..planning.status import Kind, Status
from ..planning.tasks import Job, Outcome, Task
from ..text import digest, one_line
from . import protocol
from .answers.parts import Part, from_json
from .process import Died, Process
from .replicate import estimator_seed, reader


class Foreign:
    """`loaded` has the digest of each file of code that it read and its snapshot lacks."""

    def __init__(self, process: Process, code: Snapshot) -> None:
        self._process, self.file = process, process.folder / "sample"
        self._known = {source.origin for source in code.sources.values()}
        self.kill, self.close = process.kill, process.close
        self.greeting: list[str] = []
        self.loaded: dict[str, str] = {}

    def ask(self, request: bytes, seconds: float) -> list[str]:
        return self._past_reports(self._process.ask(request, seconds))

    def _past_reports(self, message: list[str]) -> list[str]:
        while message[0] == protocol.LOADED:
            for file in (Path(name).resolve() for name in message[1:]):
                copied = file.is_relative_to(self._process.folder.resolve())
                if not (copied or str(file) in self._known) and file.is_file():
                    self._known.add(str(file))
                    self.loaded[str(file)] = digest(file.read_bytes())
            message = self._process.go_on()
        return message

    def replicate(
        self,
        job: Job,
        task: Task,
        opening: Sequence[str],
        answer: Callable[..., list[str]],
        seconds: float,
    ) -> Outcome:
        """`opening` and `answer` are those of the replicate's `Service`."""
        common = [job.columns(task), estimator_seed(job, task), job.measure, defaults.CONFIDENCE]
        if job.capabilities.model_based:
            budget, independent = opening
            names = map(one_line, job.known_inputs(task))
            request = [protocol.SOLVE, budget, *common, self.file, independent, *names]
        else:
            request = [protocol.ESTIMATE, shown_rows(task.size, task.variant), *common, self.file]
            request += opening
        cpu_at_start = self._process.cpu_time()
        message = self.ask(protocol.line(*request), seconds)
        used, refusal = 0 if job.capabilities.model_based else task.size, None
        while job.capabilities.model_based and message[0] in protocol.CALLS:
            count, *reply = answer(*message)
            used = int(count)
            if reply[0] == Kind.BUDGET:  # it stands even if the estimator catches the error
                refusal = refusal or Outcome(Status(Kind.BUDGET, reply[1]))
            message = self._past_reports(self._process.go_on(protocol.line(*reply)))
        if message[0] == protocol.RESULT:
            outcome = reader(job, task).outcome(_result(message), used, float(message[1]))
        else:
            outcome = outcome_of(message, job.columns(task))
        if job.capabilities.model_based and outcome.values is not None:
            outcome = replace(outcome, evaluations=used)
        if (cpu_seconds := self._process.cpu_time() - cpu_at_start) >= 0:
            compiling = sum(map(float, message[3:4])) if message[0] == protocol.RESULT else 0
            outcome = replace(outcome, cpu_seconds=max(cpu_seconds - compiling, 0))
        return replace(refusal or outcome, loaded=tuple(self.loaded.items()))


def _result(message: list[str]) -> Part:
    try:
        return from_json(json.loads(message[2], strict=False))
    except (ValueError, LookupError, TypeError):
        raise _nonsense(message) from None


def outcome_of(fields: list[str], columns: int) -> Outcome:
    try:
        return protocol.outcome_of(fields, columns)
    except ValueError:
        raise _nonsense(fields) from None


def _nonsense(fields: list[str]) -> Died:
    """Its later answers could not be trusted to belong to their tasks."""
    return Died(Kind.CRASH, f"the worker answered {one_line(' '.join(fields), 80)!r}")
