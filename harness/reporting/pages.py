"""A run's page."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

import refcases

from .. import defaults
from ..errors import UsageError
from ..planning.settings import split
from ..planning.status import Kind
from ..scoring import accuracy, headline, needs
from ..scoring.ranking import Standings, kind_of
from ..scoring.results import Results
from ..storage.manifest import Manifest, method_of
from ..storage.ownership import is_ours
from ..text import figure, significant, slug
from . import population, tables
from .commands import replay_command
from .reproducing import Provenance

_MOST_MESSAGES = 3  # of one estimator's failures of one kind


class Picture(NamedTuple):
    """A figure as the page shows it: its size in pixels, and the file that a click opens."""

    width: int
    height: int
    link: str


def render(template: str, **context: Any) -> str:
    """Fill a template. Every value is escaped, so users' text stays text."""
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("harness.reporting"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(figure=figure, significant=significant, slug=slug)
    environment.tests["missing"] = pd.isna
    return environment.get_template(template).render(**context)


def page(
    results: Results,
    standings: Standings,
    verdict: Any,
    pictures: Mapping[str, Picture],
    provenance: Provenance,
    beside_the_data: bool,
) -> str:
    run = results.run
    return render(
        "report.html",
        run=run,
        verdict=verdict,
        newcomer=verdict and verdict["estimator"],
        cautions=headline.cautions(results),
        sweeps=tables.sweep_tables(results),
        failures=_failures(results),
        entrants=[
            (name, kind_of(run, name), *_about(entry)) for name, entry in run["estimators"].items()
        ],
        pictures=pictures,
        featured=_featured(results, verdict, pictures),
        provenance=provenance,
        beside_the_data=beside_the_data,
        **(_of_population(results) if len(results.population) else _of_cases(results, standings)),
    )


def _featured(results: Results, verdict: Any, pictures: Mapping[str, Picture]) -> str | None:
    """The case that is shown unfolded: the newcomer's worst, or one whose order is in doubt."""
    worst = ((verdict or {}).get("efficiency") or {}).get("worst_case")

    # Where the order is in doubt, its stability changes with the size and the estimator.
    doubt = results.ranks.groupby("case")["true_order"].std().fillna(0)

    def merit(case: str) -> tuple[int, bool, float]:
        drawn = sum(f"{slug(case)}-{kind}" in pictures for kind in ("boxes", "rmse", "ranks"))
        return drawn, case == worst, doubt.get(case, 0)

    best = max(results.run["cases"], key=merit)
    return best if merit(best)[0] else None


def _of_cases(results: Results, standings: Standings) -> dict[str, Any]:
    return {
        "rankings": tables.ranking_tables(standings),
        "method": tables.method_note(standings),
        "sentences": headline.sentences(results),
        "scoreboard": headline.scoreboard(results),
        "needs": needs.as_text(needs.runs_needed(results), defaults.ERROR),
        "summary": _by_case(results.summary),
        "ranks": _by_case(results.ranks),
        "formulas": {label: _formula(label, case) for label, case in results.run["cases"].items()},
    }


def _of_population(results: Results) -> dict[str, Any]:
    meanings, present = refcases.traits(), set(results.population["trait"])
    parts = {
        "overall": population.overall_tables(results),
        "method": population.method_note(results),
        "traits": {t: population.overall_tables(results, t) for t in meanings if t in present},
        "meanings": meanings,
        "models": population.model_table(results),
    }
    return {"population": parts}


def _by_case(table: pd.DataFrame) -> dict[str, list[Any]]:
    return {case: list(rows.itertuples()) for case, rows in table.groupby("case")}


def _formula(label: str, case: Manifest) -> str:
    """The stored one; or for a folder that has none, the catalogue's."""
    name = label.partition(":")[0]
    if (
        "formula" not in case
        and not case.get("fingerprint")
        and name in refcases.names() + refcases.names("vector")
    ):
        return refcases.get(name).formula
    return str(case.get("formula", ""))


def _about(entry: Manifest) -> tuple[str, str]:
    if not (method := method_of(entry)):
        return entry["spec"], ""
    if not method.package:
        return method.summary, ""
    usual, stated = method.settings or "its defaults", split(entry["spec"])[1]
    return method.summary, f"{usual}; but {stated}" if stated else usual


def _failures(results: Results) -> list[dict[str, Any]]:
    """A group for each estimator and kind of trouble."""
    found = []
    for (name, kind), rows in accuracy.failures(results.estimates).groupby(
        ["estimator", "kind"], observed=True
    ):
        examples = list(rows.drop_duplicates("status").itertuples())[:_MOST_MESSAGES]
        runnable = bool(results.run["estimators"][name]["spec"])
        found.append(
            {
                "estimator": name,
                "kind": "declined" if kind == Kind.SKIPPED else kind,
                "times": rows["times"].sum(),
                "cases": list(zip(rows["case"], rows["times"], strict=True)),
                "examples": [
                    (row.status, replay_command(results.run, row) if runnable else "")
                    for row in examples
                ],
            }
        )
    return found


def stored_verdict(path: Path) -> Any:
    try:
        if not (path.exists() and is_ours(path)):
            return None
        return json.loads(path.read_text(encoding="utf-8"))
    except ValueError as error:
        raise UsageError(f"{path} is damaged: {error}") from None
