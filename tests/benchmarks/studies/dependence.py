"""results/dependence.md: what it costs to take dependent inputs for independent. All is exact."""

import tempfile
from functools import cache
from pathlib import Path

import numpy as np
from scipy import optimize

import refcases
from harness.reporting.figures.style import COLOURS, drawing
from harness.text import markdown_table

from ..study import RESULTS, Study, page

DEVIATIONS = np.array([4.0, 2.0, 1.0])  # of the 2011 paper's normal case
ALL, ENDS = "every pair", "X1 and X3 only"
RANGES = {ALL: (-0.48, 0.95), ENDS: (-0.95, 0.95)}
RUNS = (1000, 10_000)


@cache
def case_with(pattern, rho):
    pairs = 1 - np.eye(3) if pattern == ALL else np.array([[0, 0, 1], [0, 0, 0], [1, 0, 0]])
    cov = (np.eye(3) + rho * pairs) * np.outer(DEVIATIONS, DEVIATIONS)
    return refcases.get("normal-additive", cov=cov.tolist())


@cache
def deltas(pattern, rho):
    return np.asarray(case_with(pattern, rho).reference(digits=5))


def error_of_the_twin(pattern, rho):
    """The root mean square over the inputs."""
    return float(np.sqrt(np.mean((deltas(pattern, rho) - deltas(pattern, 0.0)) ** 2)))


def sampling_error(runs):
    return float(np.sqrt(np.mean(case_with(ALL, 0.0).floor(runs) ** 2)))


def threshold(pattern, runs, sign):
    """The correlation of this sign at which the two errors are equal."""

    def excess(rho):
        return error_of_the_twin(pattern, rho) - sampling_error(runs)

    return optimize.brentq(excess, 0, 0.2 * sign, xtol=1e-4)


def order_changes(pattern):
    """The correlations on either side of 0 at which X3 first overtakes X2."""

    def lead(rho):
        return deltas(pattern, rho)[1] - deltas(pattern, rho)[2]

    ends = [end for end in RANGES[pattern] if lead(end) < 0]
    return [optimize.brentq(lead, 0, end, xtol=1e-3) for end in ends]


def _figure():
    with tempfile.TemporaryDirectory() as folder:
        with drawing(8, 3.2, "", [file := Path(folder, "figure.png")], dpi=110) as figure:
            for axes, pattern in zip(figure.subplots(1, 2, sharey=True), RANGES, strict=True):
                rho = np.linspace(*RANGES[pattern], 77).round(4)
                values = np.array([deltas(pattern, each) for each in rho.tolist()])
                for i, style in enumerate(("-", "--", "-.")):
                    axes.plot(rho, values[:, i], style, color=COLOURS[i], label=f"X{i + 1}")
                    axes.axhline(deltas(pattern, 0.0)[i], color=COLOURS[i], linewidth=0.5)
                axes.set(title=f"Correlation of {pattern}", xlabel="ρ", ylim=(0, 1))
            figure.axes[0].set_ylabel("δ")
            figure.axes[0].legend(loc="upper left")
        return file.read_bytes()


def _ranking(values):
    return " > ".join(f"X{i + 1}" for i in np.argsort(-values))


def _pairs():
    cases = {f"the sum, with ρ = {rho:g}": case_with(ALL, rho) for rho in (-0.4, 0.0, 0.5, 0.9)}
    cases |= {name: refcases.get(name) for name in ("ishigami", "tail-dependence")}
    for label, case in cases.items():
        cells, singles = [], np.asarray(case.reference())
        for pair in ((0, 1), (0, 2), (1, 2)):
            together = float(case.reference(groups=[pair]).values[0])
            cells.append(f"{together:.2f} ({singles[list(pair)].sum():.2f})")
        yield [label, *cells]


def render(_):
    shown = {ALL: (0.0, -0.45, -0.2, 0.2, 0.5, 0.9), ENDS: (-0.9, -0.5, 0.2, 0.5, 0.9)}
    values = [
        [
            *(pattern if rho else "none", f"{rho:g}"),
            *(f"{value:.3f}" for value in deltas(pattern, rho)),
            *(_ranking(deltas(pattern, rho)), f"{error_of_the_twin(pattern, rho):.3f}"),
        ]
        for pattern in shown
        for rho in shown[pattern]
    ]
    thresholds = [
        [
            *(f"{runs:,}", f"{sampling_error(runs):.4f}"),
            *(" and ".join(f"{threshold(p, runs, s):+.3f}" for s in (-1, 1)) for p in RANGES),
        ]
        for runs in RUNS
    ]
    changes = {p: " and ".join(f"{rho:+.2f}" for rho in order_changes(p)) for p in RANGES}
    text = page(
        "# What assuming independence costs",
        "<!-- Written by tests/benchmarks/studies/dependence.py. -->",
        "Borgonovo, Castaings and Tarantola (2011) offer their correlated case as a benchmark of "
        "this assumption. The model is Y = X₁ + X₂ + X₃, of normal inputs with variances 16, 4 and "
        "1. Every value here is exact to the digits shown. An analyst who ignores the correlation "
        "ρ estimates the δ of the case's [independent twin](../docs/conditional.md), which the "
        "thin lines mark.",
        "![δ of each input against the correlation](dependence.png)",
        markdown_table(["correlated", "ρ", "X1", "X2", "X3", "ranking", "error"], values),
        "The error is the root mean square, over the inputs, of the difference from the twin. X3 "
        f"overtakes X2 beyond ρ = {changes[ALL]} if every pair is correlated, and beyond "
        f"{changes[ENDS]} if only X1 and X3 are.",
        "## When it exceeds the sampling error",
        "The sampling error is the twin's [floor](../docs/references.md#the-floor), the "
        "least that an estimator from given rows can have. The table has the correlations at which "
        "the error of the assumption equals it. More runs do not reduce that error.",
        markdown_table(["runs", "sampling error", *RANGES], thresholds),
        "## A pair is not the sum of its two",
        "Each cell has δ of the pair, and in brackets the sum of its members' δ. Positively "
        "correlated inputs say much the same, so their sum overstates the pair. Inputs that "
        "interact or cancel say more together than apart.",
        markdown_table(["case", "X1 and X2", "X1 and X3", "X2 and X3"], list(_pairs())),
    )
    return {RESULTS / "dependence.md": text, RESULTS / "dependence.png": _figure()}


STUDY = Study(list, render)
