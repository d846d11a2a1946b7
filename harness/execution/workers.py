"""Where replicates run, and how long each may take."""

import math
from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass
from functools import cache

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from ..errors import UsageError
from ..planning.plan import Plan, local_jobs
from ..planning.tasks import Task
from .backlog import Finished, backlogs
from .local import run_locally
from .sandbox import Sandbox

DEFAULT_TIMEOUT = 600.0


@dataclass(frozen=True)
class Workers:
    jobs: int | None = None
    scheduler: str | None = None
    timeout: float = DEFAULT_TIMEOUT
    progress: bool = False

    def check(self, plan: Plan) -> None:
        if not 0 < self.timeout < math.inf:
            raise UsageError(f"timeout must be a positive number of seconds, not {self.timeout}.")
        if not self.scheduler:
            local_jobs(plan, self.jobs)
            self._load_foreign(plan)

    def _load_foreign(self, plan: Plan) -> None:
        """So that a file with a syntax error stops the run before anything is written."""
        for name, case in {name: case for case, name, _ in plan.cells}.items():
            if plan.estimators[name].code.is_foreign:
                with closing(Sandbox(self.timeout)) as sandbox:
                    sandbox.start_foreign(plan.job(case, name))

    def execute(self, plan: Plan, tasks: Iterable[Task]) -> Finished:
        """Yield each task with its outcome, in the order in which they finish."""
        waiting = backlogs(cache(plan.job), tasks)
        if not (total := sum(backlog.left for backlog in waiting)):
            return
        if self.scheduler:
            from .cluster import run_on_cluster

            finished = run_on_cluster(waiting, self.scheduler, self.timeout)
        else:
            finished = run_locally(waiting, min(total, local_jobs(plan, self.jobs)), self.timeout)
        columns = (*Progress.get_default_columns(), MofNCompleteColumn())
        bar = Progress(*columns, console=Console(stderr=True), disable=not self.progress)
        with closing(finished), bar:
            counter = bar.add_task("Replicates", total=total)
            for item in finished:
                yield item
                bar.advance(counter)
