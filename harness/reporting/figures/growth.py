"""Estimates and ranks on growing parts of one table."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure

import refcases

from ...text import one_line
from .labels import shortened
from .style import COLOURS, drawing, log_axis

_MARKERS = "osD^vPX"
_MOST_OUTPUTS = 8


class Growth(NamedTuple):
    subject: str
    table: pd.DataFrame
    stability: pd.DataFrame
    verdict: str


def draw_growth(outputs: list[Growth], measure: str, confidence: float, file: Path) -> None:
    shown = outputs[:_MOST_OUTPUTS]
    title = "Convergence"
    if len(shown) < len(outputs):
        title += f" of the first {len(shown)} outputs"
    label = f"{refcases.describe(measure).symbol}, with its {100 * confidence:g}% interval"
    with drawing(8, 0.3 + 3.9 * len(shown), title, [file]) as figure:
        grid = figure.add_gridspec(len(shown))
        for k, growth in enumerate(shown):
            _one_output(figure.add_subfigure(grid[k]), growth, measure, label)


def _one_output(figure: SubFigure, growth: Growth, measure: str, label: str) -> None:
    values, ranks = figure.add_subplot(1, 2, 1), figure.add_subplot(1, 2, 2)
    table, sizes = growth.table, growth.stability["rows"].tolist()
    final = table[table["rows"] == sizes[-1]].reset_index(drop=True)
    leaders = final.sort_values("rank", kind="stable").head(len(COLOURS))
    names, last = shortened(leaders["name"], 24), len(leaders)
    for k, (place, name) in enumerate(leaders["name"].items()):
        own = table.iloc[place :: len(final)]
        look: dict[str, Any] = {"color": COLOURS[k], "marker": _MARKERS[k]}
        values.plot(sizes, own[measure], label=names[name], **look)
        values.fill_between(sizes, own["low"], own["high"], color=COLOURS[k], alpha=0.15, lw=0)
        ranks.plot(sizes, own["rank"].clip(upper=last + 1), **look)
    values.set(ylabel=label, ylim=(0, None))
    _ranks(ranks, growth.stability, last, len(final))
    for axes in (values, ranks):
        axes.set(xscale="log", xlabel="Rows")
        log_axis(axes.xaxis, sizes[:: -1 - (len(sizes) > 5 and sizes[-1] > 9999)])
    subject = f"{one_line(growth.subject, 30)}: " if growth.subject else ""
    figure.suptitle(subject + growth.verdict, fontsize="medium")
    title = f"The top {last} of {len(final)} inputs" if last < len(final) else None
    figure.legend(loc="outside lower center", ncols=min(last + 1, 4), title=title)


def _ranks(axes: Axes, stability: pd.DataFrame, shown: int, inputs: int) -> None:
    sizes, lowest = stability["rows"].to_numpy(), min(shown + 1, inputs)
    edges = np.r_[sizes[0] / 1.15, np.sqrt(sizes[1:] * sizes[:-1]), sizes[-1] * 1.15]
    settled = stability["settled"].clip(upper=lowest) + 0.5
    axes.stairs(settled, edges, baseline=0.5, fill=True, color="#e6e6e6", label="settled ranks")
    axes.set(ylabel="Rank", ylim=(lowest + 0.5, 0.5))
    axes.yaxis.set_major_locator(ticker.FixedLocator(range(1, lowest + 1)))
    axes.yaxis.set_major_formatter(
        lambda rank, _: f"{rank:g}+" if shown < rank < inputs else f"{rank:g}"
    )
