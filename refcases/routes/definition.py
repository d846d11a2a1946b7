"""What a case is made of."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..core import Array
from ..inputs import Hidden, InputLaw
from .route import Route
from .simulation import SimulatedFloor


@dataclass(frozen=True)
class Definition:
    """A model, its input law, and the routes to its truths, which are asked in order."""

    model: Callable[[Array], Array]  # from a float array of shape (n, d) to n outputs
    law: InputLaw  # of the inputs that are shown
    routes: Sequence[Route]
    formula: str = ""
    source: str = "deltabench"
    tags: tuple[str, ...] = ()
    hidden: Hidden | None = None  # further inputs, which the model gets too

    @cached_property
    def _all_routes(self) -> list[Route]:
        law, shown = (self.hidden.whole, self.hidden.shown) if self.hidden else (self.law, None)
        return [*self.routes, SimulatedFloor(self.model, law, shown)]  # which any case has

    def ask(self, question: str, *arguments: Any) -> Any:
        """The first answer to one of `Route`'s questions, or None."""
        answers = (getattr(route, question)(*arguments) for route in self._all_routes)
        return next((answer for answer in answers if answer is not None), None)
