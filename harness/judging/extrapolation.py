"""Where each input's mean estimate is heading as the sample grows.

A consistent estimator has a bias at every finite size, and a slow one has a large bias. So the size
of a bias shows no fault. What does is a bias that is not falling fast enough ever to vanish.

Take the mean estimates m₀ and m₁ of one input at two sizes, of which the second is s times the
first. Their difference d = m₁ − m₀ is the *drift*. If the bias falls as N^(−r), then Richardson's
extrapolation gives the limit

    m∞ = m₁ + d / (s^r − 1).

The rate r is not known, and two values are used:

- The slowest rate that a consistent method is taken to have gives the furthest that the mean can
  still move. The part of the bias that even this would leave is the *persistent bias*. If it is
  clearly larger than a tolerance, the estimator is inconsistent.
- A usual rate gives the likely limit. The *bias bound* is the larger of the present and the
  extrapolated bias, each with its margin of error. The largest bound is a verdict's resolution.

Every array here has one value an input. docs/checks.md describes the check that uses them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from ..planning.probes import TRANSFORMED
from .evidence import Evidence
from .rules import DOUBT, FAIL, PASS, UNDECIDED
from .suite import SMOOTH, calibrated_cases

LEAST_REPLICATES = 3  # at each of the two sizes
LEAST_SPAN = 8  # the least ratio s of the two sizes

# The slowest power of N at which a consistent estimator's bias is taken to fall. A kernel density
# at a jump, in a double loop of √N runs each, has N^(−1/10).
_SLOWEST_RATE = 1 / 12
# A usual power lies between a histogram's 1/6 and a kernel's 2/5.
_USUAL_RATE = 1 / 4
# A few replicates can agree by chance. So the standard deviation at the larger size is taken to be
# at least that at the smaller size, reduced by this power of their ratio.
_FASTEST_NOISE_RATE = 1 / 3
# The significance level for one input's bias. A verdict tests some fifty inputs.
_LEVEL_FOR_ONE_INPUT = 1e-4
# A cautious estimator may report a value below this many times 1/√N as zero.
_SMALLEST_DETECTABLE = 5


@dataclass(frozen=True)
class _Tolerance:
    """The persistent bias that a consistent estimator may show: a constant, plus typical drifts.

    Noise biases an estimate upward and smoothing downward, so their sum can stay level for a while
    before it falls. Among the correct estimators of tests/planted, at 32,768 and 131,072 rows, the
    largest persistent bias was 1.4 typical drifts on a smooth case, and 4.3 on another. The
    constant covers the fastest estimators, which hardly drift: `copula-sobol` reads 0.01 high on
    Ishigami's function.
    """

    constant: float  # on δ's scale
    drifts_to_pass: float  # a persistent bias under so many typical drifts passes
    drifts_to_fail: float  # and one over so many fails. Between the two, the case is undecided


_ON_SMOOTH_CASES = _Tolerance(constant=0.004, drifts_to_pass=1, drifts_to_fail=2)
_ON_OTHER_CASES = _Tolerance(constant=0.015, drifts_to_pass=3, drifts_to_fail=6)


@dataclass(frozen=True)
class Trend:
    """One case's mean estimates at its largest size, and their drift since an earlier size."""

    case: str
    built_in: bool  # whether the case is deltabench's, and not a user's
    truth: np.ndarray
    truth_error: float
    scale: float  # the size of this measure's errors on this case, over δ's on an ordinary case
    size: int  # the larger size
    span: float  # s, the larger size over the earlier one
    mean: np.ndarray  # m₁
    drift: np.ndarray  # d
    standard_error: np.ndarray  # of m₁
    earlier_standard_error: np.ndarray  # of m₀
    degrees_of_freedom: int
    low_can_fail: bool  # whether a mean below the truth can show a fault on this case
    high_can_fail: bool
    typical_drift: float = 0.0  # the size of this estimator's drifts, over all cases

    def _drifts_to_come(self, rate: float) -> float:
        """1 / (s^r − 1): how many times its drift so far the mean has still to move."""
        return 1 / (self.span**rate - 1)

    def _margin(self, drifts: float, level: float) -> np.ndarray:
        """The one-sided margin of error of m₁ + drifts × d, at this significance level."""
        error = np.hypot((1 + drifts) * self.standard_error, drifts * self.earlier_standard_error)
        return -special.stdtrit(self.degrees_of_freedom, level) * error

    def _persistent_distance(self, target: np.ndarray) -> np.ndarray:
        """The part of the distance to `target` that the slowest rate would never close."""
        drift_towards_it = np.maximum(np.sign(target - self.mean) * self.drift, 0)
        return np.abs(self.mean - target) - self._drifts_to_come(_SLOWEST_RATE) * drift_towards_it

    @property
    def _tolerance(self) -> _Tolerance:
        return _ON_SMOOTH_CASES if self.built_in and self.case in SMOOTH else _ON_OTHER_CASES

    def _tolerated(self, typical_drifts: float) -> float:
        constant = self._tolerance.constant * self.scale
        return constant + typical_drifts * self.typical_drift + self.truth_error

    def unexplained_distance(self, target: np.ndarray) -> np.ndarray:
        """The persistent distance to `target`, less two standard errors and the tolerance.

        It is at most zero for an input whose mean can be taken to be heading for `target`.
        """
        tolerated = self._tolerated(self._tolerance.drifts_to_pass)
        return self._persistent_distance(target) - 2 * self.standard_error - tolerated

    @cached_property
    def is_inconsistent(self) -> np.ndarray:
        """Whether both the bias and its persistent part exceed the tolerance, beyond noise."""
        tolerated = self._tolerated(self._tolerance.drifts_to_fail)
        tolerated += _SMALLEST_DETECTABLE * self.scale / np.sqrt(self.size)

        bias = self.mean - self.truth
        is_biased = np.abs(bias) - self._margin(0, _LEVEL_FOR_ONE_INPUT) > tolerated
        margin = self._margin(self._drifts_to_come(_SLOWEST_RATE), DOUBT)
        persists = self._persistent_distance(self.truth) - margin > tolerated
        can_fail = np.where(bias < 0, self.low_can_fail, self.high_can_fail)
        return is_biased & persists & can_fail

    @cached_property
    def bias_bound(self) -> np.ndarray:
        """The largest bias in the limit that the estimates leave room for."""
        bias, drifts = self.mean - self.truth, self._drifts_to_come(_USUAL_RATE)
        at_present = np.abs(bias) + self._margin(0, DOUBT)
        in_the_limit = np.abs(bias + drifts * self.drift) + self._margin(drifts, DOUBT)
        return np.maximum(at_present, in_the_limit) + self.truth_error

    def status(self, widest_bound: float) -> str:
        """To pass, every input must be heading for its truth, with a bias bound within this."""
        if self.is_inconsistent.any():
            return FAIL
        heading_for_the_truth = self.unexplained_distance(self.truth).max() <= 0
        if heading_for_the_truth and self.bias_bound.max() <= widest_bound:
            return PASS
        return UNDECIDED

    @property
    def worst_input(self) -> int:
        """The input to name in a message: the most biased of those that fail, or are in doubt."""
        bias = np.abs(self.mean - self.truth)
        for suspects in (self.is_inconsistent, self.unexplained_distance(self.truth) > 0):
            if suspects.any():
                return int(np.argmax(np.where(suspects, bias, 0)))
        return int(np.argmax(self.bias_bound))


