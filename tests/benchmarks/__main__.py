"""Bring everything that is published up to date: results/, the boards and the manual's figures.

    python -m tests.benchmarks [NAME...]           # measure the rows that are outdated, and render
    python -m tests.benchmarks --list [NAME...]    # say which rows are outdated, and why
    python -m tests.benchmarks --render [NAME...]  # only render, from what is stored
    python -m tests.benchmarks --again [NAME...]   # measure every row, outdated or not

A row is outdated if its settings have changed, or the code's answers on a few fixed samples have.
Those can miss a change that shows only on other samples, and any change of speed: use --again then.
"""

import argparse
import sys
import time
from collections import Counter
from importlib import import_module

from harness.errors import abbreviate
from harness.text import plain_table

from .fixed_samples import Unavailable, ask_on_every_core
from .study import CURRENT, MISSING, OUTDATED, ROOT, Measurements, NotMeasured

# Each is a module of `studies` that has a STUDY. One that draws on another's files comes after it.
STUDIES = (
    *("faults", "alarms", "boards", "leaderboard", "catalogue", "paper", "baseline", "population"),
    *("variants", "gates", "samples", "emulators", "measures", "uncertainty", "vectors", "derived"),
    *("detectors", "conditional", "dependence", "pack", "speed", "audit", "cases", "figures"),
)


def load(name):
    return import_module(f"{__package__}.studies.{name}").STUDY


def summary(name, rows):
    """A line of `--list`."""
    stored = Measurements(name)
    states = [stored.state(row) for row in rows]
    counts = Counter(state for state, _ in states if state != CURRENT)
    state = ", ".join(f"{count} {state}" for state, count in counts.items()) or CURRENT
    reasons = dict.fromkeys(reason for _, reason in states if reason)
    return [name, len(states), state, abbreviate(reasons, 2) if reasons else ""]


def listing(rows_by_study):
    """The table that `--list` prints."""
    every_row = [row for rows in rows_by_study.values() for row in rows]
    ask_on_every_core(witness for row in every_row for witness in row.rests_on)
    lines = [summary(name, rows) for name, rows in rows_by_study.items()]
    return plain_table(["study", "rows", "state", "because of"], lines)


def measure(name, rows, again):
    stored = Measurements(name)
    for row in rows:
        if not again and stored.state(row)[0] not in (OUTDATED, MISSING):
            continue
        began = time.monotonic()
        try:
            for witness in row.rests_on:
                witness.answers()
            stored.store(row, row.measure())
        except Unavailable as reason:
            print(f"{name}: {row.name}: left as it is, since {reason}", flush=True)
        else:
            print(f"{name}: {row.name}: measured in {time.monotonic() - began:.0f} s", flush=True)


def render(name, study):
    """Write the files whose content has changed. Returns whether the study could be rendered."""
    try:
        files = study.render(Measurements(name))
    except NotMeasured as row:
        print(f"{name}: left as it is, since the row {row} is not measured", flush=True)
        return False
    for path, content in files.items():
        content = content.encode() if isinstance(content, str) else content
        if not (path.exists() and path.read_bytes() == content):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
            print(f"{name}: wrote {path.relative_to(ROOT).as_posix()}", flush=True)
    return True


def main(arguments=None):
    parser = argparse.ArgumentParser("python -m tests.benchmarks", usage=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(STUDIES))
    parser.add_argument(
        "--rows", default="", metavar="TEXT", help="only rows with this in the name"
    )
    modes = parser.add_mutually_exclusive_group()
    for mode in ("list", "render", "again"):
        modes.add_argument(f"--{mode}", action="store_true")
    options = parser.parse_args(arguments)
    if unknown := set(options.names) - set(STUDIES):
        parser.error(f"there is no study {min(unknown)!r}; they are {', '.join(STUDIES)}")

    def chosen_rows(name):
        return [row for row in load(name).rows() if options.rows in row.name]

    names = options.names or STUDIES
    if options.list:
        print(listing({name: chosen_rows(name) for name in names}))
        return 0
    complete = True
    for name in names:
        study = load(name)
        if not options.render:
            Measurements(name).keep_only(study.rows())
            measure(name, chosen_rows(name), options.again)
        complete &= render(name, study)
    return 0 if complete else 1


if __name__ == "__main__":
    sys.exit(main())
