"""These six estimators of δ are consistent for continuous inputs and a continuous output.

Each is a method whose steps are keyword arguments, so that a fault can replace exactly one. Data
are binned before they are smoothed, and a density is held as the probability of each cell.
"""

import numpy as np
from scipy import ndimage, signal, special

SCORE_LIMIT = 6.0  # Normal scores stay inside this for samples of up to 500 million rows.
RESAMPLES = 20


# Steps that several methods share.


def uniform_scores(values):
    """Return the mid-ranks of the values, scaled to lie inside (0, 1)."""
    _, inverse, counts = np.unique(values, return_inverse=True, return_counts=True)
    return ((np.cumsum(counts) - counts / 2) / len(values))[inverse]


def cells(values, low, high, count):
    """Return each value's cell among equal ones, with outliers going to the end cells."""
    position = (values - low) / ((high - low) or 1.0)
    return np.clip(position * count, 0, count - 1).astype(np.intp)


def rank_cells(values, count):
    """Return each value's cell among cells that hold equally many values."""
    return cells(uniform_scores(values), 0.0, 1.0, count)


def cross_table(rows, columns, shape):
    """Count the observations of each pair of a row and a column."""
    return np.bincount(rows * shape[1] + columns, minlength=shape[0] * shape[1]).reshape(shape)


def fenced_range(values, reach):
    """Return the values' range, cut at `reach` interquartile ranges from their median."""
    low, first, median, third, high = np.quantile(values, [0, 0.25, 0.5, 0.75, 1])
    fence = reach * (third - first) or np.inf
    return max(low, median - fence), min(high, median + fence)


def cube_root_classes(n):
    """Return a number of classes that grows as the cube root of the sample size."""
    return max(2, round(n ** (1 / 3)))


def class_shares(table):
    """Return the share of the observations that is in each class."""
    return table.sum(axis=1) / table.sum()


def within_classes(table):
    """Scale each class's counts to sum to one, and leave empty classes at zero."""
    return table / np.maximum(table.sum(axis=1, keepdims=True), 1)


def pooled(table):
    """Return the output's probabilities over all the classes together."""
    return table.sum(axis=0) / table.sum()


def half_distance(conditional, marginal):
    """Return half the L1 distance of each conditional law from the marginal one."""
    return 0.5 * np.abs(conditional - marginal).sum(axis=-1)


def silverman(laws, sizes):
    """Return Silverman's robust bandwidth, in cells, for each binned law."""
    grid = np.arange(laws.shape[1])
    deviation = np.sqrt(np.maximum(laws @ grid**2 - (laws @ grid) ** 2, 0))
    cumulative = np.cumsum(laws, axis=1)
    quartile_range = ((cumulative >= 0.25) & (cumulative < 0.75)).sum(axis=1)
    return 0.9 * np.minimum(deviation, quartile_range / 1.34) * np.maximum(sizes, 1) ** -0.2


def gaussian_kernel(offsets, widths):
    """Return Gaussian weights that sum to one, with a row for each bandwidth."""
    weights = np.exp(-0.5 * (offsets / widths[:, None]) ** 2)
    return weights / weights.sum(axis=1, keepdims=True)


def kernel_densities(table, bandwidth=silverman, kernel=gaussian_kernel):
    """Smooth each row of counts with its own bandwidth, and fold the overspill back in."""
    laws, points = within_classes(table), table.shape[1]
    widths = np.maximum(bandwidth(laws, table.sum(axis=1)), 0.1)
    reach = min(int(5 * widths.max()) + 1, points)
    padded = np.pad(laws, ((0, 0), (reach, reach)), mode="symmetric")
    weights = kernel(np.arange(-reach, reach + 1), widths)
    return signal.fftconvolve(padded, weights, mode="valid", axes=1)


# Gaussian kernel densities of the raw output.


def growing_grid(y):
    """Return the ends and size of a grid that gets both wider and finer as the sample grows."""
    return *fenced_range(y, 2 * len(y) ** 0.25), round(8 * np.sqrt(len(y)))


def whole_line(y):
    """Return the limits of an integral that leaves nothing out."""
    return -np.inf, np.inf


