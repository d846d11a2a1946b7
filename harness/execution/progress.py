"""Progress and the time left: a bar on a terminal, and a line now and then in a log."""

import math
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn

from ..planning.tasks import Outcome, Task

_LINE_SECONDS = 10  # before a log's first line. The pause then grows to a tenth of the time so far
_LEAST_SECONDS = 1e-3  # that a replicate costs the harness

Cells = Mapping[tuple[str, str, int], int]  # replicates, by case, estimator and size


def growth(seconds: Mapping[int, float]) -> float:
    """The power of the size that the time grows as, from 1 to 3, by the two largest sizes."""
    if len(seconds) < 2:
        return 1.0
    (small, quick), (large, slow) = sorted(seconds.items())[-2:]
    return min(max(math.log(slow / quick) / math.log(large / small), 1.0), 3.0)


class Forecast:
    """The time left. A replicate costs what others of its estimator and size did, input for input.

    A count of replicates would not do, since their sizes differ many times over.
    """

    def __init__(self, cells: Cells, inputs: Mapping[str, int]) -> None:
        self._inputs, self._began, self._lock = inputs, time.monotonic(), threading.Lock()
        self.total, self.done = sum(cells.values()), 0
        self._left: Counter[tuple[str, int]] = Counter()  # inputs to estimate
        for (case, name, size), count in cells.items():
            self._left[name, size] += count * inputs[case]
        self._timed: Counter[tuple[str, int]] = Counter()
        self._seconds: dict[tuple[str, int], float] = defaultdict(float)
        self._first = (0.0, 0.0)  # the clock and the work at the first answer, after the start-up

    def record(self, task: Task, outcome: Outcome) -> None:
        key = task.estimator, task.size
        with self._lock:
            self.done += 1
            self._left[key] -= self._inputs[task.case]
            self._timed[key] += self._inputs[task.case]
            self._seconds[key] += outcome.seconds + _LEAST_SECONDS
            if self.done == 1:
                self._first = time.monotonic(), self._seconds[key]

    def seconds_left(self) -> float | None:
        with self._lock:
            if self.done < 2:
                return None
            rates: dict[str, dict[int, float]] = defaultdict(dict)
            for (name, size), count in self._timed.items():
                rates[name][size] = self._seconds[name, size] / count
            worked, work = sum(self._seconds.values()) - self._first[1], 0.0
            for (name, size), count in self._left.items():
                known = rates.get(name) or min(rates.values(), key=lambda own: own[min(own)])
                nearest = min(known, key=lambda other: abs(math.log(other / size)))
                work += count * known[nearest] * (size / nearest) ** growth(known)
        return work * (time.monotonic() - self._first[0]) / worked

    def __str__(self) -> str:
        left = self.seconds_left()
        if self.done == self.total:
            return f"in {_duration(time.monotonic() - self._began)}"
        return "waiting for the first answers" if left is None else f"about {_duration(left)} left"


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{math.ceil(seconds)} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


@contextmanager
def shown(title: str, forecast: Forecast) -> Iterator[None]:
    """Keep standard error up to date, even while one slow replicate runs."""
    console, over = Console(stderr=True), threading.Event()
    columns = TextColumn(title), BarColumn(), MofNCompleteColumn(), TextColumn("{task.description}")
    bar = Progress(*columns, console=console) if console.is_interactive else None
    counter = bar.add_task("", total=forecast.total) if bar else None

    def update() -> None:
        if bar and counter is not None:
            bar.update(counter, completed=forecast.done, description=str(forecast))
        else:
            line = f"{title}: {forecast.done:,} of {forecast.total:,}, {forecast}"
            print(line, file=console.file, flush=True)

    def keep_updating() -> None:
        began = time.monotonic()
        while not over.wait(0.2 if bar else max(_LINE_SECONDS, (time.monotonic() - began) / 10)):
            update()

    thread = threading.Thread(target=keep_updating, daemon=True)
    if bar:
        bar.start()
    thread.start()
    try:
        yield
    finally:
        over.set()
        thread.join()
        if forecast.done == forecast.total:
            update()
        if bar:
            bar.stop()
