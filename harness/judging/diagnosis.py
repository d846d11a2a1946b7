"""A name and a cause for a bias that has stalled, where the evidence singles one out.

It only explains a fault that `trends.py` has shown, and is no evidence of one. A wrong hint costs
its reader more than none. So each needs a sign that the other causes do not give: the result of an
experiment, a case that shows the bias beside a like one that does not, or a fit to all the cases
that no other mistake has.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..planning import probes
from ..planning.settings import arguments, parsed, spelt
from ..storage.manifest import method_of
from . import experiments
from .evidence import Evidence
from .mistakes import BLUR, FACTOR, Mistake, exact_mistakes, fitted_mistakes, misfit
from .rules import FAIL
from .shifts import shifts
from .suite import NORMAL_SUMS, TWO_MODES
from .trends import Trend, pools, trends

UNWEIGHTED = (
    "which uniform inputs mend, as when classes or outer values of unequal probability are not "
    "weighted by it"
)
DEPENDENCE = "as when the inputs' dependence is ignored"
OUTPUT_TAILS_CUT = "as when the output's tails are cut off: they hardly enter its estimates"
INPUT_TAILS_CUT = (
    "as when the tails of an input's law are cut off, or a median is taken over its values and not "
    "the mean: they hardly enter its estimates"
)
BOTH_TAILS_CUT = (
    "as when the tails of the inputs and of the output are cut off, or only an input's central "
    "values are used: neither kind of tail enters its estimates"
)
ENDS_OVERWEIGHTED = (
    "as when the largest separation is taken and not the mean, or an input's extreme values get "
    "too much weight"
)
NOISE_FLOOR = (
    "a noise floor that inert inputs show most, as when the rows in a class, a bin or an inner "
    "sample do not grow with the sample"
)
OVERCORRECTED = (
    "which costs weak inputs most, as when a threshold or a correction for noise does not shrink "
    "with the sample"
)
TOO_SMOOTH = (
    "as when bins or bandwidths do not shrink with the sample, or the classes or terms do not grow"
)
NOT_NORMALISED = (
    "as when a density or a set of weights does not sum to 1: a kernel cut short, a class left "
    "out, or a wrong constant"
)
LONG_TAIL = (
    "which taking the output's logarithm mends, as when one grid or bandwidth spans the whole "
    "range of a long tail"
)

_CLEARLY_BETTER = 2  # a mistake must have so many times less misfit than any other that fits
_MOST_ASTRAY = 0.1  # of the inputs, that may be in doubt if a mistake's values were the truth
_EXCHANGEABLE, _UNLIKE = "uniform-sum", 0.01  # a case, and a difference between its inputs
_OF_UNITS = (probes.NEGATIVE_INPUTS, probes.INPUT_ORIGIN, probes.OUTPUT_ORIGIN)
_NOT_OF_A_METHOD = ("seed", "confidence", "verbose")  # settings that no sample should change


class Diagnosis(NamedTuple):
    name: str = ""  # of what it estimates instead, such as "twice δ"
    cause: str = ""
    shown_by: str = ""  # the pool of inputs that shows that cause best


def diagnose(evidence: Evidence, found: Sequence[Trend]) -> Diagnosis:
    """`found` are the trends of the ordinary cases, among which is a lasting bias."""
    means = np.concatenate([trend.step.mean for trend in found])
    if np.ptp(means) < 0.05 * np.ptp(np.concatenate([trend.truth for trend in found])):
        return Diagnosis("the estimates hardly depend on the data")
    if mistake := _best(exact_mistakes(found, evidence.results.run), found):
        return Diagnosis(mistake.phrase)
    if not evidence.is_plain:  # the other causes are told by how single inputs respond
        return Diagnosis()
    if _is_mended_by_an_origin(evidence) or _tells_like_inputs_apart(evidence, found):
        return Diagnosis()  # `units`, `signs` or `columns` names it

    lasting = _lasting_biases(found)
    if cause := _wrong_weights(evidence, lasting) or _dependence(evidence, found):
        return Diagnosis(cause=cause)
    diagnosis, fixed = _by_its_shape(evidence, found, lasting), fixed_settings(evidence)
    if cause := _cut_tails(evidence, lasting, diagnosis):
        return Diagnosis(cause=cause)
    if fixed and diagnosis.cause in (TOO_SMOOTH, NOISE_FLOOR, OVERCORRECTED):
        return diagnosis._replace(cause=f"{diagnosis.cause}; {fixed}")
    if fixed and diagnosis == Diagnosis():
        return Diagnosis(cause=f"so {fixed}")
    return diagnosis


def fixed_settings(evidence: Evidence) -> str:
    """A clause on the numbers that the user fixed, or that a peer documents as fixed; if any."""
    entry = evidence.results.run["estimators"][evidence.estimator]
    settings = arguments(parsed(entry["spec"])[1]) if entry["spec"] else {}
    numbers = {
        key: value
        for key, value in settings.items()
        if type(value) in (int, float) and key not in _NOT_OF_A_METHOD
    }
    if numbers:
        listed = " and ".join(f"{key}={spelt(value)}" for key, value in numbers.items())
        verb = "grow" if all(value > 1 for value in numbers.values()) else "change"
        return f"the fixed {listed} may need to {verb} with the sample"
    if (method := method_of(entry)) and method.fixed:
        return f"its documented default of {method.fixed} may need to grow with the sample"
    return ""


def _lasting_biases(found: Sequence[Trend]) -> np.ndarray:
    every = [*found, *(pool.trend for pool in pools(found))]
    return np.concatenate([trend.bias[trend.is_inconsistent] for trend in every])


def _is_mended_by_an_origin(evidence: Evidence) -> bool:
    return any(
        experiments.mends(evidence, variant)
        for variant in _OF_UNITS
        if any(shift.status == FAIL for shift in shifts(evidence, variant))
    )


def _tells_like_inputs_apart(evidence: Evidence, found: Sequence[Trend]) -> bool:
    """Whether an input's value depends on its column, which none of the causes below gives."""
    if any(shift.status == FAIL for shift in shifts(evidence, probes.ROTATED)):
        return True
    for trend in found:
        if trend.is_calibrated and trend.case == _EXCHANGEABLE:
            noise = 2 * trend.step.margin(level=1e-4).max()
            return bool(np.ptp(trend.step.mean) > noise + _UNLIKE * trend.scale)
    return False


