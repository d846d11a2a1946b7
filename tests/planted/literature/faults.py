"""Each of these estimators is a correct host with one step replaced by a realistic bug."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import ndimage, special

from . import hosts


class Fault(NamedTuple):
    """A fault names its host in `hosts.CORRECT`, the faulty estimator, and what the bug is."""

    host: str
    estimator: Callable
    cause: str


def cut_kernel(x, y):
    """Cut the kernel at two deviations without renormalising it."""

    def kernel(offsets, widths):
        return hosts.gaussian_kernel(offsets, widths) * (np.abs(offsets) <= 2 * widths[:, None])

    return hosts.raw_kde_method(x, y, kernel=kernel)


def fixed_grid(x, y):
    """Use 100 grid points over the output's range at every size."""
    return hosts.raw_kde_method(x, y, grid=lambda y: (y.min(), y.max(), 100))


def central_quantiles(x, y):
    """Integrate only between the output's 2.5% and 97.5% quantiles."""
    return hosts.raw_kde_method(x, y, limits=lambda y: np.quantile(y, [0.025, 0.975]))


def fixed_bandwidth(x, y):
    """Leave the sample size out of Silverman's rule."""
    return hosts.raw_kde_method(x, y, bandwidth=lambda laws, sizes: hosts.silverman(laws, 1))


def two_deviation_range(x, y):
    """Integrate only within two deviations of the output's mean."""
    return hosts.raw_kde_method(x, y, limits=lambda y: y.mean() + y.std() * np.array([-2, 2]))


def fixed_classes(x, y, rng):
    """Use four classes at every size."""
    return hosts.bootstrap_method(x, y, rng, classes=lambda n: 4)


