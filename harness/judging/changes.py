"""Whether paired errors rose, by tests that outliers cannot blind. See docs/scores.md."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from .rules import INCONCLUSIVE, allowance, margin

Errors = NDArray[np.float64]
WORSE, BETTER, SAME = "worse", "better", "same"

_TINY = 1e-12  # an error that is only rounding
_FLOOR = 0.1  # of the old median error: below it, a ratio of errors is luck
_EXCLUDED = 0.1  # the doubt with which a rise is ruled out
_CELL_RISE, _OVERALL_RISE = 3, 2  # "same" needs evidence that errors grew by less than these
_SUSPECT, _SUSPECT_RISE = 3, 1.25  # such a rise within this many times alpha is no "same" either


@dataclass(frozen=True)
class Change:
    """The evidence from pairs of errors, each on one sample."""

    logs: Errors  # of each pair's ratio: symmetric about 0 if nothing changed, whatever the tails
    ratio: float  # of the new RMSE to the old
    wildness: float  # the ratio of the largest errors
    rule_out: float = _CELL_RISE  # the rise that "same" must exclude
    tails_explain: bool = False  # the largest new error, given how wild the old errors were

    @property
    def _error(self) -> float:
        return float(stats.sem(self.logs)) if len(self.logs) > 1 else np.inf

    @property
    def p_value(self) -> float:
        """For the direction in which the RMSE moved: the stronger of two tests, doubled.

        A t-test on the logarithms finds a general change. A few wild replicates are found by their
        size: if errors have a mean at all, one run's largest is seldom K times another's, about
        once in K + 1.
        """
        sign, n = (1 if self.ratio > 1 else -1), len(self.logs)
        general = 1.0
        if n > 2 and self.logs.any():
            general = stats.t.sf(sign * self.logs.mean() / max(self._error, 1e-300), n - 1)
        return min(2 * general, 2 / (1 + self.wildness**sign), 1.0)

    def result(self, adjusted_p: float, alpha: float, tolerance: float, tests: int) -> str:
        if adjusted_p < alpha and abs(self.ratio - 1) > tolerance:
            return WORSE if self.ratio > 1 else BETTER
        if not len(self.logs) or self.logs.max() <= np.log1p(tolerance):
            return SAME  # no replicate got worse
        rose = self.ratio > 1 + tolerance
        suspect = adjusted_p < _SUSPECT * alpha and self.ratio > _SUSPECT_RISE
        # An RMSE far beyond what chance allows normal errors is not written off as noise.
        excessive = not self.tails_explain and self.ratio > max(
            _CELL_RISE, allowance(len(self.logs), alpha / tests) ** 0.5
        )
        highest = self.logs.mean() + margin(self._error, len(self.logs), _EXCLUDED)
        open_question = highest > np.log(self.rule_out * (1 + tolerance))
        return INCONCLUSIVE if open_question or (rose and (suspect or excessive)) else SAME


def changes_of(cells: Sequence[tuple[Errors, Errors]]) -> list[Change]:
    """From one estimator's old and new errors: the change in each cell, and last in all of them."""
    peaks = [old.max() / (np.median(old) + _TINY) for old, _ in cells if len(old)]
    usual = float(np.median(peaks)) if peaks else 1.0
    # The heavier the tails, the more their extremes vary: so the square, which is small for normal
    # errors. A median over the cells, so that one wild cell does not excuse the others.
    changes = [_change(old, new, 2 * usual**2) for old, new in cells]
    ratio = stats.gmean([change.ratio for change in changes if len(change.logs)] or [1])
    logs = np.concatenate([change.logs for change in changes])
    return [*changes, Change(logs, ratio, 1, _OVERALL_RISE, tails_explain=True)]


def _change(old: Errors, new: Errors, expected_peak: float) -> Change:
    if not len(old):
        return Change(old, 1, 1)
    floor = _FLOOR * float(np.median(old)) + _TINY
    return Change(
        logs=np.log((new + floor) / (old + floor)),
        ratio=float((np.hypot.reduce(new) + _TINY) / (np.hypot.reduce(old) + _TINY)),
        wildness=(new.max() + floor) / (old.max() + floor),
        tails_explain=bool(new.max() <= expected_peak * np.median(old)),
    )


def holm(p: Errors) -> Errors:
    """p-values adjusted so that their level bounds the chance of any false alarm."""
    order, adjusted = np.argsort(p), np.empty(len(p))
    adjusted[order] = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1))
    return np.minimum(adjusted, 1)


def judged(changes: Sequence[Change], alpha: float, tolerance: float) -> tuple[Errors, list[str]]:
    """The adjusted p-value and the result of each."""
    adjusted = holm(np.array([change.p_value for change in changes]))
    pairs = zip(changes, adjusted, strict=True)
    return adjusted, [change.result(p, alpha, tolerance, len(changes)) for change, p in pairs]
