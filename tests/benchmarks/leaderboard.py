"""Run the leaderboard and its smaller grids into results/, and write results/README.md.

python -m tests.benchmarks.leaderboard           # from the checkout's root
python -m tests.benchmarks.leaderboard --stored  # only the figures and pages
"""

import sys
from pathlib import Path

import estimators
import harness
import refcases
from harness.planning.subjects import resolve_estimator
from harness.reporting import extracts, reproducing, tables
from harness.scoring import credit, headline
from harness.storage.journal import TABLES
from harness.text import markdown_table, significant

RESULTS = Path(__file__).parents[2] / "results"
MEASURES = [m for m in refcases.measures()[1:] if refcases.describe(m).moment_independent]
FIGURES = ["heat-map", "error-time", "rmse", "overlap"]  # all six kinds would pass 15 MB
VARIANTS = ["salib:resamples=100", "jaxgsa:bias_correct=True"]
FORMS = [
    *("plischke", "plischke:form=published", "partition-kde", "partition-kde:scale=raw"),
    *("single-loop", "single-loop:form=absolute", "single-loop:form=absolute,scale=raw"),
    *("double-loop", "double-loop:scale=raw"),
]


def small_grids():
    given_data = [name for name in estimators.names() if not resolve_estimator(name).model_based]
    grids = {f"measures/{measure}": {"measure": measure} for measure in MEASURES}
    for design in refcases.designs():
        grids[f"designs/{design}"] = {"design": design, "estimators": given_data, "sizes": [1024]}
    grids["forms"] = {"estimators": FORMS, "sizes": [1024]}
    return grids | {"peers": {"estimators": ["salib", "jaxgsa", *VARIANTS], "sizes": [1024]}}


def run_all():
    common = {"overwrite": True, "report": False, "progress": True}
    harness.run(profile="full", out=RESULTS / "leaderboard", **common)
    for name, settings in small_grids().items():
        harness.run(profile="small", out=RESULTS / name, **settings, **common)
        for table in TABLES:  # no page shows them, and they follow from the estimates
            (RESULTS / name / table).unlink()


def stored(folder):
    return credit.credited(harness.load(RESULTS / folder))


def with_place(row):
    return f"{significant(row.score)} ({row.rank}{'=' * row.tied})"


def designs_table():
    cells, designs = {}, refcases.designs()
    for design in designs:
        for row in stored(f"designs/{design}").ranking.itertuples():
            covered = "" if row.coverage != row.coverage else f", {row.coverage:.0%}"
            cells.setdefault(row.estimator, {})[design] = (
                with_place(row) + covered + " †" * bool(row.unanswered)
            )
    rows = [[name, *(own.get(design, "–") for design in designs)] for name, own in cells.items()]
    return markdown_table(["estimator", *designs], rows)


def ranking(folder):
    [table] = tables.ranking_tables(stored(folder)._standings)
    return table


def page():
    results = stored("leaderboard")
    standings = results._standings
    variants = ranking("peers")
    measures = [[m, *row[:-2]] for m in MEASURES for row in ranking(f"measures/{m}").rows]
    peers = [(name, estimators.describe(name)) for name in estimators.names(None)]
    settings = [[name, peer.settings or "its defaults"] for name, peer in peers if peer.package]
    versions = results.run["versions"]
    libraries = ("SALib", "jaxgsa", "scipy", "scikit-learn", "openturns")
    sections = [
        "# Leaderboard",
        "<!-- Written by tests/benchmarks/leaderboard.py. -->",
        "Every estimator of δ, on every case. [leaderboard/index.html](leaderboard/index.html), "
        "opened from a clone, has each case's figures and tables, and what was skipped. "
        "[docs/benchmarks.md](../docs/benchmarks.md) says how to read the result.",
        "## δ from random samples",
        extracts.ranking_section(standings, "leaderboard/figures/heat-map.png"),
        " ".join(headline.cautions(results)),
        extracts.source_section(reproducing.provenance(harness.load(results.folder).run)),
        "## Published forms",
        "Our variants beside [the settings](../docs/estimators.md#published-forms) that bring them "
        "closest to the published methods, on the base cases at 1,024 evaluations with 8 "
        "replicates. All of it is our code.",
        markdown_table(
            variants.header[:-2],
            [row[:-2] for t in tables.ranking_tables(stored("forms")._standings) for row in t.rows],
        ),
        "## Sampling designs",
        "The base cases at 1,024 rows, with 8 replicates. A cell has the score, the rank within "
        "that design, and the coverage of any 95% intervals; † marks replicates with no answer. "
        "The floor is still that of 1,024 independent rows, of which the last three designs hold "
        "fewer.",
        designs_table(),
        "## Other measures",
        "The base cases at 256 and 1,024 rows, with 8 replicates. These measures have no floor, so "
        "a score is the geometric mean of the RMSE itself.",
        markdown_table(["measure", *variants.header[:-2]], measures),
        "## The peers' settings",
        f"With {', '.join(f'{name} {versions[name]}' for name in libraries)}.",
        markdown_table(["peer", "settings"], settings),
        "On the base cases at 1,024 rows, beside SALib with its default 100 resamples, and jaxgsa "
        "with `bias_correct=True`, which is not its default:",
        markdown_table(variants.header, variants.rows),
    ]
    return "\n\n".join(sections) + "\n"


if __name__ == "__main__":
    if "--stored" not in sys.argv:
        run_all()
    harness.report(RESULTS / "leaderboard", formats="html", figures=FIGURES)
    (RESULTS / "README.md").write_text(page(), "utf-8")
