"""Variance cutting: the fewest inputs to fix for a target variance. Saltelli (2002), section 3.

The procedures take `explained`, a function from a group of input indices to the share of the
variance that fixing the group removes on average, V(E(Y | group)) / V(Y). `target` is the share
that may remain. Both procedures are greedy, so they can return a larger set than is needed.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import combinations
from typing import Any

import numpy as np

from ..shared import Array, EstimatorError, Problem, Seed, prepare
from ..shared.regression import held_out_fit
from ._agreement import savage_scores

Explained = Callable[[tuple[int, ...]], float]

_MOST_EXHAUSTIVE = 20  # inputs, which have a million subsets


@dataclass(frozen=True)
class Cut:
    """The inputs to fix, in the order chosen, and the share of the variance that then remains."""

    inputs: tuple[int, ...]
    remaining: float


def _check(target: float) -> None:
    if not 0 <= target <= 1:
        raise EstimatorError(f"target is a share of the variance, from 0 to 1, not {target!r}.")


def _grow(explained: Explained, merit: Callable[[list[int]], Array], d: int, target: float) -> Cut:
    _check(target)
    fixed: list[int] = []
    remaining = 1.0
    while remaining > target and len(fixed) < d:
        scores = merit(fixed)
        fixed.append(max((j for j in range(d) if j not in fixed), key=lambda j: scores[j]))
        remaining = 1 - float(explained(tuple(sorted(fixed))))
    return Cut(tuple(fixed), max(remaining, 0.0))


def cut_independent(explained: Explained, total: Any, target: float) -> Cut:
    """Procedure 1: fix inputs in falling order of their total indices.

    References
    ----------
    Saltelli, A. (2002). Sensitivity analysis for importance assessment. Risk Analysis 22, 579–590.

    Examples
    --------
    >>> from estimators import companions
    >>> shares = [0.125, 0.625, 0.25]  # of an additive model's variance
    >>> def explained(group):
    ...     return sum(shares[i] for i in group)
    >>> companions.cut_independent(explained, shares, target=0.2)
    Cut(inputs=(1, 2), remaining=0.125)
    """
    return _grow(explained, lambda fixed: np.asarray(total, dtype=float), len(total), target)


def cut_correlated(
    explained: Explained, correlation: Any, target: float, interaction: Any = 0
) -> Cut:
    """Procedure 2: start from the largest first-order index, then follow equation 7.

    `interaction` is each input's total less its first-order index with the correlations removed.

    References
    ----------
    Saltelli, A. (2002). Sensitivity analysis for importance assessment. Risk Analysis 22, 579–590.

    Examples
    --------
    >>> import numpy as np, refcases
    >>> from estimators import companions
    >>> correlation = [[1, 0.9, 0], [0.9, 1, 0], [0, 0, 1]]
    >>> case = refcases.get("normal-additive", weights=[2, 1, 1], cov=correlation)
    >>> def explained(group):
    ...     return np.asarray(case.reference("s1", groups=[group]))[0]
    >>> companions.cut_correlated(explained, correlation, target=0.05).inputs  # 0 stands in for 1
    (0, 2)
    """
    links = np.abs(np.asarray(correlation, dtype=float))
    scores = savage_scores([explained((j,)) for j in range(len(links))])

    def merit(fixed: list[int]) -> Array:
        if not fixed:
            return scores
        return scores * (1 - links[fixed].max(axis=0)) * (1 + np.asarray(interaction)) ** 2

    return _grow(explained, merit, len(links), target)


def cut_exhaustive(explained: Explained, d: int, target: float) -> Cut:
    """The smallest set that meets the target, and the best of that size, by trying them all.

    References
    ----------
    Saltelli, A. (2002). Sensitivity analysis for importance assessment. Risk Analysis 22, 579–590.

    Examples
    --------
    >>> from estimators import companions
    >>> shares = [0.125, 0.625, 0.25]  # of an additive model's variance
    >>> def explained(group):
    ...     return sum(shares[i] for i in group)
    >>> companions.cut_exhaustive(explained, 3, target=0.4)
    Cut(inputs=(1,), remaining=0.375)
    """
    _check(target)
    if d > _MOST_EXHAUSTIVE:
        raise EstimatorError(f"Exhaustive search takes at most {_MOST_EXHAUSTIVE} inputs, not {d}.")
    cut = Cut((), 1.0)
    while cut.remaining > target and len(cut.inputs) < d:
        best = max(combinations(range(d), len(cut.inputs) + 1), key=explained)
        cut = Cut(best, max(1 - float(explained(best)), 0.0))
    return cut


def variance_cutting(problem: Problem, target: float, n: int = 8192, rng: Seed = None) -> Cut:
    """Apply procedure 1 to independent inputs, or procedure 2 to correlated ones.

    Indices of independent inputs come from pick-freeze samples of size `n`. Those of correlated
    groups come from a cross-validated polynomial fit, which understates what it cannot follow.

    References
    ----------
    Saltelli, A. (2002). Sensitivity analysis for importance assessment. Risk Analysis 22, 579–590.

    Examples
    --------
    >>> import refcases
    >>> from estimators import companions
    >>> case = refcases.get("normal-additive")  # a sum of inputs with variances 16, 4 and 1
    >>> companions.variance_cutting(case, target=0.1, rng=0).inputs
    (0, 1)
    """
    rng, d = np.random.default_rng(rng), len(problem.inputs)
    x = problem.sample(n, rng=rng, design="lhs")
    a, b = rng.permuted(x, axis=0), rng.permuted(x, axis=0)  # the marginals, made independent
    y_a = problem.model(a)

    @cache
    def if_independent(group: tuple[int, ...]) -> float:
        y = problem.model(np.where(np.isin(np.arange(d), group), a, b))
        return float(1 - np.mean((y - y_a) ** 2) / (y.var() + y_a.var()))

    total = np.array([1 - if_independent((*range(j), *range(j + 1, d))) for j in range(d)])
    if problem.independent:
        return cut_independent(if_independent, total, target)
    data = prepare(x, problem.model(x))
    y = data.output.values

    @cache
    def fitted(group: tuple[int, ...]) -> float:
        return float(1 - np.var(y - held_out_fit(data.members(group), y)) / y.var())

    interaction = np.maximum(total - [if_independent((j,)) for j in range(d)], 0)
    return cut_correlated(fitted, np.corrcoef(x.T), target, interaction)
