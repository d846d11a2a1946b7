"""What an estimator does on awkward samples: with ties, or with rows that are not independent."""

from collections.abc import Iterable

import numpy as np

import refcases

from ..errors import unknown
from ..planning.plan import Plan, design_refusal
from ..planning.tasks import Task, has_weights
from ..storage.evidence import DesignTrial, Suite
from .checks.accuracy import small_errors
from .checks.finding import Finding, worst
from .evidence import Evidence
from .extrapolation import earlier_size
from .rules import FAIL, INCONCLUSIVE, SKIPPED, Rmse
from .trends import LEAST_SPAN

_EVEN = ("lhs", "sobol", "halton")  # these tell at least as much as independent rows
_SHOWN = ("uniform-sum", "ishigami", "inert-inputs")  # for a design that does not count
_SHOWN_REPLICATES = 6


def design_trials(
    plan: Plan, estimator: str, suite: Suite, named: Iterable[str], others: bool
) -> tuple[list[DesignTrial], list[Task]]:
    """The designs to try, and their tasks.

    A named design gets every case and replicate at the largest size, and at a smaller one that
    shows where its errors are heading. With `others`, each of the rest gets a few at the largest.
    """
    named, known = set(named), refcases.designs(weighted=True)
    for design in named - set(known):
        raise unknown("design", design, known)
    subject = plan.estimators[estimator]
    if subject.capabilities.model_based:
        refusal = f"{estimator} chooses its own points."
        return [DesignTrial(design, False, [refusal]) for design in sorted(named)], []
    shown = [case for case in suite.counted if case in _SHOWN] or suite.counted[: len(_SHOWN)]
    trials, tasks = [], list[Task]()
    for design in known:
        if design == plan.design or not (others or design in named):
            continue
        possible = subject.capabilities.weighted or not has_weights(design)
        trial = DesignTrial(design, design in named and possible, [])
        for case in suite.counted if trial.counts else shown:
            if reason := design_refusal(plan.cases[case].case, subject, design):
                trial.refusals.extend({reason} - set(trial.refusals))
                continue
            sizes = sorted(cell[2] for cell in plan.cells if cell[:2] == (case, estimator))
            earlier = earlier_size(sizes, LEAST_SPAN) if trial.counts else None
            for size in filter(None, (earlier, sizes[-1])):
                count = plan.cells[case, estimator, size]
                if not trial.counts:
                    count = min(count, _SHOWN_REPLICATES)
                tasks.extend(Task(case, estimator, size, k, design) for k in range(count))
        trials.append(trial)
    return trials, tasks


def on_awkward_case(evidence: Evidence, case: str) -> Finding:
    """No failure, and a small enough RMSE."""
    for cell in evidence.stored[case].values():
        for outcome in cell.values():
            if outcome.status.is_failure:
                return Finding(FAIL, str(outcome.status.kind), message=str(outcome.status))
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
    for task in evidence.tasks_of(trial.design):
        if task.size != evidence.largest(task.case):
            continue
        outcome = evidence.probes[task]
        if outcome.status.is_declined:
            declined = f"On {task.case}, {outcome.status}."
        elif outcome.values is None:
            kind, message = str(outcome.status.kind), f"On {task.case}: {outcome.status}."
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
