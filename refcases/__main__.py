"""`python -m refcases` derives the stored references again and rewrites their file."""

import json
import sys
from typing import Any

from joblib import Parallel, delayed

from . import _stored, get, names
from ._moments import FROM_MOMENTS
from ._reference import DISTANCES

# Beside the defaults: the other settings that the papers use and that are slow to derive.
_ALSO: list[tuple[str, dict[str, Any]]] = [
    ("ishigami", {"a": 5}),
    ("iman-pra", {"error_factor": 6}),
    ("infection", {"setting": 2}),
    ("infection", {"setting": 3}),
]
_DIGITS = 50


def _derive(name: str, parameters: dict[str, Any]) -> tuple[str, dict[str, Any]]:
    case = get(name, **parameters)
    digits = min(_DIGITS, case._max_digits)
    case._cached = False
    measures = [*DISTANCES, *(FROM_MOMENTS if case._moments_are_slow else ())]
    entries = {measure: _stored.encode(case.reference(measure, digits)) for measure in measures}
    print(case.label, entries["delta"]["error"], file=sys.stderr)
    return case.label, entries


def main() -> None:
    settings = [*_ALSO, *((name, {}) for name in names())]
    table = Parallel(n_jobs=-1, batch_size=1)(delayed(_derive)(*setting) for setting in settings)
    text = json.dumps(dict(table), indent=1, sort_keys=True)
    _stored.PATH.write_text(text + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
