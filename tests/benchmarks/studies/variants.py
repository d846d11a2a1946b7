"""results/variants.md: how much the leaderboard's settings matter."""

from harness.reporting import tables
from harness.scoring.credit import credited
from harness.text import markdown_table

from ..runs import row_of_profile, together
from ..study import RESULTS, Study, page

FORMS = [
    *("plischke", "plischke:form=published", "partition-kde", "partition-kde:scale=raw"),
    *("single-loop", "single-loop:form=absolute", "single-loop:form=absolute,scale=raw"),
    *("double-loop", "double-loop:scale=raw"),
]
PEERS = ["salib", "salib:resamples=100", "jaxgsa", "jaxgsa:bias_correct=True"]


def rows():
    for name in FORMS + PEERS:
        yield row_of_profile(name, "small", [1024], 8)


def ranking(measured, names, columns):
    with together(measured[name] for name in names) as results:
        found = tables.ranking_tables(credited(results)._standings)
    return markdown_table(found[0].header[:columns], [r[:columns] for t in found for r in t.rows])


def render(measured):
    text = page(
        "# Other settings",
        "<!-- Written by tests/benchmarks/studies/variants.py. -->",
        "The base cases at 1,024 evaluations, with 8 replicates. "
        "[The manual](../docs/scores.md#the-score) defines the score.",
        "## Published forms",
        "Our variants beside [the settings](../docs/estimators.md#published-forms) that bring them "
        "closest to the published methods. All of it is our code. The double loop is model-based, "
        "and is ranked apart.",
        ranking(measured, FORMS, 6),
        "## The peers",
        "As on the leaderboard; then SALib with its default 100 resamples, and jaxgsa with "
        "`bias_correct=True`, which is not its default.",
        ranking(measured, PEERS, 8),
    )
    return {RESULTS / "variants.md": text}


STUDY = Study(rows, render)
