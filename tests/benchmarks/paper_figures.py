"""Figures 1 to 6 of Borgonovo, Castaings and Tarantola (2011), from the cases' exact laws."""

import numpy as np

import refcases
from harness.reporting.figures.style import COLOURS, drawing

from .study import page

_STYLES = ("-", "--", "-.", ":")


def _curves(axes, curves, **labels):
    for k, (label, (x, y)) in enumerate(curves.items()):
        axes.plot(x, y, color=COLOURS[k], linestyle=_STYLES[k % len(_STYLES)], label=label)
    axes.set(ylim=(0, None), **labels)
    if axes.get_xscale() == "log":
        axes.xaxis.set_major_formatter("{x:g}")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))


def _separations(axes, cases, x, **labels):
    curves = {
        f"{label}: δ = {case.reference().text(3)[0]}": (x, case.separation(0, x))
        for label, case in cases.items()
    }
    _curves(axes, curves, xlabel="x₁", ylabel="s(x₁)", **labels)


def _sizes(name, sizes, **parameters):
    return {f"n = {n}": refcases.get(name, n=n, **parameters) for n in sizes}


def _shapes(shapes):
    return {f"α = β = {a}": refcases.get("gamma-ratio", alpha=a, beta=a) for a in shapes}


def ishigami(axes):
    """Figure 1. The density of Ishigami's function, and its density given values of X₃."""
    case, edges = refcases.get("ishigami"), np.linspace(-11, 18, 291)
    given = {"overall": None} | {f"X₃ = {x:g}": (2, x) for x in (0.0, 2.0, 2.5, 3.0)}
    middles, steps = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
    curves = {k: (middles, np.diff(case.cdf(edges, each)) / steps) for k, each in given.items()}
    _curves(axes, curves, xlabel="y", ylabel="Density")


def normal(axes):
    """Figure 2. The separation for a sum of n standard normal inputs."""
    _separations(axes, _sizes("normal-additive", (3, 10), mean=0, cov=1), np.linspace(-5, 5, 101))


def lognormal(axes):
    """Figure 3. The separation for a product of n lognormal inputs, with η = ξ = 1."""
    cases = _sizes("lognormal-multiplicative", (3, 10), log_mean=1, log_cov=1)
    _separations(axes, cases, np.exp(np.linspace(-4, 6, 101)), xscale="log")


def uniform(axes):
    """Figure 4. The separation for a sum of n uniform inputs."""
    _separations(axes, _sizes("uniform-sum", (2, 3)), np.linspace(0, 1, 101))


def gamma_densities(axes):
    """Figure 5. The density of the gamma ratio X₁/(X₁ + X₂)."""
    y = np.linspace(0.001, 0.999, 300)
    curves = {k: (y, case.pdf(y)) for k, case in _shapes((1, 2, 3, 10, 20, 30, 50)).items()}
    _curves(axes, curves, xlabel="y", ylabel="Density")


def gamma_separations(axes):
    """Figure 6. The separation for the gamma ratio."""
    _separations(axes, _shapes((1, 2, 50)), np.geomspace(0.01, 120, 161), xscale="log")


FIGURES = (ishigami, normal, lognormal, uniform, gamma_densities, gamma_separations)


def write(folder):
    sections = []
    for number, draw in enumerate(FIGURES, 1):
        file = f"figures/bct2011-figure{number}.png"
        with drawing(6.6, 3.2, "", [folder / file], dpi=110) as figure:
            draw(figure.add_subplot())
        sections += [draw.__doc__, f"![Figure {number}]({file})"]
    text = page(
        "# Figures 1 to 6 of the 2011 paper",
        "<!-- Written by tests/benchmarks/paper_figures.py. -->",
        "These are drawn from the cases' exact laws, at the parameters that Borgonovo, Castaings "
        "and Tarantola (2011) overlay. The values of X₃ in the first are our choice. The "
        "separation s(x) is the area between the output's density and its density given x, and δ "
        "is half of its mean. [The paper's experiment](index.html) is beside this page.",
        *sections,
    )
    (folder / "figures.md").write_text(text, encoding="utf-8")
