"""results/alarms.md: how often each check wrongly objects to a random estimator."""

from collections import Counter
from functools import partial

from joblib import Parallel, delayed

from harness.judging import checks
from harness.text import markdown_table
from tests.planted import noisy

from .. import fixed_samples as fixed
from ..study import RESULTS, Row, Study, page

SEEDS = 40
# Those of correctness, and those of accuracy that rest on a probe or can show a fault.
SHOWN = [*map(checks.name_of, checks.CORRECTNESS), "range", "monotone", "row-order"]


def results_of(law, seed):
    verdict = noisy.verdict_on_noise(law, seed)
    return {check.name: "fault" if check.fault else check.status for check in verdict.checks}


def tallies(law, seeds):
    """For each check, how many verdicts had each of its results."""
    found = Parallel(-1)(delayed(results_of)(law, seed) for seed in range(seeds))
    return {name: Counter(each.get(name, "skipped") for each in found) for name in SHOWN}


def first_verdict(law):
    """This study stores results and not evidence, so it rests on the checks too."""
    evidence = noisy.evidence_on(law, 0)
    verdict = noisy.verdict_on(evidence)
    return len(evidence.probes), verdict.resolution, [bool(c.message) for c in verdict.checks]


def rows():
    for law in noisy.LAWS:
        rests_on = [fixed.trial("delta"), fixed.in_miniature(law, first_verdict, law)]
        yield Row(law, partial(tallies, law, SEEDS), rests_on)


def cell(tally):
    unsettled = tally.get("undecided", 0) + tally.get("inconclusive", 0)
    counts = {"fault": tally.get("fault", 0), "fail": tally.get("fail", 0), "open": unsettled}
    return ", ".join(f"{count} {word}" for word, count in counts.items() if count) or "0"


def render(measured):
    table = [
        [name, *(cell(measured[law][name]) for law in noisy.LAWS)]
        for name in SHOWN
        if any(set(measured[law][name]) != {"skipped"} for law in noisy.LAWS)
    ]
    text = page(
        "# False alarms on random estimators",
        "<!-- Written by tests/benchmarks/studies/alarms.py. -->",
        "Each made-up estimator answers the truth, plus the sample's noise, plus noise of its own "
        "that is drawn anew under every probe, as if it resampled its rows. Both fall as 1/√N, so "
        "it is consistent and has no fault. The columns are the laws of its own noise; the last "
        "two leave [0, 1].",
        f"A cell counts, of {SEEDS} verdicts at the default settings without fresh cases, those "
        "in which the check showed a *fault*, which is a false accusation; *fail*ed without one; "
        "or stayed *open*. A failure of `range` is true: the estimate did leave the range.",
        markdown_table(["check", *noisy.LAWS], table),
    )
    return {RESULTS / "alarms.md": text}


STUDY = Study(rows, render)
