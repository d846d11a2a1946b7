"""One table from named arrays, whichever format holds them."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from os.path import commonprefix
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...errors import UsageError, abbreviate
from .grid import NUMBER_BYTES, Grid, Options, key_of, require_unpacked, require_width

Matrices = dict[str, np.ndarray]


def of_variables(content: Mapping[str, Any], path: Path, options: Options) -> Grid:
    """A vector is a column, and a matrix X gives X1, X2, …"""
    variables = dict(_flattened(content))
    matrices = {name: m for name, v in variables.items() if (m := as_matrix(v)) is not None}
    if not any(map(_is_numeric, matrices.values())):
        raise UsageError(
            f"{path} holds no array of real numbers in one or two dimensions. Save plain "
            "matrices; a MATLAB table goes to CSV with writetable."
        )
    require_unpacked(path, NUMBER_BYTES * sum(m.size for m in matrices.values()))
    rows, names, columns, notices = _run_count(matrices, options), list[str](), [], []
    labels = {n: m for n, m in matrices.items() if m.dtype.kind in "OUS" and len(m) != rows}
    used = {name: m for name, m in matrices.items() if rows in m.shape and name not in labels}
    arrays = {}
    for name, matrix in used.items():
        if len(matrix) != rows or (options.transpose and matrix.shape[1] == rows):
            matrix = matrix.T
            notices.append(f"{name} is taken to have a column for each of the {rows:,} runs.")
        width = matrix.shape[1]
        require_width(len(names) + width)
        own = [name] if width == 1 else [f"{name}{k + 1}" for k in range(width)]
        if width > 1 and (source := _names_of(name, width, used, labels)):
            own = [_text(label) for label in labels[source].flat]
            del variables[source]
            notices.append(f"The columns of {name} are named by {source}.")
        if width > 1:
            arrays[name] = range(len(names), len(names) + width)
        names += own
        columns += [np.char.decode(c, errors="replace") if _is_bytes(c) else c for c in matrix.T]
    if others := [name for name in variables if name not in used]:
        notices.append(f"Left out, with no value for each of {rows:,} runs: {abbreviate(others)}.")
    return replace(of_columns(names, columns, notices), arrays=arrays)


def of_columns(names: list[str], columns: list[np.ndarray], notices: list[str]) -> Grid:
    kinds = {"f": float, "b": np.int64, "i": np.int64, "u": np.uint64}
    timed = [pd.Series(c) if c.dtype.kind in "mM" else c for c in columns]
    cells = pd.DataFrame(
        {k: c.astype(kinds.get(c.dtype.kind, object)) for k, c in enumerate(timed)}
    )
    if cells.empty:
        raise UsageError("The file has no rows of data.")
    cells.index += 1
    aliases = {place: [name.rpartition(".")[2]] for place, name in enumerate(names)}
    return Grid(names, cells, ".", notices, aliases, typed=True)


def as_matrix(value: Any) -> np.ndarray | None:
    """With a row a run, if it holds real numbers, times or text in one or two dimensions."""
    try:
        array = np.asarray(value)
    except ValueError:
        return None
    texts = array.dtype.kind == "O" and all(isinstance(cell, str) for cell in array.flat)
    if not (array.dtype.kind in "fiubUSmM" or texts) or array.squeeze().ndim not in (1, 2):
        return None
    array = array.squeeze()
    return array.reshape(len(array), -1) if array.size else None


def _flattened(variables: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """The fields of a lone struct stand for themselves. Those of several get a longer name."""
    for name, value in variables.items():
        if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
            value = {field: [item[field] for item in value] for field in value[0]}
        elif isinstance(value, np.ndarray) and value.dtype.names and type(value) is np.ndarray:
            value = {field: value[field] for field in value.dtype.names}
        if not isinstance(value, dict):
            yield name, value
            continue
        for field, inner in _flattened(value):
            yield (field if len(variables) == 1 else f"{name}.{field}"), inner


def _is_numeric(matrix: np.ndarray) -> bool:
    return matrix.dtype.kind in "fiub"


def _is_bytes(column: np.ndarray) -> bool:
    return column.dtype.kind == "S"


def _text(label: str | bytes) -> str:
    return label.decode(errors="replace") if isinstance(label, bytes) else str(label)


def _run_count(matrices: Matrices, options: Options) -> int:
    """The length of the named output, or of the other file; or else the one that fills most cells.

    Where a matrix has no vector beside it, its longer side is taken for the runs.
    """
    numeric = [m for m in matrices.values() if _is_numeric(m)]
    if len(numeric) == 1:
        return numeric[0].shape[options.transpose and numeric[0].shape[1] > 1]
    asked = set(map(key_of, options.outputs))
    asked |= {name.rstrip("0123456789*?") for name in asked}  # Y3 and Y* are columns of Y
    outputs = [m for n, m in matrices.items() if asked & {key_of(n), key_of(n.split(".")[-1])}]
    cells: Counter[int] = Counter()
    for matrix in numeric:
        cells[max(matrix.shape)] += matrix.size

    def evidence(length: int) -> tuple[int, bool, bool, int]:
        shared = sum(length in m.shape for m in numeric) > 1
        named = sum(length in m.shape for m in outputs)
        return named, length == options.runs, shared and bool(outputs), cells[length]

    return max(sorted({side for m in numeric for side in m.shape} - {1}), key=evidence)


def _names_of(name: str, width: int, used: Matrices, labels: Matrices) -> str | None:
    """The list of texts that names a matrix's columns. Among several, their own names decide."""
    fitting = [n for n, m in labels.items() if m.size == width]
    rivals = [n for n, m in used.items() if m.size == used[name].size and n != name]
    likeness = {(a, b): len(commonprefix([a, b])) for a in (name, *rivals) for b in fitting}
    for source in fitting:
        others = (v for (a, b), v in likeness.items() if (a == name) != (b == source))
        if likeness[name, source] > max(others, default=-1):
            return source
    return None
