"""Pairwise and conditional δ of a model of three inputs, from the output's CDFs.

With two inputs fixed, the mean separation is an integral over the unit square. With all three, the
output is fixed, and δ is 1 by construction.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from .._measures import Measure
from ..core import DISTANCES, Array, CaseError, Group, Reference, Row, reference_of
from ..numerics.mixtures import Law
from ..numerics.precise import DECISIVE, INERT
from ..numerics.rules import graded_rule, settled, tabulated
from .cdfs import Cdfs, distances, extrema
from .route import Route

_METHOD = "extrema of the gap between exact CDFs, a product rule for two inputs, two resolutions"
_DIGITS, _FINEST = 3, 4  # the level at which it gives up
_NODES = 24  # of each input, at level 1
_SPLINE_POINTS = 40  # between two knots of a slow CDF, at level 1


@dataclass
class PairCdfs(Route):
    """The model reads the first three inputs, and its output has no atom while one is free."""

    cdfs: Cdfs
    given_two: Callable[[Mapping[int, float]], Law]
    # An input's value at a quantile level, given the value of any input that is fixed already.
    quantile: Callable[[int, float, Mapping[int, float]], float]
    _rows: Callable[[Group, Group], Row] = field(init=False)

    def __post_init__(self) -> None:
        self._rows = cache(self._row)

    def of_groups(
        self, measure: Measure, digits: int | None, groups: list[Group], known: Group
    ) -> Reference | None:
        if measure.name not in DISTANCES:
            return None
        if (digits or 0) > _DIGITS:
            raise CaseError(f"This case's method gives at most {_DIGITS} digits, not {digits}.")
        known = tuple(i for i in known if i < 3)
        groups = [tuple(i for i in group if i < 3 and i not in known) for group in groups]
        rows = [self._rows(group, known) for group in groups]
        values = [triple[DISTANCES.index(measure.name)] for triple, _ in rows]
        return reference_of(values, max(error for _, error in rows), _METHOD)

    def _row(self, group: Group, known: Group) -> Row:
        if not group:
            return INERT
        if len(group + known) == 3:
            return DECISIVE
        if len(group + known) == 1:
            return self.cdfs.of_input(group[0], _DIGITS + 1)
        first, second = known + group
        values, errors = settled(
            lambda level: (self._mean(first, second, bool(known), level), 0.0), _DIGITS, _FINEST
        )
        return values.tolist(), errors.max()

    def _mean(self, first: int, second: int, is_first_known: bool, level: int) -> Array:
        nodes, weights = graded_rule(_NODES * level)
        before, total = self._copy(self.cdfs.overall(1), level), np.zeros(len(DISTANCES))
        for outer, outer_weight in zip(nodes, weights, strict=True):
            fixed = {first: self.quantile(first, outer, {})}
            if is_first_known:
                before = self._copy(self.cdfs.given(first, fixed[first], 1), level)
            for inner, weight in zip(nodes, weights, strict=True):
                after = self.given_two(fixed | {second: self.quantile(second, inner, fixed)})
                total += outer_weight * weight * distances(extrema(before, after, level)[1])
        return total

    def _copy(self, law: Law, level: int) -> Law:
        """A spline, since each law is compared with many."""
        return Law(tabulated(law.cdf, np.asarray(law.knots), _SPLINE_POINTS * level), law.knots)
