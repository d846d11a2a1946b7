"""What a case is made of."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from ..core import Array
from ..inputs import Hidden, InputLaw
from .route import Route
from .simulation import Derived, SimulatedFloor


@dataclass(frozen=True)
class Definition:
    """A model, its input law, and the routes to its truths, which are asked in order."""

    model: Callable[[Array], Array]  # from a float array of shape (n, d) to shape (n,), or (n, k)
    law: InputLaw  # of the inputs that are shown
    routes: Sequence[Route]
    formula: str = ""
    source: str = "deltabench"
    tags: tuple[str, ...] = ()
    hidden: Hidden | None = None  # further inputs, which the model gets too
    outputs: tuple[str, ...] = ("y",)
    actual: str = ""  # its parameters in words, where their own values would not show them
    component: "Callable[[int], Definition] | None" = (
        None  # one of several outputs, with its truths
    )
    twin: "Callable[[], Definition] | None" = None  # if it has exact truths without dependence

    @cached_property
    def _all_routes(self) -> list[Route]:
        if len(self.outputs) > 1:
            return list(self.routes)
        law, shown = (self.hidden.whole, self.hidden.shown) if self.hidden else (self.law, None)
        floor = SimulatedFloor(self.model, law, shown)
        return [*self.routes, floor, Derived("the case", self.model, law, shown)]  # any has these

    def of_output(self, k: int) -> "Definition":
        """The case of one of several outputs."""
        alone = Definition(lambda x: self.model(x)[:, k], self.law, [], hidden=self.hidden)
        formula = f"{self.outputs[k]} of {self.formula}"
        return replace(
            self.component(k) if self.component else alone,
            formula=formula,
            source=self.source,
            tags=(),
        )

    def ask(self, question: str, *arguments: Any) -> Any:
        """The first answer to one of `Route`'s questions, or None."""
        answers = (getattr(route, question)(*arguments) for route in self._all_routes)
        return next((answer for answer in answers if answer is not None), None)
