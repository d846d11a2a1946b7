"""The commands that give a stored run's estimates again. They follow from run.json alone."""

from collections.abc import Collection, Sequence
from itertools import product
from typing import NamedTuple

import estimators
import refcases

from .. import defaults
from ..planning.labels import stem
from ..planning.plan import Cell
from ..planning.profiles import PROFILES, Profile
from ..planning.question import Question
from ..planning.settings import split
from ..storage import manifest
from ..storage.manifest import Manifest
from .commands import command_line, flags

_FOLDER = "again"


class _Block(NamedTuple):
    """What one command runs. What is None is left to the profile."""

    cases: tuple[str, ...] | None
    estimators: tuple[str, ...] | None
    sizes: tuple[int, ...] | None
    replicates: int | None


class Provenance(NamedTuple):
    sentence: str
    commands: list[str]


def provenance(run: Manifest, report_options: Sequence[object] = ()) -> Provenance:
    """The version, the seed and the commands, down to the `report` that had these options."""
    version = run.get("versions", {}).get("deltabench", "of an unknown version")
    sentence = f"From deltabench {version}, with seed {run['seed']}"
    sentence += f" and the {run['settings']['design']} design for given data."
    methods = map(manifest.method_of, run["estimators"].values())
    if any(method and method.package for method in methods):
        sentence += ' Other libraries\' estimators need the "peers" extra.'
    if objects := _objects(run):
        sentence += f" Python objects were passed for {objects}: name each as file.py:name."
    lines = [command_line([*words, "--out", _FOLDER]) for words in _runs(run)]
    if report_options:
        lines.append(command_line(["deltabench", "report", _FOLDER, *report_options]))
    return Provenance(sentence, lines)


def _runs(run: Manifest) -> list[list[str]]:
    if run.get("command"):  # a verdict depends on more than its cells
        return [run["command"]]
    named = {label for label, entry in run["estimators"].items() if entry["spec"]}  # not a sheet
    cells = {cell: count for cell, count in manifest.cells(run).items() if cell[1] in named}
    name = run["settings"].get("profile")
    if name in PROFILES and (block := _of_profile(run, cells, PROFILES[name])):
        return [_command(run, block, name)]
    return [_command(run, block, "quick") for block in blocks_of(cells)]


def _objects(run: Manifest) -> str:
    """What a command cannot name."""
    cases = [
        *refcases.names(),
        *refcases.names("vector"),
        "generated",
        "random",
    ]  # at seed 0, those two have no parameter
    return ", ".join(
        label
        for kind, built_in in (("cases", cases), ("estimators", estimators.names(None)))
        for label, entry in run[kind].items()
        if entry["spec"] and ":" not in entry["spec"] and entry["spec"] not in built_in
    )


def _of_profile(run: Manifest, cells: dict[Cell, int], profile: Profile) -> _Block | None:
    """The shortest command of this profile that plans exactly these cells, if there is one."""
    cases, names = tuple(run["cases"]), tuple(run["estimators"])
    pairs = [pair for pair in product(cases, names) if not _is_refused(run, *pair)]
    all_sizes, most = tuple(sorted({cell[2] for cell in cells})), max(cells.values(), default=0)
    for sizes, replicates in product((None, all_sizes), (None, most)):
        planned = {
            (case, name, size): count
            for case, name in pairs
            for size in sizes or profile.sizes(len(run["cases"][case]["inputs"]))
            if (count := replicates or profile.replicates(_tags(run, case), name, size))
        }
        if planned == cells:
            usual = profile.estimators(run["settings"]["measure"])
            return _Block(
                None if set(cases) == set(profile.cases(run["seed"])) else cases,
                None if set(names) == set(usual) else names,
                sizes,
                replicates,
            )
    return None


def _tags(run: Manifest, case: str) -> Collection[str]:
    return run["cases"][case].get("tags", ())


def _is_refused(run: Manifest, case: str, name: str) -> bool:
    method = manifest.method_of(run["estimators"][name])
    dependent = {"correlation", "dependence"}.intersection(_tags(run, case))
    return bool(method and method.independent_only and dependent)


def blocks_of(cells: dict[Cell, int]) -> list[_Block]:
    """Rectangles that cover the cells, and no others."""
    cases, names = dict.fromkeys(c for c, _, _ in cells), dict.fromkeys(e for _, e, _ in cells)
    left, blocks, reached = dict(cells), [], set[str]()
    while left:
        # A folder takes a further run only if it shares a case with those that it holds.
        case, name, size = next((cell for cell in left if cell[0] in reached), next(iter(left)))
        count = left[case, name, size]
        held = {cell for cell, n in cells.items() if n >= count}
        sizes = tuple(s for c, e, s in cells if (c, e) == (case, name) and (c, e, s) in held)
        own = tuple(e for e in names if held.issuperset(product([case], [e], sizes)))
        where = tuple(c for c in cases if held.issuperset(product([c], own, sizes)))
        blocks.append(_Block(where, own, tuple(sorted(sizes)), count))
        reached.update(where)
        covered = set(product(where, own, sizes))
        left = {cell: n for cell, n in left.items() if cell not in covered or n > count}
    return blocks


def _labels(run: Manifest, block: _Block) -> list[str]:
    """As NEW=OLD. A label that itself holds an equals sign cannot be given to the command."""
    found = []
    for kind, names in (("cases", block.cases), ("estimators", block.estimators)):
        for name in names or run[kind]:
            entry, label = run[kind][name], stem(name)
            if "stored" in entry and "=" not in label:
                found.append(
                    f"{label}={entry['spec'] if label == name else split(entry['spec'])[0]}"
                )
    return list(dict.fromkeys(found))


def _command(run: Manifest, block: _Block, profile: str) -> list[str]:
    settings = run["settings"]
    options = flags(
        profile=(profile, "quick"),
        case=([run["cases"][label]["spec"] for label in block.cases or ()], []),
        estimator=([run["estimators"][label]["spec"] for label in block.estimators or ()], []),
        sizes=(",".join(map(str, block.sizes or ())), ""),
        replicates=(block.replicates, None),
        measure=(settings["measure"], "delta"),
        design=(settings["design"], "random"),
        unscored=(any(None in case["reference"] for case in run["cases"].values()), False),
        timeout=(settings["timeout"], defaults.TIMEOUT),
        seed=(run["seed"], None),
        label=(_labels(run, block), []),
    )
    return ["deltabench", "run", *options, *Question.of_run(run).flags()]
