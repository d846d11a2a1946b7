"""The stored boards that `deltabench rank` reads: each estimator's errors, and its verdicts."""

from functools import partial
from typing import NamedTuple

import estimators
import refcases
from harness.leaderboard import board
from harness.leaderboard import row as row_files
from harness.leaderboard.joining import correctness
from harness.leaderboard.result import summary_of
from tests.fixtures.tiers import STUDIED

from .. import fixed_samples as fixed
from ..packing import packed
from ..runs import run_of
from ..study import ROOT, Row, Study
from ..verdicts import evidence_of, judged

# No constant of ours was chosen on these, and no other study uses them.
UNSEEN = tuple(f"generated:seed={seed}" for seed in range(10_200, 10_300))
BASE, LARGEST = tuple(refcases.names("base")), "sparse-1000"
CATALOGUE = tuple(name for name in STUDIED if name != LARGEST)
MEASURES = [m for m in refcases.measures()[1:] if refcases.describe(m).moment_independent]
DESIGNS = refcases.designs(weighted=True)[1:]
CONTRIBUTED = ROOT / "tests/benchmarks/rows"
JOINT = ("delta", "wasserstein")
_DIGITS_TO_DRAW = 4  # of the catalogue's estimates, which are kept only for its figures
# What a verdict takes in place of its defaults, where those would take hours.
FEWER = {"replicates": 5}
QUADRATIC = {"replicates": 5, "sizes": [128, 512, 2048]}


class Plan(NamedTuple):
    """One board. Each estimator has blocks of cases, sizes and replicates."""

    name: str
    title: str
    blocks: dict
    measure: str = "delta"
    design: str = "random"
    joint: bool = False


def plans():
    def alike(names, *block):
        return dict.fromkeys(names, [block])

    of_delta = estimators.names()
    yield Plan("unseen", "Unseen models", alike(of_delta, UNSEEN, [256, 1024, 4096], 1))
    yield Plan("catalogue", "The catalogue", {name: on_the_catalogue(name) for name in of_delta})
    for measure in MEASURES:
        blocks = alike(estimators.names(measure), BASE, [256, 1024], 8)
        yield Plan(f"measure-{measure}", "The base cases", blocks, measure)
    given_data = [name for name in of_delta if not estimators.describe(name).model_based]
    weighted = [name for name in given_data if "weights" in estimators.describe(name).options]
    for design in DESIGNS:
        able = given_data if design in refcases.designs() else weighted
        yield Plan(
            f"design-{design}", "The base cases", alike(able, BASE, [1024], 4), design=design
        )
    for measure in JOINT:
        able = [n for n in estimators.names(measure) if estimators.describe(n).outputs > 1]
        blocks = alike(able, tuple(refcases.names("vector")), [256, 1024], 4)
        yield Plan(f"joint-{measure}", "Several outputs", blocks, measure, joint=True)


def on_the_catalogue(name):
    """The fast estimators go further than the ranking does, for the figures."""
    blocks = [
        (CATALOGUE, [256, 1024], 4),
        (BASE, [4096, 16384], 4),
        ((BASE[0], LARGEST), [1024], 2),  # a folder is extended only by a shared case
    ]
    if not (estimators.describe(name).slow or name == "plischke"):
        blocks.append((CATALOGUE, [256, 1024, 4096, 16384], 4))
    return blocks


def errors_of(estimator, blocks, keep_estimates, **settings):
    """The board of one estimator alone."""
    with run_of(estimator, blocks, **settings) as results:
        found = {"board": board.as_text(board.from_results("", results))}
        if keep_estimates:
            found["estimates"] = packed(results.folder, _DIGITS_TO_DRAW)
    return found


def verdict_settings(name, joint):
    if name == "openturns-hsic" or (joint and name == "jaxgsa-transport"):
        return QUADRATIC
    return FEWER if estimators.describe(name).slow or joint else {}


def name_of_verdict(plan, name):
    outputs = " of several outputs" if plan.joint else ""
    return f"verdict: {name}, for {plan.measure}{outputs}"


def rows():
    verdicts = {}
    for plan in plans():
        for name, blocks in plan.blocks.items():
            cases = tuple(dict.fromkeys(case for block in blocks for case in block[0]))
            answers = fixed.answers(name, plan.measure, "vectors" if plan.joint else plan.design)
            problems = fixed.problems(cases, plan.measure)
            settings = {"measure": plan.measure, "design": plan.design}
            measure = partial(errors_of, name, blocks, plan.name == "catalogue", **settings)
            yield Row(f"{plan.name}: {name}", measure, [problems, answers])
            if plan.design == "random":
                verdicts[name_of_verdict(plan, name)] = verdict_row(plan, name, problems, answers)
    yield from verdicts.values()


def verdict_row(plan, name, problems, answers):
    settings = verdict_settings(name, plan.joint)
    measure = partial(evidence_of, correctness, name, plan.measure, plan.joint, **settings)
    # A joint verdict is on the board's own cases, and any other on those of `validate`.
    further = problems if plan.joint else fixed.answers(name, plan.measure, "probes")
    return Row(name_of_verdict(plan, name), measure, [fixed.trial(plan.measure), answers, further])


def verdict_of(plan, name, measured):
    summary = summary_of(judged(measured[name_of_verdict(plan, name)]))
    return summary | {"settings": verdict_settings(name, plan.joint)}


def contributed():
    """The rows that `deltabench rank` wrote elsewhere, for code that is no part of deltabench."""
    rows = map(row_files.read, sorted(CONTRIBUTED.glob("*.json")))
    return {row.label: row for row in rows}


def render(measured):
    files, verdicts = {}, {}
    for plan in plans():
        parts, own = [], {}
        for name in plan.blocks:
            parts.append(board.from_text(plan.name, measured[f"{plan.name}: {name}"]["board"]))
            if (key := name_of_verdict(plan, name)) not in verdicts:
                verdicts[key] = verdict_of(plan, name, measured)
            own[name] = verdicts[key]
        whole = board.combined(plan.title, parts, own)
        for row in contributed().values():
            if plan.name in row.boards:
                whole = row_files.joined(whole, row)
        files[board.FOLDER / f"{plan.name}.json"] = board.as_text(whole)
    return files


STUDY = Study(rows, render)
