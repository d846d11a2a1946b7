"""Users' arrays, lists and DataFrames as checked columns."""

import os
import sys
import traceback
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from numbers import Integral
from typing import Any

import numpy as np

from .columns import FEW_LEVELS, are_labels, in_seconds, number_in, times_in
from .errors import EstimatorError, SampleWarning, suggestion
from .types import Array
from .weights import checked_weights, unless_equal

FEW_ROWS = 100  # δ's sampling floor is then about 0.04
MAX_CATEGORIES = 500  # about the bins of the finest grid
_ONE_COLUMN = "y must be one column, not {}: this estimator takes one output."
_HOME = os.path.dirname(os.path.dirname(__file__)) + os.sep  # of the package


@dataclass(frozen=True, eq=False)
class Column:
    """Finite floats. For a categorical column they are codes, whose order means nothing."""

    name: str
    values: Array
    categorical: bool = False


@dataclass(frozen=True)
class Data:
    inputs: list[Column]
    output: Column
    kept: Array | None = None  # which of the rows given are here, if invalid ones were dropped
    weights: Array | None = None  # positive and unequal, with mean 1
    vector: Array | None = None  # (n, k), for several outputs. `output` is then one of them

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.inputs)

    def take(self, rows: Array) -> "Data":
        *inputs, output = (replace(c, values=c.values[rows]) for c in (*self.inputs, self.output))
        weights, vector = (a if a is None else a[rows] for a in (self.weights, self.vector))
        return Data(inputs, output, None, weights, vector)

    def numeric(self) -> tuple[Array, Array]:
        """The data as arrays, for estimators that need an order or a scale."""
        for column in (*self.inputs, self.output):
            if column.categorical:
                raise EstimatorError(f"{column.name} is categorical; this estimator needs numbers.")
        return np.column_stack([column.values for column in self.inputs]), self.output.values

    def members(self, group: Any) -> list[Column]:
        """The columns of a group, which is given by indices or names."""
        return [self.inputs[i] for i in self.places(group, "groups")]

    def places(self, inputs: Any, option: str) -> list[int]:
        """The indices of one input or several, which the user's `option` names."""
        keys = inputs if np.iterable(inputs) and not isinstance(inputs, str) else [inputs]
        return sorted({self._index(key, option) for key in keys})

    def _index(self, key: Any, option: str) -> int:
        if isinstance(key, Integral) and 0 <= int(key) < len(self.inputs):
            return int(key)
        if not isinstance(key, str) or key not in self.names:
            hint = suggestion(key, self.names) if isinstance(key, str) else ""
            raise EstimatorError(f"{option} names {key!r}, which is not an input.{hint}")
        return self.names.index(key)


def prepare(
    x: Any,
    y: Any,
    drop_invalid: bool = False,
    warn_if_few: bool = True,
    *,
    weights: Any = None,
    vectors: bool = False,
) -> Data:
    """Check `x`, `y` and any `weights`. Numeric arrays are not copied.

    Only a caller that says so gets `vectors`, which are several columns of `y`.
    """
    if isinstance(x, Data):
        if x.vector is not None and not vectors:
            raise EstimatorError(_ONE_COLUMN.format(x.vector.shape[1]))
        return x
    outputs = _split(y, "y")
    if not outputs or (len(outputs) > 1 and not vectors):
        raise EstimatorError(_ONE_COLUMN.format(len(outputs)))
    inputs = [_encode(name or f"X{i + 1}", raw) for i, (name, raw) in enumerate(_split(x, "x"))]
    if not inputs:
        raise EstimatorError("x has no columns.")
    several = len(outputs) > 1
    targets = [
        _encode(name or (f"Y{k + 1}" if several else "y"), raw, is_output=True)
        for k, (name, raw) in enumerate(outputs)
    ]
    rows = len(targets[0].values)
    if len(inputs[0].values) != rows:
        raise EstimatorError(
            f"x has {len(inputs[0].values)} rows and y has {rows}; their lengths must match."
        )
    _warn_of_other_order(x, y)
    data = _with_vector(inputs, targets) if several else Data(inputs, targets[0])
    # One pass over a whole array is much faster than one over each of its strided columns.
    clean = isinstance(x, np.ndarray) and x.dtype.kind in "fiub" and np.isfinite(x).all()
    valid = _valid_rows(targets if clean else [*inputs, *targets], drop_invalid)
    if weights is not None:
        _warn_of_other_order(x, weights, "weights")
        weights = checked_weights(weights, valid)
        valid = weights > 0
    data = data if valid.all() else replace(data.take(valid), kept=valid)
    rows = len(data.output.values)
    if rows < 2:
        raise EstimatorError(f"At least 2 valid rows are needed, and there are {rows}.")
    if rows < FEW_ROWS and warn_if_few:
        warn(f"{rows} rows are too few for a reliable estimate; use at least {FEW_ROWS}.")
    return data if weights is None else replace(data, weights=unless_equal(weights[valid]))


def _with_vector(inputs: list[Column], outputs: list[Column]) -> Data:
    if names := [column.name for column in outputs if column.categorical]:
        raise EstimatorError(f"{names[0]} is categorical; a vector of outputs must hold numbers.")
    varied = max(outputs, key=lambda column: len(np.unique(column.values)))
    return Data(inputs, varied, vector=np.column_stack([column.values for column in outputs]))


