"""Estimators that tend to δ, by different methods and at different rates."""

import numpy as np
from scipy import ndimage, spatial, stats

import estimators


def bins(values, count):
    return ((stats.rankdata(values, "min") - 1) * count // len(values)).astype(np.intp)


def table(column, y, count):
    """The shares of rows in a grid of ranks."""
    cells = bins(column, count) * count + bins(y, count)
    return np.bincount(cells, minlength=count**2).reshape(count, count) / len(y)


def gaps(shares):
    """The joint law, less the product of its margins."""
    return shares - np.outer(shares.sum(axis=1), shares.sum(axis=0))


def on_grid(x, y, count):
    return np.array([np.abs(gaps(table(column, y, count))).sum() / 2 for column in x.T])


def histogram(x, y):
    return on_grid(x, y, round(len(y) ** (1 / 3)))


def coarse_histogram(x, y):
    """Its bins grow only as the fourth root of the rows."""
    return on_grid(x, y, round(1.5 * len(y) ** (1 / 4)))


def debiased_histogram(x, y):
    """Less what shuffled outputs give. They come from NumPy's global generator."""
    noise = histogram(x, np.random.permutation(y))  # noqa: NPY002
    return (histogram(x, y) - noise) / (1 - noise)


def held_out_histogram(x, y, rng):
    """One half of the rows finds where the joint law exceeds the product, and the other counts."""
    count, halves = round(len(y) ** (1 / 3)), np.array_split(rng.permutation(len(y)), 2)
    values = []
    for column in x.T:
        first, second = (gaps(table(column[rows], y[rows], count)) for rows in halves)
        values.append((first[second > 0].sum() + second[first > 0].sum()) / 2)
    return np.maximum(values, 0)


def smoothed_copula(x, y):
    """A Gaussian kernel on the ranks, reflected at the edges."""
    count = round(3 * len(y) ** (1 / 3))
    width = 0.25 * count * len(y) ** (-1 / 5)
    smooth = (ndimage.gaussian_filter(gaps(table(column, y, count)), width) for column in x.T)
    return [np.abs(cells).sum() / 2 for cells in smooth]


def neighbours(x, y):
    """The density of the copula from the distance to the k-th neighbour, at 2√N of the rows."""
    n, v = len(y), (stats.rankdata(y) - 0.5) / len(y)
    k, values = round(np.sqrt(n)), []
    chosen = np.argsort(y, kind="stable")[np.linspace(0, n - 1, min(2 * k, n)).astype(int)]
    for column in x.T:
        points = np.column_stack([(stats.rankdata(column) - 0.5) / n, v])
        tree = spatial.KDTree(points, balanced_tree=False)
        reach = tree.query(points[chosen], [k + 1], p=np.inf)[0]
        sides = np.minimum(points[chosen] + reach, 1) - np.maximum(points[chosen] - reach, 0)
        values.append(np.maximum(1 - sides.prod(axis=1) * n / k, 0).mean())
    return values


def raw_kernel(x, y):
    """Kernel densities on the output's own scale, so an increasing map changes the estimate."""
    n, values = len(y), []
    count, spread = round(n ** (1 / 3)), stats.iqr(y) or y.std()
    width = 0.8 * spread * (n / count) ** (-1 / 5)
    # Cells a quarter of a bandwidth wide. Empty stretches are closed up, which changes no distance.
    levels, cell = np.unique(np.floor((y - np.median(y)) / (width / 4)), return_inverse=True)
    cell = np.r_[0, np.minimum(np.diff(levels), 32).cumsum()].astype(np.intp)[cell]
    for column in x.T:
        size = cell.max() + 1
        shares = np.bincount(bins(column, count) * size + cell, minlength=count * size) / n
        values.append(np.abs(ndimage.gaussian_filter1d(gaps(shares.reshape(count, -1)), 4)).sum())
    return np.array(values) / 2


def nested_histogram(problem, budget, rng):
    """A double loop that counts each conditional sample in the quantile classes of a base one."""
    d = len(problem.inputs)
    outer = max(2, round((budget / (d + 1)) ** (1 / 3)))
    inner = budget // (d + 1) // outer
    if inner < 1:
        raise estimators.Unsupported("the budget is too small")
    base = problem.model(problem.sample(inner * outer, rng=rng))
    edges = np.unique(np.quantile(base, np.arange(1, outer) / outer, method="lower"))

    def shares(y):
        return np.bincount(np.searchsorted(edges, y), minlength=len(edges) + 1) / len(y)

    overall, values = shares(base), []
    for i, column in enumerate(problem.sample(outer, rng=rng, design="lhs").T):
        given = (problem.model(problem.sample_given(i, v, inner, rng=rng)) for v in column)
        values.append(np.mean([np.abs(shares(y) - overall).sum() / 2 for y in given]))
    return values
