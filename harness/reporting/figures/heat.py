"""The heat map of inputs against outputs."""

from pathlib import Path

import numpy as np
import pandas as pd

import refcases

from .labels import shortened
from .style import drawing

_MOST_INPUTS = 40


def draw_heat_map(matrix: pd.DataFrame, measure: str, file: Path) -> None:
    """A row an input, the most important first, and a column an output."""
    facts = refcases.describe(measure)
    order = np.argsort(-matrix.abs().max(axis=1).to_numpy(), kind="stable")
    shown, title = matrix.iloc[order[:_MOST_INPUTS]], "Importance for each output"
    if len(shown) < len(matrix):
        title += f": the top {len(shown)} of {len(matrix)} inputs"
    values, (rows, columns) = shown.to_numpy(), shown.shape
    names = list(shortened(shown.columns, 24).values())
    slanted, top = max(map(len, names)) > 8, max(np.abs(values).max(), 0.01)
    width, height = min(max(5.0, 2.6 + 0.6 * columns), 40), 1.5 + 0.3 * rows + 0.7 * slanted
    with drawing(width, height, title, [file]) as figure:
        axes = figure.add_subplot()
        colours, bottom = ("RdBu", -top) if facts.signed else ("Blues", 0)
        mesh = axes.pcolormesh(values, cmap=colours, vmin=bottom, vmax=top, edgecolor="white")
        for (row, column), value in np.ndenumerate(values):
            ink = "white" if abs(value) > 0.6 * top else "black"
            axes.text(column + 0.5, row + 0.5, f"{value:z.2f}", ha="center", va="center", color=ink)
        axes.set_xticks(np.arange(columns) + 0.5, names)
        if slanted:
            axes.set_xticklabels(names, rotation=35, ha="right", rotation_mode="anchor")
        axes.set_yticks(np.arange(rows) + 0.5, list(shortened(shown.index, 30).values()))
        axes.invert_yaxis()
        axes.tick_params(length=0)
        axes.spines[:].set_visible(False)
        figure.colorbar(mesh, ax=axes, label=facts.symbol)
