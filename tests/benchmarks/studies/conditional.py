"""results/conditional.md: the error, the coverage and the cost of conditional δ."""

import time
import warnings
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

import estimators
import refcases
from harness.planning.question import Question
from harness.planning.subjects import builtin_case
from harness.text import markdown_table

from .. import fixed_samples as fixed
from ..study import RESULTS, Row, Study, page

SIZES, REPLICATES, FIRST_SEED = (1024, 4096), 30, 1000
BUDGET = 2**26  # of a derived reference, for each input
NORMAL, NON_LINEAR, UNSEEN = "normal", "non-linear", "not in view"
QUESTIONS = [
    (NORMAL, "normal-additive", "X1"),
    (NORMAL, "normal-correlated", "X1"),
    (NORMAL, "negative-correlation", "X3"),
    (
        NORMAL,
        "normal-additive:weights=[1,1,1,0],cov=[[1,0,0,0.8],[0,1,0,0],[0,0,1,0],[0.8,0,0,1]]",
        "X1",
    ),
    (NORMAL, "normal-additive:n=5,rho=0.5", "X1,X2"),
    (NON_LINEAR, "lognormal-multiplicative:rho=0.5", "X1"),
    (NON_LINEAR, "uniform-sum", "X1"),
    *(
        (NON_LINEAR, name, z)
        for name in ("tail-dependence", "ishigami")
        for z in ("X1", "X2", "X3")
    ),
    (UNSEEN, "quadratic", "X1"),
    (UNSEEN, "spread-only", "X1"),
    (UNSEEN, "bimodal", "X2"),
    (UNSEEN, "discrete-input", "X1"),
    (UNSEEN, "zero-inflated", "X2"),
    (UNSEEN, "failure-indicator", "X1"),
]


def _truth(kind, case, question):
    if kind == UNSEEN:
        budget = BUDGET * len(case.inputs)
        case = refcases.custom(case.model, case.marginals, budget=budget, progress=False)
    return question.reference(case, "delta")


def estimates(case, given, size, seeds):
    """An array (replicates, [value, low, high, is a bound], inputs that are not given)."""
    found, is_scored = [], ~np.isin(case.inputs, given)
    for seed in seeds:
        with warnings.catch_warnings(action="ignore", category=estimators.SampleWarning):
            e = estimators.delta(*case.runs(size, seed), confidence=0.95, given=given)
        found.append(np.array([e.values, e.low, e.high, e.lower_bound])[:, is_scored])
    return np.array(found)


def cost(case, given, size):
    """The ratio of median CPU times, of calls that take turns."""
    times = []
    for seed in range(9):
        x, y = case.runs(size, seed)
        marks = [time.process_time()]
        for known in (given, None):
            estimators.delta(x, y, given=known)
            marks.append(time.process_time())
        times.append(np.diff(marks))
    conditional, plain = np.median(times, axis=0)
    return round(conditional / plain, 1)


def measured_on(kind, label, names, sizes, replicates):
    case, question = builtin_case(label), Question.asked(names)
    reference, given = _truth(kind, case, question), list(question.given)
    truth, error = np.asarray(reference), float(reference.error)
    found = {"truth": truth.round(3), "error": round(error, 4)}
    with threadpool_limits(1):
        for size in sizes:
            seeds = range(FIRST_SEED, FIRST_SEED + replicates)
            values, low, high, bounds = estimates(case, given, size, seeds).transpose(1, 0, 2)
            found[str(size)] = {
                "rmse": round(float(np.sqrt(np.mean((values - truth) ** 2))), 4),
                "mean": values.mean(axis=0).round(3),
                "coverage": round(
                    float(np.mean((low <= truth + error) & (truth - error <= high))), 3
                ),
                "bounds": round(float(bounds.mean()), 2),
            }
        return found | {"cost": cost(case, given, sizes[-1])}


def in_miniature():
    for label, given in (("normal-correlated", ["X1"]), ("ishigami", ["X1"])):
        yield estimates(builtin_case(label), given, 1500, [0])


def rows():
    rests_on = [fixed.in_miniature("conditional", in_miniature)]
    for kind, label, names in QUESTIONS:
        measure = partial(measured_on, kind, label, names, SIZES, REPLICATES)
        yield Row(f"{label} given {names}", measure, rests_on)


def render(measured):
    table = []
    for kind, label, names in QUESTIONS:
        row = measured[f"{label} given {names}"]
        few, many = (row[str(size)] for size in SIZES)
        table.append(
            [
                *(kind, "a sum whose X4 only borrows" if "cov=" in label else label, names),
                *(", ".join(f"{v:.3f}" for v in each) for each in (row["truth"], many["mean"])),
                *(f"{each['rmse']:.3f}, {each['coverage']:.0%}" for each in (few, many)),
                *(f"{many['bounds']:.0%}", row["cost"]),
            ]
        )
    header = ["kind", "case", "given", "truth", "mean", *(f"{n:,} rows" for n in SIZES)]
    text = page(
        "# Conditional δ",
        "<!-- Written by tests/benchmarks/studies/conditional.py. -->",
        f"[`estimators.delta(given=)`](../docs/conditional.md) on {REPLICATES} random samples of "
        "each size. A size's cell has the RMSE over the inputs that are not given, and the "
        f"coverage of 95% intervals. The other columns are for {SIZES[-1]:,} rows: the mean "
        "estimates, the share of them that were marked as lower bounds, and the CPU time as a "
        "multiple of the plain estimate's.",
        markdown_table([*header, "bounds", "cost"], table),
        "The normal and non-linear cases were in view while the method was written, on other "
        "seeds. The references of the rest are derived from the model, and err by up to "
        f"{max(row['error'] for row in measured.values()):.3f}.",
    )
    return {RESULTS / "conditional.md": text}


STUDY = Study(rows, render)
