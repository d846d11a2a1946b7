"""Prints results/samples.md: `copula` on every design. Arguments choose among its parts."""

import sys
import warnings
import zlib

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import estimators
import refcases
from harness.text import figure, markdown_table

BASE, MANY = refcases.names("base"), refcases.names("many-inputs")
FRESH = [f"random:{seed}" for seed in range(100, 104)]  # no constant was chosen on these
CASES = [name for name in refcases.names() if name not in MANY] + FRESH
METHOD = """\
The catalogue's cases and four fresh ones. `noisy` is six runs a point, with the last input hidden
and drawn anew, and `crossed` is each point under six policies. Most ratios rest on 16 to 20
replicates, those of cases with over 20 inputs on three, and those of `sparse-1000` on one.
`repeated` gives exactly the estimate of its base points, so its spread shows a ratio's noise."""
RUNS = 6  # at each point of a noisy or crossed sample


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
    warnings.simplefilter("ignore", estimators.SampleWarning)
    (case, truth), frames = case_of(name), []
    for k in range(count):
        rng = np.random.default_rng([zlib.crc32(name.encode()), n, k])
        if design == "copula-sobol":
            frame = pd.DataFrame({"delta": estimators.get(design)(case, n, rng)})
        else:
            x, y = drawn(case, design, n, rng)
            frame = estimators.delta(x, y, confidence=confidence, rng=rng).to_frame()
        frame = frame.head(len(truth)).reset_index(drop=True)
        frames.append(frame.assign(truth=truth[: len(frame)], input=frame.index))
    table = pd.concat(frames).assign(case=name, design=design, n=n)
    return table.assign(square=(table["delta"] - table["truth"]) ** 2)


def study(cells, confidence=None):
    return pd.concat(Parallel(-1)(delayed(replicates)(*cell, confidence) for cell in cells))


def rmse(table):
    return table.groupby("case")["square"].mean() ** 0.5


def spread(ratios):
    worst = f"{ratios.max():.2f} ({ratios.idxmax()})"
    return [
        figure(np.exp(np.log(ratios).mean()), 2),
        worst,
        f"{sum(ratios > 1.25)} of {len(ratios)}",
    ]


def related():
    names = [name for name in CASES if case_of(name)[0].independent]
    rows = []
    for points in (256, 2048):
        alone = study((name, "random", points, 40) for name in names)
        for design in ("saltelli", "repeated", "noisy", "crossed"):
            widths = {name: len(case_of(name)[1]) for name in names}
            factor = {"saltelli": None, "repeated": 4}.get(design, RUNS)
            found = study((k, design, points * (factor or widths[k] + 1), 20) for k in names)
            shared = alone[
                alone["input"] <= alone["case"].map(found.groupby("case")["input"].max())
            ]
            rows.append([design, f"{points:,}", *spread(rmse(found) / rmse(shared))])
    title = "Related rows: RMSE over that of as many independent rows as there are base points"
    return title, ["design", "base points", "geometric mean", "largest", "above 1.25"], rows


def nets():
    counts, rows = dict.fromkeys(MANY, 3) | {"sparse-1000": 1, "ishigami": 80}, []
    for n in (1024, 4096, 16384):
        found = study(
            (name, design, n, counts.get(name, 16))
            for design in ("random", "sobol", "halton", "copula-sobol")
            for name in CASES + MANY
        )
        errors = {design: rmse(part) for design, part in found.groupby("design", sort=False)}
        random = errors.pop("random")
        for design, error in errors.items():
            ratios = error / random
            rows.append([design, f"{n:,}", *spread(ratios), spread(ratios[BASE])[1]])
    header = ["points", "size", "geometric mean", "largest", "above 1.25", "largest on a base case"]
    return "Nets: RMSE over that of `copula` on random points", header, rows


def honesty():
    names = [*BASE[2:], "normal-additive", "exp-sine", "zero-inflated", "dominant-input", FRESH[0]]
    found = study(
        (
            (name, design, n, 80 if name == "inert-inputs" else 30)
            for design in refcases.designs()
            for n in (8, 16, 64, 256, 1024)
            for name in [*names, "inert-inputs"]
            if design != "saltelli" or case_of(name)[0].independent
        ),
        0.95,
    )
    found["covered"] = found["truth"].between(found["low"], found["high"])
    rows = []
    for (design, n), part in found.groupby(["design", "n"], sort=False):
        coverage, inert = part.groupby("case")["covered"].mean(), part[part["truth"] == 0]
        rows.append(
            [
                design,
                f"{n:,}",
                figure(coverage.mean(), 2),
                f"{coverage.min():.2f} ({coverage.idxmin()})",
                figure(inert["delta"].mean()),
                figure(np.mean(inert["p_value"] <= 0.05)),
            ]
        )
    header = ["design", "rows", "coverage", "lowest", "inert mean", "inert p ≤ 0.05"]
    return "Intervals, inert inputs and p-values", header, rows


def few_rows():
    found = study((name, "random", n, 200) for n in (16, 32, 64, 128) for name in BASE)
    rows = [[n, figure(np.mean(rmse(part) ** 2) ** 0.5)] for n, part in found.groupby("n")]
    return "Few independent rows: RMSE over the base cases", ["rows", "RMSE"], rows


PARTS = {part.__name__: part for part in (related, nets, honesty, few_rows)}

if __name__ == "__main__":
    print("# `copula` on other samples\n")
    print(f"<!-- Written by tests/benchmarks/samples.py. -->\n\n{METHOD}")
    for name in sys.argv[1:] or PARTS:
        title, header, rows = PARTS[name]()
        print(f"\n## {title}\n\n{markdown_table(header, rows)}", flush=True)
