"""One replicate: draw its sample, call the estimator, check the answer."""

import copy
import os
import random
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import compress
from typing import Any

import numpy as np

import estimators
import refcases

from .. import defaults
from ..planning.question import GIVEN, GROUPS, Question
from ..planning.settings import COLUMN_OUTPUT, PER_INPUT, RETURNS, WEIGHTS, arguments
from ..planning.status import Kind, Status
from ..planning.tasks import Job, Outcome, Task, has_weights
from ..text import digest, one_line
from . import column_output, probing
from .answers.choosing import Reader
from .meter import Meter, OverBudget
from .probing import Array
from .problem import ProbedProblem, Problem

_SAMPLE, _ESTIMATOR, _PILOT, _PROBE, _NOISE = range(5)
_PLAIN_CASE, _PLAIN_SIZE = "normal-additive", 256
_PLAIN_QUESTIONS = {
    None: Question(),
    GIVEN: Question(given=("X1",)),
    GROUPS: Question(groups=(("X1", "X2"),)),
}


def _stream(seed: int, task: Task, purpose: int) -> np.random.Generator:
    """One of a replicate's generators. None depends on which estimator runs."""
    key = (int(digest(task.case), 16), task.size, task.replicate, purpose)
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


def estimator_stream(job: Job, task: Task) -> np.random.Generator:
    return _stream(job.seed, task, _ESTIMATOR)


def estimator_seed(job: Job, task: Task) -> int:
    """For a worker that cannot be given a generator. It fits the 32-bit integers of R."""
    return int(estimator_stream(job, task).integers(2**31))


@contextmanager
def _global_generators(seed: int) -> Iterator[None]:
    """Seed NumPy's and Python's global generators, as R's and Octave's are, and restore them."""
    states = np.random.get_state(legacy=False), random.getstate()  # noqa: NPY002
    np.random.seed(seed)  # noqa: NPY002
    random.seed(seed)
    try:
        yield
    finally:
        np.random.set_state(states[0])  # noqa: NPY002
        random.setstate(states[1])


def draw(
    case: refcases.Case, seed: int, design: str, task: Task
) -> tuple[Array, Array, Array | None]:
    """The sample that every given-data estimator sees for this task, with any weights."""
    rng, weights = _stream(seed, task, _SAMPLE), None
    if has_weights(design):
        x, y, weights = case.weighted_runs(task.size, rng, design)
    else:
        x, y = case.runs(task.size, rng, design)
    if not task.variant:
        return x, y, weights
    rng, rows = _stream(seed, task, _PROBE), probing.kept_rows(task.variant, y)
    x, y, weights = x[rows], y[rows], None if weights is None else weights[rows]
    x, y = probing.changed_sample(task.variant, x, y, lambda: case.sample(task.size, rng), rng)
    return x, y, weights


def problem_of(job: Job, case: refcases.Case, task: Task) -> tuple[Problem | ProbedProblem, Meter]:
    """Under a probe that adds inputs, each input keeps its share of the budget."""
    x, y = np.empty((0, len(case.inputs))), np.empty(0)
    if rows := probing.pilot_rows(task.variant):
        x, y = case.runs(rows, _stream(job.seed, task, _PILOT))
    inputs = job.known_inputs(task)
    budget = task.size * len(inputs) // len(case.inputs)
    meter = Meter(
        case, budget, probing.output_map(task.variant, y), _stream(job.seed, task, _NOISE)
    )
    problem, columns = Problem(case, meter.model), probing.columns(task.variant, x)
    return ProbedProblem(problem, columns, inputs) if columns else problem, meter


def prepared(
    job: Job, case: refcases.Case, task: Task
) -> tuple[tuple[Any, ...], dict[str, Any], Meter | None]:
    """The arguments and keywords for one call, and the meter on a model-based estimator's model."""
    able, rng = job.capabilities, estimator_stream(job, task)
    offered = {"rng": rng, "confidence": defaults.CONFIDENCE, "measure": job.measure}
    if "seed" in able.keywords:
        offered["seed"] = estimator_seed(job, task)
    options = {name: offered[name] for name in able.keywords}
    if job.question.keyword:
        options[job.question.keyword] = job.question.argument(job.inputs)
    options |= copy.deepcopy(arguments(job.estimator_code.settings))  # it may change a list
    if able.model_based:
        problem, meter = problem_of(job, case, task)
        third = [rng] if able.generator_third else []
        return (problem, meter.budget, *third), options, meter
    x, y, weights = draw(case, job.seed, job.design_of(task), task)
    if weights is None and able.needs_weights:
        weights = np.ones(len(x))
    if weights is not None and able.weighted:
        options[WEIGHTS] = weights
    return (x, y), options, None


