"""HDF5, NetCDF and MATLAB 7.3 files, as named arrays. Nothing outside the file is read.

A NetCDF-4 file is an HDF5 file, and is read as one, since NetCDF's own library follows links.
"""

import importlib
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...errors import UsageError
from . import pandas_store
from .grid import NUMBER_BYTES, Grid, Options, reading, require_unpacked
from .tabulating import of_variables
from .variables import Dimension, Variable

_MATLAB_NUMBERS = ("double", "single", "logical", "int", "uint")
_FILLS = ("_FillValue", "missing_value", "fill_value", "FillValue", "nodata")
_ONLY_A_DIMENSION = "This is a netCDF dimension but not a netCDF variable"
_CALENDARS = ("", "standard", "gregorian", "proleptic_gregorian")
_PADDING = 2**16  # bytes


def read_hdf5(file: Path, path: Path, options: Options) -> Grid:
    h5py = _library("h5py", path, "an HDF5 or NetCDF-4 file")
    with reading(path, "an HDF5 file"), h5py.File(file, "r") as root:
        content = _Walk(h5py, path).group(root)
        index = pandas_store.align(content, path)
        return of_variables(content, path, options, index)


def read_classic_netcdf(file: Path, path: Path, options: Options) -> Grid:
    netcdf = _library("netCDF4", path, "a NetCDF file")
    require_unpacked(path, file.stat().st_size)
    with reading(path, "a NetCDF file"):
        _require_whole(netcdf, file, path)
        with netcdf.Dataset(file.resolve()) as root:
            root.set_auto_maskandscale(False)
            root.set_auto_chartostring(False)
            content = {name: _classic(each, netcdf) for name, each in root.variables.items()}
            return of_variables(content, path, options)


