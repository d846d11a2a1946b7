"""Where replicates run, and how long each may take."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
from functools import cache

from .. import defaults
from ..errors import UsageError
from ..planning.plan import Cell, Plan, local_jobs
from ..planning.tasks import Task
from .backlog import Finished, backlogs
from .local import run_locally
from .progress import Forecast, shown
from .sandbox import Sandbox


@dataclass(frozen=True)
class Workers:
    jobs: int | None = None
    scheduler: str | None = None
    timeout: float = defaults.TIMEOUT
    progress: bool = False
    sandboxes: Sequence[Sandbox] = ()  # see `kept`

    @property
    def quiet(self) -> "Workers":
        return replace(self, progress=False)

    def check(self, plan: Plan) -> None:
        if not 0 < self.timeout < math.inf:
            raise UsageError(f"timeout must be a positive number of seconds, not {self.timeout}.")
        if not self.scheduler:
            local_jobs(plan, self.jobs)

    @contextmanager
    def kept(self, plan: Plan) -> Iterator["Workers"]:
        """Local workers that stay from one `execute` to the next, unless one is cut short."""
        sandboxes = [Sandbox(self.timeout) for _ in range(local_jobs(plan, self.jobs))]
        try:
            yield replace(self, sandboxes=sandboxes)
        finally:
            with ThreadPoolExecutor(len(sandboxes)) as threads:  # each waits for its process
                list(threads.map(Sandbox.close, sandboxes))

    def execute(self, plan: Plan, tasks: Iterable[Task], title: str = "Replicates") -> Finished:
        """Yield each task with its outcome, in the order in which they finish."""
        waiting = backlogs(cache(plan.job), tasks)
        cells: Counter[Cell] = Counter()
        for cell, count in (run for backlog in waiting for run in backlog.cells()):
            cells[cell] += count
        if not cells:
            return
        forecast = Forecast(cells, {case: plan.width(case) for case in plan.cases})
        with ExitStack() as stack:
            if self.scheduler:
                from .cluster import run_on_cluster

                finished = run_on_cluster(waiting, self.scheduler, self.timeout)
            else:
                sandboxes = self.sandboxes or stack.enter_context(self.kept(plan)).sandboxes
                finished = run_locally(waiting, sandboxes[: forecast.total])
            stack.enter_context(closing(finished))
            if self.progress:
                stack.enter_context(shown(title, forecast))
            for item in finished:
                forecast.record(*item)
                yield item
