"""results/population.md and its figure: the population profile."""

import time
from functools import partial

import numpy as np

import harness
import refcases
from harness.planning.profiles import PROFILES, own_estimators
from harness.reporting import extracts, reproducing
from harness.scoring import credit
from harness.text import markdown_table

from .. import fixed_samples as fixed
from ..runs import row_of_profile, together
from ..study import RESULTS, Row, Study, page

_DIGITS = 4  # of an estimate


def references(labels):
    """What the models' true values cost, and how exact they are."""
    seconds, errors = [], []
    for label in labels:
        start = time.perf_counter()
        errors.append(float(refcases.generated(int(label.partition("=")[2])).reference().error))
        seconds.append(time.perf_counter() - start)
    return {
        "median seconds": np.median(seconds),
        "most seconds": max(seconds),
        "error": max(errors),
    }


def rows():
    labels = tuple(PROFILES["population"].cases(0))
    yield Row("references", partial(references, labels), [fixed.problems(labels, "delta")])
    for name in own_estimators("delta"):
        yield row_of_profile(name, "population", digits=_DIGITS)


def coverage_by_trait(results):
    own = results.population.query("estimator == 'copula'").groupby("trait", sort=False)
    rows = [
        [trait, part["models"].max(), *(f"{share:.2f}" for share in part["coverage_of_effects"])]
        for trait, part in own
    ]
    sizes = results.population["size"].unique()
    return markdown_table(["trait", "models", *(f"{size:,}" for size in sorted(sizes))], rows)


def render(measured):
    with together(measured[name] for name in own_estimators("delta")) as results:
        harness.report(results.folder, formats="html", figures="population")
        figure = (results.folder / "figures/population.png").read_bytes()
    cost = measured["references"]
    text = page(
        "# The default estimators on generated models",
        "<!-- Written by tests/benchmarks/studies/population.py. -->",
        "Generated models 10,000 to 10,199, to which no estimate was tuned. "
        "[The manual](../docs/generated.md) defines the figures. On one core, δ took "
        f"{cost['median seconds']:.2f} s in the median and {cost['most seconds']:.1f} s at most. "
        f"Its largest stated error is {cost['error']:.2e}.",
        "![Each default estimator's RMSE over the floor, on 200 models](population.png)",
        extracts.population_section(credit.credited(results), None),
        "### Coverage of copula, by trait and size",
        "Of its 95% intervals, on the inputs that have an effect.",
        coverage_by_trait(results),
        extracts.source_section(reproducing.provenance(results.run)),
    )
    return {RESULTS / "population.md": text, RESULTS / "population.png": figure}


STUDY = Study(rows, render)
