"""After Wei, Lu and Yuan (2013): δ as the mean of a density ratio over one sample."""

from typing import Any

import numpy as np
from scipy import ndimage

from ..shared import Array, prepare
from ..shared.ranks import normal_scores

_GRID = 256  # a side: a step is under half the bandwidth up to a million rows
_STRONGEST = 0.9999  # correlation, so that the kernel keeps some width


def single_loop(x: Any, y: Any) -> Array:
    """δ from kernel estimates of r = f(x)·f(y) / f(x, y) at the sample's own points.

    Notes
    -----
    These choices are ours, and may differ from the paper's:

    - The mean is that of max(1 − r, 0). It equals that of |r − 1|/2 where the joint density is
      nowhere zero. Elsewhere, as for a sum of uniforms, the latter does not tend to δ, since no
      point falls where only the product has mass.
    - Both variables are taken as normal scores. Categories are refused.
    - The kernel is Gaussian, with the sample's covariance times N^(−1/3): Scott's rule. Points are
      drawn towards their mean so that it adds no variance.
    - The two marginal densities are those of the joint estimate.
    - Each point counts towards its own density, so weak inputs read high.

    References
    ----------
    Wei, P., Lu, Z. and Yuan, X. (2013). Monte Carlo simulation for moment-independent sensitivity
    analysis. Reliability Engineering and System Safety 110, 60–67.

    Examples
    --------
    >>> import numpy as np, estimators, refcases
    >>> case = refcases.get("gamma-ratio")
    >>> x = case.sample(8192, rng=0)
    >>> np.round(estimators.get("single-loop")(x, case.model(x)), 1)
    array([0.3, 0.3])
    """
    inputs, output = prepare(x, y).numeric()
    return np.array([_one_input(column, output) for column in inputs.T])


def _one_input(x: Array, y: Array) -> float:
    if not (np.ptp(x) and np.ptp(y)):
        return 0.0
    a, b = ((s - s.mean()) / s.std() for s in map(normal_scores, (x, y)))
    rho = np.clip(np.mean(a * b), -_STRONGEST, _STRONGEST)
    spread, width = np.sqrt(1 - rho**2), len(x) ** (-1 / 6)
    joint = _density(np.array([a, (b - rho * a) / spread]), width) / spread
    ratio = _density(a[None], width) * _density(b[None], width) / np.maximum(joint, 1e-300)
    return float(np.maximum(1 - ratio, 0).mean())


def _density(points: Array, width: float) -> Array:
    """At each of the points, which have unit covariance and a coordinate to a line."""
    shrink, reach = (1 + width**2) ** -0.5, np.abs(points).max() + 4 * width
    step = 2 * reach / _GRID
    edges = np.linspace(-reach, reach, _GRID + 1)
    counts = np.histogramdd(points.T * shrink, [edges] * len(points))[0]
    smoothed = ndimage.gaussian_filter(counts, width * shrink / step, mode="constant")
    found = ndimage.map_coordinates(smoothed, (points + reach) / step - 0.5, order=1)
    return found / points.shape[1] / step ** len(points)
