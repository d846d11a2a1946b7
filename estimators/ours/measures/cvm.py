"""The `cvm` estimator."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...shared import Array, Data, Estimate
from ...shared.layout.detection import layout_of
from ...shared.ranks import classes, partitions
from .sample import Pair, each_input, require_ordered
from .uncertainty import Calibration, Margin, Reading, Uncertainty

_INTERVAL = Calibration(Margin(1.2, 0, 2, 3), Margin(1.2, 0, 3, 1.5), faint=6)
_LEVELS = 64  # of the output; the integral over them errs by about 1/64²
_CLASSES = 0.75  # pairs of classes, over √N: their noise then stays under that of the sample
_MOST_PAIRS = 512  # reached at half a million rows, where the classes' width no longer shows


def cvm(
    x: Any, y: Any, *, confidence: float | None = None, blocks: Any = None, weights: Any = None
) -> Estimate:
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

    def given(data: Data) -> Callable[[Pair], Reading]:
        require_ordered(data.output, "cvm")
        levels = classes(data.output, _LEVELS)
        rises = (np.diff(data.output.values) > 0) & (np.diff(levels) == 0)
        ranges = np.bincount(levels[1:], rises) > 0  # the levels that are more than one value
        return lambda pair: _one_input(pair, levels, ranges)

    return each_input(layout_of(x, y, blocks, weights), confidence, "cvm", _INTERVAL, given)


def _one_input(pair: Pair, levels: Array, ranges: Array) -> Reading:
    pairs = min(round(_CLASSES * np.sqrt(pair.points)), _MOST_PAIRS)
    both = list(partitions(pair.x, (2 * pairs, pairs)))
    tables = [pair.by_fold(labels, levels) for labels in both]
    fine, coarse = (_index(table, ranges) for table in tables)

    def uncertainty() -> Uncertainty:
        table = tables[1].sum(axis=0) / len(levels)
        ranks = table.sum(axis=0).cumsum() - table.sum(axis=0) / 2
        noise = pair.noise(_influence(table)[both[1], levels])
        blur, concentration = abs(fine - coarse), pair.concentration(ranks[levels])
        return Uncertainty(noise, 0, blur, concentration, _dilution(pair, both[1]))

    return Reading(min(fine + (fine - coarse) / 3, 1.0), uncertainty)


def _dilution(pair: Pair, labels: Array) -> float:
    """An event that fills a share s of its class has an index of s, where the truth may be 1."""
    if pair.x.categorical or not pair.is_rare.any():
        return 1.0
    sizes = np.bincount(labels)
    lowest, highest = np.full(len(sizes), np.inf), np.full(len(sizes), -np.inf)
    np.minimum.at(lowest, labels, pair.x.values)
    np.maximum.at(highest, labels, pair.x.values)
    widest = sizes[highest > lowest].max(initial=0)  # a class of one value hides nothing
    return max(2 * widest / pair.is_rare.sum(), 1.0)  # the event may straddle two classes


def _influence(table: Array) -> Array:
    """The gradient of the index in each cell's share of the rows."""

    def above(terms: Array) -> Array:
        """At each level, the sum over the higher ones, whose CDFs a row there raises."""
        return terms.sum(axis=-1, keepdims=True) - terms.cumsum(axis=-1)

    sizes, mass = table.sum(axis=1), table.sum(axis=0)
    overall, given = mass.cumsum() - mass, (table.cumsum(axis=1) - table) / sizes[:, None]
    gaps, spread = given - overall, overall * (1 - overall)
    of_gaps = 2 * above(gaps * mass) + ((gaps**2 - 2 * gaps * given) @ mass)[:, None]
    of_gaps += sizes @ gaps**2
    of_spread = above((1 - 2 * overall) * mass) + spread
    index = sizes @ gaps**2 @ mass / (spread @ mass)
    return (of_gaps - index * of_spread) / (spread @ mass)


def _index(table: Array, ranges: Array) -> float:
    sizes, mass = table.sum(axis=2), table.sum(axis=(0, 1)) / table.sum()
    overall = mass.cumsum() - mass  # below each level, as ξ has it for ties
    mass = mass - np.diff(mass * ranges, prepend=0) / 2  # a range of values is taken at both ends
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
