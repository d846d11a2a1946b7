"""The tables that a methods paper usually has, as numbers."""

import pandas as pd

from ..storage.estimates import is_answered
from .accuracy import CELL


def by_input(estimates: pd.DataFrame) -> pd.DataFrame:
    """Each input's truth, beside the mean and the standard deviation of its estimates."""
    answered = estimates[is_answered(estimates)]
    table = answered.groupby([*CELL, "input"], observed=True, sort=False).agg(
        truth=("reference", "first"),
        mean=("estimate", "mean"),
        sd=("estimate", "std"),
        replicates=("estimate", "size"),
    )
    return table.reset_index().astype({"case": str, "estimator": str, "input": str})


def errors(summary: pd.DataFrame) -> pd.DataFrame:
    """The squared bias and the variance, as means over the inputs. They add up to the MSE.

    So the variance divides by the number of replicates, and the squared bias holds the noise of
    their mean.
    """
    rows = summary[summary["replicates"] > 0]
    share = (rows["replicates"] - 1) / rows["replicates"]
    table = rows[CELL].assign(
        squared_bias=rows["rms_bias"] ** 2,
        variance=(rows["sd"] ** 2 * share).where(share > 0, 0),
        mse=rows["rmse"] ** 2,
    )
    return table.join(rows[["rmse", "rmse_se", "replicates"]]).reset_index(drop=True)


def rates(summary: pd.DataFrame) -> pd.DataFrame:
    """The slope of log RMSE on log evaluations, with its standard error and its range of sizes."""
    curves = summary[summary["rmse"] > 0].groupby(CELL[:2], sort=False)
    return curves.agg(
        slope=("slope", "first"),
        slope_se=("slope_se", "first"),
        smallest=("size", "min"),
        largest=("size", "max"),
    ).reset_index()
