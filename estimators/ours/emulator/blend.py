"""One estimate from two: the surrogate's δ, and a count of the runs themselves."""

from dataclasses import replace

import numpy as np

from ...shared import Array, Estimate, Fit
from ..copula.count import Count
from .emulated import Emulated

_CLEAR = 2  # of the count's standard errors
# Times the misfit's square: about what a surrogate loses of δ when it blurs a jump. A close one
# can lose next to nothing, so there a higher count is noise.
_MOST_MISSED = 30
_DISCREDITED = 0.05  # a surrogate with less weight may be far off, and must not move the interval
_OVERRULING = 1 - 1e-5  # the level of a count's interval that a surrogate must not fall outside


def blended(
    names: tuple[str, ...],
    counts: list[Count],
    confidence: float | None,
    fit: Fit,
    emulated: Emulated | None = None,
    error: float = 0.0,
    may_overrule: bool = False,
) -> Estimate:
    """Weigh the two by their precisions, where `error` is the count's. The intervals mix likewise.

    With `may_overrule`, the inputs' law is in doubt too, so even an exact surrogate can be wrong.
    """
    values, weights = np.array([count.value for count in counts]), np.zeros(len(counts))
    ends = _intervals(counts, confidence or 0.5)
    if emulated is not None:
        # A held-out count is a lower bound, so what it has above the surrogate was missed.
        noise = _CLEAR * np.array([count.standard_error for count in counts])
        missed = np.clip(values - emulated.values - noise, 0, _MOST_MISSED * emulated.misfit**2)
        weights = error**2 / (error**2 + emulated.error**2 + missed**2)
        if may_overrule:
            least, most = _intervals(counts, _OVERRULING)
            weights *= (least <= emulated.values) & (emulated.values <= most)
        own = emulated.interval(confidence or 0.5)
        # What it fitted to noise may be one input's too. The count's ends limit both allowances.
        own[0] = np.minimum(own[0], np.maximum(own[0] - emulated.misfit, ends[0]))
        own[1] = np.maximum(own[1], np.minimum(own[1] + emulated.hidden, ends[1]))
        values += weights * (emulated.values - values)
        ends += np.maximum(weights - _DISCREDITED, 0) / (1 - _DISCREDITED) * (own - ends)
    low, high = (None, None) if confidence is None else ends
    return Estimate(values, names, low, high, fit=replace(fit, weights=tuple(weights.tolist())))


def _intervals(counts: list[Count], confidence: float) -> Array:
    return np.array([count.cautious_interval(confidence) for count in counts]).T
