"""Where each input's mean error is heading as the sample grows. docs/checks.md has the method.

A slow estimator has a bias too, so no bias convicts by its size alone. It must also have stalled:
be more than its own fall so far can ever remove, and more than the rest of the estimator's biases
are still moving.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import stats

from ..planning.probes import TRANSFORMED
from .evidence import Evidence
from .rules import DOUBT, FAIL, PASS, UNDECIDED
from .suite import SMOOTH, calibrated_cases

LEAST_REPLICATES = 3
LEAST_SPAN = 8  # the ratio of the two sizes that a drift is measured between
# The slowest power of N at which a consistent estimator's bias is taken to fall. A kernel density
# at a jump, in a double loop of √N runs each, has N^(−1/10).
_SLOWEST_RATE = 1 / 12
_USUAL_RATE = 1 / 4  # for the resolution: between a histogram's 1/6 and a kernel's 2/5
_NOISE_RATE = 1 / 3  # how fast a standard deviation is taken to fall, if too few replicates show it
_SURE = 1e-4  # the doubt for one of some fifty inputs
_DETECTABLE = 5  # over √N: a value that a cautious estimator may still report as zero


@dataclass(frozen=True)
class _Allowance:
    """The stalled bias that a consistent estimator may show: a constant, plus typical drifts.

    Noise makes a bias upward and smoothing one downward, so their sum can rest for a while before
    it falls. Among the correct estimators of tests/planted, at 32,768 and 131,072 rows, the largest
    such rest was 1.4 typical drifts on a smooth case, and 4.3 on another. The constants cover the
    fastest estimators, which hardly drift: `copula-sobol` reads 0.01 high on Ishigami.
    """

    constant: float
    to_pass: float
    to_convict: float


_ON_SMOOTH_CASES, _ON_OTHERS = _Allowance(0.004, 1, 2), _Allowance(0.015, 3, 6)


@dataclass(frozen=True)
class Trend:
    """One case's mean estimates at its largest size, and their drift since an earlier one."""

    case: str
    built_in: bool
    truth: np.ndarray
    truth_error: float
    scale: float  # of errors, against δ's on an ordinary case
    size: int
    span: float
    mean: np.ndarray
    drift: np.ndarray
    error: np.ndarray  # the standard error of `mean`
    earlier_error: np.ndarray
    freedom: int
    convicts: tuple[bool, bool]  # whether reading low, and reading high, can show a fault here
    typical_drift: float = 0.0  # of this estimator, over all cases

    def _to_come(self, rate: float) -> float:
        """For a bias that falls as N^(−rate): what is left of it, over its drift so far."""
        return 1 / (self.span**rate - 1)

    def _margin(self, to_come: float, doubt: float) -> np.ndarray:
        """For mean + to_come × drift."""
        error = np.hypot((1 + to_come) * self.error, to_come * self.earlier_error)
        return stats.t.isf(doubt, self.freedom) * error

    def _stalled(self, target: np.ndarray) -> np.ndarray:
        """The part of the distance to `target` that the slowest rate would never close."""
        towards = np.maximum(np.sign(target - self.mean) * self.drift, 0)
        return np.abs(self.mean - target) - self._to_come(_SLOWEST_RATE) * towards

    @property
    def _allowance(self) -> _Allowance:
        return _ON_SMOOTH_CASES if self.built_in and self.case in SMOOTH else _ON_OTHERS

    def _allowed(self, drifts: float) -> float:
        constant = self._allowance.constant * self.scale
        return constant + drifts * self.typical_drift + self.truth_error

    def excess(self, target: np.ndarray) -> np.ndarray:
        """For each input, positive unless it is heading for `target`, within its noise."""
        return self._stalled(target) - 2 * self.error - self._allowed(self._allowance.to_pass)

    @cached_property
    def convicted(self) -> np.ndarray:
        """For each input, whether its bias has stalled beyond doubt."""
        bias = self.mean - self.truth
        allowed = self._allowed(self._allowance.to_convict)
        allowed += _DETECTABLE * self.scale / np.sqrt(self.size)
        biased = np.abs(bias) - self._margin(0, _SURE) > allowed
        margin = self._margin(self._to_come(_SLOWEST_RATE), DOUBT)
        stalled = self._stalled(self.truth) - margin > allowed
        return biased & stalled & np.where(bias < 0, *self.convicts)

    @cached_property
    def bounds(self) -> np.ndarray:
        """For each input, the largest bias in the limit that its estimates leave room for."""
        bias, to_come = self.mean - self.truth, self._to_come(_USUAL_RATE)
        now = np.abs(bias) + self._margin(0, DOUBT)
        later = np.abs(bias + to_come * self.drift) + self._margin(to_come, DOUBT)
        return np.maximum(now, later) + self.truth_error

    def status(self, resolution: float) -> str:
        if self.convicted.any():
            return FAIL
        settled = self.excess(self.truth).max() <= 0 and self.bounds.max() <= resolution
        return PASS if settled else UNDECIDED

    @property
    def worst_input(self) -> int:
        suspects = self.convicted if self.convicted.any() else self.excess(self.truth) > 0
        bias = np.abs(self.mean - self.truth)
        return int(np.argmax(bias * suspects if suspects.any() else self.bounds))


