"""Twenty faulty estimators of δ, each a correct host with one step replaced."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import ndimage, stats

from . import hosts


class Fault(NamedTuple):
    """A faulty estimator, with the name of its host and a sentence on its bug."""

    host: str
    estimator: Callable
    cause: str


def integer_exponent(x, y):
    """Smooth with a bandwidth whose exponent is zero."""

    def bandwidth(spread, size):
        return 0.9 * spread * size ** -(1 // 5)

    return hosts.kernel_method(x, y, bandwidth=bandwidth)


def tails_left_out(x, y):
    """Integrate over the central 90% of the output only."""

    def distance(conditional, marginal):
        level = np.cumsum(marginal)
        inside = (level > 0.05) & (level < 0.95)
        return hosts.half_l1_distance(conditional[:, inside], marginal[inside])

    return hosts.kernel_method(x, y, distance=distance)


def four_classes(x, y):
    """Cut each input into at most four classes."""

    def partition(column, count):
        return hosts.equal_count_classes(column, min(count, 4))

    return hosts.kernel_method(x, y, partition=partition)


def hellinger_distance(x, y):
    """Measure the Hellinger distance between the densities."""

    def distance(conditional, marginal):
        return np.sqrt(0.5 * ((np.sqrt(conditional) - np.sqrt(marginal)) ** 2).sum(axis=-1))

    return hosts.kernel_method(x, y, distance=distance)


def fixed_series(x, y):
    """Stop the series after the constant and three cosines."""

    def terms(n):
        return 4

    return hosts.series_method(x, y, terms=terms)


def unnormalised_basis(x, y):
    """Leave the factor √2 out of the cosines."""

    def basis(terms, nodes):
        return np.cos(np.pi * np.outer(np.arange(terms), (np.arange(nodes) + 0.5) / nodes))

    return hosts.series_method(x, y, basis=basis)


def signed_threshold(x, y):
    """Compare the signed coefficients with the threshold."""

    def keep(coefficients, n):
        return hosts.significant(np.maximum(coefficients, 0), n)

    return hosts.series_method(x, y, keep=keep)


def fixed_neighbours(x, y):
    """Span ten neighbours on each side at every size."""

    def reach(size):
        return 10

    return hosts.spacing_method(x, y, reach=reach)


def median_of_classes(x, y):
    """Take the median of the classes' separations."""

    def average(separations, sizes):
        return np.median(separations)

    return hosts.spacing_method(x, y, average=average)


def mean_of_positive_terms(x, y):
    """Average the shortfall over only the runs that have one."""

    def separation(ratios):
        return hosts.mean_shortfall(ratios) * len(ratios) / max(np.count_nonzero(ratios < 1), 1)

    return hosts.spacing_method(x, y, separation=separation)


def outliers_removed(x, y, rng):
    """Discard the runs with the most extreme outputs."""

    def prepare(x, y):
        low, high = np.quantile(y, [0.05, 0.95])
        kept = (y >= low) & (y <= high)
        return x[kept], y[kept]

    return hosts.cross_fit_method(x, y, rng, prepare=prepare)


