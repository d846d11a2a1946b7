"""A checked plan: which replicates to run, and against which references."""

import logging
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import joblib
import numpy as np
import psutil

import refcases

from .. import defaults
from ..errors import UsageError, require_integer, require_known
from .modules import own_fingerprint
from .profiles import PROFILES
from .question import GIVEN, Inputs, Question
from .settings import VECTOR
from .subjects import (
    DERIVED,
    CaseLike,
    CaseSubject,
    EstimatorLike,
    EstimatorSubject,
    resolve_case,
    resolve_estimators,
    swept_cases,
)
from .tasks import Job, Task, has_weights

MAX_SIZE = 10**9
MAX_REPLICATES = 10**6
MAX_ROWS = 20_000_000
MAX_JOBS = 1024
_LONG_TO_DERIVE = 100  # cases: more than are stored, and about half a minute of generated ones
_COPIES = 5  # of a sample that are alive at once while it is drawn and estimated from

Cell = tuple[str, str, int]  # case, estimator, size
Subject = TypeVar("Subject", CaseSubject, EstimatorSubject)


@dataclass
class Plan:
    measure: str
    seed: int
    design: str
    cases: dict[str, CaseSubject]
    estimators: dict[str, EstimatorSubject]
    references: dict[str, refcases.Reference] = field(default_factory=dict)
    cells: dict[Cell, int] = field(default_factory=dict)  # how many replicates of each
    skipped: list[str] = field(default_factory=list)
    question: Question = field(default_factory=Question)

    def job(self, case: str, estimator: str) -> Job:
        subject = self.estimators[estimator]
        return Job(
            case,
            self.cases[case].code,
            tuple(self.cases[case].case.inputs),
            estimator,
            subject.code,
            subject.capabilities,
            self.measure,
            self.seed,
            self.design,
            own_fingerprint(),
            self.cases[case].outputs,
            self.question,
        )

    def skip(self, reason: str) -> None:
        if reason not in self.skipped:
            self.skipped.append(reason)

    def width(self, case: str) -> int:
        return len(self.cases[case].case.inputs)

    def scored(self, case: str) -> list[str]:
        """The names of the inputs, or of the groups, that have a value."""
        return self.question.scored(self.cases[case].case.inputs)

    def variables(self, case: str) -> int:
        """Its inputs and outputs."""
        return self.width(case) + len(self.cases[case].case.outputs)

    def is_scored(self, case: str) -> bool:
        return not np.isnan(np.asarray(self.references[case])).any()

    def tasks(self) -> Iterator[Task]:
        for cell, count in self.cells.items():
            yield from (Task(*cell, replicate) for replicate in range(count))

    def memory(self) -> int:
        """Roughly the bytes that the largest replicate needs."""
        return max(memory_needed(size, self.variables(case) - 1) for case, _, size in self.cells)

    def rows(self) -> int:
        return sum(count * self.width(case) for (case, _, _), count in self.cells.items())


def make_plan(
    cases: Iterable[CaseLike] | CaseLike | None = None,
    estimators: Iterable[EstimatorLike | EstimatorSubject] | EstimatorLike | None = None,
    *,
    profile: str = defaults.PROFILE,
    tags: Iterable[str] | str | None = None,
    sizes: Iterable[float] | None = None,
    replicates: int | None = None,
    measure: str = "delta",
    design: str = "random",
    seed: int = 0,
    unscored: bool = False,
    given: Inputs | None = None,
    groups: Iterable[Inputs] | None = None,
    assume_independent: bool = False,
    digits: Mapping[str, int] | None = None,
    try_vector: Callable[[Job], str | None] | None = None,
) -> Plan:
    """Check the settings and derive the references. `harness.run` documents the parameters.

    `digits` names the cases whose reference needs only so many. `try_vector` says why an estimator
    cannot take a job's several outputs, if it cannot; without it, every estimator is presumed to.
    """
    require_known("profile", profile, PROFILES)
    require_known("measure", measure, refcases.measures())
    require_known("design", design, refcases.designs(weighted=True))
    usual = PROFILES[profile]
    if sizes is not None:
        sizes = sorted({require_integer("A size", size, 2, MAX_SIZE) for size in listed(sizes)})
        if not sizes:
            raise UsageError("sizes is empty.")
    if replicates is not None:
        replicates = require_integer("replicates", replicates, 1, MAX_REPLICATES)
    chosen = swept_cases(listed(cases))
    chosen += [name for tag in listed(tags) for name in refcases.names(tag)]
    seed = require_integer("seed", seed, 0, 2**63 - 1)
    plan = Plan(
        measure,
        seed,
        design,
        _by_label(map(resolve_case, chosen or usual.cases(seed))),
        _by_label(resolve_estimators(listed(estimators) or usual.estimators(measure))),
        question=Question.asked(given, groups, assume_independent),
    )
    usable = [label for label in plan.estimators if _usable(plan, plan.estimators[label])]
    if usable and len(plan.cases) >= _LONG_TO_DERIVE:
        logging.getLogger("deltabench").warning("Deriving %d references first.", len(plan.cases))
    for label, subject in plan.cases.items() if usable else ():
        if not _can_be_asked(plan, subject):
            continue
        if not _find_reference(plan, subject, unscored, (digits or {}).get(label)):
            continue
        for estimator in usable:
            if reason := _refusal(plan, label, estimator, try_vector):
                plan.skip(reason)
                continue
            for size in sizes or usual.sizes(plan.width(label)):
                if count := replicates or usual.replicates(subject.case.tags, estimator, size):
                    plan.cells[label, estimator, size] = count
                else:
                    plan.skip(f"{estimator} {usual.why_none}")
    if not plan.cells:
        raise UsageError(" ".join(["There is nothing to run.", *plan.skipped]))
    if plan.rows() > MAX_ROWS:
        raise UsageError(f"The plan has {plan.rows():,} estimates; the limit is {MAX_ROWS:,}.")
    return plan


