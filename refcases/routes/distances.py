"""δ, KS and Kuiper, which are derived together."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache

from .._measures import Measure
from ..core import DISTANCES, CaseError, Group, Reference, Row, reference_of
from ..core.reference import MAX_DIGITS
from ..inputs import InputLaw
from .route import Route
from .stored import STORED_DIGITS


@dataclass
class Distances(Route):
    """Both functions take the digits last, and err by at most ``10**-digits``."""

    law: InputLaw
    of_input: Callable[[int, int], Row]
    method: str
    digits: int = 20  # if the user names none
    most: int = MAX_DIGITS
    of_group: Callable[[Group, Group, int], Row] | None = None  # given the second group

    def __post_init__(self) -> None:
        self._row = cache(self.of_input)
        self.stored = dict.fromkeys(DISTANCES, min(STORED_DIGITS, self.most))

    def of_inputs(self, measure: Measure, digits: int | None) -> Reference | None:
        rows = (self._row(i, digits or self.digits) for i in range(len(self.law.names)))
        return self._reference(measure, digits, rows)

    def of_groups(
        self, measure: Measure, digits: int | None, groups: list[Group], known: Group
    ) -> Reference | None:
        if self.of_group is None:
            return None
        rows = (self.of_group(group, known, digits or self.digits) for group in groups)
        return self._reference(measure, digits, rows)

    def _reference(
        self, measure: Measure, digits: int | None, rows: Iterable[Row]
    ) -> Reference | None:
        if measure.name not in DISTANCES:
            return None
        if (digits or 0) > self.most:
            raise CaseError(f"This case's method gives at most {self.most} digits, not {digits}.")
        triples, errors = zip(*rows, strict=True)
        place = DISTANCES.index(measure.name)
        return reference_of([triple[place] for triple in triples], max(errors), self.method)
