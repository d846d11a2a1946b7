"""Draw the manual's figures: the picture of δ, and those that following the tutorial gives."""

import contextlib
import shutil
import tempfile

import numpy as np

import refcases
from harness.reporting.figures.style import COLOURS, drawing
from tests.benchmarks.sources import ROOT
from tests.fixtures import manual

FIGURES = ROOT / "docs/figures"
OF_THE_TUTORIAL = {
    "study/figures/ishigami-rmse.png": "bug.png",
    "ranked/leaderboard.png": "ranked.png",
}
SHOWN = {0: ("X₁", COLOURS[0]), 2: ("X₃", COLOURS[2])}
QUANTILE = 0.85


def draw_delta():
    case = refcases.get("normal-additive")
    y, levels = np.linspace(-12, 18, 400), np.linspace(0.002, 0.998, 249)
    delta, before = np.asarray(case.reference()), case.pdf(y)
    title = "Y = X₁ + X₂ + X₃, for normal inputs with standard deviations 4, 2 and 1"
    with drawing(8, 2.9, title, [FIGURES / "delta.png"]) as figure:
        *laws, means = figure.subplots(1, 3)
        for axes, (i, (name, colour)) in zip(laws, SHOWN.items(), strict=True):
            x = case.marginals[i].ppf(QUANTILE)
            after, half = case.pdf(y, given=(i, x)), case.separation(i, x) / 2
            axes.fill_between(y, before, after, color=colour, alpha=0.3, linewidth=0)
            axes.plot(y, before, color="black", linewidth=1.2, label="before")
            axes.plot(y, after, color=colour, label="after")
            axes.set(title=f"Learn that {name} = {x:.1f}", xlabel="y", ylim=(0, 0.19), yticks=[])
            axes.text(-11.5, 0.1, f"half the\narea: {half:.2f}", color=colour)
            axes.legend(loc="upper left", handlelength=1.2, borderpad=0)
            halves = [case.separation(i, value) / 2 for value in case.marginals[i].ppf(levels)]
            means.plot(levels, halves, color=colour)
            means.plot(QUANTILE, half, "o", color=colour)
            means.axhline(delta[i], color=colour, linestyle="--", linewidth=1)
            label = f"δ{name[1]} = {delta[i]:.2f}"
            means.text(0.5, delta[i] + 0.025, label, color=colour, ha="center")
        laws[0].set_ylabel("Density of Y")
        means.set(title="δ is the mean over all values", xlim=(0, 1), ylim=(0, 1))
        means.set(xlabel="Quantile of the input", ylabel="Half the area")


def main():
    draw_delta()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        manual.follow(ROOT / "docs/tutorial.md")
        for made, name in OF_THE_TUTORIAL.items():
            shutil.copy(made, FIGURES / name)


if __name__ == "__main__":
    main()
