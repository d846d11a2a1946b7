"""Familiar mistakes, each as the values that an estimator which made it would tend to."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from scipy import special

import refcases

from ..planning.question import Question
from ..planning.subjects import builtin_case
from ..storage.manifest import Manifest
from ..text import significant
from .suite import NORMAL_SUMS
from .trends import Trend, pools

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
# A limit may be off by this share of the bias that a mistake would cause. A blur is only a model of
# what classes, bins and kernels do.
_SLACK, _SLACK_OF_A_BLUR, _LEAST_SLACK = 0.1, 0.25, 0.01

FACTOR, BLUR = "factor", "blur"


class Mistake(NamedTuple):
    phrase: str
    values: dict[str, Array]  # by case. It says nothing of a case that it lacks
    kind: str = ""  # `FACTOR` or `BLUR`, for those that have a cause to go with them
    slack: float = _SLACK


def uncertainty(trend: Trend) -> Array:
    """Of each likely limit. A mean that is still drifting says less about it."""
    step = trend.step
    return np.abs(step.drift) / 2 + 2 * step.standard_error + 0.002 * trend.scale


def misfit(values: dict[str, Array], found: Sequence[Trend]) -> float:
    """The mean square of the likely limits' distances from these values, in their uncertainties."""
    known = [trend for trend in found if trend.case in values]
    distances = [(t.step.likely_limit - values[t.case]) / uncertainty(t) for t in known]
    return float(np.square(np.concatenate(distances)).mean())


def _mapped(found: Sequence[Trend], change: Callable[[Array], Array]) -> dict[str, Array]:
    return {trend.case: change(trend.truth) for trend in found}


def _fitted(found: Sequence[Trend]) -> tuple[float, float]:
    """The factor, and apart from it the shift, that bring the truths nearest to the limits."""
    limits = np.concatenate([trend.step.likely_limit for trend in found])
    truths = np.concatenate([trend.truth for trend in found])
    weights = np.concatenate([uncertainty(trend) ** -2 for trend in found])
    factor = (weights * truths) @ limits / ((weights * truths) @ truths or 1)
    is_free = (truths > 0) | (limits != 0)  # and not an inert input that was cut off at zero
    shift = np.average((limits - truths)[is_free], weights=weights[is_free]) if is_free.any() else 0
    return float(factor), float(shift)


def _other_measures(found: Sequence[Trend], measure: refcases.Measure) -> Iterator[Mistake]:
    cases = [t.case for t in found if t.is_calibrated and t.case in refcases.names()]
    for name, words in _NEIGHBOURS.items():
        if name != measure.name and cases:
            values = {case: v for case in cases if (v := _sizes_of(name, case)) is not None}
            if len(values) >= 0.75 * len(cases):  # on a few cases, many measures agree
                yield Mistake(f"agrees with {words}, not with {measure.symbol}", values)


def _unconditional(found: Sequence[Trend], measure: refcases.Measure, run: Manifest) -> Mistake:
    values = {}
    for label in (trend.case for trend in found if trend.is_calibrated):
        case, scored = builtin_case(label), run["cases"][label]["inputs"]
        values[label] = np.asarray(case.reference(measure.name))[np.isin(case.inputs, scored)]
    return Mistake(f"agrees with plain {measure.symbol}, as if nothing were given", values)


