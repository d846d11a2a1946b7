"""Running tasks on a Dask cluster.

Each Dask thread drives its own sandbox, so a bad estimator fails as it does locally and never
takes a Dask worker down. Users' code travels inside the job, so no disk is shared.
"""

import contextlib
import threading
import uuid
from collections.abc import Iterator
from itertools import islice

from ..errors import UsageError
from ..planning.tasks import Job, Outcome, Task
from ..text import one_line
from .backlog import Backlog, Finished
from .sandbox import Sandbox
from .worker import other_version

_BATCH = 4  # replicates a Dask task: enough to hide its overhead, little to lose with a worker
_IN_FLIGHT = 2000
_CONNECT_SECONDS = 15
_IDLE_SECONDS = 10  # a sandbox that gets no work for this long is closed: its client may be dead


class _Host:
    """The sandboxes of one Dask worker, by run."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._busy: dict[Sandbox, str] = {}
        self._idle: dict[Sandbox, tuple[str, threading.Timer]] = {}
        self._ended: set[str] = set()

    @contextlib.contextmanager
    def sandbox(self, run: str, timeout: float) -> Iterator[Sandbox]:
        with self._lock:
            if run in self._ended:  # this batch was already on its way
                raise UsageError("The run was stopped.")
            idle = (box for box, (owner, _) in self._idle.items() if owner == run)
            if (box := next(idle, None)) is not None:
                self._idle.pop(box)[1].cancel()
            box = box or Sandbox(timeout)
            self._busy[box] = run
        try:
            yield box
        except BaseException:
            box.close()
            raise
        finally:
            with self._lock:
                del self._busy[box]
                seconds = 0 if run in self._ended else _IDLE_SECONDS
                timer = threading.Timer(seconds, self._drop, [box])
                self._idle[box], timer.daemon = (run, timer), True
                timer.start()

    def _drop(self, box: Sandbox) -> None:
        with self._lock:
            idle = self._idle.pop(box, None)
        if idle:
            box.close()

    def end(self, run: str) -> None:
        with self._lock:
            self._ended.add(run)
            busy = [box for box, owner in self._busy.items() if owner == run]
            idle = [box for box, (owner, _) in self._idle.items() if owner == run]
        for box in busy:
            box.abort()
        for box in idle:
            self._drop(box)


_host = _Host()


def _run_batch(run: str, job: Job, tasks: list[Task], timeout: float) -> list[tuple[Task, Outcome]]:
    if reason := other_version(job):
        raise UsageError(reason)
    with _host.sandbox(run, timeout) as sandbox:
        return list(sandbox.run(job, tasks))


def _release(run: str) -> None:
    _host.end(run)


def _batches(backlogs: list[Backlog]) -> Iterator[tuple[Job, list[Task]]]:
    for backlog in backlogs:
        while backlog.left:
            yield backlog.take(_BATCH)


def run_on_cluster(backlogs: list[Backlog], address: str, timeout: float) -> Finished:
    """Yield outcomes as they arrive. Dask reruns the batches of a worker that is lost."""
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise UsageError(
            '--scheduler needs Dask: install the "cluster" extra, as in: pip install ".[cluster]"'
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise UsageError(f"No Dask scheduler answers at {address}: {one_line(error)}") from None
    run = uuid.uuid4().hex
    # In order, so that a sandbox seldom has to change its estimator, and with it its process.
    futures = (
        client.submit(_run_batch, run, job, batch, timeout, pure=False, priority=-place)
        for place, (job, batch) in enumerate(_batches(backlogs))
    )
    with client:
        try:
            pending = as_completed(list(islice(futures, _IN_FLIGHT)), loop=client.loop)
            for future in pending:
                try:
                    finished = future.result()
                except UsageError:
                    raise
                except Exception as error:
                    raise UsageError(
                        f"The cluster could not finish a task ({type(error).__name__}: "
                        f"{one_line(error)}). Its workers need this version of deltabench. "
                        "Finished work is stored; the same command goes on from there."
                    ) from error
                future.release()
                pending.update(list(islice(futures, 1)))
                yield from finished
        finally:
            with contextlib.suppress(Exception):  # the scheduler itself may be what failed
                client.run(_release, run, on_error="ignore")
