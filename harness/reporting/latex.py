"""Tables as LaTeX."""

import re
import unicodedata
from collections.abc import Callable, Sequence

from ..text import clauses_in_lines, one_line
from .figures.labels import is_bad_mathematics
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
    "±": r"$\pm$",
    "×": r"$\times$",
    "†": r"\dag{}",
    "\u02b9": "$'$",  # this and the next three are also Greek marks
    "·": r"$\cdot$",
    "´": r"\'{}",
    "¨": r"\"{}",
}
_NUMBER = re.compile(r"[-−\d.,e()†–=±< ]*")
_ALPHABET = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
    "varsigma sigma tau upsilon phi chi psi omega"
)
_SMALL = {chr(ord("α") + k): f"\\{name}" for k, name in enumerate(_ALPHABET.split())}
# LaTeX has no command for a letter that looks like a Latin one.
_GREEK = {
    **_SMALL,
    **{small.upper(): f"\\{name[1:].capitalize()}" for small, name in _SMALL.items()},
    **{mark: rf"\mathrm{{{a}}}" for mark, a in zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True)},
    **{"ο": "o", "ϑ": r"\vartheta", "ϖ": r"\varpi", "ϱ": r"\varrho", "∆": r"\Delta"},
    **{"ε": r"\varepsilon", "ϵ": r"\epsilon", "φ": r"\varphi", "ϕ": r"\phi"},
}
_ACCENTS = {
    **{"\u0300": "grave", "\u0301": "acute", "\u0302": "hat", "\u0303": "tilde", "\u0304": "bar"},
    **{"\u0306": "breve", "\u0307": "dot", "\u0308": "ddot", "\u0342": "tilde"},
}
_FORMULA = re.compile(r"(\$[^$%#&\x00-\x1f\x7f-\U0010ffff]+\$)")  # in printable ASCII
_IN_ITS_PLACE = "\ufffc"  # Unicode's object replacement character
_SCRIPTS = {"<sub>": "textsubscript", "<super>": "textsuperscript"}


def escape(text: str) -> str:
    """Text that LaTeX prints as it stands. Greek goes into mathematics, which any engine sets."""
    plain = re.sub("-(?=-)", "-\0", unicodedata.normalize("NFC", one_line(text, 2000)))
    return "".join(map(_character, re.findall(".[\u0300-\u036f]*", plain)))


def escape_around_mathematics(text: str) -> str:
    """As `escape`, but each $…$ is left for LaTeX to set, if Matplotlib would set it too."""
    parts = _FORMULA.split(text)
    if len(parts) == 1 or is_bad_mathematics(text):
        return escape(text)
    # Each formula stands aside for one mark, so that the spaces around it are kept.
    around = escape(_IN_ITS_PLACE.join(parts[::2])).split(_IN_ITS_PLACE)
    return "".join(map(str.__add__, around, [*parts[1::2], ""]))


def _character(mark: str) -> str:
    """`mark` may end in combining accents."""
    if mark == "\0":
        return "{}"  # two hyphens are not a dash
    if script := _SCRIPTS.get(unicodedata.decomposition(mark[0]).partition(" ")[0]):
        return f"\\{script}{{{escape(unicodedata.normalize('NFKC', mark))}}}"
    # This also finds the letter in the micro sign, and in a mathematical italic.
    base, *accents = list(mark if mark[0] in _GREEK else unicodedata.normalize("NFKD", mark))
    if base in _GREEK or (len(mark) > 1 and base.isascii() and base.isalpha()):
        symbol = _GREEK.get(base, base)
        for accent in filter(None, map(_ACCENTS.get, accents)):
            symbol = f"\\{accent}{{{symbol}}}"
        return f"${symbol}$"
    if (name := unicodedata.name(mark[0], "")).startswith(("GREEK", "COPTIC")):  # an archaic one
        return f"({re.sub('GREEK |COPTIC |SMALL |LETTER | SYMBOL', '', name).lower()})"
    return _COMMANDS.get(mark[0], mark[0])


def tabular(
    tables: Sequence[Table], marked: str | None = None, as_latex: Callable[[str], str] = escape
) -> str:
    """One `tabular` of tables with the same header. Several are told apart by their titles.

    A row that has the cell `marked` is set in bold.
    """
    header, body = tables[0].header, [row for table in tables for row in table.rows]
    numeric = [all(map(_NUMBER.fullmatch, column)) for column in zip(*body, strict=True)]
    layout = "".join("r" if k and right else "l" for k, right in enumerate(numeric))
    lines = [rf"\begin{{tabular}}{{@{{}}{layout}@{{}}}}", r"\toprule", _line(header, as_latex)]
    for table in tables:
        lines.append(r"\midrule")
        if len(tables) > 1:
            title = escape(table.title)
            lines.append(rf"\multicolumn{{{len(header)}}}{{@{{}}l}}{{\emph{{{title}}}}} \\")
        lines += (_line(row, as_latex, bold=marked in row) for row in table.rows)
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}"])


def _line(cells: Sequence[str], as_latex: Callable[[str], str], bold: bool = False) -> str:
    return " & ".join(_cell(text, as_latex, bold) for text in cells) + r" \\"


def _cell(text: str, as_latex: Callable[[str], str], bold: bool) -> str:
    """A long list of clauses is stacked, so that the table fits a page."""
    lines = [as_latex(clause) for clause in clauses_in_lines(text)]
    if bold:
        lines = [rf"\textbf{{{line}}}" for line in lines]
    if len(lines) == 1:
        return lines[0]
    return r"\begin{tabular}[t]{@{}l@{}}" + r"\tabularnewline ".join(lines) + r"\end{tabular}"
