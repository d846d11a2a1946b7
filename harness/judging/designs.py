"""What an estimator does on awkward samples: with ties, or with rows that are not independent."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

import refcases

from ..errors import unknown
from ..planning.plan import Plan, design_refusal
from ..planning.tasks import Task, has_weights
from .checks.accuracy import small_errors
from .checks.finding import Finding, worst
from .evidence import Evidence, Suite
from .rules import FAIL, INCONCLUSIVE, SKIPPED, Rmse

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
    for design in counted - set(refcases.designs(weighted=True)):
        raise unknown("design", design, refcases.designs(weighted=True))
    if (subject := plan.estimators[estimator]).model_based:
        own = f"{estimator} chooses its own points."
        return [DesignTrial(design, False, [], [own]) for design in sorted(counted)]
    shown = [case for case in suite.counted if case in _SHOWN] or suite.counted[: len(_SHOWN)]
    trials = []
    for design in refcases.designs(weighted=True):
        if design == plan.design:
            continue
        possible = subject.weighted or not has_weights(design)
        trial = DesignTrial(design, design in counted and possible, [], [])
        for case in suite.counted if trial.counts else shown:
            if reason := design_refusal(plan.cases[case].case, subject, design):
                trial.refusals.extend({reason} - set(trial.refusals))
                continue
            cell = max(cell for cell in plan.cells if cell[:2] == (case, estimator))
            count = plan.cells[cell] if trial.counts else min(plan.cells[cell], _SHOWN_REPLICATES)
            trial.tasks.extend(Task(*cell, replicate, design) for replicate in range(count))
        trials.append(trial)
    return trials


def on_awkward_case(evidence: Evidence, case: str) -> Finding:
    """No failure, and a small enough RMSE."""
    statuses = evidence.rows.loc[evidence.rows["case"] == case, "status"].astype(str)
    failed = statuses[(statuses != "ok") & ~statuses.str.startswith("skipped")]
    if len(failed):
        return Finding(FAIL, failed.iloc[0].partition(":")[0], message=failed.iloc[0])
    if not evidence.answered([case]):
        return Finding(SKIPPED, "not attempted")
    if evidence.declined(case):
        return Finding(INCONCLUSIVE, "partly answered")
    return small_errors(evidence, [case], "awkward")


def on_design(evidence: Evidence, trial: DesignTrial) -> Finding:
    """No failure, and a small enough RMSE on each case."""
    finding = _judged(evidence, trial, "accuracy" if trial.design in _EVEN else "related")
    return finding._replace(message=" ".join(filter(None, [finding.message, *trial.refusals])))


def _judged(evidence: Evidence, trial: DesignTrial, threshold: str) -> Finding:
    errors: dict[str, list[np.ndarray]] = {}
    declined = ""
    for task in trial.tasks:
        outcome = evidence.probes[task]
        if outcome.status.startswith("skipped"):
            declined = f"On {task.case}, {outcome.status}."
        elif outcome.values is None:
            kind, message = outcome.status.partition(":")[0], f"On {task.case}: {outcome.status}."
            return Finding(FAIL, kind, message=message, replay=evidence.replay(task))
        else:
            errors.setdefault(task.case, []).append(outcome.values - evidence.truth(task.case))
    if declined or not errors:
        return Finding(INCONCLUSIVE if trial.counts else SKIPPED, "not attempted", message=declined)

    def explain(case: str) -> str:
        bias, true = np.mean(errors[case], axis=0), evidence.truth(case)
        i = int(np.abs(bias).argmax())
        return (
            f"On {case}, {evidence.inputs(case)[i]} averages {true[i] + bias[i]:z.3g} under this "
            f"design, and the truth is {true[i]:.3g}."
        )

    measured = {case: Rmse(rows) for case, rows in errors.items()}
    return worst(measured, lambda case: evidence.limit(threshold, case), "RMSE", explain)
