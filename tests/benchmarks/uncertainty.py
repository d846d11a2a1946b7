"""Writes results/uncertainty.md: the intervals of every measure, the forecast, and groups."""

import contextlib
import sys
import warnings
from functools import partial

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import estimators
import harness
import refcases
from harness.analysis.ranks import ranked, settled_ranks
from harness.planning.subjects import builtin_case
from harness.text import markdown_table
from tests.benchmarks.speed import seconds

MEASURES = [m for m in refcases.measures() if refcases.describe(m).moment_independent]
SIZES = (256, 1024, 4096)
# Not the population profile's models, which were in view when the intervals' width was set.
UNSEEN = [f"generated:seed={seed}" for seed in range(10_300, 10_400)]
RELATED = ("saltelli", "repeated", "chain")
FIRST_INPUTS = 10  # of a case with more
PILOT, LARGEST = 1024, 2**17


def each(function, arguments):
    """The rows of all the calls."""
    found = Parallel(n_jobs=-1)(delayed(quietly)(function, *given) for given in arguments)
    return pd.DataFrame([row for rows in found for row in rows])


def quietly(function, *arguments):
    with warnings.catch_warnings(action="ignore"):
        return list(function(*arguments))


def intervals(label, measures, replicates, sizes=SIZES, design="random"):
    case, truths = builtin_case(label), {}
    for measure in measures:
        with contextlib.suppress(refcases.NoReference):
            truths[measure] = case.reference(measure)
    for size in sizes:
        samples = [case.runs(size, [1, size, k], design) for k in range(replicates)]
        for measure, reference in truths.items():
            truth, error = np.asarray(reference)[:FIRST_INPUTS], float(reference.error)
            if error > 0.1 * refcases.describe(measure).scale / np.sqrt(size):
                continue  # too rough to judge by
            found = [
                estimators.estimate(x[:, :FIRST_INPUTS], y, measure, confidence=0.95)
                for x, y in samples
            ]
            values, low, high = np.array([[e.values, e.low, e.high] for e in found]).swapaxes(0, 1)
            covered = (low <= truth) & (truth <= high)
            yield {
                **{"case": label, "measure": measure, "size": size, "design": design},
                "coverage": covered.mean(),
                "effects": covered[:, truth > 0].mean() if truth.any() else np.nan,
                "width": (high - low).mean() / np.sqrt(np.mean((values - truth) ** 2)),
            }


def by_measure(rows, columns, cell, title="{:,} rows"):
    kinds = list(dict.fromkeys(rows[columns]))
    cells = rows.groupby(["measure", columns])
    body = [[m, *(cell(cells.get_group((m, kind))) for kind in kinds)] for m in MEASURES]
    return markdown_table(["measure", *map(title.format, kinds)], body)


def typical(rows):
    means = rows[["coverage", "effects"]].mean()
    return f"{means['coverage']:.3f}, {means['effects']:.3f}, {rows['width'].median():.2f}"


def worst(rows):
    lowest = rows.loc[rows["coverage"].idxmin()]
    return f"{rows['width'].median():.1f}; {lowest['coverage']:.2f} ({lowest['case']})"


def cost(measure):
    for size in (256, 4096, 65_536):
        estimate = partial(estimators.estimate, *refcases.get("iman-pra").runs(size, 0), measure)
        yield f"{seconds(partial(estimate, confidence=0.95)) / seconds(estimate):.1f}"


def forecasts(name, replicates):
    """Each pilot that leaves ranks in doubt is followed by a new table of the forecast size."""
    case = refcases.get(name)
    truth = np.asarray(case.reference())
    for k in range(replicates):
        pilot = harness.convergence(*case.runs(PILOT, [2, k]))
        order = np.argsort(-truth, kind="stable")[: pilot.top + 1]
        row = {"case": name, "tied": np.diff(truth[order]).max() > -1e-6}
        table = pilot.parts[PILOT]
        if pilot.forecast:
            row |= {"low": pilot.forecast.low, "rows": pilot.forecast.rows}
            row["high"] = pilot.forecast.high
            if row["tied"] or pilot.forecast.rows > LARGEST:
                yield row
                continue
            table = table_of(case, pilot.forecast.rows, [3, k])
            row["needed"] = needed(case, pilot.top, k)
        leaders = table.sort_values("rank", kind="stable").index[: pilot.top]
        right = not row["tied"] and np.array_equal(leaders, order[: pilot.top])
        yield row | {"settled": settled_ranks(table) >= pilot.top, "right": right}


def table_of(case, size, seed):
    return ranked(estimators.estimate(*case.runs(size, seed), "delta", confidence=0.95))


def needed(case, top, k):
    """The first size, in steps of √2, at which two new tables in a row are settled."""
    sizes, before = (round(PILOT * 2 ** (step / 2)) for step in range(15)), False
    for size in sizes:
        if (now := settled_ranks(table_of(case, size, [4, size, k])) >= top) and before:
            return size
        before = now
    return np.inf


