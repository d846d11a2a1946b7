"""Running tasks on this machine."""

import queue
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from itertools import groupby, islice

from .replicate import Job, Outcome, Task
from .sandbox import Sandbox

Finished = Generator[tuple[Task, Outcome], None, None]
JobOf = Callable[[str, str], Job]

_BATCH_SECONDS = 0.2  # long enough to hide the round trip, short enough to share out the last work
_LARGEST_BATCH = 32


def batches(tasks: Iterable[Task], size: Callable[[], int]) -> Iterator[list[Task]]:
    """Runs of tasks with one case, estimator and size. A new run starts with a single task."""
    for _, alike in groupby(tasks, lambda task: task[:3]):
        count = 1
        while batch := list(islice(alike, count)):
            yield batch
            count = min(2 * count, size())


def run_locally(job_of: JobOf, tasks: Iterable[Task], workers: int, timeout: float) -> Finished:
    """Yield outcomes as they arrive. Closing the generator ends every worker."""
    pace = _BATCH_SECONDS  # seconds for the latest replicate
    waiting = batches(tasks, lambda: max(1, min(int(_BATCH_SECONDS / pace), _LARGEST_BATCH)))
    lock, stop = threading.Lock(), threading.Event()
    arrivals: queue.SimpleQueue[tuple[Task, Outcome] | BaseException | None] = queue.SimpleQueue()

    def feed(sandbox: Sandbox) -> None:
        nonlocal pace
        try:
            while not stop.is_set():
                with lock:
                    batch = next(waiting, None)
                if batch is None:
                    break
                start = time.monotonic()
                for finished in sandbox.run(job_of(*batch[0][:2]), batch):
                    arrivals.put(finished)
                pace = max(time.monotonic() - start, 1e-6) / len(batch)
        except BaseException as error:
            arrivals.put(error)
        finally:
            sandbox.close()
            arrivals.put(None)

    sandboxes = [Sandbox(timeout) for _ in range(workers)]
    threads = [threading.Thread(target=feed, args=[box], daemon=True) for box in sandboxes]
    for thread in threads:
        thread.start()
    try:
        for _ in threads:
            while (arrival := arrivals.get()) is not None:
                if isinstance(arrival, BaseException):
                    raise arrival
                yield arrival
    finally:
        stop.set()
        for sandbox in sandboxes:
            sandbox.abort()
        for thread in threads:
            thread.join()
