"""The `hellinger` and `mutual-information` estimators. Both are means of the density ratio r.

r is the joint density over the product of its marginals. Kernels on a grid of ranks find it with
little noise, but blur ridges and edges. Nearest neighbours resolve those, and are noisier.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from ...shared import Array, Data, Estimate
from ...shared.layout.detection import Layout, layout_of
from ..copula.grid import Binner, binner
from . import neighbours, ratio
from .sample import Pair, each_input
from .uncertainty import Calibration, Margin, Reading, Uncertainty

_CLEAR = 2.0  # standard errors by which the neighbours must read higher, to count at all


@dataclass(frozen=True)
class _Divergence:
    """E_P[gain(r)] − E_Q[cost(r)] is largest at the true r, where it is the measure."""

    name: str
    gain: Callable[[Array], Array]
    cost: Callable[[Array], Array]
    of_counts: neighbours.OfCounts
    interval: Calibration


def _root_ratio(count: Array) -> Array:
    """E √G for G ~ Gamma(count), as ψ(count) is E ln G."""
    return special.poch(count, 0.5)


_HELLINGER = _Divergence(
    "hellinger",
    lambda r: (1 - 1 / np.sqrt(r)) / 2,
    lambda r: (np.sqrt(r) - 1) / 2,
    lambda k, x, y, every: (
        1
        - _root_ratio(every)[x] * _root_ratio(every)[y] / (_root_ratio(k) * _root_ratio(every[-1]))
    ),
    Calibration(Margin(1.4, 0.6, 1), Margin(1.2, 1.4, 0.8), faint=5, sharp=0.8),
)
_INFORMATION = _Divergence(
    "mutual-information",
    np.log,
    lambda r: r - 1,
    lambda k, x, y, every: (
        special.psi(k) + special.psi(every[-1]) - special.psi(every)[x] - special.psi(every)[y]
    ),
    Calibration(Margin(1.3, 0.7, 0.9), Margin(1.2, 1.2, 1), faint=14, sharp=0.45, most=np.inf),
)


def hellinger(
    x: Any, y: Any, *, confidence: float | None = None, blocks: Any = None, weights: Any = None
) -> Estimate:
    """1 − E ∫ √(dF dG): the squared Hellinger distance of each input's joint law from independence.

    The method is that of `mutual-information`, with √r in place of ln r.

    Examples
    --------
    >>> import numpy as np, estimators
    >>> x = np.random.default_rng(0).normal(size=(20_000, 2))
    >>> estimators.estimate(x, 4 * x[:, 0] + 3 * x[:, 1], "hellinger").values.round(1)
    array([0.2, 0.1])
    """
    return _estimate(layout_of(x, y, blocks, weights), confidence, _HELLINGER)


def mutual_information(
    x: Any, y: Any, *, confidence: float | None = None, blocks: Any = None, weights: Any = None
) -> Estimate:
    """The mutual information of each input and the output, in nats.

    A kernel estimate of the density ratio is scored on held-out folds, in the lower bound of
    Nguyen, Wainwright and Jordan, and moved towards the plain score. Where the estimator of
    Kraskov, Stögbauer and Grassberger reads clearly higher, the kernels have blurred something,
    and the estimate moves to that.

    References
    ----------
    Nguyen, X., Wainwright, M. J. and Jordan, M. I. (2010). Estimating divergence functionals and
    the likelihood ratio by convex risk minimization. IEEE Transactions on Information Theory 56.
    Kraskov, A., Stögbauer, H. and Grassberger, P. (2004). Estimating mutual information. Physical
    Review E 69, 066138.

    Examples
    --------
    >>> import numpy as np, estimators
    >>> x = np.random.default_rng(0).normal(size=(20_000, 2))
    >>> estimators.estimate(x, 4 * x[:, 0] + 3 * x[:, 1], "mutual-information").values.round(1)
    array([0.5, 0.2])
    """
    return _estimate(layout_of(x, y, blocks, weights), confidence, _INFORMATION)


def _estimate(layout: Layout, confidence: float | None, divergence: _Divergence) -> Estimate:
    def given(data: Data) -> Callable[[Pair], Reading]:
        grid = binner(data.output)
        return lambda pair: _one_input(pair, grid, divergence)

    return each_input(layout, confidence, divergence.name, divergence.interval, given)


def _one_input(pair: Pair, grid: Binner, divergence: _Divergence) -> Reading:
    smooth = ratio.score(pair, grid, divergence.gain, divergence.cost)
    sharp, error = neighbours.score(pair, divergence.of_counts) if smooth.blurred else (0, np.inf)
    excess, margin = sharp - smooth.value, _CLEAR * error
    added = excess * (1 - (margin / excess) ** 4) if excess > margin else 0

    def uncertainty() -> Uncertainty:
        blur = float(np.hypot(max(excess, 0), error)) if error < np.inf else 0.0
        return Uncertainty(pair.noise(smooth.influence()), smooth.gap, blur)

    return Reading(min(smooth.value + added, divergence.interval.most), uncertainty)
