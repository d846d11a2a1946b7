"""All the figures of a stored run."""

from collections.abc import Callable, Collection, Iterator
from functools import partial

import numpy as np

from ...scoring import usual
from ...scoring.headline import common_cases
from ...scoring.results import Results
from ...scoring.sweeps import case_sweeps, sweeps
from ...text import slug
from ..population import unit
from . import boxes, curves, population, scores
from .case_sweeps import draw_case_sweeps
from .cast import Cast
from .style import Sheet
from .sweeps import draw_sweeps

Drawer = Callable[[Sheet], None]


def drawers(results: Results, newcomer: str | None, kinds: Collection[str]) -> dict[str, Drawer]:
    """By name, the figures of these kinds that the run has something to show in."""
    cast = Cast(results.run, newcomer)
    found = list(_of_the_run(results, cast, kinds))
    if not len(results.population):  # its models are too many to draw one by one
        found += _of_each_case(results, cast, kinds)
    return {f"{slug(case)}-{kind}" if case else kind: draw for case, kind, draw in found}


def drawers_on_axes(part: Results, whole: Results, kind: str, slope: float | None) -> list[Drawer]:
    """The run's figure of this kind, or else each case's. The looks are those of the whole run."""
    cast = Cast(whole.run, together=True)
    found = [draw for _, _, draw in _of_the_run(part, cast, [kind])]
    if not found and kind == "sweep":
        found = [draw for _, _, draw in _of_the_run(part, cast, ["case-sweep"])]
    if found:
        return found
    by_case = {case: draw for case, _, draw in _of_each_case(part, cast, [kind], slope)}
    return [by_case[case] for case in part.run["cases"] if case in by_case]


def _of_the_run(
    results: Results, cast: Cast, kinds: Collection[str]
) -> Iterator[tuple[str, str, Drawer]]:
    run, summary = results.run, results.summary
    drawable = (summary["rmse"] > 0) & np.isfinite(summary["rmse"])
    if "sweep" in kinds and (swept := sweeps(run)) and drawable.any():
        yield "", "sweep", partial(draw_sweeps, swept, summary)
    if len(table := results.population):
        draws = {"population": population.draw_distributions, "traits": population.draw_traits}
        for kind in draws.keys() & set(kinds):
            yield "", kind, partial(draws[kind], table, unit(results), cast)
    elif "heat-map" in kinds and len((standings := results._standings).by_case):
        yield "", "heat-map", partial(scores.draw_heat_map, standings, list(run["cases"]), cast)
    if "case-sweep" in kinds:
        scored = set(summary.loc[drawable, "case"])
        if swept := [sweep for sweep in case_sweeps(run) if scored >= set(sweep.values)]:
            by_input = usual.by_input(results.estimates)
            yield "", "case-sweep", partial(draw_case_sweeps, swept, summary, by_input, cast)
    if "error-time" in kinds:
        timed = common_cases(summary)[lambda rows: drawable[rows.index] & (rows["seconds"] > 0)]
        if timed["estimator"].nunique() > (0 if cast.together else 1):
            yield "", "error-time", partial(curves.draw_error_time, timed, cast)


def _of_each_case(
    results: Results, cast: Cast, kinds: Collection[str], slope: float | None = None
) -> Iterator[tuple[str, str, Drawer]]:
    run, summary = results.run, results.summary
    drawable = (summary["rmse"] > 0) & np.isfinite(summary["rmse"])
    if "sweep" in kinds and len(run["cases"]) > 1 and (swept := sweeps(run)):
        for case, rows in summary.groupby("case"):
            if drawable[rows.index].any():
                yield case, "sweep", partial(draw_sweeps, swept, rows)
    draws = {"boxes": boxes.draw_by_input, "overlap": boxes.draw_by_estimator}
    for kind in [kind for kind in draws if kind in kinds]:
        for case, rows in results.estimates.groupby("case", observed=True):
            if rows["estimate"].notna().any():
                yield case, kind, partial(draws[kind], rows, run, case, cast)
    for case, rows in summary[drawable].groupby("case") if "rmse" in kinds else ():
        yield case, "rmse", partial(curves.draw_rmse, rows, case, cast, slope=slope)
    for case, rows in results.ranks.groupby("case") if "ranks" in kinds else ():
        yield case, "ranks", partial(curves.draw_ranks, rows, case, cast)
