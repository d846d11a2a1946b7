"""Running a plan into a folder."""

import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from .. import defaults
from ..execution.trial import entrants, try_vector
from ..execution.workers import Workers
from ..planning.labels import of_subjects
from ..planning.plan import Cell, Plan, listed, make_plan
from ..planning.question import Inputs
from ..planning.subjects import CaseLike, EstimatorLike, resolve_case, swept_cases
from ..planning.tasks import Task
from ..reporting.writing import write_report, write_tables
from ..scoring import labelling
from ..scoring.results import Results
from ..storage import code_copy
from ..storage.folders import PathLike, default_folder
from ..text import digest
from .filling import described, fill, opened

_PILOT_SIZE = 4096


def run(
    cases: Mapping[str, CaseLike] | Iterable[CaseLike] | CaseLike | None = None,
    estimators: Mapping[str, EstimatorLike] | Iterable[EstimatorLike] | EstimatorLike | None = None,
    *,
    profile: str = defaults.PROFILE,
    tags: Iterable[str] | None = None,
    sizes: Iterable[float] | None = None,
    replicates: int | None = None,
    measure: str = "delta",
    design: str = "random",
    seed: int = 0,
    unscored: bool = False,
    given: Inputs | None = None,
    groups: Iterable[Inputs] | None = None,
    assume_independent: bool = False,
    out: PathLike | None = None,
    overwrite: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    timeout: float = defaults.TIMEOUT,
    report: bool = True,
    progress: bool = False,
    labels: Mapping[str, str] | None = None,
) -> Results:
    """Score estimators against references, at growing sizes and over replicates.

    Parameters
    ----------
    cases, estimators : optional
        Names, ``file.py:name`` strings or the objects themselves. An estimator may also be
        ``file.R:function``, ``R:package::function``, ``file.m:function``, ``file.jl:function`` or
        ``exec:COMMAND``.
        Settings follow its name, as in ``file.py:f:classes=16,returns=delta``, and
        ``classes={8,16,32}`` runs each of those values. A case's parameters are swept alike, as in
        ``generated:seed={0..11}``. A dict gives each its key as a label.
    profile : {"quick", "paper", "small", "full", "population"}
        Supplies whichever of `cases`, `estimators`, `sizes` and `replicates` is not given. The last
        has 200 generated models, and others for each `seed`.
    tags : list of str, optional
        Adds the cases that have any of these tags.
    sizes : list of int, optional
        Budgets of model evaluations.
    design : str
        How the samples of given-data estimators are drawn: one of `refcases.designs(True)`. A case
        that cannot take it is skipped, with the reason.
    unscored : bool
        Also run the cases that have no reference for `measure`, instead of skipping them. A
        user's model with no known values is one: its references are then not derived.
    given : name or list of names, optional
        Score the conditional values of the other inputs. Only estimators with an argument `given`
        are run. It gets a list of columns, counted from 0, and they return a value for every input.
    groups : list of lists of names, optional
        Likewise, score one value a group, of estimators with an argument `groups`.
    assume_independent : bool
        Give the estimators each case's twin, `refcases.as_independent`, and score them against the
        case's own truth.
    out : path, optional
        The result folder. A compatible run that is already there is continued or extended.
        By default, a folder under deltabench-out that is named for the plan.
    overwrite : bool
        Replace the run in `out`, whatever it is. Files that deltabench did not write are never
        replaced.
    jobs : int, optional
        Worker processes; all cores by default. The estimates do not depend on it.
    scheduler : str, optional
        The address of a Dask scheduler to run on instead.
    timeout : float
        Seconds that one replicate may take.
    report : bool
        Write the figures and index.html as well as the tables.
    labels : mapping, optional
        From further labels to the estimators or cases that are to have them.

    Returns
    -------
    Results
        All that the folder now holds, as from `harness.load`. Its `asked` is the part that this
        call asked for, and `reused` how many of those replicates were already there.

    References
    ----------
    Borgonovo, E., Castaings, W. and Tarantola, S. (2011). Moment independent importance measures:
    new results and analytical test cases. Risk Analysis 31, 404–428.

    Examples
    --------
    >>> import harness
    >>> names = ["copula", "plischke"]
    >>> results = harness.run("ishigami", names, sizes=[1024], replicates=5, report=False)
    >>> print(results.ranking[["rank", "estimator", "cases"]])
       rank estimator  cases
    0     1    copula      1
    1     2  plischke      1
    """
    tried = {
        label: entrants(listed(each), measure, timeout, runs_here=not scheduler)
        for label, each in (
            estimators if isinstance(estimators, Mapping) else {None: estimators}
        ).items()
    }
    plan = make_plan(
        _unlabelled(cases),
        [subject for subjects in tried.values() for subject in subjects],
        profile=profile,
        tags=tags,
        sizes=sizes,
        replicates=replicates,
        measure=measure,
        design=design,
        seed=seed,
        unscored=unscored,
        given=given,
        groups=groups,
        assume_independent=assume_independent,
        try_vector=try_vector,
    )
    workers = Workers(jobs, scheduler, timeout, progress)
    workers.check(plan)
    description = described(plan, profile, timeout)
    if out is None:
        identity = [description[key] for key in ("seed", "cases", "estimators")]
        identity += plan.question.flags()
        out = default_folder(f"{profile}-{digest(measure, design, *map(repr, identity))[:6]}")
    names = labelling.new_names(description, labels or {})
    if isinstance(cases, Mapping):
        meant = {label: map(resolve_case, swept_cases([each])) for label, each in cases.items()}
        names["cases"] |= of_subjects(meant, plan.cases)
    if isinstance(estimators, Mapping):
        names["estimators"] |= of_subjects(tried, plan.estimators)
    labelling.record(description, names)
    with opened(Path(out), description, overwrite, report) as journal:
        labelling.require_distinct(journal.run, labelling.stored_names(journal.run))
        entries = (*journal.run["cases"].values(), *journal.run["estimators"].values())
        code_copy.keep(journal.folder, plan, {entry["fingerprint"] for entry in entries})
        results, _ = fill(journal, plan, workers)
        results = labelling.renamed(results, labelling.stored_names(results.run))
        if report:
            write_report(results, jobs)
        else:
            write_tables(results)
    return results


