"""Checks on noisy figures. Each is judged case by case, and the worst case speaks."""

from collections.abc import Callable, Mapping

import numpy as np
from scipy import stats

from ..errors import abbreviate
from ..scoring.accuracy import fitted_slope
from ..scoring.ranks import tiers
from .evidence import Evidence
from .invariance import changes, unprobed
from .rules import DOUBT, FAIL, INCONCLUSIVE, PASS, SKIPPED, Figure, Mean, Share, Slope
from .verdict import Check, Thresholds

_MORE = "Inconclusive, use more replicates"
_SEVERITY = (PASS, INCONCLUSIVE, FAIL)


def worst(
    name: str,
    measured: Mapping[str, Figure],
    limit: float,
    label: str,
    explain: Callable[[str], str],
    absent: str = "no answers",
) -> Check:
    """Hold every case's figure to at most `limit`. `explain` gets the worst case."""
    if not measured:
        return Check(name, SKIPPED, absent)
    statuses = {case: m.at_most(limit) for case, m in measured.items()}
    case = max(measured, key=lambda c: (_SEVERITY.index(statuses[c]), measured[c].value))
    status, figure = statuses[case], measured[case]
    message = ""
    if status == INCONCLUSIVE:
        message = (
            f"{_MORE}: on {case}, noise could put {figure.value:.3g} either side of {limit:g}."
        )
    elif status == FAIL:
        others = [other for other in measured if statuses[other] == FAIL and other != case]
        message = explain(case) + (f" It also fails on {abbreviate(others)}." if others else "")
    return Check(name, status, f"{label} {figure.value:z.3g} ({case})", f"≤ {limit:g}", message)


def _diagnosis(evidence: Evidence, cases: list[str]) -> str:
    """A sentence if the errors follow a familiar pattern."""
    means = [evidence.final(case).mean(axis=0) for case in cases]
    found, true = np.concatenate(means), np.concatenate([evidence.truth(case) for case in cases])
    error = np.linalg.norm(found - true)
    factor = found @ true / (true @ true or 1)
    if np.ptp(found) < 0.05 * np.ptp(true):
        return " The estimates hardly depend on the data."
    if np.linalg.norm(np.concatenate([m[::-1] for m in means]) - true) < error / 4:
        return " The values fit the inputs in reversed order."
    if np.linalg.norm(found - factor * true) < error / 4 and abs(factor - 1) > 0.2:
        hint = ": is the factor ½ missing?" if abs(factor - 2) < 0.2 else "."
        return f" The estimates are about {factor:.1f} times the truth{hint}"
    return ""


def accuracy(evidence: Evidence, name: str, cases: list[str], limit: float) -> Check:
    answered = evidence.answered(cases)

    def explain(case: str) -> str:
        means, true = evidence.final(case).mean(axis=0), evidence.truth(case)
        i = int(np.abs(means - true).argmax())
        return (
            f"On {case} the RMSE at the largest size is {evidence.rmse(case).value:.3g}: "
            f"{evidence.results.run['cases'][case]['inputs'][i]} averages {means[i]:.3g}, and the "
            f"truth is {true[i]:.3g}.{_diagnosis(evidence, answered)}"
        )

    if cases and not answered:
        message = "No replicate at the largest size gave an answer, so nothing could be scored."
        return Check(name, INCONCLUSIVE, "no answers", f"≤ {limit:g}", message)
    return worst(name, {c: evidence.rmse(c) for c in answered}, limit, "RMSE", explain, "no cases")


