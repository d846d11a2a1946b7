"""What is tested: functions from data, or from a model, to estimates."""

from . import companions
from ._api import delta, estimate, ks, kuiper
from ._registry import Method, describe, get, names
from .shared import Estimate, EstimatorError, Fit, Problem, SampleWarning, Unsupported

__all__ = [
    "Estimate",
    "EstimatorError",
    "Fit",
    "Method",
    "Problem",
    "SampleWarning",
    "Unsupported",
    "companions",
    "delta",
    "describe",
    "estimate",
    "get",
    "ks",
    "kuiper",
    "names",
]
