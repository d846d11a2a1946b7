"""Named arrays with their dimensions, whichever format holds them."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .grid import letters_of

_OF_RUNS = re.compile(
    r"(n|ens(emble)?|mc|model)?(run|member|ens(emble)?|reali[sz]ation|sample|draw|chain|trial"
    r"|sim(ulation)?|replicate|replication|eval(uation)?)s?(id|index|number)?"
)
_OF_OUTPUTS = re.compile(
    r"t|(valid|lead|sim)?times?(step|stamp)?s?|steps?|tick|date(time)?|(year|month|week|day|hour)s?"
    r"|lat(itude)?|lon(gitude)?|lev|region|country|site|station|variable|indicator|output"
)


def is_an_axis_of_outputs(name: str) -> bool:
    """Whether the name is that of a time, a place or a kind of result, and so of no run."""
    return bool(_OF_OUTPUTS.fullmatch(letters_of(name)))


class Dimension(NamedTuple):
    """One that the file does not name is known by its length alone."""

    name: str
    length: int

    @property
    def names_runs(self) -> bool:
        return bool(_OF_RUNS.fullmatch(letters_of(self.name)))

    def __str__(self) -> str:
        return self.name or str(self.length)


@dataclass(frozen=True, eq=False)
class Variable:
    """An array that is read only if it is needed. Its `dimensions` leave out those of length 1."""

    stated: tuple[Dimension, ...]
    is_text: bool
    read: Callable[[], np.ndarray]

    @cached_property
    def dimensions(self) -> tuple[Dimension, ...]:
        return tuple(each for each in self.stated if each.length > 1)

    @property
    def size(self) -> int:
        return math.prod(each.length for each in self.stated)

    @cached_property
    def values(self) -> np.ndarray:
        values = self.read().reshape([each.length for each in self.dimensions])
        return np.char.decode(values, errors="replace") if values.dtype.kind == "S" else values

    @property
    def only_rises(self) -> bool:
        """As the times of a series do, and the draws of an input do not."""
        is_a_vector = len(self.dimensions) == 1 and not self.is_text
        return is_a_vector and bool((self.values[1:] > self.values[:-1]).all())


def as_variable(value: Any) -> Variable | None:
    """None unless it holds several real numbers, times or texts."""
    if value is None or isinstance(value, Variable):
        return value if value and value.size > 1 else None
    try:
        array = np.asarray(value)
    except ValueError:
        return None
    is_text = array.dtype.kind in "US" or (
        array.dtype.kind == "O" and all(isinstance(cell, str) for cell in array.flat)
    )
    if array.size < 2 or not (is_text or array.dtype.kind in "fiubmM"):
        return None
    return Variable(tuple(Dimension("", side) for side in array.shape), is_text, lambda: array)


def flattened(content: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """The fields of a lone struct stand for themselves. Those of several get a longer name."""
    for name, value in content.items():
        if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
            value = {field: [item[field] for item in value] for field in value[0]}
        elif isinstance(value, np.ndarray) and value.dtype.names and type(value) is np.ndarray:
            value = {field: value[field] for field in value.dtype.names}
        if not isinstance(value, dict):
            yield name, value
            continue
        for field, inner in flattened(value):
            yield (field if len(content) == 1 else f"{name}.{field}"), inner
