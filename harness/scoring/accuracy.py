"""Bias, spread, RMSE, coverage and time for each case, estimator and size."""

import numpy as np
import pandas as pd

from ..planning.status import Kind
from ..storage.estimates import is_answered, kinds_of
from ..storage.manifest import Manifest, floor

CELL = ["case", "estimator", "size"]


def by_replicate(estimates: pd.DataFrame) -> pd.DataFrame:
    """A row a replicate, with means over its inputs. They are NaN if it did not succeed."""
    error = estimates["estimate"] - estimates["reference"]
    inside = estimates["reference"].between(estimates["low"], estimates["high"])
    kinds = kinds_of(estimates)
    ok, skipped = kinds.isin([Kind.OK]), kinds.isin([Kind.SKIPPED])
    rows = estimates[[*CELL, "replicate"]].assign(
        ok=ok,
        skipped=skipped,
        failed=~(ok | skipped),
        error=error,
        square=error**2,
        covered=inside.astype(float).where(estimates["low"].notna() & error.notna()),
        width=estimates["high"] - estimates["low"],
        evaluations=estimates["evaluations"].where(ok),
        seconds=estimates["seconds"].where(ok),
        cpu_seconds=estimates["cpu_seconds"].where(ok) if "cpu_seconds" in estimates else np.nan,
    )
    return rows.groupby([*CELL, "replicate"], observed=True).mean()


def summarise(estimates: pd.DataFrame) -> pd.DataFrame:
    """The table of summary.csv, but for the floor."""
    cells = by_replicate(estimates).groupby(CELL, observed=True)
    count, rmse = cells["ok"].sum().astype(int), np.sqrt(cells["square"].mean())
    inputs = estimates.groupby([*CELL, "input"], observed=True)
    offsets = inputs["estimate"].mean() - inputs["reference"].first()
    summary = pd.DataFrame(
        {
            "rmse": rmse,
            # Replicates are independent, and the inputs within one are not.
            "rmse_se": cells["square"].sem() / (2 * rmse.where(rmse > 0, 1)),
            "bias": cells["error"].mean(),
            "max_bias": offsets.abs().groupby(CELL, observed=True).max(),
            "sd": np.sqrt(inputs["estimate"].var().groupby(CELL, observed=True).mean()),
            "coverage": cells["covered"].mean(),
            "width": cells["width"].mean(),
            "evaluations": cells["evaluations"].mean(),
            "seconds": cells["seconds"].median(),
            "replicates": count,
            "failures": cells["failed"].sum().astype(int),
            "skipped": cells["skipped"].sum().astype(int),
        }
    ).reset_index()
    points = np.column_stack([cost(summary), summary["rmse"], summary["rmse_se"]])
    slopes = np.full((len(summary), 2), np.nan)
    for curve in summary.groupby(CELL[:2], observed=True).indices.values():
        slopes[curve] = fitted_slope(*points[curve].T)
    summary[["slope", "slope_se"]] = slopes
    summary["rms_bias"] = np.sqrt((offsets**2).groupby(CELL, observed=True).mean()).to_numpy()
    summary["cpu_seconds"] = cells["cpu_seconds"].median().to_numpy()
    return summary.astype({"case": str, "estimator": str})


def with_floors(summary: pd.DataFrame, run: Manifest) -> pd.DataFrame:
    """Add the floor at each row's evaluations, and the RMSE as a multiple of it."""
    at_one_row = summary["case"].map({case: floor(run, case) for case in run["cases"]})
    floors = at_one_row.astype(float) / np.sqrt(cost(summary))
    summary = summary.assign(floor=floors, rmse_over_floor=summary["rmse"] / floors)
    last = ["rms_bias", "cpu_seconds"]  # so that the earlier columns keep their places in the file
    return summary[[*summary.columns.drop(last), *last]]


def fitted_slope(costs: np.ndarray, rmse: np.ndarray, rmse_se: np.ndarray) -> tuple[float, float]:
    """The least-squares slope of log RMSE on log cost, and its Monte Carlo error."""
    usable = (rmse > 0) & np.isfinite(rmse)
    x = np.log(costs[usable])
    if len(np.unique(x)) < 2:
        return np.nan, np.nan
    weights = (x - x.mean()) / np.sum((x - x.mean()) ** 2)
    relative = rmse_se[usable] / rmse[usable]
    return float(weights @ np.log(rmse[usable])), float(np.linalg.norm(weights * relative))


def slope_of(curve: pd.DataFrame) -> tuple[float, float]:
    """`fitted_slope`, for some rows of a summary."""
    return fitted_slope(cost(curve), curve["rmse"].to_numpy(), curve["rmse_se"].to_numpy())


def cost(curve: pd.DataFrame) -> np.ndarray:
    """The evaluations used, or the size for an estimator that never called the model."""
    return curve["evaluations"].where(curve["evaluations"] > 0, curve["size"]).to_numpy(float)


def values_of(cell: pd.DataFrame, d: int, column: str = "estimate") -> np.ndarray:
    """One cell's successful replicates as a (replicates, inputs) array."""
    return cell.loc[is_answered(cell), column].to_numpy().reshape(-1, d)


def failures(estimates: pd.DataFrame) -> pd.DataFrame:
    """A row for each case, estimator and kind of trouble: how often, and its first example."""
    bad = estimates[~is_answered(estimates)].drop_duplicates([*CELL, "replicate"])
    bad = bad.assign(kind=kinds_of(bad).astype(str)).astype({"status": str})
    first = {name: (name, "first") for name in ("size", "replicate", "status")}
    groups = bad.groupby(["case", "estimator", "kind"], observed=True)
    return groups.agg(times=("status", "size"), **first).reset_index()
