"""Is it accurate at the planned sizes? Each is judged case by case, and the worst case speaks."""

from functools import partial

import numpy as np

from ...planning import probes
from ...scoring.accuracy import fitted_slope
from ...scoring.ranks import tiers
from ..evidence import Evidence
from ..rules import FAIL, INCONCLUSIVE, PASS, Mean, Share, Slope
from ..shifts import shifts
from ..suite import FINE, only_affine
from .finding import Finding, unprobed, worst
from .invariance import of_the_worst


def accuracy(evidence: Evidence) -> Finding:
    """Errors that are too large at the largest size, whatever their cause."""
    return small_errors(evidence, evidence.suite.counted, "accuracy")


def fresh(evidence: Evidence) -> Finding:
    """An estimator that is tuned to the catalogue, or has it by heart."""
    return small_errors(evidence, evidence.suite.drawn, "fresh")


def small_errors(evidence: Evidence, cases: list[str], threshold: str) -> Finding:
    answered, limit_on = evidence.answered(cases), partial(evidence.limit, threshold)

    def explain(case: str) -> str:
        means, true = evidence.final(case).mean(axis=0), evidence.truth(case)
        i = int(np.abs(means - true).argmax())
        return (
            f"On {case} the RMSE at the largest size is {evidence.rmse(case).value:.3g}: "
            f"{evidence.inputs(case)[i]} averages {means[i]:.3g}, and the truth is {true[i]:.3g}."
        )

    if cases and not answered:
        message = "No replicate at the largest size gave an answer, so nothing could be scored."
        return Finding(INCONCLUSIVE, "no answers", f"≤ {limit_on(cases[0]):g}", message)
    # Where the truth is tiny, its own error can decide the matter. Such a case can only fail.
    errors = {c: evidence.truth_error(c) for c in answered if evidence.size_of_truth(c) < 1}
    rough = [
        case
        for case, error in errors.items()
        if error > FINE * limit_on(case)
        and evidence.rmse(case).at_most(limit_on(case) + error) != FAIL
    ]
    measured = {case: evidence.rmse(case) for case in answered if case not in rough}
    finding = worst(measured, limit_on, "RMSE", explain, "no cases")
    if rough and finding.status != FAIL:
        message = (
            f"The reference of {rough[0]} errs by up to {errors[rough[0]]:.2g}, too "
            "much for so small a truth. Give refcases.custom a larger budget."
        )
        return Finding(INCONCLUSIVE, "rough reference", f"≤ {limit_on(rough[0]):g}", message)
    return finding


def convergence(evidence: Evidence) -> Finding:
    """An error that falls too slowly over all the sizes."""
    return _falls(evidence, evidence.limits.convergence, upper_half=False)


def plateau(evidence: Evidence) -> Finding:
    """An error that falls at first, and then levels off."""
    return _falls(evidence, evidence.limits.plateau, upper_half=True)