def _warn_of_other_order(x: Any, y: Any, name: str = "y") -> None:
    if not (hasattr(x, "iloc") and hasattr(y, "iloc")) or x.index.equals(y.index):
        return
    if (
        x.index.nlevels == y.index.nlevels
        and x.index.isin(y.index).all()
        and y.index.isin(x.index).all()
    ):
        warn(
            f"x and {name} have the same row labels in another order, but rows are matched by "
            f"position. To match them by label, pass {name}.loc[x.index]."
        )


def is_constant(column: Column) -> bool:
    return bool(column.values[0] == column.values[-1] and np.ptp(column.values) == 0)


def block_labels(blocks: Any, data: Data) -> Array:
    """A user's label for each row, numbers or text, as 0, 1, …"""
    import pandas as pd

    rows = len(data.output.values if data.kept is None else data.kept)
    given = np.asarray(blocks, dtype=None if hasattr(blocks, "dtype") else object)
    if given.shape != (rows,):
        raise EstimatorError(
            f"blocks must hold one label for each of the {rows} rows, or be False for independent "
            f"rows; it has shape {given.shape}."
        )
    labels = pd.factorize(given)[0]
    missing = (labels < 0) & (True if data.kept is None else data.kept)
    if missing.any():
        raise EstimatorError(
            f"blocks has {missing.sum()} missing labels (the first at index {missing.argmax()})."
        )
    return labels if data.kept is None else labels[data.kept]


def warn(message: str) -> None:
    """Issue a `SampleWarning` at the first caller outside this package."""
    frames = [frame for frame, _ in traceback.walk_stack(sys._getframe())]
    ours = takewhile(lambda frame: frame.f_code.co_filename.startswith(_HOME), frames)
    warnings.warn(message, SampleWarning, stacklevel=len(list(ours)) + 1)


def _split(table: Any, label: str) -> list[tuple[str, Any]]:
    """Named columns; the name is empty if there is none."""
    if hasattr(table, "columns") and hasattr(table, "iloc"):
        return [(str(name), table.iloc[:, i]) for i, name in enumerate(table.columns)]
    if hasattr(table, "iloc"):
        return [("" if table.name is None else str(table.name), table)]
    if np.ma.isMaskedArray(table):
        table = np.ma.filled(table.astype(float), np.nan)
    try:
        array = np.asarray(table)
    except ValueError:
        raise EstimatorError(f"The rows of {label} differ in length.") from None
    if array.dtype.kind in "US" and isinstance(table, Sequence):
        array = np.asarray(table, dtype=object)  # keeps the numbers among text as numbers
    if array.ndim not in (1, 2):
        raise EstimatorError(f"{label} must have one or two dimensions, not shape {array.shape}.")
    return [("", column) for column in (array.T if array.ndim == 2 else [array])]


def _encode(name: str, raw: Any, is_output: bool = False) -> Column:
    if raw.dtype.kind == "c":
        raise EstimatorError(f"{name} holds complex numbers.")
    if isinstance(raw.dtype, np.dtype) and raw.dtype.kind in "fiub":
        return Column(name, np.asarray(raw, dtype=float))

    import pandas as pd

    series = pd.Series(raw)
    if getattr(series.dtype, "ordered", False):
        return Column(name, series.rank(method="dense").to_numpy(float, na_value=np.nan))
    if series.dtype.name != "category" and (times := times_in(series)) is not None:
        return Column(name, in_seconds(times))
    codes, levels = pd.factorize(series)
    # Text with few values is categories whatever it spells: that is how codes are passed.
    coded = len(levels) <= FEW_LEVELS and all(isinstance(level, str) for level in levels)
    if series.dtype.name != "category" and not coded:
        numbers = list(map(number_in, levels))
        if None not in numbers:
            return Column(name, np.array([*numbers, np.nan])[codes])
        found = [level for level, n in zip(levels, numbers, strict=True) if n is not None]
        if 2 * len(found) >= len(levels) or not all(isinstance(level, str) for level in found):
            text = levels[numbers.index(None)]
            raise EstimatorError(f"{name} mixes numbers with other values, such as {text!r}.")
    if is_output and are_labels(len(levels), len(series)):
        raise EstimatorError(
            f"{name} has another category in nearly every row, such as {levels[0]!r}, so any input "
            "would seem to fix it. Pass it as numbers."
        )
    # Number the categories from the most frequent, so that row order does not matter.
    counts = np.bincount(codes[codes >= 0], minlength=len(levels))
    place = np.argsort(np.lexsort((np.array(list(map(str, levels))), -counts)))
    if len(levels) > MAX_CATEGORIES:
        warn(f"{name} has {len(levels)} categories; the rarest are pooled to {MAX_CATEGORIES}.")
    return Column(name, np.append(np.minimum(place, MAX_CATEGORIES - 1), np.nan)[codes], True)


def _valid_rows(columns: list[Column], drop: bool) -> Array:
    invalid = np.zeros(len(columns[0].values), dtype=bool)
    faults = []
    for column in columns:
        bad = ~np.isfinite(column.values)
        if bad.any():
            invalid |= bad
            faults.append(f"{column.name} has {bad.sum()} (the first at index {bad.argmax()})")
    if faults and not drop:
        raise EstimatorError(
            f"NaN, missing or infinite values: {'; '.join(faults)}. "
            "Pass drop_invalid=True to leave those rows out."
        )
    return ~invalid
