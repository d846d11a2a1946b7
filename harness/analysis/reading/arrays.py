"""NumPy, MATLAB and Parquet files. Nothing in them is unpickled or run."""

import contextlib
import struct
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...errors import UsageError, abbreviate
from ...text import one_line
from .grid import Grid, require_unpacked, require_width

_NUMBER_BYTES = 8  # what a cell takes once it is read, however it was stored
_MAT_HEADER, _MAT_COMPRESSED = 128, 15
_CHUNK = 1 << 14  # of deflated bytes, which swell at most a thousandfold


@contextlib.contextmanager
def _reading(path: Path, kind: str) -> Iterator[None]:
    try:
        yield
    except UsageError:
        raise
    except Exception as error:  # a damaged file makes these libraries raise almost anything
        if "allow_pickle" in str(error):
            raise UsageError(
                f"{path} holds Python objects, which are not unpickled. Save arrays of numbers."
            ) from None
        raise UsageError(f"Cannot read {path} as {kind}: {one_line(error)}") from None


def read_npy(file: Path, path: Path) -> Grid:
    with _reading(path, "a NumPy array"):
        array = np.load(file, allow_pickle=False)
    if array.dtype.names:
        return _of_variables({name: array[name] for name in array.dtype.names}, path)
    if _as_matrix(array) is None:
        raise UsageError(
            f"{path} holds an array of {array.dtype} with shape {array.shape}. A table has a row "
            "a run and a column a variable, and holds real numbers."
        )
    grid = _of_variables({"X": array}, path)
    return Grid(None, grid.cells)


def read_npz(file: Path, path: Path) -> Grid:
    with _reading(path, "NumPy arrays"):
        with zipfile.ZipFile(file) as archive:
            require_unpacked(path, sum(member.file_size for member in archive.infolist()))
        with np.load(file, allow_pickle=False) as content:
            variables = dict(content)
    return _of_variables(dict(_flattened(variables)), path)


def read_mat(file: Path, path: Path) -> Grid:
    from scipy.io import loadmat

    with _reading(path, "a MAT-file"), file.open("rb") as stream:
        _require_small_mat(stream, path)
        stream.seek(0)
        content = loadmat(stream, simplify_cells=True)
    variables = {name: value for name, value in content.items() if not name.startswith("__")}
    return _of_variables(dict(_flattened(variables)), path)


def _require_small_mat(stream: Any, path: Path) -> None:
    """Inflate each variable without keeping it, since its stated size need not be true."""
    order, size = "<" if stream.read(_MAT_HEADER).endswith(b"IM") else ">", 0
    while len(tag := stream.read(8)) == 8:
        kind, left = struct.unpack(f"{order}II", tag)
        end, inflater = stream.tell() + left, zlib.decompressobj()
        while kind == _MAT_COMPRESSED and (chunk := stream.read(min(_CHUNK, end - stream.tell()))):
            size += len(inflater.decompress(chunk))
            require_unpacked(path, size)
        stream.seek(end)


def read_parquet(file: Path, path: Path) -> Grid:
    try:
        from pyarrow import parquet, types
    except ImportError:
        raise UsageError(f"{path} is a Parquet file, which needs: pip install pyarrow") from None
    with _reading(path, "a Parquet file"):
        facts, schema = parquet.read_metadata(file), parquet.read_schema(file)
        require_width(facts.num_columns)
        groups = [facts.row_group(k) for k in range(facts.num_row_groups)]
        cells = sum(
            group.column(k).num_values for group in groups for k in range(facts.num_columns)
        )
        require_unpacked(path, max(_NUMBER_BYTES * cells, sum(g.total_byte_size for g in groups)))
        if nested := [field.name for field in schema if types.is_nested(field.type)]:
            raise UsageError(f"Column {nested[0]!r} of {path} holds lists or records, not values.")
        with parquet.ParquetFile(file, read_dictionary=schema.names) as source:
            frame = source.read().replace_schema_metadata().to_pandas()
    # pandas stores its row labels last.
    names = sorted(frame.columns, key=lambda name: name != "__index_level_0__")
    columns = [frame[name] for name in names]
    plain = [c.to_numpy() if c.dtype.kind in "fiub" else c.to_numpy(object) for c in columns]
    return _grid(["" if name == "__index_level_0__" else name for name in names], plain, [])


def _flattened(variables: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """The fields of structs stand for themselves, and get a longer name only if they must."""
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


def _as_matrix(value: Any) -> np.ndarray | None:
    """With a row a run, if it holds real numbers or text in one or two dimensions."""
    try:
        array = np.asarray(value)
    except ValueError:
        return None
    texts = array.dtype.kind == "O" and all(isinstance(cell, str) for cell in array.flat)
    if not (array.dtype.kind in "fiubUS" or texts) or array.squeeze().ndim not in (1, 2):
        return None
    array = array.squeeze()
    return array.reshape(len(array), -1) if array.size else None


def _of_variables(variables: Mapping[str, Any], path: Path) -> Grid:
    """A vector is a column, and a matrix X gives X1, X2, …"""
    matrices = {name: m for name, v in variables.items() if (m := _as_matrix(v)) is not None}
    numeric = [m for m in matrices.values() if m.dtype.kind in "fiub"]
    if not numeric:
        raise UsageError(
            f"{path} holds no array of real numbers in one or two dimensions. Save plain "
            "matrices; a MATLAB table goes to CSV with writetable."
        )
    require_unpacked(path, _NUMBER_BYTES * sum(m.size for m in matrices.values()))
    cells: Counter[int] = Counter()
    for matrix in numeric:
        cells[max(matrix.shape) if len(numeric) > 1 else len(matrix)] += matrix.size
    rows, names, columns, notices = cells.most_common(1)[0][0], list[str](), [], []
    labels = {n: m for n, m in matrices.items() if m.dtype.kind in "OUS" and len(m) != rows}
    used = {name: m for name, m in matrices.items() if rows in m.shape and name not in labels}
    for name, matrix in used.items():
        if len(matrix) != rows:
            matrix = matrix.T
            notices.append(f"{name} is taken to have a column for each of the {rows:,} runs.")
        width = matrix.shape[1]
        require_width(len(names) + width)
        own = [name] if width == 1 else [f"{name}{k + 1}" for k in range(width)]
        fitting = [n for n, m in labels.items() if m.size == width > 1]
        if len(fitting) == 1 == sum(m.size == matrix.size for m in used.values()):
            own = labels[fitting[0]].ravel().astype(str).tolist()
            variables = {key: value for key, value in variables.items() if key != fitting[0]}
            notices.append(f"The columns of {name} are named by {fitting[0]}.")
        names += own
        columns += [c.astype(str) if c.dtype.kind == "S" else c for c in matrix.T]
    if others := [name for name in variables if name not in used]:
        notices.append(f"Left out, with no value for each of {rows:,} runs: {abbreviate(others)}.")
    return _grid(names, columns, notices)


def _grid(names: list[str], columns: list[np.ndarray], notices: list[str]) -> Grid:
    kinds = {"f": float, "b": np.int64, "i": np.int64, "u": np.uint64}
    cells = pd.DataFrame(
        {k: c.astype(kinds.get(c.dtype.kind, object)) for k, c in enumerate(columns)}
    )
    if cells.empty:
        raise UsageError("The file has no rows of data.")
    cells.index += 1
    return Grid(names, cells, ".", notices)
