"""Whether a probe moved the estimates, by a test that assumes nothing about their law.

An estimator may draw random numbers, and now and then give a wild answer. If the probe's change
does not matter to it, then its answers with and without the change are exchangeable, so each
difference is as likely to be positive as negative, however heavy its tails. The sign test rests on
that alone. No single replicate can decide it, and more replicates always settle it.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import numpy as np
from scipy import stats

from ..planning import probes
from ..planning.tasks import Task
from .evidence import Evidence, Probed
from .rules import DOUBT, FAIL, INCONCLUSIVE, PASS, robust_deviation

FEWEST_FOR_A_TEST = 16  # pairs. If they all move one way, the p-value is 3e-5
FAULT_LEVEL = 1e-4  # the significance level for one input under one probe, of some thirty

# The probes that must change nothing, with the threshold that each is held to.
THRESHOLDS = {
    probes.SORTED: "invariance",
    probes.ONE_ROW_FEWER: "invariance",
    probes.ROTATED: "invariance",
    probes.INPUT_UNITS: "invariance",
    probes.OUTPUT_UNITS: "invariance",
    probes.INPUT_ORIGIN: "invariance",
    probes.OUTPUT_ORIGIN: "invariance",
    probes.NEGATIVE_INPUTS: "invariance",
    probes.INTEGER_INPUTS: "invariance",
    probes.INTEGER_OUTPUTS: "invariance",
    probes.TRANSFORMED: "monotone",
    probes.RESCALED: "affine",
}
# A change shows a fault only if it also exceeds the estimator's standard deviation so many times.
# Another order may give a correct estimator other folds, and one row fewer another number of bins.
_DEVIATIONS, _DEVIATIONS_IF_REARRANGED = 1, 3
REARRANGED = (probes.SORTED, probes.ONE_ROW_FEWER, probes.ROTATED)
_MOST_FOR_NOISE = 0.05  # that is added to a threshold, on δ's scale


@dataclass(frozen=True)
class Shift:
    """What one probe did to the replicates of one case. Each array has a column an input."""

    tasks: list[Task]
    before: np.ndarray
    after: np.ndarray
    unchanged: np.ndarray  # all the replicates of that case and size
    allowed: float  # the threshold, with its allowance for noise
    level: float
    is_final: bool  # whether no more replicates can be had, as for an answer sheet

    @cached_property
    def _differences(self) -> np.ndarray:
        return self.after - self.before

    @cached_property
    def _p_values(self) -> np.ndarray:
        """Of the two-sided sign test, among the differences that exceed what is allowed."""
        up, down = ((sign * self._differences > self.allowed).sum(axis=0) for sign in (1, -1))
        return np.minimum(2 * stats.binom.cdf(np.minimum(up, down), up + down, 0.5), 1)

    @cached_property
    def _is_moved(self) -> np.ndarray:
        if self.is_final and len(self.tasks) < FEWEST_FOR_A_TEST:
            return self._is_set_apart()
        return self._p_values < self.level

    def _is_set_apart(self) -> np.ndarray:
        """With too few pairs for the sign test, every one must move one way, far beyond noise."""
        count, replicates = len(self.tasks), len(self.unchanged)
        if min(count, replicates) < 2:
            return np.zeros(self.before.shape[1], dtype=bool)
        error = self.unchanged.std(axis=0, ddof=1).max() * np.sqrt(2 / count)
        reach = self.allowed + stats.t.isf(self.level, 2 * (replicates - 1)) * error
        return (self._differences > reach).all(axis=0) | (self._differences < -reach).all(axis=0)

    def _median_is_within(self) -> bool:
        """Whether the distribution-free confidence interval of each median difference is."""
        outside = int(stats.binom.ppf(DOUBT, len(self.tasks), 0.5)) - 1  # at each end
        ends = np.sort(self._differences, axis=0)[[outside, -1 - outside]]
        return bool(np.abs(ends).max() <= self.allowed)

    @property
    def status(self) -> str:
        if self._is_moved.any():
            return FAIL
        if np.abs(self._differences).max() <= self.allowed:
            return PASS
        is_even = len(self.tasks) >= FEWEST_FOR_A_TEST and self._p_values.min() > DOUBT
        return PASS if is_even and self._median_is_within() else INCONCLUSIVE

    @cached_property
    def place(self) -> tuple[int, int]:
        """The replicate and the input to show: a typical pair of the input that moved most."""
        sizes = np.abs(self._differences)
        if self._is_moved.any():
            sizes = np.where((sizes > self.allowed) & self._is_moved, sizes, np.nan)
        typical = [np.nanmedian(column) if np.isfinite(column).any() else -1 for column in sizes.T]
        i = int(np.argmax(typical))
        return int(np.nanargmin(np.abs(sizes[:, i] - typical[i]))), i

    @property
    def change(self) -> float:
        """The largest median difference; or if the probe failed, the typical pair's."""
        if self.status == FAIL:
            return float(np.abs(self._differences[self.place]))
        return float(np.abs(np.median(self._differences, axis=0)).max())


def by_cell(probed: Iterable[Probed]) -> Iterator[list[Probed]]:
    """The replicates of one probe, case and size together."""
    return (list(part) for _, part in groupby(probed, lambda p: p.task._replace(replicate=0)))


def shifts(evidence: Evidence, variant: str, threshold: str | None = None) -> list[Shift]:
    """One for each case on which this probe gave answers. `threshold` replaces its usual one."""
    answered = (p for p in evidence.probed(variant) if p.outcome.values is not None)
    return [_shift(evidence, cell, threshold or THRESHOLDS[variant]) for cell in by_cell(answered)]


def _shift(evidence: Evidence, cell: list[Probed], threshold: str) -> Shift:
    task = cell[0].task
    before = np.clip([p.before for p in cell], -1e50, 1e50)
    after = np.clip(np.array([p.outcome.values for p in cell]), -1e50, 1e50)
    after = after[:, np.argsort(probes.column_order(before.shape[1], task.variant))]
    unchanged = evidence.estimates(task.case, task.size)

    deviation, can_show_a_fault = robust_deviation(unchanged).max(), threshold == "invariance"
    if not can_show_a_fault:
        # Only the noise that the estimator adds by itself is excused, and not the sample's.
        noise = min(np.sqrt(2) * robust_deviation(after - before).max(), 2 * deviation)
    elif task.variant in REARRANGED:
        noise = _DEVIATIONS_IF_REARRANGED * deviation
    else:
        noise = _DEVIATIONS * deviation
    allowed = evidence.limit(threshold, task.case)
    allowed += min(noise, _MOST_FOR_NOISE * evidence.scale(task.case))

    level = FAULT_LEVEL if can_show_a_fault else DOUBT
    tasks = [p.task for p in cell]
    return Shift(tasks, before, after, unchanged, allowed, level, evidence.is_a_sheet)


def every_shift(evidence: Evidence) -> list[Shift]:
    """All that a check looks at."""
    found = [shift for variant in THRESHOLDS for shift in shifts(evidence, variant)]
    return found + shifts(evidence, probes.SORTED, "row_order")
