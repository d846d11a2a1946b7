"""results/faults.md: the verdict on every planted fault, and on correct estimators."""

import json
import tempfile
from collections import Counter
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from joblib import Parallel, delayed

import harness
from harness.judging.judge import stored_evidence, verdict_on
from harness.judging.parts import PARTS
from harness.scoring.credit import shown
from harness.text import markdown_table, significant
from tests.planted import blind, correct
from tests.planted.blind import faults as blind_faults
from tests.planted.blind import hosts as blind_hosts
from tests.planted.causes import hint_on
from tests.planted.faults import FAULTS
from tests.planted.later import LATER
from tests.planted.literature import faults as literature_faults
from tests.planted.literature import hosts as literature_hosts

from .. import fixed_samples as fixed
from ..packing import unpack
from ..study import RESULTS, Row, Study, page
from ..verdicts import evidence_of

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
ONE_SEED = {
    **{name: name for name in ("copula-sobol", "plischke")},
    "nearest neighbours": correct.neighbours,
    "nested histogram": correct.nested_histogram,
    **literature_hosts.CORRECT,
}
IN_VIEW = FAULTS | LATER | literature_faults.FAULTS
# Their rows have this before their names, which their author chose without seeing the others.
BLIND = "blind: "
BLIND_CORRECT = {BLIND + name: function for name, function in blind_hosts.CORRECT.items()}
BLIND_FAULTS = {
    BLIND + name: fault._replace(host=BLIND + fault.host)
    for name, fault in blind_faults.FAULTS.items()
}
PLANTED = IN_VIEW | BLIND_FAULTS
EVERY = {name: fault.estimator for name, fault in PLANTED.items()}
EVERY |= CORRECT | ONE_SEED | BLIND_CORRECT
# What the checks said of the blind estimators when they first met them. It is never rendered anew.
FIRST_RESULT = Path(blind.__file__).with_name("first_result.json")
WORDS = ("faulty", "undecided", "sound")
CLEAR, GROSS = 0.03, 0.05  # biases


class Said(NamedTuple):
    """What the page needs of one verdict."""

    correctness: str
    parts: dict
    summary: str
    passed: bool
    resolution: float
    faults: list
    hint: str
    errors: dict  # for each fixed case, the mean errors at its largest size


def seeds_of(name):
    return SEEDS if name in CORRECT or name in BLIND_CORRECT else SEEDS[:1]


def rows():
    trial = fixed.trial("delta")
    for name, estimator in EVERY.items():
        if isinstance(estimator, str):
            answers = [fixed.answers(estimator, "delta", path) for path in ("random", "probes")]
        else:
            answers = [fixed.answers_of_function(name, estimator)]
        for seed in seeds_of(name):
            # Designs that do not count bear on nothing that the page shows.
            settings = {"seed": seed, "report": False, "other_designs": False}
            measure = partial(evidence_of, harness.validate, estimator, **settings)
            yield Row(f"{name}, seed {seed}", measure, [trial, *answers])


def said_of(name, content):
    with tempfile.TemporaryDirectory() as folder:
        evidence = stored_evidence(unpack(Path(folder), content))
        verdict = verdict_on(evidence)
    errors = {}
    for case in evidence.suite.counted + evidence.suite.telling:
        answered = [size for size in evidence.answers[case] if len(evidence.estimates(case, size))]
        if answered:
            errors[case] = evidence.estimates(case, answered[-1]).mean(0) - evidence.truth(case)
    hint = hint_on(name.removeprefix(BLIND), verdict) if name in PLANTED else ""
    return Said(
        *(verdict.correctness, verdict.parts, verdict.summary, verdict.passed, verdict.resolution),
        verdict._faults_in_words(),
        hint if verdict.faults else "–",
        errors,
    )


def bias_of(name, said):
    """The largest error at the largest size that the fault's host does not have as well."""
    own, of_host = said[name][0].errors, said[PLANTED[name].host][0].errors
    added = [np.minimum(abs(own[c]), abs(own[c] - of_host[c])).max() for c in own if c in of_host]
    return float(f"{max(added):.2g}")


def blind_result(said):
    """As plain data, in the form of `FIRST_RESULT`."""
    faults = {}
    for name in BLIND_FAULTS:
        [own] = said[name]
        faults[name.removeprefix(BLIND)] = {
            "bias": bias_of(name, said),
            "correctness": own.correctness,
            "hint": own.hint,
            "words": in_words(own),
        }
    hosts = {name.removeprefix(BLIND): [own.parts for own in said[name]] for name in BLIND_CORRECT}
    return {"faults": faults, "correct": hosts}


def in_words(own):
    return "; ".join(own.faults) or f"{own.summary}, to a resolution of {own.resolution:g}"


