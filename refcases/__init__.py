"""What is true: models, input laws, reference values and published tables."""

from . import published
from ._case import Case
from ._custom import custom
from ._measures import Measure, describe, measures
from ._registry import generated, get, names, random_case, tags, traits
from ._twin import as_independent
from .core import CaseError, NoReference, Reference
from .inputs.designs import designs

__all__ = [
    "Case",
    "CaseError",
    "Measure",
    "NoReference",
    "Reference",
    "as_independent",
    "custom",
    "describe",
    "designs",
    "generated",
    "get",
    "measures",
    "names",
    "published",
    "random_case",
    "tags",
    "traits",
]
