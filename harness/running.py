"""Running a plan into a folder."""

import math
import os
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

import estimators as built_in

from .errors import UsageError, whole
from .execution.local import Finished, run_locally
from .execution.replicate import Task, call
from .planning.plan import MAX_REPLICATES, Plan, local_jobs, make_plan
from .planning.subjects import CaseLike, EstimatorLike
from .reporting import write_report, write_tables
from .storage import manifest
from .storage.journal import Journal, open_journal
from .storage.results import Results
from .text import digest

DEFAULT_TIMEOUT = 600.0
OUTPUT = Path("deltabench-out")
_PILOT_SIZE = 4096

PathLike = str | os.PathLike[str]


@dataclass(frozen=True)
class Workers:
    """Where replicates run, and how long each may take."""

    jobs: int | None = None
    scheduler: str | None = None
    timeout: float = DEFAULT_TIMEOUT
    progress: bool = False

    def check(self, plan: Plan) -> None:
        if not 0 < self.timeout < math.inf:
            raise UsageError(f"timeout must be a positive number of seconds, not {self.timeout}.")
        if not self.scheduler:
            local_jobs(plan, self.jobs)

    def execute(self, plan: Plan, tasks: Iterable[Task], total: int) -> Finished:
        if not total:
            return
        if self.scheduler:
            from .execution.cluster import run_on_cluster

            finished = run_on_cluster(plan.job, tasks, self.scheduler, self.timeout)
        else:
            workers = min(total, local_jobs(plan, self.jobs))
            finished = run_locally(plan.job, tasks, workers, self.timeout)
        columns = (*Progress.get_default_columns(), MofNCompleteColumn())
        bar = Progress(*columns, console=Console(stderr=True), disable=not self.progress)
        with closing(finished), bar:
            counter = bar.add_task("Replicates", total=total)
            for item in finished:
                yield item
                bar.advance(counter)

    def fill(self, plan: Plan, journal: Journal) -> Results:
        """Run whatever the plan has that the journal lacks."""

        def waiting() -> Iterator[Task]:
            for cell, count in plan.cells.items():
                yield from (Task(*cell, r) for r in range(count) if (*cell, r) not in journal.done)

        with closing(self.execute(plan, waiting(), sum(1 for _ in waiting()))) as finished:
            for task, outcome in finished:
                journal.record(task, outcome)
        return journal.finish()


def default_folder(name: str) -> Path:
    """A folder under deltabench-out, which tells git to ignore it."""
    OUTPUT.mkdir(exist_ok=True)
    if not (OUTPUT / ".gitignore").exists():
        (OUTPUT / ".gitignore").write_text("*\n", encoding="utf-8")
    return OUTPUT / name


def run(
    cases: Iterable[CaseLike] | CaseLike | None = None,
    estimators: Iterable[EstimatorLike] | EstimatorLike | None = None,
    *,
    profile: str = "quick",
    tags: Iterable[str] | None = None,
    sizes: Iterable[float] | None = None,
    replicates: int | None = None,
    measure: str = "delta",
    design: str = "random",
    seed: int = 0,
    unscored: bool = False,
    out: PathLike | None = None,
    overwrite: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    timeout: float = DEFAULT_TIMEOUT,
    report: bool = True,
    progress: bool = False,
) -> Results:
    """Score estimators against references, at growing sizes and over replicates.

    Parameters
    ----------
    cases, estimators : optional
        Names, ``file.py:name`` strings or the objects themselves.
    profile : {"quick", "paper", "full"}
        Supplies whichever of `cases`, `estimators`, `sizes` and `replicates` is not given.
    tags : list of str, optional
        Adds the cases that have any of these tags.
    sizes : list of int, optional
        Budgets of model evaluations.
    design : str
        How the samples of given-data estimators are drawn: one of `refcases.designs()`. A case
        that cannot take it is skipped, with the reason.
    unscored : bool
        Also run the cases that have no reference for `measure`, instead of skipping them.
    out : path, optional
        The result folder. A compatible run that is already there is continued or extended.
        By default, a folder under deltabench-out that is named for the plan.
    overwrite : bool
        Replace the run in `out`, whatever it is.
    jobs : int, optional
        Worker processes; all cores by default. The estimates do not depend on it.
    scheduler : str, optional
        The address of a Dask scheduler to run on instead.
    timeout : float
        Seconds that one replicate may take.
    report : bool
        Write the figures and index.html as well as the tables.

    Returns
    -------
    Results
        As from `harness.load`.
    """
    plan = make_plan(
        cases,
        estimators,
        profile=profile,
        tags=tags,
        sizes=sizes,
        replicates=replicates,
        measure=measure,
        design=design,
        seed=seed,
        unscored=unscored,
    )
    workers = Workers(jobs, scheduler, timeout, progress)
    workers.check(plan)
    description = manifest.describe(plan, profile, timeout)
    if out is None:
        identity = (description[key] for key in ("seed", "cases", "estimators"))
        out = default_folder(f"{profile}-{digest(measure, design, *map(repr, identity))[:6]}")
    with open_journal(Path(out), description, overwrite) as journal:
        results = workers.fill(plan, journal)
        (write_report if report else write_tables)(results)
    return results


def dry_run(
    *subjects: Any, jobs: int | None = None, timeout: float = DEFAULT_TIMEOUT, **settings: Any
) -> pd.DataFrame:
    """The plan that `run` would follow, with a rough cost. Nothing is written.

    Takes the cases, the estimators and the settings from `profile` to `unscored` as `run` does.
    Each estimator is timed on one small replicate, and that time is scaled by size and inputs.
    The reasons for any skips are in the table's ``attrs["skipped"]``.
    """
    plan, workers = make_plan(*subjects, **settings), Workers(jobs, timeout=timeout)
    workers.check(plan)
    pilots: dict[str, Task] = {}
    for case, estimator, size in plan.cells:
        if pilots.setdefault(estimator, Task(case, estimator, 0, 0)).case == case:
            pilots[estimator] = Task(case, estimator, min(size, _PILOT_SIZE), 0)
    rates = dict.fromkeys(pilots, math.inf)
    for task, outcome in workers.execute(plan, [*pilots.values()] * 2, 1):  # the first warms up
        rate = outcome.seconds / task.size / plan.width(task.case)
        rates[task.estimator] = rate if outcome.status == "ok" else math.nan
    table = pd.DataFrame(
        [
            (case, name, size, count, rates[name] * size * plan.width(case) * count)
            for (case, name, size), count in plan.cells.items()
        ],
        columns=["case", "estimator", "size", "replicates", "seconds"],
    )
    table.attrs["skipped"] = plan.skipped
    return table


def replay(
    estimator: EstimatorLike,
    case: CaseLike,
    size: int,
    replicate: int,
    *,
    seed: int = 0,
    measure: str = "delta",
    design: str = "random",
) -> built_in.Estimate:
    """Rerun one replicate in this process, so that exceptions, prints and debuggers work."""
    plan = make_plan(
        case, estimator, sizes=[size], measure=measure, design=design, seed=seed, unscored=True
    )
    local_jobs(plan, 1)
    task = Task(*next(iter(plan.cells)), whole("replicate", replicate, 0, MAX_REPLICATES))
    job, subject = plan.job(task.case, task.estimator), plan.cases[task.case].case
    function = estimator if callable(estimator) else job.build_estimator()
    outcome = call(job, subject, function, task)
    if outcome.status != "ok":
        raise RuntimeError(outcome.status)
    low, high = (None if part is None else np.array(part) for part in (outcome.low, outcome.high))
    return built_in.Estimate(np.array(outcome.values), subject.inputs, low, high, measure=measure)
