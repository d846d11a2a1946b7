"""From a stored run to its tables, figures and page."""

import json
import os
from pathlib import Path
from typing import Any

import pandas as pd

from .errors import UsageError
from .storage.files import write_csv, write_text
from .storage.journal import VERDICT, locked
from .storage.results import Results, load
from .summaries import accuracy, headline
from .text import figure, slug


def report(folder: str | os.PathLike[str]) -> Path:
    """Write a stored run's summary.csv, ranks.csv, figures and page again. Returns the page."""
    results = load(folder)
    if results.estimates.empty:
        raise UsageError(f"{folder} holds no finished replicate yet.")
    with locked(results.folder):
        return write_report(results)


def write_tables(results: Results) -> None:
    write_csv(results.folder / "summary.csv", results.summary)
    write_csv(results.folder / "ranks.csv", results.ranks)


def render(template: str, **context: Any) -> str:
    """Fill a template. Every value is escaped, so users' text stays text."""
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("harness"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(figure=figure, slug=slug)
    environment.tests["missing"] = pd.isna
    return environment.get_template(template).render(**context)


def write_report(results: Results) -> Path:
    from .figures.run_figures import draw_all

    write_tables(results)
    failures = accuracy.failures(results.estimates)
    page = render(
        "report.html",
        run=results.run,
        verdict=_stored_verdict(results.folder / VERDICT),
        sentences=headline.sentences(results),
        scoreboard=headline.scoreboard(results),
        leaderboard=list(headline.leaderboard(results.summary).itertuples()),
        failures=[
            (row, headline.replay_command(results.run, row)) for row in failures.itertuples()
        ],
        summary=_by_case(results.summary),
        ranks=_by_case(results.ranks),
        figures=draw_all(results),
    )
    write_text(results.folder / "index.html", page)
    return results.folder / "index.html"


def _by_case(table: pd.DataFrame) -> dict[str, list[Any]]:
    return {case: list(rows.itertuples()) for case, rows in table.groupby("case")}


def _stored_verdict(path: Path) -> Any:
    try:
        return json.loads(path.read_text(encoding="utf-8")) if path.exists() else None
    except ValueError as error:
        raise UsageError(f"{path} is damaged: {error}") from None
