"""The look that all figures share. Nothing here touches pyplot or its global state."""

import io
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

import matplotlib
import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import Collection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from PIL import Image, PngImagePlugin

from ...storage.ownership import SIGNATURE
from ...text import one_line
from .labels import shortened

# Okabe and Ito's colour-blind-safe palette, less its yellow.
COLOURS = ("#0072B2", "#009E73", "#D55E00", "#E69F00", "#CC79A7", "#56B4E9", "#000000")
_DPI, _DPI_OF_WIDE, _WIDE = 150, 110, 8  # a page has many wide figures, which fill a screen anyway
_DPI_IN_PRINT = 600  # what publishers ask of line art
_TALLEST = 8.5  # inches in print, which leaves a page room for the caption
_SETTINGS: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titley": 1.0,  # else each drawing measures every tick label to place the title
    "axes.spines.top": False,
    "axes.spines.right": False,
    "figure.titlesize": 11,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "lines.markersize": 4.5,
    "text.hinting": "none",  # text is then as wide in the PNG as in the SVG, and quicker to set
    "text.parse_math": False,  # a $ in a user's label is a dollar sign
    "text.usetex": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "deltabench",
    "ps.fonttype": 42,
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
}
# At a column's width, text is set at the size at which it will be read.
_IN_PRINT: dict[Any, Any] = {
    "font.size": 7,
    "axes.titlesize": 7,
    "figure.titlesize": 8,
    "lines.markersize": 3,
    "lines.linewidth": 1,
    "axes.linewidth": 0.6,
}


@dataclass(frozen=True)
class Sheet:
    """Where a figure goes. One with a `column`, in inches, is laid out for print at that width."""

    files: Sequence[Path]
    column: float | None = None

    def across(self, on_screen: int, least: float) -> int:
        """How many panels go side by side, if each needs `least` inches in print."""
        return max(1, min(on_screen, int(self.column / least))) if self.column else on_screen

    def panels(self, figure: Figure, rows: int, columns: int, count: int) -> list[Axes]:
        return [figure.add_subplot(rows, columns, k + 1) for k in range(count)]

    def drawing(self, width: float, height: float, title: str) -> AbstractContextManager[Figure]:
        """The sizes are those on a screen. Print has smaller text, and so needs less height."""
        if self.column is None:
            return drawing(
                width, height, title, self.files, _DPI_OF_WIDE if width > _WIDE else _DPI
            )
        height = min(0.72 * height, _TALLEST)
        return drawing(self.column, height, title, self.files, _DPI_IN_PRINT, in_print=True)


@contextmanager
def drawing(
    width: float,
    height: float,
    title: str,
    files: Sequence[Path],
    dpi: int = _DPI,
    in_print: bool = False,
) -> Iterator[Figure]:
    """A figure that is saved to each of `files` on leaving."""
    with matplotlib.rc_context(_SETTINGS | (_IN_PRINT if in_print else {})):
        figure = Figure(figsize=(width, height), dpi=dpi, layout="constrained")
        FigureCanvasAgg(figure)  # one canvas, which measures each text once for layout and PNG
        if title:
            figure.suptitle(one_line(title, int((16 if in_print else 11) * width)))
        yield figure
        _write(figure, files)


def _write(figure: Figure, files: Sequence[Path]) -> None:
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            if not axis.label.get_text():
                # Otherwise every pass measures all the ticks again, to place an empty label.
                axis.set_label_coords(0.5, 0.5)
    # Laid out here, once. With any engine set, each file would be drawn twice.
    ConstrainedLayoutEngine().execute(figure)
    figure.set_layout_engine(None)
    for file in files:
        _save(figure, file)


def _save(figure: Figure, file: Path) -> None:
    kind, raw = file.suffix.lower()[1:], io.BytesIO()
    if kind == "png":
        notes = PngImagePlugin.PngInfo()
        notes.add_text("Software", SIGNATURE)
        _picture_of(figure).save(raw, "png", dpi=(figure.dpi, figure.dpi), pnginfo=notes)
    elif kind == "eps":
        _make_opaque(figure)
        figure.savefig(raw, format=kind, metadata={"Creator": SIGNATURE})
    else:
        undated = {"Date" if kind == "svg" else "CreationDate": None}
        figure.savefig(raw, format=kind, metadata={"Creator": SIGNATURE, **undated})
    file.write_bytes(raw.getvalue())