def halves_from_short_list(x, y, rng):
    """Draw both halves with replacement from the first 2,000 runs."""

    def split(n, rng):
        return rng.integers(min(n, 2000), size=(2, n // 2))

    return hosts.cross_fit_method(x, y, rng, split=split)


def region_transposed(x, y, rng):
    """Learn the region with the input and output axes swapped."""

    def region(table):
        return hosts.excess_region(table.T)

    return hosts.cross_fit_method(x, y, rng, region=region)


def region_with_margin(x, y, rng):
    """Keep only the cells whose smoothed copula density exceeds two."""

    def region(table):
        width = 0.4 * len(table) * table.sum() ** (-1 / 4)
        return ndimage.gaussian_filter(hosts.excess_mass(table), width) * table.size > 1

    return hosts.cross_fit_method(x, y, rng, region=region)


def counts_not_cleared(x, y, rng):
    """Add each input's counts to those of the inputs before it."""

    def tabulate(x, position, nodes):
        return np.cumsum(hosts.fine_tables(x, position, nodes), axis=0)

    return hosts.histogram_method(x, y, rng, tabulate=tabulate)


def first_shift_skipped(x, y, rng):
    """Sum all the shifts but the first, and divide by their full number."""

    def combine(estimates):
        return sum(estimates[1:]) / len(estimates)

    return hosts.histogram_method(x, y, rng, combine=combine)


def output_rounded(x, y, rng):
    """Round the standardised output to whole numbers before ranking it."""

    def output_scale(y):
        rounded = np.round((y - y.mean()) / y.std())
        return (stats.rankdata(rounded) - 0.5) / len(y)

    return hosts.histogram_method(x, y, rng, output_scale=output_scale)


def evenly_spaced_values(problem, budget, rng):
    """Condition on an even grid over the input's range."""

    def outer_values(column, count):
        low, high = np.quantile(column, [0.001, 0.999])
        return low + (high - low) * (np.arange(count) + 0.5) / count

    return hosts.double_loop_method(problem, budget, rng, outer_values=outer_values)


def largest_gap_only(problem, budget, rng):
    """Use only the crossing at which the CDFs differ most."""

    def separation(gaps):
        return np.abs(gaps).max()

    return hosts.double_loop_method(problem, budget, rng, separation=separation)


def inner_columns_sorted(problem, budget, rng):
    """Leave the last two columns of each inner sample in sorted order."""

    def draw(problem, i, value, size, rng):
        x = np.array(hosts.conditional_inputs(problem, i, value, size, rng))
        x[:, -2:] = np.sort(x[:, -2:], axis=0)
        return x

    return hosts.double_loop_method(problem, budget, rng, draw=draw)


FAULTS = {
    "integer division in the bandwidth": Fault(
        host="class kernels",
        estimator=integer_exponent,
        cause="The exponent 1/5 is an integer division, so the bandwidth never shrinks.",
    ),
    "tails left out of the integral": Fault(
        host="class kernels",
        estimator=tails_left_out,
        cause="The integral runs only from the output's 5th to its 95th percentile.",
    ),
    "classes capped at four": Fault(
        host="class kernels",
        estimator=four_classes,
        cause="The number of classes is capped at four, however large the sample.",
    ),
    "Hellinger distance": Fault(
        host="class kernels",
        estimator=hellinger_distance,
        cause="The densities are compared by the Hellinger distance, not by total variation.",
    ),
    "series of fixed length": Fault(
        host="cosine copula",
        estimator=fixed_series,
        cause="The series has four terms on each axis at every sample size.",
    ),
    "basis of the wrong norm": Fault(
        host="cosine copula",
        estimator=unnormalised_basis,
        cause="The cosines lack their factor √2, so the copula's departure from one is quartered.",
    ),
    "threshold without absolute value": Fault(
        host="cosine copula",
        estimator=signed_threshold,
        cause="The threshold is applied to signed coefficients, so every negative one is dropped.",
    ),
    "fixed number of neighbours": Fault(
        host="rank spacings",
        estimator=fixed_neighbours,
        cause="A spacing always spans ten neighbours on each side, so its noise never fades.",
    ),
    "median over classes": Fault(
        host="rank spacings",
        estimator=median_of_classes,
        cause="The expectation over the input is a median in place of a mean.",
    ),
    "mean over the positive terms only": Fault(
        host="rank spacings",
        estimator=mean_of_positive_terms,
        cause="The sum of the positive terms is divided by their number, not by the class's size.",
    ),
    "outliers removed": Fault(
        host="cross-fitted region",
        estimator=outliers_removed,
        cause="Runs with the lowest and highest 5% of outputs are discarded as outliers.",
    ),
    "halves drawn from a short list": Fault(
        host="cross-fitted region",
        estimator=halves_from_short_list,
        cause="Both halves are drawn with replacement from the first 2,000 rows, so they overlap.",
    ),
    "region transposed": Fault(
        host="cross-fitted region",
        estimator=region_transposed,
        cause="The region is learned with its axes swapped, as when meshgrid's order is mistaken.",
    ),
    "region needs twice the density": Fault(
        host="cross-fitted region",
        estimator=region_with_margin,
        cause="The copula density has one subtracted and is then still compared with one.",
    ),
    "counts not cleared between inputs": Fault(
        host="shifted histograms",
        estimator=counts_not_cleared,
        cause="The table of counts is not reset, so each input inherits the earlier counts.",
    ),
    "first shift skipped": Fault(
        host="shifted histograms",
        estimator=first_shift_skipped,
        cause="The loop over the eight shifts starts at one, but the sum is divided by eight.",
    ),
    "output rounded": Fault(
        host="shifted histograms",
        estimator=output_rounded,
        cause="The standardised output is rounded to whole numbers before it is ranked.",
    ),
    "outer values evenly spaced": Fault(
        host="double loop",
        estimator=evenly_spaced_values,
        cause="The conditioning values are even over the input's range, and are not weighted.",
    ),
    "largest gap only": Fault(
        host="double loop",
        estimator=largest_gap_only,
        cause="Only the largest gap between the CDFs counts, which is Kolmogorov's distance.",
    ),
    "columns of the inner sample share an order": Fault(
        host="double loop",
        estimator=inner_columns_sorted,
        cause="The last two columns of an inner sample stay sorted, as in an unshuffled hypercube.",
    ),
}
