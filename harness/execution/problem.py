"""A case as a model-based estimator sees it."""

from collections.abc import Callable
from typing import Any

import numpy as np

import refcases

from .probing import Array, Columns


class Problem:
    """It has no reference, and a model that counts."""

    def __init__(self, case: refcases.Case, model: Callable[[Array], Array]) -> None:
        self.inputs, self.independent, self.model = case.inputs, case.independent, model
        self.sample, self.sample_given = case.sample, case.sample_given
        self.from_unit = case.from_unit


class ProbedProblem:
    """A problem whose inputs a probe has reordered, padded or put in other units."""

    def __init__(self, problem: Problem, columns: Columns, inputs: tuple[str, ...]) -> None:
        self._problem, self._columns = problem, columns
        self.inputs, self.independent = inputs, problem.independent

    def _shown(self, x: Array, rng: np.random.Generator) -> Array:
        return self._columns.show(x, rng.random((len(x), self._columns.padding)))

    def model(self, x: Any) -> Array:
        return self._problem.model(self._columns.undo(x))

    def from_unit(self, u: Array) -> Array:
        x = self._problem.from_unit(self._columns.own(u))
        return self._columns.show(x, np.asarray(u)[:, : self._columns.padding])

    def sample(self, n: int, rng: Any = None, design: str = "random") -> Array:
        rng = np.random.default_rng(rng)
        return self._shown(self._problem.sample(n, rng, design), rng)

    def sample_given(
        self, i: int | str, value: float, n: int, rng: Any = None, design: str = "random"
    ) -> Array:
        column, rng = self.inputs.index(i) if isinstance(i, str) else i, np.random.default_rng(rng)
        if column < self._columns.padding:
            x = self.sample(n, rng, design)
        else:
            fixed = self._columns.undo_one(column, value)
            x = self._shown(self._problem.sample_given(*fixed, n, rng, design), rng)
        x[:, column] = value
        return x
