"""What a run shows, in a few sentences and one table."""

import numpy as np
import pandas as pd

from ..errors import abbreviate
from ..text import figure
from .ranking import kind_of
from .results import Results

_NEGLIGIBLE = 1e-4  # the last place that an RMSE is printed to


def at_largest(summary: pd.DataFrame) -> pd.DataFrame:
    """The rows at the largest size of each case that the most estimators ran."""
    entrants = summary.groupby(["case", "size"])["estimator"].transform("size")
    fullest = summary[entrants == entrants.groupby(summary["case"]).transform("max")]
    return fullest[fullest["size"] == fullest.groupby("case")["size"].transform("max")]


def common_cases(summary: pd.DataFrame) -> pd.DataFrame:
    """The rows of the cases that every estimator ran at the largest size."""
    largest = summary[summary["size"] == summary.groupby("case")["size"].transform("max")]
    entrants = largest.groupby("case")["estimator"].size()
    return summary[summary["case"].isin(entrants.index[entrants == summary["estimator"].nunique()])]


def cautions(results: Results) -> list[str]:
    """What a reader must know before trusting the scores."""
    summary, lines = results.summary, []
    if results.missing:
        lines.append(f"The run is unfinished: {results.missing:,} replicates are missing.")
    for case, least in summary.groupby("case", sort=False)["rmse"].min().dropna().items():
        if 2 * (error := results.run["cases"][case]["error"]) > max(least, _NEGLIGIBLE):
            lines.append(
                f"The reference of {case} errs by up to {error:.2g}, which blurs its RMSEs."
            )
    failed, declined = summary["failures"].sum(), summary["skipped"].sum()
    total = summary["replicates"].sum() + failed + declined
    more = f", and {declined:,} were declined" if declined else ""
    return [*lines, f"{failed:,} of {total:,} replicates failed{more}."]


def sentences(results: Results) -> list[str]:
    """For each estimator: its largest RMSE in the scoreboard, and where its error stalls."""
    final, lines = at_largest(results.summary).dropna(subset="rmse"), []
    for name in results.run["estimators"]:
        own = final[final["estimator"] == name]
        if own.empty:
            continue
        worst = own.loc[own["rmse"].idxmax()]
        line = f"{name}: RMSE at most {figure(worst['rmse'], 4)} ({worst['case']})"
        stalled = own.loc[own["slope"] + 2 * own["slope_se"] >= 0, "case"]
        if len(stalled):
            line += f"; no clear fall in error on {abbreviate(stalled, 8)}"
        lines.append(line + ".")
    return lines


def scoreboard(results: Results) -> tuple[list[str], list[list[str]]]:
    """A row a case and a column an estimator: the RMSE at the largest size that they share."""
    names, rows = list(results.run["estimators"]), []
    for case, part in at_largest(results.summary).groupby("case", sort=False):
        cells = dict.fromkeys(names, "–")
        for _, rivals in part.groupby([kind_of(results.run, name) for name in part["estimator"]]):
            for row, leads in zip(rivals.itertuples(), _leaders(rivals), strict=True):
                trouble = f" ({row.failures} failed)" if row.failures else ""
                cells[row.estimator] = figure(row.rmse, 4) + " *" * leads + trouble
        rows.append([case, f"{part['size'].iloc[0]:,}", *cells.values()])
    return ["case", "size", *names], rows


def _leaders(rivals: pd.DataFrame) -> list[bool]:
    """Of those that always answered, the lowest and any within two standard errors of it."""
    rmse = rivals["rmse"].where(rivals["failures"] + rivals["skipped"] == 0)
    if len(rivals) < 2 or rmse.isna().all():
        return [False] * len(rivals)
    # On the log scale, where one wild replicate cannot make a huge RMSE look like noise.
    relative = (rivals["rmse_se"] / rmse).fillna(0)
    noise = (relative**2 + relative[rmse.idxmin()] ** 2) ** 0.5
    return [bool(leads) for leads in rmse <= rmse.min() * np.exp(2 * noise)]
