"""Writes results/measures.md: the other measures against their peers, and from black boxes."""

import os
import platform
import sys
import tempfile
import time
import warnings
from importlib.metadata import version

import numpy as np

import estimators
import harness
import refcases
from harness.text import markdown_table
from tests.benchmarks.speed import seconds
from tests.fixtures.black_boxes import FAMILY, hidden, misses

CASES = [name for name in refcases.names() if name not in refcases.names("many-inputs")]
GRIDS = ((CASES, 1024, 12), (refcases.names("base"), 16_384, 8))
TOO_SLOW = ("openturns-hsic", 16_384)  # about a minute a replicate
PACKAGES = ("SALib", "jaxgsa", "scipy", "scikit-learn", "openturns")


def accuracy(measure, cases, size, replicates):
    names = [name for name in estimators.names(measure) if (name, size) != TOO_SLOW]
    with tempfile.TemporaryDirectory() as out:
        options = {"sizes": [size], "replicates": replicates, "out": out, "report": False}
        summary = harness.run(cases, names, measure=measure, **options).summary
    rmse = summary.pivot_table("rmse", "case", "estimator", observed=True)
    ours, *peers = names
    for peer in peers or [None]:
        cells = [measure, f"{size:,}", f"{rmse[ours].median():.4f}"]
        cells.append(f"{rmse[ours].max():.3f} ({rmse[ours].idxmax()})")
        if peer is None:
            yield [*cells, "–", "–", "–", "–"]
            continue
        ratios = (rmse[peer] / rmse[ours]).dropna().sort_values()
        lost = ratios[ratios < 1]
        wins = ", ".join(f"{case} {ratio:.2f}" for case, ratio in lost.head(4).items())
        cells += [peer, f"{np.exp(np.log(ratios).mean()):.2f}"]
        cells += [f"{len(ratios) - len(lost)} of {len(ratios)}", wins or "–"]
        print(cells, file=sys.stderr)
        yield cells


def speed(measure):
    case = refcases.get("normal-additive")
    x = case.sample(16_384, rng=0)
    y = case.model(x)

    def timed(name):
        repeats = (1, False) if (name, len(y)) == TOO_SLOW else (21, True)
        return seconds(lambda: estimators.estimate(x, y, measure, name, rng=0), *repeats)

    ours, *peers = estimators.names(measure)
    own = timed(ours)
    for peer in peers:
        theirs = timed(peer)
        yield measure, peer, f"{own:.3g} s / {theirs:.3g} s", f"{own / theirs:.2g}"


def black_box(name):
    case = refcases.get(name)
    box, cells = hidden(case), [name]
    for measure in FAMILY:
        start = time.perf_counter()
        miss, bound = misses(case, box, [measure])[measure]
        cells.append(f"{miss:.0e} of {bound:.0e}, {time.perf_counter() - start:.0f} s")
    print(cells, file=sys.stderr)
    return cells


def main():
    warnings.simplefilter("ignore")
    peers = ", ".join(f"{package} {version(package)}" for package in PACKAGES)
    print("# The other measures\n")
    print(f"On {os.cpu_count()} cores, with Python {platform.python_version()}, {peers}.\n")
    print("## Accuracy\n")
    print("At 1,024 rows: 12 replicates of each case that has the measure and at most ten inputs.")
    print("At 16,384: 8 replicates of the base cases. Both estimators see the same samples.")
    print("A ratio is the peer's RMSE over ours, and the mean of ratios is geometric.\n")
    header = ["measure", "rows", "our median RMSE", "our worst", "peer", "mean ratio"]
    header += ["ours is lower on", "the peer's best wins"]
    rows = [row for measure in FAMILY for grid in GRIDS for row in accuracy(measure, *grid)]
    print(markdown_table(header, rows))
    print("\n## Time\n\nOn normal-additive at 16,384 rows, once warm.\n")
    rows = [row for measure in FAMILY for row in speed(measure)]
    print(markdown_table(["measure", "peer", "ours / theirs", "ratio"], rows))
    print("\n## Black boxes\n")
    print(
        "At the defaults of `refcases.custom`: the largest miss, the stated error and the time.\n"
    )
    print(markdown_table(["case", *FAMILY], map(black_box, ("gamma-ratio", "ishigami", "flood"))))


if __name__ == "__main__":
    main()
