"""Which larger sizes the time and the memory allow. This looks at times, and never at estimates."""

from collections.abc import Iterable

import numpy as np
import psutil

from ..execution.progress import growth
from ..planning.plan import memory_needed
from ..planning.tasks import Task
from .evidence import Evidence
from .trends import usable_sizes

LARGEST_SIZE = 2**23
_SECONDS_TO_DRAW_A_NUMBER = 1e-7
_LEAST_SECONDS = 1e-4  # added to each timing, so that ratios of timings are defined
# An estimator's time is taken to grow as N to some power, which is at least that of a sort.
_LEAST_POWER = 1.1
# From this power on, the estimator may hold N-by-N arrays: three of them, of doubles, are assumed.
_QUADRATIC_POWER, _BYTES_FOR_A_PAIR_OF_ROWS = 1.6, 24


class Allowance:
    """The time for a verdict's larger sizes, spent in rounds. `now` is a clock's reading."""

    def __init__(self, seconds: float, jobs: int, now: float) -> None:
        self._deadline, self._jobs = now + seconds, jobs
        self._last_moment = self._deadline + seconds / 2
        self._slowdown = 1.0  # how many times longer the last round took than was forecast
        self._round_began, self._forecast = now, 0.0

    def next_round(
        self, evidence: Evidence, wanted: Iterable[list[Task]], now: float
    ) -> list[Task]:
        """As much of what is wanted as is expected to end in time.

        Each item of `wanted` has the tasks of one case at one size, and is taken whole or left.
        """
        power = _power_of_growth(evidence)
        chosen: list[Task] = []
        work = 0.0  # the seconds that the chosen tasks would take on one worker
        self._round_began, self._forecast = now, 0.0
        for tasks in wanted:
            case, size = tasks[0].case, tasks[0].size
            if not self._fits_in_memory(size, len(evidence.inputs(case)), power):
                continue
            each = _expected_seconds(evidence, case, size, power)
            more_work = work + len(tasks) * each
            duration = max(more_work / self._jobs, each, self._forecast)
            if now + self._slowdown * duration <= self._deadline:
                chosen, work, self._forecast = chosen + tasks, more_work, duration
        return chosen

    def end_round(self, now: float) -> None:
        """Learn how far off the forecast was. A round counts as a second at least."""
        self._slowdown = max((now - self._round_began) / max(self._forecast, 1.0), 1.0)

    def is_overrun(self, now: float) -> bool:
        """Whether half as long again as was allowed has passed, so that a round must be cut."""
        return now > self._last_moment

    def _fits_in_memory(self, size: int, inputs: int, power: float) -> bool:
        """Whether all the workers together would need at most half of the machine's memory."""
        needed = memory_needed(size, inputs)
        if power > _QUADRATIC_POWER:
            needed = max(needed, _BYTES_FOR_A_PAIR_OF_ROWS * size**2)
        return size <= LARGEST_SIZE and self._jobs * needed <= psutil.virtual_memory().total / 2


def _median_seconds(evidence: Evidence, case: str) -> dict[int, float]:
    """The median time of a replicate, at each size."""
    seconds = {}
    for size in usable_sizes(evidence, case):
        times = [outcome.seconds for outcome in evidence.answers[case][size].values()]
        seconds[size] = float(np.median(times)) + _LEAST_SECONDS
    return seconds


def _power_of_growth(evidence: Evidence) -> float:
    """The p for which time grows as N^p. It is the median over cases, since one is too noisy."""
    powers = [growth(_median_seconds(evidence, case)) for case in evidence.cases]
    return max(float(np.median(powers)), _LEAST_POWER)


def _expected_seconds(evidence: Evidence, case: str, size: int, power: float) -> float:
    """The time to draw one sample of this size and to estimate from it."""
    timed_size, seconds = max(_median_seconds(evidence, case).items())
    drawing = _SECONDS_TO_DRAW_A_NUMBER * size * (len(evidence.inputs(case)) + 1)
    return seconds * (size / timed_size) ** power + drawing
