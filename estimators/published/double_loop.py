"""Our variant of the double loop of Borgonovo, Castaings and Tarantola (2011), section 8."""

import math

import numpy as np

from ..shared import Array, Problem, Seed
from ..shared.errors import require_budget, require_finite
from ..shared.kde import separations
from .choices import kernel_of, on_scale


def double_loop(
    problem: Problem,
    budget: int,
    rng: Seed = None,
    *,
    scale: str = "normal",
    bandwidth: float = 1.0,
) -> Array:
    """δ from N conditional samples of size N an input: d·N² + N evaluations.

    The base sample is a Latin hypercube. Each conditional sample is the base with one column
    replaced, or a fresh draw from the conditional law if the inputs are correlated. Densities are
    Gaussian kernel estimates on the normal scores of all outputs together. That common monotone
    map leaves δ unchanged and makes the output's own scale irrelevant.

    Parameters
    ----------
    problem : Problem
    budget : int
        N is the largest size with d·N² + N within it.
    rng : int or numpy.random.Generator, optional
    scale : {"normal", "raw"}
        "raw" takes plain kernel densities of the output itself, as the paper does, on a grid of 512
        points over its range.
    bandwidth : float
        A multiple of the normal-reference bandwidth.

    Notes
    -----
    The paper states no kernel or bandwidth, so those are ours on either scale.

    References
    ----------
    Borgonovo, E., Castaings, W. and Tarantola, S. (2011). Moment independent importance measures:
    new results and analytical test cases. Risk Analysis 31, 404–428.

    Examples
    --------
    >>> import numpy as np, estimators, refcases
    >>> estimate = estimators.get("double-loop")(refcases.get("gamma-ratio"), 16_384, rng=0)
    >>> np.round(estimate, 1)
    array([0.3, 0.3])
    """
    kernel = kernel_of(scale, bandwidth)
    base, fixed, labels = nested_runs(problem, budget, rng, "double-loop", scale)
    return separations(base, fixed, labels, kernel=kernel).reshape(-1, len(base)).mean(axis=1) / 2


def nested_runs(
    problem: Problem, budget: int, rng: Seed, name: str, scale: str = "normal"
) -> tuple[Array, Array, Array]:
    """The scaled outputs of the base sample and of all conditional ones, and a label for each."""
    rng = np.random.default_rng(rng)
    d = len(problem.inputs)
    require_budget(budget, 4 * d + 2, name)
    n = (math.isqrt(1 + 4 * d * int(budget)) - 1) // (2 * d)
    base = problem.sample(n, rng=rng, design="lhs")
    outputs = [problem.model(base)]
    outputs += [problem.model(_conditional_rows(problem, base, i, rng)) for i in range(d)]
    scores = on_scale(require_finite(np.concatenate(outputs)), scale)
    return scores[:n], scores[n:], np.repeat(np.arange(d * n), n)


def _conditional_rows(problem: Problem, base: Array, i: int, rng: np.random.Generator) -> Array:
    n = len(base)
    if not getattr(problem, "independent", False):
        return np.vstack([problem.sample_given(i, value, n, rng=rng) for value in base[:, i]])
    rows = np.tile(base, (n, 1))
    rows[:, i] = np.repeat(base[:, i], n)
    return rows
