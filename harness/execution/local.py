"""Running tasks on this machine."""

import queue
import threading
from collections.abc import Callable, Generator, Iterable

from .replicate import Job, Outcome, Task
from .sandbox import Sandbox

Finished = Generator[tuple[Task, Outcome], None, None]
JobOf = Callable[[str, str], Job]


def run_locally(job_of: JobOf, tasks: Iterable[Task], workers: int, timeout: float) -> Finished:
    """Yield outcomes as they arrive. Closing the generator ends every worker."""
    waiting, lock, stop = iter(tasks), threading.Lock(), threading.Event()
    arrivals: queue.SimpleQueue[tuple[Task, Outcome] | BaseException | None] = queue.SimpleQueue()

    def feed(sandbox: Sandbox) -> None:
        try:
            while not stop.is_set():
                with lock:
                    task = next(waiting, None)
                if task is None:
                    break
                arrivals.put((task, sandbox.run(job_of(task.case, task.estimator), task)))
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
