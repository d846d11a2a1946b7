"""The docs page that describes every case, generated from the code."""

import os
from collections import defaultdict
from pathlib import Path

import mpmath as mp
import numpy as np
from matplotlib.axes import Axes

import refcases

from ..storage.files import write_text
from ..storage.ownership import require_ours
from ..text import markdown_table
from .figures.style import COLOURS, drawing, legend, log_axis

_MEASURES = ("delta", "ks", "kuiper", "s1", "st")
_OF_VECTORS = ("delta", "wasserstein", "mutual-information")
_QUANTILES = (0.1, 0.5, 0.9)
_STYLES = ("--", "-.", ":")
_MOST_INPUTS = 3
_TINY = 0.01  # a δ whose separations would not show on their whole range
_INTRODUCTION = """# The cases

<!-- Written by: deltabench catalogue docs/cases.md -->

Each section gives a case's formula, source, tags and reference values, rounded to at most eight
places. `deltabench reference CASE --json` gives every digit, and [references.md](references.md)
explains the methods and measures.

The figures follow figures 1 to 6 of Borgonovo, Castaings and Tarantola (2011). They show the
output's density, overall and with one input fixed at its 10%, 50% and 90% quantiles, and the
separation sᵢ(x), whose mean is 2δᵢ. An output with no density is shown by its CDF. Of many inputs,
three with different values of δ are drawn.

A tag chooses several cases at once, as in `deltabench run --tag engineering`.
"""
_MEANING_OF_TAG = {
    "atom": "The output is continuous, but for a point mass.",
    "awkward": "Samples have repeated values, in an input or in the output.",
    "base": "The six cases of the papers that introduced δ and its estimation.",
    "correlation": "The inputs are dependent.",
    "discrete-input": "An input takes only a few values.",
    "discrete-output": "The output is a count, or an event.",
    "engineering": "A common test function of sensitivity analysis.",
    "heavy-tail": "The output's tail is so long that a few runs rule its sample variance.",
    "inert": "Some input has no effect, so its δ is 0.",
    "literature": "A later paper or a library prints values for it.",
    "many-inputs": "It has more than twenty inputs.",
    "multimodal": "The output's density has several peaks.",
    "noise": "The output also depends on noise that is not among the inputs.",
    "non-monotone": "The output rises and falls along an input.",
    "practice": "It has a difficulty that is common in applied studies.",
    "primer": "It comes from the textbook *Global Sensitivity Analysis: The Primer*.",
    "ranking": "Some values of δ are close, so the inputs are hard to rank.",
    "sharp": "Fixing an input gives a density with a narrow peak or a steep edge.",
    "smooth": "The densities are smooth, which is the easiest setting for an estimator.",
    "spread": "An input acts on the output's spread.",
    "ties": "Some inputs have the same δ. For repeated values in a sample, see `awkward`.",
    "vector": "It has several outputs.",
}


def catalogue(page: str | os.PathLike[str]) -> Path:
    """Write the Markdown page of all cases, and their figures in a folder named after it.

    Examples
    --------
    >>> import harness
    >>> page = harness.catalogue("cases.md")
    >>> "## ishigami" in page.read_text("utf-8"), (page.parent / "cases/ishigami.png").exists()
    (True, True)
    """
    path = Path(page)
    if path.exists() and _INTRODUCTION[:60] not in path.read_text(
        encoding="utf-8", errors="replace"
    ):
        raise FileExistsError(f"{path} exists and is not a catalogue page.")
    folder = path.with_suffix("") if path.suffix else path.with_name(f"{path.name}-figures")
    require_ours((folder / f"{name}.png" for name in refcases.names()), unsigned=path.exists())
    folder.mkdir(parents=True, exist_ok=True)
    for name in refcases.names():
        _draw(refcases.get(name), folder / f"{name}.png")
    write_text(path, page_text(folder.name))
    return path


def page_text(folder: str) -> str:
    index = "\n".join(
        ["| Tag | Meaning | Cases |", "|---|---|---|", *map(_row_of, refcases.tags())]
    )
    names = refcases.names() + refcases.names("vector")
    cases = list(map(refcases.get, names))
    methods = list(dict.fromkeys(case.reference().method for case in cases))
    sections = [_section(case, folder, methods) for case in cases]
    listed = (f"{k}. {text[0].upper()}{text[1:]}." for k, text in enumerate(methods, 1))
    return "\n".join([_INTRODUCTION, index, *sections, "\n## Methods for δ\n", *listed]) + "\n"


def _row_of(tag: str) -> str:
    links = ", ".join(f"[{name}](#{name})" for name in refcases.names(tag))
    return f"| `{tag}` | {_MEANING_OF_TAG[tag]} | {links} |"


