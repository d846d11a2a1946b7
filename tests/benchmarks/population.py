"""Run the population profile, and write results/population.md and its figure."""

import shutil
import tempfile
import time

import numpy as np

import harness
from harness.planning.profiles import PROFILES
from harness.planning.subjects import builtin_case
from harness.reporting import extracts, reproducing
from harness.scoring import credit
from harness.text import markdown_table
from tests.benchmarks.sources import RESULTS


def references():
    seconds, errors = [], []
    for label in PROFILES["population"].cases(0):
        start = time.perf_counter()
        errors.append(float(builtin_case(label).reference().error))
        seconds.append(time.perf_counter() - start)
    return (
        f"On one core, δ took {np.median(seconds):.2f} s in the median and {max(seconds):.1f} s at "
        f"most. Its largest stated error is {max(errors):.2e}."
    )


def coverage_by_trait(results):
    own = results.population.query("estimator == 'copula'").groupby("trait", sort=False)
    rows = [
        [trait, part["models"].max(), *(f"{share:.2f}" for share in part["coverage_of_effects"])]
        for trait, part in own
    ]
    sizes = results.population["size"].unique()
    return markdown_table(["trait", "models", *(f"{size:,}" for size in sorted(sizes))], rows)


def main():
    timing = references()
    with tempfile.TemporaryDirectory() as out:
        results = harness.run(profile="population", out=out, progress=True)
        shutil.copy(results.folder / "figures/population.png", RESULTS)
    sections = [
        "# The default estimators on generated models",
        "<!-- Written by tests/benchmarks/population.py. -->",
        "Generated models 10,000 to 10,199, to which no estimate was tuned. "
        f"[The manual](../docs/generated.md) defines the figures. {timing}",
        "![Each default estimator's RMSE over the floor, on 200 models](population.png)",
        extracts.population_section(credit.credited(results), None),
        "### Coverage of copula, by trait and size",
        "Of its 95% intervals, on the inputs that have an effect.",
        coverage_by_trait(results),
        extracts.source_section(reproducing.provenance(results.run)),
    ]
    (RESULTS / "population.md").write_text("\n\n".join(sections) + "\n", "utf-8")


if __name__ == "__main__":
    main()
