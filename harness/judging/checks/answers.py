"""Does it answer, and is the answer of the right form? One bad replicate fails these."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...errors import abbreviate
from ...planning.status import Kind
from ...planning.tasks import LARGER, Outcome, Task
from ..evidence import Evidence
from ..rules import FAIL, INCONCLUSIVE, PASS, SKIPPED
from .finding import Finding

_MOST_DECLINED = 0.25  # of the counted cases; of the fresh ones, half
_NOISE = 8  # over √N: ten times a noisy estimator's standard deviation. Beyond it lies a fault
_COARSEST = 0.005  # the step of a rounding that matters, on δ's scale
_COUNTS = 5  # over N: a finer step may come from counting rows
_ENOUGH_VALUES = 5  # different ones, to tell rounding from chance


def _replicates(evidence: Evidence) -> Iterator[tuple[Task, Outcome]]:
    """The smallest first. Beyond the planned sizes, running out of time or memory is no failure."""
    tried = evidence.cases + evidence.suite.generated
    cells = [(size, case) for case in tried for size in evidence.answers[case]]
    for size, case in sorted(cells, key=lambda cell: cell[0]):
        variant = LARGER if size > evidence.largest(case) else ""
        for number, outcome in evidence.answers[case][size].items():
            if not variant or outcome.values is not None or outcome.status.shows_a_fault:
                yield Task(case, evidence.estimator, size, number, variant), outcome


def _none_fails(evidence: Evidence, kinds: tuple[Kind, ...], fault: str) -> Finding:
    replicates = list(_replicates(evidence))
    bad = [(task, o.status) for task, o in replicates if o.status.kind in kinds]
    measured = f"{len(bad)} of {len(replicates)} replicates fail"
    if not bad:
        return Finding(PASS, measured, "0")
    drawn = evidence.suite.drawn  # a case that has a name is the better witness
    task, status = min(bad, key=lambda one: (not one[1].shows_a_fault, one[0].case in drawn))
    message = f"On {task.case} at size {task.size}, replicate {task.replicate}: {status}."
    fault = f"{fault} on {task.case} at size {task.size:,}" if status.shows_a_fault else ""
    return Finding(FAIL, measured, "0", message, fault, evidence.replay(task), case=task.case)


def runs(evidence: Evidence) -> Finding:
    """Exceptions and crashes. Lack of time or memory fails it too, but shows no fault."""
    kinds = Kind.ERROR, Kind.CRASH, Kind.TIMEOUT, Kind.OUTPUT
    finding = _none_fails(evidence, kinds, "stops with an error")
    if not (finding.fault and evidence.never_answers):
        return finding
    message = (
        "It failed every trial call, so nothing more was run. That may be a fault, or it may need "
        f"other arguments or settings than it got. {finding.message}"
    )
    return finding._replace(message=message, fault="")


def shape(evidence: Evidence) -> Finding:
    """An answer that is not one number an input."""
    return _none_fails(evidence, (Kind.SHAPE,), "does not return one value an input")


def finite(evidence: Evidence) -> Finding:
    """NaN from an empty class, or from an overflow that only large samples reach."""
    return _none_fails(evidence, (Kind.NON_FINITE,), "returns NaN or infinite values")


def budget(evidence: Evidence) -> Finding:
    """A model-based estimator that spends more runs than it was given."""
    if not evidence.model_based:
        return Finding(SKIPPED, "given data")
    return _none_fails(evidence, (Kind.BUDGET,), "exceeds its budget")


def digits(evidence: Evidence) -> Finding:
    """Estimates rounded for print, which leaves an error that no sample removes."""
    answered = [(task, o.values) for task, o in _replicates(evidence) if o.values is not None]
    if not answered:
        return Finding(SKIPPED, "no answers")
    values = np.unique(np.concatenate([values for _, values in answered]))
    finest = _COARSEST * min(map(evidence.scale, evidence.cases))
    finest = max(finest, _COUNTS / answered[-1][0].size)
    limit = f"step < {finest:.2g}"
    for decimals in range(12):
        step, rounded = 10.0**-decimals, values.round(decimals)
        varied = len(np.unique(rounded)) >= _ENOUGH_VALUES
        if step >= finest and varied and np.allclose(values, rounded, 0, 1e-4 * step):
            message = f"Every estimate is a multiple of {step:g}. Return them in full."
            fault, replay = f"estimates are rounded to {step:g}", evidence.replay(answered[0][0])
            return Finding(FAIL, f"step {step:g}", limit, message, fault, replay)
    return Finding(PASS, "no coarse rounding", limit)


def range_(evidence: Evidence) -> Finding:
    """Values that the measure cannot take. They show a fault only if they are gross, and usual."""
    facts, slack = evidence.measure, evidence.limits.range
    rows = evidence.rows[evidence.rows["case"].isin(evidence.cases)].dropna(subset="estimate")
    if not facts.moment_independent or rows.empty:
        return Finding(SKIPPED, "no bounded values")
    values, root = rows["estimate"], np.sqrt(rows["size"].astype(float))
    beyond = np.maximum(facts.low - facts.undershoot / root - values, values - facts.high) - slack
    measured, top = f"{values.min():z.3g} to {values.max():z.3g}", f"{facts.high:g}"
    bottom = f"−{facts.undershoot:g}/√N" if facts.undershoot else f"{facts.low:g}"
    limit = f"[{bottom}, {top.replace('inf', '∞')}] ± {slack:g}"
    if beyond.max() <= 0:
        return Finding(PASS, measured, limit)
    shows_a_fault = _is_usual(rows, beyond * root > _NOISE * facts.scale)
    witnesses = shows_a_fault if shows_a_fault.any() else beyond > 0
    if (named := witnesses & ~rows["case"].isin(evidence.suite.drawn)).any():
        witnesses = named
    row = rows.loc[(beyond * root)[witnesses].idxmax()]
    span = f"between {facts.low:g} and {top}" if facts.high < np.inf else f"above {facts.low:g}"
    message = (
        f"{facts.name} lies {span}, but the estimate for {row['input']} of {row['case']} is "
        f"{row['estimate']:.3g}."
    )
    fault = ""
    if shows_a_fault.any():
        fault = f"returns {row['estimate']:.3g} on {row['case']}, though {facts.symbol} lies {span}"
    task = Task(row["case"], evidence.estimator, int(row["size"]), int(row["replicate"]))
    return Finding(FAIL, measured, limit, message, fault, evidence.replay(task), case=task.case)


def _is_usual(rows: pd.DataFrame, is_gross: pd.Series) -> pd.Series:
    """Those of an input that is gross in most replicates of its case's largest size.

    A consistent estimator may be wild on few rows, or now and then.
    """
    is_largest = rows["size"] == rows.groupby("case", observed=True)["size"].transform("max")
    cells = is_gross.groupby([rows["case"], rows["input"], rows["size"]], observed=True)
    return is_gross & is_largest & (cells.transform("mean") > 0.5) & (cells.transform("size") > 1)


def cases(evidence: Evidence) -> Finding | None:
    """An estimator that declines so much that a pass would say little."""
    if evidence.never_answers:  # it declined nothing
        return None
    counted, fresh = evidence.suite.counted, evidence.suite.drawn
    answered = evidence.answered(counted + fresh)
    if picky := [case for case in answered if evidence.declined(case)]:
        message = f"On {abbreviate(picky)} it answered only the replicates that it chose."
        measured = f"{len(picky)} partly answered"
        return Finding(INCONCLUSIVE, measured, "none", message, case=picky[0])
    left = [[case for case in part if case not in answered] for part in (counted, fresh)]
    if not any(left):
        return None
    too_many = len(left[0]) > _MOST_DECLINED * len(counted) or 2 * len(left[1]) > len(fresh)
    message = f"The verdict does not cover {abbreviate(left[0] + left[1])}, with no answer."
    if too_many:
        message += " Name the cases that the estimator is meant for with --case."
    measured = f"{len(left[0] + left[1])} of {len(counted + fresh)} unanswered"
    status, case = INCONCLUSIVE if too_many else SKIPPED, (left[0] + left[1])[0]
    return Finding(status, measured, message=message, case=case)
