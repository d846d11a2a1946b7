"""The catalogue as plain data: each case's description, and its truths as decimal text."""

import contextlib
from itertools import groupby
from typing import Any

import mpmath as mp
import numpy as np
from scipy import stats

import refcases

PROVED_DIGITS, MOST_DIGITS = 30, 15
# A case with more inputs leaves out the companion measures, which would double the pack's size.
MANY_INPUTS = 100
_ALWAYS = ("s1", "st")

HIGHER = ("sharp", "heavy-tail", "multimodal", "atom", "discrete-output")
AVERAGE = ("non-monotone", "spread", "correlation", "many-inputs", "discrete-input", "ranking")


def difficulty(case: refcases.Case) -> str:
    """For an estimator of δ from given rows, in the three grades of NIST's reference datasets."""
    if set(case.tags) & set(HIGHER):
        return "higher"
    return "average" if set(case.tags) & set(AVERAGE) else "lower"


def truths(case: refcases.Case) -> dict[str, dict[str, Any]]:
    """By measure: the values and their error as text, and whether that error is proved."""
    found = {}
    for measure in refcases.measures():
        is_main = refcases.describe(measure).moment_independent or measure in _ALWAYS
        if is_main or len(case.inputs) <= MANY_INPUTS:
            with contextlib.suppress(refcases.NoReference):
                found[measure] = _truth(case, measure)
    return found


def _truth(case: refcases.Case, measure: str) -> dict[str, Any]:
    reference, proved = case.reference(measure), measure == "delta" and case.is_provable
    values = reference.text(PROVED_DIGITS if proved else MOST_DIGITS)
    places = max(len(value.partition(".")[2]) for value in values)
    # One digit that is rounded up, of the error and the rounding together.
    error = reference.error + (mp.mpf(10) ** -places / 2 if places else 0)
    power = int(mp.floor(mp.log10(error))) if error else 0
    bound = f"{int(mp.floor(error / mp.mpf(10) ** power * 1.001)) + 1}e{power}" if error else "0"
    return {"values": values, "error": bound, "proved": proved}


def _law(marginal: Any) -> str:
    """As a call in `scipy.stats`; or, for a law that it lacks, by its quartiles."""
    if not hasattr(stats, marginal.dist.name):
        quartiles = ", ".join(f"{value:.6g}" for value in marginal.ppf([0.25, 0.5, 0.75]))
        return f"as in the formula, with the quartiles {quartiles}"
    words = [f"{value:.15g}" for value in marginal.args]
    words += [f"{name}={value:.15g}" for name, value in marginal.kwds.items()]
    return f"{marginal.dist.name}({', '.join(words)})"


def laws(case: refcases.Case) -> list[dict[str, str]]:
    """Neighbours with one law are listed together."""
    found = []
    for law, members in groupby(zip(case.inputs, map(_law, case.marginals), strict=True), _second):
        first, *others = (name for name, _ in members)
        found.append({"inputs": f"{first} to {others[-1]}" if others else first, "law": law})
    return found


def _second(pair: tuple[str, str]) -> str:
    return pair[1]


def described(case: refcases.Case) -> dict[str, Any]:
    return {
        "formula": case.formula,
        "source": case.source,
        "difficulty": difficulty(case),
        "tags": list(case.tags),
        "inputs": list(case.inputs),
        "laws": laws(case),
        "independent": case.independent,
        "floor": [round(value, 4) or 0 for value in np.asarray(case.floor(1)).tolist()],
        "measures": truths(case),
    }
