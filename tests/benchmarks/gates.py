"""Prints results/gates.md: how often `compare` passes, fails or is inconclusive."""

import numpy as np

from harness.judging.changes import changes_of, judged
from harness.text import markdown_table

CELLS, INPUTS, RUNS = 6, 3, 1000
TAILS = {
    "normal": lambda rng, shape: rng.normal(size=shape),
    "t, 3 degrees": lambda rng, shape: rng.standard_t(3, shape),
    "Cauchy": lambda rng, shape: rng.standard_cauchy(shape),
}


def with_first(errors, place, value):
    changed = errors.copy()
    changed[place] = value
    return changed


CHANGES = {  # the new errors, from the old ones and from others of the same law
    "none": lambda old, other: old,
    "other random numbers": lambda old, other: other,
    "all errors halved": lambda old, other: old / 2,
    "all errors halved, other numbers": lambda old, other: other / 2,
    "all errors up by a tenth": lambda old, other: 1.1 * old,
    "all errors up by half, other numbers": lambda old, other: 1.5 * other,
    "all errors doubled, other numbers": lambda old, other: 2 * other,
    "one cell tripled, other numbers": lambda old, other: with_first(other, 0, 3 * other[0]),
    "one cell times 100": lambda old, other: with_first(old, 0, 100 * old[0]),
    "one replicate at 1": lambda old, other: with_first(old, (0, 0), 1),
    "one replicate at 2e5": lambda old, other: with_first(old, (0, 0), 2e5),
}


def status(old, new):
    errors = (np.sqrt(np.mean(side**2, axis=2)) for side in (old, new))
    results = judged(changes_of(list(zip(*errors, strict=True))), alpha=0.01, tolerance=0.01)[1]
    return "fail" if "worse" in results else "inconclusive" if "inconclusive" in results else "pass"


def outcomes(change, tails, replicates, runs):
    rng = np.random.default_rng(replicates)
    pairs = 0.01 * TAILS[tails](rng, (runs, 2, CELLS, replicates, INPUTS))
    return [status(old, CHANGES[change](old, other)) for old, other in pairs]


def shares(found):
    return " / ".join(f"{found.count(k) / RUNS:.1%}" for k in ("pass", "inconclusive", "fail"))


if __name__ == "__main__":
    print("# `compare` on simulated errors\n")
    print("<!-- Written by tests/benchmarks/gates.py. -->\n\nEach entry is the share")
    print(f"of {RUNS:,} comparisons that pass / are inconclusive / fail, at the default settings.")
    print(f"A run has {CELLS} cells of {INPUTS} inputs, and errors of scale 0.01.")
    for replicates in (20, 5):
        rows = [
            [change, *(shares(outcomes(change, tails, replicates, RUNS)) for tails in TAILS)]
            for change in CHANGES
        ]
        print(f"\n## {replicates} replicates\n\n{markdown_table(['change', *TAILS], rows)}")
