"""How much persistent bias a consistent estimator may show, and whether a case's is beyond that.

Noise biases an estimate upward and smoothing downward, so their sum can stay level for a while
before it falls. Its other biases then keep moving. So a tolerance is a constant, plus a multiple of
the estimator's *typical drift*. The multiples were set with the correct estimators of tests/planted
in view, but for those of `blind`. docs/checks.md has the table.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ..planning.probes import TRANSFORMED
from .evidence import Evidence
from .extrapolation import Estimates, Step, average, last_step, limit_at_its_own_rate
from .rules import FAIL, PASS, UNDECIDED
from .suite import SHARP, SMOOTH, calibrated_cases

LEAST_REPLICATES = 3  # at each of the two sizes
LEAST_SPAN = 8  # the least ratio of the two sizes

# The slowest power of N at which a consistent estimator's bias is taken to fall. A kernel density
# at a jump, in a double loop of √N runs each, has N^(−1/10), and so has the noise of N^0.4 bins.
_SLOWEST_RATE = 1 / 12
_SLOWEST_RATE_OF_SMOOTHING = 1 / 8  # for a low estimate of a smooth law, which has no jump
# The significance level for one input's bias. A verdict tests some fifty inputs.
_LEVEL_FOR_ONE_INPUT = 1e-4
# A cautious estimator may report a value below this many times 1/√N as zero.
_SMALLEST_DETECTABLE = 5
_GROSS = 0.15  # a persistent bias that is a fault on any of our cases, on δ's scale
_WILD = 10  # and an error that is, at the largest sizes, however fast it may be falling
_SUDDEN = 100  # times the error at the size before
_FEWEST_TO_POOL = 3  # smooth cases
_STRONG = 0.2  # on δ's scale: the true value that parts weak inputs from strong ones

# Where an input nearly fixes the output, bins of equal width read low by the same amount for as
# long as the conditional law fits in one bin. So there a low mean must stall over a longer span,
# and nearly in full. Nor does it pass while it is slowing towards a limit short of the truth.
_SPAN_IF_SHARP, _SHARE_THAT_MUST_PERSIST, _MOST_SHORTFALL = 64, 2 / 3, 0.03


class _Tolerance(NamedTuple):
    """A persistent bias under the first amount passes, and one over the second fails."""

    constant: float  # on δ's scale. `copula-sobol` hardly drifts, and reads 0.01 high on `ishigami`
    drifts_to_pass: float
    drifts_to_fail: float
    over_root_n: float  # added to fail, since few rows may be short of the asymptotic rate


_ON_THE_AVERAGE = _Tolerance(0.003, 0.5, 0.5, 1)
_ON_SMOOTH_CASES = _Tolerance(0.006, 1, 1.25, 1)
_ON_THE_SHARP_CASE = _Tolerance(0.015, 1, 1, 1)
_IF_HIGH_ON_HARD_CASES = _Tolerance(0.015, 2, 3, 1)  # smoothing, which is the slow part, reads low
_ON_OTHER_CASES = _Tolerance(0.015, 3, 6, _SMALLEST_DETECTABLE)


@dataclass(frozen=True)
class Trend:
    """One case's mean estimates against its truth. Every array has one value an input."""

    case: str
    estimates: Estimates
    step: Step
    truth: np.ndarray
    truth_error: np.ndarray | float
    scale: float
    if_low: _Tolerance
    if_high: _Tolerance
    low_can_fail: bool = True  # whether a mean below the truth can show a fault on this case
    high_can_fail: bool = True
    is_calibrated: bool = True  # whether it is of a kind on which the tolerances were measured
    typical_drift: float = 0.0

    @property
    def bias(self) -> np.ndarray:
        return self.step.mean - self.truth

    @property
    def is_smooth(self) -> bool:
        return self.if_low in (_ON_SMOOTH_CASES, _ON_THE_AVERAGE)

    @property
    def _is_sharp_and_low(self) -> np.ndarray:
        is_strongest = self.truth == self.truth.max()
        return is_strongest & (self.bias < 0) & (self.if_low is _ON_THE_SHARP_CASE)

    @property
    def _slowest_rate(self) -> np.ndarray:
        is_smoothing = self.is_smooth & (self.bias < 0)
        return np.where(is_smoothing, _SLOWEST_RATE_OF_SMOOTHING, _SLOWEST_RATE)

    def _tolerated(self, to_fail: bool) -> np.ndarray:
        unit = self.scale / np.sqrt(self.step.size)

        def amount(tolerance: _Tolerance) -> float:
            drifts = tolerance.drifts_to_fail if to_fail else tolerance.drifts_to_pass
            for_few_rows = tolerance.over_root_n * unit if to_fail else 0
            return tolerance.constant * self.scale + drifts * self.typical_drift + for_few_rows

        low, high = np.full(len(self.truth), amount(self.if_low)), amount(self.if_high)
        if to_fail:
            undetectable = _SMALLEST_DETECTABLE * unit
            low = np.where(self.truth < 2 * undetectable, np.maximum(low, undetectable), low)
        return np.where(self.bias < 0, low, high) + self.truth_error

    def _persists(self, step: Step | None, beyond: np.ndarray) -> np.ndarray:
        """Whether both the bias and its persistent part exceed this amount, beyond noise."""
        if step is None:
            return np.zeros(len(self.truth), dtype=bool)
        is_biased = np.abs(self.bias) - step.margin(level=_LEVEL_FOR_ONE_INPUT) > beyond
        persistent = step.persistent_bias(self.truth, self._slowest_rate)
        return is_biased & (persistent - step.margin(self._slowest_rate) > beyond)

    @cached_property
    def is_inconsistent(self) -> np.ndarray:
        tolerated = self._tolerated(to_fail=True)
        stalls = self._persists(self.step, tolerated)
        if self._is_sharp_and_low.any():
            nearly_all = np.maximum(tolerated, _SHARE_THAT_MUST_PERSIST * np.abs(self.bias))
            for_long = self._persists(last_step(self.estimates, _SPAN_IF_SHARP), nearly_all)
            stalls = np.where(self._is_sharp_and_low, stalls & for_long, stalls)
        can_fail = np.where(self.bias < 0, self.low_can_fail, self.high_can_fail)
        is_gross = self._persists(self.step, np.add(_GROSS * self.scale, self.truth_error))
        fails = (stalls & can_fail) | ((is_gross | self._is_wild) & self.is_calibrated)
        return fails & ~self.is_sudden

    @property
    def is_sudden(self) -> np.ndarray:
        """Whether a gross bias rests on a few replicates of one size, which may all be wild draws.

        It stays in doubt, so the next size settles it.
        """
        *_, previous, last = self.estimates.values()
        error_before = np.abs(np.median(previous, axis=0) - self.truth)
        is_new = np.abs(self.bias) > np.maximum(_GROSS * self.scale, _SUDDEN * error_before)
        return is_new & (len(last) < 2 * LEAST_REPLICATES)

    @property
    def _is_wild(self) -> np.ndarray:
        """Whether every replicate is so far off that no margin of error could be worth asking.

        It takes the two largest sizes, since a few wild draws in a row can come by chance.
        """
        sizes = sorted(self.estimates)[-2:]
        errors = np.concatenate([self.estimates[size] for size in sizes]) - self.truth
        return (np.abs(errors) > _WILD * self.scale + self.truth_error).all(axis=0)

    @cached_property
    def is_in_doubt(self) -> np.ndarray:
        """Whether the mean cannot yet be taken to be heading for the truth."""
        persistent = self.step.persistent_bias(self.truth, self._slowest_rate)
        stalls = persistent - 2 * self.step.standard_error > self._tolerated(to_fail=False)
        if self._is_sharp_and_low.any():
            shortfall = self.truth - limit_at_its_own_rate(self.estimates)
            too_short = shortfall > _MOST_SHORTFALL * self.scale + self.truth_error
            stalls |= self._is_sharp_and_low & too_short
        return stalls

    @cached_property
    def bias_bound(self) -> np.ndarray:
        return self.step.bias_bound(self.truth) + self.truth_error

    def status(self, widest_bound: float) -> str:
        """To pass, every input must be heading for its truth, with a bias bound within this."""
        if self.is_inconsistent.any():
            return FAIL
        if self.is_in_doubt.any() or self.bias_bound.max() > widest_bound:
            return UNDECIDED
        return PASS

    @property
    def worst_input(self) -> int:
        """The input to name in a message: the most biased of those that fail, or are in doubt."""
        for suspects in (self.is_inconsistent, self.is_in_doubt):
            if suspects.any():
                return int(np.argmax(np.where(suspects, np.abs(self.bias), 0)))
        return int(np.argmax(self.bias_bound))


