"""Choosing a surrogate by cross-validation, and the noise that stands for what it misses."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...shared import Array
from .input_law import smooth_quantiles
from .learners import Learner, Plane, Process, Stepped, Trained
from .scales import Features, input_scales, output_scales

Noise = Callable[[Array, Array], Any]

_MOST_ROWS = 1024  # that a surrogate learns from, so that its cost stops growing
_TUNING_ROWS = 320  # a likelihood costs their cube: a thirtieth of that of all the rows
_SCREENING_STEPS, _TUNING_STEPS = 12, 40  # evaluations of the likelihood
_EXACT, _GOOD = 1e-4, 0.005  # misfits at which the search ends, and at which no jump is sought
_MOST_JUMPS, _WORTH_A_JUMP = 3, 0.7  # a jump must leave at most this share of the misfit
_ROWS_A_LENGTH = 12  # with fewer, tuning flatters the rows that it saw
_LOOSE = 0.05  # a misfit
_FOLDS = 3  # few, since each is tuned afresh
_LEVEL_WIDTH = 0.2  # in quantiles of the prediction, over which the noise's size is averaged


@dataclass(frozen=True, eq=False)
class Surrogate:
    x: Array
    target: Array  # the output, on the scale that is named
    scale: str
    features: Features
    learner: Learner
    held_out: Array | None = None  # residuals, where leaving one row out would not be honest

    @cached_property
    def _trained(self) -> Trained:
        return self.learner.train(self.features(self.x), self.target)

    def predict(self, x: Array) -> Array:
        return self._trained.predict(self.features(x))

    @property
    def is_separable(self) -> bool:
        return self._trained.crossed is not None and len(self.features.maps) > 1

    def predict_given(self, x: Array, i: int, values: Array) -> Array:
        """A row for each value of input `i`, with the others as in `x`. It must be separable."""
        assert self._trained.crossed is not None
        fixed = np.tile(x[0], (len(values), 1))
        fixed[:, i] = values
        return self._trained.crossed(self.features(fixed), self.features(x), self.features.of(i))

    @cached_property
    def residuals(self) -> Array:
        return self._trained.residuals() if self.held_out is None else self.held_out

    def ranks(self, values: Array) -> Array:
        return np.interp(values, np.sort(self.target), np.linspace(0, 1, len(self.target)))

    @cached_property
    def misfit(self) -> float:
        """The root mean square error of held-out predictions, in quantiles of the output."""
        errors = self.ranks(self.target - self.residuals) - self.ranks(self.target)
        return float(np.sqrt(np.mean(errors**2)))

    @property
    def description(self) -> str:
        return f"{self.learner.name}, on the output's {self.scale} scale"

    def on(self, rows: Array) -> "Surrogate":
        """The same kind of surrogate, from some of the rows."""
        return replace(self, x=self.x[rows], target=self.target[rows], held_out=None)

    @cached_property
    def noisy(self) -> float:
        """The share of the residuals' size that is to be added back as noise.

        A close fit errs smoothly between its rows, and noise on top would blur it a second time.
        There only the nugget counts. A loose fit has lost variance, and gets all of it back.
        """
        return min(max(np.sqrt(self._trained.noisy()), self.misfit / _LOOSE), 1.0)

    @cached_property
    def noise(self) -> Noise:
        """From predictions and uniform numbers to draws like the residuals at that level."""
        levels = np.linspace(0, 1, 33)
        places = self.ranks(self.target - self.residuals)
        weights = np.exp(-0.5 * ((levels[:, None] - places) / _LEVEL_WIDTH) ** 2)
        sizes = weights @ np.abs(self.residuals) / weights.sum(axis=1) + 1e-300
        shape = smooth_quantiles(self.residuals / np.interp(places, levels, sizes))
        sizes *= self.noisy
        return lambda predicted, u: np.interp(self.ranks(predicted), levels, sizes) * shape(u)


def best_surrogate(
    x: Array, y: Array, categorical: list[bool], rng: np.random.Generator
) -> tuple[Surrogate, Array]:
    """The one whose held-out predictions rank the outputs best, and the rows that it saw."""
    rows = rng.permutation(len(y))[:_MOST_ROWS]
    x, inputs, outputs = x[rows], input_scales(x, categorical), output_scales(y)
    planes = [
        Surrogate(x, target[rows], scale, features, Plane())
        for features in inputs
        for scale, target in outputs.items()
    ]
    best = _best(planes)
    if best.misfit > _EXACT:
        best = _best([best, _best_process(planes, best)])
    return best, rows


def _best(candidates: list[Surrogate]) -> Surrogate:
    return min(candidates, key=lambda candidate: candidate.misfit)


def _tuning_data(candidate: Surrogate) -> tuple[Array, Array]:
    return candidate.features(candidate.x[:_TUNING_ROWS]), candidate.target[:_TUNING_ROWS]


def _tuned(candidate: Surrogate, start: Process, steps: int) -> tuple[Surrogate, Process]:
    process = start.tuned(*_tuning_data(candidate), steps)
    return replace(candidate, learner=process), process


def _best_process(planes: list[Surrogate], flattest: Surrogate) -> Surrogate:
    """Tune on one pair of scales, try the likely others from there, and finish the best.

    The plain scale is always a finalist, since jumps and waves are simplest there.
    """
    width = flattest.features(flattest.x[:1]).shape[1]
    plain = planes[0]
    first = _tuned(plain, Process.first_guess(width), _TUNING_STEPS)
    others = [
        plane
        for plane in planes[1:]
        if plane is flattest
        or plane.features is plain.features
        or plane.features.name == plane.scale
    ]
    tried = [first, *(_tuned(plane, first[1], _SCREENING_STEPS) for plane in others)]
    leader, process = min(tried, key=lambda pair: pair[0].misfit)
    finalists = [(leader, process)] if leader.scale == plain.scale else [first, (leader, process)]
    finished = [leader, _tuned(leader, process, _TUNING_STEPS)[0]]
    finished += [_tuned(one, start.smoothed(), _TUNING_STEPS)[0] for one, start in finalists]
    best = _best(finished)
    if width * _ROWS_A_LENGTH > len(best.target):
        return replace(best, held_out=_cross_validated(best, width))
    for candidate, start in finalists:
        stepped = Stepped(start)
        while best.misfit > _GOOD and len(stepped.jumps) < _MOST_JUMPS:
            stepped = stepped.with_another(*_tuning_data(candidate), _SCREENING_STEPS)
            before, candidate = candidate, replace(candidate, learner=stepped)
            if candidate.misfit > _WORTH_A_JUMP * before.misfit:
                break
            best = _best([best, candidate])
    return best


def _cross_validated(candidate: Surrogate, width: int) -> Array:
    """Residuals from folds that had no part in the tuning either."""
    assert isinstance(candidate.learner, Process)
    start = replace(Process.first_guess(width), smooth=candidate.learner.smooth)
    folds, residuals = np.arange(len(candidate.target)) % _FOLDS, candidate.target.copy()
    for fold in range(_FOLDS):
        rest = _tuned(candidate.on(folds != fold), start, 2 * _TUNING_STEPS)[0]
        residuals[folds == fold] -= rest.predict(candidate.x[folds == fold])
    return residuals
