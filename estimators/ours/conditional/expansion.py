"""A sparse regression on a few variables: a sum of functions of one or two of them.

The terms are chosen one at a time, for as long as BIC falls (orthogonal matching pursuit). Each is
a product of two `Basis` functions, of which one or both may be the constant.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ...shared import Array, Column
from ...shared.columns import FEW_LEVELS
from ...shared.ranks import mid_ranks, normal_scores

MOST_FITTED_ROWS = 2**14  # the first so many of the rows, which are in random order
_WAVES = 16  # cosines of a variable's rank, which follow up to eight rises and falls
_MOST_INDICATORS = 40  # of a discrete variable's most frequent levels
_MOST_TERMS, _ROWS_A_TERM = 40, 10
_SHORTLIST = 6  # terms that a step weighs exactly
_ROWS_AT_ONCE = 2**15  # when predicting, to bound the memory
_FAR = 6.0  # a residual of so many median sizes, or four normal deviations, is an outlier
_MOST_OF_OUTLIERS = (
    2  # times the squared error that they may multiply, before they are weighed less
)
_ROBUST_STEPS = 8
ROUNDING = 1e-9  # residuals so small, against the variable's own spread, are rounding errors

Factor = tuple[int, int]  # a variable, and one of its basis functions
Term = tuple[Factor, Factor]


def is_discrete(column: Column) -> bool:
    return column.categorical or len(np.unique(column.values)) <= FEW_LEVELS


def standardised(values: Array) -> Array:
    """About the median and in units of the typical distance from it, so that tails do not count."""
    centred = values - np.median(values)
    sizes = np.abs(centred)
    return np.clip(centred / np.median(sizes[sizes > 0]), -1e30, 1e30)


class Basis:
    """The functions of one variable that a fit may use. The first is 1; the others have mean 0."""

    def __init__(self, column: Column) -> None:
        self._values, self._levels = column.values, None
        if is_discrete(column):
            levels, counts = np.unique(column.values, return_counts=True)
            self._levels = levels[np.argsort(-counts, kind="stable")[:_MOST_INDICATORS]]
        else:
            self._scales = standardised(self._values), normal_scores(self._values)
            self._ranks = mid_ranks(self._values)
        self._means = np.zeros((1, 1))
        self.fitted = self.at(slice(MOST_FITTED_ROWS))
        self._means = np.r_[0, self.fitted[1:].mean(axis=1)][:, None]
        self.fitted -= self._means

    def __len__(self) -> int:
        return len(self._values)

    def at(self, rows: slice) -> Array:
        """An array (functions, rows)."""
        if self._levels is not None:
            indicators = self._values[rows] == self._levels[:, None]
            return np.vstack([np.ones(indicators.shape[1]), indicators]) - self._means
        (value, score), angle = (each[rows] for each in self._scales), np.pi * self._ranks[rows]
        cosines = np.polynomial.chebyshev.chebvander(np.cos(angle), _WAVES).T
        square = value**2
        others = [value, square, square * value, square**2, score, score**2, np.sin(2 * angle)]
        return np.vstack([cosines, *others]) - self._means


@dataclass(frozen=True)
class Expansion:
    bases: Sequence[Basis]
    terms: list[Term]
    coefficients: Array

    def part(self, variables: Collection[int]) -> Array:
        """For every row, the sum of the terms that depend on no other variables than these."""
        is_kept = [
            all(variable in variables or function == 0 for variable, function in term)
            for term in self.terms
        ]
        rows, parts = len(self.bases[0]), []
        if rows <= MOST_FITTED_ROWS:
            return (self.coefficients * is_kept) @ _design(self.terms, _fitted(self.bases))
        for start in range(0, rows, _ROWS_AT_ONCE):
            functions = [basis.at(slice(start, start + _ROWS_AT_ONCE)) for basis in self.bases]
            parts.append((self.coefficients * is_kept) @ _design(self.terms, functions))
        return np.concatenate(parts)


def fit(
    bases: Sequence[Basis], values: Array, is_usable: Array, enough: float = ROUNDING
) -> Expansion:
    """Least squares on the usable rows, repeated with less weight on outliers while they rule.

    No term is added once the root mean square of the residuals is below `enough`.
    """
    target, usable = values[:MOST_FITTED_ROWS], is_usable[:MOST_FITTED_ROWS]
    functions, weights = _fitted(bases), usable.astype(float)
    for _ in range(_ROBUST_STEPS):
        terms, coefficients = _pursuit(functions, target, weights, enough)
        errors = np.abs(target - coefficients @ _design(terms, functions))
        limit = _FAR * np.median(errors[usable]) + ROUNDING
        lighter = usable * np.minimum(limit / np.maximum(errors, ROUNDING), 1) ** 2
        if weights @ errors**2 <= _MOST_OF_OUTLIERS * lighter @ errors**2:
            break
        weights = lighter
    return Expansion(bases, terms, coefficients)


def _fitted(bases: Sequence[Basis]) -> list[Array]:
    return [basis.fitted for basis in bases]


def _design(terms: Sequence[Term], functions: Sequence[Array]) -> Array:
    return np.array([functions[a][i] * functions[b][j] for (a, i), (b, j) in terms])


class _Pair:
    """All the products of two variables' functions; or a variable's own, if both are the same."""

    def __init__(self, a: int, b: int, functions: Sequence[Array], weights: Array) -> None:
        self._variables = a, b
        self._first, self._second = functions[a], functions[b][: 1 if a == b else None]
        self._sizes = np.sqrt(self._first**2 @ (self._second**2 * weights).T) + 1e-300

    def __len__(self) -> int:
        return self._sizes.size

    def shortlist(self, weighted_residuals: Array) -> list[tuple[float, Term]]:
        """The terms that correlate most with the residuals, each with that product."""
        products = np.abs(self._first @ (self._second * weighted_residuals).T) / self._sizes
        best = np.argsort(-products, axis=None)[:_SHORTLIST]
        (a, b), places = self._variables, zip(*np.divmod(best, products.shape[1]), strict=True)
        return [(products[i, j], ((a, int(i)), (b, int(j)))) for i, j in places]


def _pursuit(
    functions: list[Array], target: Array, weights: Array, enough: float
) -> tuple[list[Term], Array]:
    """The chosen terms and their coefficients."""
    rows, roots = np.count_nonzero(weights), np.sqrt(weights)
    variables = list(combinations(range(len(functions)), 2)) or [(0, 0)]
    pairs = [_Pair(a, b, functions, weights) for a, b in variables]
    # Extended BIC: a term pays for its coefficient, and for having been picked among so many.
    price = (np.log(rows) + np.log(sum(map(len, pairs)))) / rows

    terms: list[Term] = [((0, 0), (0, 0))]
    directions = roots[None] / np.linalg.norm(roots)  # the chosen terms, made orthonormal
    residuals = target * roots - (directions @ (target * roots)) @ directions
    while len(terms) < min(_MOST_TERMS, rows / _ROWS_A_TERM):
        found = [each for pair in pairs for each in pair.shortlist(residuals * roots)]
        shortlist = [term for _, term in sorted(found, reverse=True)[:_SHORTLIST]]
        candidates = _design(shortlist, functions) * roots
        whole = np.vecdot(candidates, candidates)
        candidates -= (candidates @ directions.T) @ directions
        new = np.vecdot(candidates, candidates)
        is_new = new > ROUNDING * whole
        falls = np.divide((candidates @ residuals) ** 2, new, out=np.zeros(len(new)), where=is_new)
        k, squares = int(np.argmax(falls)), residuals @ residuals
        if falls[k] <= price * squares or squares <= rows * enough**2:
            break
        terms.append(shortlist[k])
        directions = np.vstack([directions, candidates[k] / np.sqrt(new[k])])
        residuals -= (directions[-1] @ residuals) * directions[-1]
    triangle = directions @ (_design(terms, functions) * roots).T
    return terms, np.linalg.solve(triangle, directions @ (target * roots))
