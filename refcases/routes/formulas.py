"""Closed forms. Each is a function that is exact at mpmath's working precision."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import mpmath as mp

from .._measures import Measure
from .._measures.forms import NormalPair
from ..core import NoReference, Real, Reference, reference_of
from ..inputs import InputLaw
from .route import Route


def at_two_precisions(
    measure: Measure, formula: Callable[[], Sequence[Real]], digits: int | None
) -> Reference:
    """The difference between the two bounds the error of the finer."""
    digits = digits or (30 if measure.moment_independent else 20)
    for guard in (10, 40, 160):
        with mp.workdps(digits + guard):
            rough = list(formula())
        with mp.workdps(digits + guard + 10):
            values = tuple(mp.mpf(value) for value in formula())
            rounding = max(map(abs, values)) * mp.mpf(10) ** -(digits + 2)
            gap = max(abs(a - b) for a, b in zip(rough, values, strict=True))
            if gap <= rounding:
                break
    return Reference(values, gap + rounding, "exact formula, evaluated at two precisions")


@dataclass
class Formulas(Route):
    values: Callable[[], Mapping[str, Sequence[Real]]]  # by measure

    def of_inputs(self, measure: Measure, digits: int | None) -> Reference | None:
        if measure.name not in self.values():
            return None
        return at_two_precisions(measure, lambda: self.values()[measure.name], digits)


@dataclass
class FromNormalPairs(Route):
    """For an output that is jointly normal with each input, or whose logarithm is."""

    law: InputLaw
    pair: Callable[[int], NormalPair]

    def of_inputs(self, measure: Measure, digits: int | None) -> Reference | None:
        if not (measure.formula or measure.of_normal):
            return None
        pairs, formula = list(map(self.pair, range(len(self.law.names)))), measure.formula
        if formula and None not in (values := list(map(formula, pairs))):
            if mp.inf in values:
                name = self.law.names[values.index(mp.inf)]
                raise NoReference(f"it is infinite, since {name} fixes the output")
            return at_two_precisions(measure, lambda: list(map(formula, pairs)), digits)
        if measure.of_normal is None:
            return None
        found = [measure.of_normal(pair) if pair.r2 else (0.0, 0.0) for pair in pairs]
        method = "quadrature over the normal scores of the input and the output"
        return reference_of([value for value, _ in found], max(e for _, e in found), method)
