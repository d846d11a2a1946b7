"""results/pack/, and results/pack.md: how its two levels treat the planted estimators."""

import tempfile
import types
import warnings
from functools import cache, partial
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed

import harness
from harness.packing import checks, writing
from harness.planning.subjects import resolve_estimator
from harness.scoring.credit import shown
from harness.text import markdown_table

from .. import fixed_samples as fixed
from ..study import RESULTS, Row, Study, files_in, page
from . import faults

SEEDS, SEEDS_OF_THE_SLOW = 20, {"plischke": 4}
GROSS = 0.05
# These are consistent for continuous variables only. With ties, the first two read far too high.
# The third bins each half of the rows apart, so an atom can fall in different bins of the halves.
NOT_CLAIMED = dict.fromkeys(
    ("nearest neighbours", "Bernstein copula", "histogram, held out"), "zero-inflated"
)
OTHER_MEASURES = [
    *(("partition-cdf", "ks"), ("partition-cdf", "kuiper"), ("pawn", "pawn"), ("pawn", "pawn-max")),
    *((name, name) for name in ("cvm", "wasserstein", "hellinger", "mutual-information", "hsic")),
    *(("salib-pawn", "pawn"), ("salib-pawn", "pawn-max"), ("scipy-xi", "cvm")),
]


@cache
def check_py():
    module = types.ModuleType("check")
    exec(writing.rendered("check.py"), vars(module))
    return module


@cache
def of_given_data():
    subjects = {name: resolve_estimator(each) for name, each in faults.EVERY.items()}
    return [name for name, subject in subjects.items() if not subject.capabilities.model_based]


def plain(estimator, measure, seed):
    """As the pack takes it: a function of x and y alone, which returns only the values."""
    subject = resolve_estimator(estimator)
    offered = {"rng": np.random.default_rng(seed), "measure": measure}
    options = {name: offered[name] for name in subject.capabilities.keywords if name in offered}

    def values(x, y):
        with warnings.catch_warnings(action="ignore"):
            found = subject.function(x, y, **options)
        if isinstance(found, dict):
            return found["values"]
        return found[0] if isinstance(found, tuple) else found

    return values


def _on_one_seed(estimator, measure, sizes, seed):
    check, function, found = check_py(), plain(estimator, measure, seed), {}
    for case in (case for name, case in check.TRUTHS if name == measure):
        own = check.estimates(function, case, sizes, seed)
        found[case] = own if isinstance(own, str) else np.round(np.multiply(own, 1000)).astype(int)
    return found


def answers(estimator, measure, settings, seeds):
    """By setting and seed: each case's estimates in thousandths, or what went wrong."""
    one = delayed(_on_one_seed)
    return {
        name: Parallel(-1 if seeds > 1 else 1)(
            one(estimator, measure, sizes, k) for k in range(seeds)
        )
        for name, sizes in settings.items()
    }


def samples():
    return list(_on_one_seed("partition-cdf", "ks", (64, 128), 0).values())


def rows():
    drawn = fixed.in_miniature("the pack's samples", samples)
    for name in of_given_data():
        estimator = faults.EVERY[name]
        seeds = 1 if name in faults.PLANTED else SEEDS_OF_THE_SLOW.get(name, SEEDS)
        measure = partial(answers, estimator, "delta", checks.SETTINGS, seeds)
        yield Row(name, measure, [drawn, fixed.first_answers(estimator, "delta")])
    for name, of in OTHER_MEASURES:
        measure = partial(answers, name, of, checks.SETTINGS, 3)
        yield Row(f"{name} for {of}", measure, [drawn, fixed.first_answers(name, of)])


def misses(measured, name, setting, level, measure="delta"):
    """For each seed, the lines that check.py prints."""
    found = []
    for seed in measured[name][setting]:
        own = {
            case: values if isinstance(values, str) else np.divide(values, 1000)
            for case, values in seed.items()
            if case != NOT_CLAIMED.get(name) and (measure, case) in check_py().TRUTHS
        }
        found.append(check_py().judge(own, measure, level, setting == "quick"))
    return found


def correct():
    return [name for name in of_given_data() if name not in faults.PLANTED]


def gross_faults(measured):
    """Those whose error at the largest size, beyond what their host shares, is 0.05 or more."""

    def bias(name):
        own, host = measured[name]["full"][0], faults.PLANTED[name].host
        added = [0.0]
        for case, values in own.items():
            if not isinstance(values, str):
                errors = np.divide(values[1], 1000) - check_py().TRUTHS["delta", case][0]
                shared = np.subtract(values[1], measured[host]["full"][0][case][1]) / 1000
                added.append(np.minimum(abs(errors), abs(shared)).max())
        return max(added)

    planted = [name for name in of_given_data() if name in faults.PLANTED]
    return [n for n in planted if faults.PLANTED[n].host not in measured or bias(n) >= GROSS]


def caught(measured, setting, level):
    return [n for n in gross_faults(measured) if misses(measured, n, setting, level)[0]]


COLUMNS = [(setting, level) for setting in checks.SETTINGS for level in ("right", "accurate")]


def render(measured):
    def passes(name, measure="delta"):
        found = (misses(measured, name, *column, measure) for column in COLUMNS)
        return [f"{sum(not lines for lines in each)} of {len(each)}" for each in found]

    heads, gross = [f"{level}, {setting}" for setting, level in COLUMNS], gross_faults(measured)
    escaped = [name for name in gross if name not in caught(measured, "full", "right")]
    text = page(
        "# The pack's two levels",
        "<!-- Written by tests/benchmarks/studies/pack.py. -->",
        "[The pack](pack/README.md)'s `check.py`, on the given-data estimators of tests/planted. "
        "They are model-written, and all were in view while the tolerances were chosen.",
        "## Faults that are caught",
        f"Of the {len(gross)} planted faults that bias a value by {GROSS} or more:",
        markdown_table(heads, [[len(caught(measured, *column)) for column in COLUMNS]]),
        f"These escape at the level right, in the full setting: {'; '.join(escaped)}.",
        "## Correct estimators that pass",
        "Each cell counts seeds. These leave out the case with ties, on which their errors do not "
        f"vanish: {'; '.join(NOT_CLAIMED)}.",
        markdown_table(["estimator", *heads], [[shown(n), *passes(n)] for n in correct()]),
        "## Other measures",
        "Their tolerances are δ's, scaled by the size of each measure's errors. They were not "
        "measured on planted faults.",
        markdown_table(
            ["estimator", "measure", *heads],
            [[name, of, *passes(f"{name} for {of}", of)] for name, of in OTHER_MEASURES],
        ),
    )
    with tempfile.TemporaryDirectory() as folder:
        return {RESULTS / "pack.md": text} | files_in(harness.pack(Path(folder)), RESULTS / "pack")


STUDY = Study(rows, render)
