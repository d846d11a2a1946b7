"""A result as a tree, whichever language returned it."""

import contextlib
import sys
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...text import one_line

Labels = tuple[str, ...] | None
_DEEPEST = 4
_MOST_PARTS = 2000


@dataclass(frozen=True, eq=False)
class Numbers:
    array: np.ndarray
    rows: Labels = None
    columns: Labels = None


@dataclass(frozen=True)
class Texts:
    words: tuple[str, ...]


@dataclass(frozen=True)
class Other:
    """`unasked` marks an output of a .m function that was not computed."""

    description: str
    unasked: bool = False


@dataclass(frozen=True)
class Group:
    """A dict, list, struct or table; or a function's several outputs. A name may be empty."""

    names: tuple[str, ...]
    parts: "tuple[Part, ...]"
    is_outputs: bool = False
    by_request: bool = False  # whether only `returns` may choose among them
    positions: bool = True  # whether a position says which is meant


Part = Numbers | Texts | Other | Group


def from_json(node: dict[str, Any]) -> Part:
    """What the servers of R, Octave and Julia send."""
    rows, columns = (tuple(node[key]) if node.get(key) else None for key in ("rows", "columns"))
    if "numbers" in node:
        values = np.array(list(map(float, node["numbers"].split()))) + 0.0
        return Numbers(values.reshape(node["shape"], order="F"), rows, columns)
    if "texts" in node:
        return Texts(tuple(node["texts"]))
    if "parts" in node:
        parts = tuple(map(from_json, node["parts"]))
        names = tuple(node.get("names") or [""] * len(parts))
        return Group(names, parts, is_outputs=node.get("outputs", False))
    return Other(node["other"], node.get("unasked", False))


def from_python(thing: Any, attributes: Collection[str], depth: int = 0) -> Part:
    """An object's parts are its public variables, and any of these `attributes` that it has."""
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(thing, pandas.Series | pandas.DataFrame):
        return _from_pandas(thing, attributes, depth)
    if isinstance(thing, str):
        return Texts((thing,))
    items = _named_items(thing, attributes)
    if items is None and (numbers := _numbers(thing)) is not None:
        return Numbers(numbers)
    if items is None and isinstance(thing, list | tuple | np.ndarray) and np.iterable(thing):
        items = [("", item) for item in thing[: _MOST_PARTS + 1]]
    if items is None and not callable(thing):
        items = _attributes(thing, attributes)
    if not items or len(items) > _MOST_PARTS or depth >= _DEEPEST:
        return Other(one_line(repr(thing), 60) if depth < 2 else type(thing).__name__)
    parts = (from_python(item, attributes, depth + 1) for _, item in items)
    return Group(tuple(name for name, _ in items), tuple(parts))


def _named_items(thing: Any, attributes: Collection[str]) -> list[tuple[str, Any]] | None:
    if isinstance(thing, Mapping):
        return [(str(key), value) for key, value in thing.items()]
    if fields := getattr(getattr(thing, "dtype", None), "names", None):
        return [(name, thing[name]) for name in fields]
    if isinstance(thing, tuple) and hasattr(thing, "_fields"):
        return list(zip(thing._fields, thing, strict=False))
    if not callable(getattr(thing, "values", callable)):
        return _attributes(thing, attributes)
    return None


def _attributes(thing: Any, attributes: Collection[str]) -> list[tuple[str, Any]]:
    public = [name for name in getattr(thing, "__dict__", ()) if not name.startswith("_")]
    found = [(name, getattr(thing, name, None)) for name in dict.fromkeys([*public, *attributes])]
    return [(name, value) for name, value in found if value is not None]


def _numbers(thing: Any) -> np.ndarray | None:
    """A list of arrays is several outputs, and no matrix."""
    with contextlib.suppress(TypeError, ValueError):
        array = np.asarray(thing)
        several = isinstance(thing, list | tuple) and array.ndim > 1
        texts = array.dtype.kind == "O" and any(isinstance(cell, str) for cell in array.flat)
        if array.dtype.kind in "fiubO" and not (thing is None or several or texts):
            return array.astype(float, copy=False)
    return None


def _from_pandas(table: Any, attributes: Collection[str], depth: int) -> Part:
    def labels(index: Any) -> Labels:
        return None if list(index) == list(range(len(index))) else tuple(map(str, index))

    rows = labels(table.index)
    if (numbers := _numbers(table.to_numpy())) is not None:
        return Numbers(numbers, rows, labels(table.columns) if table.ndim == 2 else None)
    if table.ndim == 1:
        if all(isinstance(cell, str) for cell in table):
            return Texts(tuple(table))
        content = dict(table.items()) if rows else list(table)
        return from_python(content, attributes, depth)
    parts = tuple(_from_pandas(column, attributes, depth + 1) for _, column in table.items())
    return Group(tuple(map(str, table.columns)), parts)
