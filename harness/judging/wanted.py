"""Which cases of a verdict need larger sizes. This looks at estimates, and never at times."""

import math

from ..planning import probes
from ..planning.tasks import LARGER, Task
from .checks import CORRECTNESS, consistency
from .evidence import Evidence
from .extrapolation import LEAST_REPLICATES, trends, usable_sizes
from .rules import UNDECIDED

STEP = 4  # each size is so many times the one before
USUAL_SIZE = 2**17  # every case goes this far, and only those in doubt go further
_MOST_IN_DOUBT = 3  # cases that go further in one round
_REDRAWN_REPLICATES = 2  # of the probe that finds a cap on the number of rows


def cases_to_extend(evidence: Evidence, refine: bool) -> list[str]:
    """The cases that should go on to their next size, the most useful first.

    With `refine`, those with the widest bounds on their bias go on even if nothing is in doubt.
    """
    found = trends(evidence)

    def relative_bound(case: str) -> float:
        return found[case].bias_bound.max() / found[case].scale if case in found else math.inf

    def is_in_doubt(case: str) -> bool:
        resolution = evidence.limit("resolution", case)
        return case not in found or found[case].status(resolution) == UNDECIDED

    cases = [case for case in evidence.cases if _can_go_on(evidence, case)]
    cases.sort(key=lambda case: (_size_reached(evidence, case), -relative_bound(case)))

    # First, every case goes to the usual size. So does a case with ties, which only the `ties`
    # check looks at, if its estimates seem to be heading somewhere else than the truth.
    short = [case for case in cases if _is_short_of_the_usual_size(evidence, case)]
    routine = short + [
        trend.case
        for trend in consistency.with_ties(evidence)
        if trend.unexplained_distance(trend.truth).max() > 0
        and _can_go_on(evidence, trend.case)
        and _is_short_of_the_usual_size(evidence, trend.case)
    ]
    if len(short) == len(cases) or _has_a_fault(evidence):
        return routine

    # Beyond it, a case goes on only to settle a doubt. One about the variance involves them all.
    if consistency.variance(evidence).status == UNDECIDED:
        return list(dict.fromkeys(cases + routine))
    in_doubt = sorted(filter(is_in_doubt, cases), key=relative_bound, reverse=True)
    further = in_doubt[:_MOST_IN_DOUBT]
    if refine:
        widest = max(map(relative_bound, cases))
        further += [case for case in cases if relative_bound(case) >= widest / 2]
    return list(dict.fromkeys(routine + further))


def tasks_at_next_size(evidence: Evidence, case: str) -> list[Task]:
    """The replicates of one case at its next size. Larger samples vary less, and need fewer."""
    size, planned_size = _size_reached(evidence, case) * STEP, evidence.largest(case)
    planned_count = len(evidence.stored[case][planned_size])
    count = max(round(planned_count * math.sqrt(planned_size / size)), LEAST_REPLICATES)
    tasks = [Task(case, evidence.estimator, size, number, LARGER) for number in range(count)]
    # An estimator that reads only its first so many rows shows it once the sample is longer.
    if any(probed.task.case == case for probed in evidence.probed(probes.LAST_ROWS)):
        tasks += [task._replace(variant=probes.LAST_ROWS) for task in tasks[:_REDRAWN_REPLICATES]]
    return tasks


def _size_reached(evidence: Evidence, case: str) -> int:
    return max(evidence.answers[case])


def _can_go_on(evidence: Evidence, case: str) -> bool:
    """Whether the largest size that was tried gave enough answers, and no failure."""
    return _size_reached(evidence, case) in usable_sizes(evidence, case)


def _is_short_of_the_usual_size(evidence: Evidence, case: str) -> bool:
    return _size_reached(evidence, case) * STEP <= USUAL_SIZE


def _has_a_fault(evidence: Evidence) -> bool:
    findings = (check(evidence) for check in CORRECTNESS)
    return any(finding and finding.fault for finding in findings)