def forecast_table(rows):
    apart, tied = rows[~rows["tied"]], rows[rows["tied"]]
    done, tried = apart[apart["rows"].isna()], apart.dropna(subset="needed")
    ratios = (tried["rows"] / tried["needed"]).quantile([0.25, 0.5, 0.75])
    facts = [
        ("called settled, and the ranks are right", done["right"]),
        ("a table of the forecast size has the right ranks", tried["right"]),
        ("it settles them", tried["settled"]),
        ("the rows needed lie in the 80% range", tried["needed"].between(tried.low, tried.high)),
        ("a true tie is called settled", tied["rows"].isna()),
    ]
    body = [[name, f"{hits.astype(float).mean():.0%}", len(hits)] for name, hits in facts]
    return (
        markdown_table(["outcome", "share", "pilots"], body)
        + "\n\nThe forecast over the rows needed has the quartiles "
        + ", ".join(f"{ratio:.2f}" for ratio in ratios)
        + f". {(apart['rows'] > LARGEST).sum()} forecasts above {LARGEST:,} rows were not tried."
    )


def groups(name, members, **parameters):
    case = refcases.get("normal-additive", **parameters)
    truth = float(case.reference(groups=[members]).values[0])
    found = [
        estimators.delta(*case.runs(4096, [5, k]), groups=[members], confidence=0.95, rng=k)
        for k in range(20)
    ]
    errors = np.array([each.values[0] for each in found]) - truth
    covered = np.mean([each.low[0] <= truth <= each.high[0] for each in found])
    rmse = np.sqrt(np.mean(errors**2))
    return [name, f"{truth:.3f}", f"{errors.mean():+.3f}", f"{rmse:.3f}", f"{covered:.2f}"]


def group_table():
    def equal(n, rho=0):
        return {"n": n, "cov": (rho + (1 - rho) * np.eye(n)).tolist()}

    rows = [
        groups("3 of 5", range(3), **equal(5)),
        groups("10 of 100", range(10), **equal(100)),
        groups("10 of 20", range(10), **equal(20)),
        groups("10 of 20, all correlated by 0.3", range(10), **equal(20, 0.3)),
        groups("10 of 11", range(10), **equal(11)),
        groups("10 of 10", range(10), **equal(10)),
        groups("50 of 100", range(50), **equal(100)),
    ]
    return markdown_table(["group", "true δ", "bias", "RMSE", "coverage"], rows)


def section(*parts):
    print(*parts, sep="\n\n", end="\n\n", flush=True)
    print(parts[0], file=sys.stderr)


def main():
    section(
        "# Intervals, forecasts and groups", "<!-- Written by tests/benchmarks/uncertainty.py. -->"
    )
    few = [label for label in UNSEEN if len(builtin_case(label).inputs) <= FIRST_INPUTS]
    unseen = each(intervals, [(c, MEASURES if c in few else ["delta"], 6) for c in UNSEEN])
    section(
        "## Intervals on unseen models",
        f"Generated models 10,300 to 10,399 for δ, and the {len(few)} of those with at most ten "
        "inputs for the other measures, with 6 replicates. A cell has the intervals' coverage; "
        "their coverage on inputs that have an effect; and the median model's mean width in RMSEs, "
        "which is 3.92 for an exact interval. Only a model's first ten inputs are scored, and a "
        "reference that errs by over a quarter of the usual sampling error is not used.",
        by_measure(unseen, "size", typical),
    )
    catalogue = each(intervals, [(name, MEASURES, 40) for name in refcases.names()])
    short = catalogue[catalogue["coverage"] < 0.9]
    section(
        "## Intervals on the catalogue",
        "The median width in RMSEs, and the lowest coverage of any case, from 40 replicates. With "
        "three inputs, one case's coverage is uncertain by about 0.025.",
        by_measure(catalogue, "size", worst),
        f"{len(short)} of the {len(catalogue):,} cells of case, measure and size are under 0.90.",
    )
    names = [*refcases.names("base"), "inert-inputs", "noisy-simulator"]
    related = each(intervals, [(c, MEASURES, 12, [2048], d) for d in RELATED for c in names])
    section(
        "## Related rows",
        "As in the first table, on the base cases, `inert-inputs` and `noisy-simulator`, with 12 "
        "replicates of 2,048 rows. The blocks are found from the data.",
        by_measure(related, "design", typical, "{}"),
    )
    section(
        "## Cost",
        "The time with intervals over the time without, on `iman-pra`.",
        markdown_table(
            ["measure", "256 rows", "4,096", "65,536"], [[m, *cost(m)] for m in MEASURES]
        ),
    )
    cases = [name for name in refcases.names() if name not in refcases.names("many-inputs")]
    section(
        "## The forecast",
        f"For δ, from 6 pilot tables of {PILOT:,} rows on each of {len(cases)} cases. The rows "
        "needed are the first size, in steps of √2, at which two new tables in a row are settled.",
        forecast_table(each(forecasts, [(name, 6) for name in cases])),
    )
    section(
        "## Groups",
        "Of the equal terms of a normal sum, from 20 replicates of 4,096 rows.",
        group_table(),
    )


if __name__ == "__main__":
    main()
