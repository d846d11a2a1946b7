"""Six consistent estimators of δ for continuous inputs and output.

Each method is a function whose steps are keyword arguments, so that a fault can replace one of
them. The functions in `CORRECT` call the methods with their default steps.
"""

import numpy as np
from scipy import fft, ndimage, special

# Steps that several methods share.


def ranks(values):
    """Return the rank of each value, counted from zero."""
    result = np.empty(len(values), dtype=np.intp)
    result[np.argsort(values)] = np.arange(len(values))
    return result


def uniform_scores(values):
    """Return the ranks, scaled to lie strictly between zero and one."""
    return (ranks(values) + 0.5) / len(values)


def cells(scores, count):
    """Return which of `count` equal cells of the unit interval holds each score."""
    return np.clip((scores * count).astype(np.intp), 0, count - 1)


def cross_table(rows, columns, shape):
    """Count the points in each cell of a two-way table."""
    counts = np.bincount(rows * shape[1] + columns, minlength=shape[0] * shape[1])
    return counts.reshape(shape).astype(float)


def cube_root_classes(n):
    """Return a number of classes that grows more slowly than the sample."""
    return max(2, round(n ** (1 / 3)))


def equal_count_classes(column, count):
    """Label each run with one of `count` equally populated classes of the input."""
    return cells(uniform_scores(column), count)


def weighted_mean(separations, sizes):
    """Average the separations of the classes, each weighted by its number of runs."""
    return np.average(separations, weights=sizes)


# 1. Kernel densities of the output's normal scores, within classes of the input.


def silverman_bandwidth(spread, size):
    """Return Silverman's bandwidth for a sample of the given spread and size."""
    return 0.9 * spread * size ** (-1 / 5)


def binned_spread(counts):
    """Return the lesser of the standard deviation and the scaled quartile range, in cells."""
    nodes = np.arange(len(counts))
    mass = counts / counts.sum()
    deviation = np.sqrt(mass @ (nodes - mass @ nodes) ** 2)
    lower, upper = np.searchsorted(np.cumsum(mass), [0.25, 0.75])
    return max(min(deviation, (upper - lower) / 1.349), 0.5)


def half_l1_distance(conditional, marginal):
    """Return half the L1 distance of each row of cell masses from the marginal masses."""
    return 0.5 * np.abs(conditional - marginal).sum(axis=-1)


def kernel_method(
    x,
    y,
    *,
    partition=equal_count_classes,
    bandwidth=silverman_bandwidth,
    distance=half_l1_distance,
):
    """Compare each class's binned kernel density with the mixture of them all."""
    n = len(y)
    classes = cube_root_classes(n)
    nodes = 16 * classes
    scores = special.ndtri(uniform_scores(y))
    position = cells(0.5 + scores / (2 * scores.max() + 2), nodes)
    values = []
    for column in x.T:
        table = cross_table(partition(column, classes), position, (classes, nodes))
        table = table[table.any(axis=1)]
        sizes = table.sum(axis=1)
        conditional = np.array(
            [
                ndimage.gaussian_filter1d(row / size, bandwidth(binned_spread(row), size))
                for row, size in zip(table, sizes, strict=True)
            ]
        )
        values.append(weighted_mean(distance(conditional, sizes @ conditional / n), sizes))
    return np.array(values)


def class_kernels(x, y):
    """Estimate δ from kernel densities of normal scores within classes of each input."""
    return kernel_method(x, y)


# 2. A thresholded cosine series for the copula density.


def series_terms(n):
    """Return the number of cosines on each axis, the constant included."""
    return max(4, round(n ** (1 / 3)))


def cosine_basis(terms, nodes):
    """Evaluate the first orthonormal cosines of the unit interval at the cells' midpoints."""
    return np.sqrt(nodes) * fft.idct(np.eye(terms, nodes), norm="ortho")


def significant(coefficients, n):
    """Mark the coefficients that stand out from their noise, whose size is about 1/√n."""
    return np.abs(coefficients) > np.sqrt(np.log(coefficients.size) / n)


def series_method(x, y, *, terms=series_terms, basis=cosine_basis, keep=significant):
    """Project the copula on products of cosines, and integrate its shortfall below one."""
    n = len(y)
    nodes = 6 * series_terms(n)
    functions = basis(terms(n), nodes)
    position = cells(uniform_scores(y), nodes)
    values = []
    for column in x.T:
        mass = cross_table(equal_count_classes(column, nodes), position, (nodes, nodes)) / n
        # The margins are known to be uniform, so only products of two true cosines are estimated.
        coefficients = functions[1:] @ mass @ functions[1:].T
        coefficients *= keep(coefficients, n)
        density = 1 + functions[1:].T @ coefficients @ functions[1:]
        values.append(np.clip(1 - density, 0, 1).mean())
    return np.array(values)