def as_called(function: Callable[..., Any], job: Job) -> Callable[..., Any]:
    """The function; or under `per_input`, one that calls it with each input in turn."""

    def each(x: Array, y: Array, /, **options: Any) -> dict[str, Any]:
        return {f"X{i + 1}": function(c.copy(), y.copy(), **options) for i, c in enumerate(x.T)}

    return each if job.estimator_code.settings.get(PER_INPUT) else function


def call(job: Job, case: refcases.Case, function: Callable[..., Any], task: Task) -> Outcome:
    """Run one replicate, and let any exception through."""
    code = job.estimator_code
    if code.is_ours or job.capabilities.model_based or COLUMN_OUTPUT in code.settings:
        return _called(job, case, function, task, code.settings.get(COLUMN_OUTPUT, False))

    def on_a_plain_sample(as_column: bool) -> Status:
        plain = refcases.get(_PLAIN_CASE)
        question = _PLAIN_QUESTIONS[job.question.keyword]
        plain_job = replace(job, inputs=plain.inputs, design="random", question=question)
        first = Task(_PLAIN_CASE, job.estimator, _PLAIN_SIZE, 0)
        return _recorded(partial(_called, plain_job, plain, function, first, as_column)).status

    wants_a_column = partial(column_output.is_wanted, code.fingerprint, on_a_plain_sample)
    if not column_output.is_known_to_be_wanted(code.fingerprint):
        try:
            outcome = _called(job, case, function, task, as_column=False)
        except estimators.Unsupported:
            raise
        except Exception:
            if not wants_a_column():
                raise
        else:
            if outcome.status.kind not in column_output.SYMPTOMS or not wants_a_column():
                return outcome
    outcome = _called(job, case, function, task, as_column=True)
    return replace(outcome, notes=(*outcome.notes, column_output.NOTE))


def _called(
    job: Job, case: refcases.Case, function: Callable[..., Any], task: Task, as_column: bool
) -> Outcome:
    given, options, meter = prepared(job, case, task)
    if as_column and meter is None:
        x, y = given
        given = x, y.reshape(len(y), -1)
    with _global_generators(estimator_seed(job, task)):
        start, cpu_at_start = time.perf_counter(), _cpu_time()
        result = as_called(function, job)(*given, **options)
        seconds, cpu_seconds = time.perf_counter() - start, _cpu_time() - cpu_at_start
    if meter:
        meter.check()  # in case the estimator caught the refusal
    outcome = reader(job, task).of_python(result, meter.used if meter else task.size, seconds)
    return _without_given_inputs(job, replace(outcome, cpu_seconds=cpu_seconds))


def _without_given_inputs(job: Job, outcome: Outcome) -> Outcome:
    if not job.question.given:
        return outcome
    is_scored = [name not in job.question.given for name in job.inputs]
    values, low, high = (
        None if part is None else list(compress(part, is_scored))
        for part in (outcome.values, outcome.low, outcome.high)
    )
    return replace(outcome, values=values, low=low, high=high)


def _cpu_time() -> float:
    """Of all this process's threads, and of its children that have ended."""
    spent = os.times()
    return time.process_time() + spent.children_user + spent.children_system


def attempt(job: Job, case: refcases.Case, function: Callable[..., Any], task: Task) -> Outcome:
    """Run one replicate. Whatever the estimator raises is recorded as its failure."""
    return _recorded(partial(call, job, case, function, task))


def _recorded(run: Callable[[], Outcome]) -> Outcome:
    try:
        return run()
    except OverBudget as rejection:
        return Outcome(rejection.status)
    except estimators.Unsupported as reason:
        return Outcome(Status(Kind.SKIPPED, one_line(reason)))
    except BaseException as error:  # SystemExit too: an estimator may not end the worker
        return Outcome(Status.of_exception(error))


def reader(job: Job, task: Task) -> Reader:
    names = job.known_inputs(task)
    if job.question.groups:
        groups = job.question.argument(job.inputs)
        names = tuple("+".join(names[i] for i in sorted(group)) for group in groups)
    return Reader(names, job.measure, job.estimator_code.settings.get(RETURNS))
