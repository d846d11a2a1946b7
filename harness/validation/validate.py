"""Putting an estimator on trial: the cases, the run, and the checks in order."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import refcases

from ..errors import UsageError, some, whole
from ..execution.replicate import SORTED, TRANSFORMED
from ..planning.plan import Plan, listed, make_plan
from ..planning.profiles import own_estimators
from ..planning.subjects import CaseLike, EstimatorLike, resolve_estimator
from ..reporting import write_report, write_tables
from ..running import DEFAULT_TIMEOUT, PathLike, Workers, default_folder
from ..storage import manifest
from ..storage.files import write_json
from ..storage.journal import VERDICT, open_journal
from ..text import digest, slug
from . import sanity, statistical
from .designs import DesignTrial, design_trials, on_design
from .evidence import Evidence, Suite
from .invariance import probe_tasks
from .verdict import FAIL, INCONCLUSIVE, PASS, SKIPPED, Check, Thresholds, Verdict

SIZES = (256, 1024, 8192)
REPLICATES = 12
_BESIDE_THE_BASE = ("normal-correlated", "inert-inputs", "spread-only")


def continuous_cases(measure: str = "delta") -> list[str]:
    """The cases that the default verdict rests on."""
    names = [*refcases.names("base"), *_BESIDE_THE_BASE]
    if measure in sanity.BOUNDED:
        return names
    # No sample of practical size estimates the moments of these.
    return [name for name in names if name not in refcases.names("heavy-tail")]


def trial_plan(
    entrants: list[EstimatorLike], cases: Any, fresh: int, salt: str, **settings: Any
) -> tuple[Plan, Suite]:
    """The plan that `validate` and `export` share. The first entrant is the one on trial."""
    measure, given = settings["measure"], listed(cases)
    awkward = [] if given else refcases.names("awkward")
    seeds = (
        int(digest(salt, str(settings["seed"]), str(k))[:8], 16)
        for k in range(whole("fresh", fresh, 0, 100) if measure in sanity.BOUNDED else 0)
    )
    new = [f"random:seed={seed}" for seed in seeds]
    for key, default in (("sizes", SIZES), ("replicates", REPLICATES)):
        settings[key] = default if settings[key] is None else settings[key]
    plan = make_plan([*(given or continuous_cases(measure)), *new, *awkward], entrants, **settings)
    entrant = next(iter(plan.estimators))
    labels = list(dict.fromkeys(case for case, name, _ in plan.cells if name == entrant))
    counted = [label for label in labels if label not in new + awkward]
    if not counted:
        raise UsageError(" ".join(["There is nothing to validate on.", *plan.skipped]))
    return plan, Suite(counted, *([c for c in part if c in labels] for part in (new, awkward)))


def companions(measure: str, model_based: bool) -> list[str]:
    """The built-in estimators that the report shows beside a newcomer: those of its own kind."""
    own = own_estimators(measure)
    return [name for name in own if resolve_estimator(name).model_based == model_based] or own


def judge(
    evidence: Evidence,
    limits: Thresholds,
    strict: bool,
    report: bool,
    trials: Sequence[DesignTrial] = (),
) -> Verdict:
    """Apply every check, and store the verdict with the run."""
    suite = evidence.suite
    awkward = tuple(statistical.awkward_case(evidence, case, limits) for case in suite.awkward)
    checks = [
        *(sanity.no_failures(evidence, name) for name in ("runs", "shape", "finite", "budget")),
        sanity.in_range(evidence, limits),
        sanity.repeatable(evidence, limits),
        statistical.accuracy(evidence, "accuracy", suite.counted, limits.accuracy),
        statistical.falls(evidence, "convergence", limits.convergence, limits.floor, False),
        statistical.falls(evidence, "plateau", limits.plateau, limits.floor, True),
        statistical.ranking(evidence, limits),
        statistical.inert(evidence, limits),
        statistical.invariant(
            evidence, "monotone", TRANSFORMED, limits.monotone, "An increasing map of the output"
        ),
        statistical.invariant(
            evidence, "row-order", SORTED, limits.row_order, "Sorting the rows by the output"
        ),
        statistical.coverage(evidence, limits),
        statistical.accuracy(evidence, "fresh", suite.fresh, limits.fresh),
    ]
    answered = evidence.answered(suite.counted)
    if answered and (unanswered := [case for case in suite.counted if case not in answered]):
        message = f"The verdict does not cover {some(unanswered)}, where there was no answer."
        checks.append(Check("cases", SKIPPED, f"{len(unanswered)} unanswered", message=message))
    if strict and awkward:
        checks.append(_all_handled("awkward", awkward))
    designs = tuple(on_design(evidence, trial, limits) for trial in trials)
    if named := [check for check, trial in zip(designs, trials, strict=True) if trial.counts]:
        checks.append(_all_handled("designs", named))
    verdict = Verdict(evidence.estimator, tuple(checks), awkward, evidence.results.folder, designs)
    write_json(verdict.folder / VERDICT, verdict.to_dict())
    (write_report if report else write_tables)(evidence.results)
    return verdict


def _all_handled(name: str, checks: Sequence[Check]) -> Check:
    missed = [check for check in checks if check.status != PASS]
    unsure = all(check.status == INCONCLUSIVE for check in missed)
    status = PASS if not missed else INCONCLUSIVE if unsure else FAIL
    message = f"It is not shown to handle {some(c.name for c in missed)}." if missed else ""
    measured = f"{len(checks) - len(missed)} of {len(checks)} handled"
    return Check(name, status, measured, "all", message)


def validate(
    estimator: EstimatorLike,
    cases: Iterable[CaseLike] | CaseLike | None = None,
    *,
    measure: str = "delta",
    sizes: Iterable[float] | None = None,
    replicates: int | None = None,
    fresh: int = 3,
    seed: int = 0,
    strict: bool = False,
    designs: Iterable[str] | str | None = None,
    thresholds: Mapping[str, float] | None = None,
    out: PathLike | None = None,
    overwrite: bool = False,
    jobs: int | None = None,
    timeout: float = DEFAULT_TIMEOUT,
    report: bool = True,
    progress: bool = False,
) -> Verdict:
    """Say whether an estimator is right, and if not, how it is wrong.

    Parameters
    ----------
    estimator : callable or str
        ``f(x, y)`` or ``f(problem, budget, rng)``: any function, a lambda too, or its name as
        the command takes it.
    cases : optional
        The cases that count, in place of the default continuous and awkward ones.
    fresh : int
        How many random cases to add. They depend on `seed` and on the estimator's code, so they
        are repeatable, yet no estimator can contain their answers.
    strict : bool
        Make the awkward cases count.
    designs : list of str, optional
        Make these of `refcases.designs()` count. A given-data estimator is shown on all of them.
    thresholds : mapping, optional
        Changes to the thresholds, by name.
    out : path, optional
        By default a folder under deltabench-out, which each validation of this estimator replaces.
    report : bool
        Also run the built-in estimators of the same kind, and write the figures and the page.

    The other parameters are those of `harness.run`.

    Returns
    -------
    Verdict
        With `passed`, `status`, `failed`, `checks`, `awkward`, `designs`, `to_dict()` and
        `to_markdown()`.
    """
    limits, subject = Thresholds.changed(thresholds), resolve_estimator(estimator)
    beside = companions(measure, subject.model_based) if report else []
    plan, suite = trial_plan(
        [estimator, *beside],
        cases,
        fresh,
        subject.recipe.fingerprint,
        measure=measure,
        sizes=sizes,
        replicates=replicates,
        seed=seed,
    )
    trials = design_trials(plan, subject.label, suite, listed(designs))
    workers = Workers(jobs, None, timeout, progress)
    workers.check(plan)
    folder = default_folder(f"validate-{slug(subject.label)}") if out is None else Path(out)
    description = manifest.describe(plan, "validate", timeout)
    with open_journal(folder, description, overwrite or out is None) as journal:
        results = workers.fill(plan, journal)
        tasks = probe_tasks(plan, subject.label, suite)
        tasks += [task for trial in trials for task in trial.tasks]
        with closing(workers.execute(plan, tasks, len(tasks))) as finished:
            probes = dict(finished)
        return judge(
            Evidence(results, subject.label, suite, probes), limits, strict, report, trials
        )


def assert_valid(estimator: EstimatorLike, *cases: Any, **options: Any) -> Verdict:
    """`validate`, raising `AssertionError` with the verdict table unless it passes."""
    __tracebackhide__ = True
    verdict = validate(estimator, *cases, **options)
    if not verdict.passed:
        raise AssertionError(f"{verdict.headline}\n\n{verdict}")
    return verdict
