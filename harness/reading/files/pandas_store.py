"""The DataFrames and Series that pandas saves in HDF5, read without unpickling anything."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...errors import UsageError
from .variables import Variable


def frame_of(group: Any, content: dict[str, Any], path: Path) -> pd.DataFrame:
    """pandas stores a matrix for each type. It pickles columns of text, which are left empty."""
    if "values" in content:
        name = _name(group) or group.name.rpartition("/")[2]
        return pd.DataFrame({name: _values(content["values"])}, _index(group, content, "index"))
    if "table" in content:
        raise UsageError(
            f"{path} holds a pandas table whose column names are pickled, and nothing is "
            "unpickled. Save it with format='fixed', or as Parquet."
        )
    columns: dict[Any, Any] = {}
    for block in range(sum(key.endswith("_values") for key in content)):
        names = _index(group, content, f"block{block}_items")
        values = _values(content[f"block{block}_values"])
        values = np.full(len(names), np.nan) if values is None else values.reshape(-1, len(names)).T
        columns |= dict(zip(names, values, strict=True))
    ordered = {name: columns[name] for name in _index(group, content, "axis0")}
    return pd.DataFrame(ordered, _index(group, content, "axis1"))


def _values(stored: Any) -> Any:
    return np.ravel(stored.values) if isinstance(stored, Variable) else None


def _name(node: Any) -> str | None:
    """Anything but a text is pickled, and a pickle ends in a full stop."""
    name = np.bytes_(node.attrs.get("name", b"")).decode(errors="replace")
    return name if name and not name.endswith(".") else None


def _index(group: Any, content: dict[str, Any], key: str) -> pd.Index:
    if key in content:
        values, node = _values(content[key]), group[key]
        if values is None:
            raise ValueError("its labels are pickled, and nothing is unpickled")
        return pd.Index(values, name=_name(node))
    levels = [
        _index(group, content, f"{key}_level{k}")[_values(content[f"{key}_label{k}"])]
        for k in range(group.attrs[f"{key}_nlevels"])
    ]
    return pd.MultiIndex.from_arrays(levels)


def align(content: dict[str, Any], path: Path) -> pd.Index | None:
    """Replace each frame by its columns, with the rows of all in one order, and give that index.

    A frame that shares few labels with the longest is another table, and keeps its own rows.
    """
    places = _frames(content)
    if not places:
        return None
    index = max((holder[name].index for holder, name in places), key=len)
    for holder, name in places:
        frame = holder[name]
        if not frame.index.equals(index):
            shared = frame.index.isin(index).sum() if frame.index.nlevels == index.nlevels else 0
            if 2 * shared > len(index) and frame.index.is_unique and index.is_unique:
                frame = frame.reindex(index)
            elif len(frame) == len(index):
                raise UsageError(f"The tables in {path} cannot be joined on their indexes.")
        flat = frame.columns.to_flat_index()
        names = [" ".join(map(str, n)) if isinstance(n, tuple) else str(n) for n in flat]
        holder[name] = dict(zip(names, (own.to_numpy() for _, own in frame.items()), strict=True))
    return index


def _frames(content: dict[str, Any]) -> list[tuple[dict[str, Any], str]]:
    found = [(content, name) for name, item in content.items() if isinstance(item, pd.DataFrame)]
    inner = (item for item in content.values() if isinstance(item, dict))
    return found + [place for item in inner for place in _frames(item)]