def memory_needed(size: int, inputs: int) -> int:
    """Roughly the bytes for one replicate."""
    return 8 * _COPIES * size * (inputs + 1)


def _refusal(
    plan: Plan, label: str, estimator: str, try_vector: Callable[[Job], str | None] | None
) -> str | None:
    case, subject = plan.question.seen(plan.cases[label].case), plan.estimators[estimator]
    able = subject.capabilities
    if not able.model_based and (reason := design_refusal(case, subject, plan.design)):
        return reason
    if able.independent_only and not case.independent:
        return f"{estimator} assumes independent inputs; {label} is correlated."
    if (count := len(case.outputs)) == 1:
        return None
    if able.outputs is None:
        reason = try_vector and try_vector(plan.job(label, estimator))
        return reason and (
            f"{estimator} is taken for an estimator of one output, and {label} has {count}: in a "
            f"trial, {reason.rstrip('.')}. The setting {VECTOR}=True runs it all the same."
        )
    most = "one output" if able.outputs == 1 else f"at most {able.outputs:g} outputs"
    return f"{estimator} takes {most}; {label} has {count}." if count > able.outputs else None


def design_refusal(case: refcases.Case, estimator: EstimatorSubject, design: str) -> str | None:
    """Why a case or a given-data estimator cannot take a design, if one cannot."""
    if has_weights(design):
        reason = f"{estimator.label} takes no weights, which the design {design} needs."
        return None if estimator.capabilities.weighted else reason
    try:
        case.sample(1, rng=0, design=design)
    except refcases.CaseError as refusal:
        return str(refusal)
    return None


def listed(given: Any) -> list[Any]:
    """None, one item or several, as a list."""
    if given is None:
        return []
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return list(given) if several else [given]


def local_jobs(plan: Plan, jobs: int | None) -> int:
    """How many workers to start: all cores by default, as far as memory allows."""
    needed, memory = plan.memory(), psutil.virtual_memory().total
    asked = None if jobs in (None, -1) else require_integer("jobs", jobs, 1, MAX_JOBS)
    if needed * (asked or 1) > memory:
        raise UsageError(
            f"The largest size needs about {needed / 1e9:.0f} GB a worker, and this machine's "
            f"memory limit is {memory / 1e9:.0f} GB. Use smaller sizes or fewer jobs."
        )
    return asked or int(min(joblib.cpu_count(), memory // needed))


def _by_label(subjects: Iterable[Subject]) -> dict[str, Subject]:
    """Repeats are dropped, and different subjects with one name are numbered."""
    found: dict[str, Subject] = {}
    seen: set[tuple[str, str]] = set()
    for subject in subjects:
        if (identity := (subject.label, subject.code.fingerprint)) not in seen:
            namesakes = sum(label == subject.label for label, _ in seen)
            label = f"{subject.label} ({namesakes + 1})" if namesakes else subject.label
            found[label] = replace(subject, label=label)
            seen.add(identity)
    return found


def _usable(plan: Plan, subject: EstimatorSubject) -> bool:
    measures: Sequence[str] = subject.capabilities.measures or [plan.measure]
    if subject.missing:
        plan.skip(f"{subject.missing}.")
    elif plan.measure not in measures:
        plan.skip(
            f"{subject.label} estimates {' and '.join(measures)}, not {plan.measure}; "
            f"run it with --measure {measures[0]}."
        )
    elif reason := _other_question(subject, plan.question.keyword):
        plan.skip(reason)
    else:
        return True
    return False


def _other_question(subject: EstimatorSubject, keyword: str | None) -> str | None:
    """Why the estimator does not answer what the run asks, if it does not."""
    able = subject.capabilities
    if able.needs not in (None, keyword):
        flag = "--given X1" if able.needs == GIVEN else "--group X1,X2"
        return f"{subject.label} needs the argument {able.needs}: pass {flag}, or a setting."
    if keyword is None or keyword in able.questions:
        return None
    if subject.code.is_foreign:
        return f"{subject.label} is not in Python, and only Python functions are passed {keyword}."
    return f"{subject.label} takes no argument {keyword}, which this run needs."


def _can_be_asked(plan: Plan, subject: CaseSubject) -> bool:
    """Whether the case has the inputs that are named, and any twin that is needed."""
    try:
        plan.question.require_inputs(subject.case, subject.label)
        plan.question.seen(subject.case)
    except (UsageError, refcases.CaseError) as reason:
        plan.skip(str(reason))
        return False
    return True


def _find_reference(plan: Plan, subject: CaseSubject, unscored: bool, digits: int | None) -> bool:
    try:
        if unscored and DERIVED in subject.case.tags:
            raise refcases.NoReference("none, since an unscored run derives none")
        plan.references[subject.label] = plan.question.reference(subject.case, plan.measure, digits)
    except refcases.NoReference as reason:
        if not unscored:
            plan.skip(str(reason))
            return False
        blank = (np.nan,) * len(plan.scored(subject.label))
        plan.references[subject.label] = refcases.Reference(blank, 0, str(reason))
    return True
