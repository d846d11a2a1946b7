"""What a run shows, in a few sentences and one table."""

import pandas as pd

from ..errors import abbreviate
from ..planning.question import Question
from ..text import figure
from . import ranking
from .credit import MARK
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
    summary, lines = results.summary, Question.of_run(results.run).sentences()
    if results.missing:
        lines.append(f"The run is unfinished: {results.missing:,} replicates are missing.")
    for label, entry in results.run["estimators"].items():
        lines += [f"Note on {label}: {note}" for note in entry.get("notes", [])]
    if any(label.endswith(MARK) for label in results.run["estimators"]):
        lines.append(
            f"{MARK.strip()} marks our variant of a published method, not its authors' code."
        )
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
    run, rows = results.run, []
    names, replicates = list(run["estimators"]), ranking.replicates(results.estimates)
    for case, part in at_largest(results.summary).groupby("case", sort=False):
        cells, size = dict.fromkeys(names, "–"), part["size"].iloc[0]
        shared = replicates[(replicates["case"] == case) & (replicates["size"] == size)]
        for _, rivals in part.groupby([ranking.kind_of(run, name) for name in part["estimator"]]):
            first = []
            if len(rivals) > 1 and rivals["rmse"].notna().any():
                own = shared[shared["estimator"].isin(rivals["estimator"])]
                first = ranking.leaders(own, run, case)
            for row in rivals.itertuples():
                trouble = f" ({row.failures} failed)" if row.failures else ""
                star = " *" if row.estimator in first else ""
                cells[row.estimator] = figure(row.rmse, 4) + star + trouble
        rows.append([case, f"{size:,}", *cells.values()])
    return ["case", "size", *names], rows
