"""A few trial calls, so that a verdict on an estimator that never answers ends at once."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

from ..execution.workers import Workers
from ..planning.plan import Plan
from ..planning.status import Kind, Status
from ..planning.tasks import Task
from ..storage.evidence import Suite

_CASES, _REPLICATES, _MOST_TIMEOUTS = 3, 2, 2
_NO_ANSWER = (  # a refusal is not among them, since it is an answer of a kind
    *(Kind.ERROR, Kind.CRASH, Kind.TIMEOUT, Kind.BUDGET),
    *(Kind.OUTPUT, Kind.SHAPE, Kind.NON_FINITE),
)


def failed_calls(
    plan: Plan, estimator: str, cases: Sequence[str], workers: Workers
) -> dict[Task, Status]:
    """How the trial calls failed, if every one of them did; and otherwise nothing.

    They are the first replicates of a few cases at the smallest size, and of one at the largest,
    since a method may need many rows.
    """
    cells = [cell for cell in plan.cells if cell[1] == estimator]
    cases = [case for case in cases if any(cell[0] == case for cell in cells)][:_CASES]
    if not cases:
        return {}
    smallest = [min(cell for cell in cells if cell[0] == case) for case in cases]
    largest = max(cell for cell in cells if cell[0] == cases[0])
    tried = dict.fromkeys([*smallest, largest])
    tasks = [Task(*cell, k) for k in range(_REPLICATES) for cell in tried if k < plan.cells[cell]]
    failed = {}
    for task in tasks:
        [(_, outcome)] = workers.quiet.execute(plan, [task])
        if outcome.status.kind not in _NO_ANSWER:
            return {}
        failed[task] = outcome.status
        if sum(status.kind is Kind.TIMEOUT for status in failed.values()) == _MOST_TIMEOUTS:
            break
    return failed


def cut_down(plan: Plan, failed: Collection[Task]) -> tuple[Plan, Suite]:
    """The plan of these calls alone, whose verdict records how they failed."""
    cases = list(dict.fromkeys(task.case for task in failed))
    estimator = next(iter(failed)).estimator
    only = replace(
        plan,
        cases={case: plan.cases[case] for case in cases},
        estimators={estimator: plan.estimators[estimator]},
        cells=dict(Counter((task.case, estimator, task.size) for task in failed)),
    )
    return only, Suite(cases, [], [])
