"""Names in a figure: their mathematics, and cutting long ones without making two look alike."""

import re
from collections.abc import Hashable, Iterable
from itertools import groupby
from os.path import commonprefix
from typing import TypeVar

from matplotlib.mathtext import MathTextParser

from ...scoring.credit import MARK
from ...text import one_line

Name = TypeVar("Name", bound=Hashable)

_PART = re.compile(r"[^:,/ ]*")  # a file, a function, a setting or a word
_REACH = 10  # characters of a part that are kept on either side of a difference


def is_bad_mathematics(text: str) -> bool:
    """A label such as "$k$NN" is set as Matplotlib sets any. One that it cannot read is plain."""
    try:
        if "$" in text:
            MathTextParser("path").parse(text)
    except ValueError:
        return True
    return False


def shortened(names: Iterable[Name], limit: int) -> dict[Name, str]:
    """Each name without its middle, but for the parts that tell it from the others.

    Those may take it over the limit.
    """
    texts = {name: one_line(str(name).removesuffix(MARK)) for name in names}
    kept = {text: _ends(text, limit) for text in texts.values()}
    for _ in kept:  # a round parts each group at its first difference
        if not (groups := _alike(kept)):
            break
        for group in groups:
            place = len(commonprefix(group))
            for text in group:
                kept[text] |= _part_at(text, place)
    whole = {text for group in _alike(kept) for text in group}
    labels = {text: text if text in whole else _cut(text, kept[text]) for text in kept}
    return {
        name: labels[text] + MARK if str(name).endswith(MARK) else labels[text]
        for name, text in texts.items()
    }


def _ends(text: str, limit: int) -> set[int]:
    each, size = (limit - 1) // 2, len(text)
    return {k for k in range(size) if size <= limit or not each <= k < size - each}


def _part_at(text: str, place: int) -> set[int]:
    part = next(found for found in _PART.finditer(text) if found.end() >= place)
    return {place, *range(max(part.start(), place - _REACH), min(part.end(), place + _REACH))}


def _cut(text: str, kept: set[int]) -> str:
    """An ellipsis stands for two characters or more."""
    runs = groupby(range(len(text)), kept.__contains__)
    pieces = ((shown, "".join(text[k] for k in run)) for shown, run in runs)
    return "".join(piece if shown or len(piece) == 1 else "…" for shown, piece in pieces)


def _alike(kept: dict[str, set[int]]) -> list[list[str]]:
    groups: dict[str, list[str]] = {}
    for text, places in kept.items():
        groups.setdefault(_cut(text, places), []).append(text)
    return [group for group in groups.values() if len(group) > 1]
