"""The runs that depend on what the first ones showed: more probes, and larger sizes."""

import time
from collections.abc import Iterable
from contextlib import closing
from typing import NamedTuple

import numpy as np
import psutil

from ..execution.progress import growth
from ..execution.workers import Workers
from ..planning import probes
from ..planning.plan import Plan, memory_needed
from ..planning.tasks import LARGER, Task
from .checks import CORRECTNESS, consistency
from .checks.invariance import paddings
from .evidence import Evidence
from .extrapolation import LEAST_REPLICATES, trends, usable_sizes
from .probing import probe_tasks
from .rules import UNDECIDED

DEFAULT_MINUTES = 1.0
_STEP = 4  # from one size to the next
_USUAL_SIZE = 2**17  # that every case goes to
_LARGEST_SIZE = 2**23
_MOST_SUSPECTS = 3  # cases that go on at once
_DRAW_SECONDS = 1e-7  # for one number of a sample
_QUADRATIC = 1.6  # time that grows as fast as this power may mean an N-by-N array


def _run(evidence: Evidence, plan: Plan, workers: Workers, tasks: Iterable[Task]) -> Evidence:
    waiting = [task for task in tasks if task not in evidence.probes]
    with closing(workers.execute(plan, waiting, "Probes")) as finished:
        return evidence.with_probes(dict(finished)) if waiting else evidence


def probe_further(evidence: Evidence, plan: Plan, workers: Workers) -> Evidence:
    """Probe other cases if the first gave no answer, and bisect for the first lost input."""
    answered = evidence.answered(evidence.suite.counted)
    evidence = _run(evidence, plan, workers, probe_tasks(plan, evidence.estimator, answered))
    found = paddings(evidence)
    read, lost = 0, max((count for count in found if found[count]), default=0)
    padded = [p.task for p in evidence.probed(probes.padded(lost))]
    while lost - read > 1:
        middle = (read + lost) // 2
        tasks = [task._replace(variant=probes.padded(middle)) for task in padded]
        evidence = _run(evidence, plan, workers.quiet, tasks)
        read, lost = (read, middle) if paddings(evidence)[middle] else (middle, lost)
    return evidence


class _Step(NamedTuple):
    """One case at its next size."""

    tasks: list[Task]
    each: float  # the seconds that a task is expected to take


def grow(evidence: Evidence, plan: Plan, workers: Workers, minutes: float | None) -> Evidence:
    """Run larger sizes, while they are wanted and are expected to end within the time.

    With `minutes` given, the cases that set the resolution go on even when nothing is in doubt.
    """
    allowed = 60 * (DEFAULT_MINUTES if minutes is None else minutes)
    deadline, slowness, jobs = time.monotonic() + allowed, 1.0, len(workers.sandboxes)
    while True:
        tasks: list[Task] = []
        work, began, power = 0.0, time.monotonic(), _power(evidence)
        for case in _wanted(evidence, thorough=minutes is not None):
            if step := _next_step(evidence, plan, case, power, jobs):
                more = work + len(step.tasks) * step.each
                if began + slowness * max(more / jobs, step.each) <= deadline:
                    tasks, work = tasks + step.tasks, more
        if not tasks:
            return evidence
        found, title = {}, f"Sizes up to {max(task.size for task in tasks):,}"
        with closing(workers.execute(plan, tasks, title)) as finished:
            for task, outcome in finished:
                found[task] = outcome
                if time.monotonic() > deadline + allowed / 2:  # the forecast was far off
                    return evidence.with_probes(found)
        evidence = evidence.with_probes(found)
        slowness = max((time.monotonic() - began) * jobs / max(work, jobs), 1.0)


def _reached(evidence: Evidence, case: str) -> int:
    """The largest size that was tried; or 0 if its answers are too few to go on from."""
    size = max(evidence.answers[case])
    return size if size in usable_sizes(evidence, case) else 0


def _wanted(evidence: Evidence, thorough: bool) -> list[str]:
    """The cases that should go on to a larger size, the most telling first."""
    found = trends(evidence)
    reached = {case: size for case in evidence.cases if (size := _reached(evidence, case))}
    bounds = {c: found[c].bounds.max() / found[c].scale if c in found else np.inf for c in reached}
    cases = sorted(reached, key=lambda case: (reached[case], -bounds[case]))
    early = [case for case in cases if reached[case] * _STEP <= _USUAL_SIZE]
    all_early = len(early) == len(cases)
    early += [
        trend.case
        for trend in consistency.with_ties(evidence)
        if trend.excess(trend.truth).max() > 0
        and 0 < _reached(evidence, trend.case) * _STEP <= _USUAL_SIZE
    ]
    if all_early:
        return early
    if any(finding and finding.fault for finding in (check(evidence) for check in CORRECTNESS)):
        return early
    if consistency.variance(evidence).status == UNDECIDED:
        return cases
    limits = {case: evidence.limit("resolution", case) for case in cases}
    suspects = [c for c in cases if c not in found or found[c].status(limits[c]) == UNDECIDED]
    suspects = sorted(suspects, key=lambda case: -bounds[case])[:_MOST_SUSPECTS]
    widest = [c for c in cases if thorough and bounds[c] >= max(bounds.values()) / 2]
    return list(dict.fromkeys([*early, *suspects, *widest]))


def _seconds(evidence: Evidence, case: str) -> dict[int, float]:
    """For a replicate, at each size."""
    cells = {size: evidence.answers[case][size].values() for size in usable_sizes(evidence, case)}
    return {n: float(np.median([o.seconds for o in cell])) + 1e-4 for n, cell in cells.items()}


def _power(evidence: Evidence) -> float:
    """Of the size, that time grows as: at least a sort's. One case's timings are too noisy."""
    powers = [growth(_seconds(evidence, case)) for case in evidence.cases]
    return max(float(np.median(powers)), 1.1)


def _next_step(evidence: Evidence, plan: Plan, case: str, power: float, jobs: int) -> _Step | None:
    """None if the size would be too large for this machine."""
    answers, name, seconds = evidence.answers[case], evidence.estimator, _seconds(evidence, case)
    reached = max(seconds)
    size, stored = reached * _STEP, evidence.largest(case)
    needed = max(memory_needed(size, plan.width(case)), 24 * size**2 * (power > _QUADRATIC))
    if size > _LARGEST_SIZE or 2 * jobs * needed > psutil.virtual_memory().total:
        return None
    count = max(round(len(answers[stored]) * (stored / size) ** 0.5), LEAST_REPLICATES)
    tasks = [Task(case, name, size, replicate, LARGER) for replicate in range(count)]
    if any(p.task.case == case for p in evidence.probed(probes.LAST_ROWS)):  # for a cap on rows
        tasks += [task._replace(variant=probes.LAST_ROWS) for task in tasks[:2]]
    drawing = _DRAW_SECONDS * size * (plan.width(case) + 1)
    return _Step(tasks, seconds[reached] * _STEP**power + drawing)
