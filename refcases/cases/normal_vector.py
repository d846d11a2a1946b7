"""Several linear functions of jointly normal inputs: Y = AX.

The defaults are those of Borgonovo, Figalli, Plischke and Savaré (2025). Xᵢ depends on Y only
through its regression on Y, so δ and the other divergences are those of a normal pair with their
multiple correlation. The Wasserstein index follows from Gelbrich's formula for two normal laws.
"""

from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import mpmath as mp
import numpy as np

from .. import routes
from .._measures import Measure
from .._measures.forms import NormalPair
from ..core import Array, CaseError, NoReference, Real, Reference
from ..core.parameters import array, covariance, exact, precise, vector
from ..inputs import Normal
from ..numerics import gaussian
from ..routes import Definition, Route
from ..routes.formulas import at_two_precisions
from .normal_additive import normal_additive

_METHOD = "that of a normal pair, at the multiple correlation of the input with the outputs"
_MATRIX, _CORRELATION = ((4, -2, 1), (2, 5, -1)), 0.5


class _Joint(Route):
    def __init__(self, matrix: Array, law: Normal) -> None:
        self._matrix, self._law = matrix, law
        self._distances = routes.Distances(
            law, lambda i, digits: gaussian.distances(self._r2[i], digits), _METHOD, digits=30
        )
        self._pairs = routes.FromNormalPairs(law, lambda i: NormalPair(self._r2[i]))

    @cached_property
    def _r2(self) -> list[Fraction]:
        """By conditioning on each output in turn. Rational arithmetic decides what is fixed."""
        rational = np.vectorize(exact, otypes=[object])
        left = cov = rational(self._law.cov)
        for row in rational(self._matrix):
            if variance := row @ (shared := left @ row):
                left = left - np.outer(shared, shared) / variance
        return list(1 - left.diagonal() / cov.diagonal())

    def of_inputs(self, measure: Measure, digits: int | None) -> Reference | None:
        fixed = [name for name, r2 in zip(self._law.names, self._r2, strict=True) if r2 == 1]
        degenerate = f"the outputs together determine {', '.join(fixed)}"
        if measure.name == "wasserstein":
            return at_two_precisions(measure, self._wasserstein, digits)
        if measure.output_maps != "bijective":
            return None
        if fixed and measure.high == np.inf:
            raise NoReference(f"it is infinite, since {degenerate}")
        route = self._distances if measure.name == "delta" else self._pairs
        if (found := route.of_inputs(measure, digits)) is None or not fixed:
            return found
        warning = f"It is degenerate: {degenerate}, so any effect of those, however small, gives 1"
        return replace(found, method=f"{found.method}. {warning}")

    def _wasserstein(self) -> list[Real]:
        """1 − tr (C^½ Kᵢ C^½)^½ / tr C, where Y has covariance C, and Kᵢ once Xᵢ is known.

        With C = BBᵀ and Kᵢ = BPPᵀBᵀ, that trace is the sum of the singular values of BᵀBP. So no
        root is taken of a matrix that may be singular.
        """
        matrix, cov = (
            mp.matrix([list(map(precise, row)) for row in each])
            for each in (self._matrix, self._law.cov)
        )
        factor = mp.cholesky(cov)
        _, sizes, axes = mp.svd_r(matrix * factor)
        gram, values = mp.diag([size**2 for size in sizes]) * axes, []
        for i, r2 in enumerate(self._r2):
            known = factor[i, :]
            left = gram - gram * known.T * known / cov[i, i]
            kept = mp.fsum(mp.svd_r(left, compute_uv=False)) / mp.fsum(sizes, squared=True)
            values.append(1 - kept if r2 else mp.mpf(0))
        return values

    def floor(self, allowance: int) -> Array:
        return np.array(list(map(gaussian.influence, self._r2)))


def linear_outputs(matrix: Array, mean: Array, cov: Array, names: Any = None) -> Definition:
    """Of checked arrays. `names` are the inputs'."""
    law = Normal(mean, cov)
    law.names = tuple(names or law.names)

    def component(k: int) -> Definition:
        alone = normal_additive(matrix[k], mean, cov)
        alone.law.names = law.names
        return alone

    outputs = tuple(f"Y{k + 1}" for k in range(len(matrix)))
    joint = _Joint(matrix, law)
    return Definition(lambda x: x @ matrix.T, law, [joint], outputs=outputs, component=component)


def normal_vector(matrix: Any = _MATRIX, mean: Any = 1, cov: Any = None) -> Definition:
    weights = array("matrix", matrix)
    if weights.ndim != 2 or len(weights) < 2:
        raise CaseError(
            f"matrix needs a row for each of two or more outputs, not shape {weights.shape}. "
            "For one output, use normal-additive."
        )
    if not weights.any():
        raise CaseError("The matrix is all zero: the outputs would be constants.")
    d = weights.shape[1]
    usual = _CORRELATION + (1 - _CORRELATION) * np.eye(d)
    if len(spread := covariance("cov", usual if cov is None else cov, d)) != d:
        raise CaseError(f"matrix has {d} columns, but cov describes {len(spread)} inputs.")
    return replace(
        linear_outputs(weights, vector("mean", mean, d), spread),
        formula="Y = AX, X ~ N(mean, cov); by default the matrix A = [[4, −2, 1], [2, 5, −1]], and "
        "the inputs have means 1, variances 1 and correlations 0.5",
        source="Borgonovo, Figalli, Plischke and Savaré (2025)",
        tags=("vector",),
    )
