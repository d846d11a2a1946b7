"""The `cvm` estimator."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...shared import Array, Column, Estimate
from ...shared.ranks import classes, partitions
from .sample import Pair, each_input, require_ordered

_LEVELS = 64  # of the output; the integral over them errs by about 1/64²
_CLASSES = 0.75  # pairs of classes, over √N: their noise then stays under that of the sample
_MOST_PAIRS = 512  # reached at half a million rows, where the classes' width no longer shows


def cvm(x: Any, y: Any, *, blocks: Any = None) -> Estimate:
    """The Cramér-von Mises index, which is also the limit of Chatterjee's ξ.

    ξ compares each row with its one neighbour in the input. This compares it with all rows of its
    class that lie in other folds, which has far less noise and pairs no related rows. What the
    classes' width hides is extrapolated from classes twice as wide.

    References
    ----------
    Gamboa, F., Klein, T. and Lagnoux, A. (2018). Sensitivity analysis based on Cramér–von Mises
    distance. SIAM/ASA Journal on Uncertainty Quantification 6, 522–548.
    Chatterjee, S. (2021). A new coefficient of correlation. Journal of the American Statistical
    Association 116, 2009–2022.

    Examples
    --------
    >>> import numpy as np, estimators
    >>> x = np.random.default_rng(0).normal(size=(20_000, 2))
    >>> estimators.estimate(x, 4 * x[:, 0] + 3 * x[:, 1], "cvm").values.round(1)
    array([0.4, 0.2])
    """

    def given(output: Column) -> Callable[[Pair], float]:
        require_ordered(output, "cvm")
        levels = classes(output, _LEVELS)
        return lambda pair: _one_input(pair, levels)

    return each_input(x, y, blocks, "cvm", given)


def _one_input(pair: Pair, levels: Array) -> float:
    pairs = min(round(_CLASSES * np.sqrt(pair.points)), _MOST_PAIRS)
    both = partitions(pair.x, (2 * pairs, pairs))
    fine, coarse = (_index(pair.by_fold(labels, levels)) for labels in both)
    return min(fine + (fine - coarse) / 3, 1.0)


def _index(table: Array) -> float:
    sizes, mass = table.sum(axis=2), table.sum(axis=(0, 1)) / table.sum()
    overall = mass.cumsum() - mass  # below each level, as ξ has it for ties
    gaps = table.cumsum(axis=2) - table - sizes[..., None] * overall
    products = (gaps.sum(axis=0) ** 2 - np.einsum("fkc,fkc->kc", gaps, gaps)) @ mass
    pairs = sizes.sum(axis=0) ** 2 - (sizes**2).sum(axis=0)
    if not (shared := pairs > 1e-9).any():
        return 0.0
    scale = mass @ (overall * (1 - overall))
    index = np.average(products[shared] / pairs[shared], weights=sizes.sum(axis=0)[shared]) / scale
    # Centring on the sample's own CDF takes that CDF's variance from every product.
    across_folds = sizes.sum() ** 2 - sizes.sum(axis=1) @ sizes.sum(axis=1)  # pairs of rows
    own = (gaps.sum(axis=1) ** 2).sum(axis=0) @ mass / across_folds
    return float(index + (1 - index) * own / scale)
