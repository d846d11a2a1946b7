"""Groups whose members nearly fix one another, so that their rows lie close to a curve or a sheet.

The output may follow the small distance from that sheet, which no grid of ranks resolves. So such a
member is replaced by its residual from the others. That is a bijection of the group, and keeps δ.
"""

from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import interpolate, linalg
from scipy.spatial import KDTree

from ...shared import Array, Column
from ...shared.columns import FEW_LEVELS
from ...shared.ranks import class_count, mid_ranks

_THIN = 0.3  # of a member's spread: a larger residual shows on the scale of ranks
_ROUNDING = 1e-12  # of a member's size: a smaller residual is no quantity of its own
_ROWS_A_TERM, _MOST_ROWS = 8, 2**12  # for a fit
_MOST_FOR_CURVES = 4  # members. A larger group is searched only for linear relations
_NEAR, _FAR = 4, 16  # the neighbours whose distances give a dimension
_FEWEST_FOR_A_DIMENSION = 128  # rows


class Unfolded(NamedTuple):
    members: list[Column]
    is_exact: bool  # False if a curve was fitted, whose own error may hide a finer residual


def unfolded(members: list[Column], order: Array) -> Unfolded:
    """`order` sorts the rows by their values, so that the given order changes nothing."""
    numbers = {k: _standardised(c.values) for k, c in enumerate(members) if _is_continuous(c)}
    fitted = order[:: 1 + len(order) // _MOST_ROWS]
    found, is_exact = dict(enumerate(members)), True
    for k in reversed(list(numbers)):
        own, others = numbers[k], [values for j, values in numbers.items() if j != k]
        if not others:
            break
        linear = _residual(own, others, fitted)
        curved = linear
        if len(others) < _MOST_FOR_CURVES:
            curved = _residual(own, [*others, *_curves(others, fitted)], fitted)
        is_linear = _spread(linear) < 2 * _spread(curved) + _ROUNDING
        residual = linear if is_linear else curved
        if _spread(residual) >= _THIN * _spread(own):
            continue
        del numbers[k]
        values = members[k].values
        if is_linear and residual.std() * values.std() < _ROUNDING * np.abs(values).max():
            del found[k]
        else:
            found[k] = replace(members[k], values=residual)
            is_exact &= is_linear
    return Unfolded(list(found.values()), is_exact)


def lies_on_a_sheet(members: list[Column], rows: Array) -> bool:
    """Whether these independent rows fill fewer dimensions than their members would, shuffled."""
    rows = rows[:: 1 + len(rows) // _MOST_ROWS]
    ranks = [mid_ranks(column.values[rows]) for column in members if _is_continuous(column)]
    ranks = [each for each in ranks if 2 * len(np.unique(each)) > len(rows)]
    if len(ranks) < 2 or len(rows) < _FEWEST_FOR_A_DIMENSION:
        return False
    rng = np.random.default_rng(0)
    return _dimension(ranks) < _dimension([rng.permutation(each) for each in ranks]) - 0.4


def _dimension(columns: list[Array]) -> float:
    """In D dimensions, the distance to the k-th neighbour grows as the D-th root of k."""
    points = np.column_stack(columns)
    near, far = KDTree(points).query(points, [_NEAR + 1, _FAR + 1])[0].T + 1e-9
    return float(np.log(_FAR / _NEAR) / np.mean(np.log(far / near)))


def _is_continuous(column: Column) -> bool:
    return not column.categorical and len(np.unique(column.values)) > FEW_LEVELS


def _standardised(values: Array) -> Array:
    values = values / np.abs(values).max()
    return (values - values.mean()) / values.std()


def _spread(values: Array) -> float:
    """The range of the central 80%, or the standard deviation if an atom fills that."""
    return float(np.ptp(np.quantile(values, [0.1, 0.9])) or values.std())


def _curves(columns: list[Array], fitted: Array) -> list[Array]:
    """Cubic splines in each column, with knots at its quantiles, and the columns' products."""
    terms = [first * second for first, second in combinations(columns, 2)]
    pieces = min(class_count(len(fitted)), len(fitted) // (2 * _ROWS_A_TERM * len(columns)) - 3)
    for values in columns if pieces > 0 else []:
        knots = np.unique(np.quantile(values, np.linspace(0, 1, pieces + 1)))
        basis = interpolate.BSpline.design_matrix(values, np.pad(knots, 3, "edge"), 3)
        terms += list(basis.toarray().T)
    return terms


def _residual(values: Array, terms: list[Array], fitted: Array) -> Array:
    """From least squares on the `fitted` rows; or the values themselves, if those are too few."""
    if _ROWS_A_TERM * len(terms) > len(fitted):
        return values
    design = np.column_stack([np.ones(len(values)), *terms])
    return values - design @ linalg.lstsq(design[fitted], values[fitted], cond=1e-13)[0]
