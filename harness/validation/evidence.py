"""What is known about the estimator on trial, and how a noisy figure is held to a limit."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from ..execution.replicate import Outcome, Task
from ..storage.manifest import truth
from ..storage.results import Results
from ..summaries.accuracy import values_of
from .verdict import FAIL, INCONCLUSIVE, PASS

_SURE = 0.99  # one-sided


class Measurement(NamedTuple):
    value: float
    error: float  # standard error
    replicates: int
    least: float = 0.0  # the smallest replicate's figure, where figures cannot be negative

    @classmethod
    def mean_of(cls, values: np.ndarray) -> "Measurement":
        n = len(values)
        return cls(
            float(np.mean(values)),
            float(stats.sem(values)) if n > 1 else np.nan,
            n,
            float(np.min(values)),
        )

    @classmethod
    def rmse_of(cls, errors: np.ndarray) -> "Measurement":
        """From errors of shape (replicates, inputs)."""
        squares = cls.mean_of(np.mean(errors**2, axis=1))
        rmse = np.sqrt(squares.value)
        return cls(rmse, squares.error / (2 * rmse or 1), len(errors), np.sqrt(squares.least))

    def at_most(self, limit: float) -> str:
        """Pass or fail only where Monte Carlo error could not reverse the answer."""
        # Wild errors have a wild standard error too. Markov's inequality needs none.
        if self.least > limit > 0 and (limit / self.least) ** self.replicates < 1 - _SURE:
            return FAIL
        margin = stats.t.ppf(_SURE, self.replicates - 1) * self.error
        if self.value + margin <= limit:
            return PASS
        return FAIL if self.value - margin > limit else INCONCLUSIVE


@dataclass(frozen=True)
class Suite:
    """The labels of the cases, by the part they play in the verdict."""

    counted: list[str]
    fresh: list[str]
    awkward: list[str]


@dataclass(frozen=True)
class Evidence:
    results: Results
    estimator: str
    suite: Suite
    probes: dict[Task, Outcome]

    @property
    def measure(self) -> str:
        return self.results.run["settings"]["measure"]

    @cached_property
    def rows(self) -> pd.DataFrame:
        estimates = self.results.estimates
        return estimates[estimates["estimator"] == self.estimator]

    def truth(self, case: str) -> np.ndarray:
        return truth(self.results.run, case)

    def curve(self, case: str) -> pd.DataFrame:
        """The summary rows of one case, smallest size first."""
        summary = self.results.summary
        return summary[(summary["estimator"] == self.estimator) & (summary["case"] == case)]

    def final_rows(self, case: str) -> pd.DataFrame:
        rows = self.rows[self.rows["case"] == case]
        return rows[rows["size"] == rows["size"].max()]

    def final(self, case: str, column: str = "estimate") -> np.ndarray:
        """The successful replicates at the largest size, as (replicates, inputs)."""
        return values_of(self.final_rows(case), len(self.truth(case)), column)

    def rmse(self, case: str) -> Measurement:
        return Measurement.rmse_of(self.final(case) - self.truth(case))

    def answered(self, cases: list[str]) -> list[str]:
        return [case for case in cases if len(self.final(case))]
