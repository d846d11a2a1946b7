"""One replicate: draw its sample, call the estimator, check the answer."""

import inspect
import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

import estimators
import refcases

from ..planning.tasks import CONFIDENCE, RESCALED, SORTED, TRANSFORMED, Job, Outcome, Task
from ..text import digest, one_line

Array = NDArray[Any]


class _Rejected(Exception):
    """The estimator broke a rule. The message is the status."""


_SAMPLE, _ESTIMATOR, _PILOT = range(3)


def _stream(seed: int, task: Task, purpose: int) -> np.random.Generator:
    """One of a replicate's generators. None depends on which estimator runs."""
    key = (int(digest(task.case), 16), task.size, task.replicate, purpose)
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


def estimator_seed(job: Job, task: Task) -> int:
    """For a worker that cannot be given a generator. It fits the 32-bit integers of R."""
    return int(_stream(job.seed, task, _ESTIMATOR).integers(2**31))


def _stretch(y: Array, typical: Array) -> Array:
    """A strictly increasing map that gives an ordinary output long tails."""
    z = (y - np.median(typical)) / (np.subtract(*np.quantile(typical, [0.9, 0.1])) / 4 or 1)
    return z * (1 + np.abs(z)) ** 2


def _rescale(y: Array, typical: Array) -> Array:
    """A change of units: another origin, three deviations off, and a thousand times the size."""
    return 1000 * (y + 3 * typical.std(axis=0))


_OUTPUT_MAPS = {TRANSFORMED: _stretch, RESCALED: _rescale}


def draw(case: refcases.Case, seed: int, design: str, task: Task) -> tuple[Array, Array]:
    """The sample that every given-data estimator sees for this task."""
    design = task.variant if task.variant in refcases.designs() else design
    x = case.sample(task.size, rng=_stream(seed, task, _SAMPLE), design=design)
    y = case.model(x.copy())
    if task.variant == SORTED:
        order = np.argsort(y, kind="stable")
        return x[order], y[order]
    if task.variant == RESCALED:
        x = _rescale(x, x) / 1e6
    return x, _OUTPUT_MAPS[task.variant](y, y) if task.variant in _OUTPUT_MAPS else y


class Problem:
    """A case as a model-based estimator sees it: with no reference, and a model that counts."""

    def __init__(self, case: refcases.Case, model: Callable[[Array], Array]) -> None:
        self.inputs, self.independent, self.model = case.inputs, case.independent, model
        self.sample, self.sample_given = case.sample, case.sample_given
        self.from_unit = case.from_unit


class _Meter:
    def __init__(self, case: refcases.Case, budget: int, shown: Callable[[Array], Array]) -> None:
        self.case, self.budget, self.shown, self.used = case, budget, shown, 0

    def model(self, x: Any) -> Array:
        self.used += len(x)
        self.check()
        return self.shown(self.case.model(x))

    def check(self) -> None:
        if self.used > self.budget:
            raise _Rejected(
                f"budget: asked for {self.used} evaluations of the {self.budget} allowed"
            )


def prepared(
    job: Job, case: refcases.Case, function: Callable[..., Any], task: Task
) -> tuple[tuple[Any, ...], dict[str, Any], _Meter | None]:
    """The arguments and keywords for one call, and the meter on a model-based estimator's model."""
    rng = _stream(job.seed, task, _ESTIMATOR)
    accepted = inspect.signature(function).parameters
    offered = {"rng": rng, "confidence": CONFIDENCE, "measure": job.measure}
    options = {name: value for name, value in offered.items() if name in accepted}
    if not job.model_based:
        return draw(case, job.seed, job.design, task), options, None
    shown: Callable[[Array], Array] = np.asarray
    if task.variant in _OUTPUT_MAPS:
        typical = case.model(case.sample(256, rng=_stream(job.seed, task, _PILOT)))
        shown = partial(_OUTPUT_MAPS[task.variant], typical=typical)
    meter = _Meter(case, task.size, shown)
    unnamed_rng = "rng" not in accepted and len(accepted.keys() - offered.keys()) > 2
    return (Problem(case, meter.model), task.size, *[rng] * unnamed_rng), options, meter


def call(job: Job, case: refcases.Case, function: Callable[..., Any], task: Task) -> Outcome:
    """Run one replicate, and let any exception through."""
    arguments, options, meter = prepared(job, case, function, task)
    start = time.perf_counter()
    result = function(*arguments, **options)
    seconds = time.perf_counter() - start
    if meter:
        meter.check()  # in case the estimator caught the refusal
    return checked(result, len(case.inputs), meter.used if meter else task.size, seconds)


def attempt(job: Job, case: refcases.Case, function: Callable[..., Any], task: Task) -> Outcome:
    """Run one replicate. Whatever the estimator raises is recorded as its failure."""
    try:
        return call(job, case, function, task)
    except _Rejected as rejection:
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
