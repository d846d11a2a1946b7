"""Comment lines, wherever they stand, and the header that one of them may hold."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from .numbers import NOT_A_NUMBER, looks_numeric, tidy

MARKED = re.compile(r"[ \t]*(#+|%+|//|!)")
MARKS = ("#", "%", "//", "!")


@dataclass(frozen=True)
class Comments:
    """Tells a comment from a row whose first cell begins with a mark, as #N/A or #12 does."""

    split: Callable[[str], list[str]]
    width: int
    labelled: bool  # whether the first column holds text

    def __contains__(self, line: str) -> bool:
        if not (mark := MARKED.match(line)):
            return False
        cells = self.split(line)
        if len(cells) != self.width or not line[mark.end() :][:1].strip():
            return True
        data = self.width == 1 or any(map(looks_numeric, cells[1:]))
        error = NOT_A_NUMBER.fullmatch(tidy(cells[0])) and tidy(cells[0])[-1] in "!?"
        return not (data and (error or tidy(cells[0]) == "#n/a" or (self.labelled and cells[1:])))

    def blanked(self, lines: Iterable[str], numbers: list[int]) -> Iterator[str]:
        """The lines, with comments made empty. Their places are added to `numbers`."""
        quoted = False
        for number, line in enumerate(lines):
            if not quoted and line in self:
                numbers.append(number)
                yield "\n"
            else:
                quoted ^= '"' in line and _opens_or_closes(line, quoted)
                yield line


def _opens_or_closes(line: str, quoted: bool) -> bool:
    """Whether a quoted cell runs past, or ends on, this line. The quote in 6" pipe opens none."""
    return line.count('"') % 2 == 1 and (quoted or bool(re.search(r'(^|[,;|\s])"', line)))


def without_mark(text: str) -> str:
    return MARKED.sub("", text, count=1).strip() if MARKED.match(text) else text
