"""Putting an estimator on trial."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from numbers import Real
from typing import Any

import pandas as pd

import estimators

from .. import defaults
from ..errors import UsageError, require_known
from ..execution.trial import entrants
from ..execution.workers import Workers
from ..planning.plan import Plan, listed
from ..planning.question import Inputs, Question
from ..planning.subjects import (
    CaseLike,
    EstimatorLike,
    EstimatorSubject,
    resolve_estimator,
    swept_cases,
)
from ..reporting.commands import flags, threshold_words
from ..running.filling import described, fill, opened_or_new
from ..running.run import with_costs
from ..storage.evidence import Record, Request, Suite
from ..storage.folders import PathLike
from ..text import slug
from .designs import design_trials
from .evidence import Evidence
from .first_calls import cut_down, failed_calls
from .following_up import probe_further, run_larger_sizes, seek_causes
from .judge import conclude
from .probing import probe_tasks
from .suite import companions, require_fine_references, trial_plan
from .thresholds import Thresholds
from .verdict import REQUIREMENTS, Verdict


def validate(
    estimator: EstimatorLike | EstimatorSubject,
    cases: Iterable[CaseLike] | CaseLike | None = None,
    *,
    measure: str = "delta",
    given: Inputs | None = None,
    groups: Iterable[Inputs] | None = None,
    require: str = defaults.REQUIRE,
    minutes: float | None = None,
    sizes: Iterable[float] | None = None,
    replicates: int | None = None,
    fresh: int = defaults.FRESH,
    seed: int = 0,
    strict: bool = False,
    designs: Iterable[str] | str | None = None,
    other_designs: bool = True,
    thresholds: Mapping[str, float] | None = None,
    out: PathLike | None = None,
    overwrite: bool = False,
    jobs: int | None = None,
    timeout: float = defaults.TIMEOUT,
    report: bool = True,
    progress: bool = False,
) -> Verdict:
    """Say whether an estimator is right, and how good it is.

    Parameters
    ----------
    estimator : callable or str
        ``f(x, y)`` or ``f(problem, budget, rng)``: any function, a lambda too, or its name as
        the command takes it.
    cases : optional
        The cases that count, in place of the default continuous and awkward ones.
    given, groups : optional
        Judge its conditional values, or those of groups, as `harness.run` scores them. The default
        cases are then sums and products, whose inputs are X1, X2 and so on.
    require : {"accurate", "sound", "values"}
        What a pass takes: no fault found and small errors at `sizes`; or evidence of correctness
        alone, which a slow method can give; or only that its values are sound on ordinary models.
    minutes : float, optional
        The time for sizes beyond `sizes`, which buys a finer resolution. By default it is at most
        a minute and ends once nothing is in doubt; or none, if `sizes` is given.
    fresh : int
        How many random cases to add; for δ, half as many generated models come too. They depend on
        `seed` and on the estimator's code, so they are repeatable, yet no estimator can contain
        their answers.
    strict : bool
        Make the awkward cases count.
    designs : list of str, optional
        Make these of `refcases.designs()` count. A given-data estimator is shown on all of them.
    other_designs : bool
        False saves the time of showing it on those that do not count.
    thresholds : mapping, optional
        Changes to the thresholds, by name.
    out : path, optional
        By default a folder under deltabench-out, which each validation of this estimator replaces.
        Of what a folder already holds, only the replicates that this call asks for are judged.
    report : bool
        Also run the built-in estimators of the same kind, which gives the efficiency its rank, and
        write the figures and the page.

    The other parameters are those of `harness.run`.

    Returns
    -------
    Verdict
        With `passed`, `parts`, `correctness`, `resolution`, `faults`, `efficiency`, `checks`,
        `to_dict()` and `to_markdown()`.

    Examples
    --------
    >>> import numpy as np, harness
    >>> def share(x, y):  # of the variance, which is not δ
    ...     return np.corrcoef(x.T, y)[-1, :-1] ** 2
    >>> verdict = harness.validate(share, "gamma-ratio", fresh=0, replicates=5, report=False)
    >>> verdict.status, "accuracy" in verdict.failed
    ('fail', True)
    >>> verdict.correctness, verdict.parts["values"]
    ('faulty', 'faulty')
    """
    require_known("requirement", require, REQUIREMENTS)
    _require_minutes(minutes)
    limits = Thresholds.changed(thresholds, measure)
    cases, designs = _unlabelled(cases), listed(designs)
    settings = {"measure": measure, "sizes": sizes, "replicates": replicates, "seed": seed}
    settings |= Question.asked(given, groups).settings()
    subject, plan, suite = _planned(estimator, cases, fresh, report, timeout, settings)
    trials, design_tasks = design_trials(plan, subject.label, suite, designs, other_designs)
    workers = Workers(jobs, None, timeout, progress)
    workers.check(plan)
    named = (
        [label for label in plan.cases if label not in suite.drawn + suite.telling] if cases else []
    )
    command = ["deltabench", "validate", subject.spec] + flags(
        case=([plan.cases[label].spec for label in named], []),
        measure=(measure, "delta"),
        require=(require, REQUIREMENTS[0]),
        minutes=(minutes, None),
        sizes=("" if sizes is None else ",".join(map(str, sorted({c[2] for c in plan.cells}))), ""),
        replicates=(max(plan.cells.values()), None),
        fresh=(int(fresh), defaults.FRESH),
        strict=(bool(strict), False),
        design=(designs, []),
        no_designs=(not other_designs, False),
        threshold=(threshold_words(thresholds), []),
        timeout=(timeout, defaults.TIMEOUT),
        seed=(plan.seed, None),
    )
    command += plan.question.flags()
    name = f"validate-{slug(subject.label)}"
    request = Request(require, bool(strict), dict(thresholds or {}))
    with ExitStack() as stack:
        kept = stack.enter_context(workers.kept(plan))
        tasks = probe_tasks(plan, subject.label, suite.counted) + design_tasks
        if failed := failed_calls(plan, subject.label, suite.counted, kept):
            (plan, suite), trials, tasks = cut_down(plan, failed), [], []
        description = described(plan, "validate", timeout) | {"command": command}
        require_fine_references(description, limits)
        with opened_or_new(out, name, description, overwrite, report) as journal:
            results, probes = fill(journal, plan, kept, tasks)
            record = Record(
                subject.label, request, suite, journal.asked, journal.resumed, trials, probes
            )
            evidence = Evidence(results.asked, record)
            if not failed:
                evidence = probe_further(evidence, plan, kept)
                if sizes is None or minutes:
                    evidence = run_larger_sizes(evidence, plan, kept, minutes)
                evidence = seek_causes(evidence, plan, kept)
            stack.close()  # the workers' memory is free before the figures are drawn
            return conclude(results, evidence, report, jobs)


def _unlabelled(cases: Any) -> list[CaseLike]:
    if isinstance(cases, Mapping):
        raise UsageError("Only harness.run takes a dict of labels. Give a list of cases here.")
    return swept_cases(listed(cases))


def _require_minutes(minutes: float | None) -> None:
    if minutes is not None and not (isinstance(minutes, Real) and 0 <= minutes < math.inf):
        raise UsageError(f"minutes must be a finite number that is not negative, not {minutes!r}.")


def _planned(
    estimator: EstimatorLike | EstimatorSubject,
    cases: list[CaseLike],
    fresh: int,
    report: bool,
    timeout: float,
    settings: dict[str, Any],
) -> tuple[EstimatorSubject, Plan, Suite]:
    measure = settings["measure"]
    [subject] = entrants([resolve_estimator(estimator)], measure, timeout)
    beside = companions(measure, subject.capabilities.model_based) if report else []
    if keyword := Question.asked(settings.get("given"), settings.get("groups")).keyword:
        beside = [name for name in beside if keyword in estimators.describe(name).options]
    return subject, *trial_plan([subject, *beside], cases, fresh, subject.code.salt, **settings)


def dry_validate(
    estimator: EstimatorLike | EstimatorSubject,
    cases: Iterable[CaseLike] | CaseLike | None = None,
    *,
    measure: str = "delta",
    given: Inputs | None = None,
    groups: Iterable[Inputs] | None = None,
    sizes: Iterable[float] | None = None,
    replicates: int | None = None,
    fresh: int = defaults.FRESH,
    seed: int = 0,
    designs: Iterable[str] | str | None = None,
    other_designs: bool = True,
    jobs: int | None = None,
    timeout: float = defaults.TIMEOUT,
    report: bool = True,
) -> pd.DataFrame:
    """The plan that `validate` would follow, with a rough cost. Nothing is written.

    The table is that of `dry_run`, and its replicates include the probes and the designs. What
    depends on the first answers is not in it: the larger sizes, and any further probes.

    Examples
    --------
    >>> import harness
    >>> settings = {"sizes": [256], "fresh": 0, "report": False, "other_designs": False}
    >>> plan = harness.dry_validate("double-loop", "ishigami", **settings)
    >>> plan[["case", "size", "replicates"]].to_numpy().tolist()
    [['ishigami', 256, 43]]
    """
    settings = {"measure": measure, "sizes": sizes, "replicates": replicates, "seed": seed}
    settings |= Question.asked(given, groups).settings()
    subject, plan, suite = _planned(estimator, _unlabelled(cases), fresh, report, timeout, settings)
    _, tasks = design_trials(plan, subject.label, suite, listed(designs), other_designs)
    tasks += probe_tasks(plan, subject.label, suite.counted)
    cells = Counter(plan.cells)
    cells.update((task.case, task.estimator, task.size) for task in tasks)
    return with_costs(plan, cells, jobs, timeout)


def assert_valid(estimator: EstimatorLike, *cases: Any, **options: Any) -> Verdict:
    """`validate`, raising `AssertionError` with the verdict table unless it passes.

    Examples
    --------
    >>> import numpy as np, harness
    >>> def share(x, y):  # of the variance, which is not δ
    ...     return np.corrcoef(x.T, y)[-1, :-1] ** 2
    >>> harness.assert_valid(share, "gamma-ratio", fresh=0, replicates=5, report=False)
    Traceback (most recent call last):
    AssertionError: share: FAIL (limit, accuracy...
    """
    __tracebackhide__ = True
    verdict = validate(estimator, *cases, **options)
    if not verdict.passed:
        raise AssertionError(f"{verdict.headline}\n\n{verdict}")
    return verdict