def usable_sizes(evidence: Evidence, case: str) -> list[int]:
    """Those at which enough replicates were answered, and none was declined or lost."""
    cells = evidence.answers[case].items()
    return [
        s for s, cell in cells if LEAST_REPLICATES <= len(cell) == len(evidence.estimates(case, s))
    ]


def compared_sizes(evidence: Evidence, case: str) -> tuple[int, int] | None:
    """An earlier size and the largest, if two are far enough apart."""
    sizes = usable_sizes(evidence, case)
    earlier = [size for size in sizes if size * LEAST_SPAN <= sizes[-1]]
    return (earlier[-1], sizes[-1]) if earlier else None


def trends(evidence: Evidence, also: Sequence[str] = ()) -> dict[str, Trend]:
    """For the cases of `evidence`, and those in `also`, that have the sizes and replicates."""
    found = [
        _trend(evidence, case, *sizes)
        for case in (*evidence.cases, *also)
        if (sizes := compared_sizes(evidence, case))
    ]
    if not found:
        return {}
    # The upper quartile, of drifts brought to one size and scale. No one wild case can move it.
    units = [trend.scale * trend.size**-_SLOWEST_RATE for trend in found]
    drifts = [np.abs(trend.drift) / unit for trend, unit in zip(found, units, strict=True)]
    typical = float(np.quantile(np.concatenate(drifts), 0.75))
    pairs = zip(found, units, strict=True)
    return {trend.case: replace(trend, typical_drift=typical * unit) for trend, unit in pairs}


def _trend(evidence: Evidence, case: str, earlier: int, size: int) -> Trend:
    before, now = evidence.estimates(case, earlier), evidence.estimates(case, size)
    span = size / earlier
    spread_before = before.std(axis=0, ddof=1)
    spread = np.maximum(now.std(axis=0, ddof=1), spread_before * span**-_NOISE_RATE)
    return Trend(
        case,
        evidence.is_built_in(case),
        evidence.truth(case),
        evidence.truth_error(case),
        evidence.measure.scale * evidence.size_of_truth(case),
        size,
        span,
        now.mean(axis=0),
        now.mean(axis=0) - before.mean(axis=0),
        spread / np.sqrt(len(now)),
        spread_before / np.sqrt(len(before)),
        len(now) + len(before) - 2,
        _convicts(evidence, case),
    )


def _convicts(evidence: Evidence, case: str) -> tuple[bool, bool]:
    """A case can be so hard that a consistent estimator rests far from the truth at every size.

    Any model may have structure too fine for the rows to show, which reads low. And long tails have
    no end of scales, for an estimator that does not work on ranks.
    """
    if {"heavy-tail", "fresh"} & evidence.tags(case) and not _works_on_ranks(evidence):
        return False, False
    known = case in evidence.suite.fresh or case in calibrated_cases()
    return known and evidence.is_built_in(case), True


def _works_on_ranks(evidence: Evidence) -> bool:
    probed = evidence.probed(TRANSFORMED)
    return bool(probed) and all(
        outcome.values is not None
        and np.abs(outcome.values - before).mean() <= evidence.limit("monotone", task.case)
        for task, before, outcome in probed
    )
