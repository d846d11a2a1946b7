"""What a run asks of its estimators beyond one value an input: conditional values, or groups'."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import refcases

from ..errors import UsageError, unknown

GIVEN, GROUPS = "given", "groups"

Inputs = str | Sequence[str]  # names, as a list or as "X1,X2"


def names_in(inputs: Any, option: str) -> tuple[str, ...]:
    words = inputs.split(",") if isinstance(inputs, str) else inputs
    names = list(words) if isinstance(words, Iterable) else [words]
    if not names or not all(isinstance(name, str) and name.strip() for name in names):
        raise UsageError(f"{option} takes the names of inputs, as X1 or X1,X2, not {inputs!r}.")
    return tuple(dict.fromkeys(name.strip() for name in names))


@dataclass(frozen=True)
class Question:
    """Inputs are held by name, since each case has its own columns."""

    given: tuple[str, ...] = ()
    groups: tuple[tuple[str, ...], ...] = ()
    # Whether estimators see the case's independent twin. The truth is still the case's own.
    assume_independent: bool = False

    @classmethod
    def asked(
        cls,
        given: Inputs | None = None,
        groups: Iterable[Inputs] | str | None = None,
        assume_independent: bool = False,
    ) -> Self:
        if given and groups:
            raise UsageError("A run scores conditional values or groups, but not both at once.")
        several = (
            groups if isinstance(groups, Iterable) and not isinstance(groups, str) else [groups]
        )
        return cls(
            names_in(given, GIVEN) if given not in (None, (), []) else (),
            tuple(dict.fromkeys(names_in(each, GROUPS) for each in several)) if groups else (),
            bool(assume_independent),
        )

    @classmethod
    def of_run(cls, run: Mapping[str, Any]) -> Self:
        return cls.asked(*map(run["settings"].get, (GIVEN, GROUPS, "assume_independent")))

    def settings(self) -> dict[str, Any]:
        """As run.json holds it, and as `harness.run` takes it. What is not asked is left out."""
        every = {
            GIVEN: list(self.given),
            GROUPS: list(map(list, self.groups)),
            "assume_independent": self.assume_independent,
        }
        return {name: value for name, value in every.items() if value}

    def flags(self) -> list[str]:
        words = ["--given", ",".join(self.given)] if self.given else []
        words += [word for group in self.groups for word in ("--group", ",".join(group))]
        return [*words, "--assume-independent"] if self.assume_independent else words

    @property
    def keyword(self) -> str | None:
        """The argument that an estimator must take, if any."""
        if self.given:
            return GIVEN
        return GROUPS if self.groups else None

    def sentences(self) -> list[str]:
        """What a reader of the scores must know."""
        found = []
        if self.given:
            found.append(f"Every value is conditional on {' and '.join(self.given)}.")
        if self.groups:
            found.append("Every value is that of a group of inputs.")
        if self.assume_independent:
            found.append(
                "The inputs were drawn as if independent, and the estimates are scored against the "
                "true values under their dependence."
            )
        return found

    def require_inputs(self, case: refcases.Case, label: str) -> None:
        for name in (*self.given, *(name for group in self.groups for name in group)):
            if name not in case.inputs:
                raise unknown(f"input of {label}:", name, case.inputs)
        if not self.scored(case.inputs):
            raise UsageError(f"{label} has no other inputs than those that are given.")

    def scored(self, inputs: Sequence[str]) -> list[str]:
        """What each scored value belongs to. A given input's 0 would flatter every estimator."""
        if self.groups:
            return ["+".join(group) for group in self.groups]
        return [name for name in inputs if name not in self.given]

    def argument(self, inputs: Sequence[str]) -> list[Any]:
        """The value of `keyword`: columns, counted from 0."""
        if self.groups:
            return [[inputs.index(name) for name in group] for group in self.groups]
        return [inputs.index(name) for name in self.given]

    def reference(
        self, case: refcases.Case, measure: str, digits: int | None = None
    ) -> refcases.Reference:
        if self.keyword is None:
            return case.reference(measure, digits)
        groups = self.groups or [(name,) for name in self.scored(case.inputs)]
        return case.reference(measure, digits, groups=groups, given=self.given or None)

    def seen(self, case: refcases.Case) -> refcases.Case:
        """The case that estimators get their rows, or their model, from."""
        return refcases.as_independent(case) if self.assume_independent else case
