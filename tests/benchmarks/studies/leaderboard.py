"""results/README.md and its figure, from the stored boards."""

import tempfile
from functools import cache

import numpy as np

import estimators
import harness
import refcases
from harness.leaderboard import board
from harness.leaderboard.result import VARIANT, Section
from harness.reporting import tables
from harness.scoring.credit import shown
from harness.storage.manifest import peers_libraries
from harness.text import markdown_table, significant

from ..study import RESULTS, Study
from .boards import BASE, DESIGNS, JOINT, MEASURES, contributed

STUDIES = {
    "faults.md": "the verdict on planted faults, and on correct estimators",
    "alarms.md": "each check's false alarms on random estimators",
    "pack.md": "what the two levels of the pack pass and catch",
    "dependence.md": "what assuming independence costs",
    "conditional.md": "the error and the cost of conditional δ",
    "detectors.md": "how often independent rows are taken for a design",
    "gates.md": "the false alarms and the power of `compare`",
    "population.md": "the default estimators on 200 generated models, by trait",
    "variants.md": "the published forms of our variants, and the peers at other settings",
    "emulators.md": "the emulators on hard models, and at other budgets",
    "samples.md": "`copula` on related rows, on nets and on few rows",
    "uncertainty.md": "intervals, forecasts and groups",
    "vectors.md": "several outputs, and weighted rows",
    "measures.md": "the other measures over the catalogue, and where a peer wins",
    "derived.md": "references derived from a black box",
    "speed.md": "time and memory",
    "paper/index.html": "the experiment of the 2011 paper",
    "audit/index.html": "printed figures beside computed ones",
}
OURS = {"given data": "copula", "model-based": "copula-sobol"}


@cache
def section(name):
    stored = board.read(name)
    return Section(name, stored.title, stored.rows, stored.run)


def ranking(name):
    return "\n\n".join(map(tables.as_markdown, section(name).tables(timed=True)))


def without_failures(name):
    whole = section(name)
    given_data = whole.standings.by_case.query("kind == 'given data'")
    failed = set(given_data.loc[given_data["unanswered"] > 0, "case"])
    rest = Section(name, "", whole.rows[~whole.rows["case"].isin(failed)], whole.run)
    rows = rest.table.query("kind == 'given data'").itertuples()
    listed = ", ".join(f"{shown(row.estimator)} {significant(row.score, 3)}" for row in rows)
    return (
        "A refusal counts as the worst answer, and jaxgsa refuses a discrete output or an estimate "
        f"outside [0, 1], as it documents. Without the {len(failed)} cases on which any "
        f"given-data estimator gave no answer, the scores are: {listed}."
    )


def scores(name):
    """A row a case, and a column an estimator."""
    return section(name).standings.by_case.pivot(index="case", columns="estimator", values="score")


def by_trait():
    unseen, errors = section("unseen"), scores("unseen")
    names, rows = list(unseen.table["estimator"]), []
    for trait in refcases.traits():
        own = errors.loc[[c for c, case in unseen.run["cases"].items() if trait in case["tags"]]]
        medians = (own[name].dropna().quantile(0.5) for name in names)
        rows.append([trait, len(own), *map(significant, medians)])
    return markdown_table(["trait", "models", *map(shown, names)], rows)


def where_others_win():
    rows = []
    for row in section("unseen").table.itertuples():
        if row.estimator not in OURS.values():
            ratios = [
                (own[row.estimator] / own[OURS[row.kind]]).dropna()
                for own in map(scores, ("unseen", "catalogue"))
            ]
            wins = [f"{sum(each < 1 - 1e-5)} of {len(each)}" for each in ratios]
            best = ratios[1][ratios[1] < 1].nsmallest(2)
            cases = ", ".join(f"{case} {significant(ratio)}" for case, ratio in best.items())
            rows.append([shown(row.estimator), OURS[row.kind], *wins, cases or "–"])
    header = ["estimator", "against", "unseen models", "catalogue", "its best cases, as a ratio"]
    return markdown_table(header, rows)


def verdict_row(name, entry):
    verdict = entry["verdict"]
    remarks = list(verdict["faults"])
    if verdict["open"]:
        remarks.append(f"in doubt: {', '.join(verdict['open'])}")
    resolution = verdict["resolution"] if verdict["parts"]["values"] == "sound" else "–"
    outcome = verdict["status"]
    if verdict["failed"]:
        outcome += f": {', '.join(verdict['failed'])}"
    return [shown(name), verdict["summary"], resolution, "; ".join(remarks) or "–", outcome]


def verdicts(entries):
    header = ["estimator", "correctness", "resolution", "faults", "default verdict"]
    return markdown_table(header, [verdict_row(*item) for item in entries])


def others():
    return [section(f"measure-{m}") for m in MEASURES] + [section(f"joint-{m}") for m in JOINT]


def unusual_verdicts():
    """Those that were not made at the defaults, grouped by their settings."""
    groups = {}
    for own in (section("unseen"), *others()):
        for name, entry in own.run["estimators"].items():
            if settings := entry["verdict"].get("settings"):
                sizes = ", ".join(f"{size:,}" for size in settings.get("sizes", []))
                text = f"{settings['replicates']} replicates"
                if sizes:
                    text += f" at {sizes} rows"
                joint = " on several outputs" if own.name.startswith("joint") else ""
                groups.setdefault(text, {})[f"`{name}`{joint}"] = None
    return "; ".join(f"{text} for {', '.join(names)}" for text, names in groups.items())


