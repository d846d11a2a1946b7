"""What `Results.table` and `Results.versus` give: a DataFrame, or that table as text."""

from collections.abc import Callable, Iterable
from numbers import Real

import pandas as pd

from ..errors import UsageError, require_known
from ..scoring import credit, labelling, usual
from ..scoring.results import Results
from ..scoring.selection import select
from ..scoring.versus import versus as ratios
from ..storage.manifest import is_population
from . import paper_tables, population, tables
from .extracts import formatted

_NUMBERS: dict[str, Callable[[Results], pd.DataFrame]] = {
    "estimates": lambda results: usual.by_input(results.estimates),
    "errors": lambda results: usual.errors(results.summary),
    "rates": lambda results: usual.rates(results.summary),
    "rmse": lambda results: results.summary[["case", "estimator", "size", "rmse", "rmse_se"]],
    "ranking": lambda results: results.ranking.copy(),
}


def table(
    results: Results,
    name: str,
    format: str | None,
    case: Iterable[str] | str | None,
    estimators: Iterable[str] | str | None,
    sizes: Iterable[float] | None,
) -> pd.DataFrame | str:
    require_known("table", name, _NUMBERS)
    if any(choice is not None for choice in (case, estimators, sizes)):
        results = select(results, case, estimators, sizes)
    if format is None:
        return _NUMBERS[name](results)
    results = credit.credited(results)
    if name == "rmse":
        return formatted([tables.rmse_table(results)], format)
    if name != "ranking":
        return formatted([paper_tables.SETTERS[name](_NUMBERS[name](results))], format)
    if len(results.population):
        return formatted(population.overall_tables(results, brief=True), format)
    return formatted(tables.ranking_tables(results._standings, brief=True), format)


def versus(
    results: Results, first: str, second: str, confidence: float, format: str | None
) -> pd.DataFrame | str:
    entries = results.run["estimators"]
    first, second = (labelling.one_of("estimator", name, entries) for name in (first, second))
    if first == second:
        raise UsageError(f"Name two different estimators, and not {first!r} twice.")
    if not (isinstance(confidence, Real) and 0 < confidence < 1):
        raise UsageError(f"confidence must lie between 0 and 1, as 0.95 does: {confidence!r}.")
    found = ratios(results.estimates, first, second, confidence, is_population(results.run))
    if found.empty:
        raise UsageError(f"{first} and {second} have no scored replicate in common.")
    if format is None:
        return found
    first, second = (credit.shown(name, entries[name]) for name in (first, second))
    return formatted([paper_tables.versus(found, first, second, confidence)], format)
