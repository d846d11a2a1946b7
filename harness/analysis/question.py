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
from .failures import Failures
from .filtering import Event, Filtered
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
        self,
        runs: Runs,
        outputs: list[pd.Series],
        kept: np.ndarray,
        failures: Failures | None,
        notices: list[str],
    ) -> Analysis:
        """For one output, or for several together."""
        if runs.weights is not None:
            kept = kept & (runs.weights.to_numpy() > 0)
        x, y = (_frame(columns, kept) for columns in (runs.inputs, outputs))
        stated, numbers, weights = (
            c if c is None else c.to_numpy()[kept]
            for c in (runs.blocks, runs.numbers, runs.weights)
        )
        name, filtered, rows = _together(list(y.columns)), None, len(y)
        if self.event and rows:
            y = self.event.holds(y, name).to_frame(name)
            filtered = Filtered(self.event, x, y[name].to_numpy(bool), weights)
            notices += filtered.cautions()
        result, blocks = self._with_blocks(x, y, stated, numbers, weights)
        caution = why_no_sample(x, y) if result.blocks in (None, 1) and stated is None else None
        if caution and result.blocks is None:  # the method takes any rows for a sample
            result = replace(result, values=np.zeros(x.shape[1]), low=None, high=None)
            warnings.warn(caution, estimators.SampleWarning, stacklevel=3)
        elif result.blocks not in (None, rows) and not caution:
            notices.append(
                f"There are {result.sample} of related rows. Each block is held out whole."
            )
        elif self.method == "copula" and weights is None and _suits_an_emulator(result, y):
            notices.append(
                f"With {rows:,} rows, --method emulator-data is often several times as precise, if "
                "the model is smooth."
            )
        table = ranked(result)
        if result.lower_bound is not None:
            table["lower_bound"] = result.lower_bound
        quiet = table["p_value"] > (1 - self.confidence) / len(table)
        if quiet.all() and not (runs.confirmed or caution):
            notices.append(
                "No input shows a clear effect, as none would if the two files' rows were out of "
                "step. No column of both files confirms their pairing."
            )
        if filtered:
            table = table.join(filtered.smirnov(result.blocks or rows))
        facts = (name, rows, self.confidence, tuple(notices), result.sample, result.fit)
        groups = self._of_groups(x, y, blocks, weights) if self.groups and not caution else None
        growth = None
        if self.top:
            estimate = partial(self._estimate, test=False)
            growth = followed(
                x, y, blocks, weights, estimate, result, self.top, self.confidence, self.seed
            )
        return Analysis(
            table,
            *facts,
            self.measure,
            filtered,
            failures,
            caution,
            groups,
            growth,
            result.effective_rows,
        )

    def _of_groups(
        self, x: pd.DataFrame, y: pd.DataFrame, blocks: Any, weights: Any
    ) -> pd.DataFrame:
        settings: dict[str, Any] = {
            "confidence": self.confidence,
            "rng": self.seed,
            "blocks": blocks,
        }
        with warnings.catch_warnings(action="ignore", category=estimators.SampleWarning):  # given
            found = estimators.delta(
                x, y, groups=list(self.groups.values()), weights=weights, **settings
            )
        return group_table(self.groups, found)

    def _estimate(
        self, x: Any, y: Any, blocks: Any, weights: Any = None, test: bool = True
    ) -> estimators.Estimate:
        level = self.confidence if "confidence" in self.accepted else None
        test = test and (self.measure != "delta" or "test" in self.accepted)
        settings: dict[str, Any] = {"confidence": level, "rng": self.seed, "blocks": blocks}
        return estimators.estimate(
            x, y, self.measure, self.method, test=test, weights=weights, **settings
        )

    def _with_blocks(
        self, x: pd.DataFrame, y: pd.DataFrame, stated: Any, numbers: Any, weights: Any
    ) -> tuple[estimators.Estimate, Any]:
        """The estimate, and the blocks that it was given."""
        with warnings.catch_warnings(record=True, action="always") as cautions:
            result = self._estimate(x, y, blocks := stated, weights)
            if stated is None and "blocks" in self.accepted and _marks_blocks(numbers, x, result):
                cautions.clear()
                result = self._estimate(x, y, blocks := numbers, weights)
        for caution in cautions:
            warnings.warn(caution.message, stacklevel=4)
        return result, blocks


def _frame(columns: list[pd.Series], kept: np.ndarray) -> pd.DataFrame:
    rows = slice(None) if kept.all() else kept
    return pd.DataFrame({column.name: column.array[rows] for column in columns}, copy=False)


def _together(names: list[str]) -> str:
    return ", ".join(names) if len(names) <= 3 else f"{names[0]}, …, {names[-1]}"


def _suits_an_emulator(found: estimators.Estimate, y: pd.DataFrame) -> bool:
    few = found.blocks in _FOR_AN_EMULATOR and y.shape[1] == 1
    return few and bool(y.iloc[:, 0].nunique() > len(y) / 2)


def _marks_blocks(numbers: Any, x: pd.DataFrame, found: estimators.Estimate) -> bool:
    """Whether run numbers join rows that the data did not.

    A number that counts the repeats of each point marks no block. So some input must be fixed
    within each run, or else the data must show no blocks of their own.
    """
    if numbers is None or (count := len(pd.unique(numbers))) >= (found.blocks or 0):
        return False
    fixed = (x.groupby(numbers).nunique() <= 1).all() & (x.nunique() > 1)
    return bool(fixed.any() or (found.blocks == len(x) and count >= _ENOUGH_RUNS))
