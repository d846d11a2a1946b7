"""All the figures of a stored run."""

from collections.abc import Callable, Collection, Iterator
from functools import partial

import numpy as np

from ...scoring.headline import common_cases
from ...scoring.ranking import Standings
from ...scoring.results import Results
from ...scoring.sweeps import sweeps
from ...text import slug
from ..population import unit
from . import boxes, curves, population, scores
from .cast import Cast
from .style import Sheet
from .sweeps import draw_sweeps

Drawer = Callable[[Sheet], None]


def drawers(
    results: Results, standings: Standings, newcomer: str | None, kinds: Collection[str]
) -> dict[str, Drawer]:
    """By name, the figures of these kinds that the run has something to show in."""
    return {
        f"{slug(case)}-{kind}" if case else kind: draw
        for case, kind, draw in _all(results, standings, Cast(results.run, newcomer))
        if kind in kinds
    }


def _all(results: Results, standings: Standings, cast: Cast) -> Iterator[tuple[str, str, Drawer]]:
    run, summary = results.run, results.summary
    if len(table := results.population):  # its models are too many to draw one by one
        yield "", "population", partial(population.draw_distributions, table, unit(results), cast)
        yield "", "traits", partial(population.draw_traits, table, unit(results), cast)
        if swept := sweeps(run):
            yield "", "sweep", partial(draw_sweeps, swept, summary)
        return
    if len(standings.by_case):
        yield "", "heat-map", partial(scores.draw_heat_map, standings, list(run["cases"]), cast)
    drawable = (summary["rmse"] > 0) & np.isfinite(summary["rmse"])
    timed = common_cases(summary)[lambda rows: drawable[rows.index] & (rows["seconds"] > 0)]
    if timed["estimator"].nunique() > 1:
        yield "", "error-time", partial(curves.draw_error_time, timed, cast)
    if (swept := sweeps(run)) and drawable.any():
        yield "", "sweep", partial(draw_sweeps, swept, summary)
        for case, rows in summary.groupby("case") if len(run["cases"]) > 1 else ():
            if drawable[rows.index].any():
                yield case, "sweep", partial(draw_sweeps, swept, rows)
    for case, rows in results.estimates.groupby("case", observed=True):
        if rows["estimate"].notna().any():
            yield case, "boxes", partial(boxes.draw_by_input, rows, run, case, cast)
            yield case, "overlap", partial(boxes.draw_by_estimator, rows, run, case, cast)
    for case, rows in summary[drawable].groupby("case"):
        yield case, "rmse", partial(curves.draw_rmse, rows, case, cast)
    for case, rows in results.ranks.groupby("case"):
        yield case, "ranks", partial(curves.draw_ranks, rows, case, cast)
