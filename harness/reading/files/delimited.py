"""Text tables: their encoding, their delimiter and their cells."""

import codecs
import csv
import io
import re
import tempfile
import warnings
from collections import Counter
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import accumulate, islice, takewhile, zip_longest
from pathlib import Path

import pandas as pd

from ...errors import UsageError, abbreviate
from ...storage.files import EXACT_FLOATS
from ...text import one_line
from .cells import of_cells, require_few_rows
from .comments import MARKED, MARKS, Comments, without_mark
from .grid import HEAD_ROWS, MAX_COLUMNS, Grid, Options, Rows, TooWide, key_of
from .header import Header, Top
from .margins import TAIL_ROWS, trimmed
from .numbers import decimal_mark, looks_numeric

_HEAD_BYTES = 1 << 20
_SPACES = r"\s+"
_CONTROLS = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
# As URANIE's COLUMN_NAMES: and the Fields: of log files.
_NAMES_FOLLOW = re.compile(r"(?i)((col(umn)?|var(iable)?|field)(s|[ _]?names)|header)\s*[:=]\s*")
_BYTE_ORDER = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_text(file: Path, path: Path, options: Options) -> Grid:
    """The content is in `file`, and the user knows it as `path`."""
    with file.open("rb") as stream:
        head = stream.read(_HEAD_BYTES)
    encoding = _encoding(head, options.encoding)
    start = head[:4000].decode(encoding, errors="replace")
    if "\0" in start or len(_CONTROLS.findall(start)) > len(start) / 50:
        raise UsageError(
            f"{path} is not a text file, and its format is not supported. The others that are: "
            "xlsx, npy, npz, mat, HDF5, NetCDF and Parquet."
        )
    try:
        return _read(file, path, head, encoding, options)
    except UnicodeError as error:
        if encoding != "utf-8" or options.encoding:
            raise UsageError(
                f"{path} is not valid {encoding}: {one_line(error)}. Set --encoding."
            ) from None
    try:
        grid = _read(file, path, head, "cp1252", options)
    except UnicodeError:
        raise UsageError(
            f"{path} is neither UTF-8 nor Windows-1252 text. Set --encoding."
        ) from None
    grid.notices.append(
        f"{path.name} is not UTF-8; read as Windows-1252. If names look wrong, set --encoding."
    )
    return grid


def _encoding(head: bytes, stated: str | None) -> str:
    for mark, name in _BYTE_ORDER:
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


def _first_lines(path: Path, head: bytes, encoding: str) -> list[str]:
    text = codecs.getincrementaldecoder(encoding)().decode(head)
    if "\0" in text:
        raise UsageError(f"{path} is not a text file: it holds a null character.")
    lines = io.StringIO(text.rstrip("\x1a"), newline=None).readlines()
    if len(head) == _HEAD_BYTES and len(lines) < 3:
        raise TooWide(f"The rows of {path} are too long: the limit is {MAX_COLUMNS:,} columns.")
    lines = lines[:-1] if len(head) == _HEAD_BYTES else lines
    plain = accumulate(not MARKED.match(line) for line in lines[: 25 * HEAD_ROWS])
    return lines[: len(list(takewhile(lambda count: count <= HEAD_ROWS, plain)))]