def fixed_class_size(x, y, rng):
    """Put 200 rows in each class at every size."""
    return hosts.bootstrap_method(x, y, rng, classes=lambda n: max(2, n // 200))


def small_resamples(x, y, rng):
    """Draw at most 400 rows a class for each bootstrap sample."""

    def resample(table, rng):
        rows = min(table.sum(), 400 * len(table))
        return rng.multinomial(rows, table.ravel() / table.sum()).reshape(table.shape)

    return hosts.bootstrap_method(x, y, rng, resample=resample)


def largest_gap(x, y, rng):
    """Take the largest gap between distribution functions as the distance."""

    def distance(conditional, marginal):
        return np.abs(np.cumsum(conditional - marginal, axis=1)).max(axis=1)

    return hosts.bootstrap_method(x, y, rng, distance=distance)


def hellinger_distance(x, y, rng):
    """Take the Hellinger distance between the densities."""

    def distance(conditional, marginal):
        return np.sqrt(0.5 * ((np.sqrt(conditional) - np.sqrt(marginal)) ** 2).sum(axis=1))

    return hosts.bootstrap_method(x, y, rng, distance=distance)


def unweighted_classes(x, y):
    """Average the equal-width classes without their weights."""
    return hosts.histogram_method(x, y, weights=lambda table: np.full(len(table), 1 / len(table)))


def nominal_class_size(x, y):
    """Divide each class's counts by the mean class size."""
    return hosts.histogram_method(x, y, conditional=lambda table: table / table.sum(axis=1).mean())


def fixed_output_bins(x, y):
    """Use six bins of the output at every size."""
    return hosts.histogram_method(x, y, output_bins=lambda n: 6)


def skipped_empty_cells(x, y):
    """Leave the cells that a class never reaches out of its distance."""

    def conditional(table):
        return np.where(table > 0, hosts.within_classes(table), hosts.pooled(table))

    return hosts.histogram_method(x, y, conditional=conditional)


def capped_degree(x, y):
    """Use at most 20 Bernstein polynomials."""
    return hosts.bernstein_method(x, y, degree=lambda n: min(20, hosts.square_root_degree(n)))


def trimmed_square(x, y):
    """Integrate the copula only from 0.05 to 0.95 on each axis."""
    return hosts.bernstein_method(x, y, edges=lambda points: np.linspace(0.05, 0.95, points + 1))


def fitted_normal_margin(x, y):
    """Make the output uniform with a fitted normal law instead of its ranks."""
    return hosts.bernstein_method(
        x, y, scores=lambda y: special.ndtr((y - y.mean()) / (y.std() or 1.0))
    )


def even_outer_values(problem, budget, rng):
    """Space the outer values evenly over the input's range."""

    def outer_values(column, count):
        return column.min() + np.ptp(column) * (np.arange(count) + 0.5) / count

    return hosts.double_loop_method(problem, budget, rng, outer_values=outer_values)


def fixed_inner_size(problem, budget, rng):
    """Give each inner loop 100 rows, and spend the rest on outer values."""
    return hosts.double_loop_method(
        problem, budget, rng, loops=lambda rows: (max(1, rows // 100), min(rows, 100))
    )


def fixed_outer_size(problem, budget, rng):
    """Fix each input at no more than three values."""
    return hosts.double_loop_method(
        problem, budget, rng, loops=lambda rows: (min(rows, 3), max(1, rows // 3))
    )


def overwritten_column(problem, budget, rng):
    """Fix an input by overwriting its column in an unconditional sample."""

    def draw(problem, i, value, n, rng):
        x = np.array(problem.sample(n, rng=rng))
        x[:, i] = value
        return x

    return hosts.double_loop_method(problem, budget, rng, draw=draw)


def fixed_threshold(x, y, rng):
    """Keep only cells whose density is at least 1.5 times that of independence."""

    def region(table):
        return ndimage.gaussian_filter(hosts.excess(table), 0.8) > 0.5 / table.size

    return hosts.cross_fit_method(x, y, rng, region=region)


def proportional_smoothing(x, y, rng):
    """Smooth over a fifth of the table, however fine it is."""

    def region(table):
        return ndimage.gaussian_filter(hosts.excess(table), len(table) / 5) > 0

    return hosts.cross_fit_method(x, y, rng, region=region)


def absolute_input(x, y, rng):
    """Rank each input by its magnitude."""

    def pair(column, output, count):
        return hosts.rank_pair(np.abs(column), output, count)

    return hosts.cross_fit_method(x, y, rng, pair=pair)


FAULTS = {
    "kernel cut at two deviations": Fault(
        host="raw kernel density",
        estimator=cut_kernel,
        cause="The Gaussian kernel is cut at two deviations and not renormalised, so each density"
        " loses 4.6% of its mass.",
    ),
    "fixed grid of 100 points": Fault(
        host="raw kernel density",
        estimator=fixed_grid,
        cause="The grid has 100 points over the output's whole range, so it cannot resolve the "
        "bulk of a long-tailed output.",
    ),
    "integral over the central 95%": Fault(
        host="raw kernel density",
        estimator=central_quantiles,
        cause="The integral runs only between the output's 2.5% and 97.5% quantiles, so shifts in"
        " the tails are lost.",
    ),
    "bandwidth that does not shrink": Fault(
        host="raw kernel density",
        estimator=fixed_bandwidth,
        cause="Silverman's rule lacks its factor of n to the power -1/5, so the bandwidth never "
        "shrinks.",
    ),
    "integral over two deviations": Fault(
        host="raw kernel density",
        estimator=two_deviation_range,
        cause="The integral runs only over the output's mean plus or minus two deviations, so "
        "shifts in the tails are lost.",
    ),
    "fixed number of classes": Fault(
        host="bootstrap kernel density",
        estimator=fixed_classes,
        cause="The input is always cut into four classes, so its effect within a class is never "
        "seen.",
    ),
    "fixed rows per class": Fault(
        host="bootstrap kernel density",
        estimator=fixed_class_size,
        cause="Each class has 200 rows at every size, which leaves a floor of noise that the "
        "bootstrap does not remove.",
    ),
    "over-strong bias correction": Fault(
        host="bootstrap kernel density",
        estimator=small_resamples,
        cause="Bootstrap samples are capped at 400 rows a class, so a small sample's bias is "
        "subtracted from a large sample's estimate.",
    ),
    "distribution functions compared": Fault(
        host="bootstrap kernel density",
        estimator=largest_gap,
        cause="The distance is the largest gap between distribution functions, which is too small"
        " when densities cross more than once.",
    ),
    "Hellinger distance": Fault(
        host="bootstrap kernel density",
        estimator=hellinger_distance,
        cause="The densities are compared by the Hellinger distance instead of half the L1 "
        "distance.",
    ),
    "equal-width classes unweighted": Fault(
        host="equal-width histogram",
        estimator=unweighted_classes,
        cause="Equal-width classes are averaged without their weights, so rare values of the "
        "input count too much.",
    ),
    "conditional density normalised wrongly": Fault(
        host="equal-width histogram",
        estimator=nominal_class_size,
        cause="Each conditional histogram is divided by the mean class size instead of its own, "
        "so it does not sum to one.",
    ),
    "fixed number of output bins": Fault(
        host="equal-width histogram",
        estimator=fixed_output_bins,
        cause="The output always has six bins, so differences within a bin cancel.",
    ),
    "empty cells skipped": Fault(
        host="equal-width histogram",
        estimator=skipped_empty_cells,
        cause="Cells that are empty in a class are skipped, so the marginal probability outside "
        "the conditional support is lost.",
    ),
    "polynomial degree capped": Fault(
        host="Bernstein copula",
        estimator=capped_degree,
        cause="The Bernstein basis is capped at 20 polynomials, so the copula stays oversmoothed.",
    ),
    "edges of the copula left out": Fault(
        host="Bernstein copula",
        estimator=trimmed_square,
        cause="The integral keeps 0.05 away from the edges of the unit square, where much of the "
        "dependence lies.",
    ),
    "output assumed normal": Fault(
        host="Bernstein copula",
        estimator=fitted_normal_margin,
        cause="The output is transformed by a fitted normal law instead of its ranks, so its "
        "departure from normality reads as dependence.",
    ),
    "outer values evenly spaced": Fault(
        host="double loop",
        estimator=even_outer_values,
        cause="The outer values are spaced evenly over the input's range and averaged without "
        "weights.",
    ),
    "fixed inner sample size": Fault(
        host="double loop",
        estimator=fixed_inner_size,
        cause="The inner sample has 100 rows at every budget, so the noise of each conditional "
        "density never falls.",
    ),
    "three outer values": Fault(
        host="double loop",
        estimator=fixed_outer_size,
        cause="The outer loop has three values at every budget, so the average over the input "
        "never converges.",
    ),
    "dependence between inputs ignored": Fault(
        host="double loop",
        estimator=overwritten_column,
        cause="An input is fixed by overwriting its column, so inputs that depend on it keep "
        "their unconditional law.",
    ),
    "fixed significance threshold": Fault(
        host="cross-fitted set",
        estimator=fixed_threshold,
        cause="A cell counts only if its density exceeds 1.5 times that of independence, a "
        "threshold that does not shrink.",
    ),
    "smoothing tied to the table's size": Fault(
        host="cross-fitted set",
        estimator=proportional_smoothing,
        cause="The smoothing spans a fixed fifth of each axis, so the chosen set never takes its "
        "true shape.",
    ),
    "sign of the input lost": Fault(
        host="cross-fitted set",
        estimator=absolute_input,
        cause="Inputs are ranked by magnitude, so positive and negative values share a class.",
    ),
}
