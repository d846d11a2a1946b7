"""Checks that need no statistics: one bad replicate fails them."""

import numpy as np
import pandas as pd

import refcases

from ..errors import abbreviate
from ..planning.tasks import REPEAT
from ..reporting.commands import replay_command
from .evidence import Evidence
from .invariance import changes, unprobed
from .rules import FAIL, INCONCLUSIVE, PASS, SKIPPED
from .verdict import Check, Thresholds

_MOST_DECLINED = 0.25  # of the counted cases; of the fresh ones, half
_KINDS = {
    "runs": ("error", "crash", "timeout", "output"),
    "shape": ("shape",),
    "finite": ("non-finite",),
    "budget": ("budget",),
}


def _replicates(evidence: Evidence) -> pd.DataFrame:
    rows = evidence.rows[~evidence.rows["case"].isin(evidence.suite.awkward)]
    return rows.drop_duplicates(["case", "size", "replicate"])


def no_failures(evidence: Evidence, name: str) -> Check:
    run, rows = evidence.results.run, _replicates(evidence)
    described = run["estimators"][evidence.estimator]
    if name == "budget" and not described["model_based"]:
        return Check(name, SKIPPED, "given data")
    bad = rows[rows["status"].astype(str).str.startswith(_KINDS[name])]
    measured = f"{len(bad)} of {len(rows)} replicates fail"
    if bad.empty:
        return Check(name, PASS, measured, "0")
    first = next(bad.itertuples())
    message = f"On {first.case} at size {first.size}, replicate {first.replicate}: {first.status}."
    if described["spec"]:
        message += f" Rerun it with: {replay_command(run, first)}"
    return Check(name, FAIL, measured, "0", message)


def in_range(evidence: Evidence, limits: Thresholds) -> Check:
    rows = evidence.rows[~evidence.rows["case"].isin(evidence.suite.awkward)].dropna(
        subset="estimate"
    )
    facts = refcases.describe(evidence.measure)
    if not facts.moment_independent or rows.empty:
        return Check("range", SKIPPED, "no bounded values")
    values, noise = rows["estimate"], facts.undershoot / np.sqrt(rows["size"].astype(float))
    beyond = np.maximum(facts.low - noise - values, values - facts.high)
    measured, top = f"{values.min():z.3g} to {values.max():z.3g}", f"{facts.high:g}"
    bottom = f"−{facts.undershoot:g}/√N" if facts.undershoot else f"{facts.low:g}"
    limit = f"[{bottom}, {top.replace('inf', '∞')}] ± {limits.range:g}"
    if beyond.max() <= limits.range:
        return Check("range", PASS, measured, limit)
    worst = rows.loc[beyond.idxmax()]
    span = f"between {facts.low:g} and {top}" if facts.high < np.inf else f"above {facts.low:g}"
    message = (
        f"{evidence.measure} lies {span}, but the estimate for {worst['input']} of "
        f"{worst['case']} is {worst['estimate']:.3g}."
    )
    return Check("range", FAIL, measured, limit, message)


def cases_covered(evidence: Evidence) -> Check | None:
    """Whether the estimator declined so much that a pass would say little. None if it did not."""
    counted, fresh = evidence.suite.counted, evidence.suite.fresh
    answered = evidence.answered(counted + fresh)
    if picky := [case for case in answered if evidence.declined(case)]:
        message = f"On {abbreviate(picky)} it answered only the replicates that it chose."
        return Check("cases", INCONCLUSIVE, f"{len(picky)} partly answered", "none", message)
    left = [[case for case in cases if case not in answered] for cases in (counted, fresh)]
    if not any(left):
        return None
    too_many = len(left[0]) > _MOST_DECLINED * len(counted) or 2 * len(left[1]) > len(fresh)
    message = f"The verdict does not cover {abbreviate(left[0] + left[1])}, with no answer."
    if too_many:
        message += " Name the cases that the estimator is meant for with --case."
    measured = f"{len(left[0] + left[1])} of {len(counted + fresh)} unanswered"
    return Check("cases", INCONCLUSIVE if too_many else SKIPPED, measured, message=message)


def repeatable(evidence: Evidence, limits: Thresholds) -> Check:
    if check := unprobed(evidence, "repeatable", REPEAT, "nothing to repeat"):
        return check
    moved = changes(evidence, REPEAT)
    largest = float(np.max(np.concatenate(list(moved.values()))))
    same = largest <= limits.repeatable
    message = (
        "The same sample and seed gave a different answer. Take an rng argument and draw all "
        "random numbers from it."
    )
    status = PASS if same else FAIL
    return Check(
        "repeatable",
        status,
        f"change {largest:.2g}",
        f"≤ {limits.repeatable:g}",
        "" if same else message,
    )
