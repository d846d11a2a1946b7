"""The tables of a run on many generated models."""

from typing import Any

import pandas as pd

from ..scoring.population import ALL, over_floor
from ..scoring.results import Results
from ..text import significant
from .tables import Table

_HEADER = [
    *("estimator", "size", "median", "10% to 90%", "wins", "no answer", "coverage"),
    "where there is an effect",
]


def unit(results: Results) -> str:
    return "RMSE / floor" if over_floor(results.run) else "RMSE"


def method_note(results: Results) -> str:
    return (
        f"Each model gives one {unit(results)}, over its inputs and replicates; the tables have "
        "the median and the range of those. A win is the least error of its kind on a model. A "
        "replicate with no answer counts as the worst answer. Coverage is that of 95% intervals, "
        "over all inputs and over those whose true value is not 0. In brackets are 95% intervals "
        "from resampling the models, which allow for the replicates' noise too."
    )


def overall_tables(results: Results, trait: str = ALL, brief: bool = False) -> list[Table]:
    """One for each kind of estimator: at each size, the best first. A `brief` one fits a page."""
    width = len(_HEADER) - 1 if brief else len(_HEADER)
    rows = results.population[results.population["trait"] == trait]
    return [
        Table(
            kind.capitalize(),
            _HEADER[:width],
            [_row(row)[:width] for row in own.sort_values(["size", "median"]).itertuples()],
            f"{unit(results)} over {_count(own['models'])} models.",
        )
        for kind, own in rows.groupby("kind", sort=False)
    ]


def trait_tables(results: Results, least: int = 0) -> list[Table]:
    """For each kind, and each size from the `least`: a row a trait, and a column an estimator."""
    found, table = [], results.population
    for (kind, size), own in table[table["size"] >= least].groupby(["kind", "size"]):
        names = list(own[own["trait"] == ALL].sort_values("median")["estimator"])
        rows = []
        for trait, part in own.groupby("trait", sort=False):
            cells = {row.estimator: _median(row) for row in part.itertuples()}
            rows.append([trait, _count(part["models"]), *(cells.get(n, "–") for n in names)])
        title = f"{kind.capitalize()} at {size:,}, by trait"
        found.append(Table(title, ["trait", "models", *names], rows, f"Median {unit(results)}."))
    return found


def model_table(results: Results) -> Table:
    """A row a model, with each estimator's error at the largest size."""
    models, names = results._by_model, list(results.run["estimators"])
    size = models["size"].max()
    errors = models[models["size"] == size].set_index(["case", "estimator"])["error"].to_dict()
    rows = [
        [label, str(len(case["inputs"]))]
        + [significant(errors.get((label, name), float("nan"))) for name in names]
        + [", ".join(case["tags"][1:])]
        for label, case in results.run["cases"].items()
    ]
    note = f"{unit(results)} at {size:,} evaluations."
    return Table("Models", ["model", "inputs", *names, "traits"], rows, note)


def _count(models: pd.Series) -> str:
    """An estimator may not have run on all of them."""
    return " to ".join(map(str, dict.fromkeys((models.min(), models.max()))))


def _median(row: Any) -> str:
    ends = "–".join(significant(end, 3) for end in (row.median_low, row.median_high))
    median = significant(row.median, 3)
    return f"{median} ({ends})" if row.models > 1 else median


def _share(row: Any, name: str) -> str:
    value, low, high = (100 * getattr(row, name + end) for end in ("", "_low", "_high"))
    if pd.isna(value):
        return "–"
    shown = f"{value:.1f}" if 0 < min(value, 100 - value) < 1 else f"{value:.0f}"
    return f"{shown}% ({low:.0f}–{high:.0f})"


def _row(row: Any) -> list[str]:
    spread = f"{significant(row.q10)}–{significant(row.q90)}"
    shares = (_share(row, name) for name in ("wins", "failures", "coverage", "coverage_of_effects"))
    return [row.estimator, f"{row.size:,}", _median(row), spread, *shares]
