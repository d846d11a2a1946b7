"""From a file's bytes to a grid of cells: its kind, encoding, delimiter and header row."""

import codecs
import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ...errors import UsageError, unknown
from ...storage.files import EXACT_FLOATS
from ...text import one_line
from .numbers import decimal_mark, looks_numeric

MAX_BYTES = 8 * 10**9
MAX_XLSX_BYTES = 2 * 10**9  # unpacked
MAX_COLUMNS = 5000
_HEAD_BYTES = 1 << 20
_HEAD_ROWS = 200
_SPACES = r"\s+"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)

Rows = list[list[str]]


@dataclass(frozen=True)
class Options:
    """What a user can say where a file is ambiguous."""

    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    header_row: int | None = None  # from 1; 0 for a file with no header
    exact: bool = False  # parse to the last bit, which is slower


@dataclass(frozen=True)
class Grid:
    """Cells below the header, indexed by their row in the file. Clean columns are numeric."""

    header: list[str]
    cells: pd.DataFrame
    decimal: str | None
    notices: list[str]


def read_grid(path: Path, options: Options) -> Grid:
    if options.decimal not in (None, ".", ","):
        raise UsageError(f"--decimal takes . or , and not {options.decimal!r}.")
    if not path.is_file():
        raise UsageError(
            f"{path} is a folder, not a file." if path.is_dir() else f"There is no file {path}."
        )
    if path.stat().st_size > MAX_BYTES:
        raise UsageError(f"{path} is larger than the limit of {MAX_BYTES // 10**9} GB.")
    with path.open("rb") as stream:
        head = stream.read(_HEAD_BYTES)
    if head.startswith(b"PK\x03\x04"):
        return _read_workbook(path, options)
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise UsageError(f"{path} is an old or encrypted Excel file. Save it as .xlsx or CSV.")
    encoding = _encoding(head, options.encoding)
    try:
        return _read_text(path, head, encoding, options)
    except UnicodeError as error:
        if encoding != "utf-8" or options.encoding:
            raise UsageError(
                f"{path} is not valid {encoding}: {one_line(error)}. Set --encoding."
            ) from None
    try:
        grid = _read_text(path, head, "cp1252", options)
    except UnicodeError:
        raise UsageError(
            f"{path} is neither UTF-8 nor Windows-1252 text. Set --encoding."
        ) from None
    grid.notices.append(
        f"{path.name} is not UTF-8; read as Windows-1252. If names look wrong, set --encoding."
    )
    return grid


def _encoding(head: bytes, stated: str | None) -> str:
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    if stated:
        try:
            b"x".decode(stated, errors="ignore")
        except LookupError:
            raise UsageError(f"Unknown encoding {stated!r}; try cp1252 or utf-16.") from None
        return stated
    even, odd = head[0:4000:2].count(0), head[1:4000:2].count(0)
    if max(even, odd) > len(head[:4000]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def _split(lines: list[str], delimiter: str) -> Rows:
    """One row a line; a quoted line break leaves the lines after it empty, to keep the count."""
    if delimiter == _SPACES:
        lines, delimiter = [line.replace("\t", " ").strip() + "\n" for line in lines], " "
    reader, rows = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), []
    for row in reader:
        rows.append([cell.strip() for cell in row])
        rows += [[]] * (reader.line_num - len(rows))
    return rows


def _delimiter(lines: list[str]) -> str:
    """The first candidate that splits most lines, and those into equal numbers of cells."""
    for line in lines[:1]:
        if stated := re.fullmatch(r'"?sep=(.)"?\s*', line):
            return stated[1]
    for candidate in ("\t", ";", "|", ",", _SPACES):
        rows = [row for row in _split(lines, candidate) if any(row)]
        split = [row for row in rows if len(row) > 1]
        # Decimal commas, or tabs among spaces, split a file whose real delimiter is white space.
        if candidate in "\t," and _packed_with_spaces(split):
            continue
        if len(split) > len(rows) / 2:
            return candidate
    return _SPACES


