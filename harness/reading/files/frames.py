"""A table from columns that are in memory already, with the index that pandas gave them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...errors import UsageError
from .grid import Grid, require_width


def of_frame(frame: pd.DataFrame) -> Grid:
    """Names of several levels are joined by spaces."""
    require_width(frame.shape[1])
    levels = (name if isinstance(name, tuple) else (name,) for name in frame.columns)
    names = [" ".join(map(str, each)) for each in levels]
    return of_columns(names, [frame.iloc[:, k] for k in range(len(names))], [], frame.index)


def of_columns(
    names: list[str], columns: Sequence[Any], notices: list[str], index: pd.Index | None = None
) -> Grid:
    """The levels of the index come first. One with no name gives the rows' labels."""
    levels = {} if index is None else _levels(index, names, notices)
    cells = pd.DataFrame(dict(enumerate(map(_plain, [*levels.values(), *columns]))))
    if cells.empty:
        raise UsageError("The table has no rows of data.")
    cells.index += 1
    names = [*levels, *names]
    aliases = {place: [name.rpartition(".")[2]] for place, name in enumerate(names)}
    key = names[0] if len(levels) == 1 and cells[0].is_unique else None
    return Grid(names, cells, ".", notices, aliases, typed=True, index=key)


def _levels(index: pd.Index, taken: list[str], notices: list[str]) -> dict[str, pd.Index]:
    if index.nlevels == 1 and index.name is None:
        if index.is_unique and not index.hasnans:
            return {"": index}
        notices.append("The index repeats its labels, so it is left out.")
        return {}
    names = [f"level_{k}" if name is None else str(name) for k, name in enumerate(index.names)]
    return {name: index.get_level_values(k) for k, name in enumerate(names) if name not in taken}


def _plain(column: Any) -> Any:
    """Numbers of 64 bits, or objects. Ordered categories are their places, and others stay so."""
    column = pd.Series(column).reset_index(drop=True)
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column.cat.codes.where(column.notna()) if column.cat.ordered else column
    if column.dtype.kind in "biu" and not column.hasnans:
        return column.to_numpy(np.uint64 if column.dtype.kind == "u" else np.int64)
    if column.dtype.kind in "fbiu":
        return column.to_numpy(float, na_value=np.nan)
    cells = column.astype(object)
    return cells if all(map(pd.api.types.is_hashable, cells)) else cells.map(str)
