"""Joint laws of the inputs. Each maps the unit cube to itself, freely or with one input fixed."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
from scipy import special, stats

from ..core import Array
from .marginals import at_score, inside, is_crowded, is_discrete, score_of

Marginals = Mapping[str, Any] | Sequence[Any]  # frozen SciPy distributions, with or without names


class InputLaw:
    """Independent inputs. `quantiles` is a faster `from_unit`, for all columns at once."""

    independent = True

    def __init__(self, marginals: Marginals, quantiles: Callable[[Array], Array] | None = None):
        if not isinstance(marginals, Mapping):
            marginals = {f"X{i + 1}": law for i, law in enumerate(marginals)}
        self.names, self.marginals = tuple(map(str, marginals)), list(marginals.values())
        self._quantiles = quantiles

    def from_unit(self, u: Array) -> Array:
        if self._quantiles:
            return self._quantiles(u)
        return np.column_stack([law.ppf(u[:, i]) for i, law in enumerate(self.marginals)])

    def given(self, u: Array, i: int, value: float) -> Array:
        """Rows whose other inputs have their law given that input `i` has this value."""
        return self.moved(self.from_unit(u), i, value)

    def moved(self, x: Array, i: int, value: float) -> Array:
        """The same, from free rows."""
        return x


class Normal(InputLaw):
    def __init__(self, mean: Array, cov: Array) -> None:
        self.mean, self.cov, self.spread = mean, cov, np.sqrt(np.diag(cov))
        self.independent = bool(np.count_nonzero(cov) == len(cov))
        self._factor = None if self.independent else np.linalg.cholesky(cov)
        super().__init__(list(map(cache(stats.norm), mean, self.spread)))

    def from_unit(self, u: Array) -> Array:
        z = special.ndtri(u)
        return self.mean + (z * self.spread if self._factor is None else z @ self._factor.T)

    def moved(self, x: Array, i: int, value: float) -> Array:
        """Along the regression line, which is exact: its residuals are independent of input `i`."""
        return x + np.outer(value - x[:, i], self.cov[i] / self.cov[i, i])


class Lognormal(InputLaw):
    def __init__(self, logs: Normal) -> None:
        self._logs, self.independent = logs, logs.independent
        pairs = zip(logs.spread, logs.mean, strict=True)
        super().__init__([stats.lognorm(spread, scale=np.exp(mean)) for spread, mean in pairs])

    def from_unit(self, u: Array) -> Array:
        return np.exp(self._logs.from_unit(u))

    def moved(self, x: Array, i: int, value: float) -> Array:
        return np.exp(self._logs.moved(np.log(x), i, math.log(value)))


class GaussianCopula(InputLaw):
    """Each input is a rising function of its normal score, and the scores are correlated."""

    independent = False

    def __init__(self, marginals: Marginals, correlation: Array) -> None:
        super().__init__(marginals)
        self.correlation, self.factor = correlation, np.linalg.cholesky(correlation)
        self._has_ranges: dict[int, bool] = {}

    def scores(self, u: Array) -> Array:
        return special.ndtri(u) @ self.factor.T

    def from_unit(self, u: Array) -> Array:
        return self._at_scores(self.scores(u))

    def _at_scores(self, z: Array) -> Array:
        return np.column_stack([at_score(law, z[:, i]) for i, law in enumerate(self.marginals)])

    def score_given(self, i: int, value: Array | float, free: Array) -> Array:
        """Input i's score given its value. If that leaves a range, `free` fills it."""
        if self.has_ranges(i):
            return score_of(self.marginals[i], value, free)
        return special.ndtri(inside(self.marginals[i].cdf(value)))

    def has_ranges(self, i: int) -> bool:
        """Whether one value of this input can stand for a range of scores."""
        if i not in self._has_ranges:
            self._has_ranges[i] = is_discrete(self.marginals[i]) or is_crowded(self.marginals[i])
        return self._has_ranges[i]

    def given(self, u: Array, i: int, value: float) -> Array:
        """The scores move along their regression line, as normal inputs do."""
        z = self.scores(u)
        move = self.score_given(i, value, z[:, i]) - z[:, i]
        return self._at_scores(z + np.outer(move, self.correlation[i]))
