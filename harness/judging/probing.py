"""Which probes a verdict asks for."""

from collections.abc import Sequence

import refcases

from ..planning import probes
from ..planning.plan import Plan
from ..planning.tasks import Task
from .suite import only_affine

_CASES, _REPLICATES = 2, 4  # for a change that is held to a threshold within its noise
_EXACT_REPLICATES = 3  # of one case, for the rest
PADDED_REPLICATES = 2
MANY_INPUTS = 130  # more than the usual limits of 10, 50, 100 and 128
_PADDED_SIZE = 2048  # at most, since so many inputs take long


def probe_tasks(plan: Plan, estimator: str, cases: Sequence[str]) -> list[Task]:
    """A few replicates of the first cases, in each variant that applies."""
    facts = refcases.describe(plan.measure)
    given_data = not plan.estimators[estimator].capabilities.model_based
    noisy = [probes.REPEAT]
    if given_data:
        noisy.append(probes.SORTED)
    if facts.rank_based:
        noisy.append(probes.TRANSFORMED)
    if only_affine(facts):
        noisy.append(probes.RESCALED)
    exact = [probes.ROTATED, probes.INPUT_UNITS, probes.INPUT_ORIGIN]
    if facts.output_maps:
        exact += [probes.OUTPUT_UNITS, probes.OUTPUT_ORIGIN]
    if given_data:
        exact += [probes.ONE_ROW_FEWER, *probes.REDRAWN]

    def tasks(case: str, variants: list[str], most: int, size: float = float("inf")) -> list[Task]:
        cells = sorted(cell for cell in plan.cells if cell[:2] == (case, estimator))
        cell = max((cell for cell in cells if cell[2] <= size), default=cells[0])
        count = min(plan.cells[cell], most)
        return [Task(*cell, k, variant) for variant in variants for k in range(count)]

    found = [task for case in cases[:_CASES] for task in tasks(case, noisy, _REPLICATES)]
    for case in cases[:1]:
        padded = probes.padded(max(MANY_INPUTS - plan.width(case), 1))
        found += tasks(case, exact, _EXACT_REPLICATES)
        found += tasks(case, [padded], PADDED_REPLICATES, _PADDED_SIZE)
    return found
