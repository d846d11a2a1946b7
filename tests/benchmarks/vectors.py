"""Writes results/vectors.md: several outputs, and weighted rows."""

import contextlib
import runpy
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np

import estimators
import harness
import refcases
from estimators.shared.weights import effective_count
from harness.planning.subjects import builtin_case
from harness.text import markdown_table
from tests.benchmarks.speed import seconds
from tests.benchmarks.uncertainty import FIRST_INPUTS, MEASURES, UNSEEN, by_measure, each, section

GLUE = runpy.run_path(str(Path(__file__).parents[2] / "examples/glue.py"))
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


def jointly(title, measure, method, replicates, size=4096):
    case = builtin_case(CASES[title])
    if len(case.outputs) > estimators.describe(method).outputs:
        return
    truth, level = np.asarray(case.reference(measure)), None if method == PEER else 0.95
    found, times = [], []
    for k in range(replicates):
        x, y, start = *case.runs(size, [6, k]), time.perf_counter()
        found.append(estimators.estimate(x, y, measure, method, confidence=level))
        times.append(time.perf_counter() - start)
    values = np.array(found)
    covered = level and np.mean([(e.low <= truth) & (truth <= e.high) for e in found])
    yield {
        **{"case": title, "measure": measure, "estimator": method},
        "RMSE": f"{rms(values - truth):.4f}",
        "inert input": f"{values[:, truth == 0].mean():.4f}" if 0 in truth else "–",
        "coverage": f"{covered:.2f}" if level else "–",
        "seconds": f"{np.median(times):.2f}",
    }


def series(steps):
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
    return (
        f"`analyze` took {together:.0f} s for {steps:,} steps of 4,096 rows and ten inputs. That "
        f"is {together / apart:.2f} of the time of {steps:,} calls of `estimators.delta` that give "
        f"the same intervals and p-values, and {together / bare:.1f} times that of calls that give "
        "neither."
    )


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


def ratio_and_coverage(rows):
    return f"{np.exp(np.log(rows['ratio']).mean()):.2f}, {rows['coverage'].mean():.3f}"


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


def main():
    section(
        "# Several outputs, and weighted rows", "<!-- Written by tests/benchmarks/vectors.py. -->"
    )
    methods = [("delta", "copula", 16), ("wasserstein", "wasserstein", 16)]
    table = each(jointly, [(title, *method) for title in CASES for method in methods])
    if not estimators.describe(PEER).missing():
        peer = [row for title in CASES for row in jointly(title, "wasserstein", PEER, 3)]
        table = table.from_records([*table.to_dict("records"), *peer])
    section(
        "## One value for a vector",
        "From 4,096 rows, with 16 replicates of our estimators and 3 of the peer. The normal cases "
        "with three outputs have random matrices and one inert input; with four inputs, the "
        f"outputs determine the other three. `{PEER}`: {estimators.describe(PEER).settings}. Its "
        "entropic transport lifts every index, as it warns; its option `dummy` measures that "
        "floor, and was not used.",
        markdown_table(list(table), table.sort_values("measure", kind="stable").to_numpy()),
    )
    section("## A series", series(1000))
    unseen = each(weighted, [(label, ["delta"], 4) for label in UNSEEN])
    base = each(weighted, [(name, MEASURES, 12) for name in refcases.names("base")])
    glue = each(weighted, [("glue", ["delta"], 60)])
    kinds = {"100 unseen models, 4 replicates": unseen, "the GLUE example, 60 replicates": glue}
    rows = [
        [name, *(ratio_and_coverage(g) for _, g in t.groupby("size"))] for name, t in kinds.items()
    ]
    section(
        "## Weighted rows",
        "A cell has the RMSE over that of unweighted rows of the same effective number, as a "
        "geometric mean over cases, and then the coverage of 95% intervals. The design is "
        "`importance`, but for GLUE. For δ:",
        markdown_table(["cases", "1,024 rows", "4,096 rows"], rows),
        "For each measure, on the base cases with 12 replicates:",
        by_measure(base, "size", ratio_and_coverage),
    )
    tests = each(p_values, [(kind, size, 150) for kind in WEIGHTS for size in (300, 2000)])
    rows = [
        [kind, f"{size:,}", *(f"{(g['p'] <= a).mean():.3f}" for a in (0.05, 0.01))]
        for (kind, size), g in tests.groupby(["kind", "size"], sort=False)
    ]
    section(
        "The share of 450 p-values that fall under a level, for inputs with no effect:",
        markdown_table(["weights", "rows", "0.05", "0.01"], rows),
    )


if __name__ == "__main__":
    main()