def _wrong_weights(evidence: Evidence, lasting: np.ndarray) -> str:
    if lasting[np.abs(lasting).argmax()] > 0 and _is_biased_on_normal_inputs(evidence):
        if experiments.mends(evidence, probes.UNIFORM_INPUTS):
            return UNWEIGHTED
        if experiments.overweights_the_ends_of_inputs(evidence):
            return ENDS_OVERWEIGHTED
    return ""


def _cut_tails(evidence: Evidence, lasting: np.ndarray, by_its_shape: Diagnosis) -> str:
    if by_its_shape.cause == NOISE_FLOOR:  # so much noise drowns any response
        return ""
    cut = [v for v in experiments.TRUE_FALLS if experiments.reads_tails(evidence, v) is False]
    if evidence.model_based and cut == [probes.INPUT_TAILS]:
        # A correct double loop may have too few outer values to reach the tails. And to cut them
        # from the inputs is to change the model, which can raise a δ too.
        return INPUT_TAILS_CUT if by_its_shape == Diagnosis() else ""
    if not cut or (lasting > 0).all():
        return ""
    if len(cut) > 1:
        return BOTH_TAILS_CUT
    return OUTPUT_TAILS_CUT if cut == [probes.OUTPUT_TAILS] else INPUT_TAILS_CUT


def _is_biased_on_normal_inputs(evidence: Evidence) -> bool:
    """Only a bias that the experiments' own case has can be mended there."""
    trend = trends(evidence).get(experiments.CASE)
    return trend is not None and bool((trend.is_in_doubt & (trend.bias > 0)).any())


def _dependence(evidence: Evidence, found: Sequence[Trend]) -> str:
    """The dependent cases have the bias, and normal sums of independent inputs have none."""
    named = [trend for trend in found if trend.case not in evidence.suite.drawn]
    dependent = [trend for trend in named if "correlation" in evidence.tags(trend.case)]
    others = [trend for trend in named if "correlation" not in evidence.tags(trend.case)]
    alike = [trend for trend in others if trend.is_calibrated and trend.case in NORMAL_SUMS]
    if not alike or not any(trend.is_inconsistent.any() for trend in dependent):
        return ""
    if len(_lasting_biases(others)):
        return ""
    bias = max(np.abs(trend.bias).max() for trend in dependent)
    elsewhere = max(np.abs(t.step.likely_limit - t.truth).max() for t in alike if t.is_smooth)
    return DEPENDENCE if elsewhere < bias / 3 else ""


