"""NumPy, MATLAB and Parquet files. Nothing in them is unpickled or run."""

import struct
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...errors import UsageError
from .cells import of_cells
from .frames import of_frame
from .grid import NUMBER_BYTES, Grid, Options, reading, require_unpacked, require_width
from .tabulating import of_variables
from .variables import as_variable

_MAT_HEADER, _MAT_COMPRESSED = 128, 15
_CHUNK = 1 << 14  # of deflated bytes, which swell at most a thousandfold


def read_npy(file: Path, path: Path, options: Options) -> Grid:
    with reading(path, "a NumPy array"):
        array = np.load(file, allow_pickle=False)
    if not array.dtype.names and (as_variable(array) is None or array.squeeze().ndim > 2):
        raise UsageError(
            f"{path} holds an array of {array.dtype} with shape {array.shape}. A table has a row "
            "a run and a column a variable, and holds real numbers."
        )
    grid = of_variables({"X": array}, path, options)
    return grid if array.dtype.names else replace(grid, header=None, notices=[], aliases={})


def read_npz(file: Path, path: Path, options: Options) -> Grid:
    with reading(path, "NumPy arrays"):
        with zipfile.ZipFile(file) as archive:
            require_unpacked(path, sum(member.file_size for member in archive.infolist()))
        with np.load(file, allow_pickle=False) as content:
            variables = dict(content)
    return of_variables(variables, path, options)


def read_mat(file: Path, path: Path, options: Options) -> Grid:
    from scipy.io import loadmat
    from scipy.io.matlab import matfile_version

    with reading(path, "a MAT-file"), file.open("rb") as stream:
        if matfile_version(stream)[0]:  # version 4 has no compression
            _require_small_mat(stream, path)
        stream.seek(0)
        content = loadmat(stream, simplify_cells=True)
    variables = {name: value for name, value in content.items() if not name.startswith("__")}
    return of_variables(variables, path, options)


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


def read_parquet(file: Path, path: Path, options: Options) -> Grid:
    try:
        from pyarrow import parquet, types
    except ImportError:
        raise UsageError(f"{path} is a Parquet file, which needs: pip install pyarrow") from None
    with reading(path, "a Parquet file"):
        facts, schema = parquet.read_metadata(file), parquet.read_schema(file)
        require_width(facts.num_columns)
        groups = [facts.row_group(k) for k in range(facts.num_row_groups)]
        cells = sum(
            group.column(k).num_values for group in groups for k in range(facts.num_columns)
        )
        require_unpacked(path, max(NUMBER_BYTES * cells, sum(g.total_byte_size for g in groups)))
        kinds = {field.name: getattr(field.type, "storage_type", field.type) for field in schema}
        if nested := [name for name, kind in kinds.items() if types.is_nested(kind)]:
            raise UsageError(f"Column {nested[0]!r} of {path} holds lists or records, not values.")
        with parquet.ParquetFile(file, read_dictionary=schema.names) as source:
            stored = source.read()
        # A text is read as a category to save memory, and only pandas' record says if it is one.
        record = (schema.pandas_metadata or {}).get("columns", [])
        stated = {each["name"] for each in record if each["pandas_type"] == "categorical"}
        frame = stored.to_pandas()
    texts = [name for name in frame.select_dtypes("category").columns if name not in stated]
    frame = frame.astype(dict.fromkeys(texts, object))
    if options.transpose:
        rows = frame.reset_index(names="").astype(object)
        return of_cells(pd.DataFrame([list(rows.columns), *rows.to_numpy()], dtype=object), options)
    return of_frame(frame)
