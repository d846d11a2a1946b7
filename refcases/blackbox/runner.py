"""Running a derivation's tasks, here or on all cores, and showing how far it is."""

import contextlib
import os
import pickle
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, as_completed
from typing import Any, NamedTuple

from ..core import NoReference
from .fingerprint import is_users
from .identity import Identity, identify
from .simulator import Simulator

_IN_WORKER = "DELTABENCH_DERIVING"
_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")}
_IDLE_SECONDS = 120  # after which a worker ends, as when its parent was killed


class Task(NamedTuple):
    function: Callable[..., Any]  # takes the simulator, then the arguments
    arguments: tuple[Any, ...]
    cost: int  # evaluations


class Runner:
    """By itself it runs tasks in this process, in silence. No result depends on where they run."""

    def __init__(self, simulator: Simulator) -> None:
        self.simulator, self.spent = simulator, 0
        self._executor: Any = None
        self._show: Callable[..., None] = lambda **_: None

    def map(self, tasks: Sequence[Task]) -> list[Any]:
        results: list[Any] = [None] * len(tasks)
        for k, result in self._finished(tasks):
            results[k] = result
            self.spent += tasks[k].cost
            self._show(completed=self.spent)
        return results

    def reached(self, error: float) -> None:
        self._show(description=f"Error {error:.1e}")

    def _finished(self, tasks: Sequence[Task]) -> Iterator[tuple[int, Any]]:
        if self._executor is None:
            yield from enumerate(task.function(self.simulator, *task.arguments) for task in tasks)
            return
        longest_first = sorted(range(len(tasks)), key=lambda k: -tasks[k].cost)
        try:
            futures = {self._executor.submit(_run, tasks[k]): k for k in longest_first}
            yield from ((futures[future], future.result()) for future in as_completed(futures))
        except BrokenExecutor:
            raise NoReference("its model crashed the process that ran it") from None

    @contextlib.contextmanager
    def shown(self, budget: int) -> Iterator[None]:
        """With a progress bar on standard error."""
        from rich.console import Console
        from rich.progress import Progress, TextColumn

        used = TextColumn("{task.completed:,} evaluations")
        columns = (*Progress.get_default_columns()[:2], used)
        with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bar:
            line = bar.add_task("Deriving", total=budget)
            self._show = lambda **changes: bar.update(line, **changes)
            yield
            bar.update(line, total=self.spent)

    @contextlib.contextmanager
    def spread(self, jobs: int, identity: Identity) -> Iterator[bool]:
        """With new worker processes. Yields False, and has none, if the model cannot move there.

        A worker imports the model's helpers afresh, without what was changed in them here, so its
        model must have this `identity`. Workers are never reused, for the same reason.
        """
        from joblib.externals.loky import ProcessPoolExecutor

        try:
            self._executor = ProcessPoolExecutor(
                jobs,
                timeout=_IDLE_SECONDS,
                initializer=_receive,
                initargs=(_pickled(self.simulator),),
                env={_IN_WORKER: "1"} | _ONE_THREAD,
            )
            asked = Task(identify, (len(identity.outputs),), 0)
            there = self._executor.submit(_run, asked).result()
            moved = there.code == identity.code and there.behaves_like(identity)
        except Exception:  # pickling and importing users' code can raise anything
            moved = False
        except BaseException:
            self._stop()
            raise
        try:
            if not moved:
                self._stop()
            yield moved
        finally:
            self._stop()

    def _stop(self) -> None:
        if self._executor is not None:
            self._executor.shutdown(kill_workers=True)
            self._executor = None


def in_worker() -> bool:
    return _IN_WORKER in os.environ


def _pickled(simulator: Simulator) -> bytes:
    """The model's own module goes by value, with its variables as they are now."""
    import cloudpickle

    model = getattr(simulator.model, "func", simulator.model)  # of a partial
    home = sys.modules.get(getattr(model, "__module__", None) or "")
    if (
        home is None
        or not is_users(home)
        or home.__name__ in cloudpickle.list_registry_pickle_by_value()
    ):
        return cloudpickle.dumps(simulator)
    cloudpickle.register_pickle_by_value(home)
    try:
        return cloudpickle.dumps(simulator)
    except Exception:
        pass  # a worker may still be able to import it
    finally:
        cloudpickle.unregister_pickle_by_value(home)
    return cloudpickle.dumps(simulator)


_received: dict[str, Any] = {}  # in a worker


def _receive(payload: bytes) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends its workers
    os.dup2(2, 1)  # what a model prints must not mix with the command's output
    _received["payload"] = payload


def _run(task: Task) -> Any:
    if "simulator" not in _received:
        _received["simulator"] = pickle.loads(_received["payload"])
    return task.function(_received["simulator"], *task.arguments)
