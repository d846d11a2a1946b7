"""The heat map of estimators against cases."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps, rcParams
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar
from matplotlib.colors import Colormap, LinearSegmentedColormap, LogNorm
from matplotlib.figure import Figure

from ...scoring.ranking import Standings
from ...text import significant
from .cast import Cast
from .labels import shortened
from .style import Sheet, log_axis

_SCORE = "score"
_REACH = 16  # times the floor, or that fraction of it, at which the colours end
_AROUND_THE_FLOOR = LinearSegmentedColormap.from_list("", ["#08519c", "#fbfbf8", "#b33f00"])
_LEAST_POINTS = 4
_NAME = 28  # characters
_LUMA = (0.299, 0.587, 0.114)  # how bright red, green and blue look, by ITU-R BT.601
_MUTED = 0.35  # the opacity of the others beside a newcomer


def draw_heat_map(standings: Standings, cases: list[str], cast: Cast, sheet: Sheet) -> None:
    """A column an estimator, in the order of the ranking; its score heads its cases."""
    cells = standings.by_case
    cases = [case for case in cases if case in set(cells["case"])]
    names = [*standings.table["estimator"], *cast.ordered(cells["estimator"])]
    kinds: dict[str, list[str]] = {}
    for name in dict.fromkeys(names):
        kinds.setdefault(cast.kinds[name], []).append(name)
    colours, norm = colour_scale(cells["score"].to_numpy(float), standings.over_floor)
    titles = shortened(names, _NAME)
    count, longest = len(titles), max(map(len, titles.values()))
    width = max(5.0, 2.0 + (0.39 if standings.over_floor else 0.52) * count)
    height = 1.5 + 0.055 * longest + 0.185 * (len(cases) + 1)
    with sheet.drawing(width, height, f"{standings.unit}, by case") as figure:
        grid = figure.subplots(1, len(kinds), width_ratios=list(map(len, kinds.values())))
        room = (figure.get_figwidth() - 0.21 * rcParams["font.size"]) / count  # inches a cell
        for k, (axes, kind) in enumerate(zip(np.ravel(grid), kinds, strict=True)):
            labels = [_SCORE, *shortened(cases, 26).values()] if k == 0 else []
            axes.set_yticks(np.arange(len(labels)) + 0.5, labels, fontsize="small")
            own = {name: titles[name] for name in kinds[kind]}
            _block(axes, standings, cases, own, cast, (colours, norm), room)
            axes.set_xlabel(kind, style="italic")
        bar = colour_bar(figure, grid, ScalarMappable(norm, colours), standings.over_floor)
        marks = []
        if cells["unanswered"].any():
            marks.append("† some replicates gave no answer")
        if len(cells) < count * len(cases):
            marks.append("– not run")
        bar.set_label(
            ("\n" if sheet.column else ";  ").join(["lower is better", *marks]), fontsize="small"
        )


def colour_bar(figure: Figure, grid: Any, colours: ScalarMappable, over_floor: bool) -> Colorbar:
    bar = figure.colorbar(colours, ax=grid, location="bottom", aspect=45, pad=0.01)
    ticks = [1 / _REACH, 0.25, 1, 4, _REACH] if over_floor else None
    log_axis(bar.ax.xaxis, ticks)
    if ticks:
        bar.ax.set_xticks(ticks, [f"≤ 1/{_REACH}", "1/4", "1", "4", f"≥ {_REACH}"])
    bar.ax.spines[:].set_visible(False)
    return bar


def ink_on(fill: np.ndarray, dark: str = "black") -> str:
    return "white" if fill[:3] @ _LUMA < 0.53 else dark


def colour_scale(values: np.ndarray, over_floor: bool) -> tuple[Colormap, LogNorm]:
    if over_floor:
        return _AROUND_THE_FLOOR, LogNorm(1 / _REACH, _REACH, clip=True)
    middle = np.median(values)
    low, high = max(values.min(), middle / _REACH), min(values.max(), middle * _REACH)
    return colormaps["Oranges"], LogNorm(low / 1.3, high * 1.3, clip=True)


def _in_four_places(ratio: float) -> str:
    return "<0.1" if ratio < 0.1 else ">99" if ratio > 99 else significant(ratio)


def _block(
    axes: Axes,
    standings: Standings,
    cases: list[str],
    titles: dict[str, str],
    cast: Cast,
    scale: tuple[Colormap, LogNorm],
    room: float,
) -> None:
    names = list(titles)

    def table(column: str) -> pd.DataFrame:
        wide = standings.by_case.pivot(index="case", columns="estimator", values=column)
        return wide.reindex(index=cases, columns=names)

    overall = standings.table.set_index("estimator")["score"].reindex(names)
    values = np.vstack([overall, table("score")]).astype(float)
    unanswered = np.vstack([np.zeros(len(names)), table("unanswered").astype(float)]) > 0
    muted = np.array([cast.is_muted(name) for name in names])
    fills = scale[0](scale[1](np.nan_to_num(values, nan=1).ravel())).reshape(*values.shape, 4)
    fills[:, muted, :3] = 1 - _MUTED * (1 - fills[:, muted, :3].mean(axis=2, keepdims=True))
    fills[np.isnan(values)] = 1
    axes.pcolormesh(fills, edgecolor="white", linewidth=0.4)
    # A digit is about 0.6 of the font's size wide. Cells that are too narrow keep only the colour.
    size = min(0.85 * rcParams["font.size"], 72 * room / (2.6 if standings.over_floor else 3.9))
    show = _in_four_places if 72 * room < 3.5 * size else significant
    texts = [
        [f"{show(value)}†" if missed else show(value) for value, missed in zip(*row, strict=True)]
        for row in zip(values, unanswered.tolist(), strict=True)
    ]
    for (row, column), text in np.ndenumerate(texts if size >= _LEAST_POINTS else []):
        ink = ink_on(fills[row, column], "#555" if muted[column] else "black")
        label = axes.text(column + 0.5, row + 0.55, str(text), ha="center", va="center", color=ink)
        label.set(fontsize=size, fontweight="normal" if row else "bold", in_layout=False)
    axes.axhline(1, color="black", linewidth=0.8)
    axes.set_xticks(np.arange(len(names)) + 0.5, list(titles.values()))
    axes.tick_params(length=0, labeltop=True, labelbottom=False)
    for label, name in zip(axes.get_xticklabels(), names, strict=True):
        label.set(rotation=90 if len(names) * room < 1.2 or room < 0.3 else 55, fontsize="small")
        label.set(rotation_mode="anchor", ha="left", va="center")
        label.set(weight="bold" if name == cast.newcomer else "normal")
    axes.invert_yaxis()
    axes.spines[:].set_visible(False)
