"""Two outputs that are not normal: those of `uniform-sum` and `gamma-ratio`, scaled and rotated.

The two are independent, and each input acts on one. No bijection of the outputs changes a
divergence, so those are the two cases' own. Squared Wasserstein distances add over independent
coordinates, and no rotation changes them: an index is its case's, times that case's share of the
total variance.
"""

from fractions import Fraction

import mpmath as mp
import numpy as np
from scipy import stats

from .._measures import Measure
from ..core import Array, Reference, precise, reference_of
from ..core.reference import MAX_DIGITS
from ..inputs import InputLaw
from ..routes import Definition, Route
from ..routes.stored import Stored
from .gamma_ratio import gamma_ratio
from .uniform_sum import uniform_sum

_SCALE = 4  # of the ratio
_ROTATION = np.array([[0.8, -0.6], [0.6, 0.8]])
_VARIANCES = (Fraction(3, 12), Fraction(_SCALE**2, 28))  # Beta(3, 3) has the variance 1/28


class _FromParts(Route):
    def __init__(self, parts: dict[str, Definition]) -> None:
        self._parts = [
            Definition(part.model, part.law, [Stored(name), *part.routes])
            for name, part in parts.items()
        ]

    def of_inputs(self, measure: Measure, digits: int | None) -> Reference | None:
        if measure.name == "wasserstein":
            shares = [variance / sum(_VARIANCES) for variance in _VARIANCES]
        elif measure.output_maps == "bijective":
            shares = [Fraction(1)] * 2
        else:
            return None
        found = [part.ask("of_inputs", measure, digits) for part in self._parts]
        with mp.workdps(2 * MAX_DIGITS):
            pairs = zip(found, shares, strict=True)
            values = [precise(share) * value for each, share in pairs for value in each.values]
            error = max(each.error for each in found)
            return reference_of([*values, 0], error, "those of uniform-sum and gamma-ratio")

    def floor(self, allowance: int) -> Array:
        return np.concatenate([*(part.ask("floor", allowance) for part in self._parts), [0]])


def rotated_pair() -> Definition:
    total, ratio = uniform_sum(), gamma_ratio()

    def model(x: Array) -> Array:
        parts = total.model(x[:, :3]), _SCALE * ratio.model(x[:, 3:5])
        return np.column_stack(parts) @ _ROTATION.T

    return Definition(
        model,
        InputLaw([*total.law.marginals, *ratio.law.marginals, stats.uniform()]),
        [_FromParts({"uniform-sum": total, "gamma-ratio": ratio})],
        "Y = (0.8S − 0.6R, 0.6S + 0.8R), with S = X₁ + X₂ + X₃ and R = 4X₄/(X₄ + X₅); X₄ and X₅ "
        "are Gamma(3), and the others U(0, 1); X₆ is inert",
        tags=("vector",),
        outputs=("Y1", "Y2"),
    )
