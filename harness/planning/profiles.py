"""The standard runs."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import estimators
import refcases

from .settings import split


def built_in(spec: str) -> estimators.Method | None:
    """The built-in estimator that a name means, whatever its settings."""
    name = split(spec)[0]
    return estimators.describe(name) if name in estimators.names(None) else None


def own_estimators(measure: str) -> list[str]:
    """The built-in estimators of a measure that run without being asked for. No peer does."""
    methods = {name: estimators.describe(name) for name in estimators.names(measure)}
    return [name for name, method in methods.items() if method.routine and not method.package]


@dataclass(frozen=True)
class Profile:
    cases: Callable[[int], Sequence[str]]  # for the run's seed
    estimators: Callable[[str], Sequence[str]]  # of a measure
    sizes: Callable[[int], Sequence[int]]  # for a number of inputs
    replicates: Callable[[Collection[str], str, int], int]  # for a case's tags, estimator and size
    why_none: str = ""  # follows the name of an estimator that has no replicates somewhere


_SLOW_LIMIT = 1024


def _full_replicates(tags: Collection[str], estimator: str, size: int) -> int:
    slow = (method := built_in(estimator)) and method.slow
    return 0 if slow and size > _SLOW_LIMIT and "base" not in tags else 8


# Our estimators are tuned on models below the first. Each seed of a run takes the next so many.
_FIRST_MODEL, _MODELS = 10_000, 200


def _population(seed: int) -> list[str]:
    return [f"generated:seed={_FIRST_MODEL + _MODELS * seed + k}" for k in range(_MODELS)]


PROFILES = {
    "quick": Profile(
        lambda seed: [*refcases.names("base"), "normal-correlated"],
        own_estimators,
        lambda d: (256, 1024, 4096, 16384),
        lambda tags, estimator, size: 20,
    ),
    # Borgonovo, Castaings and Tarantola (2011), section 8
    "paper": Profile(
        lambda seed: ["normal-additive", "lognormal-multiplicative", "uniform-sum", "gamma-ratio"],
        lambda measure: ["double-loop"],
        lambda d: [d * n * n + n for n in (8, 16, 32, 64, 128)],
        lambda tags, estimator, size: 100,
    ),
    "small": Profile(
        lambda seed: refcases.names("base"),
        estimators.names,
        lambda d: (256, 1024),
        lambda tags, estimator, size: 8,
    ),
    "full": Profile(
        lambda seed: refcases.names(),
        estimators.names,
        lambda d: (256, 1024, 4096, 16384),
        _full_replicates,
        f"is slow, so above {_SLOW_LIMIT:,} evaluations it runs on the base cases only.",
    ),
    "population": Profile(
        _population, own_estimators, lambda d: (256, 1024, 4096), lambda tags, estimator, size: 4
    ),
}
