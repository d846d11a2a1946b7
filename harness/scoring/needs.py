"""How many model runs an estimator needs: for a chosen error, and for the right top input."""

from numbers import Real
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from .. import defaults
from ..errors import UsageError
from ..storage.folders import PathLike
from ..storage.manifest import truth
from .accuracy import CELL, cost, slope_of, values_of
from .ranks import tiers
from .results import Results, load

COLUMNS = ["case", "estimator", "for_error", "error_basis", "for_top", "top_basis"]
AT_MOST, INTERPOLATED, EXTRAPOLATED = "at most", "interpolated", "extrapolated"

_SURE = special.ndtri(0.95)  # the right top input, as a normal score
_FEWEST_REPLICATES = 5
_STEEPEST = -0.5  # no fall beyond the sizes that were run is taken to be faster than 1/√N
_FURTHEST = 1000  # times the largest size


class Need(NamedTuple):
    evaluations: float  # NaN if there is no answer
    basis: str  # how it was found, or why it was not

    def __str__(self) -> str:
        if np.isnan(self.evaluations):
            return self.basis
        number = f"{self.evaluations:,.0f}"
        return {AT_MOST: f"at most {number}", EXTRAPOLATED: f"{number} ({EXTRAPOLATED})"}.get(
            self.basis, number
        )


def runs_needed(run: Results | PathLike, error: float = defaults.ERROR) -> pd.DataFrame:
    """The model evaluations that each estimator needs on each case of a stored run.

    Parameters
    ----------
    run : Results or path
    error : float
        The RMSE to reach.

    Returns
    -------
    DataFrame
        A row a case and estimator. `for_error` is the evaluations for that RMSE, and `for_top`
        those that put a true top input first 95% of the time. `error_basis` and `top_basis` are
        "interpolated", "extrapolated", "at most" (the smallest size already does), or else the
        reason why the number is NaN.

    Examples
    --------
    >>> import harness
    >>> run = harness.run("gamma-ratio", "copula", sizes=[256, 1024], out="study", report=False)
    >>> need = harness.runs_needed(run, error=0.1).iloc[0]
    >>> print(need["error_basis"], need["for_error"])
    at most 256
    """
    if isinstance(error, bool) or not (isinstance(error, Real) and 0 < error < np.inf):
        raise UsageError(f"error must be a positive number, such as 0.01, not {error!r}.")
    results = run if isinstance(run, Results) else load(run)
    if results.estimates.empty:
        raise UsageError(f"{results.folder} holds no finished replicate yet.")
    cells = dict(list(results.estimates.groupby(CELL, observed=True)))
    rows = []
    for (case, estimator), whole in results.summary.groupby(CELL[:2], sort=False):
        true, doubt = truth(results.run, case), results.run["cases"][case]["error"]
        curve = whole[whole["replicates"] >= _FEWEST_REPLICATES]
        if np.isnan(true).any():
            needs = [Need(np.nan, "no reference")] * 2
        elif curve.empty:
            needs = [Need(np.nan, f"needs {_FEWEST_REPLICATES} replicates that succeed")] * 2
        else:
            values = [values_of(cells[case, estimator, size], len(true)) for size in curve["size"]]
            needs = [_for_error(curve, error, doubt), _for_top(curve, values, true, doubt)]
        rows.append([case, estimator, *needs[0], *needs[1]])
    return pd.DataFrame(rows, columns=COLUMNS)


def as_text(table: pd.DataFrame, error: float) -> tuple[list[str], list[list[str]]]:
    """The header and rows of `runs_needed`, for people."""
    header = [
        "case",
        "estimator",
        f"for an RMSE of {error:g}",
        "for the top input, 95% of the time",
    ]
    rows = table.itertuples(index=False)
    return header, [[*row[:2], str(Need(*row[2:4])), str(Need(*row[4:]))] for row in rows]


def _for_error(curve: pd.DataFrame, error: float, doubt: float) -> Need:
    if error < 2 * doubt:
        return Need(np.nan, "the reference is too rough")
    slack = np.log(error / np.maximum(curve["rmse"].to_numpy(), 1e-300))
    return _within(curve, slack) or _beyond(curve, np.exp(-slack[-1]))


def _for_top(curve: pd.DataFrame, values: list[np.ndarray], true: np.ndarray, doubt: float) -> Need:
    tier = tiers(true, doubt)
    if (top := tier == tier.max()).all():
        return Need(np.nan, "all inputs tie")
    leads = [part[:, top].max(axis=1) - part[:, ~top].max(axis=1) for part in values]
    if need := _within(curve, np.array([_certainty(lead) for lead in leads]) - _SURE):
        return need
    gap = true[top].max() - true[~top].max()
    return _beyond(curve, _SURE * np.sqrt(np.mean((leads[-1] - gap) ** 2)) / gap)


def _certainty(leads: np.ndarray) -> float:
    """The chance that a new replicate's lead is positive, as a normal score.

    A count of twenty replicates cannot resolve 95%, so it comes from their mean and spread. But it
    is never more than the share that was seen.
    """
    count, spread = len(leads), max(leads.std(ddof=1), 1e-150)
    chance = special.stdtr(count - 1, leads.mean() / spread / np.sqrt(1 + 1 / count))
    return float(np.clip(special.ndtri(min(chance, np.mean(leads > 0))), -4, 4))


def _within(curve: pd.DataFrame, slack: np.ndarray) -> Need | None:
    """Where the slack turns positive for good, if it does. A size with failures is never enough."""
    sizes, failed = cost(curve), curve["failures"].to_numpy() > 0
    if failed[-1]:
        return Need(np.nan, "fails at the largest size")
    short = np.flatnonzero((slack < 0) | failed)
    if not len(short):
        return Need(round(sizes[0]), AT_MOST)
    if (k := short[-1]) == len(sizes) - 1:
        return None
    if failed[k]:
        return Need(round(sizes[k + 1]), AT_MOST)
    size = sizes[k] * (sizes[k + 1] / sizes[k]) ** (slack[k] / (slack[k] - slack[k + 1]))
    return Need(min(_rounded_up(size), round(sizes[k + 1])), INTERPOLATED)


def _beyond(curve: pd.DataFrame, excess: float) -> Need:
    """The size at which the error is `excess` times smaller, if it falls as at the last sizes."""
    if len(curve) < 2:
        return Need(np.nan, "needs two sizes")
    slope, noise = slope_of(curve.iloc[-3:])
    if not slope + 2 * noise < 0:
        return Need(np.nan, "no clear fall in error")
    # A bias shows first in the last step. Where that is clearly flatter, it is what goes on.
    last, last_noise = slope_of(curve.iloc[-2:])
    slope = max(slope, last - last_noise, _STEEPEST)
    if slope >= 0 or np.log(max(excess, 1)) > -slope * np.log(_FURTHEST):
        return Need(np.nan, f"over {_FURTHEST:,} times the largest size")
    return Need(_rounded_up(cost(curve)[-1] * max(excess, 1) ** (-1 / slope) + 1), EXTRAPOLATED)


def _rounded_up(size: float) -> float:
    """To two digits: the replicates' noise leaves no more."""
    unit = 10.0 ** max(np.floor(np.log10(size)) - 1, 0)
    return float(np.ceil(size / unit - 1e-9) * unit)
