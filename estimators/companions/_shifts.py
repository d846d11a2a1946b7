"""Measures of how one stated sensitivity case shifts the output's law."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from ..shared import Array, EstimatorError, Problem, SampleWarning, Seed
from ..shared.errors import require_budget

_LEAST = 100  # outputs: the histogram then has six bins and two tails
_BIN_POWER = 0.55  # a histogram's bin holds n to this power points


def _sorted(name: str, sample: Any) -> Array:
    values = np.sort(np.ravel(np.asarray(sample, dtype=float)))
    if len(values) < _LEAST or not np.isfinite(values).all():
        raise EstimatorError(f"{name} must hold at least {_LEAST} outputs, all finite.")
    return values


def chun_han_tak(base: Any, case: Any) -> float:
    """The L2 distance between two quantile functions, over the base mean.

    Borgonovo (2007), equation 13. `base` and `case` are samples of the output before and after
    the change: an input fixed, narrowed, or given another law.

    References
    ----------
    Borgonovo, E. (2007). A new uncertainty importance measure. Reliability Engineering and System
    Safety 92, 771–784.

    Examples
    --------
    >>> import numpy as np
    >>> from estimators import companions
    >>> base, other = np.random.default_rng(0).normal(10, 1, size=(2, 20_000))
    >>> round(companions.chun_han_tak(base, other + 1), 2)
    0.1
    """
    before, after = _sorted("base", base), _sorted("case", case)
    if not before.mean():
        raise EstimatorError("The measure divides by the mean of base, which is zero.")
    edges = np.union1d(*(np.linspace(0, 1, len(sample) + 1) for sample in (before, after)))
    middles = (edges[1:] + edges[:-1]) / 2
    first, second = (
        sample[np.minimum(middles * len(sample), len(sample) - 1).astype(int)]
        for sample in (before, after)
    )
    return float(np.sqrt(np.diff(edges) @ (first - second) ** 2) / before.mean())


def kullback_leibler(base: Any, case: Any) -> float:
    """The Park-Ahn measure ∫ f ln(f/g), with f the law of `base` and g that of `case`.

    Borgonovo, Castaings and Tarantola (2011), equation 8. It is infinite if the case rules out
    outputs that the base allows. No sample can prove that. This returns infinity, with a warning,
    when the case's sample ends at a hard edge and the base's goes on well beyond it.

    References
    ----------
    Borgonovo, E., Castaings, W. and Tarantola, S. (2011). Moment independent importance measures:
    new results and analytical test cases. Risk Analysis 31, 404–428.

    Examples
    --------
    >>> import numpy as np
    >>> from estimators import companions
    >>> base, other = np.random.default_rng(0).normal(10, 1, size=(2, 20_000))
    >>> round(companions.kullback_leibler(base, other + 1), 1)
    0.5
    """
    before, after = _sorted("base", base), _sorted("case", case)
    if _overshoots(before, after) or _overshoots(-before[::-1], -after[::-1]):
        warnings.warn(
            "The Park-Ahn measure is infinite: the sensitivity case shrinks the output's support.",
            SampleWarning,
            stacklevel=2,
        )
        return np.inf
    if not (np.diff(before).all() and np.diff(after).all()):
        raise EstimatorError("The Park-Ahn measure needs densities, but some outputs are tied.")
    plain = np.mean(_log_density(before, before) - _log_density(after, before))
    noise = sum(0.5 / len(sample) ** _BIN_POWER for sample in (before, after))
    return max(float(plain - noise), 0.0)


def _overshoots(base: Array, case: Array) -> bool:
    """Whether the upper tail of `case` has an end that `base` passes.

    Excesses over a high threshold are generalised Pareto. Their shape is 0 or nearly so for normal
    or exponential tails, −1/2 for a density that falls linearly to zero, and −1 for a jump.
    From k excesses, a normal tail reads about −0.2, with a standard error of about 1/√k and a
    long lower tail: 6.5 of those keep false alarms under one in a thousand.
    """
    k = max(20, int(len(case) ** 0.65))
    excess = case[-k:] - case[-k - 1]
    steepest_open_tail = min(-0.35, -0.2 - 6.5 / np.sqrt(k))
    if excess.var() and (1 - excess.mean() ** 2 / excess.var()) / 2 > steepest_open_tail:
        return False
    return bool(np.sum(base > case[-1] + 3 * excess.mean()) >= 5)


def _log_density(sample: Array, at: Array) -> Array:
    """A histogram with equal counts, and exponential tails beyond its outer edges."""
    n = len(sample)
    k = int(n**_BIN_POWER)
    ranks = np.linspace(k, n - 1 - k, max(2, n // k - 1)).astype(int)
    edges = sample[ranks]
    inner = np.log(np.diff(ranks) / n / np.diff(edges))
    result = inner[np.clip(np.searchsorted(edges, at) - 1, 0, len(inner) - 1)]
    for beyond, excess in (
        (edges[0] - at, edges[0] - sample[:k]),
        (at - edges[-1], sample[-k:] - edges[-1]),
    ):
        result = np.where(
            beyond > 0, np.log(k / n / excess.mean()) - beyond / excess.mean(), result
        )
    return result


def _at_medians(
    shift: Callable[[Array, Array], float], problem: Problem, budget: int, rng: Seed
) -> Array:
    d, rng = len(problem.inputs), np.random.default_rng(rng)
    require_budget(budget, _LEAST * (d + 1), "This measure")
    n = int(budget) // (d + 1)
    x = problem.sample(n, rng=rng, design="lhs")
    base, medians = problem.model(x), np.quantile(x, 0.5, axis=0, method="lower")
    cases = (problem.sample_given(i, value, n, rng=rng) for i, value in enumerate(medians))
    return np.array([shift(base, problem.model(case)) for case in cases])


def cht_at_medians(problem: Problem, budget: int, rng: Seed = None) -> Array:
    """`chun_han_tak` for the case in which each input in turn is fixed at its median."""
    return _at_medians(chun_han_tak, problem, budget, rng)


def park_ahn_at_medians(problem: Problem, budget: int, rng: Seed = None) -> Array:
    """`kullback_leibler` for the case in which each input in turn is fixed at its median."""
    return _at_medians(kullback_leibler, problem, budget, rng)
