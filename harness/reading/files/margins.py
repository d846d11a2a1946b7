"""What stands around a table: counts and lists of names above it, and a trailer below.

One rule finds them all. The table is the rows of the commonest shape, and the rest is its margin.
"""

from collections import Counter
from dataclasses import dataclass

from ...text import one_line
from .grid import Options, Rows
from .numbers import WHOLE, is_absent, looks_numeric

TAIL_ROWS = 3000  # that a trailer may have: enough for six lines on each of 500 inputs
_SUMMARY_ROWS = 10  # of numbers in a trailer, as a mean and quantiles, besides two matrices
_COLUMNS_SEEN = 50


@dataclass(frozen=True)
class Shape:
    """What most rows look like."""

    cells: int  # with empty ones at the end
    width: int  # without them
    numeric: list[int]  # the columns that hold numbers
    markers: tuple[str, ...]  # of a failed run

    @classmethod
    def of(cls, rows: Rows, options: Options) -> "Shape":
        rows = [row for row in reversed(rows) if any(row)]
        cells = Counter(map(len, rows)).most_common(1)[0][0]
        usual = [row for row in rows if len(row) == cells]
        middle = usual[len(usual) // 4 :][:20]
        votes = Counter(k for row in middle for k, cell in enumerate(row) if looks_numeric(cell))
        numeric = sorted(k for k, count in votes.items() if 2 * count > len(middle))
        return cls(cells, max(map(_length, middle)), numeric[:_COLUMNS_SEEN], options.missing)

    def is_word(self, cell: str) -> bool:
        return not (looks_numeric(cell) or is_absent(cell, self.markers))

    def holds(self, row: list[str]) -> bool:
        """Whether the row could be a run, perhaps a failed one."""
        cells = [row[k] for k in self.numeric if k < len(row)]
        fits = any(row) and _length(row) <= self.cells and 2 * len(row) > self.width
        return fits and sum(map(self.is_word, cells)) <= sum(map(looks_numeric, cells))

    def breaks(self, row: list[str]) -> bool:
        """Whether the row has no place in the table, not even as a run that printed words."""
        return any(row) and not self.holds(row) and sum(map(bool, row)) != self.width


@dataclass(frozen=True)
class Trimmed:
    rows: Rows  # the first rows, without the margins, and with listed names as a header
    end: int | None  # the index of the trailer's first row
    notices: list[str]


def trimmed(head: Rows, tail: Rows, total: int, options: Options) -> Trimmed:
    """From the first and the last rows of a file that has `total`."""
    if not any(map(any, head)) or not (shape := Shape.of(head, options)).numeric:
        return Trimmed(head, None, [])
    last = dict(enumerate(tail, total - len(tail)))
    breaks, counted = _breaks(last, shape), None
    end, rows, notices = _trailer(last, breaks, shape), list(head), []
    for place in _lone_numbers(head, shape):
        start = next((k for k in range(place + 1, len(head)) if shape.holds(head[k])), total)
        stop = start + int(head[place][0])
        below = next((k for k in last if k >= stop and any(last[k])), None)
        ends = any(last.get(stop - 1, ())) and (below is None or below in breaks)
        if stop > start and ends and (shape.width > 1 or _is_no_run(head, place, shape)):
            counted, end = start, below
            rows[:start] = [[] if _is_lone(row) else row for row in head[:start]]
            notices = [f"Row {place + 1} holds the number of runs, {stop - start:,}."]
    if options.header_row is None and (counted or shape.width > 1):
        rows = _with_listed_names(head, counted, shape) or rows
    if end is not None:
        opening = one_line(" ".join(filter(None, last[end])), 40)
        notices.append(f"The table ends above row {end + 1} ({opening!r}). The rest is skipped.")
    return Trimmed(rows[:end], end, notices)


def _length(row: list[str]) -> int:
    return max((k + 1 for k, cell in enumerate(row) if cell), default=0)


def _is_lone(row: list[str]) -> bool:
    return _length(row) == 1 and bool(WHOLE.fullmatch(row[0]))


def _lone_numbers(head: Rows, shape: Shape) -> list[int]:
    """The rows above the table that hold only a whole number."""
    top = next((k for k, row in enumerate(head) if shape.holds(row) and not _is_lone(row)), None)
    return [k for k, row in enumerate(head[:top]) if _is_lone(row)]


def _is_no_run(head: Rows, place: int, shape: Shape) -> bool:
    """In a single column, a count stands under a preamble, or is whole where no value is."""
    words = sum(any(map(shape.is_word, row)) for row in head[:place])
    return words > 1 or not any(map(_is_lone, head[place + 1 :][:10]))


def _breaks(last: dict[int, list[str]], shape: Shape) -> list[int]:
    """The rows at which the table could end, from the top: few rows below them look like runs."""
    found, room = list[int](), min(2 * shape.width + _SUMMARY_ROWS, len(last) // 4)
    for place, row in reversed(last.items()):
        if shape.breaks(row):
            found.append(place)
        elif any(row) and (room := room - 1) < 0:
            break
    return found[::-1]


def _trailer(last: dict[int, list[str]], breaks: list[int], shape: Shape) -> int | None:
    """Without a count, it takes prose to end a table, and more than one line if numbers follow."""
    if not any(shape.is_word(next(filter(None, last[place]))) for place in breaks):
        return None
    resumes = any(shape.holds(row) for place, row in last.items() if place > breaks[0])
    return None if resumes and len(breaks) == 1 else breaks[0]


def _with_listed_names(head: Rows, start: int | None, shape: Shape) -> Rows | None:
    """The number of columns and then a name a line, as SimLab and GSLIB write them."""
    for place in _lone_numbers(head, shape):
        listed = head[place + 1 :][: shape.width]
        if int(head[place][0]) == shape.width and all(r and shape.is_word(r[0]) for r in listed):
            below = range(place + 1 + shape.width, len(head))
            if start := start or next((k for k in below if shape.holds(head[k])), None):
                names = [" ".join(filter(None, row)) for row in listed]
                return [*[list[str]()] * (start - 1), names, *head[start:]]
    return None
