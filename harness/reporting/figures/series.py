"""Each input's importance along a series of outputs."""

from pathlib import Path

import numpy as np
import pandas as pd

import refcases

from ...text import counted, one_line
from .labels import shortened
from .style import COLOURS, drawing

_LINES = ("-", "--", "-.", ":")
_MOST_MARKED = 30  # steps


def draw_series(
    tables: list[pd.DataFrame], steps: list[float], subject: str, confidence: float, file: Path
) -> None:
    """`tables` has the analysis of each step. The inputs with the highest peaks are coloured."""
    values, low, high = np.array([table.iloc[:, 1:4].to_numpy(float) for table in tables]).T
    order = np.argsort(-np.abs(values).max(axis=1), kind="stable")
    shown, others = order[: len(COLOURS)], order[len(COLOURS) :]
    names, label = tables[0]["name"], refcases.describe(str(tables[0].columns[1])).symbol
    labels = shortened(names[shown], 24)
    if not np.isnan(low).all():
        label += f", with its pointwise {100 * confidence:g}% band"
    with drawing(7.2, 4.2, f"Importance for {one_line(subject, 50)}", [file]) as figure:
        axes = figure.add_subplot(xlabel="Step", ylabel=label)
        marker = "o" if len(steps) <= _MOST_MARKED else ""
        for k, i in enumerate(shown):
            axes.fill_between(steps, low[i], high[i], color=COLOURS[k], alpha=0.18, linewidth=0)
            style = marker + _LINES[k % len(_LINES)]
            axes.plot(steps, values[i], style, color=COLOURS[k], ms=3, label=labels[names[i]])
        if len(others):
            rest = f"the largest of {counted(len(others), 'other')}"
            axes.plot(steps, values[others].max(axis=0), color="#999999", lw=0.8, label=rest)
        axes.set(xlim=(steps[0], steps[-1]), ylim=(min(values.min(), 0), None))
        figure.legend(loc="outside lower center", ncols=4)
