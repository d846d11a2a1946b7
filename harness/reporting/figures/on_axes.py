"""A run's figures on a user's own axes, under that user's style."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, cast

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from ...errors import UsageError
from .labels import is_bad_mathematics
from .style import Sheet


class _Panels(Exception):
    """It ends a drawing as soon as that has said how many panels it needs."""


class _Asking:
    """In place of a `Figure`. Every drawing begins by making all its panels."""

    def add_subplot(self, *_: int, **__: Any) -> None:
        raise _Panels(1)

    def subplots(self, rows: int, columns: int, **_: Any) -> None:
        raise _Panels(rows * columns)


class _Counting(Sheet):
    def panels(self, figure: Figure, rows: int, columns: int, count: int) -> list[Axes]:
        raise _Panels(count)

    @contextmanager
    def drawing(self, width: float, height: float, title: str) -> Iterator[Figure]:
        yield cast(Figure, _Asking())


class _Lent:
    """As much of a `Figure` as the drawing code uses, whose panels are taken from `free`."""

    def __init__(self, free: list[Axes]) -> None:
        self._free, self.axes = free, list[Axes]()

    def add_subplot(self, *_: int, **settings: Any) -> Axes:
        self.axes.append(self._free.pop(0))
        self.axes[-1].set(**settings)
        return self.axes[-1]

    def subplots(self, rows: int, columns: int, **layout: Any) -> np.ndarray:
        grid = np.empty((rows, columns), dtype=object)
        grid.flat[:] = [self.add_subplot() for _ in range(grid.size)]
        for other in grid.flat[1:]:
            for axis in ("x", "y"):
                if layout.get(f"share{axis}") and not _is_shared(other, axis):
                    getattr(other, f"share{axis}")(grid.flat[0])
            other.tick_params(labelleft=not layout.get("sharey"))
        return grid

    def get_figwidth(self) -> float:
        """Of the panels alone; before any is taken, of all that are free."""
        panels = self.axes or self._free
        return sum(each.bbox.width / each.figure.dpi for each in panels) + 1

    def legend(self, handles: list[Any], labels: list[str], **_: Any) -> None:
        self.axes[0].legend(handles, labels, fontsize="small")

    def colorbar(self, *colours: Any, **settings: Any) -> Any:
        settings["ax"] = self.axes
        return self.axes[0].figure.colorbar(*colours, **settings)

    def supxlabel(self, *_: Any, **__: Any) -> None:
        """A note under the whole figure belongs in the user's own caption."""


def _is_shared(axes: Axes, axis: str) -> bool:
    return len(getattr(axes, f"get_shared_{axis}_axes")().get_siblings(axes)) > 1


@dataclass(frozen=True)
class OnAxes(Sheet):
    """Each drawing takes as many of the `free` axes as it has panels."""

    free: list[Axes] = field(default_factory=list)
    several_cases: bool = False  # each panel must then name its case

    @contextmanager
    def drawing(self, width: float, height: float, title: str) -> Iterator[Figure]:
        lent = _Lent(self.free)
        yield cast(Figure, lent)
        subject = title.partition(": ")[0]
        for axes in lent.axes:
            own_title = axes.get_title()
            if self.several_cases and own_title:
                axes.set_title(f"{subject}: {own_title}")
            elif len(lent.axes) == 1 and not own_title:
                axes.set_title(subject)
            axes.grid(matplotlib.rcParams["axes.grid"])
            for text in _texts_of(axes):
                if is_bad_mathematics(text.get_text()):
                    text.set_parse_math(False)


def _texts_of(axes: Axes) -> list[Text]:
    legend = axes.get_legend()
    entries = legend.get_texts() if legend else []
    return [axes.title, axes.xaxis.label, axes.yaxis.label, *axes.get_xticklabels(), *entries]


def draw_on(drawers: Sequence[Any], name: str, ax: Any) -> Any:
    """Draw each in turn. Without `ax`, pyplot makes a figure with as many axes as they need."""
    if ax is not None and not all(isinstance(each, Axes) for each in np.ravel(ax)):
        raise UsageError("ax must be one of Matplotlib's axes, or an array of them.")
    needed = _panels_of(drawers)
    if ax is None:
        ax = _new_axes(needed)
    panels = list(np.ravel(ax))
    if len(panels) < needed:
        raise UsageError(
            f"This {name} figure has {needed} panels, and ax has {len(panels)}. Give it {needed} "
            "axes, or choose less by case=, estimators= or inputs=."
        )
    sheet = OnAxes([], free=panels.copy(), several_cases=len(drawers) > 1)
    for draw in drawers:
        draw(sheet)
    if len(drawers) > 1:  # the panels of all cases share one legend
        for legend in [each.get_legend() for each in panels if each.get_legend()][1:]:
            legend.remove()
    return ax


def _panels_of(drawers: Sequence[Any]) -> int:
    """Found before anything is drawn, so that a refusal leaves the user's axes blank."""
    count = 0
    for draw in drawers:
        try:
            draw(_Counting([]))
        except _Panels as asked:
            count += asked.args[0]
    return count


def _new_axes(count: int) -> Any:
    from matplotlib import pyplot

    columns = 2 if count == 4 else min(count, 3)
    rows = -(-count // columns)
    figure = pyplot.figure(
        figsize=(max(3.6 * columns, 5.5), 3.2 * rows + 0.4), layout="constrained"
    )
    panels = [figure.add_subplot(rows, columns, k + 1) for k in range(count)]
    return panels[0] if count == 1 else np.array(panels)
