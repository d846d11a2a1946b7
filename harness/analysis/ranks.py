"""Which inputs the data tell apart, and so which ranks they settle."""

import numpy as np
import pandas as pd

import estimators
import refcases


def margins(table: pd.DataFrame) -> np.ndarray:
    """For each pair (i, j), the lower margin of i and the upper one of j, added in quadrature."""
    value, low, high = table.iloc[:, 1:4].to_numpy(float).T
    return np.hypot((value - low)[:, None], high - value)


def clearly_above(table: pd.DataFrame) -> np.ndarray:
    """Whether input i exceeds input j by more than their facing margins."""
    value = table.iloc[:, 1].to_numpy(float)
    return value[:, None] - value > margins(table)


def ranked(estimate: estimators.Estimate) -> pd.DataFrame:
    table = estimate.to_frame().reindex(columns=[estimate.measure, "low", "high", "p_value"])
    table = table.rename_axis("name").reset_index()
    above = clearly_above(table)
    sizes = table[estimate.measure]
    if refcases.describe(estimate.measure).signed:
        sizes = sizes.abs()
    return table.assign(
        rank=sizes.rank(ascending=False, method="min").astype(int),
        best_rank=1 + above.sum(axis=0),
        worst_rank=len(table) - above.sum(axis=1),
    )


def leading(holds: np.ndarray | pd.Series) -> int:
    """For how many of the first places something holds without a break."""
    return int(np.cumprod(np.asarray(holds, dtype=int)).sum())


def settled_ranks(table: pd.DataFrame) -> int:
    """How many of the top ranks have an input that is clearly above all that follow it."""
    ordered = table.sort_values("rank", kind="stable")
    return leading(ordered["worst_rank"] == np.arange(1, len(table) + 1))
