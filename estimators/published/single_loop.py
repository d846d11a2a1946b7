"""Our variant of Wei, Lu and Yuan (2013): δ as the mean of a density ratio over one sample."""

from functools import partial
from typing import Any

import numpy as np
from scipy import ndimage

from ..shared import Array, prepare
from ..shared.kde import Kernel
from .choices import kernel_of, on_scale, one_of

_GRID = 256  # a side: a step is under half the bandwidth up to a million rows
_STRONGEST = 0.9999  # correlation, so that the kernel keeps some width


def single_loop(
    x: Any, y: Any, *, form: str = "positive", scale: str = "normal", bandwidth: float = 1.0
) -> Array:
    """δ from kernel estimates of r = f(x)·f(y) / f(x, y) at the sample's own points.

    Parameters
    ----------
    form : {"positive", "absolute"}
        The mean of max(1 − r, 0), which is ours; or the usual one, of |r − 1|/2.
    scale : {"normal", "raw"}
        "raw" takes plain kernel densities of the variables themselves, on 256 by 256 points.
    bandwidth : float
        A multiple of Scott's.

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
    absolute = one_of("form", form, "positive", "absolute") == "absolute"
    kernel, scaled = kernel_of(scale, bandwidth), on_scale(output, scale)
    ratios = (_ratios(on_scale(column, scale), scaled, kernel) for column in inputs.T)
    return np.array(
        [np.mean(np.abs(r - 1) / 2 if absolute else np.maximum(1 - r, 0)) for r in ratios]
    )


def _ratios(x: Array, y: Array, kernel: Kernel) -> Array:
    if not (np.ptp(x) and np.ptp(y)):
        return np.ones(len(x))
    a, b = ((s - s.mean()) / s.std() for s in (x, y))
    rho = np.clip(np.mean(a * b), -_STRONGEST, _STRONGEST)
    spread, width = np.sqrt(1 - rho**2), kernel.bandwidth * len(x) ** (-1 / 6)
    density = partial(_density, width=width, corrected=kernel.corrected)
    joint = density(np.array([a, (b - rho * a) / spread])) / spread
    return density(a[None]) * density(b[None]) / np.maximum(joint, 1e-300)


def _density(points: Array, width: float, corrected: bool) -> Array:
    """At each of the points, which have unit covariance and a coordinate to a line."""
    shrink, reach = (1 + width**2) ** -0.5 if corrected else 1, np.abs(points).max() + 4 * width
    step = 2 * reach / _GRID
    edges = np.linspace(-reach, reach, _GRID + 1)
    counts = np.histogramdd(points.T * shrink, [edges] * len(points))[0]
    smoothed = ndimage.gaussian_filter(counts, width * shrink / step, mode="constant")
    found = ndimage.map_coordinates(smoothed, (points + reach) / step - 0.5, order=1)
    return found / points.shape[1] / step ** len(points)
