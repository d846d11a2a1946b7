"""One replicate: draw its sample, call the estimator, check the answer."""

import copy
import random
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

import estimators
import refcases

from .. import defaults
from ..planning.settings import PER_INPUT, RETURNS, WEIGHTS, arguments
from ..planning.status import Kind, Status
from ..planning.tasks import Job, Outcome, Task, has_weights
from ..text import digest, one_line
from . import probing
from .answers.choosing import Reader
from .probing import Array
from .problem import Meter, OverBudget, ProbedProblem, Problem

_SAMPLE, _ESTIMATOR, _PILOT, _PROBE, _NOISE = range(5)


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
    if task.variant in probing.NEEDS_PILOT:
        x, y = case.runs(probing.PILOT_ROWS, _stream(job.seed, task, _PILOT))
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
    given, options, meter = prepared(job, case, task)
    with _global_generators(estimator_seed(job, task)):
        start = time.perf_counter()
        result = as_called(function, job)(*given, **options)
        seconds = time.perf_counter() - start
    if meter:
        meter.check()  # in case the estimator caught the refusal
    return reader(job, task).of_python(result, meter.used if meter else task.size, seconds)


def attempt(job: Job, case: refcases.Case, function: Callable[..., Any], task: Task) -> Outcome:
    """Run one replicate. Whatever the estimator raises is recorded as its failure."""
    try:
        return call(job, case, function, task)
    except OverBudget as rejection:
        return Outcome(rejection.status)
    except estimators.Unsupported as reason:
        return Outcome(Status(Kind.SKIPPED, one_line(reason)))
    except BaseException as error:  # SystemExit too: an estimator may not end the worker
        return Outcome(Status.of_exception(error))


def reader(job: Job, task: Task) -> Reader:
    return Reader(job.known_inputs(task), job.measure, job.estimator_code.settings.get(RETURNS))
