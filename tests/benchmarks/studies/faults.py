"""results/faults.md: the verdict on every planted fault, and on correct estimators."""

from functools import partial

import numpy as np
from joblib import Parallel, delayed

import harness
import refcases
from harness.judging.checks import NAMES
from harness.judging.suite import calibrated_cases
from harness.scoring.credit import shown
from harness.text import markdown_table, significant
from tests.planted import correct
from tests.planted.faults import FAULTS
from tests.planted.later import LATER

from .. import fixed_samples as fixed
from ..study import RESULTS, Row, Study, page
from ..verdicts import evidence_of, judged

SEEDS = range(5)
CORRECT = {
    **{name: name for name in ("copula", "single-loop", "partition-kde")},
    **{name: name for name in ("double-loop", "liu-homma", "permuted-columns")},
    "histogram, N^⅓ bins": correct.histogram,
    "histogram, N^¼ bins": correct.coarse_histogram,
    "histogram, less shuffled outputs": correct.debiased_histogram,
    "histogram, held out": correct.held_out_histogram,
    "kernel on ranks": correct.smoothed_copula,
    "kernel on the output's scale": correct.raw_kernel,
}
ONE_SEED = {  # they take longer
    **{name: name for name in ("copula-sobol", "plischke")},
    "nearest neighbours": correct.neighbours,
    "nested histogram": correct.nested_histogram,
}
PLANTED = {name: fault.estimator for name, fault in (LATER | FAULTS).items()}
# The faults that are called sound. One very large sample shows what bias they really have.
ESCAPING, LARGE = ("clipped at two deviations", "ties broken by position"), 2**21


def seeds_of(name):
    return SEEDS if name in CORRECT else SEEDS[:1]


def rows():
    trial = fixed.trial("delta")
    answers = {}
    for name, estimator in (PLANTED | CORRECT | ONE_SEED).items():
        if isinstance(estimator, str):
            answers[name] = [fixed.answers(name, "delta", path) for path in ("random", "probes")]
        else:
            answers[name] = [fixed.answers_of_function(name, estimator)]
        for seed in seeds_of(name):
            # Designs that do not count bear on nothing that the page shows.
            settings = {"seed": seed, "report": False, "other_designs": False}
            measure = partial(evidence_of, harness.validate, estimator, **settings)
            yield Row(f"{name}, seed {seed}", measure, [trial, *answers[name]])
    cases = tuple(calibrated_cases())
    for name in ESCAPING:
        measure = partial(largest_error, PLANTED[name], cases, LARGE)
        yield Row(
            f"{name}, in the limit", measure, [fixed.problems(cases, "delta"), *answers[name]]
        )


def largest_error(estimator, cases, size):
    """Of any input, on one sample of each case: it stands for the bias in the limit."""
    errors = (
        harness.replay(estimator, case, size, 0).values - np.asarray(refcases.get(case).reference())
        for case in cases
    )
    return float(max(np.abs(each).max() for each in errors))


def count(verdicts, correctness):
    return sum(verdict.correctness == correctness for verdict in verdicts)


def faults_section(planted, every_verdict, measured):
    verdicts = {name: every_verdict[f"{name}, seed 0"] for name in planted}
    marks = {
        name: {c.name: "●" if c.fault else "○" for c in verdict.checks if c.status == "fail"}
        for name, verdict in verdicts.items()
    }
    checks = [check for check in NAMES if any(check in own for own in marks.values())]
    grid = [[name, *(own.get(check, "") for check in checks)] for name, own in marks.items()]
    table = [
        [name, shown(planted[name].host), verdict.status, verdict.correctness, in_words(verdict)]
        for name, verdict in verdicts.items()
    ]
    found = list(verdicts.values())
    totals = ", ".join(f"{count(found, word)} {word}" for word in ("faulty", "undecided", "sound"))
    for name, verdict in verdicts.items():
        if verdict.correctness == "sound":
            totals += f". “{name}” has a resolution of {verdict.resolution:g}"
            if name in ESCAPING:
                error = measured[f"{name}, in the limit"]
                totals += f", and from {LARGE:,} rows it errs by at most {error:.2g}"
                totals += " on a verdict's fixed cases"
    passed = sum(verdict.passed for verdict in found)
    return [
        f"Of {len(found)} faults, {passed} passed. Correctness: {totals}.",
        markdown_table(
            ["fault", "host", "default", "correctness", "in the verdict's words"], table
        ),
        markdown_table(["fault", *checks], grid),
    ]


def in_words(verdict):
    faults = dict.fromkeys(check.fault for check in verdict.faults)
    return "; ".join(faults) or f"resolution {verdict.resolution:g}"


def correct_row(name, verdicts):
    found = [verdicts[f"{name}, seed {seed}"] for seed in seeds_of(name)]
    resolutions = sorted({verdict.resolution for verdict in found})
    scores = sorted(verdict.efficiency.score for verdict in found)
    return [
        shown(name),
        *(count(found, word) for word in ("sound", "undecided", "faulty")),
        sum(verdict.passed for verdict in found),
        "–".join(dict.fromkeys(f"{resolutions[k]:g}" for k in (0, -1))),
        significant(scores[len(found) // 2]),
    ]


def page_of(verdicts, measured):
    header = ["estimator", "sound", "undecided", "faulty", "passed", "resolution", "RMSE / floor"]
    return page(
        "# The verdict's power",
        "<!-- Written by tests/benchmarks/studies/faults.py. -->",
        "From `validate` at its default settings, on two cores that were shared with other work. "
        "The code is in `tests/planted`, and [the manual](../docs/checks.md) has the checks. In "
        "the tables of checks, ● is a failure that shows a fault, and ○ any other failure, which "
        "a slow host has anyway.",
        "## Correct estimators",
        "Each cell counts seeds. The efficiency is the median over them.",
        markdown_table(header, [correct_row(name, verdicts) for name in CORRECT | ONE_SEED]),
        "## Faults written after the checks",
        *faults_section(LATER, verdicts, measured),
        "## Faults that were in view while the checks were written",
        *faults_section(FAULTS, verdicts, measured),
    )


def names_of_verdicts():
    return [f"{name}, seed {k}" for name in PLANTED | CORRECT | ONE_SEED for k in seeds_of(name)]


def render(measured):
    names = names_of_verdicts()
    verdicts = Parallel(-1)(delayed(judged)(measured[name]) for name in names)
    return {RESULTS / "faults.md": page_of(dict(zip(names, verdicts, strict=True)), measured)}


STUDY = Study(rows, render)
