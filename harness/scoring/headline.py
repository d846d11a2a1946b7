"""What a run shows, in a few sentences and one table."""

import pandas as pd

from ..text import figure
from .results import Results

_NEGLIGIBLE = 1e-4  # the last place that an RMSE is printed to


def at_largest(summary: pd.DataFrame) -> pd.DataFrame:
    """The rows at each case's largest size."""
    return summary[summary["size"] == summary.groupby("case")["size"].transform("max")]


def common_cases(summary: pd.DataFrame) -> pd.DataFrame:
    """The rows of the cases that every estimator ran at the largest size."""
    entrants = at_largest(summary).groupby("case")["estimator"].size()
    return summary[summary["case"].isin(entrants.index[entrants == summary["estimator"].nunique()])]


def sentences(results: Results) -> list[str]:
    summary, lines = results.summary, []
    if results.missing:
        lines.append(f"The run is unfinished: {results.missing:,} replicates are missing.")
    final = at_largest(summary).dropna(subset="rmse")
    winners = final.loc[final.groupby("case")["rmse"].idxmin(), "estimator"].value_counts()
    for name in results.run["estimators"]:
        own = final[final["estimator"] == name]
        if own.empty:
            continue
        worst = own.loc[own["rmse"].idxmax()]
        line = f"{name}: RMSE at most {figure(worst['rmse'], 4)} ({worst['case']})"
        if len(ratios := own["rmse_over_floor"].dropna()):
            line += (
                f"; {'typically ' * (len(ratios) > 1)}{figure(ratios.median(), 1)} times the floor"
            )
        if len(results.run["estimators"]) > 1:
            line += f"; lowest on {winners.get(name, 0)} of {len(own)} cases"
        stalled = own.loc[own["slope"] + 2 * own["slope_se"] >= 0, "case"]
        if len(stalled):
            line += f"; no clear fall in error on {', '.join(stalled)}"
        lines.append(line + ".")
    for case, least in final.groupby("case", sort=False)["rmse"].min().items():
        if 2 * (error := results.run["cases"][case]["error"]) > max(least, _NEGLIGIBLE):
            lines.append(
                f"The reference of {case} errs by up to {error:.2g}, which blurs its RMSEs."
            )
    failed, total = summary["failures"].sum(), summary[["replicates", "failures"]].to_numpy().sum()
    lines.append(f"{failed:,} of {total:,} replicates failed.")
    return lines


def scoreboard(results: Results) -> tuple[list[str], list[list[str]]]:
    """RMSE at the largest size: a row a case, a column an estimator, the best starred."""
    names, rows = list(results.run["estimators"]), []
    for case, part in at_largest(results.summary).groupby("case", sort=False):
        cells = dict.fromkeys(names, "–")
        for row in part.itertuples():
            star = " *" if len(part) > 1 and row.rmse == part["rmse"].min() else ""
            trouble = f" ({row.failures} failed)" if row.failures else ""
            cells[row.estimator] = figure(row.rmse, 4) + star + trouble
        rows.append([case, f"{part['size'].iloc[0]:,}", *cells.values()])
    return ["case", "size", *names], rows


def leaderboard(summary: pd.DataFrame) -> pd.DataFrame:
    """A row an estimator: figures over the cases that all of them ran at the largest size."""
    table = (
        at_largest(common_cases(summary))
        .groupby("estimator")
        .agg(
            cases=("rmse", "count"),
            median_rmse=("rmse", "median"),
            worst_rmse=("rmse", "max"),
            over_floor=("rmse_over_floor", "median"),
            coverage=("coverage", "mean"),
            seconds=("seconds", "median"),
            failures=("failures", "sum"),
        )
    )
    return table.sort_values("median_rmse").reset_index()
