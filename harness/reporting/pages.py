"""From a stored run to its tables, figures and page."""

import json
import re
from pathlib import Path
from typing import Any

import pandas as pd

from ..errors import UsageError
from ..scoring import accuracy, headline, needs
from ..scoring.results import Results, load
from ..storage import manifest
from ..storage.files import write_csv, write_text
from ..storage.folders import PathLike, locked
from ..storage.journal import PAGE, TABLES, VERDICT
from ..storage.manifest import Manifest
from ..storage.ownership import is_ours, is_signed, refuse, require_ours
from ..text import figure, slug
from .commands import replay_command

_FIGURE_NAMES = re.compile(r"(.*-(boxes|rmse|ranks)|error-time)\.(png|svg)")


def report(folder: PathLike) -> Path:
    """Write a stored run's summary.csv, ranks.csv, figures and page again. Returns the page."""
    results = load(folder)
    if results.estimates.empty:
        raise UsageError(f"{folder} holds no finished replicate yet.")
    with locked(results.folder):
        require_ours(results.folder / name for name in TABLES)
        require_room(results.folder, results.run)
        return write_report(results)


def _figure_files(folder: Path, run: Manifest) -> list[Path]:
    names = [f"{slug(case)}-{kind}" for case in run["cases"] for kind in ("boxes", "rmse", "ranks")]
    files = (f"{name}.{kind}" for name in (*names, "error-time") for kind in ("png", "svg"))
    return [folder / "figures" / file for file in files]


def require_room(folder: Path, run: Manifest) -> None:
    """Stop if the page or a figure of this run would replace a file of the user's."""
    figures = folder / "figures"
    refuse([figures] if figures.is_file() else [])
    is_run = (folder / manifest.NAME).exists()
    require_ours([folder / PAGE, *_figure_files(folder, run)], unsigned=is_run)


def _clear_figures(folder: Path, run: Manifest) -> None:
    named = set(_figure_files(folder, run))
    for old in folder.glob("figures/*"):
        if (old in named and is_ours(old)) or (
            _FIGURE_NAMES.fullmatch(old.name) and is_signed(old)
        ):
            old.unlink()


def write_tables(results: Results) -> None:
    for name, table in zip(TABLES, (results.summary, results.ranks), strict=True):
        write_csv(results.folder / name, table)


def render(template: str, **context: Any) -> str:
    """Fill a template. Every value is escaped, so users' text stays text."""
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("harness.reporting"),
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
    _clear_figures(results.folder, results.run)
    failures = accuracy.failures(results.estimates)
    page = render(
        "report.html",
        run=results.run,
        verdict=_stored_verdict(results.folder / VERDICT),
        sentences=headline.sentences(results),
        scoreboard=headline.scoreboard(results),
        leaderboard=list(headline.leaderboard(results.summary).itertuples()),
        needs=needs.as_text(needs.runs_needed(results), needs.DEFAULT_ERROR),
        failures=[(row, replay_command(results.run, row)) for row in failures.itertuples()],
        summary=_by_case(results.summary),
        ranks=_by_case(results.ranks),
        figures=draw_all(results),
    )
    write_text(results.folder / PAGE, page)
    return results.folder / PAGE


def _by_case(table: pd.DataFrame) -> dict[str, list[Any]]:
    return {case: list(rows.itertuples()) for case, rows in table.groupby("case")}


def _stored_verdict(path: Path) -> Any:
    try:
        return (
            json.loads(path.read_text(encoding="utf-8"))
            if path.exists() and is_ours(path)
            else None
        )
    except ValueError as error:
        raise UsageError(f"{path} is damaged: {error}") from None
