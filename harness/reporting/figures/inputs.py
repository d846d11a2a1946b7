"""Telling a case's inputs apart when they share one axis."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from .labels import shortened
from .style import COLOURS

_COLOURS = (*COLOURS, "#882255", "#999933", "#332288")  # the last three are Paul Tol's
_REST = "#555555"
_TIE = 1e-9
_TOUCHING = 0.012  # of the axis: lines that are closer would hide each other
_DASH, _GAP = 3, 1.5  # in line widths


class Series(NamedTuple):
    """Inputs whose estimates go into one box."""

    label: str
    colour: str
    inputs: list[int]


def series_of(names: Sequence[str], reference: np.ndarray) -> list[Series]:
    """One for each input, the most important first, for as long as the colours last.

    Beyond that, inputs with the same true value share a box, and then the least important do.
    """
    order = np.argsort(-np.abs(reference), kind="stable")
    groups = [[i] for i in order.tolist()]
    if len(groups) > len(_COLOURS):
        steps = np.flatnonzero(~(np.abs(np.diff(reference[order])) <= _TIE)) + 1
        groups = [part.tolist() for part in np.split(order, steps)]
    short, found = shortened(names, 20), list[Series]()
    named = groups if len(groups) <= len(_COLOURS) else groups[: len(_COLOURS) - 1]
    for group, colour in zip(named, _COLOURS, strict=False):
        label = short[names[group[0]]]
        if len(group) > 1:
            label += f" and {len(group) - 1} tied with it"
        twins = (
            one for one in found if abs(reference[one.inputs[0]] - reference[group[0]]) <= _TIE
        )
        if twin := next(twins, None):
            label += f", tied with {twin.label}"
        found.append(Series(label, colour, group))
    if rest := [i for group in groups[len(named) :] for i in group]:
        found.append(Series(f"the other {len(rest)}, pooled", _REST, rest))
    return found


def draw_references(axes: Axes, series: Sequence[Series], reference: np.ndarray) -> None:
    """A dashed line at each true value, and a band where a series has several.

    Lines that touch take turns, so that each one's colour shows. Call it once the view is set.
    """
    lines = []
    for one in series:
        low, high = reference[one.inputs].min(), reference[one.inputs].max()
        if high - low > _TIE:
            axes.axhspan(low, high, color=one.colour, alpha=0.18, linewidth=0, zorder=1)
        elif np.isfinite(low):
            lines.append((low, one.colour))
    lines.sort(key=lambda line: line[0])
    apart = np.diff([value for value, _ in lines]) > _TOUCHING * np.ptp(axes.get_ylim())
    for bundle in np.split(np.arange(len(lines)), np.flatnonzero(apart) + 1):
        period = len(bundle) * (_DASH + _GAP)
        for turn, (value, colour) in enumerate(lines[k] for k in bundle):
            dashes = (turn * (_DASH + _GAP), (_DASH, period - _DASH))
            axes.axhline(value, color=colour, linestyle=dashes, linewidth=1, zorder=1)