def counts(words):
    found = Counter(words)
    return ", ".join(f"{found[word]} {word}" for word in WORDS if found[word])


def hints(found):
    tally = Counter(found)
    return f"{tally['right']} right, {tally['wrong']} wrong, {tally['none']} none"


def blind_column(result):
    faults = list(result["faults"].values())
    parts = [own for seeds in result["correct"].values() for own in seeds]
    return [
        counts(fault["correctness"] for fault in faults),
        counts(fault["correctness"] for fault in faults if fault["bias"] >= CLEAR),
        counts(fault["correctness"] for fault in faults if fault["bias"] >= GROSS),
        hints(fault["hint"] for fault in faults),
        counts(own["values"] for own in parts),
    ]


def blind_section(said):
    first, now = json.loads(FIRST_RESULT.read_text("utf-8")), blind_result(said)
    questions = [
        f"all {len(now['faults'])} faults",
        *(f"those with a bias of {bias:g} or more" for bias in (CLEAR, GROSS)),
        "the hints for those called faulty",
        f"the values of the {len(BLIND_CORRECT)} correct estimators, on {len(SEEDS)} seeds",
    ]
    totals = zip(questions, blind_column(first), blind_column(now), strict=True)
    table = []
    for name, fault in now["faults"].items():
        then, host = first["faults"][name], blind_faults.FAULTS[name].host
        answers = (f"{each['correctness']}, {each['hint']}" for each in (then, fault))
        table.append([name, host, fault["bias"], *(a.removesuffix(", –") for a in answers)])
        table[-1].append(fault["words"])
    header = ["fault", "host", "bias", "first, and its hint", "now", "in the verdict's words"]
    return [
        "These are model-written, from the README and docs/validate.md alone, and were not looked "
        "at until the first result was in. That result is the fair measure of the checks on code "
        "that they have not met. They were then mended with these estimators in view.",
        markdown_table(["", "first result", "now"], totals),
        markdown_table(header, table),
        correct_table(BLIND_CORRECT, said),
    ]


def faults_section(said):
    found = {name: said[name][0] for name in IN_VIEW}
    table = [
        [name, shown(IN_VIEW[name].host), own.correctness, own.hint, in_words(own)]
        for name, own in found.items()
    ]
    return [
        f"Of {len(found)} faults: {counts(own.correctness for own in found.values())}. The hints "
        f"for those called faulty: {hints(own.hint for own in found.values())}.",
        markdown_table(["fault", "host", "correctness", "hint", "in the verdict's words"], table),
    ]


def correct_table(names, said):
    table = []
    for name in names:
        found = said[name]
        resolutions = sorted({own.resolution for own in found})
        table.append(
            [
                shown(name).removeprefix(BLIND),
                *(counts(own.parts[part] for own in found) or "–" for part in PARTS),
                sum(own.passed for own in found),
                "–".join(dict.fromkeys(significant(resolutions[k]) for k in (0, -1))),
                next(("; ".join(own.faults) for own in found if own.faults), "–"),
            ]
        )
    return markdown_table(["estimator", *PARTS, "passed", "resolution", "faults found"], table)


def page_of(said):
    return page(
        "# The verdict's power",
        "<!-- Written by tests/benchmarks/studies/faults.py. -->",
        "From `validate` at its default settings, on two cores that were shared with other work. "
        "The code is in `tests/planted`, and [the manual](../docs/checks.md) has the checks. A "
        "*host* is the correct estimator in which a fault was planted. Whether a hint is right is "
        "model-labelled. [alarms.md](alarms.md) has each check's false alarms on random "
        "estimators.",
        "A *correct* estimator is one whose values tend to δ for continuous variables. It may "
        "still be wrong on ties or long tails, or have intervals that leave out its bias. Its "
        "table counts seeds; *passed* is under `--require accurate`, which few slow methods meet.",
        "## Measured blind",
        "A fault's *bias* is its largest error on a fixed case, at the largest size, that its host "
        "does not share.",
        *blind_section(said),
        "## Correct estimators that were in view while the checks were written",
        correct_table(CORRECT | ONE_SEED, said),
        "## Faults that were in view",
        *faults_section(said),
    )


def all_said(measured, names):
    """For each of these estimators, what was said of it on each seed."""
    asked = [(name, seed) for name in names for seed in seeds_of(name)]
    work = (delayed(said_of)(name, measured[f"{name}, seed {seed}"]) for name, seed in asked)
    said = {}
    for (name, _), own in zip(asked, Parallel(-1)(work), strict=True):
        said.setdefault(name, []).append(own)
    return said


def render(measured):
    return {RESULTS / "faults.md": page_of(all_said(measured, EVERY))}


STUDY = Study(rows, render)
