"""What estimators raise and warn, and the checks that they share."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import TypeVar

import numpy as np

from .types import Array, Problem

_T = TypeVar("_T")


class EstimatorError(ValueError):
    """Data or a request that an estimator cannot use."""


class Unsupported(EstimatorError):
    """The estimator does not apply to this problem. The harness records a skip, not a failure."""


class SampleWarning(UserWarning):
    """The data allow an answer, but one that deserves caution."""


def require_independent(problem: Problem, name: str) -> None:
    if not problem.independent:
        raise Unsupported(f"{name} assumes independent inputs, and these are correlated.")


def require_budget(budget: int, least: int, name: str) -> None:
    if budget < least:
        raise Unsupported(f"{name} needs at least {least} evaluations here, not {budget}.")


def require_finite(y: Array) -> Array:
    if not np.isfinite(y).all():
        raise EstimatorError(f"The model gave {np.sum(~np.isfinite(y))} NaN or infinite outputs.")
    return y


def choose(measure: str, options: Mapping[str, _T]) -> _T:
    """What an estimator of several measures does for this one."""
    if measure not in options:
        raise EstimatorError(f"measure must be {' or '.join(map(repr, options))}, not {measure!r}.")
    return options[measure]


def suggestion(name: object, known: Iterable[object]) -> str:
    """A sentence, with a leading space, that names the nearest of `known`; or nothing."""
    options = {str(option).lower(): str(option) for option in known}
    nearest = get_close_matches(str(name).lower(), options, n=1, cutoff=0.5)
    return f" Did you mean {options[nearest[0]]!r}?" if nearest else ""
