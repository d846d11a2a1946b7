"""results/detectors.md: how often independent rows are taken for a design."""

from collections import Counter
from functools import partial

import numpy as np
from joblib import Parallel, delayed

from estimators.shared.layout import significance
from harness.text import markdown_table
from tests.fixtures import independent

from .. import fixed_samples as fixed
from ..study import RESULTS, Row, Study, page

ROWS = (100, 300, 2000)
# The tests were mended with the seeds below 1,000 in view.
FIRST_SEED, SAMPLES, _AT_ONCE = 10_000, 3000, 500
FAMILIES = {
    "alike": "1 to 30 independent inputs of one awkward law",
    "mixed": "the same, each of its own law",
    "exclusive": "2 to 6 events, of which one happens in each run",
    "generated": "[generated models](../docs/generated.md) 0 to 199, some with dependent inputs",
}


def alarms(family, rows, first, samples):
    starts = range(first, first + samples, _AT_ONCE)
    tallies = (delayed(independent.tally)(family, rows, (k, k + _AT_ONCE)) for k in starts)
    return dict(sum(map(Counter, Parallel(-1)(tallies)), Counter()))


def in_miniature():
    """Alarms are too rare to show a change. So this has the level, and a few p-values."""
    rng = np.random.default_rng(0)
    scores = rng.exponential(size=(3, 100))
    tests = significance.of_exclusion(scores), significance.of_few_stretches(scores[0] > 1)
    return np.log(significance.LEVEL), *tests, independent.tally("mixed", 100, (0, 20))


def rows():
    rests_on = [
        fixed.in_miniature("detectors", in_miniature),
        fixed.answers("copula", "delta", "sobol"),
    ]
    for family in FAMILIES:
        for size in ROWS:
            measure = partial(alarms, family, size, FIRST_SEED, SAMPLES)
            yield Row(f"{family}, {size}", measure, rests_on)


def render(measured):
    def cell(family, size):
        tally = measured[f"{family}, {size}"]
        names = ", ".join(name.replace("_", " ") for name in tally if name != "any")
        return f"{tally['any']} ({names})" if tally else "0"

    table = [[family, *(cell(family, size) for size in ROWS)] for family in FAMILIES]
    count = sum(tally.get("any", 0) for tally in measured.values())
    text = page(
        "# False alarms of the detectors of designs",
        "<!-- Written by tests/benchmarks/studies/detectors.py. -->",
        f"Every [detector](../docs/samples.md#what-is-found), the tests for a net and the test for "
        f"a drifting law were each asked about {SAMPLES:,} samples of independent rows a cell. A "
        f"cell counts the samples in which any of them found a design: in all, {count} of "
        f"{SAMPLES * len(measured):,}.",
        markdown_table(["inputs", *(f"{size:,} rows" for size in ROWS)], table),
        "\n".join(f"- *{name}*: {words}." for name, words in FAMILIES.items()),
        f"The awkward laws are: {', '.join(independent.MARGINALS)}. The output is continuous, "
        "rounded, or a rare event. The laws were in view while the tests were written. Of these "
        "seeds, only those of the exclusive events were.",
    )
    return {RESULTS / "detectors.md": text}


STUDY = Study(rows, render)
