"""References of the measures that follow from a case's laws."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import mpmath as mp
import numpy as np

from .._errors import NoReference
from .._measures import FACTS, Measure
from .._reference import Reference
from .forms import Laws
from .integration import Resolution, settled

_MEAN = "cells adapted to both laws, Richardson's rule, adaptive quadrature, two resolutions"
_JOINT = "the joint law on Gauss nodes and adapted cells, Richardson's rule, two resolutions"

Found = dict[str, tuple[float, float]]  # a value and its error, by measure


class FromLaws:
    """Measures of one kind cost little more together than alone, so they are derived together."""

    def __init__(self, names: Sequence[str], laws: Callable[[int], Laws | None]) -> None:
        self._names, self._laws = names, [laws(i) for i in range(len(names))]
        self._found: dict[tuple[Laws, bool], Found] = {}

    def reference(self, measure: Measure) -> Reference:
        if measure.needs_variance and not all(laws.has_variance for laws in self._laws if laws):
            raise NoReference("it is undefined, since the output has no variance")
        rows = []
        for name, laws in zip(self._names, self._laws, strict=True):
            found = self._of(laws, measure.between is not None) if laws else {}
            if measure.high == np.inf and found.get("singular", (0, 0))[0] > 1e-6:
                raise NoReference(f"it is infinite, since {name} can fix the output")
            rows.append(found.get(measure.name, (0, 0)))
        values, errors = np.array(rows).T
        values = np.clip(values, measure.low, measure.high)
        method = _MEAN if measure.between else _JOINT
        return Reference(tuple(map(mp.mpf, values.tolist())), mp.mpf(float(errors.max())), method)

    def _of(self, laws: Laws, between: bool) -> Found:
        if (laws, between) not in self._found:
            usable = (m for m in FACTS.values() if laws.has_variance or not m.needs_variance)
            functions: dict[str, Any] = {
                m.name: m.between if between else m.of_joint for m in usable
            }
            functions = {name: f for name, f in functions.items() if f}
            if between:
                functions["singular"] = lambda cells: cells.singular
            route = Resolution.mean if between else Resolution.of_joint
            values, errors = settled(
                partial(_at, route, laws, list(functions.values())), laws.digits, laws.finest
            )
            self._found[laws, between] = dict(
                zip(functions, zip(values, errors, strict=True), strict=True)
            )
        return self._found[laws, between]


def _at(route: Callable[..., Any], laws: Laws, functions: list[Any], level: int) -> Any:
    return route(Resolution(laws, level), functions)
