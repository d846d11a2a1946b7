"""Measures from the model's gradient at the inputs' means: Borgonovo (2006), section 3."""

import numpy as np

from ..shared import Array, Problem, Seed, Unsupported
from ..shared.errors import require_budget

_STEP = 1e-5  # near the cube root of machine precision, the best for central differences


def helton(problem: Problem, budget: int, rng: Seed = None) -> Array:
    """∂Y/∂X_i · σ_i / σ_Y (equation 7). The gradient takes 2d evaluations and σ_Y the rest.

    References
    ----------
    Borgonovo, E. (2006). Measuring uncertainty importance: investigation and comparison of
    alternative approaches. Risk Analysis 26, 1349–1361.

    Examples
    --------
    >>> import refcases
    >>> from estimators import companions
    >>> case = refcases.get("normal-additive")  # a sum of inputs with variances 16, 4 and 1
    >>> companions.helton(case, 4096, rng=0).round(1)
    array([0.9, 0.4, 0.2])
    """
    d = len(problem.inputs)
    require_budget(budget, 2 * d + 8, "helton")
    x = problem.sample(int(budget) - 2 * d, rng=np.random.default_rng(rng), design="lhs")
    centre, spread = x.mean(axis=0), x.std(axis=0, ddof=1)
    steps = _STEP * np.minimum(spread, np.minimum(centre - x.min(axis=0), x.max(axis=0) - centre))
    if not steps.all():
        raise Unsupported("An input does not vary, so the gradient cannot be scaled.")
    rise = problem.model(centre + np.diag(steps)) - problem.model(centre - np.diag(steps))
    return rise / (2 * steps) * spread / (problem.model(x).std(ddof=1) or 1)


def andsten_vaurio(problem: Problem, budget: int, rng: Seed = None) -> Array:
    """Each input's share of the first-order Taylor variance (equations 8 and 9).

    References
    ----------
    Borgonovo, E. (2006). Measuring uncertainty importance: investigation and comparison of
    alternative approaches. Risk Analysis 26, 1349–1361.

    Examples
    --------
    >>> import refcases
    >>> from estimators import companions
    >>> case = refcases.get("normal-additive")  # a sum of inputs with variances 16, 4 and 1
    >>> companions.andsten_vaurio(case, 4096, rng=0).round(2)
    array([0.76, 0.19, 0.05])
    """
    squares = helton(problem, budget, rng) ** 2
    if not squares.any():
        raise Unsupported("The gradient is zero at the inputs' means.")
    return squares / squares.sum()