def cosine_copula(x, y):
    """Estimate δ from a thresholded cosine series for the copula density."""
    return series_method(x, y)


# 3. Spacings of the output's ranks, within classes of the input.


def spacing_reach(size):
    """Return how many neighbours on each side a spacing spans, in a class of the given size."""
    return max(1, round(0.5 * size ** (2 / 3)))


def spacing_ratios(ordered, reach):
    """Estimate the ratio of the marginal to the conditional density at each ordered score."""
    size = len(ordered)
    padded = np.concatenate([[0.0], ordered, [1.0]])
    index = np.arange(1, size + 1)
    lower, upper = np.maximum(index - reach, 0), np.minimum(index + reach, size + 1)
    return (padded[upper] - padded[lower]) * (size + 1) / (upper - lower)


def mean_shortfall(ratios):
    """Return the mean of (1 - ratio)⁺, which under the conditional law is the separation."""
    return np.maximum(1 - ratios, 0).mean()


def spacing_method(x, y, *, reach=spacing_reach, separation=mean_shortfall, average=weighted_mean):
    """Read the density ratio off the gaps between a class's ordered output ranks."""
    scores = uniform_scores(y)
    classes = max(2, round(0.6 * len(y) ** (1 / 3)))
    values = []
    for column in x.T:
        groups = np.array_split(scores[np.argsort(column)], classes)
        separations = [
            separation(spacing_ratios(np.sort(group), reach(len(group)))) for group in groups
        ]
        values.append(average(separations, [len(group) for group in groups]))
    return np.array(values)


def rank_spacings(x, y):
    """Estimate δ from overlapping spacings of the output's ranks."""
    return spacing_method(x, y)


# 4. A cross-fitted region in which the joint law outweighs the product of its margins.


def every_run(x, y):
    """Return the sample as it is."""
    return x, y


def random_halves(n, rng):
    """Split the row numbers at random into two halves."""
    return np.array_split(rng.permutation(n), 2)


def excess_mass(table):
    """Return each cell's share of the runs, less the share that independence would give it."""
    mass = table / table.sum()
    return mass - np.outer(mass.sum(axis=1), mass.sum(axis=0))


def excess_region(table):
    """Mark the cells with excess mass, after smoothing over a width that shrinks with n."""
    width = 0.4 * len(table) * table.sum() ** (-1 / 4)
    return ndimage.gaussian_filter(excess_mass(table), width) > 0


def region_variance(region, table):
    """Return the variance for one run of a region's excess mass, from its influence function."""
    mass = table / table.sum()
    influence = region - (region @ mass.sum(axis=0))[:, None] - mass.sum(axis=1) @ region
    return (mass * (influence - (mass * influence).sum()) ** 2).sum()


def cross_fit_method(x, y, rng, *, prepare=every_run, split=random_halves, region=excess_region):
    """Learn the region on each half of the runs, and measure its excess mass on the other.

    The held-out measure errs low. The interval therefore runs from it up to the measure on the
    training half, with the sampling error added at both ends.
    """
    x, y = prepare(x, y)
    nodes = 4 * cube_root_classes(len(y))
    position = cells(uniform_scores(y), nodes)
    halves = split(len(y), rng)
    used = sum(len(half) for half in halves)
    results = []
    for column in x.T:
        labels = equal_count_classes(column, nodes)
        tables = [cross_table(labels[half], position[half], (nodes, nodes)) for half in halves]
        folds = []
        for train, test in (tables, tables[::-1]):
            chosen = region(train)
            held_out, fitted = excess_mass(test)[chosen].sum(), excess_mass(train)[chosen].sum()
            folds.append((held_out, fitted, region_variance(chosen, test)))
        held_out, fitted, variance = np.mean(folds, axis=0)
        margin = 1.96 * np.sqrt(variance / used)
        results.append((held_out, held_out - margin, max(held_out, fitted) + margin))
    values, low, high = np.clip(results, 0, 1).T
    return {"values": values, "low": low, "high": high}


def cross_fitted_region(x, y, rng):
    """Estimate δ, with intervals, as the held-out excess mass of a learned region."""
    return cross_fit_method(x, y, rng)


# 5. Randomly shifted histograms of the ranks, with a bootstrap correction of their bias.

SHIFTS = 8
RESAMPLES = 10
STEPS_PER_BIN = 8


