"""A table's columns by name, as numbers or as categories."""

import contextlib
import copy
import os
import re
import unicodedata
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from estimators.tables import NO_NUMBER, in_seconds, times_in

from ..errors import UsageError, abbreviate, unknown
from ..text import one_line
from .files.frames import of_frame
from .files.grid import Grid, Options, key_of
from .files.names import spellings
from .files.numbers import NOT_A_NUMBER, looks_numeric, read_number, tidy
from .files.source import read_grid

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame | pd.Series

_MOST_SPELLINGS = 200
_UNNAMED = re.compile(r"|unnamed: \d+(\.\d+)?")
_SYMBOL = 3  # letters, up to which the case of a label matters: Co is not CO
_SINGLE_PRECISION = 2e-7  # a marker that was stored as a float32 is off by less than this share


class Table:
    """A file's rows, indexed by their number in the file. Empty rows and columns are left out.

    `named` says whether it has a header. `labels` is a first column with no name, if it has one.
    `dates` has the origin of each column that `values` has turned from dates into seconds. `arrays`
    has the columns of each matrix that the file held. `Grid` describes the other attributes.
    """

    def __init__(self, source: Source, options: Options) -> None:
        if isinstance(source, pd.DataFrame | pd.Series):
            self.path = Path(f"the {type(source).__name__}")
            frame = pd.DataFrame(source)
            grid = of_frame(frame.T.infer_objects() if options.transpose else frame)
        elif isinstance(source, str | os.PathLike):
            self.path = Path(source)
            grid = read_grid(self.path, options)
        else:
            raise UsageError(
                f"The runs must be a file or a DataFrame, not {type(source).__name__}."
            )
        self.index, self.dimensions = grid.index, grid.dimensions
        self.omitted, self.follows_runs = grid.omitted, grid.follows_runs
        self.notices, self._decimal, cells = grid.notices, grid.decimal, grid.cells
        self.named, self._failed = grid.header is not None, set(map(tidy, options.missing))
        self.labels: pd.Series | None = None
        self.typed, self.dates, self._declared = grid.typed, dict[str, float](), options.missing
        self.marked: set[str] = set()  # the columns of text in which a declared marker was found
        first, top = cells.iloc[:, 0], cells.index[0]
        self._empty: pd.Index = pd.RangeIndex(top - grid.empty_above, top)
        if not grid.typed and (first.dtype.kind not in "fiu" or first.hasnans):
            self._empty = self._empty.union(empty := _empty_rows(cells))
            cells = cells.drop(index=empty)
        if len(again := _repeated_headers(cells, grid)):
            self.notices.append(f"The header is repeated in row {abbreviate(again)}, and skipped.")
            cells = cells.drop(index=again)
        self.rows = cells.index
        self._columns: dict[str, pd.Series] = {}
        self._aliases: dict[str, set[str]] = {}
        names = []
        for place in range(cells.shape[1]):
            column = cells.iloc[:, place]
            if grid.header is None:
                name = "" if column.isna().all() else f"X{len(self._columns) + 1}"
            else:
                name = " ".join(unicodedata.normalize("NFC", grid.header[place]).split())
            self._add(name, column, place)
            self._aliases[name] = spellings(name, grid.aliases.get(place, []))
            names.append(name)
        self.arrays = {
            array: [names[place] for place in places if names[place] in self._columns]
            for array, places in grid.arrays.items()
        }
        self.steps = {names[place]: step for place, step in grid.steps.items()}

    def take(self, places: np.ndarray) -> "Table":
        """The rows at these places."""
        other = copy.copy(self)
        other.rows = self.rows[places]
        other._columns = {name: column.iloc[places] for name, column in self._columns.items()}
        other.labels = None if self.labels is None else self.labels.iloc[places]
        return other

    def without(self, names: Collection[str]) -> "Table":
        other = copy.copy(self)
        other._columns = {n: column for n, column in self._columns.items() if n not in names}
        other.omitted = (*self.omitted, *names)
        return other

    def spread(self, name: str, columns: Mapping[str, Any], steps: Mapping[str, float]) -> None:
        """Replace a column by an array of these."""
        del self._columns[name]
        self._columns |= {own: pd.Series(np.asarray(c), self.rows) for own, c in columns.items()}
        self._aliases = self._aliases | {own: {key_of(own)} for own in columns}
        self.arrays, self.steps = {**self.arrays, name: list(columns)}, {**self.steps, **steps}

    @property
    def empty_rows(self) -> int:
        return len(self._empty)

    def places_of_empty_rows(self) -> np.ndarray:
        """For each empty row among the runs, how many runs stand above it."""
        places = self.rows.searchsorted(self._empty)
        return places[(places > 0) & (places < len(self.rows))]

    def with_empty_rows(self, runs: int) -> "Table | None":
        """The table with its empty rows as NaN, if it then has so many runs.

        Empty rows at its ends are commonplace, so they count only if there are others.
        """
        inner = self._empty[(self._empty > self.rows[0]) & (self._empty < self.rows[-1])]
        for empty in (inner, self._empty) if len(inner) else ():
            if len(self.rows) + len(empty) == runs:
                other = copy.copy(self)
                other.rows = self.rows.union(empty)
                other._columns = {n: c.reindex(other.rows) for n, c in self._columns.items()}
                return other
        return None

    def _add(self, name: str, column: pd.Series, place: int) -> None:
        if _UNNAMED.fullmatch(key_of(name)):
            if column.isna().all():
                return
            if self._columns or column.hasnans or not column.is_unique:
                raise UsageError(
                    f"Column {place + 1} has no name, but row {column.first_valid_index()} has a "
                    "value in it. Name the column, or look for a stray delimiter in that row."
                )
            self.labels = column
            if not self.typed:
                self.notices.append(
                    "The unnamed first column holds row numbers, so it is left out."
                )
        elif name in self._columns:
            raise UsageError(f"Two columns are both called {name!r}. Rename one.")
        else:
            self._columns[name] = column

    @property
    def names(self) -> list[str]:
        return list(self._columns)

    def find(self, name: str) -> str:
        """The column that `name` means, whatever its letter case and spacing."""
        matches = (
            [n for n in self.names if n == name]
            or [n for n in self.names if key_of(n) == key_of(name)]
            or [n for n in self.names if key_of(name) in self._aliases[n]]
        )
        if len(matches) > 1:
            raise UsageError(f"{name!r} could be any of the columns {abbreviate(matches)}.")
        if not matches:
            raise unknown("column", name, self.names)
        return matches[0]

    def has(self, name: str) -> bool:
        return key_of(name) in map(key_of, self.names)

    def raw(self, name: str) -> pd.Series:
        return self._columns[name].rename(name)

    def comparable(self, name: str) -> pd.Series:
        """A column as floats if all of it is numbers that they hold exactly, and else as it is.

        Dates are seconds from one fixed day, so that two files' are alike.
        """
        column = self.raw(name)
        if column.dtype.kind in "iu" and column.abs().max() > 2**53:
            return column
        try:
            values = self.values(name, must_be_numeric=True)
        except UsageError:
            return column
        return values + self.dates.get(name, 0)

    def text(self, name: str, stated: bool = False) -> pd.Series:
        """A column as categories, with stray spaces removed. Missing cells are NaN.

        If the user has `stated` that it holds labels, a word such as NA is one of them.
        """
        codes, levels = pd.factorize(self._columns[name])
        words = [" ".join(unicodedata.normalize("NFC", str(level)).split()) for level in levels]
        absent = {w for w in words if w.lower() in NO_NUMBER}
        labels = _labels_among(absent, set(words) - absent, stated)
        self.notices += [
            f"In column {name!r}, {word!r} is a category. If it marks a failed run, pass --missing "
            f"{word!r} --drop-failed."
            for word in sorted(labels - set(self._declared))
            if not word.istitle()
        ]
        markers = self._failed | {str(number) for number in self._markers()}
        declared = {w for w in words if w.lower() in markers}
        absent = (absent - labels) | ((declared & set(self._declared)) or declared - labels)
        if declared & absent:
            self.marked.add(name)
        kept = np.array([*(None if w in absent else w for w in words), None], dtype=object)
        return pd.Series(pd.Categorical(kept[codes]), index=self.rows, name=name)

    def categories(self, name: str) -> pd.Series:
        """`text`, with rare respellings of a category put right and lone values pointed out."""
        column = self.text(name)
        counts = column.value_counts()
        if len(counts) > _MOST_SPELLINGS:
            return column
        usual: dict[str, str] = {}
        for level, count in counts.items():
            common = usual.setdefault(key_of(level).rstrip(".,;"), level)
            rare = 10 * count <= counts[common] and (count == 1 or len(level) > _SYMBOL)
            if common != level and rare:
                column = column.where(column != level, common)
                self.notices.append(f"In column {name!r}, {level!r} is read as {common!r}.")
            elif common != level:
                self.notices.append(f"In column {name!r}, {level!r} and {common!r} are kept apart.")
            elif count == 1 and counts.median() >= 10:
                row = (column == level).idxmax()
                self.notices.append(f"In column {name!r}, only row {row} has {level!r}. A typo?")
        return column.cat.remove_unused_categories()

    def values(self, name: str, must_be_numeric: bool = False) -> pd.Series:
        """A column as numbers if most of it is numbers, and otherwise as categories.

        Failed runs are NaN.
        """
        column = self._read(name, must_be_numeric)
        for marker in self._markers() if column.dtype != "category" else []:
            slack = _SINGLE_PRECISION * (float(np.float32(min(abs(marker), 1e38))) != abs(marker))
            column = column.mask((column - marker).abs() <= slack * abs(marker))
        return column

    def _markers(self) -> list[float]:
        """The declared marks of a failed run that are numbers."""
        numbers = []
        for text in self._failed:
            with contextlib.suppress(ValueError):
                numbers.append(float(text.replace(",", ".").replace("d", "e")))
        return numbers

    def _read(self, name: str, must_be_numeric: bool) -> pd.Series:
        column = self._columns[name]
        if column.dtype.kind in "fiu":
            return column.astype(float).rename(name)
        if column.dtype == "category" and not must_be_numeric:  # as its table states
            return self.text(name, stated=True)
        # Clean stretches of a long file arrive as numbers; only the distinct texts need reading.
        cells = column.to_numpy(object)
        plain = np.fromiter((type(cell) in (float, int) for cell in cells), bool, len(cells))
        codes, levels = pd.factorize(cells[~plain])
        texts, rows = [tidy(level) for level in levels], self.rows[~plain]
        try:
            parsed = [self._number(text) for text in texts]
        except UsageError as error:
            raise UsageError(f"In column {name!r}, {error}") from None
        result = np.full(len(cells), np.nan)
        result[plain] = cells[plain]
        result[~plain] = np.array([*parsed, None], dtype=float)[codes]
        wrong = np.array([value is None for value in parsed] + [False])[codes]
        if not wrong.any():
            return pd.Series(result, index=self.rows, name=name)
        absent = ~np.isfinite(result)
        absent[~plain] &= ~wrong
        if (times := times_in(column.mask(absent))) is not None:
            if times.dtype.kind == "M":
                self.dates[name] = times.min().timestamp()
            return pd.Series(in_seconds(times), index=self.rows, name=name)
        other_style = np.array(
            [value is None and looks_numeric(t) for value, t in zip(parsed, texts, strict=True)]
            + [False]
        )
        numeric = np.isfinite(result).sum() + other_style[codes].sum()
        if must_be_numeric or 2 * numeric >= np.isfinite(result).sum() + wrong.sum():
            first = int(wrong.argmax())
            cell = one_line(levels[codes[first]], 60)
            raise UsageError(
                f"Column {name!r} holds numbers, but row {rows[first]} has {cell!r}"
                + (
                    f", and {wrong.sum() - 1:,} more rows are not numbers either"
                    if wrong.sum() > 1
                    else ""
                )
                + ("." if must_be_numeric else _remedies(name, cell))
            )
        return self.categories(name)

    def _number(self, text: str) -> float | None:
        if text in NO_NUMBER or text in self._failed or NOT_A_NUMBER.fullmatch(text):
            return np.nan
        if self._decimal != "," and "_" not in text:
            try:
                return float(text)
            except ValueError:
                pass
        return read_number(text, self._decimal)


