"""results/vectors.md: several outputs, and weighted rows."""

import contextlib
import runpy
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import estimators
import harness
import refcases
from estimators.shared.weights import effective_count
from harness.planning.subjects import builtin_case
from harness.text import markdown_table

from .. import fixed_samples as fixed
from ..parallel import records
from ..study import RESULTS, ROOT, Row, Study, page
from ..timing import seconds
from .uncertainty import FIRST_INPUTS, MEASURES, UNSEEN, answers_of_default, by_measure

GLUE = runpy.run_path(str(ROOT / "examples/glue.py"))
PEER = "jaxgsa-transport"


def three_outputs(inputs, seed=0):
    """A normal case whose last input is inert."""
    matrix = np.random.default_rng([seed, inputs]).normal(size=(3, inputs)).round(2)
    matrix[:, -1] = 0
    return refcases.get("normal-vector", matrix=matrix, cov=1).label


COLLINEAR = [[1, 1, 1, 1, 0], [1, 1.05, 1, 0.98, 0], [1, 1, 1.1, 1, 0]]
CASES = {
    **{name: name for name in refcases.names("vector")},
    **{f"3 outputs of {d} inputs": three_outputs(d) for d in (4, 5, 6, 8)},
    "3 collinear outputs": refcases.get("normal-vector", matrix=COLLINEAR, cov=1).label,
}


def rms(errors):
    return float(np.sqrt(np.mean(np.square(errors))))


def jointly(label, measure, method, replicates, size):
    case = builtin_case(label)
    truth, level = np.asarray(case.reference(measure)), None if method == PEER else 0.95
    found = []
    for k in range(replicates):
        x, y = case.runs(size, [6, k])
        found.append(estimators.estimate(x, y, measure, method, confidence=level))
    values = np.array(found)
    return {
        "RMSE": rms(values - truth),
        "inert input": values[:, truth == 0].mean() if 0 in truth else None,
        "coverage": level and np.mean([(e.low <= truth) & (truth <= e.high) for e in found]),
    }


def series(steps):
    """The time of `analyze`, and its ratios to separate calls with and without intervals."""
    rng = np.random.default_rng(0)
    x = rng.normal(size=(4096, 10))
    y = x @ np.cumsum(rng.normal(size=(10, steps)), axis=1)
    with tempfile.TemporaryDirectory() as folder:
        np.savez(file := Path(folder) / "series.npz", X=x, Y=y)
        together = seconds(partial(harness.analyze, file, "Y"), 1, False)
    apart, bare = (
        seconds(lambda o=options: [estimators.delta(x, step, **o) for step in y.T], 1, False)
        for options in ({"confidence": 0.95, "rng": 0}, {})
    )
    return [together, together / apart, together / bare]


def weighted(label, measures, replicates, sizes=(1024, 4096)):
    """Beside unweighted rows of the same effective number."""
    case = GLUE["posterior"]() if label == "glue" else builtin_case(label)
    draw = GLUE["weighted_runs"] if label == "glue" else case.weighted_runs
    for size in sizes:
        samples = [draw(size, [7, size, k]) for k in range(replicates)]
        equal = [case.runs(round(effective_count(s[2])), [8, k]) for k, s in enumerate(samples)]
        for measure in measures:
            with contextlib.suppress(refcases.NoReference):
                truth = np.asarray(case.reference(measure))[:FIRST_INPUTS]
                estimate = partial(estimators.estimate, measure=measure, confidence=0.95)
                found = [estimate(x[:, :FIRST_INPUTS], y, weights=w) for x, y, w in samples]
                plain = [estimate(x[:, :FIRST_INPUTS], y) for x, y in equal]
                yield {
                    **{"case": label, "measure": measure, "size": size},
                    "ratio": rms(np.array(found) - truth) / rms(np.array(plain) - truth),
                    "coverage": np.mean([(e.low <= truth) & (truth <= e.high) for e in found]),
                }


def ratio_and_coverage(labels, measure, replicates, sizes):
    """At each size: the geometric mean of the ratios of RMSEs, and the mean coverage."""
    found = records(weighted, [(label, [measure], replicates, sizes) for label in labels])
    return [
        [np.exp(np.log(own["ratio"]).mean()), own["coverage"].mean()]
        for _, own in found.groupby("size")
    ]


WEIGHTS = {
    "a normal likelihood": lambda x, rng: np.exp(-1.2 * (x[:, 0] ** 2 + x[:, 2] ** 2)),
    "lognormal": lambda x, rng: rng.lognormal(0, 1.2, len(x)),
    "two strata, 1 and 20": lambda x, rng: np.where(x[:, 0] > 1.3, 20.0, 1.0),
}


def p_values(kind, size, replicates):
    """Of inputs that stay independent of the output under the weights."""
    for k in range(replicates):
        rng = np.random.default_rng([9, size, k])
        x = rng.normal(size=(size, 4))
        y, weights = x[:, 0] + rng.normal(size=size), WEIGHTS[kind](x, rng)
        found = estimators.delta(x[:, 1:], y, weights=weights, confidence=0.95, rng=k)
        yield from ({"kind": kind, "size": size, "p": p} for p in found.p_values)


