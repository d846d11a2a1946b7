"""What a route is: a way to some of a case's truths.

==================  ======================================  ======================================
Route               Needs                                   Gives
==================  ======================================  ======================================
`Cdfs.routes`       the output's CDF, overall and given x   all that the next two give, and the law
`Distances`         δ, KS and Kuiper of one input           their references, to any digits
`PairCdfs`          the CDF given two of three inputs       those of pairs, and conditional ones
`FromCells`         each input's `Conditional`              pawn, cvm, hsic and so on
`FromNormalPairs`   each input's correlation                the same, if the output is (log)normal
`FromMoments`       second moments                          s1, st, correlations
`Formulas`          closed forms                            those measures
`Proved`            the parameters of a family in `proofs`  δ with a proved error
`Derived`           only the model                          whatever no other route gives of groups
==================  ======================================  ======================================
"""

from collections.abc import Mapping, Sequence

import numpy as np

from .._measures import Measure
from ..core import Array, Given, Group, Real, Reference


class Route:
    """A route answers None where it does not lead, and raises `NoReference` where none can."""

    stored: Mapping[str, int | None] = {}  # the measures that are slow, with the digits to store

    def of_inputs(self, measure: Measure, digits: int | None) -> Reference | None:
        return None

    def of_groups(
        self, measure: Measure, digits: int | None, groups: list[Group], known: Group
    ) -> Reference | None:
        """A value a group, once the inputs `known` are known."""
        return None

    def enclosures(self, digits: int | None) -> Reference | None:
        """δ of each input, with a proved error."""
        return None

    def floor(self, allowance: int) -> Array | None:
        """The floor at one row, from at most so many evaluations an input."""
        return None

    # The output's law in double precision, overall or given one input.

    def cdf(self, y: Array, given: Given) -> Array | None:
        return None

    def pdf(self, y: Array, given: Given) -> Array | None:
        return None

    def crossings(self, i: int, x: float) -> Sequence[Real] | None:
        return None

    def separation(self, i: int, x: float) -> Real | None:
        """By default, the total variation of the gap between the CDFs at the crossings."""
        if (crossings := self.crossings(i, x)) is None:
            return None
        points = np.array(crossings, dtype=float)
        overall, given = (np.asarray(self.cdf(points, fixed)) for fixed in (None, (i, x)))
        return np.abs(np.diff(overall - given, prepend=0, append=0)).sum()
