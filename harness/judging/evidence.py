"""What is known about the estimator on trial."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

import refcases

from ..planning.tasks import LARGER, Outcome, Task
from ..reporting.commands import replay_command
from ..scoring.accuracy import values_of
from ..scoring.results import Results
from ..storage.manifest import truth
from ..text import slug
from .rules import Rmse
from .thresholds import Thresholds, relative_size

_OUT_OF_RESOURCES = re.compile(
    r"^timeout|died: Killed|MemoryError|bad_alloc|out of memory|(cannot|unable to) allocate", re.I
)


@dataclass(frozen=True)
class Suite:
    """The labels of the cases, by the part they play in the verdict."""

    counted: list[str]
    fresh: list[str]
    awkward: list[str]
    telling: list[str] = field(default_factory=list)  # too hard for `accuracy`: see `suite.TELLING`
    # For `fresh` alone: on a model drawn at random, a slow method may not show its limit.
    generated: list[str] = field(default_factory=list)

    @property
    def drawn(self) -> list[str]:
        """All that no estimator can have seen."""
        return self.fresh + self.generated


class Probed(NamedTuple):
    """A probe, and the estimates of the replicate that it changed."""

    task: Task
    before: np.ndarray
    outcome: Outcome


def shows_a_fault(status: str) -> bool:
    """Whether it is a failure that more time or memory would not mend."""
    return not (status == "ok" or status.startswith("skipped") or _OUT_OF_RESOURCES.search(status))


def sample_file(task: Task) -> str:
    """Where an export has this task's sample."""
    variant = task.variant and f"-{task.variant}"
    return f"samples/{slug(task.case)}-n{task.size}-r{task.replicate}{variant}.csv"


@dataclass(frozen=True)
class Evidence:
    results: Results  # only what was asked for
    estimator: str
    suite: Suite
    probes: Mapping[Task, Outcome]  # every task that has a variant
    limits: Thresholds
    strict: bool = False

    def with_probes(self, more: Mapping[Task, Outcome]) -> "Evidence":
        return replace(self, probes={**self.probes, **more})

    # The run.

    @property
    def measure(self) -> refcases.Measure:
        return refcases.describe(self.results.run["settings"]["measure"])

    @property
    def model_based(self) -> bool:
        return self.results.run["estimators"][self.estimator]["model_based"]

    @property
    def is_a_sheet(self) -> bool:
        return not self.results.run["estimators"][self.estimator]["spec"]

    @property
    def cases(self) -> list[str]:
        """Those that correctness is judged on."""
        suite = self.suite
        return [*suite.counted, *suite.telling, *suite.fresh, *suite.awkward * self.strict]

    def replay(self, task: Task, truth: bool = False) -> str:
        """The command that gives this task's answer again; for a sheet, the sample's file."""
        if self.is_a_sheet:
            return sample_file(task)
        variant = "" if task.variant == LARGER else task.variant
        return replay_command(self.results.run, task, variant, truth)

    # The truth.

    def inputs(self, case: str) -> list[str]:
        return self.results.run["cases"][case]["inputs"]

    def is_built_in(self, case: str) -> bool:
        """A user's case may have the label of a built-in one."""
        return not self.results.run["cases"][case]["fingerprint"]

    def tags(self, case: str) -> set[str]:
        return set(self.results.run["cases"][case].get("tags", ()))

    def truth(self, case: str) -> np.ndarray:
        return truth(self.results.run, case)

    def truth_error(self, case: str) -> float:
        return self.results.run["cases"][case]["error"]

    def size_of_truth(self, case: str) -> float:
        return relative_size(self.truth(case), self.truth_error(case), self.measure)

    def limit(self, name: str, case: str) -> float:
        """A threshold on errors, for this case."""
        return self.limits.on_errors(name, self.size_of_truth(case))

    # The stored replicates.

    @cached_property
    def rows(self) -> pd.DataFrame:
        estimates = self.results.estimates
        return estimates[estimates["estimator"] == self.estimator]

    @cached_property
    def _cells(self) -> dict[str, dict[int, pd.DataFrame]]:
        cells: dict[str, dict[int, pd.DataFrame]] = {}
        for (case, size), rows in self.rows.groupby(["case", "size"], observed=True):
            cells.setdefault(case, {})[int(size)] = rows
        return cells

    def largest(self, case: str) -> int:
        return max(self._cells[case])

    def curve(self, case: str) -> pd.DataFrame:
        """The summary rows of one case, smallest size first."""
        summary = self.results.summary
        return summary[(summary["estimator"] == self.estimator) & (summary["case"] == case)]

    def final(self, case: str, column: str = "estimate") -> np.ndarray:
        """The successful replicates at the largest stored size, as (replicates, inputs)."""
        return values_of(self._cells[case][self.largest(case)], len(self.inputs(case)), column)

    def rmse(self, case: str) -> Rmse:
        return Rmse(self.final(case) - self.truth(case))

    def answered(self, cases: list[str]) -> list[str]:
        return [case for case in cases if len(self.final(case))]

    def declined(self, case: str) -> int:
        """How many replicates at the largest size the estimator chose not to answer."""
        return int(self.curve(case)["skipped"].iloc[-1])

    # With those at larger sizes.

    @cached_property
    def answers(self) -> dict[str, dict[int, dict[int, Outcome]]]:
        """Every replicate's outcome, by case, size and number, each in rising order."""
        found: dict[str, dict[int, dict[int, Outcome]]] = {}
        for case, cells in self._cells.items():
            found[case] = {size: _outcomes(rows) for size, rows in sorted(cells.items())}
        for task in sorted(task for task in self.probes if task.variant == LARGER):
            found[task.case].setdefault(task.size, {})[task.replicate] = self.probes[task]
        return found

    def estimates(self, case: str, size: int) -> np.ndarray:
        """The successful replicates, as (replicates, inputs)."""
        values = [o.values for o in self.answers[case][size].values() if o.values is not None]
        return np.clip(np.reshape(values, (-1, len(self.inputs(case)))), -1e50, 1e50)

    def probed(self, variant: str) -> list[Probed]:
        """The probes of this kind whose replicate had an answer."""
        found = []
        for task in sorted(task for task in self.probes if task.variant == variant):
            before = self.answers[task.case].get(task.size, {}).get(task.replicate)
            if before and before.values is not None:
                found.append(Probed(task, np.array(before.values), self.probes[task]))
        return found


def _outcomes(cell: pd.DataFrame) -> dict[int, Outcome]:
    """From the rows of one case and size, which are in order of replicate."""
    numbers, starts = np.unique(cell["replicate"], return_index=True)
    columns = cell[["estimate", "low", "high"]].to_numpy().reshape(len(numbers), -1, 3)
    statuses, seconds = (cell[name].to_numpy()[starts] for name in ("status", "seconds"))
    found = {}
    for number, status, time, block in zip(numbers, statuses, seconds, columns, strict=True):
        values, low, high = (None if np.isnan(part).any() else part.tolist() for part in block.T)
        found[int(number)] = Outcome(status, values, low, high, seconds=float(time))
    return found
