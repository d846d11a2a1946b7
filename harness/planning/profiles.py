"""The standard runs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import estimators
import refcases


def own_estimators(measure: str) -> list[str]:
    """The built-in estimators of a measure that run without being asked for. No peer does."""
    methods = {name: estimators.describe(name) for name in estimators.names(measure)}
    return [name for name, method in methods.items() if method.routine and not method.package]


@dataclass(frozen=True)
class Profile:
    cases: Callable[[], Sequence[str]]
    estimators: Callable[[str], Sequence[str]]  # of a measure
    sizes: Callable[[int], Sequence[int]]  # for a number of inputs
    replicates: Callable[[refcases.Case, str, int], int]  # for a case, an estimator and a size


def _full_replicates(case: refcases.Case, estimator: str, size: int) -> int:
    """Fewer where one replicate holds many estimates, and for the slow estimators."""
    many = len(case.inputs) > 20
    if estimator in estimators.names(None) and estimators.describe(estimator).package:
        return 8 if "base" in case.tags or (size <= 1024 and not many) else 0
    if estimator in estimators.names(None) and estimators.describe(estimator).slow:
        return 4 if many else 8
    return 4 if many else 20


PROFILES = {
    "quick": Profile(
        lambda: [*refcases.names("base"), "normal-correlated"],
        own_estimators,
        lambda d: (256, 1024, 4096, 16384),
        lambda case, estimator, size: 20,
    ),
    # Borgonovo, Castaings and Tarantola (2011), section 8
    "paper": Profile(
        lambda: ["normal-additive", "lognormal-multiplicative", "uniform-sum", "gamma-ratio"],
        lambda measure: ["double-loop"],
        lambda d: [d * n * n + n for n in (8, 16, 32, 64, 128)],
        lambda case, estimator, size: 100,
    ),
    "full": Profile(
        refcases.names, estimators.names, lambda d: (1024, 4096, 16384), _full_replicates
    ),
}