def designs():
    whole = section("catalogue")
    rows = whole.rows[whole.rows["case"].isin(BASE) & (whole.rows["size"] == 1024)]
    columns = {"random": Section("", "", rows, whole.run)}
    columns |= {design: section(f"design-{design}") for design in DESIGNS}
    cells = {}
    for design, own in columns.items():
        for row in own.table.query("kind == 'given data'").itertuples():
            text = f"{significant(row.score)} ({row.rank}{'=' if row.tied else ''})"
            text += "" if np.isnan(row.coverage) else f", {row.coverage:.0%}"
            name = row.estimator
            cells.setdefault(name, {})[design] = f"{text} †" if row.unanswered else text
    rows = [[shown(name), *(own.get(each, "–") for each in columns)] for name, own in cells.items()]
    return markdown_table(["estimator", *columns], rows)


def measures(prefix, names):
    rows = []
    for name in names:
        given_data, *model_based = section(f"{prefix}-{name}").tables()
        rows += [[name, *row] for row in given_data.rows]
        rows += [[f"{name}, model-based", *row] for table in model_based for row in table.rows]
    return markdown_table(["measure", *given_data.header], rows)


def peers():
    methods = {name: estimators.describe(name) for name in estimators.names(None)}
    rows = [[name, m.settings or "its defaults"] for name, m in methods.items() if m.package]
    rows += [[name, row.entry["spec"]] for name, row in contributed().items()]
    versions = {
        k: v for own in (*others(), section("unseen")) for k, v in own.run["versions"].items()
    }
    libraries = ("scipy", "scikit-learn", *peers_libraries())
    return [
        f"With {', '.join(f'{name} {versions[name]}' for name in libraries)}.",
        markdown_table(["peer", "settings"], rows),
    ]


def page():
    troubled = [
        (f"{name}, for {own.name.removeprefix('measure-').replace('joint-', 'joint ')}", entry)
        for own in others()
        for name, entry in own.run["estimators"].items()
        if entry["verdict"]["correctness"] != "sound"
    ]
    sections = [
        "# Leaderboard",
        "<!-- Written by tests/benchmarks/studies/leaderboard.py. -->",
        "Twelve estimators of δ, on the same problems. A score is the RMSE as a multiple of the "
        "sampling floor, so lower is better, and = marks a tie within noise. "
        "The manual [defines it](../docs/scores.md#the-score), and says how to "
        "[add your own row](../docs/leaderboard.md). "
        f"“{VARIANT}” and “(deltabench)” mark our code for a published method, not its authors'.",
        "![Each estimator's score on unseen models and on the catalogue](leaderboard.png)",
        "## Unseen models",
        "These are [generated models](../docs/generated.md) 10,200 to 10,299, on which no "
        "estimator was tuned. Coverage is that of 95% intervals. Seconds are the median for a "
        "replicate, with any intervals, on one core of a shared machine. Its load varied, so "
        "they are good to a factor of about three; [speed.md](speed.md) has fair ratios.",
        ranking("unseen"),
        without_failures("unseen"),
        "### By trait",
        "The median model's RMSE over the floor.",
        by_trait(),
        "## The catalogue",
        "Our estimators were developed with these cases in view, and the peers were not. "
        "[leaderboard/index.html](leaderboard/index.html), opened from a clone, has each case's "
        "figures and tables, and each failure.",
        ranking("catalogue"),
        without_failures("catalogue"),
        "## Where others win",
        "On how many cases an estimator has a lower error than our default of its kind. Noise "
        "decides some of them.",
        where_others_win(),
        "## Verdicts",
        "From [`validate`](../docs/validate.md). A slow estimator can be sound and still fail the "
        "default verdict, which also asks for small errors at 8,192 evaluations. The settings are "
        f"the defaults, except: {unusual_verdicts()}.",
        verdicts(section("unseen").run["estimators"].items()),
        "The output of `lognormal-multiplicative` spans many orders of magnitude. *Undecided* is "
        "no fault: a slow method reaches fewer rows in a verdict's minute.",
        "## Sampling designs",
        "The base cases at 1,024 rows, with 4 replicates. A cell has the score, the rank within "
        "that design, and the coverage of any 95% intervals; † marks replicates with no answer. "
        "The floor is still that of 1,024 independent rows, of which the last four designs hold "
        "fewer. `importance` needs an estimator that takes weights.",
        designs(),
        "## Other measures",
        "The base cases at 256 and 1,024 rows, with 8 replicates. These measures have no floor, so "
        "a score is the geometric mean of the RMSE itself.",
        measures("measure", MEASURES),
        "### Several outputs",
        "The cases tagged `vector`, at 256 and 1,024 rows with 4 replicates. δ takes at most three "
        "outputs, which leaves out `damped-response`. Its score is over the floor, and the "
        "others are plain RMSEs.",
        measures("joint", JOINT),
        *(["### Their verdicts, where not sound", verdicts(troubled)] if troubled else []),
        "UQpy's pick-freeze estimator needs independent inputs, and so declines too many of the "
        "verdict's cases for its values to be decided. Each of its samples costs several "
        "evaluations, so at the smallest budget noise takes some estimates well below 0, which "
        "the check `range` reports. Neither is a fault.",
        "## The peers' settings",
        *peers(),
        "## Other results",
        "\n".join(f"- [{file}]({file}): {about}" for file, about in STUDIES.items()),
        "`python -m tests.benchmarks` [regenerates](../CONTRIBUTING.md#regenerate) all of them.",
    ]
    return "\n\n".join(sections) + "\n"


def render(_):
    with tempfile.TemporaryDirectory() as out:
        figure = (harness.rank(out=out).folder / "leaderboard.png").read_bytes()
    return {RESULTS / "README.md": page(), RESULTS / "leaderboard.png": figure}


STUDY = Study(list, render)
