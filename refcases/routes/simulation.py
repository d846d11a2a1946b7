"""Routes that only run the model. Its inputs must have a law that a `Simulator` can fix."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from .._measures import Measure
from ..blackbox import floor, variance
from ..blackbox.derivation import Derivation
from ..blackbox.runner import Runner
from ..blackbox.simulator import Simulator
from ..core import DISTANCES, Array, Group, Reference
from ..inputs import GaussianCopula, InputLaw, Mapped
from .route import Route

_INDEX_BUDGET, _INDEX_ERROR = 2**30, 2e-5  # minutes of work; a fifth of the error of their δs


def _can_be_fixed(law: InputLaw) -> bool:
    return law.independent or isinstance(law, GaussianCopula | Mapped)


@dataclass
class Derived(Route):
    """The distances of groups and conditional ones; and if it is `for_inputs`, every measure."""

    label: str
    model: Callable[[Array], Array]
    law: InputLaw
    shown: Sequence[int] | None = None  # if some inputs are hidden
    for_inputs: bool = False

    @cached_property
    def _derivation(self) -> Derivation:
        shown = self.shown or range(len(self.law.names))
        return Derivation(self.label, self.model, self.law, shown, None, None, True, True)

    def of_inputs(self, measure: Measure, digits: int | None) -> Reference | None:
        return self._derivation.reference(measure) if self.for_inputs else None

    def of_groups(
        self, measure: Measure, digits: int | None, groups: list[Group], known: Group
    ) -> Reference | None:
        if measure.name in DISTANCES and _can_be_fixed(self.law):
            return self._derivation.of_groups(measure, groups, known)
        return None


@dataclass
class SimulatedFloor(Route):
    model: Callable[[Array], Array]
    law: InputLaw
    shown: Sequence[int] | None = None  # if some inputs are hidden
    exchangeable: bool = False  # whether all inputs play the same part
    _found: dict[int, Array] = field(default_factory=dict)

    def floor(self, allowance: int) -> Array | None:
        if _can_be_fixed(self.law) and allowance not in self._found:
            simulator = Simulator(self.model, self.law, [0] if self.exchangeable else self.shown)
            found = floor.influence(Runner(simulator), allowance)
            self._found[allowance] = np.resize(found, len(self.shown or self.law.names))
        return self._found.get(allowance)


@dataclass
class PickFreeze(Route):
    model: Callable[[Array], Array]
    law: InputLaw
    stored = dict.fromkeys(variance.INDICES)

    @cached_property
    def _indices(self) -> dict[str, Reference]:
        runner = Runner(Simulator(self.model, self.law))
        return variance.indices(runner, _INDEX_BUDGET, _INDEX_ERROR)

    def of_inputs(self, measure: Measure, digits: int | None) -> Reference | None:
        return self._indices[measure.name] if measure.name in variance.INDICES else None
