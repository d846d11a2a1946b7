"""`python -m refcases [NAME …]` derives the stored values again, of all cases or of these."""

import contextlib
import json
import sys
from itertools import combinations, product
from pathlib import Path
from typing import Any

from joblib import Parallel, delayed

from . import Case, NoReference, describe, measures, names
from ._registry import define
from .blackbox.floor import THOROUGH
from .core import DISTANCES, Group
from .routes.stored import FLOORS, OF_GROUPS, REFERENCES, encode, key_of

# Beside the defaults: the other settings that the papers use and that are slow to derive.
_ALSO: list[tuple[str, dict[str, Any]]] = [
    ("ishigami", {"a": 5}),
    ("ishigami", {"dummies": 1}),
    ("iman-pra", {"error_factor": 6}),
    ("infection", {"setting": 2}),
    ("infection", {"setting": 3}),
]
_WITH_PAIRS = ("ishigami", "ishigami-pawn", "tail-dependence")
_FORMULA = 1e-25  # only a formula has so small an error without being asked, and it is quick


def _derive(name: str, parameters: dict[str, Any]) -> tuple[str, dict[str, Any], list[float]]:
    definition, label = define(name, **parameters)
    case = Case._of(definition, label)
    slow = {m: digits for route in definition.routes for m, digits in route.stored.items()}
    references = {measure: case.reference(measure, digits) for measure, digits in slow.items()}
    for measure in measures():
        if describe(measure).moment_independent and measure not in slow:
            with contextlib.suppress(NoReference):
                if (reference := case.reference(measure)).error > _FORMULA:
                    references[measure] = reference
    entries = {measure: encode(reference) for measure, reference in references.items()}
    print(label, entries["delta"]["error"], file=sys.stderr)
    return label, entries, definition.ask("floor", THOROUGH).round(4).tolist()


def _derive_pairs(name: str) -> dict[str, Any]:
    """The distances of each pair, and of each input given each."""
    case = Case._of(*define(name))
    inputs, entries = range(len(case.inputs)), {}
    questions: list[tuple[Group, Group]] = [(pair, ()) for pair in combinations(inputs, 2)]
    questions += [((i,), (given,)) for i, given in product(inputs, inputs)]
    for (group, known), measure in product(questions, DISTANCES):
        found = case.reference(measure, groups=[group], given=known)
        value, error = round(float(found.values[0]), 8), float(encode(found)["error"])
        entries[key_of(measure, group, known)] = [value, error, found.method]
    return entries


def _update(path: Path, entries: dict[str, Any], keep: bool) -> None:
    old = json.loads(path.read_text(encoding="utf-8")) if keep else {}
    path.write_text(json.dumps(old | entries, indent=1, sort_keys=True) + "\n", encoding="utf-8")


def main(chosen: list[str]) -> None:
    settings = [setting for setting in _ALSO if setting[0] in (chosen or names())]
    settings += [(name, {}) for name in chosen or names()]
    rows = Parallel(n_jobs=-1, batch_size=1)(delayed(_derive)(*setting) for setting in settings)
    _update(REFERENCES, {label: entries for label, entries, _ in rows}, bool(chosen))
    _update(FLOORS, {label: floor for label, _, floor in rows}, bool(chosen))
    paired = [name for name in _WITH_PAIRS if name in (chosen or names())]
    entries = Parallel(n_jobs=-1)(map(delayed(_derive_pairs), paired))
    _update(OF_GROUPS, dict(zip(paired, entries, strict=True)), bool(chosen))


if __name__ == "__main__":
    main(sys.argv[1:])
