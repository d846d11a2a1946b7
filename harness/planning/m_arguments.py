"""The arguments of a function in a .m file: its parameter list, and MATLAB's `arguments` block.

Octave does not run such a block, so its copy of the file gets plain statements in the block's
place. They set the defaults and collect the name-value pairs. They do not check sizes or types.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

# A quote after a name, a bracket or a dot transposes, and opens no text.
_TEXT = r"""(?<![\w)\]}.'])'(?:[^'\n]|'')*'|"(?:[^"\n\\]|\\.)*\""""
_TOKEN = re.compile(rf"{_TEXT}|.", re.DOTALL)
_COMMENT = re.compile(
    rf"(?ms)(?P<text>{_TEXT})|^[ \t]*[%#]\{{\s*$.*?^\s*[%#]\}}[ \t]*$|\.\.\.[^\n]*\n|[%#][^\n]*"
)
DEFINITION = re.compile(
    r"(?:^|[,;])[ \t]*function\b[ \t]*(?:(\[[^\]]*\]|\w+)\s*=\s*)?([\w.]+)[ \t]*", re.MULTILINE
)
_BLOCK = re.compile(r"(?ms)[\s;,]*arguments[ \t]*(\(\s*\w+\s*\))?[ \t]*$(.*?)^[ \t]*end[ \t;]*$")


class Declared(NamedTuple):
    """What a function says of its arguments."""

    names: list[str]  # those that go by position, with any `varargin`
    defaults: dict[str, str]  # the code of each default, by a name such as `bins` or `opts.bins`
    options: list[str]  # those that go as name-value pairs, such as `opts.bins`
    list_end: int  # where the parameter list ends in the code
    end: int  # and where the blocks after it do


def without_comments(code: str) -> str:
    """Blanks take the place of comments and of line continuations, so that nothing else moves."""
    return _COMMENT.sub(lambda found: found["text"] or " " * len(found[0]), code)


def _outermost(code: str, start: int = 0) -> Iterator[tuple[int, str]]:
    """Each character that is in no text and no bracket, with its place; to an unmatched bracket."""
    depth = 0
    for token in _TOKEN.finditer(code, start):
        if depth == 0 and len(token[0]) == 1:
            yield token.start(), token[0]
        depth += (token[0] in "([{") - (token[0] in ")]}")
        if depth < 0:
            return


def _pieces(code: str, separators: str) -> list[str]:
    cuts = [place for place, character in _outermost(code) if character in separators]
    ends = zip([-1, *cuts], [*cuts, len(code)], strict=True)
    return [piece for left, right in ends if (piece := code[left + 1 : right].strip())]


def _name_and_default(declaration: str) -> tuple[str, str]:
    equals = [place for place, character in _outermost(declaration) if character == "="]
    name = re.match(r"[\w.?~]*", declaration)
    return name[0] if name else "", declaration[equals[0] + 1 :].strip() if equals else ""


def declared(code: str, start: int) -> Declared:
    """`code` has no comments, and `start` is just after a function's name in its definition."""
    listed, list_end = [], start
    if code[start : start + 1] == "(":
        list_end = max((place for place, _ in _outermost(code, start + 1)), default=start) + 1
        listed = list(map(_name_and_default, _pieces(code[start + 1 : list_end - 1], ",")))
    in_blocks: list[tuple[str, str]] = []
    end = list_end
    while block := _BLOCK.match(code, end):
        if not re.search("Output|Repeating", block[1] or ""):
            in_blocks += map(_name_and_default, _pieces(block[2], ";\n"))
        end = block.end()
    options = [name for name, _ in in_blocks if re.fullmatch(r"\w+\.\w+", name)]
    structures = {option.partition(".")[0] for option in options}
    names = [name for name, _ in listed if name not in structures]
    defaults = {name: default for name, default in (*listed, *in_blocks) if default}
    return Declared(names, defaults, options, list_end, end)


def for_octave(text: bytes) -> bytes:
    """The same file without `arguments` blocks. Every other line keeps its number."""
    source = text.decode("latin-1")  # which gives back the same bytes, whatever their encoding
    code = without_comments(source.replace("\r", " ").replace("\xef\xbb\xbf", "   "))
    for definition in reversed(list(DEFINITION.finditer(code))):
        found = declared(code, definition.end())
        if found.end > found.list_end:
            lines = "\n" * source.count("\n", definition.end(), found.end)
            head = _plain_head(found)
            source = source[: definition.end()] + head + lines + source[found.end :]
    return source.encode("latin-1")


def _plain_head(found: Declared) -> str:
    """The parameter list, and on the same line the statements that stand for the blocks."""
    names, statements = found.names, []
    if found.options:
        names = [name for name in found.names if name not in found.defaults] + ["varargin"]
        keys = ", ".join(f"'{option.partition('.')[2]}'" for option in found.options)
        is_a_value = f"numel(varargin) && ~any(strcmp(varargin{{1}}, {{{keys}}}))"
        for name in found.names:
            if name in found.defaults:
                statements.append(f"if {is_a_value}, {name} = varargin{{1}}; varargin(1) = []; end")
    for name in found.names:
        if name in found.defaults:
            statements.append(f"if ~exist('{name}', 'var'), {name} = {found.defaults[name]}; end")
    for structure in dict.fromkeys(option.partition(".")[0] for option in found.options):
        statements.append(f"{structure} = struct()")
    for option in found.options:
        is_given = f"strcmp(varargin(1:2:end), '{option.partition('.')[2]}')"
        otherwise = ""
        if option in found.defaults:
            otherwise = f"else, {option} = {found.defaults[option]}; "
        statements.append(
            f"if any({is_given}), {option} = varargin{{2 * find({is_given}, 1)}}; {otherwise}end"
        )
    return f"({', '.join(names)}) " + "".join(f"{each}; " for each in statements).replace("\n", ";")
