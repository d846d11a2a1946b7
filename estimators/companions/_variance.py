"""Variance-based measures: pick-freeze, and the correlation ratio with its Iman-Hora forms."""

from typing import Any

import numpy as np
from scipy import stats

from ..shared import Array, Data, EstimatorError, Problem, Seed, Unsupported, choose, prepare
from ..shared.errors import require_budget, require_independent
from ..shared.ranks import classes


def pick_freeze(
    problem: Problem, budget: int, rng: Seed = None, measure: str = "s1", primer: bool = False
) -> Array:
    """First-order (``"s1"``) or total (``"st"``) Sobol' indices from N(k + 2) evaluations.

    The design is that of Saltelli et al. (2008), section 4.6. By default N is the largest power of
    two within the budget, and `scipy.stats.sobol_indices` does the work. With `primer`, the sample
    is random, N is as large as fits, and the book's noisier equations 4.21 and 4.23 are used.

    References
    ----------
    Saltelli, A. et al. (2008). Global Sensitivity Analysis: The Primer, chapter 4. Wiley.

    Examples
    --------
    >>> import refcases
    >>> from estimators import companions
    >>> case = refcases.get("ishigami")
    >>> companions.pick_freeze(case, 50_000, rng=0, measure="st").round(2)
    array([0.56, 0.44, 0.24])
    """
    total = choose(measure, {"s1": False, "st": True})
    require_independent(problem, "pick-freeze")
    d, rng = len(problem.inputs), np.random.default_rng(rng)
    require_budget(budget, 2 * (d + 2), "pick-freeze")
    n = int(budget) // (d + 2)
    if primer:
        return _as_printed(problem, n, rng)[total]
    result = stats.sobol_indices(
        func=lambda u: problem.model(problem.from_unit(u.T + 2.0**-65)),  # keeps clear of zero
        n=2 ** (n.bit_length() - 1),
        dists=[stats.uniform()] * d,
        rng=rng,
    )
    return np.reshape(result.total_order if total else result.first_order, d)


def _as_printed(problem: Problem, n: int, rng: np.random.Generator) -> tuple[Array, Array]:
    a, b = problem.sample(n, rng=rng), problem.sample(n, rng=rng)
    y_a, y_b = problem.model(a), problem.model(b)
    y_c = np.array([problem.model(np.where(pick, a, b)) for pick in np.eye(a.shape[1], dtype=bool)])
    square, variance = y_a.mean() ** 2, y_a.var()
    return (y_c @ y_a / n - square) / variance, 1 - (y_c @ y_b / n - square) / variance


def _explained(data: Data, y: Array) -> Array:
    """V(E(Y | X_i)) by a one-way analysis of variance over √N classes, less its noise floor."""
    if data.output.categorical:
        raise EstimatorError(f"{data.output.name} is categorical, so it has no variance.")
    n, centred, values = len(y), y - y.mean(), []
    for column in data.inputs:
        labels = classes(column, max(2, int(np.sqrt(n))))
        sizes = np.bincount(labels)
        between = np.sum(np.bincount(labels, centred) ** 2 / sizes)
        within = (centred @ centred - between) / max(n - len(sizes), 1)
        values.append((between - (len(sizes) - 1) * within) / (n - 1))
    return np.array(values)


def _share(data: Data, y: Array) -> Array:
    return _explained(data, y) / (y.var(ddof=1) or 1)


def correlation_ratio(x: Any, y: Any) -> Array:
    """The first-order index V(E(Y | X_i)) / V(Y) from given data. Inputs may be correlated.

    References
    ----------
    Saltelli, A. (2002). Sensitivity analysis for importance assessment. Risk Analysis 22, 579–590.

    Examples
    --------
    >>> import numpy as np
    >>> from estimators import companions
    >>> x = np.random.default_rng(0).normal(size=(20_000, 2))
    >>> companions.correlation_ratio(x, 2 * x[:, 0] + x[:, 1]).round(1)
    array([0.8, 0.2])
    """
    data = prepare(x, y)
    return _share(data, data.output.values)


def iman_hora(x: Any, y: Any) -> Array:
    """The expected reduction in variance, V(E(Y | X_i)): Borgonovo (2007), equation 1.

    References
    ----------
    Borgonovo, E. (2007). A new uncertainty importance measure. Reliability Engineering and System
    Safety 92, 771–784.

    Examples
    --------
    >>> import numpy as np
    >>> from estimators import companions
    >>> x = np.random.default_rng(0).normal(size=(20_000, 2))
    >>> companions.iman_hora(x, 2 * x[:, 0] + x[:, 1]).round()
    array([4., 1.])
    """
    data = prepare(x, y)
    return _explained(data, data.output.values)


def log_iman_hora(x: Any, y: Any) -> Array:
    """The logarithmic form, V(E(ln Y | X_i)) / V(ln Y), which a long tail cannot upset.

    References
    ----------
    Borgonovo, E. (2007). A new uncertainty importance measure. Reliability Engineering and System
    Safety 92, 771–784.

    Examples
    --------
    >>> import numpy as np
    >>> from estimators import companions
    >>> x = np.random.default_rng(0).normal(size=(20_000, 2))
    >>> companions.log_iman_hora(x, np.exp(2 * x[:, 0] + x[:, 1])).round(1)
    array([0.8, 0.2])
    """
    data = prepare(x, y)
    if data.output.values.min() <= 0:
        raise Unsupported("The logarithmic Iman-Hora measure needs a positive output.")
    return _share(data, np.log(data.output.values))
