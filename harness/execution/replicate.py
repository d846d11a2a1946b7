"""One replicate: draw its sample, call the estimator, check the answer."""

import inspect
import random
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

import estimators
import refcases

from .. import defaults
from ..planning import probes
from ..planning.tasks import Job, Outcome, Task
from ..text import digest, one_line
from . import probing
from .probing import Array
from .problem import Meter, OverBudget, ProbedProblem, Problem

_SAMPLE, _ESTIMATOR, _PILOT, _PROBE = range(4)


def _stream(seed: int, task: Task, purpose: int) -> np.random.Generator:
    """One of a replicate's generators. None depends on which estimator runs."""
    key = (int(digest(task.case), 16), task.size, task.replicate, purpose)
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


def estimator_seed(job: Job, task: Task) -> int:
    """For a worker that cannot be given a generator. It fits the 32-bit integers of R."""
    return int(_stream(job.seed, task, _ESTIMATOR).integers(2**31))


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


def draw(case: refcases.Case, seed: int, design: str, task: Task) -> tuple[Array, Array]:
    """The sample that every given-data estimator sees for this task."""
    design = task.variant if task.variant in refcases.designs() else design
    x = case.sample(task.size, rng=_stream(seed, task, _SAMPLE), design=design)
    y = case.model(x.copy())
    if not task.variant:
        return x, y
    rng = _stream(seed, task, _PROBE)
    return probing.changed_sample(task.variant, x, y, lambda: case.sample(task.size, rng), rng)


def _problem(job: Job, case: refcases.Case, task: Task) -> tuple[Problem | ProbedProblem, Meter]:
    """Under a probe that adds inputs, each input keeps its share of the budget."""
    x, y = np.empty((0, len(case.inputs))), np.empty(0)
    if task.variant in probing.NEEDS_PILOT:
        x = case.sample(probing.PILOT_ROWS, rng=_stream(job.seed, task, _PILOT))
        y = case.model(x.copy())
    inputs = probes.shown_inputs(case.inputs, task.variant)
    budget = task.size * len(inputs) // len(case.inputs)
    meter = Meter(case, budget, probing.output_map(task.variant, y))
    problem, columns = Problem(case, meter.model), probing.columns(task.variant, x)
    return ProbedProblem(problem, columns, inputs) if columns else problem, meter


def prepared(
    job: Job, case: refcases.Case, function: Callable[..., Any], task: Task
) -> tuple[tuple[Any, ...], dict[str, Any], Meter | None]:
    """The arguments and keywords for one call, and the meter on a model-based estimator's model."""
    rng = _stream(job.seed, task, _ESTIMATOR)
    accepted = inspect.signature(function).parameters
    offered = {"rng": rng, "confidence": defaults.CONFIDENCE, "measure": job.measure}
    options = {name: value for name, value in offered.items() if name in accepted}
    if not job.model_based:
        return draw(case, job.seed, job.design, task), options, None
    problem, meter = _problem(job, case, task)
    unnamed_rng = "rng" not in accepted and len(accepted.keys() - offered.keys()) > 2
    return (problem, meter.budget, *[rng] * unnamed_rng), options, meter


def call(job: Job, case: refcases.Case, function: Callable[..., Any], task: Task) -> Outcome:
    """Run one replicate, and let any exception through."""
    arguments, options, meter = prepared(job, case, function, task)
    with _global_generators(estimator_seed(job, task)):
        start = time.perf_counter()
        result = function(*arguments, **options)
        seconds = time.perf_counter() - start
    if meter:
        meter.check()  # in case the estimator caught the refusal
    return checked(result, job.columns(task), meter.used if meter else task.size, seconds)


def attempt(job: Job, case: refcases.Case, function: Callable[..., Any], task: Task) -> Outcome:
    """Run one replicate. Whatever the estimator raises is recorded as its failure."""
    try:
        return call(job, case, function, task)
    except OverBudget as rejection:
        return Outcome(str(rejection))
    except estimators.Unsupported as reason:
        return Outcome(f"skipped: {one_line(reason)}")
    except BaseException as error:  # SystemExit too: an estimator may not end the worker
        return Outcome(one_line(f"error: {type(error).__name__}: {error}"))


def checked(result: Any, d: int, evaluations: int, seconds: float) -> Outcome:
    """The outcome for what an estimator returned: values, or something with an interval too."""
    parts = [result]
    if isinstance(result, Mapping) and "values" in result:
        parts = [result.get(name) for name in ("values", "low", "high")]
    elif not callable(getattr(result, "values", callable)):
        parts = [getattr(result, name, None) for name in ("values", "low", "high")]
    if any(part is None for part in parts[1:]):
        parts = parts[:1]
    lists = []
    for name, part in zip(("values", "lower bounds", "upper bounds"), parts, strict=False):
        try:
            array = np.asarray(part)
            if array.dtype.kind not in "fiubO" or part is None:
                raise TypeError
            array = array.astype(float)
        except (TypeError, ValueError):
            return Outcome(f"shape: returned {one_line(repr(part), 60)}, not {d} numbers")
        if array.shape != (d,):
            return Outcome(f"shape: returned {name} of shape {array.shape}, not ({d},)")
        if not np.isfinite(array).all():
            return Outcome(f"non-finite: returned NaN or infinite {name}")
        lists.append(array.tolist())
    low, high = lists[1:] or (None, None)
    return Outcome("ok", lists[0], low, high, evaluations, seconds)
