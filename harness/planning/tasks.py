"""What is to be done, and what came of it."""

from dataclasses import dataclass
from typing import NamedTuple

from .snapshot import Snapshot

CONFIDENCE = 0.95

# Variants repeat a replicate with one thing changed, to probe an estimator's invariances.
# The name of a design is a variant too.
REPEAT, TRANSFORMED, RESCALED, SORTED = "repeat", "transformed", "rescaled", "sorted"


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
    inputs: int
    estimator: str
    estimator_code: Snapshot
    model_based: bool
    measure: str
    seed: int
    design: str
    deltabench: str  # the fingerprint of the deltabench that made the plan

    @property
    def worker(self) -> str | None:
        """Jobs may share a process only if this is equal. Our own estimators are one program."""
        return None if self.estimator_code.is_ours else self.estimator


@dataclass(frozen=True)
class Outcome:
    """`status` is "ok", or a kind of failure, a colon and a message."""

    status: str
    values: list[float] | None = None
    low: list[float] | None = None
    high: list[float] | None = None
    evaluations: int = 0
    seconds: float = 0.0
