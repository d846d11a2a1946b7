"""Box-plots of replicates: a panel an input, or a panel an estimator."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

import refcases

from ...planning.question import Question
from ...scoring.accuracy import values_of
from ...scoring.ranks import box_statistics
from ...storage.manifest import Manifest, truth
from .cast import Cast
from .inputs import Series, draw_references, series_of
from .labels import shortened
from .style import Sheet, legend, legend_height, remark, size_label, size_ticks

Cells = dict[str, dict[int, np.ndarray]]  # estimator → the size's place → (replicates, inputs)

_MOST_PANELS = 9
_MOST_OUTLIERS = 200
_MOST_INTERLEAVED = 4  # estimators whose boxes can be told apart by colour alone
_REFERENCE: dict[str, Any] = {"color": "black", "linestyle": ":", "linewidth": 1.3}


def _cells(rows: pd.DataFrame, d: int, cast: Cast) -> tuple[Cells, list[int]]:
    sizes = sorted(rows["size"].unique())
    found: Cells = {}
    for (name, size), cell in rows.groupby(["estimator", "size"], observed=True):
        if len(values := values_of(cell, d)):
            found.setdefault(name, {})[sizes.index(size)] = values
    return {name: found[name] for name in cast.ordered(found)}, sizes


def draw_by_input(rows: pd.DataFrame, run: Manifest, case: str, cast: Cast, sheet: Sheet) -> None:
    """How each estimator closes in on each input's value."""
    names, reference = run["cases"][case]["inputs"], truth(run, case)
    shown, title = _inputs_to_show(reference), case
    if len(shown) < len(names):
        title += f" ({len(shown)} of {len(names)} inputs, spanning their values)"
    cells, sizes = _cells(rows, len(names), cast)
    measure, many = refcases.describe(run["settings"]["measure"]), len(cells) > _MOST_INTERLEAVED
    across = 1 if many else 2 if len(shown) == 4 else min(len(shown), 3)
    columns = sheet.across(across, 2.2 if len(shown) < 4 else 1.6)
    lines = math.ceil(len(shown) / columns)
    labels = shortened(names, 14 if many else 30)
    width = min(4 + 0.6 * len(cells), 10.8) if many else max(6.0, 3.6 * columns)
    with sheet.drawing(width, 1.5 * lines + 1.5 if many else 2.5 * lines + 0.9, title) as figure:
        for axes, i in zip(sheet.panels(figure, lines, columns, len(shown)), shown, strict=True):
            own = {name: {k: v[:, i] for k, v in cell.items()} for name, cell in cells.items()}
            if many:
                _side_by_side(axes, own, sizes, cast, labelled=i == shown[-1])
                axes.set_ylabel(f"{_symbol(run)}, {labels[names[i]]}")
            else:
                _interleaved(axes, own, sizes, cast)
                axes.set(title=labels[names[i]], ylabel=_symbol(run))
            if np.isfinite(reference[i]):
                axes.axhline(reference[i], zorder=4, **_REFERENCE)
            values = np.concatenate([v for cell in own.values() for v in cell.values()])
            _limit_view(axes, values, reference[[i]], measure)
        keys = {} if many else {name: _mark(cast.looks[name]) for name in cells}
        legend(figure, {**keys, "reference": _REFERENCE}, 7)


def _solid(look: dict[str, Any]) -> dict[str, Any]:
    return {"color": look["color"], "linewidth": 5}


def _mark(look: dict[str, Any]) -> dict[str, Any]:
    """An estimator's marker stands on its medians, which tells the boxes apart in grey."""
    return {"color": look["color"], "marker": look["marker"], "linestyle": "none"}


def _interleaved(axes: Axes, cells: Cells, sizes: list[int], cast: Cast) -> None:
    step = 0.8 / max(len(cells), 2)
    for k, (name, cell) in enumerate(cells.items()):
        places = np.array(list(cell)) + (k - (len(cells) - 1) / 2) * step
        _boxes(axes, places, list(cell.values()), 0.8 * step, cast.looks[name]["color"])
        medians = [np.median(values) for values in cell.values()]
        axes.plot(places, medians, zorder=3, **_mark(cast.looks[name]))
    _size_axis(axes, sizes)
    axes.set_xlabel("Model evaluations")


def _side_by_side(axes: Axes, cells: Cells, sizes: list[int], cast: Cast, labelled: bool) -> None:
    """Each estimator's boxes stand together over its name, from the smallest size up."""
    step = 0.8 / len(sizes)
    for k, (name, cell) in enumerate(cells.items()):
        places = k + (np.array(list(cell)) - (len(sizes) - 1) / 2) * step
        _boxes(axes, places, list(cell.values()), 0.8 * step, cast.looks[name]["color"])
        axes.axvline(k + 0.5, color="#cccccc", linewidth=0.6, zorder=0)
    axes.set(xlim=(-0.5, len(cells) - 0.5), xticks=[])
    if labelled:
        labels = list(shortened(cells, 24).values())
        axes.set_xticks(range(len(cells)), labels, rotation=30, ha="right", rotation_mode="anchor")
        axes.set_xlabel(f"Left to right: {'; '.join(map(size_label, sizes))} evaluations")


