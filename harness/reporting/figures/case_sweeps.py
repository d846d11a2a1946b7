"""The error against a parameter of a case, and the estimates beside the truth."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ...scoring.sweeps import Sweep
from .cast import Cast
from .style import Sheet, legend, legend_height, log_axis, size_label
from .sweeps import setting_axis

_TRUTH: dict[str, Any] = {"color": "black", "linestyle": ":", "linewidth": 1.5, "zorder": 6}


def draw_case_sweeps(
    sweeps: list[Sweep], summary: pd.DataFrame, by_input: pd.DataFrame, cast: Cast, sheet: Sheet
) -> None:
    """Two panels a sweep, at its largest size. The second shows the first input."""
    names = cast.ordered(summary["estimator"])
    entries = {name: cast.looks[name] for name in names} | {"truth": _TRUTH}
    columns = sheet.across(2, 2.2)
    lines = 2 * len(sweeps) // columns
    height = 3 * lines + 0.3 + legend_height(len(entries), 2 * columns)
    with sheet.drawing(8.4, height, "") as figure:
        grid = iter(sheet.panels(figure, lines, columns, 2 * len(sweeps)))
        for sweep in sweeps:
            own = summary[summary["case"].isin(sweep.values) & (summary["replicates"] > 0)]
            size = own.groupby("case")["size"].max().min()
            title = f"{sweep.title}, N = {size_label(size)}"
            of_errors, of_values = next(grid), next(grid)
            _errors(of_errors, sweep, own[own["size"] == size], cast)
            _estimates(of_values, sweep, by_input[by_input["size"] == size], cast)
            for axes in (of_errors, of_values):
                axes.set(title=title, xlabel=sweep.setting)
                axes.grid(True)
        legend(figure, entries, 4)


def _along(sweep: Sweep, rows: pd.DataFrame, name: str) -> pd.DataFrame:
    return rows[rows["estimator"] == name].set_index("case").reindex(list(sweep.values))


def _errors(axes: Axes, sweep: Sweep, summary: pd.DataFrame, cast: Cast) -> None:
    places = setting_axis(axes, sweep)
    for name in cast.ordered(summary["estimator"]):
        curve, look = _along(sweep, summary, name), cast.looks[name]
        spread = np.exp(2 * curve["rmse_se"] / curve["rmse"])
        axes.vlines(places, curve["rmse"] / spread, curve["rmse"] * spread, look["color"], lw=0.7)
        axes.plot(places, curve["rmse"], **look)
    axes.set(yscale="log", ylabel="RMSE ± 2 s.e.")
    log_axis(axes.yaxis)


def _estimates(axes: Axes, sweep: Sweep, by_input: pd.DataFrame, cast: Cast) -> None:
    places = setting_axis(axes, sweep)
    rows = by_input[by_input["case"].isin(sweep.values)].drop_duplicates(["case", "estimator"])
    for name in cast.ordered(rows["estimator"]):
        curve, look = _along(sweep, rows, name), cast.looks[name]
        ends = curve["mean"] - curve["sd"], curve["mean"] + curve["sd"]
        axes.vlines(places, *ends, look["color"], lw=0.7)
        axes.plot(places, curve["mean"], **look)
    truths = rows.groupby("case")["truth"].first().reindex(list(sweep.values))
    axes.plot(places, truths, **_TRUTH)
    axes.set_ylabel(f"Estimate for {rows['input'].iloc[0]}, mean ± s.d.")
