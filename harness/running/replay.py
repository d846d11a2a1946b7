"""One replicate again, in this process."""

import math
from collections.abc import Iterable
from contextlib import closing

import numpy as np

import estimators

from ..errors import NoAnswer, UsageError, require_integer
from ..execution.replicate import call
from ..execution.sandbox import Sandbox
from ..execution.trial import entrants
from ..planning.plan import MAX_REPLICATES, local_jobs, make_plan
from ..planning.probes import OF_ROWS, moves_columns, require_probe, shown_inputs
from ..planning.question import Inputs
from ..planning.subjects import CaseLike, EstimatorLike, resolve_estimator
from .filling import tell


def replay(
    estimator: EstimatorLike,
    case: CaseLike,
    size: int,
    replicate: int,
    *,
    seed: int = 0,
    measure: str = "delta",
    design: str = "random",
    probe: str | None = None,
    given: Inputs | None = None,
    groups: Iterable[Inputs] | None = None,
    assume_independent: bool = False,
) -> estimators.Estimate:
    """Rerun one replicate in this process, so that exceptions, prints and debuggers work.

    An estimator in another language runs in its interpreter, and what it prints is shown.
    `probe` makes one of the changes that `validate` makes, such as "sorted" or "padded-10". The
    result's `names` are then those of the columns that the estimator got. The other parameters
    are those of `run`.

    Examples
    --------
    >>> import harness
    >>> harness.replay("copula", "gamma-ratio", size=4096, replicate=3).values.round(1)
    array([0.3, 0.3])
    """
    if probe is not None:
        require_probe(probe)
    tried = entrants([resolve_estimator(estimator)], measure, math.inf)
    plan = make_plan(
        case,
        tried,
        sizes=[size],
        measure=measure,
        design=design,
        seed=seed,
        unscored=True,
        given=given,
        groups=groups,
        assume_independent=assume_independent,
    )
    if plan.question.keyword and probe and moves_columns(probe):
        raise UsageError(f"The probe {probe} moves the columns that {plan.question.keyword} names.")
    local_jobs(plan, 1)
    number = require_integer("replicate", replicate, 0, MAX_REPLICATES)
    task = next(plan.tasks())._replace(replicate=number, variant=probe or "")
    job, subject = (
        plan.job(task.case, task.estimator),
        plan.question.seen(plan.cases[task.case].case),
    )
    entrant = plan.estimators[task.estimator]
    if entrant.capabilities.model_based and probe in OF_ROWS:
        raise UsageError(
            f"The probe {probe} changes given rows, and {entrant.label} chooses its own."
        )
    if entrant.function is None:
        with closing(Sandbox(math.inf, echo=True)) as sandbox:
            [(_, outcome)] = sandbox.run(job, [task])
    else:
        with entrant.here():
            outcome = call(job, subject, entrant.function, task)
    tell(entrant.label, [*entrant.notes, *outcome.notes])
    if not outcome.status.is_ok:
        raise NoAnswer(str(outcome.status))
    low, high = (None if part is None else np.array(part) for part in (outcome.low, outcome.high))
    names = shown_inputs(plan.scored(task.case), task.variant)
    return estimators.Estimate(np.array(outcome.values), names, low, high, measure=measure)