def _comments(lines: list[str]) -> tuple[str, Comments]:
    """The delimiter, and the rule for comments, both from the lines that carry no mark."""
    plain = [line for line in lines if line.strip() and not MARKED.match(line)] or lines
    delimiter = _delimiter(plain)
    rows = [row for row in _split(plain, delimiter) if any(row)] or [[""]]
    width = Counter(map(len, rows)).most_common(1)[0][0]
    labelled = not any(looks_numeric(row[0]) for row in rows[len(rows) // 2 :])
    return delimiter, Comments(lambda line: _split([line], delimiter)[0], width, labelled)


def _words(line: str, delimiter: str, comments: Comments, first: Iterable[str]) -> list[str]:
    """The names that a comment would give, as after numpy.savetxt's # or Dakota's %."""
    whole, bare = comments.split(line), without_mark(line)
    if len(whole) == comments.width and _mark_is_a_name(whole[0], delimiter, first):
        return whole
    # The words of numpy.savetxt's header need not be split as its numbers are.
    others = [delimiter, ",", ";", "\t", _SPACES]
    if label := _NAMES_FOLLOW.match(bare):
        bare, others = bare[label.end() :], ["|", *others]
    tries = [_split([bare], other)[0] for other in others]
    words = next((found for found in tries if len(found) == comments.width), tries[0])
    return [word.rstrip(",") for word in words]


def _mark_is_a_name(name: str, delimiter: str, column: Iterable[str]) -> bool:
    """As in #, a, b over row numbers; #agents over counts; and % clay over shares of 100."""
    try:
        values = [float(cell.replace(",", ".")) for cell in column]
    except ValueError:
        return False
    counts = all(value.is_integer() and value >= 0 for value in values)
    if delimiter == _SPACES:
        return name == "#" and counts and len(set(values)) == len(values)
    if name.startswith("%"):
        shares = all(0 <= value <= 100 for value in values) and max(values, default=0) > 1
        return name == "%" or shares
    return name == "#" or (counts and not name.startswith("# "))


def _read(file: Path, path: Path, head: bytes, encoding: str, options: Options) -> Grid:
    try:
        if options.transpose:
            return _read_transposed(file, path, encoding, options)
        return _read_upright(file, path, _first_lines(path, head, encoding), encoding, options)
    except csv.Error as error:
        raise UsageError(f"Cannot read {path}: {error}. Is a quote left open?") from None


def _rows(lines: list[str], path: Path) -> tuple[Rows, str, Comments, list[int]]:
    """The cells, with comments made empty; the delimiter; the comments' rule and places."""
    (delimiter, comments), remarks = _comments(lines), list[int]()
    rows = _split(list(comments.blanked(lines, remarks)), delimiter)
    if lines and re.match(r'"?sep=', lines[0]):
        rows[0] = []
    if not any(map(any, rows)):
        raise UsageError(f"{path} holds only comments." if remarks else f"{path} is empty.")
    return rows, delimiter, comments, remarks


def _read_transposed(file: Path, path: Path, encoding: str, options: Options) -> Grid:
    with file.open(encoding=encoding) as stream:
        lines = list(islice(filter(str.strip, stream), MAX_COLUMNS + 1))
    require_few_rows(len(lines))
    rows, delimiter, *_ = _rows(lines, path)
    first = rows[0]
    if len(first) + 1 == len(rows[-1]):  # R leaves out the corner above the rows' names
        first.insert(0, "")
    columns = [[cell or None for cell in column] for column in zip_longest(*rows)]
    return of_cells(pd.DataFrame(columns, dtype=object).T, options, delimiter)


def _read_upright(
    file: Path, path: Path, lines: list[str], encoding: str, options: Options
) -> Grid:
    rows, delimiter, comments, remarks = _rows(lines, path)
    first = [row[0] for row in rows if any(row)][1:]
    words = {k: _words(lines[k], delimiter, comments, first) for k in remarks[:HEAD_ROWS]}
    scan = _scanned(file, encoding)
    # A line could then be part of a quoted cell, and only seem to be a trailer.
    tail = [] if any(line.count('"') % 2 for line in scan.tail) else scan.tail
    table = trimmed(rows, _split(list(comments.blanked(tail, [])), delimiter), scan.lines, options)
    header = Top(table.rows, options, words, delimiter == _SPACES).header()
    body = [row for row in table.rows[header.start :] if any(row)]
    decimal, notices = options.decimal or decimal_mark(body, delimiter), table.notices
    # Given a path, pandas reads twice as fast; but it counts skipped lines its own way if they
    # have an open quote, or end as on an old Mac.
    in_place = scan.feeds and not any(line.count('"') % 2 for line in lines[: header.start])
    with ExitStack() as stack:
        if not in_place or scan.last_mark >= header.start or table.end is not None:
            copy = Path(stack.enter_context(tempfile.TemporaryDirectory()), "table")
            notices += _copy_body(file, encoding, copy, header.start, table.end, comments)
            file, encoding = copy, "utf-8"
        point = "," if decimal == "," != delimiter else "."
        try:
            cells = _cells(file, encoding, delimiter, point, header, options)
        except pd.errors.ParserError as error:
            reason = one_line(error).rpartition("error: ")[2]
            raise UsageError(f"Cannot read {path}: {reason}.") from None
    return header.grid(cells, decimal, notices)


@dataclass(frozen=True)
class _Scan:
    lines: int
    tail: list[str]
    last_mark: int  # the last line that could be a comment, or -1
    feeds: bool  # whether lines end in a line feed


def _scanned(file: Path, encoding: str) -> _Scan:
    ended, last_mark, chunks = 0, -1, ["", ""]
    with file.open(encoding=encoding) as stream:
        while chunk := stream.read(_HEAD_BYTES):
            if (place := max(chunk.rfind(mark[0]) for mark in MARKS)) >= 0:
                last_mark = ended + chunk.count("\n", 0, place)
            ended, chunks = ended + chunk.count("\n"), [chunks[1], chunk]
        feeds = stream.newlines != "\r"
    tail = "".join(chunks).rstrip("\x1a").rsplit("\n", TAIL_ROWS)
    whole = tail if len(tail) == ended + 1 and not chunks[0] else tail[1:]
    return _Scan(ended + 1, [f"{line}\n" for line in whole], last_mark, feeds)


def _copy_body(
    file: Path, encoding: str, copy: Path, start: int, end: int | None, comments: Comments
) -> list[str]:
    """Write the file with all but its data made empty, so that rows keep their numbers."""
    places: list[int] = []
    with file.open(encoding=encoding) as source, copy.open("w", encoding="utf-8") as target:
        target.write("\n" * start)
        target.writelines(comments.blanked(islice(source, start, end), places))
    rows = abbreviate((start + place + 1 for place in places), 3)
    return [f"Comment lines among the data are skipped: row {rows}."] if places else []


def _cells(
    file: Path, encoding: str, delimiter: str, point: str, header: Header, options: Options
) -> pd.DataFrame:
    asked = set(map(key_of, options.as_text))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pd.errors.DtypeWarning)  # mixed columns are cleaned later
        cells = pd.read_csv(
            file.resolve(),
            encoding=encoding,
            compression=None,
            skiprows=header.start,
            sep=delimiter,
            names=range(header.width),
            dtype={k: object for k in range(header.width) if asked & header.names_of(k)},
            decimal=point,
            skipinitialspace=True,
            skip_blank_lines=False,
            keep_default_na=False,
            na_values=["", "\x1a"],
            **(EXACT_FLOATS if options.exact else {}),
        )
    cells.index += header.start + 1
    return cells
