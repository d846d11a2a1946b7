"""The bar chart of `analyze`."""

from pathlib import Path

import pandas as pd

from ...text import one_line
from .style import COLOURS, drawing

_MOST_BARS = 40


def draw_bars(table: pd.DataFrame, output: str, confidence: float, file: Path) -> None:
    shown = table.sort_values("rank", kind="stable").head(_MOST_BARS)
    title = f"Importance for {one_line(output, 30)}"
    if len(shown) < len(table):
        title += f": the top {len(shown)} of {len(table)} inputs"
    with drawing(6.4, 1.3 + 0.28 * len(shown), title, [file]) as figure:
        label, margins = "δ", None
        if shown["low"].notna().all():
            label += f", with its {100 * confidence:g}% interval"
            margins = [shown["delta"] - shown["low"], shown["high"] - shown["delta"]]
        axes = figure.add_subplot(xlabel=label)
        axes.barh(
            range(len(shown)), shown["delta"], 0.65, xerr=margins, capsize=3, color=COLOURS[5]
        )
        axes.set_yticks(range(len(shown)), [one_line(name, 30) for name in shown["name"]])
        axes.invert_yaxis()
