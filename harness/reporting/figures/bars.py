"""The bar chart of `analyze`, and for an event the CDFs of the runs on either side of it."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

import refcases

from ...text import one_line
from .labels import shortened
from .style import COLOURS, drawing, legend

Sides = Callable[[str], pd.DataFrame]  # for each value of an input, its share of either set of runs

_MOST_BARS, _MOST_PANELS, _COLUMNS = 40, 9, 3
_MOST_STEPS, _MOST_CATEGORIES = 1000, 8
_LOOKS: tuple[dict[str, Any], ...] = (
    {"color": COLOURS[2]},
    {"color": COLOURS[0], "linestyle": "--"},
)


def draw_bars(
    table: pd.DataFrame, subject: str, confidence: float, file: Path, sides: Sides | None = None
) -> None:
    """Rows of `table` with no rank are groups."""
    inputs, groups = table[table["rank"].notna()], table[table["rank"].isna()]
    shown = inputs.sort_values("rank", kind="stable").head(_MOST_BARS)
    title = f"Importance for {one_line(subject, 40)}"
    if len(shown) < len(inputs):
        title += f": the top {len(shown)} of {len(inputs)} inputs"
    panels = shown.head(_MOST_PANELS if sides else 0)
    shown = pd.concat([shown, groups]) if len(groups) else shown
    columns = 2 if len(panels) == 4 else min(len(panels), _COLUMNS) or 1
    heights = [0.28 * len(shown) + 0.1] + [1.6] * math.ceil(len(panels) / columns)
    with drawing(
        7.6 if sides else 6.4, 0.4 + sum(heights) + 0.8 * len(heights), title, [file]
    ) as figure:
        if sides is None:
            _bars(figure.add_subplot(), shown, confidence)
            return
        grid = figure.add_gridspec(2, height_ratios=[heights[0] + 0.6, sum(heights[1:]) * 1.5])
        top, bottom = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
        _bars(top.add_subplot(), shown, confidence)
        labels = shortened(shown["name"], 30)
        for k, row in enumerate(panels.itertuples()):
            axes = bottom.add_subplot(len(heights) - 1, columns, k + 1, xlabel=labels[row.name])
            (_shares if np.isnan(row.smirnov) else _cdfs)(axes, sides(row.name))
            axes.set_title("" if np.isnan(row.smirnov) else f"Smirnov {row.smirnov:.2f}")
        names = (f"runs with {one_line(subject, 30)}", "the other runs")
        legend(figure, dict(zip(names, _LOOKS, strict=True)), 2)


def _bars(axes: Axes, shown: pd.DataFrame, confidence: float) -> None:
    values = shown.iloc[:, 1]
    label, margins = refcases.describe(str(values.name)).symbol, None
    if shown["low"].notna().all():
        label += f", with its {100 * confidence:g}% interval"
        margins = np.maximum([values - shown["low"], shown["high"] - values], 0)
        for place in np.flatnonzero(shown.filter(["lower_bound"]).eq(True).any(axis=1)):
            margins[1, place] = 0
            axes.annotate(
                "or more", (values.iloc[place], place), (6, -3), textcoords="offset points"
            )
            axes.set_xmargin(0.15)
    colours = np.where(shown["rank"].isna(), COLOURS[3], COLOURS[5])
    axes.barh(range(len(shown)), values, 0.65, xerr=margins, capsize=3, color=colours)
    axes.set_yticks(range(len(shown)), list(shortened(shown["name"], 30).values()))
    axes.set_xlabel(label)
    axes.invert_yaxis()


def _cdfs(axes: Axes, shares: pd.DataFrame) -> None:
    below = shares.cumsum()
    pooled = below.mean(axis=1).to_numpy()
    places = np.searchsorted(pooled, np.linspace(0, pooled[-1], _MOST_STEPS))
    steps = below.iloc[np.unique(places)]
    for (_, side), look in zip(steps.items(), _LOOKS, strict=True):
        axes.step(np.r_[side.index[0], side.index], np.r_[0, side], where="post", **look)
    low, middle, high = below.index[places[[0, _MOST_STEPS // 2, -1]]]
    if low > 0 and high > 30 * middle:
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter(lambda value, _: f"{value:g}")
        axes.xaxis.set_minor_formatter(lambda value, _: "")
    axes.set_ylabel("CDF")


def _shares(axes: Axes, shares: pd.DataFrame) -> None:
    common = shares.sum(axis=1).nlargest(_MOST_CATEGORIES).index
    for shift, (_, side), look in zip((-0.2, 0.2), shares.items(), _LOOKS, strict=True):
        axes.bar(np.arange(len(common)) + shift, side[common], 0.4, color=look["color"])
    axes.set_xticks(range(len(common)), list(shortened(common, 10).values()))
    axes.tick_params(axis="x", labelrotation=45 if len(common) > 3 else 0)
    axes.set_ylabel("Share")
