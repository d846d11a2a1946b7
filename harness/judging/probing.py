"""Which probes a verdict asks for."""

from collections.abc import Sequence

import refcases

from ..planning import probes
from ..planning.plan import Plan
from ..planning.tasks import Task
from .shifts import FEWEST_FOR_A_TEST, REARRANGED
from .suite import only_affine

_CASES, _REPLICATES = 2, 4  # for a change that is held to a threshold within its noise
_EXACT_REPLICATES = 3  # of one case, for the rest
PADDED_REPLICATES = 2
MANY_INPUTS = 130  # more than the usual limits of 10, 50, 100 and 128
_PADDED_SIZE = 2048  # at most, since so many inputs take long


def probe_tasks(
    plan: Plan, estimator: str, cases: Sequence[str], for_a_sheet: bool = False
) -> list[Task]:
    """A few replicates of the first cases, in each variant that applies.

    A sheet can be asked for no more later. So if it has enough replicates for the sign test, the
    probes that give a random estimator other draws get all of them.
    """
    facts = refcases.describe(plan.measure)
    given_data = not plan.estimators[estimator].capabilities.model_based
    # A failure on long tails has its own check, and must not be taken for one of these.
    cases = sorted(cases, key=lambda case: "heavy-tail" in plan.cases[case].case.tags)
    noisy = [probes.REPEAT]
    if given_data:
        noisy.append(probes.SORTED)
    if facts.rank_based:
        noisy.append(probes.TRANSFORMED)
    if only_affine(facts):
        noisy.append(probes.RESCALED)
    exact = [probes.ROTATED, probes.INPUT_UNITS, probes.INPUT_ORIGIN, probes.NEGATIVE_INPUTS]
    if facts.output_maps:
        exact += [probes.OUTPUT_UNITS, probes.OUTPUT_ORIGIN, probes.INTEGER_OUTPUTS]
    if given_data:
        exact += [probes.ONE_ROW_FEWER, probes.INTEGER_INPUTS, *probes.REDRAWN]

    def tasks(case: str, variants: list[str], most: int, size: float = float("inf")) -> list[Task]:
        cells = sorted(cell for cell in plan.cells if cell[:2] == (case, estimator))
        cell = max((cell for cell in cells if cell[2] <= size), default=cells[0])
        planned, found = plan.cells[cell], []
        for variant in variants:
            gets_all = for_a_sheet and planned >= FEWEST_FOR_A_TEST and variant in REARRANGED
            count = planned if gets_all else min(planned, most)
            found += [Task(*cell, k, variant) for k in range(count)]
        return found

    found = [task for case in cases[:_CASES] for task in tasks(case, noisy, _REPLICATES)]
    for case in cases[:1]:
        padded = probes.padded(max(MANY_INPUTS - plan.width(case), 1))
        found += tasks(case, exact, _EXACT_REPLICATES)
        found += tasks(case, [padded], PADDED_REPLICATES, _PADDED_SIZE)
    if plan.question.keyword:  # which names columns
        return [task for task in found if not probes.moves_columns(task.variant)]
    return found
