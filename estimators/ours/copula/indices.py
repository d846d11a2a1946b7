"""Two numbers a row that stand for a whole group: where it puts the output, and how widely.

Each is a regression on the members' ranks, whose terms are chosen by forward selection among smooth
functions of one member and products of such. A row's indices come from the other folds alone.
"""

import numpy as np
from scipy import linalg, special

from ...shared import Array, Column
from ...shared.ranks import class_count, mid_ranks, normal_scores

Term = tuple[int, ...]  # the features that it is the product of

_SLOW = 3  # of a member's features, that enter products
_MOST_DEGREE = 16  # of a polynomial in one member's rank
_INDICATORS = 24  # the most frequent categories get one each
_ROUNDS, _AT_ONCE = 10, 32  # of selection, and the terms that each may add
_ROWS_A_TERM = 8
_MOST_FACTORS = 150  # features that are tried in products: all slow ones of fifty members
_MOST_ROWS = 2**14  # to fit on. The fit's noise is then about 1% of the residual variance
_STRONG = 0.3  # an R² from which the output's scale is fitted too


class Regression:
    """For rows in rising order of the output. So many `relatives` count as one row."""

    def __init__(self, members: list[Column], output: Column, relatives: float) -> None:
        self._relatives = relatives
        self._output, bases = output, [_basis(column) for column in members]
        self._features = np.hstack(bases)
        orders = np.concatenate([np.arange(basis.shape[1]) for basis in bases])
        self._linear, self._slow = np.flatnonzero(orders == 0), np.flatnonzero(orders < _SLOW)
        self._scales = _basis(output).astype(float)

    def indices(self, folds: Array) -> list[Column]:
        found = np.zeros((2, len(folds)))
        for fold in np.unique(folds):
            known, asked = np.flatnonzero(folds != fold), folds == fold
            known = known[:: 1 + len(known) // _MOST_ROWS]
            found[:, asked] = self._predicted(known, self._features[asked])
        return [Column("location", found[0]), Column("spread", found[1])]

    def _predicted(self, known: Array, asked: Array) -> list[Array]:
        features, scales = self._features[known], self._scales[known]
        terms, slopes, residual = self._fit(features, scales)
        location, fitted = (_design(rows, terms) @ slopes for rows in (asked, features))
        if not self._output.categorical and np.ptp(fitted):
            # Each fold fits a scale of its own. This puts them all on that of the output's ranks.
            scores = special.ndtri((known + 0.5) / len(self._features))
            location = np.interp(location, np.sort(fitted), scores)
        # Categories have no spread, so the second index tells the next of them from the others.
        unordered = self._output.categorical and scales.shape[1] > 1
        second = scales[:, 1:2] if unordered else np.sqrt(np.abs(residual))[:, None]
        terms, slopes, _ = self._fit(features, second - second.mean())
        return [location, _design(asked, terms) @ slopes]

    def _fit(self, features: Array, scales: Array) -> tuple[list[Term], Array, Array]:
        """The terms, their slopes and the residuals, for the first of the target's `scales`.

        The target then moves to the mix of all of them that is nearest to the fit, as in
        alternating conditional expectations.
        """
        most, target = len(features) // _ROWS_A_TERM, scales[:, 0]
        terms: list[Term] = [
            (),
            *((int(k),) for k in self._linear if 2 * len(self._linear) <= most),
        ]
        scales = np.column_stack([scales, np.ones(len(scales))])
        for rounds_left in reversed(range(_ROUNDS)):
            design = _design(features, terms)
            gram = linalg.cho_factor(design.T @ design + 1e-3 * np.eye(len(terms)))
            slopes = linalg.cho_solve(gram, design.T @ target)
            if scales.shape[1] > 2 and np.var(design @ slopes) > _STRONG:
                target = scales @ linalg.lstsq(scales, design @ slopes)[0]
                target /= target.std()
                slopes = linalg.cho_solve(gram, design.T @ target)
            residual = target - design @ slopes
            room = min(most - len(terms), _AT_ONCE) if rounds_left else 0
            if room <= 0 or not (new := self._clear_terms(features, terms, residual)[:room]):
                break
            terms += new
        return terms, slopes, residual

    def _clear_terms(self, features: Array, terms: list[Term], residual: Array) -> list[Term]:
        """New terms whose z² against the residuals exceeds 2 ln(candidates), the best first."""
        residual = residual.astype(np.float32)
        alone = _z_squared(residual[:, None], features)[0]
        spread = _z_squared((residual**2 - np.mean(residual**2))[:, None], features**2)[0]
        factors = self._slow[np.argsort(-spread[self._slow], kind="stable")[:_MOST_FACTORS]]
        parents = list(dict.fromkeys([*terms[1:], *((k,) for k in factors)]))
        weighted = _design(features, parents).astype(np.float32) * residual[:, None]
        products = _z_squared(weighted, features[:, factors])
        margins: dict[Term, float] = {}
        for scores, own, partners in (
            (alone[None], [()], np.arange(len(alone))),
            (products, parents, factors),
        ):
            threshold = 2 * np.log(scores.size + 1) * self._relatives
            for i, k in np.argwhere(scores > threshold):
                margins[tuple(sorted((*own[i], int(partners[k]))))] = scores[i, k] - threshold
        return sorted(margins.keys() - set(terms), key=lambda term: (-margins[term], term))


def _basis(column: Column) -> Array:
    """Uncorrelated functions of a column, of variance 1. The first follows its normal scores."""
    values = column.values
    if column.categorical:
        raw = values[:, None] == np.arange(min(_INDICATORS, values.max()))
    else:  # Chebyshev polynomials of the rank, which resolve the tails too
        degree = min(class_count(len(values)), _MOST_DEGREE)
        raw = np.polynomial.chebyshev.chebvander(2 * mid_ranks(values) - 1, degree)
        raw[:, :3] = np.column_stack([normal_scores(values), raw[:, 2], raw[:, 1]])
    basis, triangle = linalg.qr(raw - raw.mean(axis=0), mode="economic")
    sizes = np.diag(triangle)
    return (basis * np.sign(sizes) * np.sqrt(len(raw)))[:, np.abs(sizes) > 1e-6].astype(np.float32)


def _design(features: Array, terms: list[Term]) -> Array:
    return np.array([features[:, term].prod(axis=1, dtype=float) for term in terms]).T


def _z_squared(left: Array, right: Array) -> Array:
    """For the sum over rows of each product of two columns."""
    return (left.T @ right) ** 2 / np.maximum(np.square(left).T @ np.square(right), 1e-20)
