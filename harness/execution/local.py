"""Running tasks on this machine."""

import math
import queue
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass

from ..planning.tasks import Outcome, Task
from .backlog import Backlog, Finished
from .sandbox import Sandbox

_BATCH_SECONDS = 0.2  # long enough to hide the round trip, short enough to share out the last work
_LARGEST_BATCH = 32
# Starting a worker takes about a second, so a backlog gets more only once it proves to be long.
_LONG_SECONDS, _LONG_TASKS = 2.0, 100


@dataclass
class _Lane:
    backlog: Backlog
    workers: int = 0
    began: float = math.inf
    pace: float = _BATCH_SECONDS  # seconds for the latest replicate

    def wants_help(self, sandbox: Sandbox) -> bool:
        lasted = sandbox.is_started or time.monotonic() - self.began > _LONG_SECONDS
        long = lasted or self.backlog.left > _LONG_TASKS * self.workers
        return self.backlog.left > 0 and long


def run_locally(backlogs: list[Backlog], sandboxes: Sequence[Sandbox]) -> Finished:
    """Yield outcomes as they arrive. Closing the generator early aborts every sandbox."""
    lanes = [_Lane(backlog) for backlog in backlogs]
    lock, stop = threading.Lock(), threading.Event()
    arrivals: queue.SimpleQueue[tuple[Task, Outcome] | BaseException | None] = queue.SimpleQueue()

    def next_lane(sandbox: Sandbox) -> _Lane | None:
        while any(lane.backlog.left for lane in lanes) and not stop.is_set():
            with lock:
                if wanting := [lane for lane in lanes if lane.wants_help(sandbox)]:
                    lane = min(wanting, key=lambda lane: lane.workers)
                    lane.workers, lane.began = lane.workers + 1, min(lane.began, time.monotonic())
                    return lane
            stop.wait(0.05)
        return None

    def work_off(lane: _Lane, sandbox: Sandbox) -> None:
        while not stop.is_set():
            with lock:
                if not lane.backlog.left:
                    return
                size = max(1, min(int(_BATCH_SECONDS / lane.pace), _LARGEST_BATCH))
                job, batch = lane.backlog.take(size)
            start = time.monotonic()
            for finished in sandbox.run(job, batch):
                arrivals.put(finished)
            lane.pace = max(time.monotonic() - start, 1e-6) / len(batch)

    def feed(sandbox: Sandbox) -> None:
        try:
            while lane := next_lane(sandbox):
                work_off(lane, sandbox)
        except BaseException as error:
            arrivals.put(error)
        finally:
            arrivals.put(None)

    threads = [threading.Thread(target=feed, args=[box], daemon=True) for box in sandboxes]
    for thread in threads:
        thread.start()
    running = len(threads)
    try:
        while running:
            try:
                arrival = arrivals.get(timeout=1)  # on Windows, Ctrl-C cannot end an endless wait
            except queue.Empty:
                continue
            if isinstance(arrival, BaseException):
                raise arrival
            if arrival is None:
                running -= 1
            else:
                yield arrival
    finally:
        stop.set()
        if running:
            for sandbox in sandboxes:
                sandbox.abort()
        for thread in threads:
            thread.join()
