"""What the engineering models share.

In each, the output or its logarithm is one term with a known law plus a remainder. The remainder
is averaged over a scrambled Sobol' net, and the known law is then an exact kernel: no bandwidth.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import stats

from ._designs import unit_sample
from ._numerical import NumericalCase
from ._reference import Array, Reference
from ._supplies import Given
from .blackbox import variance
from .blackbox.pool import Pool
from .numerics.mixtures import Law

_POINTS = 2**16  # at level 1; they grow with its square
_CELLS = 2**12  # at level 1; they grow in step with it
_INDEX_BUDGET, _INDEX_ERROR = 2**30, 2e-5


def uniform(low: float, high: float) -> Any:
    return stats.uniform(low, high - low)


class EngineeringCase(NumericalCase):
    """A case that supplies `_output_law`."""

    tags = ("engineering", "smooth")

    _default_digits = _max_digits = 4
    _also_stored = variance.INDICES
    _method = (
        "an exact kernel from inverting the model, scrambled Sobol' points for the other inputs, "
        "adaptive quadrature, two resolutions"
    )

    def _output_law(self, given: Given, level: int) -> Law:
        raise NotImplementedError

    def _overall(self, level: int) -> Law:
        return self._output_law(None, level)

    def _given(self, i: int, x: float, level: int) -> Law:
        return self._output_law((i, x), level)

    def _tabulated(self, level: int) -> Law:
        return self._overall(level)

    @staticmethod
    def _cells(level: int) -> int:
        return _CELLS * level

    @cached_property
    def _nets(self) -> dict[int, Array]:
        return {}

    def _columns(self, given: Given, level: int) -> Sequence[Any]:
        """Each input on the net of this level, but for the one that is given."""
        if level not in self._nets:
            u = unit_sample(_POINTS * level**2, len(self.inputs), level, "sobol")
            self._nets[level] = np.ascontiguousarray(self.from_unit(u).T)
        return [given[1] if given and given[0] == i else x for i, x in enumerate(self._nets[level])]

    @cached_property
    def _indices(self) -> dict[str, Reference]:
        return variance.indices(Pool(self._box()), _INDEX_BUDGET, _INDEX_ERROR)

    def _supplied(self, measure: str) -> Reference | None:
        return self._indices[measure] if measure in variance.INDICES else None
