"""What the code answers on a few fixed samples, for each of its paths.

A *witness* is a handful of numbers that some piece of code gives in a fraction of a second. It
moves when that code's behaviour does, and not when its text does. A stored measurement lists the
witnesses that it rests on, and tests/test_pinned.py pins those that the calibrations rest on.

Fixed samples can miss a change that shows only on other samples, and they never see one of speed.
`python -m tests.benchmarks --again` measures everything whatever they say.
"""

import contextlib
import multiprocessing
import sys
import warnings
from collections.abc import Mapping
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial, wraps
from numbers import Real

import joblib
import numpy as np
from threadpoolctl import ThreadpoolController

import estimators
import refcases
from harness import defaults
from harness.execution.replicate import attempt, draw
from harness.judging import following_up, wanted
from harness.judging.probing import probe_tasks
from harness.judging.suite import trial_plan
from harness.leaderboard.samples import checksum
from harness.planning import probes
from harness.planning.plan import Plan
from harness.planning.profiles import PROFILES, built_in
from harness.planning.subjects import builtin_case, resolve_case, resolve_estimator
from harness.planning.tasks import Task
from harness.text import digest

# Machines differ in the last digits of sums in single precision, which moves an answer by 1e-7.
TOLERANCE = 1e-5
# Now and then that tips one row over a threshold. So one answer among several may move this far.
ONE_ROW, _SEVERAL = 5e-3, 3
_DECIMALS = 7


class Unavailable(Exception):
    """A witness needs a library or a program that is not installed."""


class Witness:
    def __init__(self, name, compute):
        self.name, self._compute, self._answers = name, compute, None

    def answers(self):
        """One number for each part that the code gave. They are computed once."""
        if self._answers is None:
            with warnings.catch_warnings(action="ignore"), _threads().limit(limits=1):
                sums = [_condensed(part) for part in self._compute()]
            self._answers = [round(float(value), _DECIMALS) for value in sums]
        return self._answers

    def agrees_with(self, earlier, tolerance=TOLERANCE):
        if len(self.answers()) != len(earlier):
            return False
        changes = np.abs(np.subtract(self.answers(), earlier))
        moved = changes[changes > tolerance]
        if len(moved) == 1 and len(changes) >= _SEVERAL:
            return moved[0] <= ONE_ROW
        return len(moved) == 0


_to_ask = []  # A witness cannot be pickled, so forked workers inherit them and are told a position.


def ask_on_every_core(witnesses):
    """Compute the answers ahead of need. Off Linux, where forking is unsafe, it does nothing."""
    if sys.platform != "linux":
        return
    _to_ask[:] = dict.fromkeys(witnesses)
    with ProcessPoolExecutor(joblib.cpu_count(), multiprocessing.get_context("fork")) as workers:
        found = workers.map(_answers_at, range(len(_to_ask)))
        for asked, given in zip(_to_ask, found, strict=True):
            asked._answers = given


def _answers_at(position):
    try:
        return _to_ask[position].answers()
    except Unavailable:
        return None


@cache
def _threads():
    return ThreadpoolController()


def _condensed(part):
    """A weighted sum that moves with any of the numbers: absolutely, or relatively if large."""
    values = np.arcsinh(np.nan_to_num(list(_numbers(part)), nan=-7, posinf=1e9, neginf=-1e9))
    return (1.5 + np.cos(np.arange(len(values)))) @ values


def _numbers(part):
    """The numbers in nested data. Text is wording, and is passed over."""
    if isinstance(part, Real | np.bool_):
        yield float(part)
    elif isinstance(part, Mapping):
        yield from _numbers(part.values())
    elif part is not None and not isinstance(part, str):
        for item in part:
            yield from _numbers(item)


def witness(function):
    """Make a function that yields numbers into one that gives a `Witness` for its arguments."""

    @cache
    @wraps(function)
    def named(*arguments):
        words = ", ".join(map(_short, arguments))
        return Witness(
            f"{function.__name__.replace('_', ' ')}({words})", partial(function, *arguments)
        )

    return named


def _short(argument):
    if isinstance(argument, tuple):
        return f"{argument[0]}… {digest(repr(argument))[:4]}"
    return getattr(argument, "__name__", str(argument))


def in_miniature(name, function, *arguments, **settings):
    """A study's own measuring function, on a problem so small that it takes no time."""
    return Witness(f"{name}, in miniature", lambda: [function(*arguments, **settings)])


# The samples of each code path, as (case, size, variant). A slow estimator gets the first two.
_RANDOM = (
    ("normal-additive", 256, ""),
    ("zero-inflated", 300, ""),  # an atom in the output
    ("categories", 512, ""),
    ("normal-correlated", 1024, ""),
    ("dominant-input", 1024, ""),  # δ near 1 and near 0
    ("primer-exercise-1", 2048, ""),  # P equals Q over a region
    ("exp-sine", 4096, ""),  # ridges, which ask for a finer grid
    ("gamma-ratio", 70_000, ""),  # beyond the sizes at which sorting and pilot grids change
)
_FEW_ROWS = (("ishigami", 24, ""), ("inert-inputs", 100, ""))
_VECTORS = (("normal-vector", 200, ""),)
_PROBED = tuple(
    ("gamma-ratio", 256, probe)
    for probe in (
        *(probes.INPUT_ORIGIN, probes.INPUT_UNITS, probes.OUTPUT_ORIGIN, probes.OUTPUT_UNITS),
        *(probes.TRANSFORMED, probes.SORTED, probes.padded(10)),
    )
)


