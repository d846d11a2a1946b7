"""A link of a weighted sum of parts: its outputs, its inputs' law and its formula."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..core import Array
from ..inputs import Hidden, InputLaw, Mapped, extended, inside
from .links import Link
from .parts import Part
from .terms import plus
from .variables import Variable


class Summand(NamedTuple):
    part: Part
    weight: float
    columns: tuple[int, ...]  # of its inputs


@dataclass(frozen=True, eq=False)
class Model:
    """The first `shown` columns are its inputs, and the rest its noise."""

    summands: Sequence[Summand]
    variables: Sequence[Variable]
    shown: int
    link: Link = Link()

    def __call__(self, x: Array) -> Array:
        total = np.full(len(x), -self.link.anchor)
        for part, weight, columns in self.summands:
            total += weight * part.value(*(self.variables[i].seen(x[:, i]) for i in columns))
        return self.link.output(total)

    @cached_property
    def names(self) -> list[str]:
        noises = range(len(self.variables) - self.shown)
        return [f"X{i + 1}" for i in range(self.shown)] + [f"E{k + 1}" for k in noises]

    @property
    def _dependent(self) -> list[Summand]:
        return [summand for summand in self.summands if summand.part.dependence]

    def laws(self) -> tuple[InputLaw, Hidden | None]:
        every = {name: v.law for name, v in zip(self.names, self.variables, strict=True)}
        shown = {name: every[name] for name in self.names[: self.shown]}
        law = InputLaw(shown, self._from_unit)
        if self._dependent:
            law = Mapped(shown, self._from_unit, self._given)
        noises = self.names[self.shown :]
        return law, Hidden(extended(law, every), noises) if noises else None

    def _joined(self, u: Array) -> Array:
        levels = np.array(u, dtype=float)
        for part, _, columns in self._dependent:
            levels[:, columns] = part.joined(u[:, columns])
        return levels

    def _at(self, levels: Array) -> Array:
        return np.column_stack([self.variables[i].shown(levels[:, i]) for i in range(self.shown)])

    def _from_unit(self, u: Array) -> Array:
        return self._at(self._joined(u))

    def _given(self, u: Array, i: int, value: Array) -> Array:
        levels = self._joined(u)
        for part, _, columns in self._dependent:
            if i in columns:
                fixed = self.level(i, value)
                levels[:, columns] = part.joined_given(u[:, columns], columns.index(i), fixed)
        x = self._at(levels)
        x[:, i] = value
        return x

    def level(self, i: int, value: Array) -> Array:
        """A quantile level at which input `i` has this value."""
        variable = self.variables[i]
        return inside(variable.level(variable.seen(value)) - 1e-9 * bool(variable.steps))

    @property
    def formula(self) -> str:
        seen = [
            f"ln({name})" if variable.logarithmic else name
            for name, variable in zip(self.names, self.variables, strict=True)
        ]
        terms = "".join(
            f"{plus(weight)}·{part.text.format(*(seen[i] for i in columns))}"
            for part, weight, columns in self.summands
        )
        terms = (terms[1] + terms[3:]).removeprefix("+").replace("-", "−")
        link = self.link.text.replace("-", "−")
        clauses = [f"Y = {terms}" if link == "S" else f"Y = {link}, where S = {terms}"]
        alike: dict[str, list[str]] = {}
        for name, variable in zip(self.names, self.variables, strict=True):
            alike.setdefault(variable.text, []).append(name)
        clauses += [f"{', '.join(names)} ~ {text}" for text, names in alike.items()]
        for part, _, columns in self._dependent:
            members = ", ".join(self.names[i] for i in columns)
            clauses.append(f"{members} have {part.dependence.replace('-', '−')}")
        if noises := self.names[self.shown :]:
            clauses.append(f"hidden: {', '.join(noises)}")
        return "; ".join(clauses)
