"""What the four check files share: their cases, truths, sizes, tolerances and hints.

Each file has its own models and logic, in `templates/`, and gets these as a table of literals.
"""

import json
from typing import Any, NamedTuple

import numpy as np

import refcases


class Setting(NamedTuple):
    small: int  # rows
    large: int


# The small size gets several replicates, and the large one only one.
SETTINGS = {"full": Setting(2048, 65_536), "quick": Setting(256, 2048)}
REPLICATES = 4
# A bias that falls as slowly as N^(−1/8) is under twice its own change over a 32-fold size.
DRIFTS = 2


class Checked(NamedTuple):
    case: str
    kind: str
    # For δ, in the full and the quick setting. "Right" is a round number above the largest error,
    # beyond its drifts, of any estimator in tests/planted that is correct on that case. "Accurate"
    # is about twice the largest of `copula`. results/pack.md measures both.
    right: tuple[float, float]
    accurate: tuple[float, float]
    if_low: str
    if_high: str


_WEIGHTS = "a density or a set of weights may not sum to 1"
_NOISE = "noise may count as an effect, as when the rows in a class or bin do not grow"
CASES = (
    Checked(
        *("inert-inputs", "inert", (0.05, 0.17), (0.02, 0.06)),
        f"the tails may be cut off, or {_WEIGHTS}",
        _NOISE,
    ),
    Checked(
        *("normal-correlated", "dependence", (0.05, 0.17), (0.02, 0.06)),
        "the tails may be cut off, or the inputs' dependence ignored",
        f"classes may be weighed alike although their sizes differ, or {_WEIGHTS}",
    ),
    Checked(
        *("spread-only", "spread", (0.06, 0.17), (0.02, 0.06)),
        "it may see only a shift of the output, and not a change of its spread",
        _NOISE,
    ),
    Checked(
        *("ishigami", "non-monotone", (0.07, 0.26), (0.03, 0.08)),
        "the classes of an input may be too few, or the dependence taken for monotone",
        _NOISE,
    ),
    Checked(
        *("bimodal", "modes", (0.07, 0.38), (0.02, 0.06)),
        "the bandwidth may not shrink, or the densities be taken to cross only twice",
        _NOISE,
    ),
    Checked(
        *("dominant-input", "sharp", (0.14, 0.32), (0.025, 0.06)),
        "bins or bandwidths may not shrink with the sample, or values be capped",
        _NOISE,
    ),
    Checked(
        *("lognormal-multiplicative", "long-tail", (0.28, 0.38), (0.02, 0.06)),
        "one grid or bandwidth may span the whole long tail; ranks or logarithms would mend that",
        "a few extreme rows may rule the estimate; ranks or logarithms would mend that",
    ),
    Checked(
        *("zero-inflated", "ties", (0.12, 0.28), (0.02, 0.06)),
        "a discrete input, or a point mass in the output, may be smoothed away",
        "ties may be broken by the rows' order, or taken for very near neighbours",
    ),
)


def measures() -> list[refcases.Measure]:
    every = map(refcases.describe, refcases.measures())
    return [measure for measure in every if measure.moment_independent]


def _row(checked: Checked, measure: refcases.Measure) -> dict[str, Any] | None:
    case = refcases.get(checked.case)
    if "heavy-tail" in case.tags and not measure.rank_based:
        return None  # no sample of practical size estimates its moments
    if checked.kind == "ties" and measure.name in ("pawn", "pawn-max", "cvm"):
        return None  # authors differ on how to slice a discrete input, and on F at a point mass
    truth = np.asarray(case.reference(measure.name))
    # Errors of another measure have their own size; an unbounded one's grow with its value.
    scale = measure.scale * max(1, truth.max())
    if checked.kind in ("inert", "sharp"):
        scale = max(scale, measure.null_scale)
    tolerances = [round(scale * each, 3) for each in (*checked.right, *checked.accurate)]
    return {
        "measure": measure.name,
        "case": checked.case,
        "truth": ", ".join(f"{value:.5f}" if value else "0" for value in truth),
        "tolerances": ", ".join(map(str, tolerances)),
    }


def context() -> dict[str, Any]:
    """For the templates. Text is quoted as JSON has it, which all four languages read alike."""
    rows = (_row(checked, measure) for measure in measures() for checked in CASES)
    return {
        "rows": [row for row in rows if row],
        "cases": [
            checked._replace(if_low=json.dumps(checked.if_low), if_high=json.dumps(checked.if_high))
            for checked in CASES
        ],
        "kinds": ", ".join(checked.kind for checked in CASES),
        "measures": ", ".join(measure.name for measure in measures()),
        "full": SETTINGS["full"],
        "quick": SETTINGS["quick"],
        "replicates": REPLICATES,
        "drifts": DRIFTS,
    }
