"""Which cases of a verdict need larger sizes. This looks at estimates, and never at times."""

import math

from ..planning import probes
from ..planning.tasks import LARGER, Task
from .checks import OF_VALUES, consistency
from .checks.consistency import cases_with_ties, has_a_lasting_bias, trends_of
from .evidence import Evidence
from .rules import PASS, UNDECIDED
from .trends import LEAST_REPLICATES, pools, trends, usable_sizes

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

    cases = [case for case in evidence.cases if _can_go_on(evidence, case)]
    cases.sort(key=lambda case: (_size_reached(evidence, case), -relative_bound(case)))
    with_ties = [c for c in cases_with_ties(evidence) if c not in cases and _can_go_on(evidence, c)]

    # First, every case goes to the usual size. So does a case with ties, which only the `ties`
    # check looks at, if it has not passed yet.
    short = [case for case in cases if _is_short_of_the_usual_size(evidence, case)]
    routine = short + [
        case
        for case in with_ties
        if _status(evidence, case) != PASS and _is_short_of_the_usual_size(evidence, case)
    ]
    if len(short) == len(cases) or _has_faulty_values(evidence):
        return routine

    # Beyond it, a case goes on only to settle a doubt. Some doubts involve several cases.
    ordinary = [case for case in cases if case in evidence.ordinary.cases]
    if consistency.variance(evidence).status == UNDECIDED:
        return list(dict.fromkeys(ordinary + routine))
    further = _in_doubt(evidence, sorted(ordinary, key=relative_bound, reverse=True))
    # A doubt about robustness waits for those about the values.
    special = [case for case in (*cases, *with_ties) if case not in ordinary]
    if not further and not has_a_lasting_bias(trends_of(evidence, special)):
        further = _in_doubt(evidence, special)
    if refine and ordinary:
        widest = max(map(relative_bound, ordinary))
        further += [case for case in ordinary if relative_bound(case) >= widest / 2]
    return list(dict.fromkeys(routine + further))


def cases_to_extend_under_design(evidence: Evidence) -> list[str]:
    """`evidence` is that of a design that was named. Its cases go on only to settle a doubt."""
    if has_a_lasting_bias(trends_of(evidence, evidence.cases)):
        return []
    return _in_doubt(evidence, [case for case in evidence.cases if _can_go_on(evidence, case)])


def _in_doubt(evidence: Evidence, cases: list[str]) -> list[str]:
    """The first few of these that are undecided, and all that belong to an undecided average."""
    alone = [case for case in cases if _status(evidence, case) == UNDECIDED][:_MOST_IN_DOUBT]
    undecided = [p for p in pools(trends_of(evidence, cases)) if p.status(evidence) == UNDECIDED]
    return list(dict.fromkeys(alone + [case for pool in undecided for case in pool.members]))


def _status(evidence: Evidence, case: str) -> str:
    if trend := trends(evidence).get(case):
        return trend.status(evidence.limit("resolution", case))
    return UNDECIDED


def tasks_at_next_size(evidence: Evidence, case: str) -> list[Task]:
    """The replicates of one case at its next size. Larger samples vary less, and need fewer."""
    size, planned_size = _size_reached(evidence, case) * STEP, evidence.largest(case)
    planned_count = len(evidence.stored[case][planned_size])
    count = max(round(planned_count * math.sqrt(planned_size / size)), LEAST_REPLICATES)
    variant = evidence.design or LARGER
    tasks = [Task(case, evidence.estimator, size, number, variant) for number in range(count)]
    # An estimator that reads only its first so many rows shows it once the sample is longer.
    if variant == LARGER and any(p.task.case == case for p in evidence.probed(probes.LAST_ROWS)):
        tasks += [task._replace(variant=probes.LAST_ROWS) for task in tasks[:_REDRAWN_REPLICATES]]
    return tasks


def _size_reached(evidence: Evidence, case: str) -> int:
    return max(evidence.answers[case])


def _can_go_on(evidence: Evidence, case: str) -> bool:
    """Whether the largest size that was tried gave enough answers, and no failure."""
    return _size_reached(evidence, case) in usable_sizes(evidence, case)


def _is_short_of_the_usual_size(evidence: Evidence, case: str) -> bool:
    return _size_reached(evidence, case) * STEP <= USUAL_SIZE


def _has_faulty_values(evidence: Evidence) -> bool:
    if has_a_lasting_bias(trends_of(evidence, evidence.ordinary.cases)):
        return True
    others = (check for check in OF_VALUES if check is not consistency.design_limit)
    findings = (check(evidence.ordinary) for check in others if check is not consistency.limit)
    return any(finding and finding.fault for finding in findings)
