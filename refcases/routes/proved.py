"""δ with a proved error, for the analytical families."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from ..core import NoReference, Real, Reference
from .route import Route

DIGITS = 30  # unless others are asked for
_METHOD = "an enclosure by ball arithmetic, which bounds every tail, crossing and kink"


@lru_cache(maxsize=1024)
def _enclosure(family: str, parameters: tuple[Any, ...], digits: int) -> tuple[Real, Real]:
    from ..proofs.balls import enclosed

    return enclosed(partial(import_module(f"refcases.proofs.{family}").delta, *parameters), digits)


@dataclass
class Proved(Route):
    family: str  # a module of `proofs`
    inputs: int
    parameters: Callable[[int], tuple[Any, ...]]  # the exact arguments of its `delta`, by input

    def enclosures(self, digits: int | None) -> Reference:
        if not find_spec("flint"):
            raise NoReference('python-flint is not installed: pip install "deltabench[proofs]"')
        asked = (self.parameters(i) for i in range(self.inputs))
        found = [_enclosure(self.family, each, digits or DIGITS) for each in asked]
        values, radii = zip(*found, strict=True)
        return Reference(values, max(radii), _METHOD, proved=True)
