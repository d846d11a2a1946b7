"""The runs of a verdict that depend on what its first runs showed.

There are two kinds: further probes, which repeat a replicate with one thing changed, and replicates
at larger sizes.

For the larger sizes, two questions are kept apart. `wanted.py` says from the estimates alone which
cases need more rows, and `affordable.py` says from the timings alone what the time and the memory
allow. This file only runs what both agree on. So the machine can decide how much evidence there is,
but never what it means.
"""

import time
from collections.abc import Iterable
from contextlib import closing

from ..execution.workers import Workers
from ..planning import probes
from ..planning.plan import Plan
from ..planning.tasks import Task
from .affordable import Allowance
from .checks.invariance import paddings
from .evidence import Evidence
from .probing import probe_tasks
from .wanted import cases_to_extend, tasks_at_next_size

DEFAULT_MINUTES = 1.0  # for the larger sizes


def probe_further(evidence: Evidence, plan: Plan, workers: Workers) -> Evidence:
    """Add the probes that the first ones call for."""
    # The first probes were put on the first cases, which the estimator may have declined.
    answered = evidence.answered(evidence.suite.counted)
    evidence = _with_tasks(evidence, plan, workers, probe_tasks(plan, evidence.estimator, answered))
    return _find_first_lost_input(evidence, plan, workers.quiet)


def _find_first_lost_input(evidence: Evidence, plan: Plan, workers: Workers) -> Evidence:
    """If the estimator loses an input among many, find by bisection how many it takes.

    The probe puts so many inputs with no effect before a case's own. The result lets a verdict say
    "inputs after the tenth are ignored".
    """
    losing = [count for count, is_lost in paddings(evidence).items() if is_lost]
    if not losing:
        return evidence
    most_kept, fewest_lost = 0, min(losing)
    replicates = [probed.task for probed in evidence.probed(probes.padded(fewest_lost))]
    while fewest_lost - most_kept > 1:
        count = (most_kept + fewest_lost) // 2
        tasks = [task._replace(variant=probes.padded(count)) for task in replicates]
        evidence = _with_tasks(evidence, plan, workers, tasks)
        if paddings(evidence)[count]:
            fewest_lost = count
        else:
            most_kept = count
    return evidence


def _with_tasks(
    evidence: Evidence, plan: Plan, workers: Workers, tasks: Iterable[Task]
) -> Evidence:
    """Run those of the tasks that the evidence lacks."""
    waiting = [task for task in tasks if task not in evidence.probes]
    if not waiting:
        return evidence
    with closing(workers.execute(plan, waiting, "Probes")) as finished:
        return evidence.with_probes(dict(finished))


def run_larger_sizes(
    evidence: Evidence, plan: Plan, workers: Workers, minutes: float | None
) -> Evidence:
    """Run rounds of larger sizes, while they are wanted and are expected to end within the time.

    By default the rounds stop once nothing is in doubt. A user who gives `minutes` wants a finer
    resolution, so the cases that set it then go on until the time is used.
    """
    seconds = 60 * (DEFAULT_MINUTES if minutes is None else minutes)
    allowance = Allowance(seconds, jobs=len(workers.sandboxes), now=time.monotonic())
    while True:
        cases = cases_to_extend(evidence, refine=minutes is not None)
        wanted = [tasks_at_next_size(evidence, case) for case in cases]
        tasks = allowance.next_round(evidence, wanted, now=time.monotonic())
        if not tasks:
            return evidence

        outcomes, title = {}, f"Sizes up to {max(task.size for task in tasks):,}"
        with closing(workers.execute(plan, tasks, title)) as finished:
            for task, outcome in finished:
                outcomes[task] = outcome
                if allowance.is_overrun(now=time.monotonic()):
                    return evidence.with_probes(outcomes)
        evidence = evidence.with_probes(outcomes)
        allowance.end_round(now=time.monotonic())