def false_alarms(kind, size, replicates):
    found = pd.DataFrame(p_values(kind, size, replicates))
    return [(found["p"] <= level).mean() for level in LEVELS]


LEVELS, SIZES, STEPS = (0.05, 0.01), (1024, 4096), 1000
METHODS = (("delta", "copula", 16), ("wasserstein", "wasserstein", 16), ("wasserstein", PEER, 3))
JOINT = [
    (title, measure, method, replicates)
    for measure, method, replicates in METHODS
    for title, label in CASES.items()
    if len(builtin_case(label).outputs) <= estimators.describe(method).outputs
]
TESTED = [(kind, size) for kind in WEIGHTS for size in (300, 2000)]


def rows():
    # The catalogue's cases stand for those with other matrices, whose references take seconds each.
    catalogue = tuple(refcases.names("vector"))
    for title, measure, method, replicates in JOINT:
        yield Row(
            f"{method} on {title}",
            partial(jointly, CASES[title], measure, method, replicates, 4096),
            [fixed.problems(catalogue, measure), fixed.answers(method, measure, "vectors")],
        )
    yield Row("series", partial(series, STEPS), [answers_of_default("delta", "random")])
    under_weights = answers_of_default("delta", "importance"), answers_of_default("delta", "random")
    yield Row(
        "weights: unseen",
        partial(ratio_and_coverage, UNSEEN, "delta", 4, SIZES),
        [fixed.problems(UNSEEN, "delta"), *under_weights],
    )
    glue = fixed.in_miniature("the GLUE example", GLUE["weighted_runs"], 8, 0)
    yield Row(
        "weights: glue",
        partial(ratio_and_coverage, ["glue"], "delta", 60, SIZES),
        [glue, *under_weights],
    )
    base = tuple(refcases.names("base"))
    for measure in MEASURES:
        answers = [answers_of_default(measure, path) for path in ("importance", "random")]
        yield Row(
            f"weights: {measure}",
            partial(ratio_and_coverage, base, measure, 12, SIZES),
            [fixed.problems(base, measure), *answers],
        )
    for kind, size in TESTED:
        small = fixed.in_miniature(f"p-values under {kind}", p_values, kind, 300, 1)
        yield Row(f"p-values: {kind}, {size}", partial(false_alarms, kind, size, 150), [small])


def joint_row(measured, title, measure, method):
    found = measured[f"{method} on {title}"]
    digits = {"RMSE": 4, "inert input": 4, "coverage": 2}
    cells = ("–" if found[key] is None else f"{found[key]:.{n}f}" for key, n in digits.items())
    return [title, measure, method, *cells]


def render(measured):
    def under_weights(name):
        return ("{:.2f}, {:.3f}".format(*cell) for cell in measured[f"weights: {name}"])

    sizes = [f"{size:,} rows" for size in SIZES]
    _, over_apart, over_bare = measured["series"]
    text = page(
        "# Several outputs, and weighted rows",
        "<!-- Written by tests/benchmarks/studies/vectors.py. -->",
        "## One value for a vector",
        "From 4,096 rows, with 16 replicates of our estimators and 3 of the peer. The normal cases "
        "with three outputs have random matrices and one inert input; with four inputs, the "
        f"outputs determine the other three. `{PEER}`: {estimators.describe(PEER).settings}. Its "
        "entropic transport lifts every index, as it warns; its option `dummy` measures that "
        "floor, and was not used.",
        markdown_table(
            ["case", "measure", "estimator", "RMSE", "inert input", "coverage"],
            [joint_row(measured, *row[:3]) for row in JOINT],
        ),
        "## A series",
        f"For {STEPS:,} steps of 4,096 rows and ten inputs, `analyze` took "
        f"{over_apart:.2f} of the time of {STEPS:,} calls of `estimators.delta` that give the "
        f"same intervals and p-values, and {over_bare:.1f} times that of calls that give neither.",
        "## Weighted rows",
        "A cell has the RMSE over that of unweighted rows of the same effective number, as a "
        "geometric mean over cases, and then the coverage of 95% intervals. The design is "
        "`importance`, but for GLUE. For δ:",
        markdown_table(
            ["cases", *sizes],
            [
                ["100 unseen models, 4 replicates", *under_weights("unseen")],
                ["the GLUE example, 60 replicates", *under_weights("glue")],
            ],
        ),
        "For each measure, on the base cases with 12 replicates:",
        by_measure(sizes, under_weights),
        "The share of 450 p-values that fall under a level, for inputs with no effect:",
        markdown_table(
            ["weights", "rows", *map(str, LEVELS)],
            [
                [kind, f"{size:,}", *(f"{s:.3f}" for s in measured[f"p-values: {kind}, {size}"])]
                for kind, size in TESTED
            ],
        ),
    )
    return {RESULTS / "vectors.md": text}


STUDY = Study(rows, render)
