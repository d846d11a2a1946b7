"""A name for a bias that has stalled: the familiar mistake that would give these estimates.

It only names a fault that `extrapolation.py` has shown, and is no evidence of one.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

import refcases

from ..planning.subjects import builtin_case
from ..text import significant
from .extrapolation import Trend

Array = np.ndarray

_NEIGHBOURS = {
    "delta": "δ",
    "kuiper": "Kuiper's distance",
    "ks": "the Kolmogorov–Smirnov distance",
    "pawn": "the median PAWN index",
    "pawn-max": "the maximum PAWN index",
    "cvm": "the Cramér–von Mises index",
    "wasserstein": "the Wasserstein index",
    "hellinger": "the Hellinger index",
    "mutual-information": "the mutual information",
    "hsic": "HSIC",
    "s1": "the first-order Sobol' index",
    "st": "the total Sobol' index",
    "pearson": "the size of Pearson's correlation",
    "spearman": "the size of Spearman's correlation",
}
_MISTAKES: dict[str, Callable[[Array], Array]] = {
    "the square of {}": np.square,
    "the square root of {}": lambda t: np.sqrt(np.abs(t)),
    "1 − {}": lambda t: 1 - t,
    "{}, with the inputs in reversed order": lambda t: t[::-1],
    "{}, sorted by size and not in the inputs' order": lambda t: np.sort(t)[::-1],
    "{}, sorted upwards and not in the inputs' order": np.sort,
    "each input gets the {} of the one before it": lambda t: np.roll(t, 1),
    "each input gets the {} of the one after it": lambda t: np.roll(t, -1),
    "{}, rescaled to sum to 1": lambda t: t / (t.sum() or 1),
    "{}, rescaled so that the largest is 1": lambda t: t / (t.max() or 1),
}
_FACTORS = {2: "twice {}: is the factor ½ missing?", 0.5: "half of {}", 100: "{} in per cent"}
_NEAR = 0.08  # a fitted factor this close to a familiar one, relatively, is taken for it
_FITTED = 1.5  # a name with a fitted number must fit this many times better than one without


class _Candidate(NamedTuple):
    phrase: str
    values: dict[str, Array]  # by case
    handicap: float = 1.0


def diagnose(trends: Sequence[Trend], measure: refcases.Measure) -> str | None:
    """The phrase for the candidate that fits best, of those that explain the stalled biases."""
    means, truths = (np.concatenate([getattr(t, k) for t in trends]) for k in ("mean", "truth"))
    if np.ptp(means) < 0.05 * np.ptp(truths):
        return "the estimates hardly depend on the data"
    candidates = [*_neighbours(trends, measure), *_mistakes(trends, measure.symbol)]
    fitting = [c for c in candidates if _explains(c, trends)]
    best = min(fitting, key=lambda c: _misfit(c, trends) * c.handicap, default=None)
    return best and best.phrase


def _weights(trend: Trend) -> Array:
    """A mean that is still drifting says less about its limit."""
    return (
        np.abs(trend.drift) + trend.standard_error + trend.typical_drift + 0.002 * trend.scale
    ) ** -2


def _misfit(candidate: _Candidate, trends: Sequence[Trend]) -> float:
    known = [t for t in trends if t.case in candidate.values]
    squares = [_weights(t) * (t.mean - candidate.values[t.case]) ** 2 for t in known]
    return float(np.concatenate(squares).mean())


def _explains(candidate: _Candidate, trends: Sequence[Trend]) -> bool:
    """Whether the estimates are near it and heading for it, the stalled ones above all.

    It must remove two thirds of the stalled biases, leave residuals of at most a sixth of its own
    size, and be the limit of 95% of the inputs.
    """
    known = [(t, candidate.values[t.case]) for t in trends if t.case in candidate.values]
    before = sum(np.abs(t.mean - t.truth)[t.is_inconsistent].sum() for t, _ in known)
    after = sum(np.abs(t.mean - values)[t.is_inconsistent].sum() for t, values in known)
    if not after < before / 3:
        return False
    residuals = np.concatenate([t.mean - values for t, values in known])
    if np.linalg.norm(residuals) > np.linalg.norm(np.concatenate([v for _, v in known])) / 6:
        return False
    astray = [t.unexplained_distance(values) > 0.02 * np.abs(values) for t, values in known]
    return bool(np.concatenate(astray).mean() <= 0.05)


def _neighbours(trends: Sequence[Trend], measure: refcases.Measure) -> Iterator[_Candidate]:
    """On the catalogue's own cases, whose references are at hand."""
    cases = [t.case for t in trends if t.built_in and t.case in refcases.names()]
    for name, words in _NEIGHBOURS.items():
        if name == measure.name:
            continue
        values = {case: v for case in cases if (v := _sizes_of(name, case)) is not None}
        if len(values) >= 0.75 * len(cases):  # on a few cases, many measures agree
            yield _Candidate(f"agrees with {words}, not with {measure.symbol}", values)


@cache
def _sizes_of(measure: str, label: str) -> Array | None:
    """A measure's true values without their signs; None if no sample could show them."""
    case = builtin_case(label)
    if "heavy-tail" in case.tags and not refcases.describe(measure).rank_based:
        return None
    try:
        return np.abs(np.asarray(case.reference(measure)))
    except refcases.NoReference:
        return None


def _mistakes(trends: Sequence[Trend], symbol: str) -> Iterator[_Candidate]:
    def of(phrase: str, mistake: Callable[[Array], Array], handicap: float = 1) -> _Candidate:
        return _Candidate(
            phrase.format(symbol), {t.case: mistake(t.truth) for t in trends}, handicap
        )

    yield from (of(*named) for named in _MISTAKES.items())
    means, truths = (np.concatenate([getattr(t, k) for t in trends]) for k in ("mean", "truth"))
    weights = np.concatenate([_weights(trend) for trend in trends])
    factor = (weights * truths) @ means / ((weights * truths) @ truths or 1)
    familiar = [words for value, words in _FACTORS.items() if abs(factor / value - 1) < _NEAR]
    phrase = familiar[0] if familiar else f"about {factor:.2f} times {{}}"
    yield of(phrase, lambda t: factor * t, 1 if familiar else _FITTED)
    shift = np.average(means - truths, weights=weights)
    phrase = f"{{}} {'plus' if shift > 0 else 'less'} about {significant(abs(shift))}"
    yield of(phrase, lambda t: np.maximum(t + shift, min(means.min(), 0)), _FITTED)
    top, bottom = means.max(), means.min()
    # Only a round number: a coarse grid has a largest value too, and that is another fault.
    if np.isclose(top, top.round(4), 0, 1e-9):
        yield of(f"estimates are capped at {top:g}", lambda t: np.minimum(t, top), _FITTED)
    if np.isclose(bottom, bottom.round(4), 0, 1e-9):
        yield of(f"estimates never fall below {bottom:g}", lambda t: np.maximum(t, bottom), _FITTED)
    cut = truths[np.abs(means) < 0.2 * truths].max(initial=0)
    yield of(f"values of up to {cut:.2g} are reported as 0", lambda t: t * (t > cut), _FITTED)
