"""What is to be done, and what came of it."""

from dataclasses import dataclass
from typing import NamedTuple

import refcases

from .capabilities import Capabilities
from .probes import padding, shown_inputs
from .question import Question
from .snapshot import Snapshot
from .status import Status

# A task with a variant belongs to a verdict's evidence, and not to the table of estimates. The
# variant is the name of a probe or of a design; or this, for a replicate beyond the plan's sizes.
LARGER = "larger"


def has_weights(design: str) -> bool:
    return design in refcases.designs(weighted=True) and design not in refcases.designs()


class Task(NamedTuple):
    case: str
    estimator: str
    size: int
    replicate: int
    variant: str = ""


@dataclass(frozen=True)
class Job:
    """All that a worker needs to run one estimator on one case."""

    case: str
    case_code: Snapshot
    inputs: tuple[str, ...]
    estimator: str
    estimator_code: Snapshot
    capabilities: Capabilities
    measure: str
    seed: int
    design: str
    deltabench: str  # the fingerprint of the deltabench that made the plan
    case_outputs: tuple[float, ...] = ()  # that the worker's copy of the case must give too
    question: Question = Question()

    @property
    def worker(self) -> str | None:
        """Jobs may share a process only if this is equal. Our own estimators are one program."""
        return None if self.estimator_code.is_ours else self.estimator

    def design_of(self, task: Task) -> str:
        return task.variant if task.variant in refcases.designs(weighted=True) else self.design

    def columns(self, task: Task) -> int:
        """How many inputs the estimator gets."""
        return len(self.inputs) + padding(task.variant)

    def scored(self, task: Task) -> int:
        """How many values an outcome has."""
        return len(self.question.scored(self.inputs)) + padding(task.variant)

    def known_inputs(self, task: Task) -> tuple[str, ...]:
        """The names by which the estimator may know its columns.

        They stay in place when a probe reorders the columns, and given data are numbered by place.
        Otherwise the X1 in an answer could mean either of two columns.
        """
        if self.capabilities.model_based or not all(name[-1:].isdecimal() for name in self.inputs):
            return shown_inputs(self.inputs, task.variant if padding(task.variant) else "")
        return tuple(f"X{k + 1}" for k in range(self.columns(task)))


@dataclass(frozen=True)
class Outcome:
    """What one task gave. It has `values` only if its status is ok."""

    status: Status
    values: list[float] | None = None
    low: list[float] | None = None
    high: list[float] | None = None
    evaluations: int = 0
    seconds: float = 0.0
    notes: tuple[str, ...] = ()  # what was guessed in reading the answer
    loaded: tuple[tuple[str, str], ...] = ()  # files of code that the snapshot lacks, with digests
    cpu_seconds: float | None = None  # `seconds` is the time on the clock
