"""The references and floors that `python -m refcases` writes."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import mpmath as mp
import numpy as np

from .._measures import Measure
from ..core import Array, Group, Reference, meets, reference_of
from .route import Route

REFERENCES = Path(__file__).parents[1] / "stored.json"
FLOORS = REFERENCES.with_name("floors.json")  # each case's floor at one row
OF_GROUPS = REFERENCES.with_name("groups.json")  # of pairs, and given one input
STORED_DIGITS = 50  # where a route can give so many
_PRECISION = 75  # decimal digits: more than any stored value has, so that writing loses nothing


@cache
def _table(path: Path) -> dict[str, Any]:
    return json.loads(path.read_text(encoding="utf-8"))


def key_of(measure: str, group: Group, known: Group) -> str:
    """Such as "delta of 2 given 1", in which the inputs count from 1."""
    members, given = (" ".join(str(i + 1) for i in inputs) for inputs in (group, known))
    return f"{measure} of {members} given {given}" if known else f"{measure} of {members}"


@dataclass
class Stored(Route):
    label: str

    def of_inputs(self, measure: Measure, digits: int | None) -> Reference | None:
        if (entry := _table(REFERENCES).get(self.label, {}).get(measure.name)) is None:
            return None
        with mp.workdps(_PRECISION):
            reference = reference_of(**entry)
        return reference if meets(reference, digits) else None

    def of_groups(
        self, measure: Measure, digits: int | None, groups: list[Group], known: Group
    ) -> Reference | None:
        entries = _table(OF_GROUPS).get(self.label, {})
        found = [entries.get(key_of(measure.name, group, known)) for group in groups]
        if None in found:
            return None
        values, errors, methods = zip(*found, strict=True)
        reference = reference_of(values, max(errors), methods[np.argmax(errors)])
        return reference if meets(reference, digits) else None

    def floor(self, allowance: int) -> Array | None:
        values = _table(FLOORS).get(self.label)
        return None if values is None else np.array(values, dtype=float)


def encode(reference: Reference) -> dict[str, Any]:
    """A reference as JSON text fields. The error is rounded up to cover the cut digits."""
    error = reference.error
    digits = min(_PRECISION, int(-mp.log10(error)) + 5) if error else _PRECISION
    return {
        "values": [mp.nstr(value, digits) for value in reference.values],
        "error": mp.nstr(error * 1.06, 2),
        "method": reference.method,
    }
