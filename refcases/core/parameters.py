"""Checks on the parameters of a case."""

import math
from fractions import Fraction
from numbers import Integral, Real
from typing import Any

import mpmath as mp
import numpy as np

from . import reference
from .errors import CaseError
from .reference import Array


def number(name: str, value: Any, above: float = -math.inf, at_most: float = math.inf) -> float:
    """A finite number in ``(above, at_most]``."""
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise CaseError(f"{name} must be a finite number, not {value!r}.")
    if float(value) <= above:
        bound = "positive" if above == 0 else f"greater than {above:g}"
        raise CaseError(f"{name} must be {bound}, not {value!r}.")
    if float(value) > at_most:
        raise CaseError(f"{name} must be at most {at_most:g}, not {value!r}.")
    return float(value)


def integer(name: str, value: Any, least: int, most: float = math.inf) -> int:
    """An integer in ``[least, most]``."""
    is_integer = isinstance(value, Integral) and not isinstance(value, bool)
    if not (is_integer and least <= int(value) <= most):
        limit = f"of at least {least}" if most == math.inf else f"from {least} to {most}"
        raise CaseError(f"{name} must be a whole number {limit}, not {value!r}.")
    return int(value)


def array(name: str, value: Any) -> Array:
    """A finite array of any shape."""
    try:
        result = np.array(value, dtype=float)
    except (TypeError, ValueError):
        raise CaseError(f"{name} must be numbers in rows of equal length: {value!r}.") from None
    if not result.size or not np.isfinite(result).all():
        raise CaseError(f"{name} must hold finite numbers, not {value!r}.")
    return result


def vector(name: str, value: Any, size: int) -> Array:
    """One number an input; a scalar stands for every input."""
    result = array(name, value)
    if result.shape not in ((), (size,)):
        raise CaseError(
            f"{name} has shape {result.shape}, but the covariance describes {size} inputs. "
            "Give one number an input, or set the number of inputs with n= or a covariance."
        )
    return np.broadcast_to(result, size).copy()


def covariance(name: str, value: Any, size: int) -> Array:
    """A positive definite matrix, from a matrix, its diagonal or one common variance."""
    cov = array(name, value)
    if cov.ndim < 2:
        cov = np.diag(cov if cov.ndim else np.full(size, cov))
    if cov.ndim != 2 or cov.shape[0] != cov.shape[1]:
        raise CaseError(f"{name} must be a square matrix, not of shape {cov.shape}.")
    if (np.diag(cov) <= 0).any():
        raise CaseError(f"{name} is not positive definite: every variance must be positive.")
    if np.count_nonzero(cov) == len(cov):
        return cov
    scale = np.sqrt(np.diag(cov))
    correlation = cov / np.outer(scale, scale)
    if not np.allclose(correlation, correlation.T, rtol=0, atol=1e-12):
        raise CaseError(f"{name} is not symmetric, so it is no positive definite covariance.")
    smallest = np.linalg.eigvalsh(correlation)[0]
    if smallest <= 4 * len(cov) * np.finfo(float).eps:
        raise CaseError(
            f"{name} is not positive definite: "
            f"the smallest eigenvalue of its correlation matrix is {smallest:.3g}."
        )
    return (cov + cov.T) / 2


def in_brief(value: Any) -> str:
    """One number if all are equal, and otherwise at most the first few."""
    numbers = [f"{each:.6g}" for each in np.ravel(value)]
    if len(set(numbers)) == 1:
        return numbers[0]
    return f"({', '.join(numbers if len(numbers) <= 8 else [*numbers[:4], '…'])})"


def exact(value: float) -> Fraction:
    """The decimal that a float prints as: 0.1 means one tenth, to all fifty digits."""
    return Fraction(repr(float(value)))


def precise(value: float | Fraction) -> reference.Real:
    """`exact` as an mpmath number at the working precision."""
    ratio = value if isinstance(value, Fraction) else exact(value)
    return mp.mpf(ratio.numerator) / ratio.denominator
