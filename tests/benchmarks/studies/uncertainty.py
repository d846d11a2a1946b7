"""results/uncertainty.md: the intervals of every measure, the forecast, and groups."""

import contextlib
from functools import partial

import numpy as np

import estimators
import harness
import refcases
from harness.analysis.ranks import ranked, settled_ranks
from harness.planning.subjects import builtin_case
from harness.text import markdown_table
from tests.fixtures.tiers import STUDIED

from .. import fixed_samples as fixed
from ..parallel import records
from ..study import RESULTS, Row, Study, page
from ..timing import seconds

MEASURES = [m for m in refcases.measures() if refcases.describe(m).moment_independent]
SIZES = (256, 1024, 4096)
# Not the population profile's models, which were in view when the intervals' width was set.
UNSEEN = tuple(f"generated:seed={seed}" for seed in range(10_300, 10_400))
PARTS = {"catalogue": tuple(STUDIED), "literature": tuple(refcases.names("literature"))}
RELATED = ("saltelli", "repeated", "chain")
FIRST_INPUTS = 10  # of a case with more
PILOT, LARGEST = 1024, 2**17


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


def simulated_intervals(labels, measure, replicates, sizes=SIZES, design="random"):
    return records(intervals, [(label, [measure], replicates, sizes, design) for label in labels])


def typical(rows):
    """The coverage, the coverage of inputs with an effect, and the median width."""
    return [rows["coverage"].mean(), rows["effects"].mean(), rows["width"].median()]


def on_unseen_models(labels, measure, replicates, sizes):
    """Other measures than δ take long to derive, and are tried only on models with few inputs."""
    if measure != "delta":
        labels = [label for label in labels if len(builtin_case(label).inputs) <= FIRST_INPUTS]
    found = simulated_intervals(labels, measure, replicates, sizes)
    return {"models": len(labels), "by size": [typical(own) for _, own in found.groupby("size")]}


def on_the_catalogue(names, measure, replicates, sizes):
    found, by_size = simulated_intervals(names, measure, replicates, sizes), []
    for _, own in found.groupby("size"):
        lowest = own.loc[own["coverage"].idxmin()]
        by_size.append([own["width"].median(), lowest["coverage"], lowest["case"]])
    return {"by size": by_size, "under 0.9": (found["coverage"] < 0.9).sum()}


def on_related_rows(names, measure, replicates, size, design):
    return typical(simulated_intervals(names, measure, replicates, [size], design))


def cost(measure, sizes):
    ratios = []
    for size in sizes:
        estimate = partial(estimators.estimate, *refcases.get("iman-pra").runs(size, 0), measure)
        ratios.append(seconds(partial(estimate, confidence=0.95)) / seconds(estimate))
    return ratios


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


def forecast(names, replicates):
    rows = records(forecasts, [(name, replicates) for name in names])
    apart, tied = rows[~rows["tied"]], rows[rows["tied"]]
    done, tried = apart[apart["rows"].isna()], apart.dropna(subset="needed")
    hits = [
        done["right"],
        tried["right"],
        tried["settled"],
        tried["needed"].between(tried["low"], tried["high"]),
        tied["rows"].isna(),
    ]
    return {
        "outcomes": [[each.astype(float).mean(), len(each)] for each in hits],
        "quartiles": (tried["rows"] / tried["needed"]).quantile([0.25, 0.5, 0.75]).tolist(),
        "not tried": (apart["rows"] > LARGEST).sum(),
    }


OUTCOMES = (  # in the order of `forecast`
    "called settled, and the ranks are right",
    "a table of the forecast size has the right ranks",
    "it settles them",
    "the rows needed lie in the 80% range",
    "a true tie is called settled",
)


def group(members, terms, correlation, size, replicates):
    """The first few terms of a normal sum, all of which are equally correlated."""
    cov = correlation + (1 - correlation) * np.eye(terms)
    case, groups = refcases.get("normal-additive", n=terms, cov=cov.tolist()), [range(members)]
    truth = float(case.reference(groups=groups).values[0])
    found = [
        estimators.delta(*case.runs(size, [5, k]), groups=groups, confidence=0.95, rng=k)
        for k in range(replicates)
    ]
    errors = np.array([each.values[0] for each in found]) - truth
    covered = np.mean([each.low[0] <= truth <= each.high[0] for each in found])
    return [truth, errors.mean(), np.sqrt(np.mean(errors**2)), covered]


GROUPS = {
    "3 of 5": (3, 5, 0),
    "10 of 100": (10, 100, 0),
    "10 of 20": (10, 20, 0),
    "10 of 20, all correlated by 0.3": (10, 20, 0.3),
    "10 of 11": (10, 11, 0),
    "10 of 10": (10, 10, 0),
    "50 of 100": (50, 100, 0),
}
FEW_INPUTS = tuple(name for name in STUDIED if name not in refcases.names("many-inputs"))
TIMED_SIZES = (256, 4096, 65_536)


def answers_of_default(measure, path):
    return fixed.answers(estimators.names(measure)[0], measure, path)


def small_forecast():
    """A pilot whose ranks are in doubt, and the table that follows it."""
    case = refcases.get("iman-pra")
    pilot = harness.convergence(*case.runs(PILOT, [2, 0]))
    found = pilot.forecast and (pilot.forecast.low, pilot.forecast.rows, pilot.forecast.high)
    return pilot.top, found, settled_ranks(table_of(case, PILOT, 0))


