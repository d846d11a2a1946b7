"""Checks that need no statistics: one bad replicate fails them."""

import numpy as np
import pandas as pd

from ..execution.replicate import REPEAT
from ..summaries.headline import replay_command
from .evidence import Evidence
from .invariance import changes
from .verdict import FAIL, PASS, SKIPPED, Check, Thresholds

BOUNDED = ("delta", "ks", "kuiper")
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
    if evidence.measure not in BOUNDED or rows.empty:
        return Check("range", SKIPPED, "no bounded values")
    low, high = rows["estimate"].min(), rows["estimate"].max()
    measured, limit = f"{low:z.3g} to {high:z.3g}", f"[0, 1] ± {limits.range:g}"
    if -limits.range <= low and high <= 1 + limits.range:
        return Check("range", PASS, measured, limit)
    worst = rows.loc[(rows["estimate"] - 0.5).abs().idxmax()]
    message = (
        f"{evidence.measure} lies between 0 and 1, but the estimate for {worst['input']} of "
        f"{worst['case']} is {worst['estimate']:.3g}."
    )
    return Check("range", FAIL, measured, limit, message)


def repeatable(evidence: Evidence, limits: Thresholds) -> Check:
    moved = changes(evidence, REPEAT)
    if not moved:
        return Check("repeatable", SKIPPED, "nothing to repeat")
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
