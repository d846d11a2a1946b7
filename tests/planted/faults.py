"""Faults of the kinds that real code has, each planted in a correct estimator.

These were in view while the checks were written. `later.py` has those that were not.
"""

import numpy as np

import estimators

from . import correct
from .hosts import Planted, copula, double_loop, histogram, mapped, on_data, single_loop, widened


def kuiper_in_classes(x, y):
    def distance(column):
        cells = correct.gaps(correct.table(column, y, round(len(y) ** (1 / 3)))).cumsum(axis=1)
        return (cells.max(axis=1) - cells.min(axis=1)).sum()

    return [distance(column) for column in x.T]


def ks_in_classes(x, y):
    cells = (correct.gaps(correct.table(column, y, round(len(y) ** (1 / 3)))) for column in x.T)
    return [np.abs(part.cumsum(axis=1)).max(axis=1).sum() for part in cells]


def first_ten(host):
    return lambda x, y: np.r_[host(x[:, :10], y), np.zeros(max(x.shape[1] - 10, 0))]


def single_precision(x, y):
    return x.astype(np.float32).astype(float), y.astype(np.float32).astype(float)


def subsample(x, y, rng):
    rows = rng.permutation(len(y))[:2000]
    return copula(x[rows], y[rows])


def largest_class(x, y):
    count = round(len(y) ** (1 / 3))
    cells = (np.abs(correct.gaps(correct.table(column, y, count))) for column in x.T)
    return [part.sum(axis=1).max() * count / 2 for part in cells]


def overflowing(x, y):
    """N² in 32 bits, which turns negative or zero from 46,341 rows."""
    with np.errstate(all="ignore"):
        n = np.array([len(y)], np.int32)
        return histogram(x, y) * (n * n / (n * n))


def names_as_text(x, y):
    order = np.argsort([f"X{i + 1}" for i in range(x.shape[1])])
    return copula(x[:, order], y)


def ignoring_dependence(problem, budget, rng):
    x = rng.permuted(problem.sample(budget, rng=rng), axis=0)
    return copula(x, problem.model(x))


def one_base_too_many(problem, budget, rng):
    problem.model(problem.sample(budget // 8, rng=rng))
    return double_loop(problem, budget, rng)


def ten_inputs_of_a_model(problem, budget, rng):
    x = problem.sample(budget, rng=rng)
    return first_ten(histogram)(x, problem.model(x))


def ties_by_position(x, y):
    return x.argsort(axis=0, kind="stable").argsort(axis=0), y.argsort(kind="stable").argsort()


def other_measure(name):
    return lambda x, y: estimators.estimate(x, y, name).values


FAULTS = {
    # Another quantity.
    "Kuiper's distance": Planted("copula", lambda x, y: estimators.kuiper(x, y).values, "Kuiper"),
    "Kuiper's distance in classes": Planted("histogram", kuiper_in_classes, "Kuiper"),
    "the KS distance": Planted("histogram", ks_in_classes, "Kolmogorov"),
    "the Cramér–von Mises index": Planted("copula", other_measure("cvm"), "Cramér"),
    "the largest class, not the mean": Planted("histogram", largest_class),
    # The right quantity, mapped.
    "no factor ½": Planted("copula", mapped(copula, lambda v: 2 * v), "twice δ"),
    "no factor ½, slow": Planted("histogram", mapped(histogram, lambda v: 2 * v), "twice δ"),
    "½ applied twice": Planted("double-loop", mapped(double_loop, lambda v: v / 2), "half of δ"),
    "5% too low": Planted("copula", mapped(copula, lambda v: 0.95 * v), "0.95 times"),
    "15% too high": Planted("single-loop", mapped(single_loop, lambda v: 1.15 * v)),
    "0.02 added": Planted("copula", mapped(copula, lambda v: v + 0.02), "plus about 0.02"),
    "capped at 0.7": Planted("copula", mapped(copula, lambda v: v.clip(0, 0.7)), "capped at 0.7"),
    "capped at 0.7, slow": Planted(
        "histogram", mapped(histogram, lambda v: v.clip(0, 0.7)), "capped at 0.7"
    ),
    "zero below 0.05": Planted("copula", mapped(copula, lambda v: v * (v > 0.05)), "reported as 0"),
    "rescaled to sum to 1": Planted(
        "histogram", mapped(histogram, lambda v: v / v.sum()), "sum to"
    ),
    "rounded to two decimals": Planted("copula", mapped(copula, lambda v: v.round(2)), "rounded"),
    "sorted by size": Planted("copula", mapped(copula, lambda v: np.sort(v)[::-1]), "sorted"),
    # Settings that do not follow the sample.
    "ten bins": Planted("histogram", lambda x, y: correct.on_grid(x, y, 10), "do not shrink"),
    "a random 2,000 rows": Planted("copula", subsample, "subsample"),
    # Data that is not read, or is damaged.
    "the first ten inputs": Planted("copula", first_ten(copula), "after the tenth are ignored"),
    "the first ten inputs of a model": Planted("histogram", ten_inputs_of_a_model, "the tenth"),
    "names sorted as text": Planted("copula", names_as_text, "another order"),
    "the first 20,000 rows": Planted(
        "copula", on_data(copula, lambda x, y: (x[:20_000], y[:20_000])), "last rows"
    ),
    "every second row": Planted(
        "single-loop", on_data(single_loop, lambda x, y: (x[::2], y[::2])), "every second row"
    ),
    "single precision": Planted("copula", on_data(copula, single_precision), "single precision"),
    "output rounded to six decimals": Planted(
        "histogram", on_data(histogram, lambda x, y: (x, y.round(6))), "output's units"
    ),
    "ties broken by position": Planted("copula", on_data(copula, ties_by_position), "With ties"),
    "an overflow in N²": Planted("histogram", overflowing, "NaN"),
    # Intervals.
    "intervals of [0, 1]": Planted("copula", widened(np.inf), "too wide"),
    "intervals a third as wide": Planted("copula", widened(1 / 3), "hold the truth"),
    # The model's own.
    "inputs drawn as if independent": Planted("copula", ignoring_dependence, "dependence"),
    "a base sample beyond the budget": Planted("double-loop", one_base_too_many, "budget"),
}
