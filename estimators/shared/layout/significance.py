"""The tests against independence that the detectors of designs share, and their level.

Each gives a p-value for the hypothesis that the rows are independent draws of independent inputs.
"""

import numpy as np
from scipy import special

from ..data import FEW_ROWS
from ..types import Array

LEVEL = 1e-4  # of each detector, of which there are about ten
_TOO_FEW_TO_TEST = 12  # rows


def level(rows: int) -> float:
    """The level for so many rows. Below 100 it rises, and at 12 a design's shape alone decides.

    A small design cannot give a small p-value, and so few independent rows would show little.
    """
    return float(LEVEL ** np.clip((rows - _TOO_FEW_TO_TEST) / (FEW_ROWS - _TOO_FEW_TO_TEST), 0, 1))


def of_equal_counts(counts: Array) -> float:
    """The chance of exactly these counts in their cells, under the law that favours them most."""
    rows = counts.sum()
    logarithm = special.gammaln(rows + 1) - special.gammaln(counts + 1).sum()
    return float(np.exp(logarithm + special.xlogy(counts, counts / rows).sum()))


def of_exclusion(scores: Array) -> float:
    """Whether some inputs are unusual only while the others are not. `scores` is (inputs, rows).

    The inputs are dealt into two halves, and each half's scores are summed. This is the one-sided
    normal test of the two sums' correlation. The scores are skewed to the right, which thins the
    lower tail, so it errs towards no evidence.
    """
    order = np.argsort(-scores.var(axis=1), kind="stable")
    first, second = scores[order[0::2]].sum(axis=0), scores[order[1::2]].sum(axis=0)
    if min(first.std(), second.std()) < 1e-9:
        return 1.0
    return float(special.ndtr(np.corrcoef(first, second)[0, 1] * np.sqrt(len(first) - 1)))


def of_excess(found: float, expected: float) -> float:
    """The Poisson chance of so many coincidences or more."""
    return float(special.gammainc(found, expected)) if found else 1.0


def of_few_stretches(marks: Array) -> float:
    """Wald and Wolfowitz's exact test: the chance that the marked rows form so few stretches."""
    rows, marked = len(marks), int(np.count_nonzero(marks))
    if marked in (0, rows):
        return 1.0
    stretches = np.arange(1, np.count_nonzero(marks[1:] & ~marks[:-1]) + int(marks[0]) + 1)
    ways = _log_choose(marked - 1, stretches - 1) + _log_choose(rows - marked + 1, stretches)
    return float(np.exp(ways - _log_choose(rows, marked)).sum())


def _log_choose(n: int, k: Array | int) -> Array:
    return special.gammaln(n + 1) - special.gammaln(k + 1) - special.gammaln(n - k + 1)
