"""Curves against the number of evaluations, and against time."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ...scoring.accuracy import cost
from ...text import counted
from .cast import Cast
from .labels import shortened
from .style import Sheet, legend, legend_height, log_axis, remark, size_ticks

_FLOOR: dict[str, Any] = {"color": "black", "linestyle": ":", "linewidth": 1.3}
_GUIDE: dict[str, Any] = {"color": "#999999", "linewidth": 0.8}
_MOST_BANDS = 4  # more of them would hide each other, so they become bars
_WILD = 1000  # times the median RMSE
_AGREEMENT = {
    "true_order": "True order, share",
    "true_top": "True top input, share",
    "kendall_tau": "Kendall's τ",
    "savage": "Savage correlation",
}


def draw_rmse(
    summary: pd.DataFrame, case: str, cast: Cast, sheet: Sheet, slope: float | None = None
) -> None:
    """Log-log RMSE for all estimators, within two standard errors.

    A guide has this `slope`. By default there is one of −½ only where no floor shows that slope.
    """
    curves = dict(list(summary.groupby("estimator")))
    groups, entries, is_brief = cast.groups(curves), {}, sheet.column or cast.together
    for name in cast.ordered(curves):
        own = curves[name]["slope"].iloc[0]
        note = f", slope {own:z.2f}" if np.isfinite(own) and not is_brief else ""
        entries[name + note] = cast.looks[name]
    floors = summary.dropna(subset="floor")
    if len(floors):
        entries["floor" if is_brief else "floor of independent rows"] = _FLOOR
    elif slope is None:
        slope = -0.5
    if slope is not None:
        entries[f"slope {slope:g}".replace("-", "−")] = _GUIDE
    wild = summary[summary["rmse"] > max(_WILD * summary["rmse"].median(), 1)]
    tame = summary.drop(wild.index)
    shown = np.r_[(*_bounds(tame), tame["rmse"], floors["floor"])]
    shown = shown[np.isfinite(shown) & (shown > 0)]
    view = shown.min() / 1.2, shown.max() * 1.2
    columns = sheet.across(len(groups), 2.2)
    lines = len(groups) // columns
    height = (3.9 if lines == 1 else 6) + legend_height(len(entries), 2 * columns)
    with sheet.drawing(2.4 + 4.2 * columns, height, f"{case}: RMSE ± 2 standard errors") as figure:
        grid, labels = sheet.panels(figure, lines, columns, len(groups)), shortened(curves, 20)
        for axes, (title, names) in zip(grid, groups.items(), strict=True):
            axes.set(xscale="log", yscale="log", ylim=view)
            axes.set(title=title, xlabel="Model evaluations", ylabel="RMSE")
            for name in names:
                _rmse_curve(axes, curves[name], cast.looks[name], len(names) <= _MOST_BANDS)
            if len(floors):
                x = cost(floors)
                ends = np.array([x.min() / 1.1, x.max() * 1.1])
                axes.plot(ends, floors["floor"].iloc[0] * np.sqrt(x[0] / ends), **_FLOOR)
            if slope is not None:  # it starts a little below the lowest curve
                x = np.array([cost(tame).min(), cost(tame).max()])
                start = tame.loc[tame["size"] == tame["size"].min(), "rmse"].min() / 1.3
                axes.plot(x, start * (x / x[0]) ** slope, **_GUIDE)
            if off := [labels[name] for name in names if name in set(wild["estimator"])]:
                remark(axes, f"off the scale: {', '.join(off)}")
            axes.grid(True)
            log_axis(axes.xaxis, sizes := sorted(summary["size"].unique()))
            size_ticks(axes, sizes, sizes)
            log_axis(axes.yaxis)
        legend(figure, entries, 4)


def _bounds(rows: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    rmse = rows["rmse"].to_numpy()
    spread = np.exp(2 * rows["rmse_se"].to_numpy() / rmse)
    return rmse / spread, rmse * spread


def _rmse_curve(axes: Axes, curve: pd.DataFrame, look: dict[str, Any], band: bool) -> None:
    x, (low, high) = cost(curve), _bounds(curve)
    if band:
        axes.fill_between(x, low, high, color=f"{look['color']}26", lw=0)
    else:
        axes.vlines(x, low, high, color=look["color"], linewidth=0.7)
    axes.plot(x, curve["rmse"], **look)


def draw_ranks(ranks: pd.DataFrame, case: str, cast: Cast, sheet: Sheet) -> None:
    """Four measures of agreement with the true ranking."""
    curves = dict(list(ranks.groupby("estimator")))
    groups, entries, sizes = cast.groups(curves), {}, sorted(ranks["size"].unique())
    for name in cast.ordered(curves):
        size = curves[name]["boxes_apart_from"].iloc[0]
        note = "boxes overlap" if pd.isna(size) else f"boxes apart from {size:,}"
        entries[name if sheet.column or cast.together else f"{name}: {note}"] = cast.looks[name]
    columns = {3: 2}.get(across := sheet.across(4, 1.6), across)
    lines = 4 * len(groups) // columns
    height = 2.2 * lines + 0.6 + legend_height(len(entries), max(columns - 1, 2))
    with sheet.drawing(10.8, height, f"{case}: rank stability") as figure:
        grid = iter(sheet.panels(figure, lines, columns, 4 * len(groups)))
        for kind, names in groups.items():
            for k, (column, title) in enumerate(_AGREEMENT.items()):
                axes = next(grid)
                for place, name in enumerate(names):
                    nudge = 1.05 ** (place - (len(names) - 1) / 2)  # so that equal curves all show
                    look: dict[str, Any] = {"linewidth": 1.2} | cast.looks[name]
                    axes.plot(curves[name]["size"] * nudge, curves[name][column], **look)
                bottom = 0 if column.startswith("true") else min(ranks[column].min(), 0.5)
                axes.set(xscale="log", title=title, ylim=(bottom - 0.05, 1.05))
                axes.set(xlabel="Model evaluations", ylabel="" if k % columns else kind)
                axes.grid(True)
                log_axis(axes.xaxis, sizes)
                size_ticks(axes, sizes, sizes)
        legend(figure, entries, 4)


def draw_error_time(summary: pd.DataFrame, cast: Cast, sheet: Sheet) -> None:
    """Each estimator's median RMSE against its median CPU time, with a point for each size.

    The clock's time stands in if some CPU time is not stored, or was too short to measure.
    """
    has_cpu = bool((summary["cpu_seconds"] > 0).all())
    time, clock = ("cpu_seconds", "CPU seconds") if has_cpu else ("seconds", "Seconds on the clock")
    count = summary["case"].nunique()
    title = f"Error and time by size: median of {counted(count, 'case')}"
    entries = {name: cast.looks[name] for name in cast.ordered(summary["estimator"])}
    with sheet.drawing(6.6, 4 + legend_height(len(entries), sheet.across(4, 1.6)), title) as figure:
        axes = figure.add_subplot(
            xscale="log", yscale="log", xlabel=f"{clock}, a replicate", ylabel="RMSE"
        )
        step = summary.groupby("case")["size"].rank(method="dense", ascending=False)
        medians = summary.groupby(["estimator", step])[[time, "rmse"]].median()
        for name, curve in medians.groupby("estimator"):
            axes.plot(curve[time], curve["rmse"], **cast.looks[name])
        axes.grid(True)
        log_axis(axes.xaxis)
        log_axis(axes.yaxis)
        legend(figure, entries, 4)
