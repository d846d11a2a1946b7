"""Does it tend to the truth as the sample grows? Its bias and its variance must both vanish."""

import numpy as np

from ...errors import abbreviate
from ...planning.tasks import Task
from ..diagnosis import diagnose
from ..evidence import Evidence
from ..extrapolation import (
    LEAST_REPLICATES,
    LEAST_SPAN,
    Trend,
    compared_sizes,
    trends,
    usable_sizes,
)
from ..rules import FAIL, PASS, SKIPPED, UNDECIDED, Mean
from .finding import Finding

# The slowest power of N at which a standard deviation is taken to fall. A double loop has 1/4, and
# one with N^(1/3) outer points has 1/6.
_SLOWEST_RATE = 1 / 8
_NEGLIGIBLE = 0.001  # a standard deviation, on δ's scale
_WILD = 4  # a ratio of variances counts as no more than this


def limit(evidence: Evidence) -> Finding:
    """A bias that stays: another measure, a wrong factor, a cap, or bins that never grow."""
    found = trends(evidence)
    needed = [*evidence.answered(evidence.cases), *evidence.suite.telling]
    statuses = {case: t.status(evidence.limit("resolution", case)) for case, t in found.items()}
    if FAIL in statuses.values():
        return _lasting_bias(evidence, list(found.values()))
    if not found or (missing := [case for case in needed if case not in found]):
        message = (
            f"A limit takes {LEAST_REPLICATES} answered replicates at each of two sizes, one "
            f"{LEAST_SPAN} times the other"
        )
        where = f", which {abbreviate(dict.fromkeys(missing))} lacks." if found else "."
        return Finding(UNDECIDED, "too few answers", message=message + where)
    unsettled = [found[case] for case in found if statuses[case] == UNDECIDED]
    trend = max(unsettled or found.values(), key=lambda t: t.bias_bound.max() / t.scale)
    measured = f"bias under {trend.bias_bound.max():.2g} ({trend.case})"
    threshold = f"≤ {evidence.limit('resolution', trend.case):g}, and vanishing"
    if not unsettled:
        return Finding(PASS, measured, threshold)
    remedy = "larger --sizes" if evidence.is_a_sheet else "more --minutes"
    message = f"{_path(evidence, trend)} That may be slow or wrong; {remedy} could tell."
    return Finding(UNDECIDED, measured, threshold, message)


def _path(evidence: Evidence, trend: Trend) -> str:
    case, i = trend.case, trend.worst_input
    sizes = usable_sizes(evidence, case)[-4:]
    means = ", ".join(f"{evidence.estimates(case, n)[:, i].mean():z.3g} at {n:,}" for n in sizes)
    name = evidence.inputs(case)[i]
    return f"On {case}, {name} averages {means}; the truth is {trend.truth[i]:.3g}."


def _lasting_bias(evidence: Evidence, found: list[Trend]) -> Finding:
    biased = [trend for trend in found if trend.is_inconsistent.any()]
    trend = max(biased, key=lambda t: abs(t.mean - t.truth)[t.worst_input] / t.scale)
    case, i = trend.case, trend.worst_input
    bias = trend.mean[i] - trend.truth[i]
    fault = diagnose(found, evidence.measure)
    if fault is None:
        fault = f"reads {abs(bias):.2g} too {'high' if bias > 0 else 'low'} on {case} at every size"
        fault += _likely_cause(evidence, biased)
    # The smallest sample whose first replicate shows the bias within a quarter.
    errors = {
        n: evidence.estimates(case, n)[0, i] - trend.truth[i] for n in usable_sizes(evidence, case)
    }
    size = min((n for n, e in errors.items() if abs(e - bias) < abs(bias) / 4), default=trend.size)
    replay = evidence.replay(Task(case, evidence.estimator, size, 0), truth=True)
    message = _path(evidence, trend)
    if others := [other.case for other in biased if other is not trend]:
        message += f" The bias also stays on {abbreviate(others)}."
    return Finding(FAIL, f"bias {bias:+.2g} stays ({case})", "vanishing", message, fault, replay)


