"""Prints results/variants.md: how much the leaderboard's settings matter."""

import tempfile

import harness
from harness.reporting import tables
from harness.scoring.credit import credited
from harness.text import markdown_table

FORMS = [
    *("plischke", "plischke:form=published", "partition-kde", "partition-kde:scale=raw"),
    *("single-loop", "single-loop:form=absolute", "single-loop:form=absolute,scale=raw"),
    *("double-loop", "double-loop:scale=raw"),
]
PEERS = ["salib", "salib:resamples=100", "jaxgsa", "jaxgsa:bias_correct=True"]


def ranking(names, columns):
    with tempfile.TemporaryDirectory() as out:
        results = harness.run(None, names, profile="small", sizes=[1024], out=out, report=False)
    found = tables.ranking_tables(credited(results)._standings)
    return markdown_table(found[0].header[:columns], [r[:columns] for t in found for r in t.rows])


def main():
    sections = [
        "# Other settings",
        "<!-- Written by tests/benchmarks/variants.py. -->",
        "The base cases at 1,024 evaluations, with 8 replicates. "
        "[The manual](../docs/leaderboard.md#the-score) defines the score.",
        "## Published forms",
        "Our variants beside [the settings](../docs/estimators.md#published-forms) that bring them "
        "closest to the published methods. All of it is our code. The double loop is model-based, "
        "and is ranked apart.",
        ranking(FORMS, 6),
        "## The peers",
        "As on the leaderboard; then SALib with its default 100 resamples, and jaxgsa with "
        "`bias_correct=True`, which is not its default.",
        ranking(PEERS, 8),
    ]
    print("\n\n".join(sections))


if __name__ == "__main__":
    main()
