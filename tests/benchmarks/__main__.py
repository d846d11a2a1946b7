"""Regenerate everything that is published: results/, the stored boards and the manual's figures.

    python -m tests.benchmarks          # every study whose code has changed since it last ran
    python -m tests.benchmarks NAME...  # these, whether it has or not
    python -m tests.benchmarks --list

results/sources.json has the fingerprint of the code that each study last ran on.
"""

import argparse
import json
import subprocess
import sys
import time
from typing import NamedTuple

from harness.text import plain_table
from tests.benchmarks.sources import JUDGE, NUMBERS, RESULTS, ROOT, RUNS, fingerprint

SOURCES = RESULTS / "sources.json"
BOARDS, DRAWING = "harness/leaderboard", "harness/reporting"


class Study(NamedTuple):
    commands: list[str]  # the arguments of Python
    code: tuple[str, ...]  # what its results depend on
    page: str = ""  # the file in results/ that takes what it prints


def script(name, code, printed=True):
    file = f"tests/benchmarks/{name}.py"
    return Study([f"-m tests.benchmarks.{name}"], (*code, file), f"{name}.md" * printed)


def deltabench(code, *commands):
    return Study([f"-m harness {command}" for command in commands], code)


STUDIES = {
    "boards": script("boards", JUDGE, printed=False),
    "leaderboard": script("leaderboard", (BOARDS, DRAWING), printed=False),
    "figures": script("figures", (*JUDGE, BOARDS, DRAWING, "docs/tutorial.md"), printed=False),
    "paper": deltabench(
        (*RUNS, DRAWING),
        "run --profile paper --out results/paper --overwrite --no-report",
        "report results/paper --format html",
    ),
    "baseline": deltabench(
        RUNS, "run --sizes 1024,4096 --replicates 5 --no-report --out results/baseline --overwrite"
    ),
    "cases": deltabench(("refcases", f"{DRAWING}/catalogue.py"), "catalogue docs/cases.md"),
    "audit": deltabench((*NUMBERS, "harness/auditing"), "audit --out results/audit"),
    "gates": script("gates", ("harness/judging/changes.py",)),
    "population": script("population", RUNS, printed=False),
    "variants": script("variants", RUNS),
    "samples": script("samples", NUMBERS),
    "emulators": script("emulators", NUMBERS),
    "measures": script("measures", RUNS),
    "uncertainty": script("uncertainty", (*NUMBERS, "harness/analysis")),
    "vectors": script("vectors", (*RUNS, "harness/analysis")),
    "derived": script("derived", ("refcases",)),
    "faults": Study(["-m tests.planted.study"], (*JUDGE, "tests/planted")),
    "speed": script("speed", (*RUNS, "harness/analysis", "harness/running")),
}


def recorded():
    return json.loads(SOURCES.read_text("utf-8")) if SOURCES.exists() else {}


def is_current(name):
    return recorded().get(name) == fingerprint(STUDIES[name].code)


def regenerate(name):
    """A study that fails leaves its page as it was."""
    study, began = STUDIES[name], time.monotonic()
    code = fingerprint(study.code)
    print(f"{name}: started", flush=True)
    for command in study.commands:
        done = subprocess.run(
            [sys.executable, "-X", "utf8", *command.split()], cwd=ROOT, stdout=subprocess.PIPE
        )
        if done.returncode:
            sys.exit(f"{name}: `python {command}` failed. The same command goes on from here.")
    if study.page:
        (RESULTS / study.page).write_bytes(done.stdout)
    SOURCES.write_text(json.dumps(recorded() | {name: code}, indent=1, sort_keys=True) + "\n")
    print(f"{name}: done in {(time.monotonic() - began) / 60:.1f} minutes", flush=True)


def main(arguments=None):
    parser = argparse.ArgumentParser("python -m tests.benchmarks", usage=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(STUDIES))
    parser.add_argument("--list", action="store_true", help="say which studies are current")
    options = parser.parse_args(arguments)
    if unknown := set(options.names) - set(STUDIES):
        parser.error(f"there is no study {min(unknown)!r}; they are {', '.join(STUDIES)}")
    if options.list:
        states = [[name, "current" if is_current(name) else "outdated"] for name in STUDIES]
        print(plain_table(["study", "state"], states))
        return
    for name in options.names or STUDIES:
        if options.names or not is_current(name):
            regenerate(name)


if __name__ == "__main__":
    main()
