"""Is one estimator better than another? The paired ratio of their RMSEs, and its test.

Replicates with one number saw one sample. So the logarithm of the ratio is jackknifed over those
pairs. Squared errors are skewed, which makes Student's law too narrow far out in its tails, where
a correction for many comparisons asks for it. Halving the degrees of freedom mends that.

The logarithm of a mean of few squares is biased, and that bias does not average out over many
cells. So an interval also covers the ratio less the jackknife's estimate of its bias.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from .accuracy import by_replicate

ALL = "all"
COLUMNS = ["case", "size", "ratio", "low", "high", "p_value", "pairs", "unpaired"]
_FEWEST_PAIRS = 4


class _LogRatio(NamedTuple):
    value: float
    bias: float
    variance: float  # NaN if it is not known
    freedom: float
    pairs: int
    unpaired: int  # replicates for which only one of the two has an answer


def versus(
    estimates: pd.DataFrame, first: str, second: str, confidence: float, are_sampled: bool
) -> pd.DataFrame:
    """A row for each case and size; then one for each size over all cases, and one over both.

    If the cases `are_sampled` from a population, only the last two kinds are given, and the error
    is that of choosing the cases.
    """
    squares = by_replicate(estimates[estimates["estimator"].isin([first, second])])["square"]
    pairs = squares.unstack("estimator").reindex(columns=[first, second])
    cells = {
        cell: found
        for cell, own in pairs.groupby(["case", "size"], observed=True)
        if (found := _of_a_cell(own.to_numpy()))
    }
    rows = {} if are_sampled else dict(cells)
    for key, members in _wholes(list(cells)):
        parts = [(case, cells[case, size]) for case, size in members]
        rows[key] = _over_models(parts) if are_sampled else _over_cells([p for _, p in parts])
    return _tested(rows, confidence)


def _of_a_cell(squares: np.ndarray) -> _LogRatio | None:
    """From a row for each replicate, with the two mean squared errors."""
    answered = np.isfinite(squares)
    both, unpaired = squares[answered.all(axis=1)], int(np.sum(answered.sum(axis=1) == 1))
    if not len(both) or not both.sum(axis=0).all():
        return None
    count, bias, variance = len(both), 0.0, np.nan
    value = np.log(both[:, 0].sum() / both[:, 1].sum()) / 2
    others = both.sum(axis=0) - both
    if (others > 0).all():
        left_out = np.log(others[:, 0] / others[:, 1]) / 2
        bias = (count - 1) * (left_out.mean() - value)
        if count >= _FEWEST_PAIRS:
            variance = (count - 1) * left_out.var()
    return _LogRatio(value, bias, variance, (count - 1) / 2, count, unpaired)


def _wholes(cells: Sequence[tuple[str, int]]) -> Iterator[tuple[tuple[str, object], list]]:
    """The sets of cells that are summed up. One that is only another over again is left out."""
    cases, sizes = {case for case, _ in cells}, {size for _, size in cells}
    if len(cases) > 1 and len(sizes) > 1:
        for size in sorted(sizes):
            yield (ALL, size), [cell for cell in cells if cell[1] == size]
    if cells:
        yield (ALL, ALL), list(cells)


def _over_cells(parts: Sequence[_LogRatio]) -> _LogRatio:
    """The geometric mean of independent ratios, with Welch's degrees of freedom."""
    values, biases, variances, freedoms, pairs, unpaired = np.transpose(parts)
    with np.errstate(divide="ignore", invalid="ignore"):
        freedom = variances.sum() ** 2 / np.sum(variances**2 / freedoms)
    variance = variances.sum() / len(parts) ** 2
    counts = int(pairs.sum()), int(unpaired.sum())
    return _LogRatio(values.mean(), biases.mean(), variance, freedom, *counts)


def _over_models(parts: Sequence[tuple[str, _LogRatio]]) -> _LogRatio:
    """The geometric mean over models, each of which is one observation."""
    table = pd.DataFrame([part for _, part in parts], index=[case for case, _ in parts])
    models = table[["value", "bias"]].groupby(level=0).mean()
    (value, bias), variance = models.mean(), models["value"].var() / len(models)
    counts = int(table["pairs"].sum()), int(table["unpaired"].sum())
    return _LogRatio(value, bias, variance, len(models) - 1, *counts)


def _tested(rows: dict[tuple[str, object], _LogRatio], confidence: float) -> pd.DataFrame:
    """Bonferroni's correction, so that the intervals hold together and agree with the p-values."""
    table = pd.DataFrame(list(rows.values()), columns=_LogRatio._fields, dtype=float)
    error, freedom = np.sqrt(table["variance"]), table["freedom"].fillna(1)
    comparisons = max(error.notna().sum(), 1)
    reach = -special.stdtrit(freedom, (1 - confidence) / 2 / comparisons) * error
    centres = table["value"], table["value"] - table["bias"]
    least, most = np.minimum(*centres), np.maximum(*centres)
    from_equal = np.maximum(least, -most).clip(lower=0)
    statistic = (from_equal / error).mask((from_equal == 0) & (error == 0), 0)
    return table.assign(
        case=[case for case, _ in rows],
        size=pd.Series([size for _, size in rows], dtype=object),
        ratio=np.exp(table["value"]),
        low=np.exp(least - reach),
        high=np.exp(most + reach),
        p_value=np.minimum(2 * comparisons * special.stdtr(freedom, -statistic), 1),
    ).astype({"pairs": int, "unpaired": int})[COLUMNS]
