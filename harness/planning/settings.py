"""Settings in an estimator's name, as in `file.py:f:classes=16,returns=delta`.

A value is read as data, and nothing in it is evaluated. `{8,16,32}` stands for each in turn,
and `{1..4}` for 1, 2, 3 and 4.
"""

import math
import os
import re
from collections import deque
from collections.abc import Mapping
from itertools import product
from typing import Any, NamedTuple

from ..errors import UsageError

Settings = Mapping[str, Any]

EXEC = "exec:"  # a command has arguments of its own, and no settings
RETURNS, PER_INPUT, VECTOR, COLUMN_OUTPUT = "returns", "per_input", "vector_output", "column_output"
FOR_THE_HARNESS = (RETURNS, PER_INPUT, VECTOR, COLUMN_OUTPUT)
WEIGHTS = "weights"  # the argument that gets the rows' weights
MOST_VARIANTS, MOST_CASES = 64, 10_000

_KEY = re.compile(r"\.?[^\W\d][\w.]*")  # R's names may hold dots
_START = re.compile(rf":(?=\s*{_KEY.pattern}\s*=)")
_WORD = re.compile(r"""[^\s\[\]{}(),:='"]+""")
_TOKEN = re.compile(rf""""[^"]*"|'[^']*'|{_WORD.pattern}|\S""")
_WHOLE = re.compile(r"[-+]?[0-9]{1,100}")
_NUMBER = re.compile(r"[-+]?(([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?|[Ii]nf)")
_RANGE = re.compile(r"(-?[0-9]{1,18})\.\.(-?[0-9]{1,18})")
_CONSTANTS = {"None": None, "NULL": None}
_TRUTHS = {spell(str(b)): b for b in (True, False) for spell in (str, str.upper, str.lower)}


class _Sweep(NamedTuple):
    values: list[Any]


def split(spec: str) -> tuple[str, str]:
    """The estimator's name, and the text of its settings."""
    where, _, last = spec.rpartition(":")
    in_a_path = "=" not in last and os.path.isfile(os.path.expanduser(where))
    found = None if spec.startswith(EXEC) or in_a_path else _START.search(spec)
    return (spec[: found.start()], spec[found.end() :]) if found else (spec, "")


def variants(spec: str, most: int = MOST_VARIANTS) -> list[str]:
    """A name for each combination of the values that are swept."""
    name, text = split(spec)
    settings = _read(text)
    choices = [v.values if isinstance(v, _Sweep) else [v] for v in settings.values()]
    if (count := math.prod(map(len, choices))) > most:
        raise UsageError(f"{name} has {count:,} sets of settings; the limit is {most:,}.")
    return [joined(name, dict(zip(settings, each, strict=True))) for each in product(*choices)]


def parsed(spec: str) -> tuple[str, dict[str, Any]]:
    """The name and the settings of one estimator."""
    first, *others = variants(spec)
    if others:
        raise UsageError(
            f"{spec} stands for {len(others) + 1} estimators. Sweep them with `deltabench run`, "
            f"and name one here, such as {first}."
        )
    name, text = split(first)
    settings = _read(text)
    choice = settings.get(RETURNS, 1)
    if type(choice) not in (int, str) or choice == "" or (type(choice) is int and choice < 1):
        raise UsageError(f"{RETURNS} is an output's name, or its position from 1: not {choice!r}.")
    for key in (PER_INPUT, VECTOR, COLUMN_OUTPUT):
        if not isinstance(settings.get(key, False), bool):
            raise UsageError(f"{key} is True or False, not {settings[key]!r}.")
    return name, settings


def arguments(settings: Settings) -> dict[str, Any]:
    """Those that the function gets."""
    return {key: value for key, value in settings.items() if key not in FOR_THE_HARNESS}


def joined(name: str, settings: Settings) -> str:
    text = ",".join(f"{key}={spelt(value)}" for key, value in settings.items())
    return f"{name}:{text}" if text else name


def spelt(value: Any) -> str:
    if isinstance(value, list):
        return f"[{','.join(map(spelt, value))}]"
    if isinstance(value, dict):
        return f"{{{','.join(f'{key}:{spelt(item)}' for key, item in value.items())}}}"
    if not isinstance(value, str) or (_WORD.fullmatch(value) and _atom(value) == value):
        return str(value)
    return f'"{value}"' if "'" in value else f"'{value}'"


def _read(text: str) -> dict[str, Any]:
    try:
        if not text.isprintable():
            raise ValueError
        tokens = deque([*_TOKEN.findall(text), "}"])
        settings = _pairs(tokens, outermost=True)
        if tokens:
            raise ValueError
    except UsageError:
        raise
    except (ValueError, IndexError, RecursionError):
        raise UsageError(
            f"Cannot read the settings {text!r}. Write each once as key=value, with numbers, "
            "words, 'quoted text', True or False, [lists] or {key:value}. To try several values "
            "in turn, write classes={8,16,32}, in quotes for the shell."
        ) from None
    return settings


def _pairs(tokens: deque[str], outermost: bool = False) -> dict[str, Any]:
    found: dict[str, Any] = {}
    while not _is_over(tokens, "}", first=not found):
        key = _atom(tokens.popleft())
        if not _KEY.fullmatch(str(key)) or key in found or tokens.popleft() not in (":", "="):
            raise ValueError
        if outermost and key == RETURNS and re.fullmatch(r"[0-9]+\.[0-9]+", tokens[0]):
            found[key] = tokens.popleft()  # the path 1.10 is not the number 1.1
        else:
            found[key] = _value(tokens, outermost)
    return found


def _value(tokens: deque[str], may_sweep: bool = False) -> Any:
    token = tokens.popleft()
    if token == "{" and tokens[1] in (":", "="):
        return _pairs(tokens)
    if token not in ("[", "(", "{"):
        return _atom(token)
    items: list[Any] = []
    while not _is_over(tokens, {"[": "]", "(": ")", "{": "}"}[token], first=not items):
        items.append(_value(tokens))
    if token == "{" and not (may_sweep and items):
        raise ValueError
    if token != "{":
        return items
    return _Sweep([value for item in items for value in _with_range_spelt_out(item)])


def _with_range_spelt_out(item: Any) -> list[Any]:
    if not (isinstance(item, str) and (ends := _RANGE.fullmatch(item))):
        return [item]
    first, last = int(ends[1]), int(ends[2])
    if not 0 <= last - first < MOST_CASES:
        raise UsageError(f"The range {item} must rise, and hold at most {MOST_CASES:,} numbers.")
    return list(range(first, last + 1))


def _is_over(tokens: deque[str], closing: str, first: bool) -> bool:
    """Takes the closing bracket, or else the comma before the next item."""
    if tokens[0] == closing:
        tokens.popleft()
        return True
    if not first and tokens.popleft() != ",":
        raise ValueError
    return False


def _atom(token: str) -> Any:
    if len(token) > 1 and token[0] in "'\"":
        return token[1:-1]
    if not _WORD.fullmatch(token):
        raise ValueError
    if _NUMBER.fullmatch(token):
        return int(token) if _WHOLE.fullmatch(token) else float(token)
    return (_CONSTANTS | _TRUTHS).get(token, token)
