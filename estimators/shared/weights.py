"""Weights of rows: their checks, their effective number, and whole numbers of copies for them."""

from typing import Any

import numpy as np

from .errors import EstimatorError
from .types import Array

_EQUAL = 1e-12  # a relative difference that is only rounding
# Rounding adds at most 1/16 to the variance of a weighted mean, and 1/96 for moderate weights.
_COPIES_AN_EFFECTIVE_ROW, _MOST_COPIES_A_ROW = 16, 4


def checked_weights(given: Any, valid: Array) -> Array:
    """Scaled to at most 1. A row that is not `valid` gets 0, whatever it had."""
    try:
        if hasattr(given, "to_numpy"):
            given = given.to_numpy(float, na_value=np.nan)
        if np.iscomplexobj(given):
            raise TypeError
        weights: Array = np.ma.filled(np.ma.asarray(given, dtype=float), np.nan)
    except (TypeError, ValueError):
        raise EstimatorError("The weights must be real numbers.") from None
    if weights.shape not in (valid.shape, (*valid.shape, 1)):
        raise EstimatorError(
            f"weights must hold one number for each of the {len(valid)} rows, not shape "
            f"{weights.shape}."
        )
    weights = np.where(valid, weights.ravel(), 0)
    for bad, kind in ((~np.isfinite(weights), "missing or infinite"), (weights < 0, "negative")):
        if bad.any():
            raise EstimatorError(
                f"{bad.sum():,} of the weights are {kind} (the first at index {bad.argmax()}). "
                "Each must be 0 or more, and not a logarithm."
            )
    if not weights.any():
        raise EstimatorError("All the weights are zero, so no row counts.")
    return weights / weights.max()


def unless_equal(weights: Array) -> Array | None:
    return None if np.ptp(weights) <= _EQUAL * weights.max() else weights / weights.mean()


def effective_count(weights: Array) -> float:
    """Kish's (Σw)²/Σw²: so many equal rows give a mean of the same variance."""
    return float(weights.sum() ** 2 / np.square(weights, dtype=float).sum())


def copies(weights: Array) -> Array:
    """How often to take each row, by systematic rounding: any run of rows errs by under 1."""
    total = min(
        _COPIES_AN_EFFECTIVE_ROW * effective_count(weights), _MOST_COPIES_A_ROW * len(weights)
    )
    ends = np.cumsum(weights) * (np.ceil(total / 64 - 1e-6) * 64 / weights.sum())
    return np.diff(np.floor(ends + 1 / np.pi), prepend=0).astype(int)  # an offset with no ties