def exact_mistakes(found: Sequence[Trend], run: Manifest) -> Iterator[Mistake]:
    """Those with no number to fit."""
    measure, question = refcases.describe(run["settings"]["measure"]), Question.of_run(run)
    if question.keyword is None:
        yield from _other_measures(found, measure)
    elif question.given and any(trend.is_calibrated for trend in found):
        yield _unconditional(found, measure, run)
    for phrase, change in _MISTAKES.items():
        yield Mistake(phrase.format(measure.symbol), _mapped(found, change))
    factor, _ = _fitted(found)
    for familiar, phrase in _FACTORS.items():
        if abs(factor / familiar - 1) < _NEAR:
            yield Mistake(phrase.format(measure.symbol), _mapped(found, lambda t: factor * t))
    means = np.concatenate([trend.step.mean for trend in found])
    top, bottom = means.max(), means.min()
    # Only a round number: a coarse grid has a largest value too, and that is another fault.
    if np.isclose(top, top.round(4), 0, 1e-9):
        phrase = f"estimates are capped at {top:g}"
        yield Mistake(phrase, _mapped(found, lambda t: t.clip(None, top)))
    if np.isclose(bottom, bottom.round(4), 0, 1e-9):
        phrase = f"estimates never fall below {bottom:g}"
        yield Mistake(phrase, _mapped(found, lambda t: t.clip(bottom)))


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


def fitted_mistakes(found: Sequence[Trend], measure: refcases.Measure) -> Iterator[Mistake]:
    """Those with one number, which is fitted on the smooth cases if there are enough of them."""
    smooth = [trend for trend in found if trend.is_smooth] if pools(found) else found
    factor, shift = _fitted(smooth)
    phrase = f"about {factor:.2f} times {measure.symbol}"
    yield Mistake(phrase, _mapped(found, lambda t: factor * t), FACTOR)

    means = np.concatenate([trend.step.mean for trend in found])
    truths, least = np.concatenate([trend.truth for trend in found]), min(means.min(), 0)
    phrase = f"{measure.symbol} {'plus' if shift > 0 else 'less'} about {significant(abs(shift))}"
    yield Mistake(phrase, _mapped(found, lambda t: np.maximum(t + shift, least)))
    if cut := truths[np.abs(means) < 0.2 * truths].max(initial=0):
        phrase = f"values of up to {cut:.2g} are reported as 0"
        yield Mistake(phrase, _mapped(found, lambda t: t * (t > cut)))

    normal = [trend for trend in found if trend.is_calibrated and trend.case in NORMAL_SUMS]
    if measure.name == "delta" and normal:
        kept = 1 - np.geomspace(1e-4, 0.6, 80)
        blurs = [_mapped(normal, partial(_blurred, kept=each)) for each in kept]
        best = min(blurs, key=lambda values: misfit(values, normal))
        if all(_is_near(trend, best[trend.case]) for trend in normal):
            yield Mistake("", best, BLUR, _SLACK_OF_A_BLUR)


def _is_near(trend: Trend, values: Array) -> bool:
    allowed = _SLACK_OF_A_BLUR * np.abs(values - trend.truth) + 2 * uncertainty(trend)
    is_strong = trend.truth >= trend.truth.max() / 2  # noise outweighs a blur on the others
    distances = np.abs(trend.step.likely_limit - values)
    return bool((distances <= allowed + _LEAST_SLACK)[is_strong].all())


def _blurred(deltas: Array, kept: float) -> Array:
    """δ of normal pairs whose correlations keep only this share, as if noise were added to both.

    Classes, bins or kernels of a fixed width act much like that: they cost a weak input little, and
    one that nearly fixes the output a great deal.
    """
    correlations, of_pairs = _normal_pairs()
    return np.interp(kept * np.interp(deltas, of_pairs, correlations), correlations, of_pairs)


@cache
def _normal_pairs() -> tuple[Array, Array]:
    """Correlations, and δ of a normal pair with each, from the CDFs where the densities cross."""
    rho = np.sin(np.linspace(0, np.pi / 2, 200))[1:-1, None]
    x = special.ndtri((np.arange(400) + 0.5) / 400)
    variance = 1 - rho**2
    reach = np.sqrt(variance * (x**2 - np.log(variance)))
    ends = [(x - reach) / rho, (x + reach) / rho]
    gaps = [special.ndtr((y - rho * x) / np.sqrt(variance)) - special.ndtr(y) for y in ends]
    return np.r_[0, rho.ravel(), 1], np.r_[0, (gaps[1] - gaps[0]).mean(axis=1), 1]
