"""Measures that follow from second moments: variance indices, correlation and regression."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import mpmath as mp

from .._measures import Measure
from ..core import Group, NoReference, Real, Reference
from .formulas import at_two_precisions
from .route import Route
from .stored import STORED_DIGITS


@dataclass(frozen=True)
class Moments:
    """What a case knows about its second moments, at the working precision."""

    variance: Real  # V(Y)
    first: Sequence[Real]  # V(E(Y | X_i))
    total: Sequence[Real]  # E(V(Y | all but X_i))
    input_cov: Real = None  # an mpmath matrix; None where the next two are not derived either
    output_cov: Sequence[Real] = ()  # Cov(X_i, Y)
    gradient: Sequence[Real] = ()  # of the model, at the inputs' means

    @classmethod
    def multilinear(
        cls, variances: Sequence[Real], gradient: Sequence[Real], joint: Real = 0
    ) -> Self:
        """Of a model that is linear in each of some independent inputs. The first two may interact,
        which adds the variance `joint`.
        """
        output_cov = [g * v for g, v in zip(gradient, variances, strict=True)]
        first = [g * c for g, c in zip(gradient, output_cov, strict=True)]
        total = [v + joint * (i < 2) for i, v in enumerate(first)]
        return cls(mp.fsum(first) + joint, first, total, mp.diag(variances), output_cov, gradient)

    def spreads(self) -> list[Real]:
        """The inputs' standard deviations."""
        if self.input_cov is None:
            raise NoReference("its correlation and regression measures are not derived")
        return [mp.sqrt(self.input_cov[i, i]) for i in range(self.input_cov.rows)]


def inverse(matrix: Real) -> Real:
    """The inverse of a covariance matrix, scaled first because variances may differ vastly."""
    d = matrix.rows
    scale = [1 / mp.sqrt(matrix[i, i]) for i in range(d)]
    result = mp.diag([s * s for s in scale])
    linked = [i for i in range(d) if any(matrix[i, j] for j in range(d) if j != i)]
    if linked:
        block = mp.inverse([[matrix[i, j] * scale[i] * scale[j] for j in linked] for i in linked])
        for a, i in enumerate(linked):
            for b, j in enumerate(linked):
                result[i, j] = block[a, b] * scale[i] * scale[j]
    return result


def _pearson(m: Moments) -> list[Real]:
    return [c / s / mp.sqrt(m.variance) for s, c in zip(m.spreads(), m.output_cov, strict=True)]


def _regression(m: Moments) -> tuple[list[Real], Real, Real]:
    """Standardised coefficients, R² and the precision matrix of the best linear fit."""
    spreads, precision = m.spreads(), inverse(m.input_cov)
    slopes = precision * mp.matrix(m.output_cov)
    standardised = [slopes[i] * s / mp.sqrt(m.variance) for i, s in enumerate(spreads)]
    return standardised, mp.fdot(slopes, m.output_cov) / m.variance, precision


def _partial_correlation(m: Moments) -> list[Real]:
    standardised, r2, precision = _regression(m)
    if 1 - r2 < mp.sqrt(mp.eps):
        raise NoReference("partial correlation is degenerate, since the model is exactly linear")
    unique = [
        b / (s * mp.sqrt(precision[i, i]))
        for i, (b, s) in enumerate(zip(standardised, m.spreads(), strict=True))
    ]
    return [u / mp.sqrt(u * u + 1 - r2) for u in unique]


def _helton(m: Moments) -> list[Real]:
    return [g * s / mp.sqrt(m.variance) for s, g in zip(m.spreads(), m.gradient, strict=True)]


def _andsten_vaurio(m: Moments) -> list[Real]:
    squares = [h * h for h in _helton(m)]
    return [square / mp.fsum(squares) for square in squares]


_FORMULAS: dict[str, Callable[[Moments], Sequence[Real]]] = {
    "s1": lambda m: [v / m.variance for v in m.first],
    "st": lambda m: [v / m.variance for v in m.total],
    "iman-hora": lambda m: m.first,
    "pearson": _pearson,
    "pcc": _partial_correlation,
    "src": lambda m: _regression(m)[0],
    "r2": lambda m: [_regression(m)[1]] * len(m.first),
    "helton": _helton,
    "andsten-vaurio": _andsten_vaurio,
}


@dataclass
class FromMoments(Route):
    moments: Callable[[], Moments]
    closed_index: Callable[[Group], Real] | None = None  # V(E(Y | the group)) / V(Y)
    slow: bool = False

    def __post_init__(self) -> None:
        self.stored = dict.fromkeys(_FORMULAS if self.slow else (), STORED_DIGITS)

    def of_inputs(self, measure: Measure, digits: int | None) -> Reference | None:
        if (formula := _FORMULAS.get(measure.name)) is None:
            return None
        return at_two_precisions(measure, lambda: formula(self.moments()), digits)

    def of_groups(
        self, measure: Measure, digits: int | None, groups: list[Group], known: Group
    ) -> Reference | None:
        if measure.name != "s1" or known or (index := self.closed_index) is None:
            return None
        return at_two_precisions(measure, lambda: list(map(index, groups)), digits)
