"""results/gates.md: how often `compare` passes, fails or is inconclusive."""

from functools import partial

import numpy as np

from harness import defaults
from harness.judging.changes import changes_of, judged
from harness.text import markdown_table

from .. import fixed_samples as fixed
from ..study import RESULTS, Row, Study, page

CELLS, INPUTS, RUNS, REPLICATES = 6, 3, 1000, (20, 5)
STATUSES = ("pass", "inconclusive", "fail")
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
    changes = changes_of(list(zip(*errors, strict=True)))
    results = judged(changes, defaults.ALPHA, defaults.TOLERANCE)[1]
    return "fail" if "worse" in results else "inconclusive" if "inconclusive" in results else "pass"


def outcomes(change, tails, replicates, runs):
    rng = np.random.default_rng(replicates)
    pairs = 0.01 * TAILS[tails](rng, (runs, 2, CELLS, replicates, INPUTS))
    return [status(old, CHANGES[change](old, other)) for old, other in pairs]


def shares(change, replicates, runs):
    """For each law of the errors, the share of the comparisons that end in each status."""
    found = {tails: outcomes(change, tails, replicates, runs) for tails in TAILS}
    return {tails: [own.count(each) / runs for each in STATUSES] for tails, own in found.items()}


def rows():
    settings = fixed.Witness(
        "the defaults of compare", lambda: [defaults.ALPHA, defaults.TOLERANCE]
    )
    for change in CHANGES:
        for replicates in REPLICATES:
            name = f"{change}, {replicates} replicates"
            small = fixed.in_miniature(name, shares, change, replicates, 8)
            yield Row(name, partial(shares, change, replicates, RUNS), [settings, small])


def table(measured, replicates):
    def cells(change):
        found = measured[f"{change}, {replicates} replicates"]
        return (" / ".join(f"{share:.1%}" for share in found[tails]) for tails in TAILS)

    return markdown_table(["change", *TAILS], [[change, *cells(change)] for change in CHANGES])


def render(measured):
    text = page(
        "# `compare` on simulated errors",
        "<!-- Written by tests/benchmarks/studies/gates.py. -->",
        f"Each entry is the share of {RUNS:,} comparisons that pass / are inconclusive / fail, at "
        f"the default settings. A run has {CELLS} cells of {INPUTS} inputs, and errors of scale "
        "0.01.",
        *(f"## {count} replicates\n\n{table(measured, count)}" for count in REPLICATES),
    )
    return {RESULTS / "gates.md": text}


STUDY = Study(rows, render)
