"""What a case is made of."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from ..core import Array
from ..inputs import InputLaw
from .route import Route, Routes
from .simulation import SimulatedFloor


@dataclass(frozen=True)
class Definition:
    """A model, its input law, and the routes to its truths, which are asked in order."""

    model: Callable[[Array], Array]  # from a float array of shape (n, d) to n outputs
    law: InputLaw
    routes: Sequence[Route]
    formula: str = ""
    source: str = "deltabench"
    tags: tuple[str, ...] = ()

    @cached_property
    def truths(self) -> Routes:
        """Those routes, and the one that any case has."""
        return Routes([*self.routes, SimulatedFloor(self.model, self.law)])