def _samples(path):
    named = {"random": _RANDOM, "few rows": _FEW_ROWS, "vectors": _VECTORS, "probes": _PROBED}
    if path in named:
        return named[path]
    # A design. The last case has enough inputs for a net's columns to form patterns.
    return ("gamma-ratio", 600, path), ("ishigami", 2048, path), ("wing-weight", 1024, path)


_case = cache(resolve_case)


def _replicates(estimator, measure, samples):
    """As a run makes them, with the harness's seeds and defaults, but in this process."""
    subject = resolve_estimator(estimator)
    if subject.missing:
        raise Unavailable(subject.missing.partition(":")[0])
    for label, size, variant in samples:
        case = _case(label)
        plan = Plan(measure, 0, "random", {label: case}, {subject.label: subject})
        task = Task(label, subject.label, size, 0, variant)
        outcome = attempt(plan.job(label, subject.label), case.case, subject.function, task)
        yield outcome.values, outcome.low, outcome.high, outcome.values is None


@witness
def answers(name, measure, path):
    """A built-in estimator's values and intervals. `path` is a design, or a key of `_samples`."""
    method, samples = built_in(name), _samples(path)
    if method.package and path != "vectors":
        # A peer is a thin call of another library, which may compile anew for each shape of sample.
        samples = [("normal-additive", 256, samples[0][2])]
    elif method.slow:
        samples = samples[: 2 if path == "random" else 1]
    return _replicates(name, measure, samples)


def answers_of_function(name, function):
    """Those of a test's own estimator of δ, on random rows and under a verdict's probes."""
    return Witness(f"answers({name})", partial(_replicates, function, "delta", _RANDOM + _PROBED))


def first_answers(estimator, measure):
    """Those of any estimator on two small samples, for a test that must be quick."""
    return Witness("its first answers", partial(_replicates, estimator, measure, _RANDOM[:2]))


@witness
def problems(labels, measure):
    """The cases' samples and true values. Of generated models, only the first few are derived."""
    yield [_sample_of(label) for label in labels]
    if labels[0].startswith("generated"):
        # One takes a few tenths of a second for δ, and up to seconds for another measure.
        labels = labels[:2] if measure == "delta" else labels[:1]
    yield [_truth_of(label, measure) for label in labels]


def laws(case):
    """A case's model and its laws: the inputs', and the output's overall and given each input."""

    def at_fixed_points():
        x, y = case.runs(16, rng=0)
        yield x, y
        with contextlib.suppress(refcases.NoReference):
            yield case.cdf(y), [case.cdf(y, given) for given in enumerate(x[0])]

    return Witness(f"laws({case.label})", at_fixed_points)


@witness
def grid_of(profile):
    """A profile's sizes and replicates."""
    sizes = PROFILES[profile].sizes(3)
    yield sizes, [PROFILES[profile].replicates(["base"], "copula", size) for size in sizes]


@cache
def _sample_of(label):
    x, y, _ = draw(builtin_case(label), 0, "random", Task(label, "", 32, 0))
    return checksum(np.column_stack([x, y]))


@cache
def _truth_of(label, measure):
    case, found = _case(label).case, []
    with contextlib.suppress(refcases.NoReference):
        reference = case.reference(measure)
        found += [np.asarray(reference), float(reference.error)]
        if measure == "delta":
            found.append(case.floor(10_000))
    return found


@witness
def trial(measure):
    """What `validate` runs: its cases, sizes and replicates, and the samples of its probes.

    No threshold and no check is in it, since those only judge what was run.
    """
    settings = {"measure": measure, "sizes": None, "replicates": None, "seed": 0}
    estimator = estimators.names(measure)[0]
    fresh = 1 if measure == "delta" else 0  # the same models take seconds for other measures
    plan, suite = trial_plan([estimator], None, fresh, "", **settings)
    yield defaults.FRESH, following_up.DEFAULT_MINUTES, wanted.STEP, wanted.USUAL_SIZE
    yield [(size, count) for (_, _, size), count in plan.cells.items()]
    yield [(_sample_of(label), np.asarray(plan.references.get(label, []))) for label in plan.cases]
    tasks = probe_tasks(plan, estimator, suite.counted)
    yield [(task.size, task.replicate) for task in tasks]
    for task in tasks:
        if task.replicate == 0 and task.case == suite.counted[0]:
            x, y, _ = draw(plan.cases[task.case].case, 0, "random", task._replace(size=64))
            yield checksum(np.column_stack([x, y]))
