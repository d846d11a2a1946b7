"""Our variant of Liu and Homma (2009): the separation from CDF gaps at the density crossings."""

import numpy as np

from ..shared import Array, Problem, Seed
from ..shared.kde import laws
from .double_loop import nested_runs


def liu_homma(problem: Problem, budget: int, rng: Seed = None) -> Array:
    """δ from empirical CDFs at the points where the overall and conditional densities cross.

    Between two crossings, the area between the densities is the change in the gap between the
    CDFs. So densities only have to place the crossings, and their blur does not enter the areas.

    Parameters
    ----------
    problem : Problem
    budget : int
    rng : int or numpy.random.Generator, optional

    Notes
    -----
    These choices are ours, and may differ from the paper's:

    - The runs are those of `double-loop`: N values an input with N runs each, d·N² + N in all.
    - The crossings are those of its Gaussian kernel densities, on the output's normal scores with
      the normal-reference bandwidth, and are placed on a grid of 512 points.
    - A point mass is a stretch of its own.
    - The same runs place the crossings and give the CDFs, so weak inputs read high.

    References
    ----------
    Liu, Q. and Homma, T. (2009). A new computational method of a moment-independent uncertainty
    importance measure. Reliability Engineering and System Safety 94, 1205–1211.

    Examples
    --------
    >>> import numpy as np, estimators, refcases
    >>> estimate = estimators.get("liu-homma")(refcases.get("gamma-ratio"), 65_536, rng=0)
    >>> np.round(estimate, 1)
    array([0.3, 0.3])
    """
    base, fixed, labels = nested_runs(problem, budget, rng, "liu-homma")
    masses, cell_of = laws(base, fixed, labels)
    above = masses[:-1] > masses[-1]
    given = above[labels, cell_of(fixed)].reshape(len(above), -1).mean(axis=1)
    gaps = given - above[:, cell_of(base)].mean(axis=1)
    return np.maximum(gaps.reshape(-1, len(base)).mean(axis=1), 0)
