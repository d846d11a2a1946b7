"""Running tasks on a Dask cluster.

Each Dask thread drives its own sandbox, so a bad estimator fails as it does locally and never
takes a Dask worker down. Users' code travels inside the job, so no disk is shared.
"""

import contextlib
import threading
import uuid
from collections.abc import Iterable
from itertools import islice

from ..errors import UsageError
from ..text import one_line
from .local import Finished, JobOf, batches
from .replicate import Job, Outcome, Task
from .sandbox import Sandbox

_BATCH = 4  # replicates a Dask task: enough to hide its overhead, little to lose with a worker
_IN_FLIGHT = 2000
_CONNECT_SECONDS = 15

_sandboxes: dict[tuple[str, int], Sandbox] = {}  # on a Dask worker: by run and thread


def _run_batch(run: str, job: Job, tasks: list[Task], timeout: float) -> list[tuple[Task, Outcome]]:
    sandbox = _sandboxes.setdefault((run, threading.get_ident()), Sandbox(timeout))
    return list(sandbox.run(job, tasks))


def _release(run: str) -> None:
    for key in [key for key in list(_sandboxes) if key[0] == run]:
        sandbox = _sandboxes.pop(key)
        sandbox.abort()
        sandbox.close()


def run_on_cluster(job_of: JobOf, tasks: Iterable[Task], address: str, timeout: float) -> Finished:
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
    futures = (
        client.submit(_run_batch, run, job_of(*batch[0][:2]), batch, timeout, pure=False)
        for batch in batches(tasks, lambda: _BATCH)
    )
    with client:
        try:
            pending = as_completed(list(islice(futures, _IN_FLIGHT)), loop=client.loop)
            for future in pending:
                try:
                    finished = future.result()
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
