"""How reliably an estimator orders the inputs."""

import numpy as np
import pandas as pd
from scipy import stats

from estimators.companions import savage_scores

from ..storage.manifest import Manifest, truth
from .accuracy import CELL, values_of

COLUMNS = [
    *CELL,
    "true_order",
    "true_top",
    "kendall_tau",
    "savage",
    "boxes_apart",
    "whiskers_apart",
    "boxes_apart_from",
    "whiskers_apart_from",
]


def tiers(values: np.ndarray, error: float) -> np.ndarray:
    """0, 1, … from the least important input up. Values equal within their error share a tier."""
    order = np.argsort(values)
    slack = 2 * error + 4 * np.spacing(np.abs(values[order][1:]))
    result = np.empty(len(values), dtype=int)
    result[order] = np.r_[0, np.cumsum(np.diff(values[order]) > slack)]
    return result


def box_statistics(values: np.ndarray) -> np.ndarray:
    """Lower whisker, quartiles and upper whisker of each column, by Tukey's rule."""
    q1, median, q3 = np.quantile(values, [0.25, 0.5, 0.75], axis=0)
    reach = 1.5 * (q3 - q1)
    low = np.where(values >= q1 - reach, values, np.inf).min(axis=0)
    high = np.where(values <= q3 + reach, values, -np.inf).max(axis=0)
    return np.array([np.minimum(low, q1), q1, median, q3, np.maximum(high, q3)])


def _agreement(values: np.ndarray, tier: np.ndarray) -> list[float]:
    balance = np.zeros(len(values))
    for i, own in enumerate(tier):  # pairs within a tier are right in any order, so left out
        balance += np.sign(values[:, [i]] - values[:, tier < own]).sum(axis=1)
    pairs = np.sum(tier[:, None] > tier)
    top = tier == tier.max()
    # The true ranking takes the estimate's own order within each tier.
    ideal = savage_scores(tier * (len(tier) + 1) + stats.rankdata(values, axis=1)) - 1
    found = savage_scores(values) - 1  # Savage scores have mean 1
    norms = np.linalg.norm(ideal, axis=1) * np.linalg.norm(found, axis=1)
    savage = np.sum(ideal * found, axis=1) / np.where(norms > 1e-9, norms, np.inf)
    box, above = box_statistics(values), tier[:, None] > tier
    return [
        np.mean(balance == pairs),
        np.mean(values[:, top].max(axis=1) > values[:, ~top].max(axis=1)),
        balance.mean() / pairs,
        savage.mean(),
        (box[1][:, None] > box[3])[above].all(),
        (box[0][:, None] > box[4])[above].all(),
    ]


def rank_stability(estimates: pd.DataFrame, run: Manifest) -> pd.DataFrame:
    """The table of ranks.csv. A case whose inputs all tie has no rows."""
    rows = []
    for (case, estimator, size), cell in estimates.groupby(CELL, observed=True):
        tier = tiers(truth(run, case), run["cases"][case]["error"])
        values = values_of(cell, len(tier))
        if tier.max() and len(values):
            rows.append([case, estimator, size, *_agreement(values, tier), pd.NA, pd.NA])
    table = pd.DataFrame(rows, columns=COLUMNS).astype(dict.fromkeys(COLUMNS[-2:], "Int64"))
    for _, curve in table.groupby(CELL[:2]):
        for part in ("boxes_apart", "whiskers_apart"):
            lasting = curve["size"][np.logical_and.accumulate(curve[part].to_numpy()[::-1])[::-1]]
            table.loc[curve.index, f"{part}_from"] = lasting.min() if len(lasting) else pd.NA
    return table
