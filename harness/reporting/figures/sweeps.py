"""The error against a setting."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes

from ...planning.settings import spelt
from ...scoring.sweeps import Sweep, errors
from .labels import shortened
from .style import Sheet, legend, legend_height, log_axis, remark, size_label

_MARKERS = "os^DvPX*<>ph"
_LOG_SPAN = 4  # the ratio of the ends, from which a positive setting gets a logarithmic axis


def draw_sweeps(sweeps: list[Sweep], summary: pd.DataFrame, sheet: Sheet) -> None:
    """A panel a sweep, and a curve a size."""
    cases, sizes = summary["case"].unique(), sorted(summary["size"].unique())
    shades = colormaps["viridis"](np.linspace(0.8, 0, len(sizes)) if sizes[1:] else [0.3])
    looks: dict[int, dict[str, Any]] = {
        size: {"color": tuple(shades[k]), "marker": _MARKERS[k % len(_MARKERS)]}
        for k, size in enumerate(sizes)
    }
    columns = sheet.across({4: 2}.get(len(sweeps), min(len(sweeps), 3)), 2.2)
    lines = math.ceil(len(sweeps) / columns)
    height = (3.6 if lines == 1 else 2.8 * lines) + legend_height(len(sizes), 4)
    subject = cases[0] if len(cases) == 1 else f"Geometric mean of {len(cases)} cases"
    title = f"{subject}: RMSE ± 2 standard errors"
    with sheet.drawing(max(6.6, 3.6 * columns), height, title) as figure:
        titles = shortened((sweep.title for sweep in sweeps), 40)
        for axes, sweep in zip(
            sheet.panels(figure, lines, columns, len(sweeps)), sweeps, strict=True
        ):
            _panel(axes, sweep, errors(sweep, summary), looks)
            axes.set(title=titles[sweep.title], xlabel=sweep.setting, ylabel="RMSE")
        legend(figure, {f"{size_label(size)} evaluations": looks[size] for size in sizes}, 4)


def setting_axis(axes: Axes, sweep: Sweep) -> np.ndarray:
    """Label the horizontal axis with the values that are swept, and give their places on it."""
    values = list(sweep.values.values())
    places = np.array(values, float) if sweep.is_numeric else np.arange(len(values))
    if sweep.is_numeric and places[-1] >= _LOG_SPAN * places[0] > 0:
        axes.set_xscale("log")
    step = math.ceil(len(values) / 10) if sweep.is_numeric else 1
    labels = shortened(map(spelt, values), 14)
    axes.set_xticks(places[::step], [labels[spelt(value)] for value in values[::step]])
    axes.set_xticks([], minor=True)
    return places


def _panel(axes: Axes, sweep: Sweep, table: pd.DataFrame, looks: dict[int, dict[str, Any]]) -> None:
    places = setting_axis(axes, sweep)
    for size, rows in table.groupby("size"):
        curve = rows.droplevel("size").reindex(list(sweep.values))
        rmse, spread = curve["rmse"].to_numpy(), np.exp(2 * curve["relative"].to_numpy())
        axes.vlines(places, rmse / spread, rmse * spread, color=looks[size]["color"], linewidth=0.7)
        axes.plot(places, rmse, linestyle="-" if sweep.is_numeric else ":", **looks[size])
    axes.grid(True)
    if len(table):
        axes.set_yscale("log")
        log_axis(axes.yaxis)
    if table["missed"].any() or table.empty:
        remark(axes, "some replicates gave no answer")
