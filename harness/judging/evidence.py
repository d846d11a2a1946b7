"""What is known about the estimator on trial, in the forms in which the checks ask for it."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

import refcases

from ..planning.probes import REPEAT
from ..planning.question import Question
from ..planning.status import Status
from ..planning.tasks import LARGER, Outcome, Task
from ..reporting.commands import replay_command
from ..scoring.results import Results
from ..storage.estimates import REPLICATE
from ..storage.evidence import Record, Suite
from ..storage.manifest import truth
from ..text import slug
from .rules import Rmse
from .suite import has_long_tails
from .thresholds import Thresholds, relative_size

Answers = dict[str, dict[int, dict[int, Outcome]]]


class Probed(NamedTuple):
    """A probe, and the estimates of the replicate that it changed."""

    task: Task
    before: np.ndarray
    outcome: Outcome


def sample_file(task: Task) -> str:
    """Where an export has this task's sample."""
    variant = task.variant and f"-{task.variant}"
    return f"samples/{slug(task.case)}-n{task.size}-r{task.replicate}{variant}.csv"


@dataclass(frozen=True, eq=False)
class Evidence:
    """Every check is a function of this alone, and all of it is stored in the verdict's folder."""

    results: Results  # only the part of the folder that `record` asked for
    record: Record
    design: str = ""  # if `answers` are to be those under one of the designs that were tried

    def with_probes(self, more: Mapping[Task, Outcome]) -> "Evidence":
        return self._with(replace(self.record, probes={**self.probes, **more}))

    def _with(self, record: Record, design: str = "") -> "Evidence":
        """The stored replicates stay the same, and are not read again."""
        other = replace(self, record=record, design=design)
        vars(other).update(stored=self.stored)
        return other

    @cached_property
    def ordinary(self) -> "Evidence":
        """The evidence without the cases that have long tails, or were added for their ties."""
        left_out = {*self.long_tailed, *self.suite.awkward}
        if not left_out:
            return self
        parts = asdict(self.suite).values()
        suite = Suite(*([case for case in part if case not in left_out] for part in parts))
        kept = {task: outcome for task, outcome in self.probes.items() if task.case not in left_out}
        return self._with(replace(self.record, suite=suite, probes=kept))

    @cached_property
    def named_designs(self) -> list["Evidence"]:
        """For each design that counts, the ordinary cases' answers under it."""
        found = []
        for design in (trial.design for trial in self.record.designs if trial.counts):
            tried = {task.case for task in self.tasks_of(design)}
            suite = Suite([case for case in self.ordinary.suite.counted if case in tried], [], [])
            found.append(self._with(replace(self.record, suite=suite), design))
        return found

    # The record.

    @property
    def estimator(self) -> str:
        return self.record.estimator

    @property
    def suite(self) -> Suite:
        return self.record.suite

    @property
    def probes(self) -> Mapping[Task, Outcome]:
        return self.record.probes

    @property
    def strict(self) -> bool:
        return self.record.request.strict

    @cached_property
    def limits(self) -> Thresholds:
        return Thresholds.changed(self.record.request.thresholds, self.measure.name)

    # The run.

    @property
    def measure(self) -> refcases.Measure:
        return refcases.describe(self.results.run["settings"]["measure"])

    @cached_property
    def is_plain(self) -> bool:
        """Whether it is about one value an input, and not conditional values or groups."""
        return Question.of_run(self.results.run).keyword is None

    @property
    def model_based(self) -> bool:
        return self.results.run["estimators"][self.estimator]["model_based"]

    @property
    def is_a_sheet(self) -> bool:
        return not self.results.run["estimators"][self.estimator]["spec"]

    @property
    def cases(self) -> list[str]:
        """Those that correctness is judged on."""
        cases = [*self.suite.counted, *self.suite.telling, *self.suite.fresh]
        return cases + self.suite.awkward if self.strict else cases

    @cached_property
    def long_tailed(self) -> list[str]:
        """If the user named only such cases, they are that user's ordinary ones."""
        cases = [*self.suite.counted, *self.suite.telling, *self.suite.drawn]
        found = [c for c in cases if has_long_tails(c, self.tags(c), self.is_built_in(c))]
        return [] if set(self.suite.counted) <= set(found) else found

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

    def scale(self, case: str) -> float:
        """The size of this measure's errors on this case, over δ's on an ordinary case."""
        return self.measure.scale * self.size_of_truth(case)

    def limit(self, name: str, case: str) -> float:
        """A threshold on errors, for this case."""
        return self.limits.on_errors(name, self.size_of_truth(case))

    # The stored replicates.

    @cached_property
    def rows(self) -> pd.DataFrame:
        estimates = self.results.estimates
        return estimates[estimates["estimator"] == self.estimator]

    @cached_property
    def stored(self) -> Answers:
        """Every stored replicate's outcome, by case, size and number, each in rising order."""
        rows, found = self.rows, Answers()
        statuses = {text: Status.parse(text) for text in rows["status"].unique()}
        numbers = rows[["estimate", "low", "high"]].to_numpy()
        firsts = np.flatnonzero(~rows.duplicated(REPLICATE))  # a replicate has a row an input
        columns = ["case", "size", "replicate", "status", "seconds"]
        heads = rows.iloc[firsts][columns].itertuples(index=False, name=None)
        blocks = np.split(numbers, firsts[1:])
        for (case, size, number, status, seconds), block in zip(heads, blocks, strict=True):
            values, low, high = (None if np.isnan(v).any() else v.tolist() for v in block.T)
            outcome = Outcome(statuses[status], values, low, high, seconds=seconds)
            found.setdefault(case, {}).setdefault(size, {})[number] = outcome
        return found

    def largest(self, case: str) -> int:
        """The largest size of the plan. The sizes beyond it are among the probes."""
        return max(self.stored[case])

    @cached_property
    def _curves(self) -> dict[str, pd.DataFrame]:
        summary = self.results.summary
        return dict(list(summary[summary["estimator"] == self.estimator].groupby("case")))

    def curve(self, case: str) -> pd.DataFrame:
        """The summary rows of one case, smallest size first."""
        return self._curves[case]

    def final(self, case: str) -> np.ndarray:
        """The successful replicates at the largest stored size, as (replicates, inputs)."""
        return self._values(case, self.largest(case))

    def rmse(self, case: str) -> Rmse:
        return Rmse(self.final(case) - self.truth(case))

    def answered(self, cases: list[str]) -> list[str]:
        return [case for case in cases if len(self.final(case))]

    def declined(self, case: str) -> int:
        """How many replicates at the largest size the estimator chose not to answer."""
        outcomes = self.stored[case][self.largest(case)].values()
        return sum(outcome.status.is_declined for outcome in outcomes)

    # With those at larger sizes.

    @cached_property
    def answers(self) -> Answers:
        """Every replicate's outcome, by case, size and number, each in rising order."""
        found = {case: {} if self.design else dict(sizes) for case, sizes in self.stored.items()}
        for task in self.tasks_of(self.design or LARGER):
            found[task.case].setdefault(task.size, {})[task.replicate] = self.probes[task]
        return found

    def _values(self, case: str, size: int) -> np.ndarray:
        values = [o.values for o in self.answers[case][size].values() if o.values is not None]
        return np.reshape(values, (-1, len(self.inputs(case))))

    def estimates(self, case: str, size: int) -> np.ndarray:
        """The successful replicates, as (replicates, inputs). Their squares cannot overflow."""
        return np.clip(self._values(case, size), -1e50, 1e50)

    @cached_property
    def never_answers(self) -> bool:
        cells = (cell for sizes in self.stored.values() for cell in sizes.values())
        return all(outcome.status.is_failure for cell in cells for outcome in cell.values())

    def ever_fails_on(self, case: str) -> bool:
        """Whether a replicate with nothing changed ended in a way that shows a fault."""
        cells = self.answers[case].values()
        return any(outcome.status.shows_a_fault for cell in cells for outcome in cell.values())

    def tasks_of(self, variant: str) -> list[Task]:
        """The tasks of one probe or design, in the order of the cases, sizes and replicates."""
        places = {case: place for place, case in enumerate(self.stored)}
        tasks = (task for task in self.probes if task.variant == variant)
        return sorted(tasks, key=lambda task: (places[task.case], task))

    def probed(self, variant: str) -> list[Probed]:
        """The probes of this kind whose replicate had an answer.

        A replicate beyond the plan's own is run as a `repeat`, which changes nothing.
        """
        found = []
        for task in sorted(self.tasks_of(variant)):
            before = self.answers[task.case].get(task.size, {}).get(task.replicate)
            if before is None and variant != REPEAT:
                before = self.probes.get(task._replace(variant=REPEAT))
            if before and before.values is not None:
                found.append(Probed(task, np.array(before.values), self.probes[task]))
        return found
