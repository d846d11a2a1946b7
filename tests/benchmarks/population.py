"""Run the published models, and write results/population.md and the figures of docs/generated.md.

The estimates are too many to keep in results/. They stay in deltabench-out, and are reused.
"""

import shutil
import time
from pathlib import Path

import numpy as np

import harness
import refcases
from harness.planning.profiles import PROFILES
from harness.planning.subjects import builtin_case
from harness.reporting import extracts, population, reproducing
from harness.scoring import credit
from harness.text import markdown_table

ROOT = Path(__file__).parents[2]
PAIRS = {"emulator-data": "copula", "emulator": "copula-sobol"}
SIZES = [256, 1024]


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


def run(name, **settings):
    out = ROOT / "deltabench-out" / name
    return harness.run(profile="population", out=out, progress=True, **settings)


def by_trait(results, columns):
    """`columns` has a function of a trait and its models' labels under each title."""
    rows = []
    for trait in ("all", *refcases.traits()):
        own = [c for c, case in results.run["cases"].items() if trait in ("all", *case["tags"])]
        rows.append([trait, len(own), *(column(trait, own) for column in columns.values())])
    return markdown_table(["trait", "models", *columns], rows)


def coverage(results, name, size):
    table = results.population.set_index(["trait", "estimator", "size"])["coverage_of_effects"]
    return lambda trait, _: f"{table[trait, name, size]:.2f}"


def against_counterpart(results, name, size):
    squares = results._by_model.set_index(["estimator", "size", "case"])["error"].sort_index() ** 2

    def cell(trait, own):
        ours, theirs = (squares[each, size][own].mean() for each in (name, PAIRS[name]))
        return f"{(ours / theirs) ** 0.5:.2f}, {coverage(results, name, size)(trait, own)}"

    return cell


def main():
    timing, usual = references(), run("population")
    names = [*PAIRS.values(), *PAIRS]
    slow = run("population-emulators", estimators=names, sizes=SIZES, replicates=1)
    (ROOT / "docs/generated").mkdir(exist_ok=True)
    shutil.copy(usual.folder / "figures/population.png", ROOT / "docs/generated")
    shutil.copy(slow.folder / "figures/traits.png", ROOT / "docs/generated")
    covered = {f"{size:,}": coverage(usual, "copula", size) for size in (*SIZES, 4096)}
    pairs = {f"{n}, {size:,}": against_counterpart(slow, n, size) for n in PAIRS for size in SIZES}
    sections = [
        "# Unseen models",
        "<!-- Written by tests/benchmarks/population.py. -->",
        "Generated models 10,000 to 10,199, to which no estimator was tuned. "
        f"[docs/generated.md](../docs/generated.md) defines the figures. {timing}",
        "## The default estimators",
        extracts.population_section(credit.credited(usual), None),
        "### Coverage of copula, by trait and size",
        "Of its 95% intervals, on the inputs that have an effect.",
        by_trait(usual, covered),
        extracts.source_section(reproducing.provenance(usual.run)),
        "## The emulators",
        "With one replicate a model, whose RMSE tends to read a little low.",
        *map(extracts._markdown, population.overall_tables(slow)),
        "### Against their counterparts, by trait",
        "The root mean square, over models, of the RMSE over the floor, as a multiple of that of "
        "`copula` or `copula-sobol` on the same runs; then the coverage where there is an effect.",
        by_trait(slow, pairs),
        extracts.source_section(reproducing.provenance(slow.run)),
    ]
    (ROOT / "results/population.md").write_text("\n\n".join(sections) + "\n", "utf-8")


if __name__ == "__main__":
    main()
