"""A table's columns by name, as numbers or as categories."""

import os
import re
import unicodedata
from pathlib import Path

import numpy as np
import pandas as pd

from ...errors import UsageError, abbreviate, unknown
from ...text import one_line
from .numbers import MISSING, NOT_A_NUMBER, looks_numeric, read_number, tidy
from .source import Options, read_grid

_ROW_NUMBER_NAMES = re.compile(r"x|\.\.\.1|#|index|row|rownames?|id|run|no\.?|level_0|v?column ?1")
_MOST_SPELLINGS = 200
_UNNAMED = re.compile(r"|unnamed: \d+(\.\d+)?")


def _key(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


class Table:
    """A file's rows, indexed by their number in the file. Empty rows and columns are left out."""

    def __init__(self, path: str | os.PathLike[str], options: Options) -> None:
        self.path = Path(path)
        grid = read_grid(self.path, options)
        self.notices, self._decimal, cells = grid.notices, grid.decimal, grid.cells
        if cells.iloc[:, 0].dtype.kind not in "fiu" or cells.iloc[:, 0].hasnans:
            cells = cells.drop(index=_empty_rows(cells))
        self.rows = cells.index
        self._columns: dict[str, pd.Series] = {}
        for place, name in enumerate(grid.header):
            column = cells.iloc[:, place]
            if options.header_row == 0:
                name = "" if column.isna().all() else f"X{len(self._columns) + 1}"
            self._add(" ".join(unicodedata.normalize("NFC", name).split()), column, place)

    def _add(self, name: str, column: pd.Series, place: int) -> None:
        if _UNNAMED.fullmatch(_key(name)):
            if column.isna().all():
                return
            if self._columns or column.hasnans or not column.is_unique:
                raise UsageError(
                    f"Column {place + 1} has no name, but row {column.first_valid_index()} has a "
                    "value in it. Name the column, or look for a stray delimiter in that row."
                )
            self.notices.append("The unnamed first column holds row numbers, so it is left out.")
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
            [name] if name in self._columns else [n for n in self.names if _key(n) == _key(name)]
        )
        if len(matches) > 1:
            raise UsageError(f"{name!r} could be any of the columns {abbreviate(matches)}.")
        if not matches:
            raise unknown("column", name, self.names)
        return matches[0]

    def has(self, name: str) -> bool:
        return _key(name) in map(_key, self.names)

    def numbers_rows(self, name: str) -> bool:
        """Whether this is a first column that is named and filled like a row counter."""
        column = self._columns[name]
        if name != self.names[0] or not _ROW_NUMBER_NAMES.fullmatch(_key(name)):
            return False
        values = pd.to_numeric(column, errors="coerce").to_numpy(float)
        return bool(values[0] in (0, 1) and (np.diff(values) == 1).all())

    def text(self, name: str) -> pd.Series:
        """A column as categories, with stray spaces removed. Missing cells are NaN."""
        codes, levels = pd.factorize(self._columns[name])
        words = [" ".join(unicodedata.normalize("NFC", str(level)).split()) for level in levels]
        kept = np.array([None if w.lower() in MISSING else w for w in words] + [None], dtype=object)
        return pd.Series(pd.Categorical(kept[codes]), index=self.rows, name=name)

    def categories(self, name: str) -> pd.Series:
        """`text`, with rare respellings of a category put right and lone values pointed out."""
        column = self.text(name)
        counts = column.value_counts()
        if len(counts) > _MOST_SPELLINGS:
            return column
        usual: dict[str, str] = {}
        for level, count in counts.items():
            common = usual.setdefault(_key(level).rstrip(".,;"), level)
            if common != level and 10 * count <= counts[common]:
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
        column = self._columns[name]
        if column.dtype.kind in "fiu":
            return column.astype(float).rename(name)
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
                + ("." if must_be_numeric else f". Correct it, or pass --categorical {name!r}.")
            )
        return self.categories(name)

    def _number(self, text: str) -> float | None:
        if text in MISSING or NOT_A_NUMBER.fullmatch(text):
            return np.nan
        if self._decimal != "," and "_" not in text:
            try:
                return float(text)
            except ValueError:
                pass
        return read_number(text, self._decimal)


def _empty_rows(cells: pd.DataFrame) -> pd.Index:
    for place in np.argsort([kind.kind == "O" for kind in cells.dtypes], kind="stable"):
        column = cells.iloc[:, place]  # numeric columns first: they rule most rows out quickly
        blank = column.isna()
        if column.dtype.kind == "O":
            blank |= column.astype(str).str.strip() == ""
        cells = cells[blank]
    return cells.index