def _packed_with_spaces(rows: Rows) -> bool:
    def packed(cell: str) -> bool:
        return (
            len(cell.split()) > 1
            and not looks_numeric(cell)
            and all(map(looks_numeric, cell.split()))
        )

    return sum(any(map(packed, row)) for row in rows) > 0.9 * len(rows)


def _header_index(rows: Rows, stated: int | None) -> int | None:
    """The first row that names every column that has data; all above it is a title."""
    if stated is not None:
        if not 0 <= stated <= len(rows):
            raise UsageError(f"--header-row must be from 1 to {len(rows)}, not {stated}.")
        return stated - 1 if stated else None
    filled = [sum(map(bool, row)) for row in rows]
    usual = Counter(count for count in filled[::-1] if count).most_common(1)[0][0]
    for index, (row, count) in enumerate(zip(rows, filled, strict=True)):
        below = next((later for later in rows[index + 1 :] if any(later)), [])
        # A header may leave out the name of a first column of row names.
        short = count == usual - 1 > 0 and any(map(looks_numeric, below))
        short &= len(row) < len(below) or not row[0] if row else False
        if count >= usual or short:
            named = not all(looks_numeric(cell) for cell in row if cell)
            if named and index + 1 < len(rows) and _is_title(row, below, rows[index + 2 :]):
                continue
            if named:
                return index
            raise UsageError(
                f"Row {index + 1} holds numbers, and no row above it names its {usual} columns. "
                "Add a header, set --header-row, or give inputs and output as two bare files."
            )
    raise AssertionError("some row has the usual number of cells")


def _is_title(row: list[str], below: list[str], rest: Rows) -> bool:
    """A comment, or prose that happens to split like the table, above a row of plain names."""
    header_below = any(below) and not any(map(looks_numeric, below))
    data_later = any(any(map(looks_numeric, later)) for later in rest[:5])
    wordy = row[0].startswith("#") or any(map(looks_numeric, row)) or len(row) != len(below)
    return header_below and data_later and wordy


def _names(rows: Rows, index: int | None) -> tuple[list[str], Rows]:
    """One name for every column of the data, and the data."""
    body = [row for row in rows[0 if index is None else index + 1 :] if any(row)]
    if not body:
        raise UsageError("The file has a header but no rows of data.")
    header = [] if index is None else list(rows[index])
    if header[:1] == ["#"] and len(header) > len(body[0]):  # as numpy.savetxt writes it
        header = header[1:]
    elif header and header[0].startswith("# "):
        header[0] = header[0][2:]
    if header and all(len(row) == len(header) + 1 for row in body) and any(row[-1] for row in body):
        labels = [row[0] for row in body]
        if len(set(labels)) == len(labels):
            header.insert(0, "")  # as R's write.table writes it
    width = max(map(len, [header, *body]))
    if width > MAX_COLUMNS:
        raise UsageError(f"The file has {width:,} columns, and the limit is {MAX_COLUMNS:,}.")
    return header + [""] * (width - len(header)), body


