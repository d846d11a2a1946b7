"""Does it tend to the truth as the sample grows? Its bias and its variance must both vanish."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...errors import abbreviate
from ...planning.tasks import Task
from ...text import apart
from ..conventions import is_a_matter_of_convention
from ..diagnosis import diagnose, fixed_settings
from ..evidence import Evidence
from ..extrapolation import earlier_size
from ..rules import FAIL, PASS, SKIPPED, UNDECIDED, Mean
from ..suite import NORMAL_SUMS
from ..trends import LEAST_REPLICATES, LEAST_SPAN, Pool, Trend, pools, trends, usable_sizes
from .finding import Finding

# The slowest power of N at which a standard deviation is taken to fall. A double loop has 1/4, and
# one with N^(1/3) outer points has 1/6.
_SLOWEST_RATE = 1 / 8
_NEGLIGIBLE = 0.001  # a standard deviation, on δ's scale
_WILD = 4  # a ratio of variances counts as no more than this


class _Witness(NamedTuple):
    """The input that a message shows."""

    trend: Trend
    input: int

    @property
    def bias(self) -> float:
        return float(self.trend.bias[self.input])


def trends_of(evidence: Evidence, cases: Sequence[str]) -> list[Trend]:
    return [trend for case, trend in trends(evidence).items() if case in cases]


def has_a_lasting_bias(found: Sequence[Trend]) -> bool:
    pooled = [pool.trend for pool in pools(found)]
    return any(trend.is_inconsistent.any() for trend in (*found, *pooled))


def limit(evidence: Evidence) -> Finding:
    """A bias that stays: another measure, a wrong factor, a cap, or bins that never grow."""
    ordinary = evidence.ordinary
    if has_a_lasting_bias(found := trends_of(evidence, ordinary.cases)):
        name, cause, shown_by = diagnose(evidence, found)
        finding = _lasting_bias(evidence, found, shown_by)
        if not (name or cause) and _is_right_on_normal_sums(evidence):
            where = "The normal sums, where an input only shifts the output, show no such bias."
            finding = finding._replace(message=f"{finding.message} {where}")
        return finding._replace(fault=name or finding.fault, cause=cause)
    needed = [*ordinary.answered(ordinary.cases), *ordinary.suite.telling]
    finding = _vanishes(evidence, ordinary.cases, needed)
    if finding.status == UNDECIDED and trends(evidence) and (fixed := fixed_settings(evidence)):
        return finding._replace(message=f"{finding.message} Note that {fixed}.")
    return finding


def _is_right_on_normal_sums(evidence: Evidence) -> bool:
    found = trends_of(evidence, NORMAL_SUMS)
    return len(found) == len(NORMAL_SUMS) and not any(trend.is_in_doubt.any() for trend in found)


def design_limit(evidence: Evidence) -> Finding | None:
    """A bias that stays under a design that was named, as when weights are taken and not used."""
    tried = [view for view in evidence.named_designs if view.cases]
    found = {view.design: _vanishes(view, view.cases, view.cases) for view in tried}
    if not found:
        return None
    design = max(found, key=lambda each: (PASS, UNDECIDED, FAIL).index(found[each].status))
    finding = found[design]
    if finding.status == PASS:
        return finding
    finding = finding._replace(message=f"Under the design {design}: {finding.message}")
    if finding.status == FAIL and _is_masked(evidence, []):
        return _masked(finding)
    return finding._replace(fault=finding.fault and f"under the design {design}, {finding.fault}")


def long_tails(evidence: Evidence) -> Finding | None:
    """One grid or bandwidth over a range that a long tail leaves nearly empty."""
    cases = [case for case in evidence.cases if case in evidence.long_tailed]
    return _is_robust(evidence, cases)._replace(brief="long tails") if cases else None


def ties(evidence: Evidence) -> Finding | None:
    """A wrong number where values repeat, as from ranks that break ties by position.

    A method may be meant for continuous variables, so a refusal passes.
    """
    if not evidence.suite.awkward:
        return None
    finding = _is_robust(evidence, cases_with_ties(evidence))
    advice = "If it is meant only for continuous variables, raise estimators.Unsupported."
    if finding.fault:
        return finding._replace(message=f"{finding.message} {advice}", brief="ties")
    for case in cases_with_ties(evidence):
        outcomes = (o for cell in evidence.stored[case].values() for o in cell.values())
        if failed := next((o.status for o in outcomes if o.status.is_failure), None):
            return Finding(UNDECIDED, "no answer", message=f"On {case}: {failed}. {advice}")
    return finding


def cases_with_ties(evidence: Evidence) -> list[str]:
    """The awkward cases that have one right answer."""
    measure = evidence.measure.name
    return [case for case in evidence.suite.awkward if not is_a_matter_of_convention(measure, case)]


def _is_robust(evidence: Evidence, cases: Sequence[str]) -> Finding:
    """A case that it declines is left out. One on which it fails or times out is not."""
    attempted = [case for case in cases if not evidence.declined(case)]
    if not attempted:
        return Finding(SKIPPED, "declined")
    finding = _vanishes(evidence, attempted, attempted)
    if finding.status != PASS and _is_masked(evidence, trends_of(evidence, attempted)):
        return _masked(finding)
    return finding


def _is_masked(evidence: Evidence, found: Sequence[Trend]) -> bool:
    """Whether the ordinary cases have a lasting bias that could account for any on these."""
    ordinary = trends_of(evidence, evidence.ordinary.cases)
    if not has_a_lasting_bias(ordinary):
        return False
    usual = max(np.abs(trend.bias).max() / trend.scale for trend in ordinary)
    worst = [np.abs(t.bias[t.is_inconsistent]).max(initial=0) / t.scale for t in found]
    return max(worst, default=0) <= 2 * usual


def _masked(finding: Finding) -> Finding:
    message = "This cannot be judged until the bias on the ordinary cases is mended."
    return Finding(UNDECIDED, "as on other cases", finding.threshold, message)


def _vanishes(evidence: Evidence, cases: Sequence[str], needed: Sequence[str]) -> Finding:
    """Whether the bias vanishes on these cases. Each of those `needed` must have a trend."""
    found = trends_of(evidence, cases)
    if has_a_lasting_bias(found):
        return _lasting_bias(evidence, found)
    missing = [case for case in dict.fromkeys(needed) if case not in trends(evidence)]
    if missing or not found:
        message = (
            f"A limit takes {LEAST_REPLICATES} answered replicates at each of two sizes, one "
            f"{LEAST_SPAN} times the other"
        )
        where = f", which {abbreviate(missing)} lacks." if found else "."
        return Finding(UNDECIDED, "too few answers", message=message + where)

    unsettled = [t for t in found if t.status(evidence.limit("resolution", t.case)) == UNDECIDED]
    witnesses = [_Witness(trend, trend.worst_input) for trend in unsettled]
    witnesses += [_of_pool(p, found) for p in pools(found) if p.status(evidence) == UNDECIDED]
    if not witnesses:
        trend = max(found, key=lambda t: t.bias_bound.max() / t.scale)
        bound, widest = trend.bias_bound.max(), evidence.limit("resolution", trend.case)
        measured = f"bias under {apart(bound, widest, 2)} ({trend.case})"
        return Finding(PASS, measured, f"≤ {widest:g}, and vanishing")
    witness = _plainest(evidence, witnesses)
    remedy = "larger --sizes" if evidence.is_a_sheet else "more --minutes"
    message = f"{_path(evidence, witness)} That may be slow or wrong; {remedy} could tell."
    trend, i = witness
    measured, widest = f"bias {witness.bias:+.2g} so far", evidence.limit("resolution", trend.case)
    if abs(witness.bias) < widest < trend.bias_bound[i]:
        measured = f"bias under {apart(trend.bias_bound[i], widest, 2)}"
    return Finding(UNDECIDED, f"{measured} ({trend.case})", f"≤ {widest:g}, and vanishing", message)


def _of_pool(pool: Pool, found: Sequence[Trend]) -> _Witness:
    """The member that errs most in the direction of their average."""
    members = [
        _Witness(trend, int(i))
        for trend in found
        for i in np.flatnonzero(pool.members.get(trend.case, []))
    ]
    return max(members, key=lambda witness: witness.bias * np.sign(pool.trend.bias[0]))


def _plainest(evidence: Evidence, witnesses: Sequence[_Witness]) -> _Witness:
    """The largest bias; on a case that has a name, if any shows it."""
    drawn = evidence.suite.drawn
    return max(witnesses, key=lambda w: (w.trend.case not in drawn, abs(w.bias) / w.trend.scale))


def _path(evidence: Evidence, witness: _Witness) -> str:
    trend, i = witness
    last = list(trend.estimates.items())[-4:]
    means = ", ".join(f"{values[:, i].mean():z.3g} at {size:,}" for size, values in last)
    name = evidence.inputs(trend.case)[i]
    return f"On {trend.case}, {name} averages {means}; the truth is {trend.truth[i]:.3g}."


def _lasting_bias(evidence: Evidence, found: Sequence[Trend], shown_by: str = "") -> Finding:
    """`shown_by` names the pool whose inputs show the cause best, if one does."""
    witnesses = [_Witness(t, t.worst_input) for t in found if t.is_inconsistent.any()]
    failed = [pool for pool in pools(found) if pool.trend.is_inconsistent.any()]
    preferred = [_of_pool(pool, found) for pool in failed if pool.name == shown_by]
    witness = _plainest(evidence, preferred or witnesses + [_of_pool(p, found) for p in failed])
    (trend, i), bias = witness, witness.bias

    message = _path(evidence, witness)
    if others := [other.case for other, _ in witnesses if other is not trend]:
        message += f" The bias also stays on {abbreviate(others)}."
    elif failed:
        average = failed[-1].trend.bias[0]
        message += f" The {failed[-1].name} inputs of the smooth cases stay {average:+.2g} off."
    side = "high" if bias > 0 else "low"
    course = "drifting further off" if trend.step.drift[i] / bias > 0.1 else "staying there"
    fault = f"reads {abs(bias):.2g} too {side} on {trend.case}, and is {course}"

    # The smallest sample whose first replicate shows the bias within a quarter.
    errors = {size: values[0, i] - trend.truth[i] for size, values in trend.estimates.items()}
    showing = (size for size, error in errors.items() if abs(error - bias) < abs(bias) / 4)
    size = min(showing, default=trend.step.size)
    task = Task(trend.case, evidence.estimator, size, 0, evidence.design)
    measured, replay = f"bias {bias:+.2g} stays ({trend.case})", evidence.replay(task, truth=True)
    return Finding(FAIL, measured, "vanishing", message, fault, replay, case=trend.case)


def variance(evidence: Evidence) -> Finding:
    """Noise that stays: a subsample of a fixed size, or a fixed number of inner draws."""
    cells = {}
    for case in evidence.ordinary.cases:
        sizes = usable_sizes(evidence, case)
        if earlier := earlier_size(sizes, LEAST_SPAN):
            # From the largest stored size if that is earlier still: the longer span shows more.
            cells[case] = min(earlier, evidence.largest(case)), sizes[-1]
    if not cells:
        return Finding(SKIPPED, "too few answers")
    shares, falls = {}, {}
    for case, (earlier, size) in cells.items():
        before, now = (evidence.estimates(case, n).var(axis=0, ddof=1) for n in (earlier, size))
        negligible = _NEGLIGIBLE * evidence.scale(case)
        # An input that was shrunk to zero had no variance to begin with.
        before = np.maximum(before, before.mean() / 4)
        allowed = before * (size / earlier) ** (-2 * _SLOWEST_RATE) + negligible**2
        shares[case] = np.minimum(now / allowed, _WILD * (size / earlier) ** (2 * _SLOWEST_RATE))
        falls[case] = np.sqrt(before.mean()), np.sqrt(now.mean())
    share = Mean(np.concatenate(list(shares.values())))
    measured, threshold = f"{apart(share.value, 1, 2)} of the variance allowed", "≤ 1"
    if share.value <= 1:
        return Finding(PASS, measured, threshold)
    case = sorted(falls, key=lambda c: falls[c][1] / (falls[c][0] or 1))[len(falls) // 2]
    path = " and ".join(
        f"{sd:.2g} at {n:,}" for sd, n in zip(falls[case], cells[case], strict=True)
    )
    message = f"Its noise hardly falls: on {case}, the standard deviation is {path}."
    # One wild replicate can raise all the inputs of a case together, so most cases must agree.
    in_most_cases = np.mean([own.mean() > 1 for own in shares.values()]) > 0.5
    if share.at_most(1) != FAIL or not in_most_cases:
        return Finding(UNDECIDED, measured, threshold, message)
    cause = "as when it uses a subsample of a fixed size, or a fixed number of random points"
    if fixed := fixed_settings(evidence):
        cause += f"; {fixed}"
    replay = evidence.replay(Task(case, evidence.estimator, cells[case][1], 0), truth=True)
    return Finding(FAIL, measured, threshold, message, "its noise does not vanish", replay, cause)
