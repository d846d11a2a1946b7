"""What is true: models, input laws, reference values and published tables."""

from . import published
from ._case import Case
from ._custom import custom
from ._designs import designs
from ._errors import CaseError, NoReference
from ._measures import Measure
from ._reference import Reference
from ._registry import describe, get, measures, names, random_case, tags

__all__ = [
    "Case",
    "CaseError",
    "Measure",
    "NoReference",
    "Reference",
    "custom",
    "describe",
    "designs",
    "get",
    "measures",
    "names",
    "published",
    "random_case",
    "tags",
]
