"""Tables as LaTeX."""

import re
import unicodedata
from collections.abc import Sequence

from ..text import one_line
from .tables import Table

_COMMANDS = {
    **{mark: f"\\{mark}" for mark in "&%$#_{}"},
    **{mark: f"{{{mark}}}" for mark in "[]*"},  # after \\ they would be read as its options
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    "–": "--",
    "−": "$-$",
    "†": r"\dag{}",
}
_GREEK = re.compile(r"GREEK (SMALL|CAPITAL) LETTER (\w+)")
_CAPITALS = "ΓΔΘΛΞΠΣΥΦΨΩ"  # the others have no command
_NUMBER = re.compile(r"[\d.,e()†–=]+")


def escape(text: str) -> str:
    """Text that LaTeX prints as it stands. Greek goes into mathematics, which any engine sets."""
    return "".join(map(_character, re.sub("-(?=-)", "-\0", one_line(text, 2000))))


def _character(mark: str) -> str:
    if mark == "\0":
        return "{}"  # two hyphens are not a dash
    greek = _GREEK.fullmatch(unicodedata.name(mark, ""))
    if greek and (greek[1] == "SMALL" or mark in _CAPITALS) and greek[2] != "OMICRON":
        name = greek[2].lower().replace("lamda", "lambda")
        return f"$\\{name if greek[1] == 'SMALL' else name.capitalize()}$"
    return _COMMANDS.get(mark, mark)


def tabular(tables: Sequence[Table]) -> str:
    """One `tabular` of tables with the same header. Several are told apart by their titles."""
    header, body = tables[0].header, [row for table in tables for row in table.rows]
    numeric = [all(map(_NUMBER.fullmatch, column)) for column in zip(*body, strict=True)]
    layout = "".join("r" if k and right else "l" for k, right in enumerate(numeric))
    lines = [rf"\begin{{tabular}}{{@{{}}{layout}@{{}}}}", r"\toprule", _line(header)]
    for table in tables:
        lines.append(r"\midrule")
        if len(tables) > 1:
            lines.append(rf"\multicolumn{{{len(header)}}}{{@{{}}l}}{{\emph{{{table.title}}}}} \\")
        lines += map(_line, table.rows)
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}"])


def _line(cells: Sequence[str]) -> str:
    return " & ".join(map(escape, cells)) + r" \\"
