"""How a function in a .m file is called. Its arguments and outputs go by position alone."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from . import m_arguments, output_names
from .settings import RETURNS, WEIGHTS, Settings, arguments
from .signatures import refuse_missing
from .snapshot import Snapshot

OFFERED = ("seed", "measure", "confidence", WEIGHTS)


@dataclass(frozen=True)
class Function:
    name: str
    outputs: list[str]
    inputs: list[str]  # without varargin
    open_ended: bool
    body: str  # up to the next function
    defaulted: tuple[str, ...] = ()  # those of its inputs that have a default
    options: tuple[str, ...] = ()  # the name-value pairs that its `arguments` block declares


UNSEEN = Function("", ["varargout"], [], True, "")  # as one is taken whose text is not at hand


def functions_in(text: bytes) -> list[Function]:
    code = _without_comments(text)
    found = list(m_arguments.DEFINITION.finditer(code))
    functions = []
    for match, end in zip(found, [*(m.start() for m in found[1:]), len(code)], strict=False):
        declared = m_arguments.declared(code, match.end())
        named = [name for name in declared.names if name != "varargin"]
        function = Function(
            name=match[2],
            outputs=re.findall(r"\w+", match[1] or ""),
            inputs=named,
            open_ended=named != declared.names,
            body=code[declared.end : end],
            defaulted=tuple(name for name in named if name in declared.defaults),
            options=tuple(option.partition(".")[2] for option in declared.options),
        )
        functions.append(function)
    return functions


def is_script(text: bytes) -> bool:
    return not re.match(r"\W*function\b", _without_comments(text))


def _without_comments(text: bytes) -> str:
    code = re.sub(r"\r\n?", "\n", text.decode("utf-8-sig", errors="replace"))
    return m_arguments.without_comments(code)


def function_of(code: Snapshot) -> Function | None:
    """The estimator: the first function in a file of its name, or else one that bears the name."""
    for source in code.sources.values():
        functions = functions_in(source.text)
        if Path(source.origin).stem == code.target and not is_script(source.text):
            return next(iter(functions), None)
        own = source is next(iter(code.sources.values())) or is_script(source.text)
        if own and (named := [f for f in functions if f.name == code.target]):
            return named[0]
    return None


def passed(
    function: Function, name: str, settings: Settings, measure: str, weighted: bool
) -> list[str]:
    """The arguments after the first two that it gets. One that has no value gets an empty array.

    An argument can be passed over only if the function is seen to allow for that. Unless the
    rows are `weighted`, a function that may do without weights gets none.
    """
    further, given = function.inputs[2:], arguments(settings)
    optional = _may_be_empty(function, WEIGHTS) or re.search(r"\b(nargin|exist)\b", function.body)
    offered = set(OFFERED) - ({WEIGHTS} if optional and not weighted else set())
    has_value = [n in given or n in offered or n == "~" for n in further]
    gaps = [k for k, n in enumerate(further) if not (has_value[k] or _may_be_empty(function, n))]
    reach = min(gaps, default=len(further))
    needed = [k for k, n in enumerate(further) if n in given or (n == "measure" != measure)]
    if measure == "delta":  # it is then presumed, if it cannot be passed
        needed = [k for k in needed if further[k] in given or k < reach]
    # Name-value pairs follow every named argument, unless an `arguments` block declares them.
    if pairs := [key for key in given if key not in (*further, *function.options)]:
        needed.append(len(further))
    if (last := max(needed, default=-1)) > reach:
        later = [*further, *pairs][last]
        why = f", since {later} comes later and arguments go by position ([] is an empty one)"
        refuse_missing(name, settings, [further[k] for k in gaps if k < last], why)
    count = last + 1
    while count < len(further) and further[count] in offered:
        count += 1
    return [n if n in (*given, *offered) else "~" for n in further[:count]]


def offered_by_name(function: Function, settings: Settings, weighted: bool) -> list[str]:
    """The name-value pairs that it declares, and that the harness has a value for."""
    offered = [name for name in OFFERED if weighted or name != WEIGHTS]
    return [name for name in function.options if name in offered and name not in settings]


def _may_be_empty(function: Function, name: str) -> bool:
    return bool(re.search(rf"\bisempty\s*\(\s*{name}\s*\)", function.body))


def outputs_asked(outputs: Sequence[str], settings: Settings, measure: str) -> int:
    """As few as hold the answer and its interval: later ones may be slow, or not be set."""
    choice = str(settings.get(RETURNS, "")).partition(".")[0]
    if choice.isdecimal() and outputs[-1:] == ["varargout"]:
        return int(choice)
    folded = [name.casefold() for name in outputs]
    if choice.isdecimal() and 1 <= int(choice) <= len(outputs):
        place = int(choice) - 1
    elif choice.casefold() in folded:
        place = outputs.index(choice) if choice in outputs else folded.index(choice.casefold())
    elif outputs and not choice:
        place = max(range(len(outputs)), key=lambda k: output_names.likeness(outputs[k], measure))
    else:
        return 1  # it may be a field of the first
    return max(place, *(output_names.interval_of(place, outputs) or [0])) + 1
