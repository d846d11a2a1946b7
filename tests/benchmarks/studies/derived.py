"""results/derived.md: references derived at the default settings, against the truth."""

import contextlib
import subprocess
import sys
import time
from functools import cache, partial

import numpy as np

import refcases
from harness.text import markdown_table
from tests.fixtures.black_boxes import FAMILY, hidden, misses
from tests.fixtures.tiers import AFFORDABLE, STUDIED

from .. import fixed_samples as fixed
from ..study import RESULTS, Row, Study, page

CASES = [name for name in AFFORDABLE if name in STUDIED]
COLUMNS = {"δ": ("delta",), "KS, Kuiper": ("ks", "kuiper"), "S1, ST": ("s1", "st")}
POWERS = (22, 25, 28, 30)  # of two: the budgets
PEAK = """
import tracemalloc, refcases
from scipy import stats
case = refcases.custom(lambda x: x.sum(axis=1), [stats.norm()] * 3, budget=2**{}, jobs=1,
                       cache=False, progress=False)
tracemalloc.start()
print(float(case.reference().error), tracemalloc.get_traced_memory()[1])
"""


def as_a_black_box(name):
    """For each column, the largest miss and the stated error of the measure that is nearest it."""
    case = refcases.get(name)
    box, start = hidden(case), time.perf_counter()
    evaluations = int(box.reference().method.split()[0].replace(",", ""))
    found = {"seconds": time.perf_counter() - start, "million runs": evaluations / 1e6}
    by_measure = misses(case, box)
    for column, measures in COLUMNS.items():
        pairs = [by_measure[measure] for measure in measures if measure in by_measure]
        found[column] = max(pairs, key=lambda pair: pair[0] / pair[1], default=None)
    return found


def at_a_budget(power):
    error, peak = subprocess.check_output([sys.executable, "-c", PEAK.format(power)]).split()
    return {"error": float(error), "peak MB": int(peak) / 1e6}


@cache
def small_box(name):
    return hidden(refcases.get(name), budget=2**18, jobs=1)


@fixed.witness
def derivation(measure):
    """On a small budget: with independent inputs, with dependent ones, and with an atom.

    For δ's relatives the first will do, as their study has no other kind of case. Their answers on
    the atom also differ between processors, by a fraction of the stated error.
    """
    names = ("gamma-ratio", "normal-correlated", "zero-inflated")
    for name in names[:1] if measure in FAMILY else names:
        with contextlib.suppress(refcases.NoReference):
            reference = small_box(name).reference(measure)
            yield np.asarray(reference), float(reference.error)


def rows():
    derivations = [derivation(measure) for measure in ("delta", "ks", "kuiper", "s1", "st")]
    for name in CASES:
        truths = [fixed.problems((name,), measure) for measure in ("delta", "ks", "s1")]
        yield Row(name, partial(as_a_black_box, name), derivations + truths)
    for power in POWERS:
        yield Row(f"a budget of 2^{power}", partial(at_a_budget, power), derivations[:1])


def case_row(name, found):
    pairs = (found[column] for column in COLUMNS)
    cells = ("–" if pair is None else f"{pair[0]:.1e} of {pair[1]:.1e}" for pair in pairs)
    inputs = len(refcases.get(name).inputs)
    return [name, inputs, f"{found['seconds']:.0f}", f"{found['million runs']:.0f}", *cells]


def render(measured):
    budgets = ((f"2^{power}", measured[f"a budget of 2^{power}"]) for power in POWERS)
    text = page(
        "# Derived references",
        "<!-- Written by tests/benchmarks/studies/derived.py. -->",
        "Each catalogue case with up to 100 inputs as a black box, at the defaults of "
        "`refcases.custom`, on two cores. That leaves out `sparse-1000`, and the cases tagged "
        "`literature` are not included. The time and evaluations "
        "are those of the three distances. Each other cell is the largest miss of any input, and "
        "the stated error. A dash means that there is no value to compare.",
        markdown_table(
            ["case", "inputs", "seconds", "million runs", *COLUMNS],
            [case_row(name, measured[name]) for name in CASES],
        ),
        "A sum of three normals, at growing budgets:",
        markdown_table(
            ["budget", "stated error", "peak MB allocated"],
            [[name, f"{own['error']:.1e}", f"{own['peak MB']:.0f}"] for name, own in budgets],
        ),
    )
    return {RESULTS / "derived.md": text}


STUDY = Study(rows, render)
