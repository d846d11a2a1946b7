"""Taking out of a variable what the given inputs say about its location and its spread.

Conditional δ does not change if a variable is shifted, scaled or bent in a way that depends on the
given inputs alone. So no such step can be wrong, and a good one lets wide slices do the work of
narrow ones.
"""

from collections.abc import Sequence

import numpy as np

from ...shared import Array, Column
from ...shared.ranks import normal_scores
from ..copula.grid import ATOM
from .expansion import ROUNDING, Basis, fit, is_discrete, standardised

_FEWEST_FREE_ROWS = 30
_CLEARLY_MORE = 1.0  # over √N, about the standard error of the entropy that a fit explains
_CLOSE_ENOUGH = 0.03  # of the typical residual: less noise than that would change no count


class Detrended:
    """One variable less its trend in the given inputs, for rows that are in random order.

    Discrete values and atoms stay as they are: less a trend, they would reveal a given input.
    """

    def __init__(self, column: Column, given: Sequence[Basis]) -> None:
        self._given, self._name, self.column = given, column.name, column
        _, self._levels, counts = np.unique(column.values, return_inverse=True, return_counts=True)
        self._is_free = counts[self._levels] <= ATOM * len(self._levels)
        self.is_continuous = self._is_free.sum() >= _FEWEST_FREE_ROWS and not is_discrete(column)
        if self.is_continuous:
            self._values, self._residuals = self._on_the_best_scale(column.values[self._is_free])
            self.column = self._as_column(self._residuals)

    def refitted(self, controls: Sequence[Column]) -> tuple[Column, list[Column]]:
        """The variable after a closer fit, and an index for each of these other inputs.

        Fitting the controls too takes their noise out of the trend, which matters where the
        conditional laws have sharp edges. An index is the fitted effect of one control, with its
        interactions with the given inputs.
        """
        bases, given = [*self._given, *map(Basis, controls)], set(range(len(self._given)))
        enough = _CLOSE_ENOUGH * np.median(np.abs(self._residuals[self._is_free]))
        expansion = fit(bases, self._values, self._is_free, enough)
        trend = expansion.part(given)
        indices = [
            Column(control.name, expansion.part(given | {place}) - trend)
            for place, control in enumerate(controls, len(given))
        ]
        return self._as_column(self._values - trend), indices

    def _less_trend(self, values: Array) -> Array:
        return values - fit(self._given, values, self._is_free).part(range(len(self._given)))

    def _on_the_best_scale(self, free: Array) -> tuple[Array, Array]:
        """The values, their logarithms or their normal scores; and the residuals of those.

        That scale is taken on which the fit explains the most entropy, which no scale changes.
        """
        scales = [free, *([np.log(free)] if free.min() > 0 else []), normal_scores(free)]
        most, found = -np.inf, []
        for scale in scales:
            values = np.zeros(len(self._is_free))
            values[self._is_free] = standardised(scale)
            residuals = self._less_trend(values)
            explained = self._entropy(values) - self._entropy(residuals)
            if explained > most + _CLEARLY_MORE / np.sqrt(len(free)):
                most = explained
                found.append((values, residuals))
        return found[-1]

    def _as_column(self, residuals: Array) -> Column:
        """The residuals in units of their local spread, and beyond them each atom."""
        typical_size = np.median(np.abs(residuals[self._is_free]))
        if typical_size < ROUNDING:
            residuals = np.zeros(len(residuals))
        else:
            # The offset keeps a residual near zero from ruling the fit.
            log_sizes = np.log(np.abs(residuals) + typical_size / 4)
            log_spread = log_sizes - self._less_trend(log_sizes)
            even = residuals * np.exp(log_spread[self._is_free].mean() - log_spread)
            residuals = min(residuals, even, key=self._entropy)
        beyond = 2 * np.abs(residuals[self._is_free]).max() + 1
        return Column(self._name, np.where(self._is_free, residuals, beyond * (1 + self._levels)))

    def _entropy(self, values: Array) -> float:
        """Up to a constant, from the gaps between order statistics (Vasicek's estimator)."""
        ordered = np.sort(values[self._is_free])
        step = max(round(np.sqrt(len(ordered)) / 2), 1)
        return float(np.log(np.maximum(ordered[step:] - ordered[:-step], 1e-300)).mean())