def _likely_cause(evidence: Evidence, biased: list[Trend]) -> str:
    """From the kind of case on which the bias stays."""
    tags = [evidence.tags(t.case) for t in biased if t.case not in evidence.suite.fresh]
    if tags and all("correlation" in own for own in tags):
        return ", as when the inputs' dependence is ignored"
    low = all(((t.mean - t.truth)[t.is_inconsistent] < 0).all() for t in biased)
    # A coarse grid loses most where an input nearly fixes the output.
    if low and any(
        t.case == "dominant-input" and t.is_inconsistent[t.truth.argmax()] for t in biased
    ):
        return ", as when bins or bandwidths do not shrink with the sample"
    return ""


def ties(evidence: Evidence) -> Finding | None:
    """A wrong number where values repeat, as from ranks that break ties by position.

    A method may be meant for continuous variables, so this shows no fault, and a refusal passes.
    Under --strict, `limit` judges these cases with the rest.
    """
    if evidence.strict or not evidence.suite.awkward:
        return None
    if not (found := with_ties(evidence)):
        return Finding(SKIPPED, "too few answers")
    if not (biased := [trend for trend in found if trend.is_inconsistent.any()]):
        return Finding(PASS, "no large bias stays")
    trend = max(biased, key=lambda t: t.bias_bound.max())
    bias = (trend.mean - trend.truth)[trend.worst_input]
    message = _path(evidence, trend)
    if not any(other.is_inconsistent.any() for other in trends(evidence).values()):
        message += " If it is meant only for continuous variables, raise estimators.Unsupported."
    replay = evidence.replay(Task(trend.case, evidence.estimator, trend.size, 0), truth=True)
    return Finding(FAIL, f"bias {bias:+.2g} stays ({trend.case})", "", message, replay=replay)


def with_ties(evidence: Evidence) -> list[Trend]:
    """The trends of the awkward cases, where those do not count."""
    awkward = [case for case in evidence.suite.awkward if case not in evidence.cases]
    return [trend for case, trend in trends(evidence, awkward).items() if case in awkward]


def variance(evidence: Evidence) -> Finding:
    """Noise that stays: a subsample of a fixed size, or a fixed number of inner draws."""
    cells = {}
    for case in evidence.cases:
        if sizes := compared_sizes(evidence, case):
            # From the largest stored size if that is earlier still: the longer span shows more.
            cells[case] = min(sizes[0], evidence.largest(case)), sizes[1]
    if not cells:
        return Finding(SKIPPED, "too few answers")
    shares, falls = [], {}
    for case, (earlier, size) in cells.items():
        before, now = (evidence.estimates(case, n).var(axis=0, ddof=1) for n in (earlier, size))
        negligible = _NEGLIGIBLE * evidence.measure.scale * evidence.size_of_truth(case)
        # An input that was shrunk to zero had no variance to begin with.
        before = np.maximum(before, before.mean() / 4)
        allowed = before * (size / earlier) ** (-2 * _SLOWEST_RATE) + negligible**2
        shares += np.minimum(
            now / allowed, _WILD * (size / earlier) ** (2 * _SLOWEST_RATE)
        ).tolist()
        falls[case] = np.sqrt(before.mean()), np.sqrt(now.mean())
    share = Mean(shares)
    measured, threshold = f"{share.value:.2g} of that allowed", "≤ 1"
    if share.value <= 1:
        return Finding(PASS, measured, threshold)
    case = sorted(falls, key=lambda c: falls[c][1] / (falls[c][0] or 1))[len(falls) // 2]
    path = " and ".join(
        f"{sd:.2g} at {n:,}" for sd, n in zip(falls[case], cells[case], strict=True)
    )
    message = f"Its noise hardly falls: on {case}, the standard deviation is {path}."
    if share.at_most(1) != FAIL:
        return Finding(UNDECIDED, measured, threshold, message)
    fault = "its noise does not vanish, as when it uses a subsample of a fixed size"
    replay = evidence.replay(Task(case, evidence.estimator, cells[case][1], 0), truth=True)
    return Finding(FAIL, measured, threshold, message, fault, replay)
