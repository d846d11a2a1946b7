"""What is known about the estimator on trial."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..planning.tasks import Outcome, Task
from ..scoring.accuracy import values_of
from ..scoring.results import Results
from ..storage.manifest import truth
from .rules import Rmse


@dataclass(frozen=True)
class Suite:
    """The labels of the cases, by the part they play in the verdict."""

    counted: list[str]
    fresh: list[str]
    awkward: list[str]


@dataclass(frozen=True)
class Evidence:
    results: Results  # only what was asked for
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

    def rmse(self, case: str) -> Rmse:
        return Rmse(self.final(case) - self.truth(case))

    def answered(self, cases: list[str]) -> list[str]:
        return [case for case in cases if len(self.final(case))]

    def declined(self, case: str) -> int:
        """How many replicates at the largest size the estimator chose not to answer."""
        return int(self.curve(case)["skipped"].iloc[-1])