def usable_sizes(evidence: Evidence, case: str) -> list[int]:
    """The sizes that have enough replicates, every one of which gave an answer."""
    return [
        size
        for size, outcomes in evidence.answers[case].items()
        if len(outcomes) >= LEAST_REPLICATES and all(o.status.is_ok for o in outcomes.values())
    ]


def compared_sizes(evidence: Evidence, case: str) -> tuple[int, int] | None:
    """The largest usable size, after the nearest one that is far enough below it; or None."""
    sizes = usable_sizes(evidence, case)
    earlier = [size for size in sizes if size * LEAST_SPAN <= sizes[-1]]
    return (earlier[-1], sizes[-1]) if earlier else None


def trends(evidence: Evidence, also: Sequence[str] = ()) -> dict[str, Trend]:
    """The trend of each case that is judged, and of those in `also`, if it has two sizes."""
    on_ranks, found = _works_on_ranks(evidence), []
    for case in (*evidence.cases, *also):
        if sizes := compared_sizes(evidence, case):
            found.append(_trend(evidence, case, *sizes, on_ranks))
    return {trend.case: trend for trend in _with_typical_drift(found)}


def _with_typical_drift(found: list[Trend]) -> list[Trend]:
    """The typical drift is the upper quartile over all inputs, so no one wild case can move it.

    The cases differ in their scales and their largest sizes. Each drift is divided by what those
    would make of it at the slowest rate, and the quartile is multiplied back for each case.
    """
    if not found:
        return []
    pairs = [(trend, trend.scale * trend.size**-_SLOWEST_RATE) for trend in found]
    drifts = np.concatenate([np.abs(trend.drift) / unit for trend, unit in pairs])
    typical = float(np.quantile(drifts, 0.75))
    return [replace(trend, typical_drift=typical * unit) for trend, unit in pairs]


def _trend(evidence: Evidence, case: str, earlier: int, size: int, on_ranks: bool) -> Trend:
    before, now = evidence.estimates(case, earlier), evidence.estimates(case, size)
    span = size / earlier
    deviation_before = before.std(axis=0, ddof=1)
    deviation = np.maximum(now.std(axis=0, ddof=1), deviation_before * span**-_FASTEST_NOISE_RATE)

    # On some cases a consistent estimator stays far from the truth at every practical size. A long
    # tail has structure on every scale, unless the estimator takes ranks, and a random case may
    # have one. And any model may have structure too fine for the rows, which makes estimates
    # low. So a low mean can fail only on the kinds of case that the tolerances were measured on.
    long_tailed = bool({"heavy-tail", "fresh"} & evidence.tags(case))
    can_fail = on_ranks or not long_tailed
    calibrated = case in evidence.suite.fresh or case in calibrated_cases()

    return Trend(
        case=case,
        built_in=evidence.is_built_in(case),
        truth=evidence.truth(case),
        truth_error=evidence.truth_error(case),
        scale=evidence.measure.scale * evidence.size_of_truth(case),
        size=size,
        span=span,
        mean=now.mean(axis=0),
        drift=now.mean(axis=0) - before.mean(axis=0),
        standard_error=deviation / np.sqrt(len(now)),
        earlier_standard_error=deviation_before / np.sqrt(len(before)),
        degrees_of_freedom=len(now) + len(before) - 2,
        low_can_fail=can_fail and calibrated and evidence.is_built_in(case),
        high_can_fail=can_fail,
    )


def _works_on_ranks(evidence: Evidence) -> bool:
    """Whether an increasing map of the output was tried, and left every estimate as it was."""
    probed = evidence.probed(TRANSFORMED)
    for task, before, outcome in probed:
        if outcome.values is None:
            return False
        if np.abs(outcome.values - before).mean() > evidence.limit("monotone", task.case):
            return False
    return bool(probed)
