"""Run every estimator, and store the boards that `deltabench rank` reads.

The estimates are too many to keep. They stay in deltabench-out/studies with the verdicts, so an
interrupted run goes on where it stopped.
"""

import json
import shutil
import sys
import tempfile
import time

import estimators
import harness
import refcases
from harness.leaderboard import board
from harness.leaderboard.joining import correctness
from harness.leaderboard.result import summary_of
from harness.planning.subjects import resolve_estimator
from tests.benchmarks.sources import JUDGE, RESULTS, WORK, fingerprint

# No constant of ours was chosen on these, and no other study uses them.
UNSEEN = [f"generated:seed={seed}" for seed in range(10_200, 10_300)]
BASE, LARGEST = refcases.names("base"), "sparse-1000"
CATALOGUE = [name for name in refcases.names() if name != LARGEST]
MEASURES = [m for m in refcases.measures()[1:] if refcases.describe(m).moment_independent]
DESIGNS = refcases.designs(weighted=True)[1:]
JOINT = ("delta", "wasserstein")
FIGURES = ["heat-map", "error-time", "boxes", "rmse", "ranks"]
# What a verdict takes in place of its defaults, where those would take hours.
FEWER = {"replicates": 5}
QUADRATIC = {"replicates": 5, "sizes": [128, 512, 2048]}


def is_slow(name):
    return estimators.describe(name).slow or name == "plischke"


def verdict_settings(name, joint):
    if name == "openturns-hsic" or (joint and name == "jaxgsa-transport"):
        return QUADRATIC
    return FEWER if estimators.describe(name).slow or joint else {}


def verdict_of(name, measure, joint):
    file = WORK / f"verdicts-{fingerprint(JUDGE)}" / f"{name}-{measure}{'-joint' * joint}.json"
    if not file.exists():
        settings, began = verdict_settings(name, joint), time.monotonic()
        with tempfile.TemporaryDirectory() as out:
            verdict = correctness(name, measure, joint, out=out, **settings)
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(summary_of(verdict) | {"settings": settings}), "utf-8")
        file.with_suffix(".txt").write_text(str(verdict), "utf-8")
        print(f"{verdict.headline}, {time.monotonic() - began:.0f} s", file=sys.stderr)
    return json.loads(file.read_text("utf-8"))


def run(name, *blocks, **settings):
    """Each block has cases, estimators, sizes and replicates. Changed code starts the run anew."""
    folder = WORK / name
    if (folder / "run.json").exists():
        known = json.loads((folder / "run.json").read_text("utf-8"))["estimators"]
        if any(resolve_estimator(k).code.fingerprint != v["fingerprint"] for k, v in known.items()):
            shutil.rmtree(folder)
    for cases, names, sizes, replicates in blocks:
        options = {"sizes": sizes, "replicates": replicates, "report": False, "progress": True}
        results = harness.run(cases, names, out=folder, **options, **settings)
    return results


def store(name, title, *blocks, joint=False, **settings):
    results = run(name, *blocks, **settings)
    measure = results.run["settings"]["measure"]
    verdicts = {each: verdict_of(each, measure, joint) for each in results.run["estimators"]}
    board.write(board.from_results(name, title, results, verdicts))
    return results


def catalogue():
    """The fast estimators go further than the ranking does, for the page's figures."""
    names = estimators.names()
    results = store(
        "catalogue",
        "The catalogue",
        (CATALOGUE, names, [256, 1024], 4),
        (BASE, names, [4096, 16384], 4),
        ([BASE[0], LARGEST], names, [1024], 2),  # a folder is extended only by a shared case
        (CATALOGUE, [name for name in names if not is_slow(name)], [256, 1024, 4096, 16384], 4),
    )
    page = RESULTS / "leaderboard"
    shutil.rmtree(page, ignore_errors=True)
    harness.report(results.folder, formats="html", figures=FIGURES, out=page)


def main():
    names = estimators.names()
    if missing := [
        why for n in estimators.names(None) if (why := estimators.describe(n).missing())
    ]:
        sys.exit(f"The boards need every peer. {missing[0]}.")
    store("unseen", "Unseen models", (UNSEEN, names, [256, 1024, 4096], 1))
    catalogue()
    for measure in MEASURES:
        block = BASE, estimators.names(measure), [256, 1024], 8
        store(f"measure-{measure}", "The base cases", block, measure=measure)
    given_data = [name for name in names if not resolve_estimator(name).model_based]
    for design in DESIGNS:
        store(f"design-{design}", "The base cases", (BASE, given_data, [1024], 4), design=design)
    for measure in JOINT:
        able = [n for n in estimators.names(measure) if estimators.describe(n).outputs > 1]
        block = refcases.names("vector"), able, [256, 1024], 4
        store(f"joint-{measure}", "Several outputs", block, measure=measure, joint=True)


if __name__ == "__main__":
    main()
