"""Curves against the number of evaluations, and against time."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...scoring.accuracy import cost
from .style import Looks, drawing, legend, log_axis, panels

_FLOOR: dict[str, Any] = {"color": "#666666", "linestyle": "--", "linewidth": 1}
_AGREEMENT = {
    "true_order": "Share with the true order",
    "true_top": "Share with the true top input",
    "kendall_tau": "Kendall's τ",
    "savage": "Savage-score correlation",
}


def draw_rmse(summary: pd.DataFrame, case: str, looks: Looks, files: Sequence[Path]) -> float:
    """Log-log RMSE for all estimators, with bands of two standard errors."""
    with drawing(6.6, 4.4, f"{case}: RMSE ± 2 standard errors", files) as figure:
        axes, entries = figure.add_subplot(xscale="log", yscale="log"), {}
        for name, curve in summary.groupby("estimator", sort=False):
            x, rmse = cost(curve), curve["rmse"].to_numpy()
            spread = np.exp(2 * curve["rmse_se"].to_numpy() / rmse)
            axes.fill_between(
                x, rmse / spread, rmse * spread, color=f"{looks[name]['color']}26", lw=0
            )
            axes.plot(x, rmse, **looks[name])
            slope = curve["slope"].iloc[0]
            entries[f"{name[:28]}, slope {slope:z.2f}" if np.isfinite(slope) else name] = looks[
                name
            ]
        if len(floors := summary.dropna(subset="floor")):
            x = cost(floors)
            ends = np.array([x.min() / 1.1, x.max() * 1.1])
            axes.plot(ends, floors["floor"].iloc[0] * np.sqrt(x[0] / ends), **_FLOOR)
            entries["floor of independent rows"] = _FLOOR
        axes.set(xlabel="Model evaluations", ylabel="RMSE")
        axes.grid()
        log_axis(axes.xaxis, sorted(summary["size"].unique()))
        log_axis(axes.yaxis)
        legend(figure, entries, 3)
    return 6.6


def draw_ranks(ranks: pd.DataFrame, case: str, looks: Looks, files: Sequence[Path]) -> float:
    """Four measures of agreement with the true ranking."""
    curves = dict(list(ranks.groupby("estimator", sort=False)))
    with drawing(10.8, 3.2, f"{case}: rank stability", files) as figure:
        for axes, (column, title) in zip(panels(figure, 1, 4, 4), _AGREEMENT.items(), strict=True):
            for k, (name, curve) in enumerate(curves.items()):
                nudge = 1.05 ** (k - (len(curves) - 1) / 2)  # so that equal curves all show
                axes.plot(curve["size"] * nudge, curve[column], linewidth=1.2, **looks[name])
            bottom = 0 if column.startswith("true") else min(ranks[column].min(), 0.5)
            axes.set(
                xscale="log", title=title, xlabel="Model evaluations", ylim=(bottom - 0.05, 1.05)
            )
            axes.grid()
            axes.tick_params(axis="x", labelrotation=45 if ranks["size"].nunique() > 4 else 0)
            log_axis(axes.xaxis, sorted(ranks["size"].unique()))
        entries = {}
        for name, curve in curves.items():
            size = curve["boxes_apart_from"].iloc[0]
            note = "boxes overlap" if pd.isna(size) else f"boxes apart from {size:,}"
            entries[f"{name[:18]}: {note}"] = looks[name]
        legend(figure, entries, 4)
    return 10.8


def draw_error_time(summary: pd.DataFrame, looks: Looks, files: Sequence[Path]) -> float:
    """Each estimator's median RMSE against its median time, with a point for each size."""
    title = f"Error against time: medians over {summary['case'].nunique()} cases, a point a size"
    with drawing(6.6, 4.4, title, files) as figure:
        axes = figure.add_subplot(
            xscale="log", yscale="log", xlabel="Seconds a replicate", ylabel="RMSE"
        )
        step = summary.groupby(["case", "estimator"])["size"].rank(ascending=False)
        medians = summary.groupby(["estimator", step])[["seconds", "rmse"]].median()
        for name, curve in medians.groupby("estimator"):
            axes.plot(curve["seconds"], curve["rmse"], **looks[name])
        axes.grid()
        log_axis(axes.xaxis)
        log_axis(axes.yaxis)
        legend(figure, {name: look for name, look in looks.items() if name in medians.index}, 4)
    return 6.6