def draw_by_estimator(
    rows: pd.DataFrame, run: Manifest, case: str, cast: Cast, sheet: Sheet
) -> None:
    """All inputs' boxes on one axis, so that their overlap shows.

    This is the view of Borgonovo, Castaings and Tarantola (2011), figures 7 to 10.
    """
    names, reference = run["cases"][case]["inputs"], truth(run, case)
    cells, sizes = _cells(rows, len(names), cast)
    measure = refcases.describe(run["settings"]["measure"])
    series = series_of(names, reference)
    keys = {one.label: _solid({"color": one.colour}) for one in series}
    keys["reference"] = {"color": "#555555", "linestyle": "--", "lw": 1}
    columns = sheet.across({4: 2, 5: 3, 6: 3}.get(len(cells), min(len(cells), 4)), 1.6)
    lines = math.ceil(len(cells) / columns)
    height = (3.4 if len(cells) == 1 else 2.3) * lines + 0.6
    height += legend_height(len(keys), sheet.across(9, 0.9))
    with sheet.drawing(min(max(6.6, 3.6 * columns), 10.8), height, f"{case}: all inputs") as figure:
        grid, titles = sheet.panels(figure, lines, columns, len(cells)), shortened(cells, 30)
        for k, (axes, (name, cell)) in enumerate(zip(grid, cells.items(), strict=True)):
            _all_inputs(axes, cell, series, reference, cast.is_muted(name))
            _size_axis(axes, sizes)
            axes.set_title(titles[name], weight="bold" if name == cast.newcomer else None)
            axes.set_ylabel("" if k % columns else _symbol(run))
            axes.set_xlabel("Model evaluations" if k >= len(cells) - columns else "")
            _limit_view(axes, np.concatenate(list(cell.values())).ravel(), reference, measure)
        _share_view(grid, columns)
        for axes in grid:
            draw_references(axes, series, reference)
        legend(figure, keys, 9)


def _share_view(grid: list[Axes], columns: int) -> None:
    """One scale for all, but for a panel whose wide scatter would flatten the others."""
    views = np.array([axes.get_ylim() for axes in grid])
    spans = np.ptp(views, axis=1)
    alike = spans <= 1.5 * np.quantile(spans, 0.5, method="lower")
    for k, axes in enumerate(grid):
        if alike[k]:
            axes.set_ylim(views[alike].min(), views[alike].max())
        axes.tick_params(labelleft=k % columns == 0 or not alike.all())


def _all_inputs(
    axes: Axes,
    cell: dict[int, np.ndarray],
    series: list[Series],
    reference: np.ndarray,
    muted: bool,
) -> None:
    """The boxes of a muted estimator are hollow. They keep their colours, which name the inputs."""
    step = 0.85 / max(len(series), 3)
    for k, one in enumerate(series):
        places = np.array(list(cell)) + (k - (len(series) - 1) / 2) * step
        columns = [values[:, one.inputs].ravel() for values in cell.values()]
        _boxes(axes, places, columns, 0.85 * step, one.colour, hollow=muted)
    axes.update_datalim([(0, value) for value in reference[np.isfinite(reference)]])
    axes.autoscale_view()


def _size_axis(axes: Axes, sizes: list[int]) -> None:
    size_ticks(axes, range(len(sizes)), sizes)
    axes.set_xlim(-0.55, len(sizes) - 0.45)


def _symbol(run: Manifest) -> str:
    symbol, given = refcases.describe(run["settings"]["measure"]).symbol, Question.of_run(run).given
    return f"{symbol} given {' and '.join(given)}" if given else symbol


def _inputs_to_show(reference: np.ndarray) -> list[int]:
    if len(reference) <= _MOST_PANELS:
        return list(range(len(reference)))
    distinct = np.unique(reference.round(12), return_index=True)[1]
    picks = np.linspace(0, len(distinct) - 1, min(_MOST_PANELS, len(distinct))).round()
    return sorted(distinct[picks.astype(int)])


def _boxes(
    axes: Axes,
    x: np.ndarray,
    columns: Sequence[np.ndarray],
    width: float,
    colour: str,
    hollow: bool = False,
) -> None:
    low, q1, median, q3, high = np.transpose([box_statistics(values) for values in columns])
    left, right = x - width / 2, x + width / 2
    corners = list(np.transpose([(left, q1), (right, q1), (right, q3), (left, q3)], (2, 0, 1)))
    lines = [((x, low), (x, q1)), ((x, q3), (x, high)), ((left, median), (right, median))]
    segments = list(np.transpose(lines, (0, 3, 1, 2)).reshape(-1, 2, 2))
    weights, fill = np.repeat([0.8, 0.8, 1.5], len(x)), "white" if hollow else f"{colour}55"
    axes.add_collection(
        PolyCollection(corners, facecolor=fill, edgecolor=colour, linewidth=0.8, zorder=2)
    )
    axes.add_collection(LineCollection(segments, color=colour, linewidths=weights, zorder=3))
    far = [
        v[(v < a) | (v > b)][:_MOST_OUTLIERS] for v, a, b in zip(columns, low, high, strict=True)
    ]
    axes.plot(np.repeat(x, list(map(len, far))), np.concatenate(far), ".", ms=2.5, color=colour)
    axes.autoscale_view()


def _limit_view(
    axes: Axes, values: np.ndarray, reference: np.ndarray, measure: refcases.Measure
) -> None:
    """Keep wild estimates of a bounded measure from flattening the rest, and say so."""
    sane = (values > -0.5) & (values < 1.5)
    if sane.all() or (measure.low, measure.high) != (0, 1):
        return
    kept = np.append(values[sane], np.nan_to_num(reference))
    margin = 0.1 * np.ptp(kept) + 0.01
    axes.set_ylim(kept.min() - margin, kept.max() + margin)
    remark(axes, f"{np.sum(~sane)} estimates off the scale")