def _unlabelled(given: Any) -> list[Any]:
    return list(given.values()) if isinstance(given, Mapping) else listed(given)


def dry_run(
    cases: Iterable[CaseLike] | CaseLike | None = None,
    estimators: Iterable[EstimatorLike] | EstimatorLike | None = None,
    *,
    jobs: int | None = None,
    timeout: float = defaults.TIMEOUT,
    **settings: Any,
) -> pd.DataFrame:
    """The plan that `run` would follow, with a rough cost. Nothing is written.

    Takes the cases, the estimators and the settings from `profile` to `assume_independent` as `run`
    does. Each estimator is timed on one small replicate, and that time is scaled by size and
    inputs. The reasons for any skips are in the table's ``attrs["skipped"]``.

    Examples
    --------
    >>> import harness
    >>> plan = harness.dry_run("ishigami", "partition-kde", sizes=[256, 1024])
    >>> plan[["size", "replicates"]].to_numpy().tolist()
    [[256, 20], [1024, 20]]
    """
    tried = entrants(_unlabelled(estimators), settings.get("measure", "delta"), timeout)
    plan = make_plan(_unlabelled(cases), tried, try_vector=try_vector, **settings)
    return with_costs(plan, plan.cells, jobs, timeout)


def with_costs(
    plan: Plan, cells: Mapping[Cell, int], jobs: int | None, timeout: float
) -> pd.DataFrame:
    """A row for each of these cells, with its replicates and a forecast of its seconds."""
    Workers(jobs, timeout=timeout).check(plan)
    pilots: dict[str, Task] = {}
    for case, estimator, size in plan.cells:
        if pilots.setdefault(estimator, Task(case, estimator, 0, 0)).case == case:
            pilots[estimator] = Task(case, estimator, min(size, _PILOT_SIZE), 0)
    rates, workers = dict.fromkeys(pilots, math.inf), Workers(1, timeout=timeout)
    for task, outcome in workers.execute(plan, [*pilots.values()] * 2):  # the first warms up
        rate = outcome.seconds / task.size / plan.width(task.case)
        rates[task.estimator] = rate if outcome.status.is_ok else math.nan
    table = pd.DataFrame(
        [
            (case, name, size, count, rates[name] * size * plan.width(case) * count)
            for (case, name, size), count in cells.items()
        ],
        columns=["case", "estimator", "size", "replicates", "seconds"],
    )
    table.attrs["skipped"] = plan.skipped
    return table