def fine_table(column, position, nodes):
    """Count the runs on the fine grid from which the shifted histograms are merged."""
    return cross_table(equal_count_classes(column, nodes), position, (nodes, nodes))


def fine_tables(x, position, nodes):
    """Return the fine table of each input."""
    return [fine_table(column, position, nodes) for column in x.T]


def shifted_histogram(table, rng):
    """Merge the fine cells into bins whose origin on each axis is random."""
    for axis in (0, 1):
        edges = np.arange(rng.integers(STEPS_PER_BIN), table.shape[axis], STEPS_PER_BIN)
        table = np.add.reduceat(table, np.union1d([0], edges), axis=axis)
    return table


def table_delta(table):
    """Return the δ of a two-way table of counts."""
    return 0.5 * np.abs(excess_mass(table)).sum()


def bootstrap_corrected(table, rng):
    """Return the table's δ, less the bias that Poisson resamples of its counts show."""
    resampled = [table_delta(rng.poisson(table)) for _ in range(RESAMPLES)]
    return 2 * table_delta(table) - np.mean(resampled)


def histogram_method(
    x, y, rng, *, output_scale=uniform_scores, tabulate=fine_tables, combine=np.mean
):
    """Average the corrected δ of several histograms with random origins."""
    nodes = STEPS_PER_BIN * max(2, round(1.3 * len(y) ** (1 / 4)))
    position = cells(output_scale(y), nodes)
    values = [
        combine([bootstrap_corrected(shifted_histogram(table, rng), rng) for _ in range(SHIFTS)])
        for table in tabulate(x, position, nodes)
    ]
    return np.clip(values, 0, 1)


def shifted_histograms(x, y, rng):
    """Estimate δ from randomly shifted rank histograms with a bootstrap bias correction."""
    return histogram_method(x, y, rng)


# 6. A double loop, with differences of distribution functions at the densities' crossings.


def outer_size(runs):
    """Return how many values of an input to condition on, given the runs allotted to it."""
    return max(1, round(0.6 * runs ** (1 / 3)))


def midpoint_quantiles(column, count):
    """Return the input's quantiles at the midpoints of equally probable strata."""
    return np.quantile(column, (np.arange(count) + 0.5) / count)


def conditional_inputs(problem, i, value, size, rng):
    """Draw inputs from their law given that input `i` has the value."""
    return problem.sample_given(i, value, size, rng=rng)


def sum_between_crossings(gaps):
    """Return the separation, given the difference of the two CDFs at each crossing and end."""
    return 0.5 * np.abs(np.diff(gaps)).sum()


def gaps_at_crossings(levels):
    """Return the empirical CDF of the levels, less the uniform one, where the densities cross."""
    size = len(levels)
    nodes = 16 * cube_root_classes(size)
    excess = np.bincount(cells(levels, nodes), minlength=nodes) / size - 1 / nodes
    width = max(levels.std() * nodes * size ** (-1 / 4), 0.5)
    above = ndimage.gaussian_filter1d(excess, width) > 0
    crossings = np.flatnonzero(above[1:] != above[:-1])
    return np.concatenate([[0.0], np.cumsum(excess)[crossings], [0.0]])


def double_loop_method(
    problem,
    budget,
    rng,
    *,
    outer_values=midpoint_quantiles,
    draw=conditional_inputs,
    separation=sum_between_crossings,
):
    """Spend a quarter of the budget on the output's own law, and the rest on conditional laws."""
    d = len(problem.inputs)
    runs = (budget - budget // 4) // d
    if runs < 1:
        raise ValueError(f"A budget of {budget} runs is too small for {d} inputs.")
    outer = outer_size(runs)
    inner = runs // outer
    x = problem.sample(budget - d * outer * inner, rng=rng)
    reference = np.sort(problem.model(x))
    values = []
    for i in range(d):
        blocks = [draw(problem, i, value, inner, rng) for value in outer_values(x[:, i], outer)]
        outputs = np.sort(np.reshape(problem.model(np.vstack(blocks)), (outer, inner)), axis=1)
        levels = (np.searchsorted(reference, outputs) + 0.5) / (len(reference) + 1)
        values.append(np.mean([separation(gaps_at_crossings(row)) for row in levels]))
    return np.array(values)


def double_loop(problem, budget, rng):
    """Estimate δ by a double loop that compares CDFs at the crossings of the densities."""
    return double_loop_method(problem, budget, rng)


CORRECT = {
    "class kernels": class_kernels,
    "cosine copula": cosine_copula,
    "rank spacings": rank_spacings,
    "cross-fitted region": cross_fitted_region,
    "shifted histograms": shifted_histograms,
    "double loop": double_loop,
}
