"""The `hsic` estimator."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...shared import Array, Column, Data, Estimate
from ...shared.layout.detection import layout_of
from .sample import Pair, each_input
from .uncertainty import Calibration, Margin, Reading, Uncertainty

_INTERVAL = Calibration(Margin(1.2, 2, 0, 1.5), Margin(1.25, 1, 1.3, 1), faint=3)
_STEPS = 16  # in a standard deviation: values are rounded to these
_NEGLIGIBLE = 1e-5  # of the kernel's largest eigenvalue


def hsic(
    x: Any, y: Any, *, confidence: float | None = None, blocks: Any = None, weights: Any = None
) -> Estimate:
    """Normalised HSIC, with Gaussian kernels as wide as each variable's standard deviation.

    Each kernel is replaced by its leading eigenfunctions, so the cost grows with N and not with N².
    Pairs of rows from one block are left out, which for independent rows gives the U-statistic.
    Categories have the kernel that is 1 for equal ones and 0 otherwise.

    References
    ----------
    Da Veiga, S. (2015). Global sensitivity analysis with dependence measures. Journal of
    Statistical Computation and Simulation 85, 1283–1305.

    Examples
    --------
    >>> import numpy as np, estimators
    >>> x = np.random.default_rng(0).normal(size=(20_000, 2))
    >>> estimators.estimate(x, 4 * x[:, 0] + 3 * x[:, 1], "hsic").values.round(1)
    array([0.5, 0.2])
    """

    def given(data: Data) -> Callable[[Pair], Reading]:
        down = _features(data.output, np.ones(len(data.output.values)))
        return lambda pair: _one_input(pair, down)

    return each_input(layout_of(x, y, blocks, weights), confidence, "hsic", _INTERVAL, given)


class _Features(NamedTuple):
    """One variable, rounded to cells, and the eigenfunctions of its centred kernel."""

    cells: Array  # of each row
    features: Array  # of each cell
    sizes: Array  # their eigenvalues
    mass: Array  # of each cell
    scores: Array  # each cell's distance from the mean, in standard deviations; 0 for categories

    @property
    def norm(self) -> float:
        """The root of HSIC with itself."""
        return float(np.linalg.norm(self.sizes))


def _features(column: Column, weights: Array) -> _Features:
    values = column.values
    if not column.categorical:
        values = values / (np.abs(values).max() or 1)
        values = (values - values.mean()) * (_STEPS / (values.std() or 1))
    steps = np.rint(values - values.min()).astype(np.intp)
    counts = np.bincount(steps, weights)
    cells, sums = np.cumsum(counts > 0) - 1, np.bincount(steps, weights * values)[counts > 0]
    means, mass = sums / counts[counts > 0], counts[counts > 0] / counts.sum()
    squares = np.subtract.outer(means, means) ** 2 / _STEPS**2
    kernel = np.eye(len(mass)) if column.categorical else np.exp(-np.minimum(squares, 200) / 2)
    kernel -= kernel @ mass
    kernel -= (kernel @ mass)[:, None]
    sizes, vectors = np.linalg.eigh(kernel * np.sqrt(np.outer(mass, mass)))
    kept = sizes > _NEGLIGIBLE * sizes[-1]
    features = vectors[:, kept] * np.sqrt(sizes[kept] / mass[:, None])
    scores = np.zeros(len(mass)) if column.categorical else means / _STEPS
    return _Features(cells[steps], features, sizes[kept], mass, scores)


def _one_input(pair: Pair, down: _Features) -> Reading:
    across = _features(pair.x, pair.weights)
    (rows, x), (columns, y) = across[:2], down[:2]
    weights = pair.weights / pair.weights.sum()
    table = np.bincount(rows * len(y) + columns, weights, len(x) * len(y)).reshape(len(x), -1)
    if pair.blocks is None:
        own, share = (x**2).sum(axis=1) @ table @ (y**2).sum(axis=1) / len(rows), 1 / len(rows)
    else:
        labels = pair.blocks.labels
        members = sparse.csr_array((weights, (labels, np.arange(len(labels)))))
        own = sum(np.sum((members @ (y[columns] * part[rows, None])) ** 2) for part in x.T)
        share = float(np.sum(np.bincount(labels, weights) ** 2))
    # Centring shrinks each block's own term by the share of pairs that lie within blocks.
    criterion = np.sum((x.T @ table @ y) ** 2) - own / (1 - share)
    value = min(float(criterion / (across.norm * down.norm) / (1 - share)), 1.0)

    def uncertainty() -> Uncertainty:
        noise = pair.noise(_influence(table, across, down)[rows, columns])
        concentration = max(pair.concentration(each.scores[each.cells]) for each in (across, down))
        rounding = value / (3 * _STEPS**2)  # what it takes from an index near 1
        return Uncertainty(noise, own / (across.norm * down.norm), rounding, concentration)

    return Reading(value, uncertainty)


def _influence(table: Array, across: _Features, down: _Features) -> Array:
    """The gradient of the index in each cell's share of the rows."""
    covariance = across.features.T @ table @ down.features
    excess, criterion = table - np.outer(across.mass, down.mass), float(np.sum(covariance**2))
    gradient = 2 * across.features @ covariance @ down.features.T
    gradient += _through_margin(across, excess @ down.features, criterion)[:, None]
    gradient += _through_margin(down, excess.T @ across.features, criterion)
    return gradient / (across.norm * down.norm)


def _through_margin(own: _Features, excess: Array, criterion: float) -> Array:
    """A row also moves a variable's norm, and its standard deviation, which is the bandwidth."""
    squares = np.minimum(np.subtract.outer(own.scores, own.scores) ** 2, 200)
    slope = squares * np.exp(-squares / 2)  # of the kernel, in the logarithm of the bandwidth
    weighted = own.features * own.mass[:, None]
    widening = np.vdot(excess, slope @ excess)
    widening -= criterion * np.vdot(weighted, slope @ weighted) / own.norm**2
    return widening * own.scores**2 / 2 - criterion * own.features**2 @ own.sizes / own.norm**2
