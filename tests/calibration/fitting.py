"""The simulation and the objectives from which `copula`'s constants for random rows come."""

import warnings
from dataclasses import asdict, replace

import numpy as np
from joblib import Parallel, delayed
from scipy import optimize

import refcases
from estimators.ours.copula import random_rows
from estimators.ours.copula.counter import Counter
from estimators.shared.layout.detection import layout_of

KNOWN = range(300)  # the generated models that the constants are fitted on
UNSEEN = range(10_400, 10_500)  # and those on which the fit is checked. No study uses them
SIZES, REPLICATES = (256, 1024, 4096, 16_384), 6
FIRST_INPUTS = 10  # of a model with more
# The 95% intervals are scored as if they were 96% ones. Inputs with no effect are nearly always
# covered, and this keeps the coverage of the others at 95%.
ALPHA = 0.04

# The search starts from round guesses, so that it owes nothing to the values in the code.
FIRST_ESTIMATE = random_rows.EstimateConstants(0.5, 0.5, 1, 100, 0.5, 1)
FIRST_INTERVAL = random_rows.IntervalConstants(1, 1, 0.5, 0.5, 1, 5)

ATTRIBUTES = (
    *("held_out", "plain", "standard_error", "gain", "shortfall", "unresolved", "rows"),
    *("gap", "retained", "corrected"),
)
# Each term of a formula, and the values of the constants that switch it off.
TERMS_OF_THE_ESTIMATE = {
    "a clear set falls short": {"of_a_clear_set": 0},
    "the measured shortfall": {"measured_shortfall": 0},
    "a weak effect is read from its gain": {"strong_gain": 1e-12},
    "but not if the gain is large": {"strong_gain": np.inf},
    "nor if the count is large": {"strong_count": np.inf},
    "weak evidence is shrunk": {"least_gain": 1e-12},
}
TERMS_OF_THE_INTERVAL = {
    "the correction may be too large": {"of_correction": 0},
    "an effect may have been shrunk": {"of_shrinkage": 0},
    "ridges": {"on_a_ridge": 0},
    "few rows": {"of_few_rows": 0},
}


def count_on_models(seeds):
    """A row for each input of each sample: its model, size and truth, and then `ATTRIBUTES`."""
    return np.vstack(Parallel(-1)(delayed(_count_on_model)(seed) for seed in seeds))


def _count_on_model(seed):
    case, rows = refcases.generated(seed), []
    truths = np.asarray(case.reference())[:FIRST_INPUTS]
    for size in SIZES:
        for replicate in range(REPLICATES):
            x, y = case.runs(size, [seed, size, replicate])
            with warnings.catch_warnings(action="ignore"):
                layout = layout_of(x[:, :FIRST_INPUTS], y, blocks=False)
            counter = Counter(layout, on_a_net=False)
            for column, truth in zip(layout.data.inputs, truths, strict=True):
                count = counter.of([column])
                if isinstance(count, random_rows.OfRandomRows):
                    rows.append([seed, size, truth, *(getattr(count, a) for a in ATTRIBUTES)])
    return np.reshape(rows, (-1, 3 + len(ATTRIBUTES)))


class Counts:
    """Many counts, with an array for each attribute. A cell is one model at one size."""

    def __init__(self, table):
        _, self.size, self.truth, *columns = np.ascontiguousarray(table.T)
        vars(self).update(zip(ATTRIBUTES, columns, strict=True))
        self._cell = np.unique(table[:, :2], axis=0, return_inverse=True)[1].ravel()

    def mean_by_cell(self, values):
        return np.bincount(self._cell, values) / np.bincount(self._cell)


def log_rmse(counts, constants):
    """The mean of log RMSE over cells. The leaderboard's score differs from it by a constant."""
    errors = random_rows.estimate(counts, constants) - counts.truth
    return np.log(counts.mean_by_cell(errors**2)).mean() / 2


def log_interval_score(counts, constants):
    """Gneiting and Raftery's interval score, which adds the width and 2/α times any miss.

    It is multiplied by √N, so that every size counts alike.
    """
    low, high = random_rows.interval(counts, random_rows.estimate(counts), 0.95, constants)
    miss = np.maximum(low - counts.truth, 0) + np.maximum(counts.truth - high, 0)
    score = high - low + 2 / ALPHA * miss
    return np.log(counts.mean_by_cell(score * np.sqrt(counts.size)).mean())


def fit(objective, start, counts, fixed=None):
    """The constants that minimise the objective, but for those that are held `fixed`."""
    start = replace(start, **fixed or {})
    free = [name for name in asdict(start) if name not in (fixed or {})]

    def constants(logarithms):
        return replace(start, **dict(zip(free, np.exp(logarithms).tolist(), strict=True)))

    found = optimize.minimize(
        lambda logarithms: objective(counts, constants(logarithms)),
        np.log([getattr(start, name) for name in free]),
        method="L-BFGS-B",
        options={"eps": 1e-3, "ftol": 1e-9},  # a wide step, since the objectives have kinks
    )
    return constants(found.x)


def earnings(objective, fitted, switched_off, known, unseen):
    """How much worse each set of models does without a term, once the rest are fitted again."""
    without = fit(objective, fitted, known, switched_off)
    return [np.expm1(objective(c, without) - objective(c, fitted)) for c in (known, unseen)]
