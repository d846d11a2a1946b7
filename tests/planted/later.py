"""Faults that were written after the checks were finished. No check was changed to catch one."""

import numpy as np
from scipy import ndimage, special, stats

import estimators

from . import correct
from .hosts import Planted, copula, double_loop, histogram, mapped, on_data, partition_kde


def without_outliers(x, y):
    low, high = np.quantile(y, [0.025, 0.975])
    kept = (low <= y) & (y <= high)
    return x[kept], y[kept]


def median_class(x, y):
    count = round(len(y) ** (1 / 3))
    cells = (np.abs(correct.gaps(correct.table(column, y, count))) for column in x.T)
    return [np.median(part.sum(axis=1)) * count / 2 for part in cells]


def fixed_bandwidth(x, y):
    smooth = (ndimage.gaussian_filter(correct.gaps(correct.table(c, y, 128)), 6) for c in x.T)
    return [np.abs(cells).sum() / 2 for cells in smooth]


def gaussian_formula(x, y):
    """δ of a normal pair with the sample's rank correlation."""
    z = np.linspace(-5, 5, 201)
    rhos = (2 * np.sin(np.pi / 6 * estimators.companions.spearman(x, y))).clip(-0.999, 0.999)
    given = (stats.norm.pdf(z, rho * z[:, None], np.sqrt(1 - rho**2)) for rho in rhos)
    return [stats.norm.pdf(z) @ np.abs(g - stats.norm.pdf(z)).sum(1) * 0.05**2 / 2 for g in given]


def too_many_bins(x, y):
    """√N bins each way leave one row a cell, so the noise never averages out."""
    return correct.on_grid(x, y, round(len(y) ** 0.5))


def last_class_dropped(x, y):
    count = min(round(len(y) ** (1 / 3)), 20)
    return [np.abs(correct.gaps(correct.table(c, y, count))[:-1]).sum() / 2 for c in x.T]


def last_input_skipped(x, y):
    return np.r_[copula(x[:, :-1], y), 0.0]


def carried_over(x, y):
    """An accumulator that is not cleared leaves a twentieth of each value in the next."""
    values = copula(x, y)
    return values + np.r_[0, values[:-1]] / 20


_CACHE = {}


def cached_by_shape(x, y):
    if x.shape not in _CACHE:
        _CACHE[x.shape] = copula(x, y)
    return _CACHE[x.shape]


def nearly_constant_is_inert(x, y):
    return copula(x, y) * (x.std(axis=0) > 1e-8)


def ends_swapped(x, y):
    found = estimators.get("copula")(x, y, confidence=0.95)
    return {"values": found.values, "low": found.high, "high": found.low}


def fixed_margin(x, y):
    values = copula(x, y)
    return {"values": values, "low": values - 0.05, "high": values + 0.05}


def fixed_at_the_median(problem, budget, rng):
    """One conditional sample an input, in place of a mean over its values."""
    n = budget // (len(problem.inputs) + 1)
    x = problem.sample(n, rng=rng)
    base, values = problem.model(x), []
    edges = np.quantile(base, np.linspace(0, 1, round(n ** (1 / 3)) + 1)[1:-1])

    def shares(y):
        return np.bincount(np.searchsorted(edges, y), minlength=len(edges) + 1) / n

    for i, median in enumerate(np.quantile(x, 0.5, axis=0, method="lower")):
        given = problem.model(problem.sample_given(i, median, n, rng=rng))
        values.append(np.abs(shares(given) - shares(base)).sum() / 2)
    return values


def tails_cut_off(problem, budget, rng):
    """Inputs are drawn between their 5% and 95% quantiles."""
    x = problem.from_unit(rng.uniform(0.05, 0.95, (budget, len(problem.inputs))))
    return copula(x, problem.model(x))


def logarithm_of_size(x, y):
    return x, np.log(np.abs(y) + 1e-300)


def clipped_scores(x, y):
    """Standardised and squashed, which merges all that lies beyond two deviations."""
    return special.ndtr(stats.zscore(x).clip(-2, 2)), special.ndtr(stats.zscore(y).clip(-2, 2))


LATER = {
    "outliers removed": Planted("copula", on_data(copula, without_outliers)),
    "the logarithm of |y|": Planted("partition-kde", on_data(partition_kde, logarithm_of_size)),
    "clipped at two deviations": Planted("copula", on_data(copula, clipped_scores)),
    "a tenth dropped as burn-in": Planted(
        "partition-kde", on_data(partition_kde, lambda x, y: (x[len(y) // 10 :], y[len(y) // 10 :]))
    ),
    "outputs one row out of step": Planted(
        "histogram", on_data(histogram, lambda x, y: (x[1:], y[:-1]))
    ),
    "the median class": Planted("histogram", median_class),
    "a fixed bandwidth": Planted("kernel on ranks", fixed_bandwidth),
    "√N bins": Planted("histogram", too_many_bins),
    "20 classes, the last left out": Planted("histogram", last_class_dropped),
    "a normal pair assumed": Planted("closed form", gaussian_formula),
    "the last input skipped": Planted("copula", last_input_skipped),
    "a sum not cleared between inputs": Planted("copula", carried_over),
    "cached by the array's shape": Planted("copula", cached_by_shape),
    "small spread taken for a constant": Planted("copula", nearly_constant_is_inert),
    "0.015 subtracted": Planted("copula", mapped(copula, lambda v: np.maximum(v - 0.015, 0))),
    "the square root": Planted("double-loop", mapped(double_loop, np.sqrt)),
    "the interval's ends swapped": Planted("copula", ends_swapped),
    "intervals of ±0.05": Planted("copula", fixed_margin),
    "each input fixed at its median": Planted("nested histogram", fixed_at_the_median),
    "inputs drawn without their tails": Planted("copula", tails_cut_off),
}
