"""The references and floors that `python -m refcases` writes."""

import json
from functools import cache
from pathlib import Path
from typing import Any

import mpmath as mp

from ._reference import Reference

PATH = Path(__file__).with_name("stored.json")
FLOORS = PATH.with_name("floors.json")  # each case's floor at one row
_PRECISION = 75  # decimal digits: more than any stored value has, so that writing loses nothing


@cache
def _table(path: Path = PATH) -> dict[str, Any]:
    return json.loads(path.read_text(encoding="utf-8"))


def lookup(label: str, measure: str) -> Reference | None:
    """The stored reference of the case with this label, if there is one."""
    entry = _table().get(label, {}).get(measure)
    if entry is None:
        return None
    with mp.workdps(_PRECISION):
        values = tuple(mp.mpf(value) for value in entry["values"])
        return Reference(values, mp.mpf(entry["error"]), entry["method"])


def influence(label: str) -> list[float] | None:
    """The stored floor at one row of the case with this label, if there is one."""
    return _table(FLOORS).get(label)


def encode(reference: Reference) -> dict[str, Any]:
    """A reference as JSON text fields. The error is rounded up to cover the cut digits."""
    error = reference.error
    digits = min(_PRECISION, int(-mp.log10(error)) + 5) if error else _PRECISION
    return {
        "values": [mp.nstr(value, digits) for value in reference.values],
        "error": mp.nstr(error * 1.06, 2),
        "method": reference.method,
    }