def _by_its_shape(evidence: Evidence, found: Sequence[Trend], lasting: np.ndarray) -> Diagnosis:
    """From how the bias varies with the true value, and with the kind of case."""
    mistake = _best(fitted_mistakes(found, evidence.measure), found)
    is_low = bool((lasting < 0).all())
    if mistake and mistake.kind == FACTOR:
        # Coarse classes take a nearly constant share from some measures; from δ they do not.
        if is_low and evidence.measure.name != "delta":
            return Diagnosis()
        is_whole = all(experiments.reads_tails(evidence, v) for v in experiments.TRUE_FALLS)
        return Diagnosis(mistake.phrase, NOT_NORMALISED if is_whole else "")
    if mistake and mistake.kind != BLUR:
        return Diagnosis(mistake.phrase)

    by_strength = {pool.name: pool.trend for pool in pools(found)}
    if len(by_strength) == 3:
        if _is_a_noise_floor(found, **by_strength):
            return Diagnosis(cause=NOISE_FLOOR, shown_by="inert")
        if is_low and _is_overcorrected(by_strength["weak"], by_strength["strong"]):
            return Diagnosis(cause=OVERCORRECTED, shown_by="weak")
    if is_low and (mistake or _merges_two_modes(found, by_strength.get("strong"))):
        return Diagnosis(cause=TOO_SMOOTH)
    return Diagnosis()


def _limiting_bias(pooled: Trend) -> float:
    return float((pooled.step.likely_limit - pooled.truth)[0])


def _is_a_noise_floor(found: Sequence[Trend], inert: Trend, weak: Trend, strong: Trend) -> bool:
    """All inert inputs stay high by much the same amount, and the stronger inputs by less."""
    each = np.concatenate([t.step.mean[t.truth == 0] for t in found if t.is_smooth])
    floor = float(inert.bias[0])
    stays = bool(inert.is_inconsistent[0]) and floor > 0 and each.min() > each.max() / 2
    return stays and weak.bias[0] < floor and strong.bias[0] < floor * 2 / 3


def _is_overcorrected(weak: Trend, strong: Trend) -> bool:
    """The weak inputs lose more than the strong ones; or half their value, twice their share."""
    loses_more = _limiting_bias(weak) < min(_limiting_bias(strong), 0)
    of_weak, of_strong = (-_limiting_bias(each) / each.truth[0] for each in (weak, strong))
    return bool(weak.is_inconsistent[0] and (loses_more or of_weak > max(0.5, 2 * of_strong)))


def _merges_two_modes(found: Sequence[Trend], strong: Trend | None) -> bool:
    """A bandwidth in proportion to the deviation costs every case some, and two modes far more."""
    two_modes = next((trend for trend in found if trend.case == TWO_MODES), None)
    if two_modes is None or strong is None or not strong.is_inconsistent[0]:
        return False
    i = two_modes.worst_input
    share_lost = -two_modes.bias[i] / two_modes.truth[i]
    return bool(two_modes.is_inconsistent[i] and share_lost > -3 * strong.bias[0] / strong.truth[0])


def _best(mistakes: Iterable[Mistake], found: Sequence[Trend]) -> Mistake | None:
    """The one that explains the estimates, if no other does so nearly as well."""
    fitting = [mistake for mistake in mistakes if _explains(mistake, found)]
    if len(fitting) < 2:
        return next(iter(fitting), None)
    shared = [trend for trend in found if all(trend.case in each.values for each in fitting)]
    if not shared:
        return None
    best, second, *_ = sorted(fitting, key=lambda each: misfit(each.values, shared))
    is_clear = _CLEARLY_BETTER * misfit(best.values, shared) < misfit(second.values, shared)
    return best if is_clear else None


def _explains(mistake: Mistake, found: Sequence[Trend]) -> bool:
    """Whether the estimator would be called consistent, were this mistake's values the truth.

    The mistake must also remove two thirds of the lasting biases, and leave residuals of at most a
    sixth of its own size.
    """
    known = [trend for trend in found if trend.case in mistake.values]
    instead = [_with_truth(trend, mistake) for trend in known]
    if len(_lasting_biases(instead)):
        return False
    if np.concatenate([trend.is_in_doubt for trend in instead]).mean() > _MOST_ASTRAY:
        return False
    residuals = np.concatenate([trend.bias for trend in instead])
    if np.linalg.norm(residuals) > np.linalg.norm(np.concatenate([t.truth for t in instead])) / 6:
        return False
    stalled = [trend.is_inconsistent | trend.is_in_doubt for trend in known]
    if not any(each.any() for each in stalled):  # only an average has stalled
        stalled = [np.full(len(trend.truth), trend.is_smooth) for trend in known]
    before, after = (_distance(each, stalled) for each in (known, instead))
    return after < before / 3


def _with_truth(trend: Trend, mistake: Mistake) -> Trend:
    values = mistake.values[trend.case]
    error = trend.truth_error + mistake.slack * np.abs(values - trend.truth)
    return replace(trend, truth=values, truth_error=error)


def _distance(found: Sequence[Trend], chosen: Sequence[np.ndarray]) -> float:
    """From the truths to the means or to their likely limits, whichever are nearer."""
    total = 0.0
    for trend, inputs in zip(found, chosen, strict=True):
        nearer = np.minimum(np.abs(trend.bias), np.abs(trend.step.likely_limit - trend.truth))
        total += float(nearer[inputs].sum())
    return total
