"""Our variant of Castaings, Borgonovo, Morris and Tarantola (2012): permuted columns."""

import numpy as np

from ..shared import Array, Problem, Seed
from ..shared.errors import require_budget, require_finite, require_independent
from ..shared.kde import atoms_of, separations
from ..shared.ranks import normal_scores


def permuted_columns(problem: Problem, budget: int, rng: Seed = None) -> Array:
    """δ from r copies of one Latin hypercube of size n, each with its columns permuted afresh.

    Every value of every input recurs in r runs, which are its conditional sample. So all n·r runs
    serve all inputs, and the cost does not grow with their number. The inputs must be independent.

    Parameters
    ----------
    problem : Problem
    budget : int
    rng : int or numpy.random.Generator, optional

    Notes
    -----
    These choices are ours, and may differ from the paper's:

    - n is ⌈budget^0.4⌉ and r the most that then fit, since a density needs more runs than a mean.
    - The permutations are random. No orthogonal array keeps a pair of values from meeting twice.
    - The overall density comes from all the runs. Densities are those of `double-loop`.
    - An output is a point mass if at least r runs share it; the design itself repeats some.

    References
    ----------
    Castaings, W., Borgonovo, E., Morris, M. D. and Tarantola, S. (2012). Sampling strategies in
    density-based sensitivity analysis. Environmental Modelling and Software 38, 13–26.

    Examples
    --------
    >>> import numpy as np, estimators, refcases
    >>> estimate = estimators.get("permuted-columns")(refcases.get("gamma-ratio"), 16_384, rng=0)
    >>> np.round(estimate, 1)
    array([0.3, 0.3])
    """
    rng = np.random.default_rng(rng)
    require_independent(problem, "permuted-columns")
    require_budget(budget, 16, "permuted-columns")
    n = int(np.ceil(budget**0.4))
    base = problem.sample(n, rng=rng, design="lhs")
    levels = np.argsort(rng.random((int(budget) // n, *base.shape)), axis=1)
    levels = levels.reshape(-1, base.shape[1])
    scores = normal_scores(require_finite(problem.model(np.take_along_axis(base, levels, axis=0))))
    atoms = atoms_of(scores, 1 / n)
    return np.array([separations(scores, scores, part, atoms).mean() / 2 for part in levels.T])
