"""Experiments on the cause of a fault. Each changes one thing in a case that shows it.

They are run only once something is wrong, and are no evidence that it is. Each is paired with the
unchanged replicates, so the estimator's own bias and noise nearly cancel.
"""

import numpy as np
from scipy import stats

from ..planning import probes
from ..planning.tasks import Task
from .evidence import Evidence
from .rules import PASS
from .trends import trends, usable_sizes

CASE = "normal-additive"  # whose variables are all normal, as the probes of their laws assume
_REPLICATES, _LARGEST_SIZE = 3, 2**17
_LEFT_IF_MENDED = 1 / 3  # of the error, at most
# Mixing the tails lowers the sum of the two weaker inputs' δs by these shares of it. A test derives
# them by quadrature.
TRUE_FALLS = {probes.OUTPUT_TAILS: 0.026, probes.INPUT_TAILS: 0.090}
# In true falls: a response that is nil, one that is weak, and one that is far too strong. An
# estimator that smooths or is noisy, but reads the tails, responds by 1 to 2.
_NIL, _WEAK, _OVERREAD = 1 / 6, 2 / 3, 3
_TO_CONFIRM = 9  # replicates, for a response that is weak and not nil


def tasks_for_a_lasting_bias(evidence: Evidence) -> list[Task]:
    if not (evidence.is_plain and CASE in trends(evidence) and evidence.is_built_in(CASE)):
        return []
    variants = list(TRUE_FALLS) if evidence.measure.name == "delta" else []
    if evidence.measure.input_maps != "affine":
        variants.append(probes.UNIFORM_INPUTS)
    sizes = usable_sizes(evidence, CASE)
    size = max((size for size in sizes if size <= _LARGEST_SIZE), default=sizes[0])
    numbers = range(_REPLICATES)
    return [Task(CASE, evidence.estimator, size, k, each) for each in variants for k in numbers]


def tasks_to_confirm(evidence: Evidence) -> list[Task]:
    """More pairs for a weak response, which noise could give."""
    tasks = []
    for variant in TRUE_FALLS:
        responses = _response(evidence, variant)
        if len(responses) and responses.mean() < _WEAK and np.abs(responses).max() >= _NIL:
            first = evidence.tasks_of(variant)[0]
            known = len(evidence.answers[first.case][first.size])
            more = [first._replace(replicate=k) for k in range(_TO_CONFIRM)]
            tasks += more + [task._replace(variant=probes.REPEAT) for task in more[known:]]
    return tasks


def tasks_for_long_tails(evidence: Evidence) -> list[Task]:
    """The logarithm of the output, on the first long-tailed case whose answers are not right."""
    if not evidence.measure.rank_based:
        return []
    for case in evidence.long_tailed:
        size, limit = evidence.largest(case), evidence.limit("accuracy", case)
        is_right = evidence.answered([case]) and evidence.rmse(case).at_most(limit) == PASS
        if evidence.ever_fails_on(case) or not (is_right or evidence.declined(case)):
            count = min(len(evidence.stored[case][size]), _REPLICATES)
            return [Task(case, evidence.estimator, size, k, probes.LOGARITHM) for k in range(count)]
    return []


def mends(evidence: Evidence, variant: str) -> bool:
    """Whether this probe takes away most of the error on its first case, and any failure."""
    tasks = evidence.tasks_of(variant)
    tasks = [task for task in tasks if task.case == tasks[0].case]
    answers = [values for task in tasks if (values := evidence.probes[task].values) is not None]
    if not tasks or len(answers) < len(tasks):
        return False
    case, size = tasks[0].case, tasks[0].size
    truth, unchanged = evidence.truth(case), evidence.estimates(case, size)
    error = np.abs(np.median(answers, axis=0) - truth).max()
    if error > evidence.limit("resolution", case):
        return False
    if evidence.ever_fails_on(case) or not len(unchanged):
        return True
    return bool(error < _LEFT_IF_MENDED * np.median(np.abs(unchanged - truth), axis=0).max())


def _response(evidence: Evidence, variant: str) -> np.ndarray:
    """How far mixing the tails lowers each replicate's estimates, over how far it should."""
    responses = []
    for task, before, outcome in evidence.probed(variant):
        # An estimate that was shrunk to about zero could not fall.
        if outcome.values is None or before[1:].sum() < evidence.truth(task.case)[1:].sum() / 4:
            return np.empty(0)
        responses.append((1 - sum(outcome.values[1:]) / before[1:].sum()) / TRUE_FALLS[variant])
    return np.array(responses)


def reads_tails(evidence: Evidence, variant: str) -> bool | None:
    """Whether these tails count as they should. None if that was not tried, or is unclear."""
    responses = _response(evidence, variant)
    if not len(responses):
        return None
    if np.abs(responses).max() < _NIL:
        return False
    if responses.mean() >= _WEAK:
        return True
    if len(responses) < _TO_CONFIRM:
        return None
    # A rise has another cause, such as an estimator that folds the tails together itself.
    reach = 2 * stats.sem(responses)
    return False if -reach <= responses.mean() < _WEAK - reach else None


def overweights_the_ends_of_inputs(evidence: Evidence) -> bool:
    responses = _response(evidence, probes.INPUT_TAILS)
    return bool(len(responses) and responses.min() > _OVERREAD)
