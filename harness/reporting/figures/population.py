"""Errors over a population of models: their distribution, and their median by trait."""

import numpy as np
import pandas as pd
from matplotlib import rcParams
from matplotlib.cm import ScalarMappable

from ...scoring.population import ALL
from ...text import significant
from .cast import Cast
from .labels import shortened
from .scores import colour_bar, colour_scale, ink_on
from .style import Sheet, log_axis

_NAME = 28  # characters


def draw_distributions(table: pd.DataFrame, unit: str, cast: Cast, sheet: Sheet) -> None:
    """A panel a size, and a box an estimator."""
    rows = table[table["trait"] == ALL]
    names, sizes = cast.ordered(rows["estimator"]), sorted(set(rows["size"]))
    title = f"{unit} over {rows['models'].max()} models"
    with sheet.drawing(2 + 2.4 * len(sizes), 1.5 + 0.32 * len(names), title) as figure:
        grid = figure.subplots(1, len(sizes), sharex=True, sharey=True, squeeze=False)[0]
        for axes, (size, own) in zip(grid, rows.groupby("size"), strict=True):
            for row in own.itertuples():
                y, colour = names.index(row.estimator), cast.looks[row.estimator]["color"]
                axes.plot([row.q10, row.q90], [y, y], color=colour, linewidth=1.2)
                axes.barh(y, row.q75 - row.q25, 0.55, row.q25, color=colour, alpha=0.45)
                axes.plot([row.median_low, row.median_high], [y, y], color="black", linewidth=2.2)
                axes.plot(row.median, y, "|", color="black", markersize=12)
            if unit != "RMSE":
                axes.axvline(1, color="#555", linestyle=":", linewidth=1)
            axes.set(title=f"{size:,} evaluations", xscale="log")
            axes.grid(axis="x")
            axes.set_axisbelow(True)
        grid[0].set_yticks(range(len(names)), list(shortened(names, _NAME).values()))
        grid[0].set_ylim(len(names) - 0.4, -0.6)
        log_axis(grid[0].xaxis)
        if sheet.column:
            grid[0].xaxis.get_major_locator().set_params(subs=(1,))
        figure.supxlabel(
            "Line: 10% to 90%. Box: quartiles.\nBlack: the median, with its 95% interval.",
            fontsize="small",
        )


def draw_traits(table: pd.DataFrame, unit: str, cast: Cast, sheet: Sheet) -> None:
    """A panel a size, a row a trait, and a column an estimator."""
    names, sizes = cast.ordered(table["estimator"]), sorted(set(table["size"]))
    counts = table.groupby("trait", sort=False)["models"].max()
    colours, norm = colour_scale(table["median"].to_numpy(float), unit != "RMSE")
    titles = shortened(names, _NAME)
    width = max(5.0, 2.0 + (0.42 if unit != "RMSE" else 0.55) * len(names) * len(sizes))
    height = 1.7 + 0.055 * max(map(len, titles.values())) + 0.2 * len(counts)
    with sheet.drawing(width, height, f"Median {unit}, by trait") as figure:
        grid = figure.subplots(1, len(sizes), sharey=True, squeeze=False)[0]
        room = 72 * (figure.get_figwidth() - 1.4) / (len(names) * len(sizes))  # points a cell
        points = min(0.85 * rcParams["font.size"], room / (2.6 if unit != "RMSE" else 3.9))
        for axes, (size, own) in zip(grid, table.groupby("size"), strict=True):
            wide = own.pivot(index="trait", columns="estimator", values="median")
            values = wide.reindex(index=counts.index, columns=names).to_numpy(float)
            axes.pcolormesh(values, cmap=colours, norm=norm, edgecolor="white", linewidth=0.4)
            for (row, column), value in np.ndenumerate(values):
                ink = "black" if np.isnan(value) else ink_on(np.array(colours(norm(value))))
                place = column + 0.5, row + 0.55
                axes.text(*place, significant(value), ha="center", va="center", c=ink, size=points)
            axes.set_xticks(np.arange(len(names)) + 0.5, list(titles.values()), rotation=90)
            axes.tick_params(length=0, labeltop=True, labelbottom=False, labelsize="small")
            axes.axhline(1, color="black", linewidth=0.8)
            axes.set_xlabel(f"{size:,} evaluations")
            axes.spines[:].set_visible(False)
        grid[0].set_yticks(np.arange(len(counts)) + 0.5, [f"{t} ({n})" for t, n in counts.items()])
        grid[0].invert_yaxis()
        bar = colour_bar(figure, grid, ScalarMappable(norm, colours), unit != "RMSE")
        bar.set_label("lower is better; in brackets, the number of models", fontsize="small")
