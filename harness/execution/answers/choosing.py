"""Which part of a result is the answer. Whatever is guessed is said, in the outcome's notes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...errors import abbreviate
from ...planning.output_names import VALUES, interval_of, intervals, likeness
from ...planning.settings import RETURNS, spelt
from ...planning.status import OK, Failure, Kind
from ...planning.tasks import Outcome
from .labels import order_of
from .parts import Group, Numbers, Other, Part, Texts, from_python
from .tidying import tidy

_USUAL_ENDS = {("low", "high"), ("lo", "hi"), ("lower", "upper")}


@dataclass(frozen=True, eq=False)
class _Leaf:
    part: Part
    path: tuple[tuple[Group, int], ...] = ()  # from the whole result down to it

    @property
    def names(self) -> list[str]:
        return [group.names[place] for group, place in self.path]

    @property
    def title(self) -> str:
        """As `returns` would choose it."""
        return ".".join(group.names[place] or str(place + 1) for group, place in self.path)

    def is_at(self, wanted: str, fold: bool, start: int = 0) -> bool:
        """Whether these names or positions, with dots between them, lead to it or above it."""
        if start == len(self.path):
            return False
        group, place = self.path[start]
        name = group.names[place].casefold() if fold else group.names[place]
        position = str(place + 1)
        keys = [name, position] if group.positions and position not in group.names else [name]
        return any(
            wanted == key
            or (
                wanted.startswith(f"{key}.") and self.is_at(wanted[len(key) + 1 :], fold, start + 1)
            )
            for key in filter(None, keys)
        )


@dataclass(frozen=True)
class Reader:
    """`inputs` are the columns' names, as the estimator may know them."""

    inputs: Sequence[str]
    measure: str = "delta"
    returns: int | str | None = None

    def of_python(self, result: Any, evaluations: int, seconds: float) -> Outcome:
        attributes = [VALUES, "low", "high", *str(self.returns or VALUES).split(".")]
        return self.outcome(from_python(result, attributes), evaluations, seconds)

    def outcome(self, result: Part, evaluations: int, seconds: float) -> Outcome:
        notes: list[str] = []
        try:
            leaf = self._chosen(list(_leaves(tidy(result, self.inputs))), notes)
            values = self._vector(leaf.part, "values", notes)
            low, high = self._interval(leaf, notes)
        except Failure as failure:
            return Outcome(failure.status)
        return Outcome(OK, values, low, high, evaluations, seconds, tuple(dict.fromkeys(notes)))

    def _fits(self, part: Part) -> bool:
        return isinstance(part, Numbers) and part.array.shape == (len(self.inputs),)

    def _chosen(self, leaves: list[_Leaf], notes: list[str]) -> _Leaf:
        pool = leaves if self.returns is None else self._asked_for(leaves)
        if len(pool) == 1 and (self.returns or not pool[0].path):
            return pool[0]
        if stated := [leaf for leaf in pool if leaf.names[-1] == VALUES and len(leaf.path) == 1]:
            return stated[0]
        ends = _ends(pool)
        possible = [leaf for leaf in pool if self._could_be(leaf) and id(leaf.part) not in ends]
        fitting = [leaf for leaf in possible if self._fits(leaf.part)]
        fitting = [leaf for leaf in fitting if not leaf.path[-1][0].by_request]
        if not fitting:
            shown = abbreviate((f"{leaf.title} ({_described(leaf.part)})" for leaf in pool), 8)
            remedy = f" Choose one, as with {_choice(possible[0])}" if possible else ""
            raise Failure(Kind.SHAPE, f"returned {shown}, not {len(self.inputs)} numbers.{remedy}")
        best = max(fitting, key=self._likeness)
        if others := [leaf for leaf in possible if leaf is not best]:
            notes.append(
                f"Its output {best.title} was taken for {self.measure}; it also returns "
                f"{abbreviate((leaf.title for leaf in others), 10)}. To choose another, add a "
                f"setting to its name, such as {_choice(others[0])}."
            )
        return best

    def _could_be(self, leaf: _Leaf) -> bool:
        return self._fits(leaf.part) or (isinstance(leaf.part, Other) and leaf.part.unasked)

    def _likeness(self, leaf: _Leaf) -> tuple[int, int]:
        """Of the outermost name that says anything, and then of its own."""
        scores = [2 if name == VALUES else likeness(name, self.measure) for name in leaf.names]
        return next(filter(None, scores), 0), scores[-1]

    def _asked_for(self, leaves: list[_Leaf]) -> list[_Leaf]:
        wanted = str(self.returns)
        if not leaves[0].path and wanted == "1":
            return leaves
        deepest = max(len(leaf.path) for leaf in leaves) if not wanted[0].isdecimal() else 1
        for start in range(deepest):  # a name may also stand further down
            for fold, text in ((False, wanted), (True, wanted.casefold())):
                if found := [
                    leaf
                    for leaf in leaves
                    if start < len(leaf.path) and leaf.is_at(text, fold, start)
                ]:
                    return found
        titles = abbreviate((leaf.title for leaf in leaves), 12)
        has = f"its outputs are {titles}" if leaves[0].path else "it returned only one"
        raise Failure(Kind.SHAPE, f"{RETURNS}={spelt(self.returns)} names no output; {has}")

    def _vector(self, part: Part, what: str, notes: list[str]) -> list[float]:
        d = len(self.inputs)
        if not isinstance(part, Numbers):
            raise Failure(Kind.SHAPE, f"returned {_described(part)}, not {d} numbers")
        if part.array.shape != (d,) and (d, part.array.size) != (1, 1):
            raise Failure(Kind.SHAPE, f"returned {what} of shape {part.array.shape}, not ({d},)")
        if not np.isfinite(part.array).all():
            raise Failure(Kind.NON_FINITE, f"returned NaN or infinite {what}")
        order = order_of(part.rows, self.inputs)
        if order is None and len(set(part.rows or ())) > 1:
            notes.append(
                "Its values have names that are neither the inputs' nor numbered as X1, X2, … are, "
                "so they were taken in their order."
            )
        return part.array.ravel()[order or slice(None)].tolist()

    def _interval(self, leaf: _Leaf, notes: list[str]) -> tuple[Any, Any]:
        if not leaf.path or not (ends := interval_of(leaf.path[-1][1], leaf.path[-1][0].names)):
            return None, None
        group = leaf.path[-1][0]
        names, (low, high) = tuple(group.names[k] for k in ends), (group.parts[k] for k in ends)
        given = all(isinstance(end, Numbers) and end.array.size for end in (low, high))
        if not given or (names not in _USUAL_ENDS and not (self._fits(low) and self._fits(high))):
            return None, None
        if names not in _USUAL_ENDS:
            notes.append(f"{names[0]} and {names[1]} were taken for {leaf.title}'s 95% interval.")
        order = order_of(getattr(leaf.part, "rows", None), self.inputs) or []
        if order != sorted(order) and not getattr(low, "rows", None):
            notes.append(
                "Its interval's ends have no names, so they were taken in the inputs' order."
            )
        return self._vector(low, "lower bounds", notes), self._vector(high, "upper bounds", notes)


def _leaves(part: Part, path: tuple[tuple[Group, int], ...] = ()) -> Iterator[_Leaf]:
    if not (isinstance(part, Group) and part.parts):
        yield _Leaf(part, path)
        return
    for place, inner in enumerate(part.parts):
        yield from _leaves(inner, (*path, (part, place)))


def _ends(leaves: list[_Leaf]) -> set[int]:
    """The identities of the parts that are an end of some interval."""
    groups = {id(group): group for leaf in leaves for group, _ in leaf.path}.values()
    return {id(g.parts[k]) for g in groups for ends in intervals(g.names) for k in ends}


def _choice(leaf: _Leaf) -> str:
    return f":{RETURNS}={leaf.title if leaf.title.isdecimal() else spelt(leaf.title)}"


def _described(part: Part) -> str:
    if isinstance(part, Numbers):
        size = " by ".join(map(str, part.array.shape or [1]))
        return "1 number" if size == "1" else f"{size} numbers"
    if isinstance(part, Texts):
        return f"the text {abbreviate(map(repr, part.words), 3)}"
    return part.description if isinstance(part, Other) else "nothing"
