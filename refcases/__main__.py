"""`python -m refcases [NAME …]` derives the stored values again, of all cases or of these."""

import contextlib
import json
import sys
from pathlib import Path
from typing import Any

from joblib import Parallel, delayed

from . import Case, _stored, get, names
from ._errors import NoReference
from ._measures import FACTS
from ._reference import DISTANCES, Reference
from .blackbox.floor import THOROUGH

# Beside the defaults: the other settings that the papers use and that are slow to derive.
_ALSO: list[tuple[str, dict[str, Any]]] = [
    ("ishigami", {"a": 5}),
    ("iman-pra", {"error_factor": 6}),
    ("infection", {"setting": 2}),
    ("infection", {"setting": 3}),
]
_DIGITS = 50


def family(case: Case) -> dict[str, Reference]:
    """The moment-independent measures beyond the distances, but for those that a formula gives."""
    found = {}
    for measure, facts in FACTS.items():
        if facts.moment_independent and measure not in DISTANCES:
            with contextlib.suppress(NoReference):
                found[measure] = case.reference(measure)
    return {measure: reference for measure, reference in found.items() if reference.error > 1e-25}


def _derive(name: str, parameters: dict[str, Any]) -> tuple[str, dict[str, Any], list[float]]:
    case = get(name, **parameters)
    digits = min(_DIGITS, case._max_digits)
    case._cached = False
    references = {measure: case.reference(measure, digits) for measure in DISTANCES}
    references |= family(case)
    for measure in case._also_stored:
        references[measure] = case._supplied(measure) or case.reference(measure, digits)
    entries = {measure: _stored.encode(reference) for measure, reference in references.items()}
    print(case.label, entries["delta"]["error"], file=sys.stderr)
    return case.label, entries, case._influence(THOROUGH).round(4).tolist()


def _update(path: Path, entries: dict[str, Any], keep: bool) -> None:
    old = json.loads(path.read_text(encoding="utf-8")) if keep else {}
    path.write_text(json.dumps(old | entries, indent=1, sort_keys=True) + "\n", encoding="utf-8")


def main(chosen: list[str]) -> None:
    settings = [setting for setting in _ALSO if setting[0] in (chosen or names())]
    settings += [(name, {}) for name in chosen or names()]
    rows = Parallel(n_jobs=-1, batch_size=1)(delayed(_derive)(*setting) for setting in settings)
    _update(_stored.PATH, {label: entries for label, entries, _ in rows}, bool(chosen))
    _update(_stored.FLOORS, {label: floor for label, _, floor in rows}, bool(chosen))


if __name__ == "__main__":
    main(sys.argv[1:])
