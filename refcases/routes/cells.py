"""The measures that follow from the output's laws, cut into cells."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from .._measures import FACTS, Measure
from ..core import NoReference, Reference, reference_of
from ..inputs import InputLaw
from ..numerics.rules import settled
from .integration import Conditional, Resolution
from .route import Route

_MEAN = "cells adapted to both laws, Richardson's rule, adaptive quadrature, two resolutions"
_JOINT = "the joint law on Gauss nodes and adapted cells, Richardson's rule, two resolutions"


@dataclass
class FromCells(Route):
    """An input with no effect has no `Conditional`. Inputs that share one are derived once."""

    law: InputLaw
    conditional: Callable[[int], Conditional | None]

    def __post_init__(self) -> None:
        self._pair, self._found = cache(self.conditional), cache(_derived_together)

    def of_inputs(self, measure: Measure, digits: int | None) -> Reference | None:
        if not (measure.between or measure.of_joint):
            return None
        pairs, rows = list(map(self._pair, range(len(self.law.names)))), []
        if measure.needs_variance and not all(pair.has_variance for pair in pairs if pair):
            raise NoReference("it is undefined, since the output has no variance")
        kindred = _kindred(measure)
        for name, pair in zip(self.law.names, pairs, strict=True):
            found = self._found(pair, kindred) if pair else {}
            if measure.high == np.inf and found.get("singular", (0, 0))[0] > 1e-6:
                raise NoReference(f"it is infinite, since {name} can fix the output")
            rows.append(found.get(measure.name, (0, 0)))
        values, errors = np.array(rows, dtype=float).T
        values = np.clip(values, measure.low, measure.high)
        return reference_of(values, errors.max(), _MEAN if measure.between else _JOINT)


def _kindred(measure: Measure) -> tuple[Measure, ...]:
    """The measures that are derived together with one, since they cost little more."""
    if measure.name not in FACTS:
        return (measure,)
    return tuple(m for m in FACTS.values() if (m.between if measure.between else m.of_joint))


def _derived_together(
    pair: Conditional, kindred: tuple[Measure, ...]
) -> dict[str, tuple[float, float]]:
    """A value and its error for each."""
    usable = (m for m in kindred if pair.has_variance or not m.needs_variance)
    between, slices = kindred[0].between is not None, kindred[0].slices
    functions: dict[str, Any] = {m.name: m.between if between else m.of_joint for m in usable}
    if between:
        functions["singular"] = lambda cells: cells.singular
    integral = Resolution.mean if between else Resolution.of_joint
    values, errors = settled(
        lambda level: integral(Resolution(pair, level, slices), list(functions.values())),
        pair.digits,
        pair.finest,
    )
    return dict(zip(functions, zip(values, errors, strict=True), strict=True))
