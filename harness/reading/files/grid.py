"""What every reader takes and gives, and the limits that they share."""

import contextlib
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from ...errors import UsageError
from ...text import one_line

MAX_BYTES = 8 * 10**9
MAX_UNPACKED = 2 * 10**9
MAX_COLUMNS = 5000
NUMBER_BYTES = 8  # what a cell takes once it is read, however it was stored
HEAD_ROWS = 200  # from which a file's layout is worked out

Rows = list[list[str]]


@dataclass(frozen=True)
class Options:
    """What a user can say where a file is ambiguous."""

    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    header_row: int | None = None  # from 1; 0 for a file with no header
    missing: tuple[str, ...] = ()  # further marks of a failed run
    exact: bool = False  # parse to the last bit, which is slower
    may_be_bare: bool = False  # whether the file may lack a header
    transpose: bool = False  # whether each column is a run
    as_text: tuple[str, ...] = ()  # columns whose cells are labels, to be kept as they are written
    # These pick the table among a file's arrays. The first three are names or patterns.
    outputs: tuple[str, ...] = ()
    inputs: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    runs: str | None = None  # as --runs states them
    partner: tuple[str, int] | None = None  # the other file's dimension of runs, and its length
    holds_inputs: bool = True
    holds_outputs: bool = True


@dataclass(frozen=True)
class Grid:
    """Cells below the header, indexed by their row in the file. Clean columns are numeric."""

    header: list[str] | None  # None if the file has none
    cells: pd.DataFrame
    decimal: str | None = None
    notices: list[str] = field(default_factory=list)
    aliases: dict[int, list[str]] = field(default_factory=dict)  # other names, by place
    typed: bool = False  # whether it was stored as arrays, where a row of NaN is no empty line
    empty_above: int = 0  # the empty rows between the header and `cells`
    arrays: dict[str, range] = field(default_factory=dict)  # the places of each matrix's columns
    steps: dict[int, float] = field(default_factory=dict)  # a column's coordinate, by its place
    index: str | None = None  # the column that was stored as the rows' labels
    dimensions: tuple[str, ...] = ()  # along which the runs lie, if the file names them
    omitted: tuple[str, ...] = ()  # the arrays that are not in the table
    follows_runs: bool = False  # whether --runs chose its rows


class TooWide(UsageError):
    """The file has more columns than a table may have."""


def key_of(name: str) -> str:
    """A name, whatever its letter case and spacing."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def letters_of(name: object) -> str:
    """A name's letters and digits alone, in lower case."""
    return re.sub(r"[\W_]", "", str(name).casefold())


@contextlib.contextmanager
def reading(path: Path, kind: str) -> Iterator[None]:
    try:
        yield
    except UsageError:
        raise
    except Exception as error:  # a damaged file makes the formats' libraries raise almost anything
        if "allow_pickle" in str(error):
            raise UsageError(
                f"{path} holds Python objects, which are not unpickled. Save arrays of numbers."
            ) from None
        raise UsageError(f"Cannot read {path} as {kind}: {one_line(error)}") from None


def require_width(columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise TooWide(f"The file has {columns:,} columns, and the limit is {MAX_COLUMNS:,}.")


def require_unpacked(path: Path, size: float) -> None:
    if size > MAX_UNPACKED:
        raise UsageError(f"{path} unpacks to more than the limit of {MAX_UNPACKED / 1e9:g} GB.")
