"""Putting an estimator on trial."""

import math
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

from .. import defaults
from ..errors import UsageError, require_known
from ..execution.trial import entrants
from ..execution.workers import Workers
from ..planning.plan import listed
from ..planning.subjects import CaseLike, EstimatorLike, EstimatorSubject, resolve_estimator
from ..reporting.commands import flags, threshold_words
from ..running.filling import described, fill, opened_or_new
from ..storage.evidence import Record, Request
from ..storage.folders import PathLike
from ..text import slug
from .designs import design_trials
from .evidence import Evidence
from .following_up import probe_further, run_larger_sizes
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
    require : {"accurate", "sound"}
        What a pass takes: no fault found and small errors at `sizes`; or evidence of correctness
        alone, which a slow method can give.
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
        With `passed`, `correctness`, `resolution`, `faults`, `efficiency`, `checks`, `to_dict()`
        and `to_markdown()`.

    Examples
    --------
    >>> import numpy as np, harness
    >>> def share(x, y):  # of the variance, which is not δ
    ...     return np.corrcoef(x.T, y)[-1, :-1] ** 2
    >>> verdict = harness.validate(share, "gamma-ratio", fresh=0, replicates=5, report=False)
    >>> verdict.status, "accuracy" in verdict.failed
    ('fail', True)
    >>> verdict.correctness
    'faulty'
    """
    require_known("requirement", require, REQUIREMENTS)
    if minutes is not None and not (isinstance(minutes, Real) and 0 <= minutes < math.inf):
        raise UsageError(f"minutes must be a finite number that is not negative, not {minutes!r}.")
    limits = Thresholds.changed(thresholds, measure)
    [subject] = entrants([resolve_estimator(estimator)], measure, timeout)
    cases, designs = listed(cases), listed(designs)
    beside = companions(measure, subject.capabilities.model_based) if report else []
    plan, suite = trial_plan(
        [subject, *beside],
        cases,
        fresh,
        subject.code.salt,
        measure=measure,
        sizes=sizes,
        replicates=replicates,
        seed=seed,
    )
    trials, design_tasks = design_trials(plan, subject.label, suite, designs, other_designs)
    workers = Workers(jobs, None, timeout, progress)
    workers.check(plan)
    description = described(plan, "validate", timeout)
    require_fine_references(description, limits)
    given = (
        [label for label in plan.cases if label not in suite.drawn + suite.telling] if cases else []
    )
    description["command"] = ["deltabench", "validate", subject.spec] + flags(
        case=([plan.cases[label].spec for label in given], []),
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
    name = f"validate-{slug(subject.label)}"
    with opened_or_new(out, name, description, overwrite, report) as journal:
        tasks = probe_tasks(plan, subject.label, suite.counted) + design_tasks
        with workers.kept(plan) as kept:
            results, probes = fill(journal, plan, kept, tasks)
            request = Request(require, bool(strict), dict(thresholds or {}))
            record = Record(
                subject.label, request, suite, journal.asked, journal.resumed, trials, probes
            )
            evidence = probe_further(Evidence(results.asked, record), plan, kept)
            if sizes is None or minutes:
                evidence = run_larger_sizes(evidence, plan, kept, minutes)
        return conclude(results, evidence, report, jobs)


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
