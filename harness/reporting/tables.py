"""A run's tables as text, which the terminal, the page, Markdown and LaTeX then set."""

from typing import Any, NamedTuple

import pandas as pd

from ..errors import abbreviate
from ..planning.settings import spelt
from ..scoring.ranking import BOUND, Standings
from ..scoring.results import Results
from ..scoring.sweeps import errors, sweeps
from ..text import figure, significant


class Table(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]
    note: str = ""


def method_note(standings: Standings) -> str:
    """What a score is."""
    floor = (
        " The floor is the RMSE left at that many independent rows if the set that δ counts is"
        " known; it is no limit for an estimator that picks its points or assumes a smooth model."
    )
    return (
        f"A score is the geometric mean of {standings.unit} over the sizes and then the cases, and "
        f"lower is better. A case counts only up to a factor of {BOUND} from the estimator's "
        "median case; the worst case is shown in full. The 95% interval is the noise of the "
        "replicates. A lead within noise is a tie (=); shared samples can show a lead between "
        "intervals that overlap. A replicate with no answer counts as the worst answer in the "
        "measure's range." + floor * standings.over_floor
    )


def ranking_tables(standings: Standings, brief: bool = False) -> list[Table]:
    """One for each kind of estimator. A brief one fits a column of print."""
    header = ["rank", "estimator", "score", "95% interval", "worst case"]
    header += [] if brief else ["no answer", "coverage", "seconds"]
    return [
        Table(
            kind.capitalize(),
            header,
            [_ranking_row(row, brief) for row in rows.itertuples()],
            _grid_note(standings.by_case[standings.by_case["kind"] == kind], rows, brief),
        )
        for kind, rows in standings.table.groupby("kind", sort=False)
    ]


def _ranking_row(row: Any, brief: bool) -> list[str]:
    interval = "–" if pd.isna(row.low) else f"{significant(row.low, 3)}–{significant(row.high, 3)}"
    cells = [f"{row.rank}{'=' * row.tied}", row.estimator, significant(row.score, 3), interval]
    cells.append(f"{significant(row.worst)} {row.worst_case}")
    missed = f"{row.unanswered:,} of {row.replicates:,}" if row.unanswered else "0"
    return cells if brief else [*cells, missed, figure(row.coverage, 2), significant(row.seconds)]


def _grid_note(cells: pd.DataFrame, ranked: pd.DataFrame, brief: bool) -> str:
    cases = cells.drop_duplicates("case")
    grids = cases[cases["counted"]].groupby("sizes", sort=False)["case"].agg(list)
    parts = [
        f"{names[0] if len(names) == 1 else f'{len(names)} cases'} at "
        f"{', '.join(f'{size:,}' for size in sizes[:-1])}{' and ' * (len(sizes) > 1)}{sizes[-1]:,}"
        for sizes, names in grids.items()
    ]
    note = f"Over {'; and '.join(parts)} evaluations: {ranked['replicates'].iloc[0]:,} replicates."
    if others := list(cases.loc[~cases["counted"], "case"]):
        note += f" Left out, since not all of them ran there: {abbreviate(others, 6)}."
    if len(ranked) > 1 and ranked["low"].isna().any():
        note += " With one replicate, no lead can be told from noise."
    missed = [f"{r.estimator} {r.unanswered:,}" for r in ranked.itertuples() if r.unanswered]
    return note + f" With no answer: {', '.join(missed)}." * bool(brief and missed)


def rmse_table(results: Results) -> Table:
    """A row for each case and size, and a column an estimator."""
    names, rows = list(results.run["estimators"]), []
    for case, own in results.summary.groupby("case", sort=False):
        for size, part in own.groupby("size"):
            cells = dict.fromkeys(names, "–")
            cells |= {row.estimator: _with_error(row) for row in part.itertuples()}
            rows.append([case, f"{size:,}", *cells.values()])
    note = (
        "RMSE over replicates and inputs, with its standard error in units of the last digit. "
        "Size is the budget of model evaluations."
    )
    if any("†" in cell for row in rows for cell in row[2:]):
        note += " † Some replicates gave no answer, and are left out here."
    return Table("RMSE", ["case", "size", *names], rows, note)


def sweep_tables(results: Results) -> list[Table]:
    """For each setting that was swept: a row a value, and a column a size."""
    found, count = [], len(results.run["cases"])
    for sweep in sweeps(results.run):
        table = errors(sweep, results.summary)
        lowest = set(table.groupby("size")["rmse"].idxmin())
        cells = {
            row.Index: figure(row.rmse, 4) + "†" * bool(row.missed) + " *" * (row.Index in lowest)
            for row in table.itertuples()
        }
        if not (sizes := list(table.index.unique("size"))):
            continue
        rows = [
            [spelt(value), *(cells.get((size, label), "–") for size in sizes)]
            for label, value in sweep.values.items()
        ]
        note = "RMSE by size" + ", as a geometric mean over the cases" * (count > 1)
        note += ". * The lowest, which may lead by chance."
        note += " † Some replicates gave no answer." * bool(table["missed"].any())
        header = [sweep.setting, *(f"{size:,}" for size in sizes)]
        found.append(Table(f"{sweep.title}, by {sweep.setting}", header, rows, note))
    return found


def _with_error(row: Any) -> str:
    text = figure(row.rmse, 4)
    if row.rmse < 1000 and row.rmse_se == row.rmse_se:
        text += f"({row.rmse_se * 1e4:.0f})"
    return text + "†" * bool(row.failures + row.skipped)
