"""A leaderboard: each estimator's score, beside its scores on the single cases."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ...text import clauses_in_lines
from .cast import GREYS, NEWCOMER
from .labels import shortened
from .style import COLOURS, Sheet, legend, legend_height, log_axis

_NAME = 26  # characters
_REACH = 5  # times the extreme scores, beyond which a single case is drawn at the edge
_BAND, _INK = "#fdeee2", "#3a3a3a"
_FLOOR: dict[str, Any] = {"color": "black", "linestyle": ":", "linewidth": 1}


class Panel(NamedTuple):
    title: str
    ranking: pd.DataFrame  # also with the verdict's `parts`, and whether a row is a `variant`
    by_case: pd.DataFrame


def draw_places(panels: Sequence[Panel], unit: str, newcomer: str | None, sheet: Sheet) -> None:
    """A row of panels for each board, and a column for each kind of estimator."""
    columns = sheet.across(len({panel.ranking["kind"].iloc[0] for panel in panels}), 3.2)
    lines = [panels[k : k + columns] for k in range(0, len(panels), columns)]
    heights = [max(len(panel.ranking) for panel in line) + 0.6 for line in lines]
    scores = np.concatenate([panel.ranking["score"] for panel in panels])
    cases = np.concatenate([panel.by_case["score"] for panel in panels])
    view = max(cases.min(), scores.min() / _REACH), min(cases.max(), scores.max() * _REACH)
    ink = _INK if newcomer else COLOURS[0]
    keys: dict[str, dict[str, Any]] = {"score, 95% interval": {"color": ink, "marker": "o"}}
    if any(panel.ranking["variant"].any() for panel in panels):
        keys["deltabench's variant"] = {"color": ink, "marker": "o", "markerfacecolor": "white"}
    clipped = cases.min() < view[0] or cases.max() > view[1]
    keys["one case (some clipped)" if clipped else "one case"] = {
        "color": GREYS[1],
        "marker": "|",
        "linestyle": "none",
    }
    keys |= {"floor": _FLOOR} if unit != "RMSE" else {}
    if any(panel.ranking["unanswered"].any() for panel in panels):
        keys["† some samples had no answer"] = {"linestyle": "none"}
    height = 0.34 * sum(heights) + 0.6 * len(lines) + legend_height(len(keys), 2) + 0.2
    with sheet.drawing(1 + 5.4 * columns, height, "") as figure:
        spacing = {"height_ratios": heights, "wspace": 0.08}
        grid = figure.subplots(len(lines), columns, gridspec_kw=spacing, squeeze=False)
        for k, (axes, panel) in enumerate(zip(grid.flat, panels, strict=True)):
            axes.set(xscale="log", xlim=(view[0] / 1.15, view[1] * 1.15))
            _panel(axes, panel, view, ink, newcomer)
            if unit != "RMSE":
                axes.axvline(1, zorder=2, **_FLOOR)
            log_axis(axes.xaxis, _ticks(*view))
            if k >= len(panels) - columns:
                axes.set_xlabel(f"{unit}: lower is better")
        legend(figure, keys, 5 if columns > 1 else 2 if sheet.column else 3)


def _ticks(low: float, high: float) -> list[float]:
    """Few enough for a column of print."""
    steps = (1, 2, 5) if high < 30 * low else (1, 3) if high < 1000 * low else (1,)
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    return [float(f"{step}e{power}") for power in powers for step in steps]


def _panel(
    axes: Axes, panel: Panel, view: tuple[float, float], ink: str, newcomer: str | None
) -> None:
    rows = list(panel.ranking.itertuples())
    names = shortened(panel.ranking["estimator"], _NAME)
    for y, row in enumerate(rows):
        is_new = row.estimator == newcomer
        colour = NEWCOMER if is_new else ink
        if is_new:
            axes.axhspan(y - 0.5, y + 0.5, color=_BAND, linewidth=0, zorder=0)
        own = np.clip(
            panel.by_case.loc[panel.by_case["estimator"] == row.estimator, "score"], *view
        )
        axes.vlines(own, y - 0.2, y + 0.2, NEWCOMER if is_new else GREYS[1], lw=0.5, alpha=0.4)
        axes.plot([row.low, row.high], [y, y], color=colour, linewidth=1.8, zorder=3)
        face = "white" if row.variant else colour
        axes.plot(row.score, y, "o", color=colour, markerfacecolor=face, zorder=4)
    places = []
    for row in rows:
        place = f"{row.rank}{'=' if row.tied else '.'} {names[row.estimator]}"
        places.append(f"{place} †" if row.unanswered else place)
    axes.set_yticks(range(len(rows)), places)
    axes.set_ylim(len(rows) - 0.4, -0.6)
    axes.set_title(panel.title, loc="left")
    axes.tick_params(axis="y", length=0)
    verdicts = axes.secondary_yaxis("right")
    labels = ["\n".join(clauses_in_lines(row.parts)) for row in rows]
    verdicts.set_ticks(range(len(rows)), labels, linespacing=1)
    verdicts.tick_params(labelsize="x-small")
    verdicts.tick_params(length=0)
    verdicts.spines[:].set_visible(False)
    for side in (axes, verdicts):
        for label, row in zip(side.get_yticklabels(), rows, strict=True):
            if row.estimator == newcomer:
                label.set(color=NEWCOMER, weight="bold")
