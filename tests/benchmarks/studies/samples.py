"""results/samples.md: `copula` on every design."""

import warnings
import zlib
from functools import cache, partial

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import estimators
import refcases
from harness.text import figure, markdown_table
from tests.fixtures.tiers import STUDIED

from .. import fixed_samples as fixed
from ..study import RESULTS, Row, Study, page

BASE, MANY = refcases.names("base"), refcases.names("many-inputs")
FRESH = [f"random:{seed}" for seed in range(100, 104)]  # no constant was chosen on these
CASES = [name for name in STUDIED if name not in MANY] + FRESH
METHOD = """\
The catalogue's cases, except those tagged `literature`, and four fresh ones. `noisy` is six runs a
point, with the last input hidden and drawn anew, and `crossed` is each point under six policies.
Most ratios rest on 16 to 20 replicates, those of cases with over 20 inputs on three, and those of
`sparse-1000` on one. `repeated` gives exactly the estimate of its base points, so its spread shows
a ratio's noise."""
RUNS = 6  # at each point of a noisy or crossed sample


@cache
def case_of(name):
    case = refcases.random_case(int(name[7:])) if name in FRESH else refcases.get(name)
    return case, np.asarray(case.reference())


def drawn(case, design, n, rng):
    """A design of `Case.sample`, or one of two in which the last input is hidden noise."""
    if design not in ("noisy", "crossed"):
        return case.runs(n, rng, design)
    x = np.repeat(case.sample(n // RUNS, rng), RUNS, axis=0)
    if design == "crossed":  # with policies that do nothing
        return np.column_stack([x, np.arange(len(x)) % RUNS]), case.model(x, rng)
    x[:, -1] = case.sample(len(x), rng)[:, -1]
    return x[:, :-1], case.model(x, rng)


def replicates(name, design, n, count, confidence):
    (case, truth), frames = case_of(name), []
    for k in range(count):
        rng = np.random.default_rng([zlib.crc32(name.encode()), n, k])
        if design == "copula-sobol":
            frame = pd.DataFrame({"delta": estimators.get(design)(case, n, rng)})
        else:
            x, y = drawn(case, design, n, rng)
            with warnings.catch_warnings(action="ignore", category=estimators.SampleWarning):
                frame = estimators.delta(x, y, confidence=confidence, rng=rng).to_frame()
        frame = frame.head(len(truth)).reset_index(drop=True)
        frames.append(frame.assign(truth=truth[: len(frame)], input=frame.index))
    table = pd.concat(frames).assign(case=name, design=design, n=n)
    return table.assign(square=(table["delta"] - table["truth"]) ** 2)


@cache  # several rows are compared with the same random points
def simulated(cells, confidence=None):
    """Each cell is a case, a design, a size and a number of replicates."""
    return pd.concat(Parallel(-1)(delayed(replicates)(*cell, confidence) for cell in cells))


def rmse(table):
    return table.groupby("case")["square"].mean() ** 0.5


def spread(ratios):
    return {
        "geometric mean": np.exp(np.log(ratios).mean()),
        "largest": [ratios.max(), ratios.idxmax()],
        "above 1.25": [sum(ratios > 1.25), len(ratios)],
    }


def related(names, design, points, count):
    names = [name for name in names if case_of(name)[0].independent]
    alone = simulated(tuple((name, "random", points, 2 * count) for name in names))

    def runs_a_point(name):
        return {"saltelli": len(case_of(name)[1]) + 1, "repeated": 4}.get(design, RUNS)

    found = simulated(tuple((name, design, points * runs_a_point(name), count) for name in names))
    is_shown = alone["input"] <= alone["case"].map(found.groupby("case")["input"].max())
    return spread(rmse(found) / rmse(alone[is_shown]))


def on_a_net(counts, design, n):
    """`counts` has each case's number of replicates."""
    errors, of_random_points = (
        rmse(simulated(tuple((name, each, n, count) for name, count in counts.items())))
        for each in (design, "random")
    )
    ratios = errors / of_random_points
    return spread(ratios) | {"largest on a base case": spread(ratios[BASE])["largest"]}


def honesty(counts, design, n):
    cells = [(name, design, n, count) for name, count in counts.items()]
    if design == "saltelli":
        cells = [cell for cell in cells if case_of(cell[0])[0].independent]
    found = simulated(tuple(cells), 0.95)
    covered = found["truth"].between(found["low"], found["high"])
    coverage, inert = covered.groupby(found["case"]).mean(), found[found["truth"] == 0]
    return {
        "coverage": coverage.mean(),
        "lowest": [coverage.min(), coverage.idxmin()],
        "inert mean": inert["delta"].mean(),
        "inert p ≤ 0.05": np.mean(inert["p_value"] <= 0.05),
    }


def few_rows(names, n, count):
    errors = rmse(simulated(tuple((name, "random", n, count) for name in names)))
    return {"RMSE": np.mean(errors**2) ** 0.5}


RELATED = [(d, n) for n in (256, 2048) for d in ("saltelli", "repeated", "noisy", "crossed")]
NETS = [(d, n) for n in (1024, 4096, 16384) for d in ("sobol", "halton", "copula-sobol")]
HONESTY = [(d, n) for d in refcases.designs() for n in (8, 16, 64, 256, 1024)]
FEW_ROWS = [("random", n) for n in (16, 32, 64, 128)]


@fixed.witness
def on_design(design, n):
    """The study's own replicates. Under 200 rows they take another path than over."""
    for name in ("inert-inputs", "wing-weight", FRESH[0]):
        yield replicates(name, design, n, 1, None)["delta"]
    yield replicates("inert-inputs", design, n, 1, 0.95).select_dtypes("number").to_numpy()


def rows():
    problems = fixed.problems(tuple(STUDIED), "delta")
    random = [problems, fixed.answers("copula", "delta", "random")]
    for design, points in RELATED:
        measure = partial(related, CASES, design, points, 20)
        yield Row(f"related: {design}, {points}", measure, [*random, on_design(design, 1500)])
    counts = dict.fromkeys(CASES, 16) | dict.fromkeys(MANY, 3) | {"sparse-1000": 1, "ishigami": 80}
    for design, n in NETS:
        measure = partial(on_a_net, counts, design, n)
        yield Row(f"nets: {design}, {n}", measure, [*random, on_design(design, 1500)])
    names = [*BASE[2:], "normal-additive", "exp-sine", "zero-inflated", "dominant-input", FRESH[0]]
    counts = dict.fromkeys(names, 30) | {"inert-inputs": 80}
    for design, n in HONESTY:
        measure = partial(honesty, counts, design, n)
        yield Row(f"intervals: {design}, {n}", measure, [problems, on_design(design, n)])
    for design, n in FEW_ROWS:
        measure = partial(few_rows, BASE, n, 200)
        yield Row(f"few rows: {design}, {n}", measure, [problems, on_design(design, n)])


def cell_of(column, value):
    if column == "above 1.25":
        return "{} of {}".format(*value)
    if isinstance(value, list):
        return "{:.2f} ({})".format(*value)
    return figure(value, 2 if column in ("geometric mean", "coverage") else 3)


def table(measured, part, cells, header):
    found = [measured[f"{part}: {design}, {n}"] for design, n in cells]
    lines = [
        [design, f"{n:,}", *(cell_of(*item) for item in own.items())]
        for (design, n), own in zip(cells, found, strict=True)
    ]
    return markdown_table([*header, *found[0]], lines)


def render(measured):
    text = page(
        "# `copula` on other samples",
        "<!-- Written by tests/benchmarks/studies/samples.py. -->",
        METHOD,
        "## Related rows: RMSE over that of as many independent rows as there are base points",
        table(measured, "related", RELATED, ["design", "base points"]),
        "## Nets: RMSE over that of `copula` on random points",
        table(measured, "nets", NETS, ["points", "size"]),
        "## Intervals, inert inputs and p-values",
        table(measured, "intervals", HONESTY, ["design", "rows"]),
        "## Few independent rows: RMSE over the base cases",
        table(measured, "few rows", FEW_ROWS, ["design", "rows"]),
    )
    return {RESULTS / "samples.md": text}


STUDY = Study(rows, render)