def falls(evidence: Evidence, name: str, limit: float, floor: float, upper_half: bool) -> Check:
    """The slope of log RMSE on log size, for the cases whose error is not already small."""
    slopes, small = {}, 0
    for case in evidence.answered(evidence.suite.counted):
        asked = evidence.curve(case)
        curve = asked.dropna(subset="rmse")
        if len(curve) < 2 + upper_half:
            declined = len(asked) >= 2 + upper_half and asked["skipped"].any()
            if declined and evidence.rmse(case).at_most(floor) != PASS:
                message = f"On {case} it declined too many sizes to show this. Use larger --sizes."
                return Check(name, INCONCLUSIVE, "declined", f"≤ {limit:g}", message)
            continue
        curve = curve.iloc[(len(curve) - 1) // 2 * upper_half :].assign(evaluations=0)
        if evidence.rmse(case).at_most(floor) == PASS:
            small += 1
        else:
            slope, error = fitted_slope(curve)
            known = evidence.rmse(case).at_most(floor) == FAIL
            slopes[case] = Slope(slope, error, int(curve["replicates"].min()))
            if not known and slopes[case].at_most(limit) == FAIL:  # it may be under the floor
                slopes[case] = slopes[case]._replace(error=np.inf)
    if small and not slopes:
        return Check(name, PASS, f"every RMSE is under {floor:g}", f"≤ {limit:g}")

    def explain(case: str) -> str:
        curve = evidence.curve(case).dropna(subset="rmse")
        path = ", ".join(f"{row.rmse:.3g} at {row.size}" for row in curve.itertuples())
        what = "levels off at a bias" if upper_half else "does not fall as the sample grows"
        return f"On {case} the error {what}: RMSE {path}."

    return worst(name, slopes, limit, "slope", explain, "too few sizes")


def ranking(evidence: Evidence, limits: Thresholds) -> Check:
    wrong, example = {}, {}
    for case in evidence.answered(evidence.suite.counted):
        described, true = evidence.results.run["cases"][case], evidence.truth(case)
        tier, values = tiers(true, described["error"]), evidence.final(case)
        above, below = np.nonzero(
            (tier[:, None] > tier) & (true[:, None] - true >= limits.rank_gap)
        )
        if len(above):
            swapped = values[:, above] <= values[:, below]
            wrong[case] = Share(swapped.mean(axis=1))
            pair = swapped.mean(axis=0).argmax()
            example[case] = [described["inputs"][i[pair]] for i in (above, below)]

    def explain(case: str) -> str:
        return (
            f"On {case}, {wrong[case].value:.0%} of the clearly different pairs are not in order: "
            "{} should come out above {}.".format(*example[case])
        )

    limit = round(1 - limits.ranking, 12)
    return worst("ranking", wrong, limit, "share out of order", explain, "no ranking")


def inert(evidence: Evidence, limits: Thresholds) -> Check:
    means = {
        case: Mean(np.abs(evidence.final(case)[:, zero]).mean(axis=1))
        for case in evidence.answered(evidence.suite.counted)
        if (zero := evidence.truth(case) == 0).any()
    }

    def explain(case: str) -> str:
        return f"On {case}, inputs whose true value is 0 average {means[case].value:.3g}."

    if not means and any((evidence.truth(case) == 0).any() for case in evidence.suite.counted):
        message = "No case with an inert input was answered."
        return Check("inert", INCONCLUSIVE, "no answers", f"≤ {limits.inert:g}", message)
    return worst("inert", means, limits.inert, "mean", explain, "no inert inputs")


def invariant(evidence: Evidence, name: str, variant: str, limit: float, change: str) -> Check:
    if check := unprobed(evidence, name, variant, "does not apply"):
        return check
    moved = changes(evidence, variant)
    if not all(np.isfinite(values).all() for values in moved.values()):
        outcomes = (o for task, o in evidence.probes.items() if task.variant == variant)
        status = min(outcome.status for outcome in outcomes if outcome.values is None)
        return Check(name, FAIL, "fails", f"≤ {limit:g}", f"{change} made it fail: {status}.")
    means = {case: Mean(values) for case, values in moved.items()}

    def explain(case: str) -> str:
        size = means[case].value
        return f"{change} must not matter, but on {case} it moved the estimates by {size:.3g}."

    return worst(name, means, limit, "change", explain)


def coverage(evidence: Evidence, limits: Thresholds) -> Check:
    """One case has too few intervals to prove good coverage, but enough to prove bad coverage."""
    hits = {}
    for case in evidence.answered(evidence.suite.counted):
        low, high, true = (
            evidence.final(case, "low"),
            evidence.final(case, "high"),
            evidence.truth(case),
        )
        if (given := np.isfinite(low).all(axis=1)).any():
            hits[case] = ((low <= true) & (true <= high))[given]
    if not hits:
        return Check("coverage", SKIPPED, "no intervals")
    limit, level = f"≥ {limits.coverage:g}", float(np.clip(limits.coverage, 0, 1))
    hits["all cases"] = everything = np.concatenate([h.ravel() for h in hits.values()])
    chances = {case: stats.binom.cdf(h.sum(), h.size, level) for case, h in hits.items()}
    case = min(chances, key=lambda c: (chances[c] >= DOUBT / len(hits), hits[c].mean()))
    if chances[case] < DOUBT / len(hits):
        message = (
            f"On {case}, its 95% intervals hold the truth {hits[case].mean():.0%} of the time."
        )
        return Check("coverage", FAIL, f"{hits[case].mean():.2f} ({case})", limit, message)
    measured = f"{everything.mean():.2f} (all cases)"
    if stats.binom.sf(everything.sum() - 1, everything.size, level) < DOUBT or not level:
        return Check("coverage", PASS, measured, limit)
    message = f"{_MORE}: {everything.size} intervals cannot settle it."
    return Check("coverage", INCONCLUSIVE, measured, limit, message)


def awkward_case(evidence: Evidence, case: str, limits: Thresholds) -> Check:
    statuses = evidence.rows.loc[evidence.rows["case"] == case, "status"].astype(str)
    failed = statuses[(statuses != "ok") & ~statuses.str.startswith("skipped")]
    if len(failed):
        return Check(case, FAIL, failed.iloc[0].partition(":")[0], message=failed.iloc[0])
    if not evidence.answered([case]):
        return Check(case, SKIPPED, "not attempted")
    if evidence.declined(case):
        return Check(case, INCONCLUSIVE, "partly answered")
    return accuracy(evidence, case, [case], limits.awkward)