def _library(name: str, path: Path, kind: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise UsageError(f"{path} is {kind}, which needs: pip install h5py netCDF4") from None


def _require_whole(netcdf: Any, file: Path, path: Path) -> None:
    """The library reads what is missing as zeros. No value may depend on what follows the file."""

    def last_values(filler: bytes) -> list[bytes]:
        with netcdf.Dataset("padded", memory=file.read_bytes() + filler * _PADDING) as root:
            root.set_auto_maskandscale(False)
            stored = (each for each in root.variables.values() if each.size)
            return [np.asarray(each[(-1,) * each.ndim]).tobytes() for each in stored]

    try:
        is_whole = last_values(b"\x00") == last_values(b"\xff")
    except RuntimeError:  # it ends even beyond the padding
        is_whole = False
    if not is_whole:
        raise UsageError(f"Cannot read {path}: it is shorter than its header says.")


def _classic(variable: Any, netcdf: Any) -> Variable:
    if variable.dtype.kind == "S":
        return _texts(variable[...], variable.dimensions)
    fill = netcdf.default_fillvals[variable.dtype.str[1:]]
    stated = tuple(map(Dimension, variable.dimensions, variable.shape))
    return Variable(stated, False, lambda: _decoded(variable[...], vars(variable), fill))


def _texts(values: np.ndarray, dimensions: tuple[str, ...]) -> Variable:
    """NetCDF spells a text along a last dimension of single letters."""
    if values.dtype == "S1" and values.ndim > 1:
        values = np.ascontiguousarray(values).view(f"S{values.shape[-1]}")[..., 0]
    return Variable(tuple(map(Dimension, dimensions, values.shape)), True, lambda: values)


def _decoded(values: np.ndarray, attributes: Mapping[str, Any], fill: Any) -> np.ndarray:
    """Unpacked, and with NaN for whatever is declared missing or invalid, by the CF conventions.

    The format's own `fill` counts too; but not 0, nor that of single bytes, which are usual values.
    """

    def stated(key: str) -> np.ndarray:
        """In the stored type, which may be coarser than the attribute's."""
        try:
            given = np.ravel(attributes.get(key, []))
            return (given if given.dtype.kind in "iu" else given.astype(float)).astype(values.dtype)
        except (TypeError, ValueError):
            return np.empty(0, values.dtype)

    if values.dtype.kind not in "fiu":
        return values
    with np.errstate(all="ignore"):
        missing = np.isin(values, np.concatenate([stated(key) for key in _FILLS]))
        lows = [*stated("valid_min"), *stated("valid_range")[:1]]
        highs = [*stated("valid_max"), *stated("valid_range")[1:]]
    if fill and values.dtype.itemsize > 1:
        missing |= values == np.array(fill, values.dtype)
    if values.dtype == np.int64:  # as pandas and xarray store a missing time
        missing |= values == np.iinfo(np.int64).min
    if _text(attributes.get("_Unsigned")) == "true" and values.dtype.kind == "i":
        values = values.astype(values.dtype.str.replace("i", "u"))
    for low in lows:
        missing |= values < low.astype(values.dtype)
    for high in highs:
        missing |= values > high.astype(values.dtype)
    if "scale_factor" in attributes or "add_offset" in attributes:
        scale = np.ravel(attributes.get("scale_factor", 1))[0]
        values = values.astype(float) * scale + np.ravel(attributes.get("add_offset", 0))[0]
    return _as_dates(np.where(missing, np.nan, values) if missing.any() else values, attributes)


def _as_dates(values: np.ndarray, attributes: Mapping[str, Any]) -> np.ndarray:
    """If its units count from a date of the usual calendar. Each file may count from its own."""
    units, calendar = (_text(attributes.get(key, "")) for key in ("units", "calendar"))
    unit, since, origin = units.partition(" since ")
    if not since or values.ndim != 1 or calendar not in _CALENDARS:
        return values
    try:
        return (pd.Timestamp(origin).tz_localize(None) + pd.to_timedelta(values, unit)).to_numpy()
    except (ValueError, OverflowError):
        return values


def _text(attribute: Any) -> str:
    return attribute.decode(errors="replace") if isinstance(attribute, bytes) else str(attribute)


class _Walk:
    """Visits each object of an HDF5 file once, and counts what it loads."""

    def __init__(self, h5py: Any, path: Path) -> None:
        self._h5py, self._path, self._size, self._seen = h5py, path, 0, set[Any]()

    def group(self, group: Any) -> dict[str, Any]:
        self._seen.add(group.id)
        content: dict[str, Any] = {}
        for name in group:
            if not isinstance(group.get(name, getlink=True), self._h5py.HardLink):
                content[name] = None
            elif isinstance(item := group[name], self._h5py.Dataset):
                if not _text(item.attrs.get("NAME")).startswith(_ONLY_A_DIMENSION):
                    content[name.removeprefix("_nc4_non_coord_")] = self._variable(item)
                    content |= {f"{name}_{key}": texts for key, texts in _lists_of_text(item)}
            # MATLAB keeps the contents of its cells in groups whose names begin with #.
            elif (
                isinstance(item, self._h5py.Group) and item.id not in self._seen and name[0] != "#"
            ):
                content[name] = self.group(item)
                if "pandas_type" in item.attrs:
                    content[name] = pandas_store.frame_of(item, content[name], self._path)
        return content

    def _count(self, dataset: Any, cells: int) -> None:
        self._size += cells * max(NUMBER_BYTES, dataset.dtype.itemsize)
        require_unpacked(self._path, self._size)

    def _variable(self, dataset: Any) -> Any:
        if dataset.external or dataset.is_virtual or dataset.shape is None:
            return None
        kind = _text(dataset.attrs.get("MATLAB_class", ""))
        stated = tuple(self._dimension(dataset, axis) for axis in range(dataset.ndim))
        if dataset.dtype.kind in "fiub" and not kind:
            return Variable(stated, False, partial(self._numbers, dataset, stated))
        if dataset.dtype.kind in "fiub" and kind.startswith(_MATLAB_NUMBERS):
            if "MATLAB_empty" in dataset.attrs:
                return None
            return Variable(stated[::-1], False, lambda: self._read(dataset).T)  # it reverses them
        if kind:
            return self._matlab_texts(dataset, kind)
        if not self._h5py.check_string_dtype(dataset.dtype):
            return self._read(dataset) if dataset.dtype.names else None
        values = np.asarray(self._read(dataset), bytes)
        return _texts(values, tuple(each.name for each in stated))

    def _dimension(self, dataset: Any, axis: int) -> Dimension:
        """From its scale or its label. On an unlimited one, some variables may have ended early."""
        length, own = dataset.shape[axis], dataset.dims[axis]
        scale = dataset if dataset.is_scale and axis == 0 else own[0] if len(own) else None
        if scale is None:
            return Dimension(own.label, length)
        if "_Netcdf4Dimid" in scale.attrs and scale.maxshape[0] is None:
            users = scale.attrs.get("REFERENCE_LIST", [])
            length = max(length, len(scale), *(dataset.file[r].shape[k] for r, k in users))
        return Dimension(own.label or scale.name.rpartition("/")[2], length)

    def _read(self, dataset: Any) -> np.ndarray:
        self._count(dataset, dataset.size)
        return dataset[()]

    def _numbers(self, dataset: Any, stated: tuple[Dimension, ...]) -> np.ndarray:
        """What was never written is NaN, whatever the fill value."""
        values = _decoded(np.asarray(self._read(dataset)), dataset.attrs, dataset.fillvalue)
        shape = tuple(each.length for each in stated)
        self._count(dataset, np.prod(shape, dtype=float) - dataset.size)
        written = _written_parts(dataset)
        if sum(values[part].size for part in written) == np.prod(shape):
            return values
        whole = np.full(shape, np.datetime64("NaT", "ns") if values.dtype.kind == "M" else np.nan)
        for part in written:
            whole[part] = values[part]
        return whole

    def _matlab_texts(self, dataset: Any, kind: str) -> Any:
        """MATLAB stores text as 16-bit codes."""
        if "MATLAB_empty" in dataset.attrs or kind not in ("char", "cell"):
            return None
        values = self._read(dataset).T
        if kind == "char":
            texts = ["".join(map(chr, row)).rstrip() for row in values]
            return texts[0] if len(texts) == 1 else texts
        cells = (dataset.file[reference] for reference in values.flat)
        texts = [self._variable(c) for c in cells if c.attrs.get("MATLAB_class") == b"char"]
        return texts if len(texts) == values.size else None


def _written_parts(dataset: Any) -> list[tuple[slice, ...]]:
    """HDF5 allots room to a dataset, or to one of its chunks, only once that is written to."""
    whole = tuple(map(slice, dataset.shape))
    if not dataset.chunks:
        return [whole] if dataset.id.get_storage_size() else []
    if dataset.id.get_num_chunks() == np.prod(np.ceil(np.divide(dataset.shape, dataset.chunks))):
        return [whole]
    starts: list[np.ndarray] = []
    dataset.id.chunk_iter(lambda chunk: starts.append(np.array(chunk.chunk_offset)))
    ends = [np.minimum(start + dataset.chunks, dataset.shape) for start in starts]
    return [tuple(map(slice, *pair)) for pair in zip(starts, ends, strict=True)]


def _lists_of_text(dataset: Any) -> Iterator[tuple[str, list[str]]]:
    """The attributes that could name a matrix's columns."""
    for key, value in dataset.attrs.items():
        if key == "DIMENSION_LABELS" or not (isinstance(value, np.ndarray) and value.ndim == 1):
            continue
        fits = len(value) > 1 and len(value) in (dataset.shape or ())
        if fits and isinstance(value[0], str | bytes):
            yield key, list(map(_text, value))
