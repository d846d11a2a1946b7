"""The tasks that are waiting, by the worker that must run them."""

from array import array
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from itertools import groupby

from ..planning.tasks import Job, Outcome, Task

Finished = Generator[tuple[Task, Outcome], None, None]
JobOf = Callable[[str, str], Job]


class Backlog:
    """The tasks of one worker, kept as runs that differ only in the replicate's number."""

    def __init__(self) -> None:
        self._runs: deque[tuple[Job, Task, array[int]]] = deque()
        self._taken = 0  # of the first run
        self.left = 0

    def add(self, job: Job, like: Task, replicates: Iterable[int]) -> None:
        self._runs.append((job, like, array("L", replicates)))
        self.left += len(self._runs[-1][2])

    def cells(self) -> Iterator[tuple[tuple[str, str, int], int]]:
        """Each run's case, estimator and size, and its length."""
        return ((like[:3], len(replicates)) for _, like, replicates in self._runs)

    def take(self, most: int) -> tuple[Job, list[Task]]:
        """The next batch. A run starts with small ones, since its pace is not yet known."""
        job, like, replicates = self._runs[0]
        numbers = replicates[self._taken : self._taken + min(most, self._taken + 1)]
        self._taken, self.left = self._taken + len(numbers), self.left - len(numbers)
        if self._taken == len(replicates):
            self._runs.popleft()
            self._taken = 0
        return job, [like._replace(replicate=number) for number in numbers]


def backlogs(job_of: JobOf, tasks: Iterable[Task]) -> list[Backlog]:
    found: dict[str | None, Backlog] = {}
    for like, alike in groupby(tasks, lambda task: task._replace(replicate=0)):
        job = job_of(like.case, like.estimator)
        found.setdefault(job.worker, Backlog()).add(job, like, (task.replicate for task in alike))
    return list(found.values())
