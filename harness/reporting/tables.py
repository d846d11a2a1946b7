"""A run's tables as text, which the terminal, the page, Markdown and LaTeX then set."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from ..errors import abbreviate
from ..planning.settings import spelt
from ..scoring.ranking import BOUND, Standings
from ..scoring.results import Results
from ..scoring.sweeps import errors, sweeps
from ..text import figure, markdown_table, markdown_text, plain_table, significant


class Table(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]
    note: str = ""


def as_text(table: Table, marked: str | None = None) -> str:
    """An arrow points at the rows of the `marked` estimator."""
    header, rows = table.header, table.rows
    if marked:
        header, rows = ["", *header], [["→" if marked in row else "", *row] for row in rows]
    return f"{table.title}\n\n{plain_table(header, rows)}\n{table.note}"


def as_markdown(table: Table, marked: str | None = None) -> str:
    body = markdown_table(table.header, table.rows, marked)
    return f"### {markdown_text(table.title)}\n\n{body}\n\n{markdown_text(table.note)}"


def method_note(*rankings: Standings) -> str:
    """What a score is."""
    unit, sampled = rankings[0].unit, {standings.sampled for standings in rankings}
    sentences = [f"A score is the geometric mean of {unit} over the cases, and lower is better."]
    if True in sampled:
        sentences.append(
            "A generated model's figure is the root mean square over its sizes, and the 95% "
            "interval comes from resampling the models."
        )
    if False in sampled:
        case = "A fixed case" if len(sampled) > 1 else "A case"
        sentences.append(
            f"{case}'s figure is the geometric mean over its sizes, "
            "and the 95% interval is the noise of the replicates."
        )
    sentences.append(
        f"A case counts only up to a factor of {BOUND} from the estimator's median case. A lead "
        "within noise is a tie (=); shared samples can show a lead between intervals that overlap. "
        "A replicate with no answer counts as the worst answer in the measure's range."
    )
    if rankings[0].over_floor:
        sentences.append(
            "The floor is the RMSE left at that many independent rows if the set that δ counts is "
            "known; it is no limit for an estimator that picks its points or assumes a smooth "
            "model."
        )
    return " ".join(sentences)


def ranking_tables(standings: Standings, brief: bool = False) -> list[Table]:
    """One for each kind of estimator. A brief one fits a column of print."""
    header = ["rank", "estimator", "score", "95% interval", "worst case"]
    header += [] if brief else ["no answer", "coverage", "seconds"]
    found, cells = [], standings.by_case
    for kind, ranked in standings.table.groupby("kind", sort=False):
        rows, note = list(ranked.itertuples()), grid_note(cells[cells["kind"] == kind], ranked)
        missed = [f"{row.estimator} {row.unanswered:,}" for row in rows if row.unanswered]
        if brief and missed:
            note += f" With no answer: {', '.join(missed)}."
        body = [_ranking_row(row)[: len(header)] for row in rows]
        found.append(Table(kind.capitalize(), header, body, note))
    return found


def interval(row: Any) -> str:
    return "–" if pd.isna(row.low) else f"{significant(row.low, 3)}–{significant(row.high, 3)}"


def place_and_score(row: Any) -> list[str]:
    """The first cells of a row of a ranking."""
    place = f"{row.rank}=" if row.tied else str(row.rank)
    return [place, row.estimator, significant(row.score, 3), interval(row)]


def _listed(sizes: Sequence[int]) -> str:
    *smaller, largest = (f"{size:,}" for size in sizes)
    return f"{', '.join(smaller)} and {largest}" if smaller else largest


def unanswered(row: Any) -> str:
    return f"{row.unanswered:,} of {row.replicates:,}" if row.unanswered else "0"


def _ranking_row(row: Any) -> list[str]:
    cells = [*place_and_score(row), f"{significant(row.worst)} {row.worst_case}", unanswered(row)]
    return [*cells, figure(row.coverage, 2), significant(row.seconds)]


def grid_note(cells: pd.DataFrame, ranked: pd.DataFrame, sampled: bool = False) -> str:
    """The cases and sizes that a ranking rests on."""
    cases, noun = cells.drop_duplicates("case"), "models" if sampled else "cases"
    grids = cases[cases["counted"]].groupby("sizes", sort=False)["case"].agg(list)
    parts = [
        f"{names[0] if len(names) == 1 else f'{len(names)} {noun}'} at {_listed(sizes)}"
        for sizes, names in grids.items()
    ]
    note = f"Over {'; and '.join(parts)} evaluations: {ranked['replicates'].iloc[0]:,} replicates."
    if others := list(cases.loc[~cases["counted"], "case"]):
        listed = f"{len(others)} {noun}" if sampled else abbreviate(others, 6)
        note += f" Left out, since not all of them ran there: {listed}."
    if len(ranked) > 1 and ranked["low"].isna().any():
        note += " With one replicate, no lead can be told from noise."
    return note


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
        cells = {}
        for row in table.itertuples():
            text = f"{figure(row.rmse, 4)}†" if row.missed else figure(row.rmse, 4)
            cells[row.Index] = f"{text} *" if row.Index in lowest else text
        if not (sizes := list(table.index.unique("size"))):
            continue
        rows = [
            [spelt(value), *(cells.get((size, label), "–") for size in sizes)]
            for label, value in sweep.values.items()
        ]
        note = "RMSE by size"
        if count > 1:
            note += ", as a geometric mean over the cases"
        note += ". * The lowest, which may lead by chance."
        if table["missed"].any():
            note += " † Some replicates gave no answer."
        header = [sweep.setting, *(f"{size:,}" for size in sizes)]
        found.append(Table(f"{sweep.title}, by {sweep.setting}", header, rows, note))
    return found


def _with_error(row: Any) -> str:
    text = figure(row.rmse, 4)
    if row.rmse < 1000 and row.rmse_se == row.rmse_se:
        text += f"({row.rmse_se * 1e4:.0f})"
    return f"{text}†" if row.failures or row.skipped else text
