"""Box-plots of replicates, as in Borgonovo, Castaings and Tarantola (2011), figures 7 to 10."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

import refcases

from ...scoring.accuracy import values_of
from ...scoring.ranks import box_statistics
from ...storage.manifest import Manifest, truth
from ...text import one_line
from .style import Looks, drawing, legend, panels

_MOST_PANELS = 9
_MOST_OUTLIERS = 200
_REFERENCE: dict[str, Any] = {"color": "black", "linestyle": ":", "linewidth": 1.3}


def draw(
    rows: pd.DataFrame, run: Manifest, case: str, looks: Looks, files: Sequence[Path]
) -> float:
    """A panel an input. Returns the figure's width in inches, as the other `draw`s do."""
    names, reference = run["cases"][case]["inputs"], truth(run, case)
    shown, title = _inputs_to_show(reference), case
    if len(shown) < len(names):
        title += f" ({len(shown)} of {len(names)} inputs, spanning their values)"
    cells = {
        key: values
        for key, cell in rows.groupby(["estimator", "size"], observed=True)
        if len(values := values_of(cell, len(names)))
    }
    sizes = sorted(rows["size"].unique())
    present = {name: look for name, look in looks.items() if any(key[0] == name for key in cells)}
    columns = 2 if len(shown) == 4 else min(len(shown), 3)
    lines = math.ceil(len(shown) / columns)
    width, measure = max(6.0, 3.6 * columns), refcases.describe(run["settings"]["measure"])
    with drawing(width, 2.5 * lines + 0.9, title, files) as figure:
        for axes, i in zip(panels(figure, lines, columns, len(shown)), shown, strict=True):
            step = 0.8 / max(len(present), 2)
            for k, (name, look) in enumerate(present.items()):
                own = {sizes.index(size): v[:, i] for (e, size), v in cells.items() if e == name}
                _boxes(axes, own, (k - (len(present) - 1) / 2) * step, 0.8 * step, look)
            if np.isfinite(reference[i]):
                axes.axhline(reference[i], zorder=4, **_REFERENCE)
            axes.set_xticks(range(len(sizes)), [f"{size:,}" for size in sizes])
            axes.tick_params(axis="x", labelrotation=45 if len(sizes) > 5 else 0)
            axes.set(xlim=(-0.55, len(sizes) - 0.45), xlabel="Model evaluations")
            axes.set(title=one_line(names[i], 30), ylabel=measure.symbol)
            if (measure.low, measure.high) == (0, 1):
                _limit_view(axes, np.concatenate([v[:, i] for v in cells.values()]), reference[i])
        legend(figure, {**present, "reference": _REFERENCE}, 7)
    return width


def _inputs_to_show(reference: np.ndarray) -> list[int]:
    if len(reference) <= _MOST_PANELS:
        return list(range(len(reference)))
    distinct = np.unique(reference.round(12), return_index=True)[1]
    picks = np.linspace(0, len(distinct) - 1, min(_MOST_PANELS, len(distinct))).round()
    return sorted(distinct[picks.astype(int)])


def _boxes(
    axes: Axes, columns: dict[int, np.ndarray], shift: float, width: float, look: dict
) -> None:
    x, colour = np.array(list(columns)) + shift, look["color"]
    low, q1, median, q3, high = np.transpose([box_statistics(v) for v in columns.values()])
    axes.vlines(np.r_[x, x], np.r_[low, q3], np.r_[q1, high], color=colour, linewidth=0.9)
    axes.bar(x, q3 - q1, width, q1, color=f"{colour}55", edgecolor=colour, linewidth=0.9)
    axes.hlines(median, x - width / 2, x + width / 2, color=colour, linewidth=1.8)
    axes.use_sticky_edges = False
    far = [
        v[(v < a) | (v > b)][:_MOST_OUTLIERS]
        for v, a, b in zip(columns.values(), low, high, strict=True)
    ]
    places = np.repeat(x, list(map(len, far)))
    axes.plot(places, np.concatenate(far), linestyle="none", markersize=2.2, **look)


def _limit_view(axes: Axes, values: np.ndarray, reference: float) -> None:
    """Keep wild estimates of a bounded measure from flattening the rest, and say so."""
    sane = (values > -0.5) & (values < 1.5)
    if sane.all():
        return
    kept = np.append(values[sane], np.nan_to_num(reference))
    margin = 0.1 * np.ptp(kept) + 0.01
    axes.set_ylim(kept.min() - margin, kept.max() + margin)
    note = f"{np.sum(~sane)} estimates off the scale"
    axes.text(
        0.98,
        0.98,
        note,
        transform=axes.transAxes,
        ha="right",
        va="top",
        fontsize=8,
        backgroundcolor="white",
        zorder=5,
    )
