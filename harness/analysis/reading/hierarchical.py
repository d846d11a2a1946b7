"""HDF5, NetCDF and MATLAB 7.3 files, as named arrays. Nothing outside the file is read."""

import importlib
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import UsageError
from .grid import NUMBER_BYTES, Grid, Options, reading, require_unpacked
from .variables import of_variables

_MATLAB_NUMBERS = ("double", "single", "logical", "int", "uint")


def read_hdf5(file: Path, path: Path, options: Options) -> Grid:
    h5py = _library("h5py", path, "an HDF5 or NetCDF-4 file")
    with reading(path, "an HDF5 file"), h5py.File(file, "r") as root:
        content = None if _is_netcdf(root) else _Walk(h5py, path).group(root)
    if content is None:
        return read_netcdf(file, path, options)
    return of_variables(content, path, options)


def read_netcdf(file: Path, path: Path, options: Options) -> Grid:
    """Its library unpacks scaled values, and knows which are fill values: those become NaN."""
    netcdf = _library("netCDF4", path, "a NetCDF file")
    with reading(path, "a NetCDF file"), netcdf.Dataset(file.resolve()) as root:
        size = sum(NUMBER_BYTES * v.size for v in _netcdf_variables(root) if _is_flat(v.shape))
        require_unpacked(path, size)
        if root.data_model.startswith("NETCDF3"):
            _require_whole(root, file, path)
        content = _netcdf_group(root, netcdf)
    return of_variables(content, path, options)


def _library(name: str, path: Path, kind: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise UsageError(f"{path} is {kind}, which needs: pip install h5py netCDF4") from None


def _is_flat(shape: tuple[int, ...] | None) -> bool:
    """Whether it could be part of a table. Other arrays are not loaded."""
    return 0 < sum(side > 1 for side in shape or ()) <= 2


def _is_netcdf(root: Any) -> bool:
    """The library of NetCDF-4 signs the file, or in old versions its dimensions."""
    own = (root[name] for name in root if type(root.get(name, getlink=True)).__name__ == "HardLink")
    return "_NCProperties" in root.attrs or any("_Netcdf4Dimid" in item.attrs for item in own)


def _netcdf_variables(group: Any) -> Iterator[Any]:
    yield from group.variables.values()
    for inner in group.groups.values():
        yield from _netcdf_variables(inner)


def _require_whole(root: Any, file: Path, path: Path) -> None:
    """The library reads what is missing from a classic file as zeros."""
    if file.stat().st_size < sum(v.size * v.dtype.itemsize for v in root.variables.values()):
        raise UsageError(f"Cannot read {path}: it is shorter than its header says.")


def _netcdf_group(group: Any, netcdf: Any) -> dict[str, Any]:
    content: dict[str, Any] = {}
    for name, variable in group.variables.items():
        values = variable[...] if _is_flat(variable.shape) else np.empty(0)
        if values.dtype == "S1" and values.ndim == 2:
            values = netcdf.chartostring(np.ma.filled(values, b""))
        elif np.ma.is_masked(values) and values.dtype.kind in "fiu":
            values = np.ma.filled(values.astype(float), np.nan)
        content[name] = np.asarray(values)
    return content | {name: _netcdf_group(inner, netcdf) for name, inner in group.groups.items()}


class _Walk:
    """Reads each object of an HDF5 file once, and counts what it loads."""

    def __init__(self, h5py: Any, path: Path) -> None:
        self._h5py, self._path, self._size, self._seen = h5py, path, 0, set[Any]()

    def group(self, group: Any) -> dict[str, Any]:
        self._seen.add(group.id)
        content: dict[str, Any] = {}
        for name in group:
            if not isinstance(group.get(name, getlink=True), self._h5py.HardLink):
                content[name] = None
            elif isinstance(item := group[name], self._h5py.Dataset):
                content[name] = self._values(item)
                content |= {f"{name}_{key}": texts for key, texts in self._lists_of_text(item)}
            elif isinstance(item, self._h5py.Group) and item.id not in self._seen:
                # MATLAB keeps the contents of its cells in groups whose names begin with #.
                content |= {} if name.startswith("#") else {name: self.group(item)}
        return self._data_frame(content) if "pandas_type" in group.attrs else content

    def _values(self, dataset: Any) -> Any:
        kind = np.bytes_(dataset.attrs.get("MATLAB_class", b"")).decode()
        if dataset.external or dataset.is_virtual or dataset.shape is None:
            return None
        if not _is_flat(dataset.shape) and dataset.dtype.kind not in "SO" and kind != "char":
            return dataset[()] if dataset.size == 1 else None
        self._size += math.prod(dataset.shape) * max(NUMBER_BYTES, dataset.dtype.itemsize)
        require_unpacked(self._path, self._size)
        if kind:
            return self._from_matlab(dataset, kind)
        if self._h5py.check_string_dtype(dataset.dtype):
            return dataset.asstr("utf-8", "replace")[()]
        values = dataset[()]
        if "_FillValue" in dataset.attrs and values.dtype.kind in "fiu":
            return np.where(values == dataset.attrs["_FillValue"], np.nan, values)
        return values

    def _from_matlab(self, dataset: Any, kind: str) -> Any:
        """MATLAB stores an array's sides in reverse, and text as 16-bit codes."""
        if "MATLAB_empty" in dataset.attrs or dataset.dtype.names:
            return None
        values = dataset[()].T
        if kind == "char":
            texts = ["".join(map(chr, row)).rstrip() for row in values]
            return texts[0] if len(texts) == 1 else texts
        if kind == "cell":
            cells = (dataset.file[reference] for reference in values.flat)
            texts = [self._values(c) for c in cells if c.attrs.get("MATLAB_class") == b"char"]
            return texts if len(texts) == values.size else None
        return values if kind.startswith(_MATLAB_NUMBERS) else None

    @staticmethod
    def _lists_of_text(dataset: Any) -> Iterator[tuple[str, list[str]]]:
        """The attributes that could name a matrix's columns."""
        for key, value in dataset.attrs.items():
            listed = isinstance(value, np.ndarray) and value.ndim == 1 and len(value) > 1
            if listed and len(value) in (dataset.shape or ()) and isinstance(value[0], str | bytes):
                yield (
                    key,
                    [v.decode(errors="replace") if isinstance(v, bytes) else v for v in value],
                )

    def _data_frame(self, content: dict[str, Any]) -> dict[str, Any]:
        """pandas stores a matrix for each type, and pickles columns of text."""
        if "axis0" not in content and "values" not in content:
            raise UsageError(
                f"{self._path} holds a pandas table whose column names are pickled, and nothing is "
                "unpickled. Save it with format='fixed', or as Parquet."
            )
        columns: dict[str, Any] = {}
        for key in (key for key in content if key.endswith("_items")):
            names, values = np.ravel(content[key]), content[key.replace("_items", "_values")]
            numeric = np.ndim(values) == 2
            columns |= {str(n): values[:, k] if numeric else None for k, n in enumerate(names)}
        return {str(n): columns[str(n)] for n in np.ravel(content["axis0"])} if columns else content