def _make_opaque(figure: Figure) -> None:
    """PostScript has no transparency. So each fill becomes the colour that it has over white."""
    for artist in figure.findobj(lambda each: isinstance(each, Collection | Patch)):
        shape = cast(Patch, artist)
        fills = to_rgba_array(shape.get_facecolor())
        if len(fills) and ((fills[:, 3] > 0) & (fills[:, 3] < 1)).any():
            opaque = 1 - fills[:, 3:] * (1 - fills[:, :3])
            shape.set_alpha(None)
            shape.set_facecolor(opaque[0] if len(opaque) == 1 else opaque)


def _picture_of(figure: Figure) -> Image.Image:
    """With a palette, which makes the file a third of the size at no visible loss in line art."""
    canvas = cast(FigureCanvasAgg, figure.canvas)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba()).view(np.uint32)[:, :, 0]

    # Most pixels are the paper's, and the rest have few colours. So only those are quantised.
    paper = pixels[0, 0]
    is_ink = pixels != paper
    colours, colour_of = np.unique(np.append(pixels[is_ink], paper), return_inverse=True)
    swatch = Image.fromarray(colours.view(np.uint8).reshape(1, -1, 4)).convert("RGB")
    swatch = swatch.quantize(256, Image.Quantize.MAXCOVERAGE)
    entries = np.asarray(swatch)[0, colour_of]

    indices = np.full(pixels.shape, entries[-1])
    indices[is_ink] = entries[:-1]
    picture = Image.fromarray(indices)
    picture.putpalette(swatch.getpalette() or [])
    return picture


def log_axis(axis: Any, ticks: Sequence[float] | None = None) -> None:
    """Plain-text labels for a logarithmic axis: at `ticks`, or at round numbers."""
    low, high = axis.get_view_interval()
    steps = (1, 2, 3, 5, 7) if high < 10 * low else (1, 2, 5) if high < 300 * low else (1,)
    axis.set_major_locator(ticker.FixedLocator(ticks) if ticks else ticker.LogLocator(subs=steps))
    axis.set_major_formatter(lambda value, _: f"{value:,.0f}" if 1 <= value < 1e7 else f"{value:g}")
    axis.set_minor_locator(ticker.NullLocator())


def size_label(size: int) -> str:
    return f"{size:,}"


def size_ticks(axes: Axes, places: Sequence[float], sizes: Sequence[int]) -> None:
    """Every size is written in full. The labels slant if the panel is too narrow for them."""
    labels = list(map(size_label, sizes))
    axes.set_xticks(places, labels)
    points = 72 * axes.bbox.width / axes.figure.dpi
    if 0.7 * matplotlib.rcParams["font.size"] * len(labels) * max(map(len, labels)) > points:
        for label in axes.get_xticklabels():
            label.set(rotation=40, ha="right", rotation_mode="anchor")


def legend(figure: Figure, entries: Mapping[str, dict[str, Any]], columns: int) -> None:
    handles = [Line2D([], [], **look) for look in entries.values()]
    labels = list(shortened(entries, 64).values())
    longest, per_inch = max(map(len, labels)), 140 / matplotlib.rcParams["font.size"]
    columns = max(1, min(columns, int(figure.get_figwidth() * per_inch / (longest + 7))))
    figure.legend(handles, labels, loc="outside lower center", ncols=columns, columnspacing=1.2)


def legend_height(entries: int, columns: int) -> float:
    """Inches on a screen."""
    return 0.1 + 0.2 * -(-entries // columns)


def remark(axes: Axes, text: str) -> None:
    """A note in a panel's top right corner."""
    axes.text(
        0.98,
        0.98,
        text,
        transform=axes.transAxes,
        ha="right",
        va="top",
        fontsize="small",
        bbox={"color": "white", "pad": 1},
        zorder=9,
    )
