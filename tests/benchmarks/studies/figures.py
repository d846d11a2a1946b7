"""The manual's figures: the picture of δ, and those that following its pages gives."""

import base64
import contextlib
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image

import refcases
from harness.reporting.figures.style import COLOURS, drawing
from tests.fixtures import manual

from .. import fixed_samples as fixed
from ..study import RESULTS, ROOT, Row, Study

FIGURES, TUTORIAL = ROOT / "docs/figures", ROOT / "docs/tutorial.md"
FOR_A_PAPER = ROOT / "docs/report.md"
OF_THE_TUTORIAL = {
    "study/figures/ishigami-rmse.png": "bug.png",
    "ranked/leaderboard.png": "ranked.png",
}
SHOWN = {0: ("X₁", COLOURS[0]), 2: ("X₃", COLOURS[2])}
QUANTILE = 0.85


def draw_delta(file):
    case = refcases.get("normal-additive")
    y, levels = np.linspace(-12, 18, 400), np.linspace(0.002, 0.998, 249)
    delta, before = np.asarray(case.reference()), case.pdf(y)
    title = "Y = X₁ + X₂ + X₃, for normal inputs with standard deviations 4, 2 and 1"
    with drawing(8, 2.9, title, [file]) as figure:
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


def follow_the_tutorial(steps):
    """The pictures that it leads to. What it shows of the output is not checked here."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        manual.follow(steps)
        pictures = {name: Path(made).read_bytes() for made, name in OF_THE_TUTORIAL.items()}
    return {name: base64.b64encode(content).decode() for name, content in pictures.items()}


def draw_the_paper_guides(file):
    """The figure that its first example leaves in the variable `figure`."""
    with contextlib.chdir(file.parent):
        manual.follow(manual.steps(FOR_A_PAPER)[:1])["figure"].savefig(file, dpi=110)


def look_of_the_leaderboard():
    """The stored figure moves with the boards and with the style, as the tutorial's do."""
    with Image.open(RESULTS / "leaderboard.png") as picture:
        yield np.asarray(picture.convert("L").resize((8, 8), Image.Resampling.BOX))


def rows():
    steps = manual.without_output(manual.steps(TUTORIAL))
    look = fixed.Witness("results/leaderboard.png", look_of_the_leaderboard)
    copula = fixed.answers("copula", "delta", "random")
    yield Row("tutorial", partial(follow_the_tutorial, steps), [look, copula])


def render(measured):
    files = {FIGURES / name: base64.b64decode(text) for name, text in measured["tutorial"].items()}
    with tempfile.TemporaryDirectory() as folder:
        for name, draw in (("delta.png", draw_delta), ("panels.png", draw_the_paper_guides)):
            draw(file := Path(folder, name))
            files[FIGURES / name] = file.read_bytes()
    return files


STUDY = Study(rows, render)
