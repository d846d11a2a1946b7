"""evidence.json: all that a verdict rests on beside the table of estimates.

That is the part that each case plays, the outcomes of the probes and of the larger sizes, and the
settings under which the verdict was asked for. docs/results.md has the format.
"""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from ..errors import UsageError, require_integer
from ..planning.plan import Cell
from ..planning.probes import padding
from ..planning.status import Status
from ..planning.tasks import Outcome, Task
from . import manifest
from .files import write_text
from .journal import EVIDENCE, VERDICT, Resumed
from .manifest import Manifest


@dataclass(frozen=True)
class Suite:
    """The labels of the cases, by the part they play in the verdict."""

    counted: list[str]
    fresh: list[str]
    awkward: list[str]
    telling: list[str] = field(default_factory=list)  # too hard for `accuracy`: see `suite.TELLING`
    # For `fresh` alone: on a model drawn at random, a slow method may not show its limit.
    generated: list[str] = field(default_factory=list)

    @property
    def drawn(self) -> list[str]:
        """All that no estimator can have seen."""
        return self.fresh + self.generated


@dataclass(frozen=True)
class DesignTrial:
    """One design that was tried, whether it counts, and why any case could not take it."""

    design: str
    counts: bool
    refusals: list[str]


@dataclass(frozen=True)
class Request:
    """What the user asked of the verdict. `thresholds` has only those that were changed."""

    require: str
    strict: bool
    thresholds: Mapping[str, float]


@dataclass(frozen=True)
class Record:
    """The contents of evidence.json."""

    estimator: str
    request: Request
    suite: Suite
    cells: Mapping[Cell, int]  # the part of the folder's estimates that the verdict asked for
    resumed: Resumed
    designs: list[DesignTrial]
    probes: Mapping[Task, Outcome]  # every task that has a variant


def write(folder: Path, record: Record) -> None:
    """Write it with a line for each probe, in an order that does not depend on the workers."""
    head = {
        "format_version": manifest.FORMAT_VERSION,
        "estimator": record.estimator,
        "request": asdict(record.request),
        "suite": asdict(record.suite),
        "cells": [[*cell, count] for cell, count in record.cells.items()],
        "resumed": record.resumed._asdict(),
        "designs": list(map(asdict, record.designs)),
    }
    fields = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in head.items()]
    probes = [json.dumps(_as_line(task, record.probes[task])) for task in sorted(record.probes)]
    fields.append('"probes": [\n' + ",\n".join(probes) + "\n]")
    write_text(folder / EVIDENCE, "{\n" + ",\n".join(fields) + "\n}\n")


def _as_line(task: Task, outcome: Outcome) -> list[Any]:
    where = [task.case, task.size, task.replicate, task.variant]
    cost = [outcome.evaluations, float(f"{outcome.seconds:.4g}")]
    return [*where, str(outcome.status), *cost, outcome.values, outcome.low, outcome.high]


def read(folder: Path, run: Manifest) -> Record:
    """`run` is the folder's manifest, against which the record is checked."""
    if not (folder / EVIDENCE).is_file():
        if (folder / VERDICT).is_file():
            raise UsageError(
                f"{folder} has no {EVIDENCE}, which earlier releases did not write. Its verdict "
                f"stands in {VERDICT}. To judge it again, first repeat the command that made it, "
                "with this folder as --out: the stored replicates are reused."
            )
        raise UsageError(
            f"{folder} has no {EVIDENCE}. Only a finished `deltabench validate` or `deltabench "
            "score` writes one, and a later run into the same folder removes it."
        )
    content = manifest.read_versioned(folder / EVIDENCE)
    try:
        record = _as_record(content, run)
        _check_against(record, run)
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise UsageError(f"{folder / EVIDENCE} is damaged: {error!r}.") from None
    return record


def _as_record(content: dict[str, Any], run: Manifest) -> Record:
    estimator, probes = content["estimator"], {}
    for case, size, replicate, variant, text, evaluations, seconds, *parts in content["probes"]:
        size = require_integer("a size", size, 1, 2**63)
        task = Task(case, estimator, size, int(replicate), variant)
        status, inputs = Status.parse(text), len(run["cases"][case]["inputs"]) + padding(variant)
        values, low, high = (_numbers(part, inputs) for part in parts)
        if status.is_ok != (values is not None) or (low is None) != (high is None):
            raise ValueError(f"the status of a probe on {case} does not fit its values")
        probes[task] = Outcome(status, values, low, high, evaluations, seconds)
    return Record(
        estimator,
        Request(**content["request"]),
        Suite(**content["suite"]),
        {(case, name, size): int(count) for case, name, size, count in content["cells"]},
        Resumed(**content["resumed"]),
        [DesignTrial(**design) for design in content["designs"]],
        probes,
    )


def _numbers(part: Any, inputs: int) -> list[float] | None:
    if part is None:
        return None
    if len(part) != inputs:
        raise ValueError(f"a probe has {len(part)} values for {inputs} inputs")
    return list(map(float, part))


def _check_against(record: Record, run: Manifest) -> None:
    planned = manifest.cells(run)
    for cell, count in record.cells.items():
        if not 0 < count <= planned.get(cell, 0):
            raise ValueError(f"{manifest.NAME} does not plan {count} replicates of {cell}")
    answered = {case for case, name, _ in record.cells if name == record.estimator}
    in_suite = {case for part in asdict(record.suite).values() for case in part}
    if strangers := (in_suite | {task.case for task in record.probes}) - answered:
        raise ValueError(f"{record.estimator} was not run on {min(strangers)}")
    if not record.suite.counted:
        raise ValueError("no case counts")
    if not isinstance(record.request.thresholds, dict):
        raise TypeError("thresholds is not a dict")