def _read_text(path: Path, head: bytes, encoding: str, options: Options) -> Grid:
    text = codecs.getincrementaldecoder(encoding)().decode(head)
    if "\0" in text:
        raise UsageError(f"{path} is not a text file or an xlsx workbook.")
    lines = io.StringIO(text.rstrip("\x1a"), newline=None).readlines()
    if len(head) == _HEAD_BYTES and len(lines) < 3:
        raise UsageError(f"The rows of {path} are too long: the limit is {MAX_COLUMNS:,} columns.")
    lines = (lines[:-1] if len(head) == _HEAD_BYTES else lines)[:_HEAD_ROWS]
    try:
        delimiter = _delimiter(lines)
        rows = _split(lines, delimiter)
    except csv.Error as error:
        raise UsageError(f"Cannot read {path}: {error}. Is a quote left open?") from None
    if not any(map(any, rows)):
        raise UsageError(f"{path} is empty.")
    if re.match(r'"?sep=', lines[0]):
        rows[0] = []
    index = _header_index(rows, options.header_row)
    header, body = _names(rows, index)
    decimal = options.decimal or decimal_mark(body, delimiter)
    skipped = 0 if index is None else index + 1
    while not any(rows[skipped]):
        skipped += 1
    # Given a path, pandas reads twice as fast; but it counts skipped lines its own way if they
    # have an open quote, or end as on an old Mac.
    by_path = "\n" in text and not any(line.count('"') % 2 for line in lines[:skipped])
    with path.open(encoding=encoding) as stream, warnings.catch_warnings():
        warnings.simplefilter("ignore", pd.errors.DtypeWarning)  # mixed columns are cleaned later
        unread = skipped if by_path else 0
        for _ in range(skipped - unread):
            stream.readline()
        try:
            cells = pd.read_csv(
                path.resolve() if by_path else stream,
                encoding=encoding if by_path else None,
                compression=None,
                skiprows=unread,
                sep=delimiter,
                names=range(len(header)),
                decimal="," if decimal == "," != delimiter else ".",
                skipinitialspace=True,
                skip_blank_lines=False,
                keep_default_na=False,
                na_values=["", "\x1a"],
                **(EXACT_FLOATS if options.exact else {}),
            )
        except pd.errors.ParserError as error:
            reason = re.sub(
                r"(?<=line )\d+", lambda m: str(int(m[0]) + skipped - unread), one_line(error)
            )
            raise UsageError(f"Cannot read {path}: {reason.rpartition('error: ')[2]}.") from None
    cells.index += skipped + 1
    return Grid(header, cells, decimal, [])


def _read_workbook(path: Path, options: Options) -> Grid:
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_XLSX_BYTES:
                raise UsageError(
                    f"{path} unpacks to more than the limit of {MAX_XLSX_BYTES // 10**9} GB."
                )
        with path.open("rb") as stream, pd.ExcelFile(stream, engine="openpyxl") as book:
            name, notices = _choose_sheet(book, options.sheet)
            cells = pd.read_excel(
                book, name, header=None, dtype=object, keep_default_na=False, na_values=[""]
            )
    except UsageError:
        raise
    except Exception as error:  # openpyxl raises whatever its XML and zip readers do
        raise UsageError(f"Cannot read {path} as an xlsx workbook: {one_line(error)}") from None
    top = cells.head(_HEAD_ROWS).to_numpy()
    rows = [["" if pd.isna(cell) else str(cell).strip() for cell in row] for row in top]
    index = _header_index(rows, options.header_row)
    header, _ = _names(rows, index)
    cells.index += 1
    cells = cells.iloc[0 if index is None else index + 1 :]
    texts = [
        [cell if isinstance(cell, str) else "" for cell in row] for row in top[(index or 0) + 1 :]
    ]
    return Grid(
        header, cells.infer_objects(), options.decimal or decimal_mark(texts, "\t"), notices
    )


def _choose_sheet(book: Any, stated: str | None) -> tuple[str, list[str]]:
    if stated is not None and stated not in book.sheet_names:
        raise unknown("sheet", stated, book.sheet_names)
    heights = {
        name: len(pd.read_excel(book, name, header=None, nrows=_HEAD_ROWS).dropna(thresh=1))
        for name in ([stated] if stated else book.sheet_names)
    }
    tables = [
        name for name, height in heights.items() if height and 4 * height > max(heights.values())
    ]
    if not tables:
        raise UsageError("The workbook is empty.")
    if len(tables) > 1:
        raise UsageError(
            f"Several sheets hold data ({', '.join(tables)}). Choose one with --sheet."
        )
    return tables[0], [f"Read the sheet {tables[0]!r}."] if len(heights) > 1 else []
