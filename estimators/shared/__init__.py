"""What the estimators have in common: checked data, its layout, ranks and kernel densities."""

from .data import Column, Data, is_constant, prepare
from .errors import EstimatorError, SampleWarning, Unsupported, choose, suggestion
from .types import Array, Estimate, Fit, Problem, Seed
