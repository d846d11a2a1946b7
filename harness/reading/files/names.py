"""One name a column, from a header of several rows."""

import re
from collections import Counter
from collections.abc import Iterable
from fnmatch import fnmatchcase
from typing import NamedTuple

from .comments import without_mark
from .grid import Rows, key_of

_PREFIX = "[fpnuµμmcdhkMGT]?"
_BASE = "m|g|s|A|K|N|J|W|V|C|F|T|S|L|l|t|Pa|Hz|mol|Sv|Gy|Bq|Wh|eV|bar|rad|Ω|ohm"
_OTHER = (
    r"°[CFK]?|%|‰|-+|–|1|h|hr|d|yr|ha|ft|in|lb|psi|atm|pp[mb]|rpm|dB|[$€£]|USD|EUR|GBP|"
    r"(?i:deg\w*|sec(ond)?s?|min(ute)?s?|hours?|days?|years?|units?|none|count|percent|"
    r"unitless|dimensionless)"
)
_FACTOR = rf"(?:{_PREFIX}(?:{_BASE})|{_OTHER})(?:(?:\^|\*\*)?-?[1-4]|[⁻¹²³]+)?"
_UNIT = re.compile(rf"\[.*\]|\(.*\)|{_FACTOR}(?:\s*[/*·. ]\s*{_FACTOR}){{0,4}}")
_NEEDLESS_ZEROS = re.compile(r"([T ]00:00:00)?(\.0+)?$")  # of a number, or of a date
_BRACKETS = re.compile(r"\s*(\[.*\]|\(.*\))$")


class Names(NamedTuple):
    chosen: list[str]
    aliases: dict[int, list[str]]  # what else a column answers to, by its place


def spellings(name: str, aliases: list[str]) -> set[str]:
    """What a column answers to: its name with or without a comment's mark, and without a unit."""
    others = [
        name,
        without_mark(name),
        f"%{name}",
        f"#{name}",
        f"% {name}",
        _BRACKETS.sub("", name),
    ]
    return set(map(key_of, filter(None, [*others, *aliases])))


def is_units(row: list[str]) -> bool:
    """Whether most cells are units. Single letters alone may as well be names, as T and V are."""
    cells = [cell for cell in row if cell]
    units = [cell for cell in cells if len(cell) < 40 and _UNIT.fullmatch(cell)]
    telling = any(not re.fullmatch(r"[^\W\d]\d?", unit) for unit in units)
    return 2 * len(units) > len(cells) and (telling or len(set(units)) < len(units))


def combined(above: list[str], levels: Rows, width: int, first: int, notices: list[str]) -> Names:
    """One row gives the names, and the others are joined to those that it repeats.

    `levels` begin at row number `first`. `above` may hold merged cells that group the columns.
    """
    above, *levels = ((row + [""] * width)[:width] for row in (above, *levels))
    index_names = len(levels) > 2 and not any(levels[-1][width // 2 :])  # as pandas writes them
    labels = levels.pop() if index_names else [""] * width
    lower = [k for k, row in enumerate(levels) if k and not is_units(row)]
    top = levels[0]
    grouping = index_names or not all(top) or len(set(top)) < width
    chosen = lower[-1] if lower and grouping else 0
    if chosen:
        notices.append(f"The header has {len(levels)} rows. They are joined where a name repeats.")
    elif len(levels) > 1:
        notices.append(
            f"The row under the header in row {first} holds units or other text "
            f"({', '.join(filter(None, levels[1][:4]))}), so it is skipped."
        )
    groups = [_spread(row) for row in levels[:chosen] or [above]]
    parts = [*groups, *levels[chosen:]]
    joined = [" ".join(filter(None, column)) for column in zip(*parts, strict=True)]
    names = [
        label or own or (levels[0][k] if chosen else "")
        for k, (label, own) in enumerate(zip(labels, levels[chosen], strict=True))
    ]
    counts = Counter(names)
    final = [joined[k] if name and counts[name] > 1 else name for k, name in enumerate(names)]
    aliases = {k: [joined[k], *(row[k] for row in levels)] for k in range(width)}
    return Names(final, aliases)


def _spread(row: list[str]) -> list[str]:
    """A merged cell stands over the empty ones that follow it."""
    spread: list[str] = []
    for cell in row:
        spread.append(cell or (spread[-1] if spread else ""))
    return spread


def cell_name(array: str, keys: Iterable[str], labels: Iterable[object]) -> str:
    """Such as y[time=5] or y[lat=10,lon=20]. A key may have no name."""
    parts = []
    for key, label in zip(keys, labels, strict=True):
        text = _NEEDLESS_ZEROS.sub("", str(label).strip())
        parts.append(f"{key}={text}" if key else text)
    return f"{array}[{','.join(parts)}]"


def matching(word: str, names: Iterable[str]) -> list[str]:
    """The name, whatever its letter case and spacing; or those that fit a pattern with * and ?."""
    keys, key = {name: key_of(name) for name in names}, key_of(word)
    same = [word] if word in keys else [name for name in keys if keys[name] == key]
    return same or [name for name in keys if fnmatchcase(keys[name], key.replace("[", "[[]"))]
