"""What `Results.plot` does: choose a part of the run, and draw one kind of figure of it."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from ..errors import UsageError, abbreviate, require_known, unknown
from ..planning.plan import listed
from ..scoring.credit import credited
from ..scoring.results import Results
from ..scoring.selection import select
from .figures.on_axes import draw_on
from .figures.run_figures import drawers_on_axes
from .writing import FIGURES


def plot(
    results: Results,
    name: str,
    ax: Any,
    case: Iterable[str] | str | None,
    estimators: Iterable[str] | str | None,
    sizes: Iterable[float] | None,
    inputs: Iterable[str] | str | None,
    slope: float | None,
) -> Any:
    require_known("figure", name, FIGURES)
    part = select(results, case, estimators, sizes)
    if inputs is not None:
        if name not in ("boxes", "overlap"):
            raise UsageError("inputs= chooses among the inputs of the figures boxes and overlap.")
        part = _of_inputs(part, listed(inputs))
    found = drawers_on_axes(credited(part), credited(results), name, slope)
    if not found:
        others = [n for n in FIGURES if drawers_on_axes(credited(part), credited(part), n, None)]
        raise UsageError(
            f"These estimates have nothing to show in {name}. Try {abbreviate(others, 12)}."
        )
    return draw_on(found, name, ax)


def _of_inputs(results: Results, names: list[str]) -> Results:
    cases = {}
    for label, case in results.run["cases"].items():
        if absent := [name for name in names if name not in case["inputs"]]:
            raise unknown(f"input of {label}:", absent[0], case["inputs"])
        kept = [k for k, name in enumerate(case["inputs"]) if name in names]
        cases[label] = case | {key: [case[key][k] for k in kept] for key in ("inputs", "reference")}
    rows = results.estimates[results.estimates["input"].isin(names)]
    return replace(results, run=results.run | {"cases": cases}, estimates=rows)
