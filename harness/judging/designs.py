"""What a given-data estimator does on samples that are not independent rows."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

import refcases

from ..errors import unknown
from ..planning.plan import Plan, design_refusal
from ..planning.tasks import Task
from ..reporting.commands import replay_command
from .evidence import Evidence, Suite
from .rules import FAIL, INCONCLUSIVE, SKIPPED, Rmse
from .statistical import worst
from .verdict import Check, Thresholds

_EVEN = ("lhs", "sobol", "halton")  # these tell at least as much as independent rows
_SHOWN = ("uniform-sum", "ishigami", "inert-inputs")  # for a design that does not count
_SHOWN_REPLICATES = 6


@dataclass(frozen=True)
class DesignTrial:
    """The replicates that try one design, and why any case cannot take it."""

    design: str
    counts: bool
    tasks: list[Task]
    refusals: list[str]


def design_trials(
    plan: Plan, estimator: str, suite: Suite, named: Iterable[str]
) -> list[DesignTrial]:
    """At the largest size: all cases and replicates for a named design, and a few for the rest."""
    counted = set(named)
    for design in counted - set(refcases.designs()):
        raise unknown("design", design, refcases.designs())
    if plan.estimators[estimator].model_based:
        own = f"{estimator} chooses its own points."
        return [DesignTrial(design, False, [], [own]) for design in sorted(counted)]
    shown = [case for case in suite.counted if case in _SHOWN] or suite.counted[: len(_SHOWN)]
    trials = []
    for design in refcases.designs():
        if design == plan.design:
            continue
        trial = DesignTrial(design, design in counted, [], [])
        for case in suite.counted if trial.counts else shown:
            if reason := design_refusal(plan.cases[case].case, design):
                trial.refusals.append(reason)
                continue
            cell = max(cell for cell in plan.cells if cell[:2] == (case, estimator))
            count = plan.cells[cell] if trial.counts else min(plan.cells[cell], _SHOWN_REPLICATES)
            trial.tasks.extend(Task(*cell, replicate, design) for replicate in range(count))
        trials.append(trial)
    return trials


def on_design(evidence: Evidence, trial: DesignTrial, limits: Thresholds) -> Check:
    """No failure, and a small enough RMSE on each case."""
    check = _judged(evidence, trial, limits.accuracy if trial.design in _EVEN else limits.related)
    return replace(check, message=" ".join(filter(None, [check.message, *trial.refusals])))


def _judged(evidence: Evidence, trial: DesignTrial, limit: float) -> Check:
    errors: dict[str, list[np.ndarray]] = {}
    declined = ""
    for task in trial.tasks:
        outcome = evidence.probes[task]
        if outcome.status.startswith("skipped"):
            declined = f"On {task.case}, {outcome.status}."
        elif outcome.values is None:
            rerun = replay_command(evidence.results.run, task, trial.design)
            message = f"On {task.case}: {outcome.status}. Rerun it with: {rerun}"
            return Check(trial.design, FAIL, outcome.status.partition(":")[0], message=message)
        else:
            errors.setdefault(task.case, []).append(outcome.values - evidence.truth(task.case))
    if declined or not errors:
        status = INCONCLUSIVE if trial.counts else SKIPPED
        return Check(trial.design, status, "not attempted", message=declined)

    def explain(case: str) -> str:
        bias, true = np.mean(errors[case], axis=0), evidence.truth(case)
        i = int(np.abs(bias).argmax())
        return (
            f"On {case}, {evidence.results.run['cases'][case]['inputs'][i]} averages "
            f"{true[i] + bias[i]:z.3g} under this design, and the truth is {true[i]:.3g}."
        )

    measured = {case: Rmse(rows) for case, rows in errors.items()}
    return worst(trial.design, measured, limit, "RMSE", explain)
