"""The settings that the kernel methods share, and their checks."""

import math
from collections.abc import Iterator
from numbers import Real
from typing import Any

import numpy as np

from ..shared import Array, Data, EstimatorError
from ..shared.kde import Kernel
from ..shared.ranks import class_count, classes, normal_scores


def one_of(name: str, value: Any, *options: str) -> str:
    if value not in options:
        raise EstimatorError(f"{name} must be {' or '.join(options)}, not {value!r}.")
    return str(value)


def positive(name: str, value: Any, below: float = math.inf) -> float:
    if isinstance(value, bool) or not (isinstance(value, Real) and 0 < float(value) < below):
        limit = f" below {below:g}" if below < math.inf else ""
        raise EstimatorError(f"{name} must be a positive number{limit}, not {_shown(value)}")
    return float(value)


def whole(name: str, value: Any, least: int) -> int:
    valid = isinstance(value, Real) and not isinstance(value, bool)
    if not (valid and least <= value < math.inf and value == int(value)):
        raise EstimatorError(f"{name} must be a whole number from {least}, not {_shown(value)}")
    return int(value)


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return f"{value!r}. A sweep has braces: {{8,16}}."
    return f"{value!r}."


def on_scale(values: Array, scale: str) -> Array:
    """Normal scores; or the raw values, in units of their standard deviation."""
    if one_of("scale", scale, "normal", "raw") == "normal":
        return normal_scores(values)
    centred = values - np.mean(values)
    return centred / (centred.std() or 1)


def class_labels(data: Data, count: int | None) -> Iterator[Array]:
    """For each input, its equal-frequency classes: by default ⌈N^(1/3)⌉."""
    count = class_count(len(data.output.values)) if count is None else whole("classes", count, 2)
    return (classes(column, count) for column in data.inputs)


def kernel_of(scale: str, bandwidth: float) -> Kernel:
    """The correction for the kernel's variance is ours, so the raw scale goes without it."""
    return Kernel(positive("bandwidth", bandwidth), corrected=scale != "raw")
