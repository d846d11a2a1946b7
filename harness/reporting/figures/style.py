"""The look that all figures share. Nothing here touches pyplot or its global state."""

import io
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from PIL import Image, PngImagePlugin

from ...storage.ownership import MAKER
from ...text import one_line

# Okabe and Ito's colour-blind-safe palette, less its yellow. Markers repeat the distinction.
COLOURS = ("#0072B2", "#009E73", "#D55E00", "#E69F00", "#CC79A7", "#56B4E9", "#000000")
_MARKERS = "os^DvPX*<"
_DPI = 150
_SETTINGS: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "figure.titlesize": 11,
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "lines.markersize": 4.5,
    "text.parse_math": False,  # a $ in a user's label is a dollar sign
    "text.usetex": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "deltabench",
}

Looks = dict[str, dict[str, Any]]


def looks(names: Iterable[str]) -> Looks:
    return {
        name: {"color": COLOURS[k % len(COLOURS)], "marker": _MARKERS[k % len(_MARKERS)]}
        for k, name in enumerate(names)
    }


@contextmanager
def drawing(width: float, height: float, title: str, files: Sequence[Path]) -> Iterator[Figure]:
    """A figure that is saved to each of `files` on leaving."""
    with matplotlib.rc_context(_SETTINGS):
        figure = Figure(figsize=(width, height), dpi=_DPI, layout="constrained")
        figure.suptitle(one_line(title, int(11 * width)))
        yield figure
        for file in files:
            _save(figure, file)
            figure.set_layout_engine("none")  # laying out once is enough


def _save(figure: Figure, file: Path) -> None:
    kind, raw, signature = file.suffix.lower()[1:], io.BytesIO(), f"Made by {MAKER}"
    if kind != "png":
        undated = {"Date": None} if kind == "svg" else {}
        figure.savefig(raw, format=kind, metadata={"Creator": signature, **undated})
    else:
        full, notes = io.BytesIO(), PngImagePlugin.PngInfo()
        figure.savefig(full, format="png", pil_kwargs={"compress_level": 1})
        notes.add_text("Software", signature)
        # A palette makes the file a third of the size, with no visible loss in line art.
        image = Image.open(full).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
        image.save(raw, "png", dpi=(_DPI, _DPI), pnginfo=notes)
    file.write_bytes(raw.getvalue())


def log_axis(axis: Any, ticks: Sequence[float] | None = None) -> None:
    """Plain-text labels for a logarithmic axis: at `ticks`, or at round numbers."""
    low, high = axis.get_view_interval()
    steps = (1, 2, 3, 5, 7) if high < 10 * low else (1, 2, 5) if high < 300 * low else (1,)
    axis.set_major_locator(ticker.FixedLocator(ticks) if ticks else ticker.LogLocator(subs=steps))
    axis.set_major_formatter(lambda value, _: f"{value:,.0f}" if 1 <= value < 1e7 else f"{value:g}")
    axis.set_minor_locator(ticker.NullLocator())


def legend(figure: Figure, entries: Looks, columns: int) -> None:
    handles = [Line2D([], [], **look) for look in entries.values()]
    labels = [one_line(name, 44) for name in entries]
    longest = max(map(len, labels))
    columns = max(1, min(columns, int(figure.get_figwidth() * 13 / (longest + 7))))
    figure.legend(handles, labels, loc="outside lower center", ncols=columns)


def panels(figure: Figure, rows: int, columns: int, count: int) -> list[Axes]:
    return [figure.add_subplot(rows, columns, k + 1) for k in range(count)]
