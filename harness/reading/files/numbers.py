"""Numbers as people and programs spell them."""

import re
from collections import Counter
from collections.abc import Iterable

from estimators.tables import NO_NUMBER

from ...errors import UsageError

WHOLE = re.compile(r"[-+]?\d+")
# In a column of numbers these mean a failed run, as `NO_NUMBER` does.
NOT_A_NUMBER = re.compile(
    r"[-+]?(inf|infinity|null|none|missing|nan\(.*\)|1\.#(ind|inf|qnan)\d*)|#[a-z0-9/]+[!?]|[-.?]|\*+"
)

_SPELLING = str.maketrans({"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'"})
_SPELLING |= {0xFEE0 + code: chr(code) for code in range(0x21, 0x7F)}  # full-width forms
# As Python prints an array that holds one number: [0.3], array([0.3]) or np.float64(0.3).
_PRINTED_ARRAY = re.compile(
    r"(?:(?:array|tensor|np\.[a-z]+\d+)\(\[*|\[+) *"
    r"(?P<number>[-+]?(?:[\d.]+(?:e[-+]?\d+)?|nan|inf)) *\]*\)?"
)
_SAY_WHICH = "State the decimal mark with --decimal , or --decimal ."
_POWER = r"(?:[ed](?P<power>[-+]?\d+)|(?P<bare>[-+]\d{3}))?"  # Fortran drops the E before 3 digits


def _pattern(mark: str, groups: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}(?:[{groups}]\d{{3}})+|\d*"
    return re.compile(
        rf"(?P<sign>[-+]?)(?P<whole>{whole})(?P<part>[{mark}]\d*)?{_POWER} ?(?P<percent>%?)"
    )


_STYLES = {".": _pattern(".", ", '"), ",": _pattern(",", ". '")}


def tidy(cell: object) -> str:
    """A cell's text without the wrapping that spreadsheets, typists and Python add."""
    text = str(cell).translate(_SPELLING).strip()
    if text.startswith('="') and text.endswith('"'):
        text = text[1:]
    text = text.strip("\"' \u200b\ufeff").lower()
    wrapped = text[-1:] in "])" and _PRINTED_ARRAY.fullmatch(text)
    return wrapped["number"] if wrapped else text


def parse(text: str, mark: str) -> float | None:
    """The number that tidy text spells with this decimal mark, if it spells one."""
    match = _STYLES[mark].fullmatch(text)
    if not match or (match["bare"] and not match["part"]):
        return None
    whole, part = re.sub(r"\D", "", match["whole"]), (match["part"] or "")[1:]
    if not whole + part:
        return None
    power = int(match["power"] or match["bare"] or 0) - 2 * len(match["percent"])
    return float(f"{match['sign']}{whole}.{part}e{power}")


def looks_numeric(cell: str) -> bool:
    text = tidy(cell)
    return parse(text, ".") is not None or parse(text, ",") is not None


def is_absent(cell: str, markers: Iterable[str]) -> bool:
    """Whether, in a column of numbers, it marks a failed run."""
    text = tidy(cell)
    return text in NO_NUMBER or text in map(tidy, markers) or bool(NOT_A_NUMBER.fullmatch(text))


def decimal_mark(rows: list[list[str]], delimiter: str) -> str | None:
    """The mark that most cells prove; None if no cell settles it, as 1,234 does not."""
    votes: Counter[str] = Counter()
    for cell in (tidy(cell) for row in rows for cell in row[:50]):
        fits = [mark for mark in _STYLES if parse(cell, mark) is not None]
        votes.update(fits if len(fits) == 1 else [])
    if votes:
        return votes.most_common(1)[0][0]
    commas = any("," in cell and looks_numeric(cell) for row in rows for cell in row)
    if commas or delimiter != ";":
        return "," if delimiter == ";" else None
    # Semicolons come from regions that group thousands with a point: 1.234 beside 987.
    for column in zip(*rows, strict=False):
        dotted = [cell for cell in column if "." in cell and looks_numeric(cell)]
        if dotted and any(cell.isdigit() for cell in column):
            raise UsageError(
                f"{dotted[0]!r} could have a decimal point or a thousands separator. {_SAY_WHICH}"
            )
    return None


def read_number(text: str, mark: str | None) -> float | None:
    """As `parse`, for a file whose mark may be unknown."""
    if mark is None and "," in text and None not in (parse(text, "."), parse(text, ",")):
        raise UsageError(
            f"{text!r} could have a decimal comma or a thousands separator. {_SAY_WHICH}"
        )
    value = parse(text, mark or ".")
    return parse(text, ",") if value is None and mark is None else value