def rows():
    related = (*refcases.names("base"), "inert-inputs", "noisy-simulator")
    for measure in MEASURES:
        small = fixed.in_miniature(
            f"{measure}'s intervals", intervals, "ishigami", [measure], 2, [256]
        )
        answers = [answers_of_default(measure, "random"), small]
        yield Row(
            f"unseen: {measure}",
            partial(on_unseen_models, UNSEEN, measure, 6, SIZES),
            [fixed.problems(UNSEEN, measure), *answers],
        )
        for part, names in PARTS.items():
            yield Row(
                f"{part}: {measure}",
                partial(on_the_catalogue, names, measure, 40, SIZES),
                [fixed.problems(names, measure), *answers],
            )
        for design in RELATED:
            yield Row(
                f"{design}: {measure}",
                partial(on_related_rows, related, measure, 12, 2048, design),
                [fixed.problems(related, measure), answers_of_default(measure, design)],
            )
        yield Row(f"cost: {measure}", partial(cost, measure, TIMED_SIZES), answers[:1])
    yield Row(
        "forecast",
        partial(forecast, FEW_INPUTS, 6),
        [
            fixed.problems(FEW_INPUTS, "delta"),
            answers_of_default("delta", "random"),
            fixed.in_miniature("the forecast", small_forecast),
        ],
    )
    small = [fixed.in_miniature(f"a group of {k}", group, k, 6, 0.3, 400, 1) for k in (2, 4)]
    for name, arguments in GROUPS.items():
        yield Row(f"group: {name}", partial(group, *arguments, 4096, 20), small)


def by_measure(columns, cells_of):
    return markdown_table(["measure", *columns], [[m, *cells_of(m)] for m in MEASURES])


def typical_cell(found):
    return "{:.3f}, {:.3f}, {:.2f}".format(*found)


def worst_cell(found):
    return "{:.1f}; {:.2f} ({})".format(*found)


def render(measured):
    sizes, forecast = [f"{size:,} rows" for size in SIZES], measured["forecast"]
    short = sum(measured[f"{part}: {m}"]["under 0.9"] for part in PARTS for m in MEASURES)
    outcomes = zip(OUTCOMES, forecast["outcomes"], strict=True)
    groups = {name: measured[f"group: {name}"] for name in GROUPS}
    text = page(
        "# Intervals, forecasts and groups",
        "<!-- Written by tests/benchmarks/studies/uncertainty.py. -->",
        "## Intervals on unseen models",
        f"Generated models 10,300 to 10,399 for δ, and the {measured['unseen: ks']['models']} of "
        "those with at most ten inputs for the other measures, with 6 replicates. A cell has the "
        "intervals' coverage; their coverage on inputs that have an effect; and the median model's "
        "mean width in RMSEs, which is 3.92 for an exact interval. Only a model's first ten inputs "
        "are scored, and a reference that errs by over a quarter of the usual sampling error is "
        "not used.",
        by_measure(sizes, lambda m: map(typical_cell, measured[f"unseen: {m}"]["by size"])),
        "## Intervals on the catalogue",
        "The median width in RMSEs, and the lowest coverage of any case, from 40 replicates. With "
        "three inputs, one case's coverage is uncertain by about 0.025. The first table has the "
        f"{len(PARTS['catalogue'])} cases that were in view when the intervals' width was set.",
        by_measure(sizes, lambda m: map(worst_cell, measured[f"catalogue: {m}"]["by size"])),
        f"The second has the other {len(PARTS['literature'])}, which are tagged `literature`.",
        by_measure(sizes, lambda m: map(worst_cell, measured[f"literature: {m}"]["by size"])),
        f"Of all the cells of case, measure and size, {short} are under 0.90.",
        "## Related rows",
        "As in the first table, on the base cases, `inert-inputs` and `noisy-simulator`, with 12 "
        "replicates of 2,048 rows. The blocks are found from the data.",
        by_measure(RELATED, lambda m: (typical_cell(measured[f"{d}: {m}"]) for d in RELATED)),
        "## Cost",
        "The time with intervals over the time without, on `iman-pra`.",
        by_measure(
            [f"{size:,} rows" for size in TIMED_SIZES],
            lambda m: (f"{ratio:.1f}" for ratio in measured[f"cost: {m}"]),
        ),
        "## The forecast",
        f"For δ, from 6 pilot tables of {PILOT:,} rows on each of {len(FEW_INPUTS)} cases. The "
        "rows needed are the first size, in steps of √2, at which two new tables in a row are "
        "settled.",
        markdown_table(
            ["outcome", "share", "pilots"],
            [[name, f"{share:.0%}", pilots] for name, (share, pilots) in outcomes],
        ),
        "The forecast over the rows needed has the quartiles "
        + ", ".join(f"{ratio:.2f}" for ratio in forecast["quartiles"])
        + f". {forecast['not tried']} forecasts above {LARGEST:,} rows were not tried.",
        "## Groups",
        "Of the equal terms of a normal sum, from 20 replicates of 4,096 rows.",
        markdown_table(
            ["group", "true δ", "bias", "RMSE", "coverage"],
            [
                [name, f"{truth:.3f}", f"{bias:+.3f}", f"{rmse:.3f}", f"{covered:.2f}"]
                for name, (truth, bias, rmse, covered) in groups.items()
            ],
        ),
    )
    return {RESULTS / "uncertainty.md": text}


STUDY = Study(rows, render)
