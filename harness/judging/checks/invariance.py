"""Probes: replicates run again with one thing changed."""

import numpy as np

import refcases

from ..planning.plan import Plan
from ..planning.tasks import REPEAT, RESCALED, SORTED, TRANSFORMED, Task
from .evidence import Evidence
from .rules import INCONCLUSIVE, SKIPPED
from .verdict import Check

_CASES, _REPLICATES = 2, 4


def only_affine(measure: str) -> bool:
    """Whether it compares whole distributions, yet ignores no more than a change of units."""
    facts = refcases.describe(measure)
    return facts.moment_independent and not facts.rank_based


def probe_tasks(plan: Plan, estimator: str, cases: list[str]) -> list[Task]:
    """A few replicates of the first cases at their largest size, in each variant that applies."""
    variants = [REPEAT]
    variants += [TRANSFORMED] if refcases.describe(plan.measure).rank_based else []
    variants += [RESCALED] if only_affine(plan.measure) else []
    variants += [] if plan.estimators[estimator].model_based else [SORTED]
    tasks = []
    for case in cases[:_CASES]:
        cell = max(cell for cell in plan.cells if cell[:2] == (case, estimator))
        count = min(plan.cells[cell], _REPLICATES)
        tasks += [Task(*cell, r, variant) for variant in variants for r in range(count)]
    return tasks


def changes(evidence: Evidence, variant: str) -> dict[str, np.ndarray]:
    """For each probed case, how far each replicate's estimates moved on average.

    A replicate that succeeded before and fails in the variant has moved infinitely far.
    """
    moved: dict[str, list[float]] = {}
    rows = evidence.rows.dropna(subset="estimate")
    for task, outcome in evidence.probes.items():
        if task.variant != variant or outcome.status.startswith("skipped"):
            continue
        same = (rows["case"] == task.case) & (rows["size"] == task.size)
        before = rows.loc[same & (rows["replicate"] == task.replicate), "estimate"]
        if len(before):
            after = np.inf if outcome.values is None else outcome.values
            moved.setdefault(task.case, []).append(float(np.abs(before.to_numpy() - after).mean()))
    return {case: np.array(values) for case, values in sorted(moved.items())}


def unprobed(evidence: Evidence, name: str, variant: str, absent: str) -> Check | None:
    """The check, if the probes leave nothing to measure. Declining one is no way to pass."""
    answered = evidence.answered(evidence.suite.counted)
    probes = (item for item in evidence.probes.items() if item[0].case in answered)
    statuses = [outcome.status for task, outcome in probes if task.variant == variant]
    if declined := [status for status in statuses if status.startswith("skipped")]:
        message = f"It declined {len(declined)} of {len(statuses)} probes ({declined[0]})."
        return Check(name, INCONCLUSIVE, "declined", message=message)
    return None if changes(evidence, variant) else Check(name, SKIPPED, absent)
