"""The `hsic` estimator."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from ...shared import Array, Column, Estimate
from .sample import Pair, each_input

_STEPS = 16  # in a standard deviation: values are rounded to these
_NEGLIGIBLE = 1e-5  # of the kernel's largest eigenvalue


def hsic(x: Any, y: Any, *, blocks: Any = None) -> Estimate:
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

    def given(output: Column) -> Callable[[Pair], float]:
        down = _features(output, np.ones(len(output.values)))
        return lambda pair: _one_input(pair, down)

    return each_input(x, y, blocks, "hsic", given)


def _features(column: Column, weights: Array) -> tuple[Array, Array, float]:
    """Each row's cell; each cell's centred features; and the root of HSIC with itself."""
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
    return cells[steps], features, float(np.linalg.norm(sizes[kept]))


def _one_input(pair: Pair, down: tuple[Array, Array, float]) -> float:
    (rows, x, x_norm), (columns, y, y_norm) = _features(pair.x, pair.weights), down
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
    return min(float(criterion / (x_norm * y_norm) / (1 - share)), 1.0)