def _section(case: refcases.Case, folder: str, methods: list[str]) -> str:
    references, absent = {}, defaultdict(list)
    several = len(case.outputs) > 1
    for measure in _OF_VECTORS if several else _MEASURES:
        try:
            references[measure] = case.reference(measure)
        except refcases.NoReference as reason:
            absent[str(reason).partition(": ")[2]].append(measure)
    alike = defaultdict(list)
    for name, *cells in zip(case.inputs, *(r.text(8) for r in references.values()), strict=True):
        alike[tuple(cells)].append(name)
    rows = [[_together(names, case.inputs), *cells] for cells, names in alike.items()]
    rows.append(["error", *(f"{float(mp.mpf(r.error)):.0e}" for r in references.values())])
    gaps = "".join(f" No {' or '.join(measures)}: {reason}" for reason, measures in absent.items())
    return "\n\n".join(
        [
            f"\n## {case.name}",
            f"{case.formula}.",
            f"Source: {case.source}. Tags: {', '.join(case.tags)}. "
            f"[Method {methods.index(references['delta'].method) + 1}](#methods-for-δ).{gaps}",
            markdown_table(["input", *references], rows),
            f"These are the values for its {len(case.outputs)} outputs together."
            if several
            else f"![Conditional laws and separations of {case.name}]({folder}/{case.name}.png)",
        ]
    )


def _together(names: list[str], inputs: tuple[str, ...]) -> str:
    if len(names) < 5:
        return ", ".join(names)
    in_a_row = inputs.index(names[-1]) - inputs.index(names[0]) < len(names)
    return f"{names[0]} to {names[-1]}" if in_a_row else f"the other {len(names)}"


def _draw(case: refcases.Case, file: Path) -> None:
    delta = np.asarray(case.reference()).round(7)
    shown = sorted(np.unique(-delta, return_index=True)[1][:_MOST_INPUTS].tolist())
    y = case.runs(4096, rng=0, design="sobol")[1]
    with drawing(2.7 * (len(shown) + 1) + 0.4, 2.9, case.name, [file]) as figure:
        *density_panels, last = figure.subplots(1, len(shown) + 1)
        for axes, i in zip(density_panels, shown, strict=True):
            _draw_laws(axes, case, i, y)
        levels = np.linspace(0.004, 0.996, 81)
        for k, i in enumerate(shown):
            separations = case.separation(i, case.marginals[i].ppf(levels))
            last.plot(
                levels,
                separations,
                color=COLOURS[3 + k],
                ls=("-", *_STYLES)[k],
                label=case.inputs[i],
            )
        last.set(title="Separation", xlabel="Quantile of the input", ylabel="s(x)")
        if delta.max() > _TINY:
            last.set_ylim(-0.03, 2.03)
        else:
            last.set_yscale("log")
            log_axis(last.yaxis)
        last.legend(fontsize=8)
        entries = {
            f"{q:.0%} quantile": {"color": colour, "linestyle": style}
            for q, colour, style in zip(_QUANTILES, COLOURS, _STYLES, strict=False)
        }
        legend(figure, {"overall": {"color": "black"}, **entries}, 4)


def _draw_laws(axes: Axes, case: refcases.Case, i: int, y: np.ndarray) -> None:
    low, high = np.quantile(y, [0.04, 0.96] if "heavy-tail" in case.tags else [0.001, 0.995])
    low, high = (low, high) if low < high else (y.min(), y.max())  # as for a rare event
    logarithmic = y.min() > 0 and high > 200 * low
    scale = np.log(y) if logarithmic else y
    low, high = np.quantile(scale, [0.001, 0.999]) if logarithmic else (low, high)
    grid = np.linspace(low - 0.07 * (high - low), high + 0.07 * (high - low), 400)
    points = np.exp(grid) if logarithmic else grid
    givens = [None, *((i, x) for x in case.marginals[i].ppf(_QUANTILES))]
    try:
        curves = np.array([case.pdf(points, given) for given in givens]) * (
            points if logarithmic else 1
        )
        label, top = (
            "Density",
            max(
                1.1 * np.quantile(curves, 0.97, axis=1).max(),
                min(curves.max(), 6 * curves[0].mean()),
            ),
        )
    except refcases.NoReference:
        curves, label, top = np.array([case.cdf(points, given) for given in givens]), "CDF", 1
    for curve, colour, style in zip(curves, ("black", *COLOURS), ("-", *_STYLES), strict=False):
        axes.plot(grid, curve, color=colour, linestyle=style, linewidth=1.3)
    axes.ticklabel_format(scilimits=(-2, 4))
    top = curves.max() if curves.max() < 8 * top else 3 * top  # cut off only singular peaks
    axes.set(
        title=f"Given {case.inputs[i]}",
        xlabel="ln y" if logarithmic else "y",
        ylabel=label,
        ylim=(0, 1.05 * top),
    )
