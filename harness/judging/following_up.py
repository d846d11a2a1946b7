"""The runs of a verdict that depend on what its first runs showed.

There are three kinds: further probes, which repeat a replicate with one thing changed; replicates
at larger sizes; and last, experiments on the cause of a fault.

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
from . import experiments
from .affordable import Allowance
from .checks.consistency import has_a_lasting_bias, trends_of
from .checks.padding import paddings
from .evidence import Evidence
from .probing import probe_tasks
from .rules import INCONCLUSIVE
from .shifts import FEWEST_FOR_A_TEST, Shift, every_shift
from .wanted import cases_to_extend, cases_to_extend_under_design, tasks_at_next_size

DEFAULT_MINUTES = 1.0  # for the larger sizes
_MOST_PAIRS = 64  # for the sign test of a probe, or four times the plan's replicates
_TO_CONFIRM = 6  # replicates that must all lose an input


def probe_further(evidence: Evidence, plan: Plan, workers: Workers) -> Evidence:
    """Add the probes that the first ones call for."""
    # The first probes were put on the first cases, which the estimator may have declined.
    answered = evidence.answered(evidence.suite.counted)
    evidence = _with_tasks(evidence, plan, workers, probe_tasks(plan, evidence.estimator, answered))
    while tasks := [task for shift in every_shift(evidence) for task in _more_pairs(shift)]:
        known = len(evidence.probes)
        evidence = _with_tasks(evidence, plan, workers, tasks)
        if len(evidence.probes) == known:  # some of the pairs gave no answer
            break
    return _find_first_lost_input(evidence, plan, workers.quiet)


def _more_pairs(shift: Shift) -> list[Task]:
    """Twice as many replicates of a probe, while they cannot tell its change from noise.

    Where the plan has no replicate of that number to compare with, a `repeat` stands for one.
    """
    first, count, planned = shift.tasks[0], len(shift.tasks), len(shift.unchanged)
    most = max(_MOST_PAIRS, 4 * planned)
    if shift.status != INCONCLUSIVE or count >= most:
        return []
    count = min(max(2 * count, FEWEST_FOR_A_TEST), most)
    changed = [first._replace(replicate=k) for k in range(count)]
    return changed + [task._replace(variant=probes.REPEAT) for task in changed[planned:]]


def _find_first_lost_input(evidence: Evidence, plan: Plan, workers: Workers) -> Evidence:
    """If the estimator loses an input among many, find by bisection how many it takes.

    The probe puts so many inputs with no effect before a case's own. The result lets a verdict say
    "inputs after the tenth are ignored".
    """
    losing = [count for count, is_lost in paddings(evidence).items() if is_lost]
    if not losing:
        return evidence
    most_kept, fewest_lost = 0, min(losing)
    first = evidence.probed(probes.padded(fewest_lost))[0].task
    planned = len(evidence.stored[first.case][first.size])
    replicates = [first._replace(replicate=k) for k in range(min(planned, _TO_CONFIRM))]
    evidence = _with_tasks(evidence, plan, workers, replicates)
    if not paddings(evidence)[fewest_lost]:
        return evidence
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
    waiting = [task for task in dict.fromkeys(tasks) if task not in evidence.probes]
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
        for view in evidence.named_designs:
            wanted += [tasks_at_next_size(view, c) for c in cases_to_extend_under_design(view)]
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


def seek_causes(evidence: Evidence, plan: Plan, workers: Workers) -> Evidence:
    """Add the experiments that could explain what has gone wrong, if anything has."""
    tasks = experiments.tasks_for_long_tails(evidence)
    if has_a_lasting_bias(trends_of(evidence, evidence.ordinary.cases)):
        tasks += experiments.tasks_for_a_lasting_bias(evidence)
    evidence = _with_tasks(evidence, plan, workers, tasks)
    return _with_tasks(evidence, plan, workers, experiments.tasks_to_confirm(evidence))
