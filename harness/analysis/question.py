"""What is asked of each output, and the estimates that answer it."""

import warnings
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import estimators
from estimators.shared.layout.detection import why_no_sample

from .convergence import followed
from .failures import Failures, failed
from .filtering import FEW_RUNS, Event, Filtered
from .groups import group_table
from .ranks import ranked
from .result import Analysis
from .runs import Runs

_FOR_AN_EMULATOR = range(32, 1000)  # rows
_ENOUGH_RUNS = 20  # for their numbers to mark blocks on no other evidence


@dataclass(frozen=True)
class Question:
    measure: str
    method: str
    accepted: Collection[str]
    confidence: float
    seed: int
    event: Event | None
    groups: dict[str, list[str]]
    top: int | None  # the ranks to settle, if convergence is to be followed

    def answered(
        self, runs: Runs, y: pd.Series, failures: Failures | None, notices: list[str]
    ) -> Analysis:
        kept, name = ~failed([*runs.inputs, y]), str(y.name)
        x = pd.DataFrame({c.name: c.reset_index(drop=True) for c in runs.inputs}, copy=False)
        y = y.reset_index(drop=True)
        stated, numbers = (
            c if c is None else c.to_numpy()[kept] for c in (runs.blocks, runs.numbers)
        )
        if not kept.all():
            x, y = x[kept], y[kept]
        filtered, rows = None, len(y)
        if self.event and rows:
            y = self.event.holds(y)
            filtered = Filtered(self.event, x, y.to_numpy(bool))
            if (fewer := min(y.sum(), rows - y.sum())) < FEW_RUNS:
                notices.append(f"Only {fewer:.0f} runs lie on one side, so the answer is rough.")
        result, blocks = self._with_blocks(x, y, stated, numbers)
        caution = why_no_sample(x, y) if result.blocks in (None, 1) and stated is None else None
        if caution and result.blocks is None:  # the method takes any rows for a sample
            result = replace(result, values=np.zeros(x.shape[1]), low=None, high=None)
            warnings.warn(caution, estimators.SampleWarning, stacklevel=3)
        elif result.blocks not in (None, rows) and not caution:
            notices.append(
                f"There are {result.sample} of related rows. Each block is held out whole."
            )
        elif self.method == "copula" and result.blocks in _FOR_AN_EMULATOR and _is_continuous(y):
            notices.append(
                f"With {rows:,} rows, --method emulator-data is often several times as precise, if "
                "the model is smooth."
            )
        table = ranked(result)
        quiet = table["p_value"] > (1 - self.confidence) / len(table)
        if quiet.all() and not (runs.confirmed or caution):
            notices.append(
                "No input shows a clear effect, as none would if the two files' rows were out of "
                "step. No column of both files confirms their pairing."
            )
        if filtered:
            table = table.join(filtered.smirnov(result.blocks or rows))
        facts = (name, rows, self.confidence, tuple(notices), result.sample, result.fit)
        groups = self._of_groups(x, y, blocks) if self.groups and not caution else None
        growth = None
        if self.top:
            estimate = partial(self._estimate, test=False)
            growth = followed(x, y, blocks, estimate, result, self.top, self.confidence, self.seed)
        return Analysis(table, *facts, self.measure, filtered, failures, caution, groups, growth)

    def _of_groups(self, x: pd.DataFrame, y: pd.Series, blocks: Any) -> pd.DataFrame:
        settings = {"confidence": self.confidence, "rng": self.seed, "blocks": blocks}
        with warnings.catch_warnings(action="ignore", category=estimators.SampleWarning):  # given
            found = estimators.delta(x, y, groups=list(self.groups.values()), **settings)
        return group_table(self.groups, found)

    def _estimate(self, x: Any, y: Any, blocks: Any, test: bool = True) -> estimators.Estimate:
        level = self.confidence if "confidence" in self.accepted else None
        test = test and (self.measure != "delta" or "test" in self.accepted)
        settings: dict[str, Any] = {"confidence": level, "rng": self.seed, "blocks": blocks}
        return estimators.estimate(x, y, self.measure, self.method, test=test, **settings)

    def _with_blocks(
        self, x: pd.DataFrame, y: pd.Series, stated: Any, numbers: Any
    ) -> tuple[estimators.Estimate, Any]:
        """The estimate, and the blocks that it was given."""
        with warnings.catch_warnings(record=True, action="always") as cautions:
            result = self._estimate(x, y, blocks := stated)
            if stated is None and "blocks" in self.accepted and _marks_blocks(numbers, x, result):
                cautions.clear()
                result = self._estimate(x, y, blocks := numbers)
        for caution in cautions:
            warnings.warn(caution.message, stacklevel=4)
        return result, blocks


def _is_continuous(y: pd.Series) -> bool:
    return bool(y.nunique() > len(y) / 2)


def _marks_blocks(numbers: Any, x: pd.DataFrame, found: estimators.Estimate) -> bool:
    """Whether run numbers join rows that the data did not.

    A number that counts the repeats of each point marks no block. So some input must be fixed
    within each run, or else the data must show no blocks of their own.
    """
    if numbers is None or (count := len(pd.unique(numbers))) >= (found.blocks or 0):
        return False
    fixed = (x.groupby(numbers).nunique() <= 1).all() & (x.nunique() > 1)
    return bool(fixed.any() or (found.blocks == len(x) and count >= _ENOUGH_RUNS))
