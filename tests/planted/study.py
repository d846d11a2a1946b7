"""Validate every planted fault and correct estimator, and write results/faults.md.

Verdicts are kept in deltabench-out/studies, so it goes on where it stopped.
"""

import json
import sys
import tempfile
import time

import numpy as np

import harness
import refcases
from harness.judging.checks import NAMES
from harness.judging.suite import calibrated_cases
from harness.scoring.credit import shown
from harness.text import markdown_table, significant, slug
from tests.benchmarks.sources import JUDGE, RESULTS, WORK, fingerprint

from . import correct
from .faults import FAULTS
from .later import LATER

KEPT = WORK / f"faults-{fingerprint([*JUDGE, 'tests/planted'])}"
SEEDS = range(5)
LARGE = 2**21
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


def verdict_of(name, estimator, seed=0):
    file = KEPT / f"{slug(name)}-{seed}.json"
    if not file.exists():
        began = time.monotonic()
        with tempfile.TemporaryDirectory() as out:
            verdict = harness.validate(estimator, seed=seed, report=False, out=out)
        KEPT.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(verdict.to_dict()), "utf-8")
        found = verdict.headline, verdict.correctness, verdict.resolution
        print(f"{name}, seed {seed}, {time.monotonic() - began:.0f} s:", *found, file=sys.stderr)
    return json.loads(file.read_text("utf-8"))


def count(verdicts, key, value):
    return sum(verdict[key] == value for verdict in verdicts)


def faults_section(planted):
    verdicts = {name: verdict_of(name, fault.estimator) for name, fault in planted.items()}
    marks = {
        name: {c["name"]: "●" if c["fault"] else "○" for c in v["checks"] if c["status"] == "fail"}
        for name, v in verdicts.items()
    }
    checks = [check for check in NAMES if any(check in own for own in marks.values())]
    grid = [[name, *(own.get(check, "") for check in checks)] for name, own in marks.items()]
    rows = [
        [name, shown(planted[name].host), v["status"], v["correctness"], in_words(v)]
        for name, v in verdicts.items()
    ]
    found = list(verdicts.values())
    totals = ", ".join(
        f"{count(found, 'correctness', word)} {word}" for word in ("faulty", "undecided", "sound")
    )
    totals += "".join(
        f". “{name}” has a resolution of {v['resolution']:g}, and from {LARGE:,} rows it errs by "
        f"at most {largest_error(planted[name].estimator):.2g} on a verdict's fixed cases"
        for name, v in verdicts.items()
        if v["correctness"] == "sound"
    )
    return [
        f"Of {len(found)} faults, {count(found, 'passed', True)} passed. Correctness: {totals}.",
        markdown_table(["fault", "host", "default", "correctness", "in the verdict's words"], rows),
        markdown_table(["fault", *checks], grid),
    ]


def largest_error(estimator):
    """Of any input, on one sample of each case: it stands for the bias in the limit."""
    errors = (
        harness.replay(estimator, case, LARGE, 0).values
        - np.asarray(refcases.get(case).reference())
        for case in calibrated_cases()
    )
    return max(np.abs(each).max() for each in errors)


def in_words(verdict):
    faults = dict.fromkeys(check["fault"] for check in verdict["faults"])
    return "; ".join(faults) or f"resolution {verdict['resolution']:g}"


def correct_row(name, estimator, seeds):
    found = [verdict_of(name, estimator, seed) for seed in seeds]
    resolutions = sorted({verdict["resolution"] for verdict in found})
    counts = [count(found, "correctness", word) for word in ("sound", "undecided", "faulty")]
    scores = sorted(verdict["efficiency"]["score"] for verdict in found)
    span = "–".join(dict.fromkeys(f"{resolutions[k]:g}" for k in (0, -1)))
    return [
        shown(name),
        *counts,
        count(found, "passed", True),
        span,
        significant(scores[len(found) // 2]),
    ]


def page():
    rows = [correct_row(*item, SEEDS) for item in CORRECT.items()]
    rows += [correct_row(*item, SEEDS[:1]) for item in ONE_SEED.items()]
    header = ["estimator", "sound", "undecided", "faulty", "passed", "resolution", "RMSE / floor"]
    sections = [
        "# The verdict's power",
        "<!-- Written by tests/planted/study.py. -->",
        "From `validate` at its default settings, on two cores. The code is in `tests/planted`, "
        "and [the manual](../docs/checks.md) has the checks. In the tables of checks, ● is a "
        "failure that shows a fault, and ○ any other failure, which a slow host has anyway.",
        "## Correct estimators",
        "Each cell counts seeds. The efficiency is the median over them.",
        markdown_table(header, rows),
        "## Faults written after the checks",
        *faults_section(LATER),
        "## Faults that were in view while the checks were written",
        *faults_section(FAULTS),
    ]
    return "\n\n".join(sections) + "\n"


if __name__ == "__main__":
    (RESULTS / "faults.md").write_text(page(), "utf-8")
