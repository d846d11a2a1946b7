"""Inputs that the model reads and no estimator sees, such as the noise of a simulator."""

from collections.abc import Collection

import numpy as np

from ..core import Array, CaseError
from .joint import GaussianCopula, InputLaw
from .marginals import at_score, is_discrete


class Hidden:
    """Some of the inputs of the law `whole`. Only a Gaussian copula may tie them to the others."""

    def __init__(self, whole: InputLaw, names: Collection[str]) -> None:
        self.whole = whole
        self.columns = [i for i, name in enumerate(whole.names) if name in names]
        self.shown = [i for i in range(len(whole.names)) if i not in self.columns]
        self.names = tuple(whole.names[i] for i in self.columns)
        # A hidden score is a regression on the shown ones, plus a residual.
        self._slopes: Array = np.zeros((len(self.columns), len(self.shown)))
        self._residual: Array = np.eye(len(self.columns))
        if isinstance(whole, GaussianCopula):
            self._regress(whole.correlation)

    def _regress(self, correlation: Array) -> None:
        own, shown = self.columns, self.shown
        cross = correlation[np.ix_(shown, own)]
        self._slopes = np.linalg.solve(correlation[np.ix_(shown, shown)], cross).T
        self._residual = np.linalg.cholesky(correlation[np.ix_(own, own)] - self._slopes @ cross)
        for k in self._linked():
            if is_discrete(self.whole.marginals[shown[k]]):
                raise CaseError(
                    f"The hidden inputs depend on {self.whole.names[shown[k]]}, which is discrete, "
                    "so its value does not say how to draw them. Show it as a continuous input "
                    "that the model rounds, or drop that correlation."
                )

    def _linked(self) -> list[int]:
        return np.flatnonzero(np.abs(self._slopes).max(axis=0) > 1e-12).tolist()

    def completed(self, x: Array, rng: np.random.Generator) -> Array:
        """Rows of all the inputs: those shown, and new draws of the hidden ones given them."""
        laws = self.whole.marginals
        scores = rng.standard_normal((len(x), len(self.columns))) @ self._residual.T
        for k in self._linked():
            assert isinstance(self.whole, GaussianCopula)
            i = self.shown[k]
            free = rng.standard_normal(len(x)) if self.whole.has_ranges(i) else np.empty(0)
            scores += np.outer(self.whole.score_given(i, x[:, k], free), self._slopes[:, k])
        rows = np.empty((len(x), len(laws)))
        rows[:, self.shown] = x
        for i, score in zip(self.columns, scores.T, strict=True):
            rows[:, i] = at_score(laws[i], score)
        return rows