def _falls(evidence: Evidence, limit: float, upper_half: bool) -> Finding:
    """The slope of log RMSE on log size, for the cases whose error is not already small."""
    slopes, small = {}, []
    for case in evidence.answered(evidence.suite.counted):
        asked, floor = evidence.curve(case), evidence.limit("floor", case)
        curve, under_floor = asked.dropna(subset="rmse"), evidence.rmse(case).at_most(floor)
        if len(curve) < 2 + upper_half:
            declined = len(asked) >= 2 + upper_half and asked["skipped"].any()
            if declined and under_floor != PASS:
                message = f"On {case} it declined too many sizes to show this. Use larger --sizes."
                return Finding(INCONCLUSIVE, "declined", f"≤ {limit:g}", message)
            continue
        if upper_half:
            curve = curve.iloc[(len(curve) - 1) // 2 :]
        if under_floor == PASS:
            small.append(floor)
        else:
            points = (curve[column].to_numpy(float) for column in ("size", "rmse", "rmse_se"))
            slopes[case] = Slope(*fitted_slope(*points), int(curve["replicates"].min()))
            if under_floor != FAIL and slopes[case].at_most(limit) == FAIL:  # it may be under it
                slopes[case] = slopes[case]._replace(error=np.inf)
    if small and not slopes:
        return Finding(PASS, f"every RMSE is under {max(small):g}", f"≤ {limit:g}")

    def explain(case: str) -> str:
        curve = evidence.curve(case).dropna(subset="rmse")
        path = ", ".join(f"{row.rmse:.3g} at {row.size}" for row in curve.itertuples())
        what = "levels off at a bias, or falls slowly" if upper_half else "falls slowly, if at all"
        return f"On {case} the error {what}: RMSE {path}."

    return worst(slopes, lambda _: limit, "slope", explain, "too few sizes")


def ranking(evidence: Evidence) -> Finding:
    """Inputs in the wrong order, where the truth sets them clearly apart."""
    wrong, example = {}, {}
    for case in evidence.answered(evidence.suite.counted):
        true, values = evidence.truth(case), evidence.final(case)
        tier, gap = tiers(true, evidence.truth_error(case)), evidence.limit("rank_gap", case)
        above, below = np.nonzero((tier[:, None] > tier) & (true[:, None] - true >= gap))
        if len(above):
            swapped = values[:, above] <= values[:, below]
            wrong[case] = Share(swapped.mean(axis=1))
            pair = swapped.mean(axis=0).argmax()
            example[case] = [evidence.inputs(case)[i[pair]] for i in (above, below)]

    def explain(case: str) -> str:
        return (
            f"On {case}, {wrong[case].value:.0%} of the clearly different pairs are not in order: "
            "{} should come out above {}.".format(*example[case])
        )

    limit = round(1 - evidence.limits.ranking, 12)
    return worst(wrong, lambda _: limit, "share out of order", explain, "no ranking")


def inert(evidence: Evidence) -> Finding:
    """Noise taken for an effect, on inputs that have none."""
    means = {
        case: Mean(np.abs(evidence.final(case)[:, zero]).mean(axis=1))
        for case in evidence.answered(evidence.suite.counted)
        if (zero := evidence.truth(case) == 0).any()
    }

    def explain(case: str) -> str:
        return f"On {case}, inputs whose true value is 0 average {means[case].value:.3g}."

    if not means and any((evidence.truth(case) == 0).any() for case in evidence.suite.counted):
        message = "No case with an inert input was answered."
        return Finding(INCONCLUSIVE, "no answers", f"≤ {evidence.limits.inert:g}", message)
    return worst(means, partial(evidence.limit, "inert"), "mean", explain, "no inert inputs")


def monotone(evidence: Evidence) -> Finding | None:
    """Densities on the output's own scale, which long tails defeat."""
    if only_affine(evidence.measure):
        return None
    return _invariant(evidence, probes.TRANSFORMED, "monotone", "an increasing map of the output")


def affine(evidence: Evidence) -> Finding | None:
    """In place of `monotone`, for a measure that ignores no more than a change of units."""
    if not only_affine(evidence.measure):
        return None
    return _invariant(evidence, probes.RESCALED, "affine", "a change of units")


def row_order(evidence: Evidence) -> Finding:
    """Estimates that shift when the table is sorted, be it too little to show a fault."""
    return _invariant(evidence, probes.SORTED, "row_order", "sorting the rows by the output")


def _invariant(evidence: Evidence, variant: str, threshold: str, change: str) -> Finding:
    probed = evidence.probed(variant)
    if finding := unprobed(probed):
        return finding
    if failed := next((p for p in probed if p.outcome.values is None), None):
        message = f"After {change}, it gave no answer: {failed.outcome.status}."
        limit = f"≤ {evidence.limit(threshold, failed.task.case):g}"
        return Finding(FAIL, "fails", limit, message, replay=evidence.replay(failed.task))
    return of_the_worst(evidence, shifts(evidence, variant, threshold))