def raw_kde_method(
    x, y, *, grid=growing_grid, limits=whole_line, bandwidth=silverman, kernel=gaussian_kernel
):
    """Compare the output's kernel density in equal-count classes with its overall one."""
    low, high, points = grid(y)
    start, stop = limits(y)
    centres = low + (np.arange(points) + 0.5) * (high - low) / points
    inside = (start <= centres) & (centres <= stop)
    output, count = cells(y, low, high, points), cube_root_classes(len(y))
    marginal = kernel_densities(np.bincount(output, minlength=points)[None], bandwidth, kernel)
    values = []
    for column in x.T:
        table = cross_table(rank_cells(column, count), output, (count, points))
        conditional = kernel_densities(table, bandwidth, kernel)
        distances = half_distance(conditional[:, inside], marginal[:, inside])
        values.append(class_shares(table) @ distances)
    return np.array(values)


def raw_kde(x, y):
    """Estimate δ from Gaussian kernel densities of the raw output in equal-count classes."""
    return raw_kde_method(x, y)


# Epanechnikov kernel densities of normal scores, with a bootstrap.


def shrinking_radius(n):
    """Return the kernel's radius in normal scores, which shrinks as the sample grows."""
    return 2.5 * n**-0.25


def resample_table(table, rng):
    """Draw the table of a bootstrap sample, which is as large as the original sample."""
    return rng.multinomial(table.sum(), table.ravel() / table.sum()).reshape(table.shape)


def bootstrap_method(
    x,
    y,
    rng,
    *,
    classes=cube_root_classes,
    radius=shrinking_radius,
    resample=resample_table,
    distance=half_distance,
):
    """Compare kernel densities of normal scores, and subtract the bootstrap's estimate of bias."""
    n = len(y)
    count, points = classes(n), round(20 * n**0.25)
    output = cells(special.ndtri(uniform_scores(y)), -SCORE_LIMIT, SCORE_LIMIT, points)
    width = radius(n) * points / (2 * SCORE_LIMIT)
    kernel = 1 - (np.arange(-int(width), int(width) + 1) / width) ** 2

    def statistic(table):
        """Return the uncorrected estimate from one table of counts."""
        smooth = ndimage.convolve1d(table.astype(float), kernel / kernel.sum(), axis=1)
        return class_shares(smooth) @ distance(within_classes(smooth), pooled(smooth))

    values, errors = np.empty((2, x.shape[1]))
    for i, column in enumerate(x.T):
        table = cross_table(rank_cells(column, count), output, (count, points))
        replicates = [statistic(resample(table, rng)) for _ in range(RESAMPLES)]
        values[i] = 2 * statistic(table) - np.mean(replicates)
        errors[i] = np.std(replicates, ddof=1)
    return {"values": values, "low": values - 1.96 * errors, "high": values + 1.96 * errors}


def bootstrap_kde(x, y, rng):
    """Estimate δ from Epanechnikov densities of normal scores, with bootstrap intervals."""
    return bootstrap_method(x, y, rng)


# A histogram with classes of equal width.


def fourth_root_bins(n):
    """Return a number of bins that grows as the fourth root of the sample size."""
    return max(2, round(1.5 * n**0.25))


def width_cells(values, count):
    """Return cells of equal width, over a range that grows too slowly for tails to coarsen them."""
    return cells(values, *fenced_range(values, np.log(len(values)) / 4), count)


def histogram_method(
    x, y, *, output_bins=fourth_root_bins, weights=class_shares, conditional=within_classes
):
    """Compare the output's histogram in equal-width classes with its overall one."""
    shape = fourth_root_bins(len(y)), output_bins(len(y))
    output = width_cells(y, shape[1])
    values = []
    for column in x.T:
        table = cross_table(width_cells(column, shape[0]), output, shape)
        table = table[table.any(axis=1)]
        values.append(weights(table) @ half_distance(conditional(table), pooled(table)))
    return np.array(values)


def width_histogram(x, y):
    """Estimate δ from a histogram with equal-width classes, weighted by their counts."""
    return histogram_method(x, y)


# A Bernstein copula density.


def square_root_degree(n):
    """Return a number of polynomials that grows as the square root of the sample size."""
    return max(2, round(np.sqrt(n)))


def bernstein_basis(degree, edges):
    """Return the probability that each Bernstein density gives to each cell of a grid."""
    k = np.arange(degree)[:, None]
    return np.diff(special.betainc(k + 1, degree - k, edges), axis=1)


def unit_edges(points):
    """Return the edges of equal cells that cover the unit interval."""
    return np.linspace(0, 1, points + 1)