def _labels_among(words: set[str], others: set[str], stated: bool) -> set[str]:
    """Which of these words for "no value" are labels: sodium's Na, or NA beside EU and AS."""
    if all(map(looks_numeric, others)):
        return set()
    codes = all(other.isalpha() and other.isupper() and len(other) > 1 for other in others)
    spelt = {w for w in words if w.isalpha() and (w.istitle() or (w == "NA" and codes))}
    return words - {""} if stated else spelt


def _remedies(name: str, cell: str) -> str:
    return (
        f". Correct it, or pass --categorical {name!r}; if it marks a failed run, pass --missing "
        f"{cell!r} --drop-failed."
    )


def _repeated_headers(cells: pd.DataFrame, grid: Grid) -> pd.Index:
    """As where several files were put end to end."""
    if not grid.header or any(
        kind.kind != "O" for kind in cells.dtypes[list(map(bool, grid.header))]
    ):
        return cells.index[:0]
    for place, name in enumerate(grid.header):
        if name:
            cells = cells[cells.iloc[:, place].astype(str).str.strip() == name]
    return cells.index


def _empty_rows(cells: pd.DataFrame) -> pd.Index:
    for place in np.argsort([kind.kind == "O" for kind in cells.dtypes], kind="stable"):
        column = cells.iloc[:, place]  # numeric columns first: they rule most rows out quickly
        blank = column.isna()
        if column.dtype.kind == "O":
            blank |= column.astype(str).str.strip() == ""
        cells = cells[blank]
    return cells.index
