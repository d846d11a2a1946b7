"""What is asked of each output, and the estimates that answer it."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

import estimators
import refcases

from ..reading.runs import Runs
from .convergence import followed
from .failures import Failures
from .filtering import Event, Filtered
from .groups import group_table
from .ranks import ranked
from .result import Analysis
from .sample import Sample, frame

_FOR_AN_EMULATOR = range(32, 1000)  # rows


@dataclass(frozen=True)
class Question:
    measure: str
    method: str
    accepted: Collection[str]
    confidence: float
    seed: int
    event: Event | None
    groups: dict[str, list[str]]
    given: list[str]
    top: int | None  # the ranks to settle, if convergence is to be followed

    def answered(
        self,
        runs: Runs,
        sample: Sample,
        outputs: list[pd.Series],
        failures: Failures | None,
        notices: list[str],
    ) -> Analysis:
        """For one output, or for several together."""
        x, y, design, weights = sample.x, frame(outputs, sample.kept), sample.design, sample.weights
        name, filtered = _together(list(y.columns)), None
        if self.event:
            y = self.event.holds(y, name).to_frame(name)
            filtered = Filtered(self.event, x, y[name].to_numpy(bool), weights)
            notices = notices + filtered.cautions()
        is_constant = bool((y.nunique() == 1).all())
        result = self._estimate(x, y, design, weights) if design.is_a_sample else self._nothing(x)
        result = _without(result, self.given)
        table = ranked(result)
        if result.lower_bound is not None:
            table["lower_bound"] = result.lower_bound
        if filtered and not self.given:  # the Smirnov test holds nothing fixed
            table = table.join(filtered.smirnov(design.blocks))
        if is_constant:
            notices = [*notices, f"The output {name!r} is constant: it is always {y.iloc[0, 0]}."]
        elif design.is_a_sample:
            notices = notices + self._remarks(runs, sample, y, result)

        groups = growth = None
        if self.groups and design.is_a_sample:
            found = estimators.delta(
                *(x, y, "copula", self.confidence, self.seed),
                groups=list(self.groups.values()),
                blocks=design,
                weights=weights,
            )
            groups = group_table(self.groups, found)
        if self.top:
            estimate = partial(self._estimate, test=False)
            growth = followed(
                x, y, design, weights, estimate, result, self.top, self.confidence, self.seed
            )
        return Analysis(
            *(table, name, len(y), self.confidence, tuple(notices), result.sample, result.fit),
            measure=self.measure,
            filtered=filtered,
            failures=failures,
            caution=None if design.is_a_sample else design.remark,
            groups=groups,
            convergence=growth,
            effective_rows=result.effective_rows,
            summary=runs.summary,
            constant=is_constant,
            given=tuple(self.given),
        )

    def _estimate(
        self, x: Any, y: Any, blocks: Any, weights: Any = None, test: bool = True
    ) -> estimators.Estimate:
        level = self.confidence if "confidence" in self.accepted else None
        test = test and (self.measure != "delta" or "test" in self.accepted)
        settings: dict[str, Any] = {"confidence": level, "rng": self.seed, "blocks": blocks}
        if self.given:
            return estimators.delta(
                x, y, self.method, given=self.given, weights=weights, **settings
            )
        return estimators.estimate(
            x, y, self.measure, self.method, test=test, weights=weights, **settings
        )

    def _nothing(self, x: pd.DataFrame) -> estimators.Estimate:
        """The answer from rows that are no sample, for which no estimator is run."""
        zeros, names = np.zeros(x.shape[1]), tuple(x.columns)
        if "confidence" not in self.accepted:
            return estimators.Estimate(zeros, names, measure=self.measure)
        highest, sample = refcases.describe(self.measure).high, f"{len(x):,} rows in 1 block"
        return estimators.Estimate(
            zeros, names, zeros, zeros + highest, zeros + 1, self.measure, sample
        )

    def _remarks(
        self, runs: Runs, sample: Sample, y: pd.DataFrame, result: estimators.Estimate
    ) -> list[str]:
        remarks, blocks = [], sample.design.blocks
        is_continuous = y.shape[1] == 1 and y.iloc[:, 0].nunique() > len(y) / 2
        suits_an_emulator = is_continuous and blocks in _FOR_AN_EMULATOR
        if self.given:
            if blocks < len(y):
                remarks.append(f"There are {result.sample} of related rows. One of each is used.")
        elif blocks < len(y) and "blocks" in self.accepted:
            remarks.append(
                f"There are {result.sample} of related rows. Each block is held out whole."
            )
        elif blocks < len(y):
            remarks.append(
                f"The rows form {blocks:,} blocks of related rows, but {self.method} takes them as "
                "independent, so it may read high."
            )
        elif self.method == "copula" and suits_an_emulator and sample.weights is None:
            remarks.append(
                f"With {blocks:,} rows, --method emulator-data is often several times as precise, "
                "if the model is smooth."
            )
        level = (1 - self.confidence) / len(result)
        if not runs.confirmed and result.p_values is not None and (result.p_values > level).all():
            remarks.append(
                "No input shows a clear effect, as none would if the two files' rows were out of "
                "step. No column of both files confirms their pairing."
            )
        return remarks


def _without(estimate: estimators.Estimate, names: Collection[str]) -> estimators.Estimate:
    is_kept = [name not in names for name in estimate.names]
    parts = {name: part for name, part in vars(estimate).items() if isinstance(part, np.ndarray)}
    kept: dict[str, Any] = {name: part[is_kept] for name, part in parts.items()}
    return replace(estimate, names=tuple(compress(estimate.names, is_kept)), **kept)


def _together(names: list[str]) -> str:
    return ", ".join(names) if len(names) <= 3 else f"{names[0]}, …, {names[-1]}"
