"""Where a table's names stand among its first rows, and where its data begin."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from ...errors import UsageError
from .grid import Grid, Options, Rows, require_width
from .margins import Shape
from .names import Names, combined, is_units, spellings
from .numbers import WHOLE, is_absent, looks_numeric, tidy

_MOST_LEVELS = 3  # rows of text under the first row of names
_UNNAMED = "it does not fit the columns, which are called X1, X2, …"
_SETTINGS_ROWS = 2  # of numbers in a preamble, as under NetLogo's min-pxcor


@dataclass(frozen=True)
class Header:
    names: Names | None  # None if the file has none
    start: int  # the index of the first row of data
    width: int
    notices: list[str]
    empty_above: int  # the empty rows between it and the data

    def names_of(self, place: int) -> set[str]:
        """All that a user could call a column."""
        if self.names is None:
            return {f"x{place + 1}"}
        return spellings(self.names.chosen[place], self.names.aliases[place])

    def grid(self, cells: pd.DataFrame, decimal: str | None, notices: list[str]) -> Grid:
        names, aliases = self.names or (None, {})
        notices = self.notices + notices
        return Grid(names, cells, decimal, notices, aliases, empty_above=self.empty_above)


class _Misfit(UsageError):
    """A row of words cannot name the columns."""


@dataclass
class Top:
    """The first rows of a file. Comments are empty there, and are given with their words."""

    rows: Rows
    options: Options
    comments: Mapping[int, list[str]] = field(default_factory=dict)
    spaced: bool = False  # split at white space, so that no cell can be empty

    def header(self) -> Header:
        notices: list[str] = []
        index = self._stated() if self.options.header_row is not None else self._found(notices)
        if index is None:
            return self._bare(notices)
        try:
            return self._named(index, notices)
        except _Misfit as misfit:
            if self.options.header_row is not None:
                raise
            if self.options.may_be_bare:
                return self._bare([f"Row {index + 1} is taken for a title: {_UNNAMED}"])
            raise UsageError(f"{misfit} If it is a title, pass --header-row 0.") from None

    def _bare(self, notices: list[str]) -> Header:
        shape, filled = Shape.of(self.rows, self.options), self._below(-1)
        start = next((k for k in filled if shape.holds(self.rows[k])), filled[0])
        if start > filled[0] and not notices:
            notices = [f"The table begins in row {start + 1}. What stands above it is skipped."]
        require_width(width := max(map(len, self.rows[start:])))
        return Header(None, start, width, notices, self._empty_above(start))

    def _empty_above(self, start: int) -> int:
        return start - 1 - max((k for k in range(start) if any(self._cells(k))), default=-1)

    def _named(self, index: int, notices: list[str]) -> Header:
        levels, below = [self._cells(index)], self._below(index)
        while len(below) > 1 and len(levels) <= _MOST_LEVELS:
            if not (self._is_text(row := self.rows[below[0]]) or self._is_dashes(row)):
                break
            levels.append(self.rows[below.pop(0)])
        if not below:
            raise UsageError("The file has a header but no rows of data.")
        body = [self.rows[k] for k in below]
        levels = [self._fitted(level, body, index, notices) for level in levels[:1]] + levels[1:]
        width = max(map(len, [levels[0], *body]))
        require_width(width)
        above = self.rows[index - 1] if index else []
        names = combined(above, levels, width, index + 1, notices)
        return Header(names, below[0], width, notices, self._empty_above(below[0]))

    def _cells(self, index: int) -> list[str]:
        return list(self.comments.get(index, self.rows[index]))

    def _below(self, index: int) -> list[int]:
        return [k for k in range(index + 1, len(self.rows)) if any(self.rows[k])]

    def _stated(self) -> int | None:
        stated = self.options.header_row or 0
        if not 0 <= stated <= len(self.rows):
            raise UsageError(f"--header-row must be from 1 to {len(self.rows)}, not {stated}.")
        return stated - 1 if stated else None

    def _found(self, notices: list[str]) -> int | None:
        index = self._first_full
        row, remarks = self.rows[index], [k for k in self.comments if k < index]
        fitting = [k for k in remarks if self._could_name(self.comments[k], len(row))]
        named = [k for k in fitting if not is_units(self.comments[k])] or fitting
        data = self._is_data(row)
        if named and (data or is_units(row) or not self._numeric):
            return named[-1]
        if data and self._numbers_columns(row, index):
            notices.append(f"The numbers in row {index + 1} are taken for the columns' names.")
            return index
        bare = all(looks_numeric(cell) for cell in row if cell)
        if not (bare or (data and (remarks or self.options.may_be_bare))):
            return index
        above = [k for k in range(index) if any(self._cells(k))]
        unfit = f"Row {above[-1] + 1} has {len(self._cells(above[-1]))} words. " if above else ""
        problem = f"{unfit}Row {index + 1} holds numbers, and no row above it names its {len(row)}"
        if self.options.may_be_bare:
            notices += [f"{problem} columns, so they are called X1, X2, …"] if above else []
            return None
        raise UsageError(
            f"{problem} columns. Add a header, or pass --header-row 0 to call them X1, X2, …"
        )

    @staticmethod
    def _could_name(words: list[str], width: int) -> bool:
        prose = any(word in ("=", ":") or word.endswith(":") for word in words)
        return len(words) == width and not prose and not all(map(looks_numeric, words))

    @cached_property
    def _first_full(self) -> int:
        """The first row that fills every column that has data. All above it is a preamble."""
        filled = [sum(map(bool, row)) for row in self.rows]
        usual = Counter(count for count in filled[::-1] if count).most_common(1)[0][0]
        for index in self._below(-1):
            row, later = self.rows[index], [self.rows[k] for k in self._below(index)]
            below = later[0] if later else []
            # A header may leave out the name of a first column of row names.
            short = filled[index] == usual - 1 > 0 and (len(row) < len(below) or not row[0])
            words = not all(looks_numeric(cell) for cell in row if cell)
            short &= any(map(looks_numeric, below)) or (words and self._is_text(below))
            if (filled[index] >= usual or short) and not self._is_title(row, later):
                return self._past_settings(index, usual)
        return self._below(-1)[-1]

    def _is_title(self, row: list[str], later: Rows) -> bool:
        """A comment, or prose that happens to split like the table, above a row of plain names."""
        if not later or all(looks_numeric(cell) for cell in row if cell):
            return False
        below = later[0]
        header_below = not any(map(looks_numeric, below)) and self._is_text(below)
        wordy = row[0].startswith("#") or any(map(looks_numeric, row)) or len(row) != len(below)
        distinct = len(set(below)) > 1 or len(below) == 1
        return header_below and wordy and distinct and not is_units(below)

    def _past_settings(self, index: int, usual: int) -> int:
        """Names, a row or two of numbers, and other names over many rows: the latter count."""
        below = self._below(index)
        for count, k in enumerate(below[1 : _SETTINGS_ROWS + 1], 1):
            names = {cell for cell in self.rows[k] if cell}
            settings = all(any(map(looks_numeric, self.rows[j])) for j in below[:count])
            different = len(names) >= max(usual, 2) and names != set(self.rows[index])
            if settings and different and self._is_text(self.rows[k]) and len(below) > count + 3:
                return self._past_settings(k, usual)
        return index

    @cached_property
    def _numeric(self) -> list[int]:
        """The columns that hold numbers, judged by the later rows."""
        filled = [row for row in self.rows if any(row)]
        later = filled[len(filled) // 2 :][-20:]
        votes = Counter(k for row in later for k, cell in enumerate(row) if looks_numeric(cell))
        return sorted(k for k, count in votes.items() if 2 * count > len(later))

    def _over_numbers(self, row: list[str]) -> list[str]:
        """The cells that stand in those columns, but for empty ones and marks of a failed run."""
        cells = (row[k] for k in self._numeric if k < len(row))
        return [c for c in cells if not is_absent(c, self.options.missing)]

    def _is_data(self, row: list[str]) -> bool:
        return bool(self._numeric) and all(map(looks_numeric, self._over_numbers(row)))

    def _is_text(self, row: list[str]) -> bool:
        """Words where the data have numbers. A unit may be 1."""
        words = [cell for cell in self._over_numbers(row) if tidy(cell) != "1"]
        return bool(words) and not any(map(looks_numeric, words))

    def _is_dashes(self, row: list[str]) -> bool:
        """The units of pure numbers, unless other rows mark a failed run in that way."""
        dashed = (r for r in self.rows if {tidy(c) for c in r if c} - {"1"} == {"-"})
        return list(dashed) == [row]

    def _numbers_columns(self, row: list[str], index: int) -> bool:
        """Whether a row of numbers is a header all the same: 0, 1, 2, … or years over fractions."""
        cells = self._over_numbers(row)
        if row == ["", *map(str, range(len(row) - 1))] and self._counts_below(index):
            return True
        if len(cells) < 2 or len(set(cells)) < len(cells) or not all(map(WHOLE.fullmatch, cells)):
            return False
        below = [self._over_numbers(self.rows[k]) for k in self._below(index)[:20]]
        whole = sum(all(map(WHOLE.fullmatch, later)) for later in below)
        numbers = list(map(int, cells))
        counting = numbers == list(range(numbers[0], numbers[0] + len(numbers)))
        if counting and numbers[0] in (0, 1):
            return bool(below) and (whole == 0 or (numbers[0] == 0 and len(numbers) > 3))
        return whole == 0 and len(below) > 5 and _lies_apart(numbers, below)

    def _counts_below(self, index: int) -> bool:
        """Whether the first column could be an index, which pandas leaves without a name."""
        labels = [self.rows[k][0] for k in self._below(index)]
        return all(labels) and len(set(labels)) == len(labels)

    def _fitted(self, names: list[str], body: Rows, index: int, notices: list[str]) -> list[str]:
        """The names, if their number is that of the columns or the difference can be explained."""
        width = max(map(len, body))
        if self.spaced:
            names = [" ".join(names)] if width == 1 else _with_units_attached(names)
        count = len(names)
        while count and not names[count - 1]:
            count -= 1
        facts = f"The header in row {index + 1} has {count} names, but the rows have {width} cells"
        if count > width and (self.spaced or index in self.comments):
            raise _Misfit(f"{facts}. Give each column one name, with no space in it.")
        if count > width:
            notices.append(f"{facts}. The last names are taken to have no values.")
        if all(len(row) == len(names) + 1 for row in body) and any(row[-1] for row in body):
            labels = [row[0] for row in body]
            fractions = any(looks_numeric(c) and not WHOLE.fullmatch(c) for c in labels)
            if fractions or len(set(labels)) < len(labels):
                raise _Misfit(f"{facts}. Name every column.")
            notices.append(f"{facts}. The first is taken for a row's label, as R writes it.")
            return ["", *names]
        return names


def _with_units_attached(words: list[str]) -> list[str]:
    """So that `mass [kg]` is one name."""
    names: list[str] = []
    for word in words:
        if names and re.fullmatch(r"\[.*\]|\(.*\)", word) and not is_units(words):
            names[-1] += f" {word}"
        else:
            names.append(word)
    return names


def _lies_apart(numbers: list[int], below: Rows) -> bool:
    """Whether each number is far outside the values under it."""
    try:
        columns = [[float(cell) for cell in column] for column in zip(*below, strict=True)]
    except ValueError:
        return False
    return len(columns) == len(numbers) and all(
        abs(number - (max(c) + min(c)) / 2) > 5 * (max(c) - min(c)) > 0
        for number, c in zip(numbers, columns, strict=True)
    )