def bernstein_method(x, y, *, degree=square_root_degree, edges=unit_edges, scores=uniform_scores):
    """Integrate the distance of a Bernstein copula density from the uniform density."""
    order = degree(len(y))
    grid = edges(round(6 * np.sqrt(order)))
    basis, independent = bernstein_basis(order, grid), np.outer(np.diff(grid), np.diff(grid))
    output = cells(scores(y), 0.0, 1.0, order)
    values = []
    for column in x.T:
        table = cross_table(rank_cells(column, order), output, (order, order)) / len(y)
        values.append(half_distance(basis.T @ table @ basis, independent).sum())
    return np.array(values)


def bernstein_copula(x, y):
    """Estimate δ from the Bernstein copula density of each input and the output."""
    return bernstein_method(x, y)


# A double loop over the model.


def growing_loops(rows):
    """Split one input's rows into an outer and an inner sample size that both grow."""
    outer = max(1, round(0.7 * rows ** (1 / 3)))
    return outer, rows // outer


def quantile_values(column, count):
    """Return the medians of equally likely strata of an input."""
    return np.quantile(column, (np.arange(count) + 0.5) / count)


def draw_given(problem, i, value, n, rng):
    """Draw inputs from their law given the value of one of them."""
    return problem.sample_given(i, value, n, rng=rng)


def double_loop_method(
    problem, budget, rng, *, loops=growing_loops, outer_values=quantile_values, draw=draw_given
):
    """Fix each input in turn, and compare kernel densities of the output's normal scores."""
    d, size = len(problem.inputs), budget // 4
    if size < 1 or budget - size < d:
        raise ValueError(f"A budget of {budget} is too small for a double loop over {d} inputs.")
    x = problem.sample(size, rng=rng)
    reference = np.sort(problem.model(x))
    outer, inner = loops((budget - size) // d)
    points = round(20 * budget**0.25)

    def densities(y, count):
        """Return the kernel densities of `count` equally long runs of outputs."""
        scores = special.ndtri((np.searchsorted(reference, y) + 0.5) / (size + 1))
        output = cells(scores, -SCORE_LIMIT, SCORE_LIMIT, points)
        runs = np.repeat(np.arange(count), len(y) // count)
        return kernel_densities(cross_table(runs, output, (count, points)))

    marginal = densities(reference, 1)
    values = []
    for i in range(d):
        rows = [draw(problem, i, value, inner, rng) for value in outer_values(x[:, i], outer)]
        conditional = densities(problem.model(np.concatenate(rows)), outer)
        values.append(half_distance(conditional, marginal).mean())
    return np.array(values)


def double_loop(problem, budget, rng):
    """Estimate δ by a double loop with binned kernel densities."""
    return double_loop_method(problem, budget, rng)


# A cross-fitted search for the set on which the joint law most exceeds independence.


def excess(table):
    """Return each cell's probability, less what it would be under independence."""
    return table / table.sum() - np.outer(class_shares(table), pooled(table))


def positive_cells(table):
    """Return the cells whose lightly smoothed excess is positive."""
    return ndimage.gaussian_filter(excess(table), 0.8) > 0


def rank_pair(column, output, count):
    """Return the input's equal-count cells, and the output's cells in the same order of rows."""
    return rank_cells(column, count), output


def cross_fit_method(x, y, rng, *, region=positive_cells, pair=rank_pair):
    """Choose the set on a random half of the rows, measure it on the other half, and swap."""
    count = 2 * cube_root_classes(len(y))
    output, first = rank_cells(y, count), rng.permutation(len(y)) % 2 == 0
    values = []
    for column in x.T:
        rows, columns = pair(column, output, count)
        a, b = (cross_table(rows[half], columns[half], (count, count)) for half in (first, ~first))
        values.append(np.mean([excess(b)[region(a)].sum(), excess(a)[region(b)].sum()]))
    return np.array(values)


def cross_fit(x, y, rng):
    """Estimate δ as the excess probability of a set that was chosen on other rows."""
    return cross_fit_method(x, y, rng)


CORRECT = {
    "raw kernel density": raw_kde,
    "bootstrap kernel density": bootstrap_kde,
    "equal-width histogram": width_histogram,
    "Bernstein copula": bernstein_copula,
    "double loop": double_loop,
    "cross-fitted set": cross_fit,
}
