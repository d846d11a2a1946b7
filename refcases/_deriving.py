"""From what a case supplies to its references: which route, to how many digits, and only once."""

from collections.abc import Callable, Sequence
from functools import cached_property

import mpmath as mp
import numpy as np

from . import _stored
from ._errors import CaseError, NoReference
from ._measures import FACTS, Measure
from ._moments import FROM_MOMENTS
from ._reference import DISTANCES, Array, Real, Reference
from ._supplies import Group, Supplies
from .blackbox.floor import QUICK
from .laws.references import FromLaws

MEASURES = tuple(FACTS)
_FORMULA_DIGITS, _FAMILY_DIGITS = 20, 30


class Deriver:
    """The references of one case."""

    def __init__(self, case: Supplies) -> None:
        self._case = case
        self._distances: dict[int, dict[str, Reference]] = {}  # by their digits

    def of_inputs(self, measure: str, digits: int | None) -> Reference:
        case = self._case
        stored = _stored.lookup(case.label, measure) if case._cached else None
        if stored is not None and meets(stored, digits):
            return stored
        if (supplied := case._supplied(measure)) is not None:
            return supplied
        if measure in DISTANCES:
            digits = self._within_reach(digits)
            if digits not in self._distances:
                self._distances[digits] = case._distances(digits)
            return self._distances[digits][measure]
        if measure in FROM_MOMENTS:
            return _twice(lambda: FROM_MOMENTS[measure](case._moments()), digits)
        facts = FACTS[measure]
        digits = digits or (_FAMILY_DIGITS if facts.moment_independent else None)
        if facts.moment_independent and case._normal_pairs():
            return self._of_normal_pairs(facts, digits)
        if measure in case._closed_forms():
            return _twice(lambda: case._closed_forms()[measure], digits)
        if not facts.moment_independent:
            raise NoReference("it is not derived")
        return self._from_laws.reference(facts)

    @cached_property
    def _from_laws(self) -> FromLaws:
        return FromLaws(self._case.inputs, self._case._laws)

    def _of_normal_pairs(self, measure: Measure, digits: int | None) -> Reference:
        pairs, formula = self._case._normal_pairs(), measure.formula
        if formula and None not in (values := list(map(formula, pairs))):
            if mp.inf in values:
                name = self._case.inputs[values.index(mp.inf)]
                raise NoReference(f"it is infinite, since {name} fixes the output")
            return _twice(lambda: list(map(formula, pairs)), digits)
        if measure.of_normal is None:
            return self._from_laws.reference(measure)
        found = [measure.of_normal(pair) if pair.r2 else (0.0, 0.0) for pair in pairs]
        return Reference(
            tuple(mp.mpf(value) for value, _ in found),
            mp.mpf(max(error for _, error in found)),
            "quadrature over the normal scores of the input and the output",
        )

    def of_groups(
        self, measure: str, digits: int | None, groups: list[Group], known: Group
    ) -> Reference:
        if measure == "s1" and not known:
            return _twice(lambda: [self._case._closed_index(group) for group in groups], digits)
        if measure not in DISTANCES:
            raise NoReference("group and conditional values of this measure are not derived")
        return self._case._grouped(groups, known, self._within_reach(digits))[measure]

    @property
    def influence(self) -> Array:
        """Kept only for a built-in case, since a user's model may change."""
        case = self._case
        return self._built_in_influence if case._cached else case._influence(QUICK)

    @cached_property
    def _built_in_influence(self) -> Array:
        stored = _stored.influence(self._case.label)
        return np.array(self._case._influence(QUICK) if stored is None else stored, dtype=float)

    def _within_reach(self, digits: int | None) -> int:
        case = self._case
        if digits is not None and digits > case._max_digits:
            raise CaseError(
                f"The method for {case.label} gives at most {case._max_digits} digits, "
                f"not {digits}."
            )
        return digits or case._default_digits


def meets(reference: Reference, digits: int | None) -> bool:
    """Whether the error is at most ``10**-digits``: relative, for values above one."""
    scale = max(1, *map(abs, reference.values))
    return digits is None or reference.error <= scale * mp.mpf(10) ** -digits


def _twice(formula: Callable[[], Sequence[Real]], digits: int | None) -> Reference:
    """Evaluate a formula at two precisions. Their difference bounds the error of the finer."""
    digits = digits or _FORMULA_DIGITS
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
