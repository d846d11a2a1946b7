"""Keeping users' names and messages plain text wherever they are written."""

import hashlib
import html
import math
import re
from collections.abc import Iterable, Sequence

_FORMULA_START = ("=", "+", "-", "@", "\t", "\r", "'")


def one_line(text: object, limit: int = 400) -> str:
    """Printable text on one line, cut to `limit` characters."""
    flat = " ".join("".join(c if c.isprintable() else " " for c in str(text)[: 4 * limit]).split())
    return flat if len(flat) <= limit else flat[: limit - 1] + "…"


def printable(text: str) -> str:
    """With every control character but the line feed spelt out, so that no terminal obeys it."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)


def digest(*parts: str | bytes) -> str:
    """A short fingerprint."""
    joined = b"\0".join(part.encode() if isinstance(part, str) else part for part in parts)
    return hashlib.sha256(joined).hexdigest()[:16]


def slug(label: str) -> str:
    """A file name for a label. Different labels get different names, whatever the file system."""
    safe = re.sub(r"[^a-z0-9]+", "-", label.lower()).strip("-")[:40]
    return safe if safe == label else f"{safe}-{digest(label)[:6]}".lstrip("-")


def to_cell(text: str) -> str:
    """Text that a spreadsheet will not take for a formula. `from_cell` undoes it."""
    return "'" + text if text.startswith(_FORMULA_START) else text


def from_cell(text: str) -> str:
    return text.removeprefix("'")


def figure(value: float, digits: int = 3) -> str:
    """A number for a table, or a dash where there is none."""
    if value != value:
        return "–"
    return f"{value:z.{digits}f}" if abs(value) < 1000 else f"{value:.2g}"


def significant(value: float, digits: int = 2) -> str:
    """A positive number to so many digits: 0.50, 12, 130, 3.4e7."""
    if not 0 < value < math.inf:
        return figure(value, 0)
    mantissa, power = f"{value:.{digits - 1}e}".split("e")
    if not -5 < int(power) < 4:
        return f"{mantissa}e{int(power)}"
    return f"{float(f'{mantissa}e{power}'):.{max(digits - 1 - int(power), 0)}f}"


def counted(number: int, noun: str) -> str:
    """Such as "1 case" and "3 cases"."""
    return f"1 {noun}" if number == 1 else f"{number} {noun}s"


def ordinal(number: int) -> str:
    """First to twelfth in words, and then 13th, 21st, …"""
    words = "first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth"
    if 1 <= number <= 12:
        return words.split()[number - 1]
    last = 0 if number % 100 in (11, 12, 13) else number % 10
    return f"{number}{ {1: 'st', 2: 'nd', 3: 'rd'}.get(last, 'th') }"


def markdown_text(text: object) -> str:
    return re.sub(r"([\\`*_\[\]<>|&$~@])", r"\\\1", one_line(text, 2000))


def markdown_table(
    header: Sequence[str], rows: Iterable[Sequence[object]], marked: str | None = None
) -> str:
    """A row that has the cell `marked` is set in bold."""

    def line(cells: Sequence[object], bold: bool = False) -> str:
        texts = map(markdown_text, cells)
        return f"| {' | '.join(f'**{text}**' if bold and text else text for text in texts)} |"

    body = (line(row, marked is not None and marked in row) for row in rows)
    return "\n".join([line(header), "|" + "---|" * len(header), *body])


def html_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """For a notebook."""

    def line(cells: Sequence[object], tag: str) -> str:
        texts = (html.escape(one_line(cell, 2000)) for cell in cells)
        return "".join(f'<{tag} style="text-align: left">{text}</{tag}>' for text in texts)

    lines = [line(header, "th"), *(line(row, "td") for row in rows)]
    return f"<table><tr>{'</tr><tr>'.join(lines)}</tr></table>"


def plain_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Aligned columns. Nothing is wrapped or cut, so the output can be searched and piped."""
    lines = [[one_line(cell, 2000) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * len(title) for title in lines[0]])
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def clauses_in_lines(text: str, width: int = 22) -> list[str]:
    """A line for each clause between semicolons, unless they all fit on one."""
    return [text] if len(text) <= width else text.split("; ")


def apart(value: float, limit: float, digits: int = 3) -> str:
    """The value, with enough digits to show on which side of the limit it lies."""
    while digits < 17 and (float(f"{value:.{digits}g}") > limit) != (value > limit):
        digits += 1
    return f"{value:z.{digits}g}"


def in_words(items: Sequence[str]) -> str:
    """As in "a", "a and b" and "a, b and c"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