class Pool(NamedTuple):
    """The inputs of one strength on all the smooth cases. Their average has far less noise."""

    name: str
    members: dict[str, np.ndarray]  # for each case, which of its inputs belong
    trend: Trend  # of their average, as of one input

    def status(self, evidence: Evidence) -> str:
        """A pass needs a third of the usual bound; but not of inert inputs, where noise is slow."""
        resolution = evidence.limits.resolution
        return self.trend.status(resolution if self.name == "inert" else resolution / 3)


def usable_sizes(evidence: Evidence, case: str) -> list[int]:
    """The sizes that have enough replicates, every one of which gave an answer."""
    return [
        size
        for size, outcomes in evidence.answers[case].items()
        if len(outcomes) >= LEAST_REPLICATES and all(o.status.is_ok for o in outcomes.values())
    ]


_known: WeakKeyDictionary[Evidence, dict[str, Trend]] = WeakKeyDictionary()


def trends(evidence: Evidence) -> dict[str, Trend]:
    """The trend of each case that is judged or has ties, if it has two sizes far enough apart."""
    if evidence not in _known:
        on_ranks = _works_on_ranks(evidence)
        cases = dict.fromkeys([*evidence.cases, *evidence.suite.awkward])
        found = [trend for case in cases if (trend := _trend(evidence, case, on_ranks))]
        ordinary = [trend for trend in found if trend.case in evidence.ordinary.cases]
        smooth = [trend for trend in ordinary if trend.is_smooth]
        _known[evidence] = {
            trend.case: _with_typical_drift(trend, smooth if trend.is_smooth else ordinary or found)
            for trend in found
        }
    return _known[evidence]


