"""Do its 95% intervals hold the truth, and do they say anything?"""

from typing import NamedTuple

import numpy as np
from scipy import stats

from ...planning.tasks import Task
from ...text import apart
from ..evidence import Evidence
from ..rules import DOUBT, FAIL, INCONCLUSIVE, PASS, SKIPPED
from .finding import MORE, Finding

_FLOOR = 0.4  # over √N: δ's usual sampling floor. No interval is asked to be narrow beside less
_WHOLE = 0.8  # of the measure's range. So wide an interval says nothing, however large the errors


class _Intervals(NamedTuple):
    """Of one case and size, as (replicates, inputs)."""

    tasks: list[Task]
    errors: np.ndarray
    widths: np.ndarray
    hits: np.ndarray
    hold_the_mean: np.ndarray  # that is, the estimator's own mean


def _intervals(evidence: Evidence, case: str, size: int) -> _Intervals | None:
    given = {k: o for k, o in evidence.answers[case][size].items() if o.low is not None}
    if not given:
        return None
    parts = [[outcome.values, outcome.low, outcome.high] for outcome in given.values()]
    values, low, high = np.clip(np.array(parts, dtype=float), -1e50, 1e50).transpose(1, 0, 2)
    truth, tasks = evidence.truth(case), [Task(case, evidence.estimator, size, k) for k in given]
    hits, hold_the_mean = ((low <= aim) & (aim <= high) for aim in (truth, values.mean(axis=0)))
    return _Intervals(tasks, values - truth, high - low, hits, hold_the_mean)


def coverage(evidence: Evidence) -> Finding:
    """Intervals of one standard error, ones that leave out the bias, and ends that are swapped.

    One case has too few intervals to prove good coverage, but enough to prove bad coverage.
    """
    counted = evidence.suite.counted
    found = {c: each for c in counted if (each := _intervals(evidence, c, evidence.largest(c)))}
    if not found:
        return Finding(SKIPPED, "no intervals")
    asked = evidence.limits.coverage
    limit, level = f"≥ {asked:g}", float(np.clip(asked, 0, 1))
    hits = {case: each.hits for case, each in found.items()}
    hits["all cases"] = everything = np.concatenate([h.ravel() for h in hits.values()])
    chances = {case: stats.binom.cdf(h.sum(), h.size, level) for case, h in hits.items()}
    if min(chances.values()) < DOUBT / len(hits):
        return _too_few_hold(evidence, found, level)._replace(threshold=limit)
    measured = f"{everything.mean():.2f} (all cases)"
    if stats.binom.sf(everything.sum() - 1, everything.size, level) < DOUBT or not level:
        return Finding(PASS, measured, limit)
    message = f"{MORE}: {everything.size} intervals cannot settle it."
    return Finding(INCONCLUSIVE, measured, limit, message)


def _too_few_hold(evidence: Evidence, found: dict[str, _Intervals], level: float) -> Finding:
    """It gives the share over all cases, and that of the worst case as no more than the worst."""

    def overall(part: str) -> np.ndarray:
        return np.concatenate([getattr(each, part).ravel() for each in found.values()])

    case = min(found, key=lambda each: found[each].hits.mean())
    share, least = overall("hits").mean(), found[case].hits.mean()
    fault = f"its 95% intervals hold the truth {share:.0%} of the time"
    if len(found) == 1:
        fault += f" on {case}"
    else:
        fault += f" over {len(found)} cases, and at worst {least:.0%} on {case}"
    brief, cause = "too narrow", ""
    if (overall("widths") < 0).mean() > 0.5:
        brief, cause = "reversed", "since their lower and upper ends are swapped"
    elif overall("hold_the_mean").mean() >= level:
        cause = "since they allow for its noise but not for its bias"

    measured = f"{share:.2f} (all cases)" if round(share, 2) < level else f"{least:.2f} ({case})"
    task = found[case].tasks[found[case].hits.mean(axis=1).argmin()]
    message = f"At size {task.size:,}, {overall('hits').sum()} of {overall('hits').size} hold it."
    replay = evidence.replay(task, truth=True)
    return Finding(FAIL, measured, "", message, fault, replay, cause, brief, case)


def width(evidence: Evidence) -> Finding:
    """Intervals that cover by saying nothing: the whole range, or a width that never shrinks.

    An exact 95% interval is 3.9 RMSEs wide. The median case speaks, at each size from the largest
    stored one.
    """
    cells: dict[int, dict[str, _Intervals]] = {}
    for case in evidence.suite.counted:
        for size in evidence.answers[case]:
            if size >= evidence.largest(case) and (each := _intervals(evidence, case, size)):
                cells.setdefault(size, {})[case] = each
    findings = [_width_at(evidence, size, found) for size, found in sorted(cells.items())]
    failed = [finding for finding in findings if finding.status == FAIL]
    return (failed or findings or [Finding(SKIPPED, "no intervals")])[0]


def _width_at(evidence: Evidence, size: int, found: dict[str, _Intervals]) -> Finding:
    facts, limit, ratios = evidence.measure, evidence.limits.width, {}
    units = {}
    for case, each in found.items():
        floor = _FLOOR * facts.scale * max(evidence.size_of_truth(case), 1) / np.sqrt(size)
        unit, units[case] = max((np.sqrt(np.mean(each.errors**2)), "RMSEs"), (floor, "floors"))
        ratios[case] = each.widths.mean() / unit
    case = sorted(ratios, key=ratios.__getitem__)[(len(ratios) - 1) // 2]
    count, wide = sum(len(each.tasks) for each in found.values()), found[case].widths.mean()
    by_chance = np.sqrt(count / stats.chi2.ppf(DOUBT, count))  # an RMSE may be so many times larger
    measured, threshold = f"{apart(ratios[case], limit, 2)} {units[case]} ({case})", f"≤ {limit:g}"
    if ratios[case] <= limit * by_chance:
        widest = _WHOLE * (facts.high - facts.low)
        if wide < widest:
            return Finding(PASS if ratios[case] <= limit else INCONCLUSIVE, measured, threshold)
        measured, threshold = f"{apart(wide, widest, 2)} wide ({case})", f"< {widest:g}"
    message = (
        f"On {case} at size {size:,}, its intervals are {wide:.2g} wide, and its RMSE is "
        f"{np.sqrt(np.mean(found[case].errors ** 2)):.2g}."
    )
    replay = evidence.replay(found[case].tasks[0], truth=True)
    fault = f"its intervals are too wide to inform on {case}"
    return Finding(FAIL, measured, threshold, message, fault, replay, brief="too wide", case=case)