def _with_typical_drift(trend: Trend, among: Sequence[Trend]) -> Trend:
    """The typical drift is the upper quartile over all inputs, so no one wild case can move it.

    The cases differ in their scales and their largest sizes. Each drift is divided by what those
    would make of it at the slowest rate, and the quartile is multiplied back.
    """

    def unit(each: Trend) -> float:
        return each.scale * each.step.size**-_SLOWEST_RATE

    drifts = np.concatenate([np.abs(each.step.drift) / unit(each) for each in among])
    return replace(trend, typical_drift=float(np.quantile(drifts, 0.75)) * unit(trend))


def _trend(evidence: Evidence, case: str, on_ranks: bool) -> Trend | None:
    estimates = {size: evidence.estimates(case, size) for size in usable_sizes(evidence, case)}
    if (step := last_step(estimates, LEAST_SPAN)) is None:
        return None
    is_ours = evidence.is_built_in(case)
    is_calibrated = is_ours and (case in evidence.suite.fresh or case in calibrated_cases())
    # On some cases a consistent estimator stays far from the truth at every practical size. A long
    # tail has structure on every scale, unless the estimator takes ranks, and a random case has
    # maps of its variables. And any model may have structure too fine for the rows, which makes
    # estimates low. So a low mean can fail only on the kinds of case that are calibrated.
    can_fail = on_ranks or not {"heavy-tail", "fresh"} & evidence.tags(case)

    if_low = if_high = _ON_OTHER_CASES
    if not evidence.is_plain:
        # The tighter tolerances were measured on single inputs, where less needs to be smoothed.
        is_calibrated = is_ours and "smooth" in evidence.tags(case)
    elif is_ours and case in SMOOTH:
        if_low = if_high = _ON_SMOOTH_CASES
    elif is_ours and case == SHARP:
        if_low, if_high = _ON_THE_SHARP_CASE, _IF_HIGH_ON_HARD_CASES
    elif is_calibrated and case in evidence.ordinary.cases and "awkward" not in evidence.tags(case):
        if_high = _IF_HIGH_ON_HARD_CASES

    return Trend(
        case=case,
        estimates=estimates,
        step=step,
        truth=evidence.truth(case),
        truth_error=evidence.truth_error(case),
        scale=evidence.scale(case),
        if_low=if_low,
        if_high=if_high,
        low_can_fail=can_fail and is_calibrated,
        high_can_fail=can_fail,
        is_calibrated=is_calibrated,
    )


def pools(found: Sequence[Trend]) -> list[Pool]:
    """The inert, the weak and the strong inputs of the smooth cases among these."""
    smooth = [trend for trend in found if trend.is_smooth and not trend.is_sudden.any()]
    return list(_pools(smooth)) if len(smooth) >= _FEWEST_TO_POOL else []


def _pools(smooth: Sequence[Trend]) -> Iterator[Pool]:
    for name in ("inert", "weak", "strong"):
        members = {t.case: chosen for t in smooth if (chosen := _strengths(t) == name).any()}
        if parts := [_averaged(t, members[t.case]) for t in smooth if t.case in members]:
            pooled = replace(
                parts[0],
                step=average([part.step for part in parts]),
                truth=np.mean([part.truth for part in parts], axis=0),
                truth_error=float(np.array([part.truth_error for part in parts], float).mean()),
                scale=float(np.mean([part.scale for part in parts])),
                typical_drift=float(np.mean([part.typical_drift for part in parts])),
            )
            yield Pool(name, members, pooled)


def _strengths(trend: Trend) -> np.ndarray:
    size = np.abs(trend.truth)
    return np.select([size == 0, size < _STRONG * trend.scale], ["inert", "weak"], "strong")


def _averaged(trend: Trend, chosen: np.ndarray) -> Trend:
    """The inputs of one case share their samples, so they are averaged within each replicate."""

    def mean(values: np.ndarray) -> np.ndarray:
        return values[..., chosen].mean(axis=-1, keepdims=True)

    estimates = {size: mean(values) for size, values in trend.estimates.items()}
    return replace(
        trend,
        estimates=estimates,
        step=last_step(estimates, LEAST_SPAN) or trend.step,
        truth=mean(trend.truth),
        truth_error=float(mean(trend.truth_error + np.zeros(len(chosen)))[0]),
        if_low=_ON_THE_AVERAGE,
        if_high=_ON_THE_AVERAGE,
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
