"""A model's code, and the values that it can reach, as digests that any process would repeat."""

import dis
import hashlib
import os
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

_PLAIN = (str, bytes, int, float, complex, type(None), type(...), np.generic, range)
_DEEPEST = 24  # references followed in a row, which keeps well within the recursion limit
_BOOKKEEPING = {"__dict__", "__weakref__", "__module__", "__firstlineno__", "__slotnames__"}


def digest(*parts: str | bytes) -> str:
    encoded = (p.encode(errors="replace") if isinstance(p, str) else p for p in parts)
    return hashlib.sha256(b"\0".join(encoded)).hexdigest()[:32]


@cache
def _libraries() -> tuple[str, ...]:
    return tuple(os.path.join(sysconfig.get_path(key), "") for key in ("stdlib", "platstdlib"))


def is_users(module: ModuleType | None) -> bool:
    """Whether a module is neither Python's nor an installed library's."""
    if module is None or module.__name__ == "__main__":
        return True
    file = getattr(module, "__file__", None) or ""
    installed = file.startswith(_libraries()) or {"site-packages", "dist-packages"} & {
        *Path(file).parts
    }
    return not installed and module.__name__.partition(".")[0] not in sys.stdlib_module_names


def parts(model: Any) -> dict[str, str]:
    """A digest for each piece of code and each named value, by the path that leads to it.

    The user's functions and classes are followed. A library counts by its name and version.
    """
    walk = _Walk()
    walk.note("model", model, 0)
    return walk.found


class _Walk:
    def __init__(self) -> None:
        self.found: dict[str, str] = {}
        self._met: dict[int, tuple[str, Any]] = {}  # holding each thing keeps its id its own

    def note(self, path: str, thing: Any, depth: int) -> None:
        self.found[path] = digest(self._text(path, thing, depth + 1))

    def _text(self, path: str, thing: Any, depth: int) -> str:
        """What a thing is. The values that it holds by name are noted apart, below its path."""
        if isinstance(thing, _PLAIN):
            return repr(thing)
        if isinstance(thing, np.ndarray) and not thing.dtype.hasobject:
            return digest(str(thing.dtype), str(thing.shape), thing.tobytes())
        if isinstance(thing, CodeType):
            constants = self._text(path, thing.co_consts, depth)
            return digest(thing.co_code, *thing.co_names, constants)
        if isinstance(thing, set | frozenset):
            return digest(*sorted(self._text(path, item, depth + 1) for item in thing))
        if depth > _DEEPEST:
            return type(thing).__name__
        if isinstance(thing, tuple):
            return digest(*(self._text(f"{path}[{k}]", v, depth + 1) for k, v in enumerate(thing)))
        if id(thing) in self._met:
            return self._met[id(thing)][0]
        self._met[id(thing)] = path, thing
        if isinstance(thing, list | np.ndarray):
            items = thing.flat if isinstance(thing, np.ndarray) else thing
            return self._text(path, tuple(items), depth)
        if type(thing) is dict and not all(isinstance(key, str) for key in thing):
            return self._text(path, tuple(thing.items()), depth)
        name, members = _opened(thing)
        for key, member in members.items():
            self.note(f"{path}.{key}", member, depth)
        return name


def _opened(thing: Any) -> tuple[str, Mapping[str, Any]]:
    """A thing's name, and the values that its behaviour may depend on."""
    if type(thing) is dict:
        return "dict", thing
    if isinstance(thing, ModuleType):
        return _library(thing.__name__), {}
    if isinstance(thing, MethodType):
        return "method", {"function": thing.__func__, "self": thing.__self__}
    if isinstance(thing, property):
        return "property", {"get": thing.fget}
    if isinstance(thing, FunctionType):
        own = is_users(sys.modules.get(thing.__globals__.get("__name__", "")))
        held = {"defaults": (thing.__defaults__, thing.__kwdefaults__), **dict(_cells(thing))}
        if own:
            return "function", {"code": thing.__code__, **held, **vars(thing), **_named(thing)}
        return f"{_library(thing.__module__)} {thing.__qualname__}", held
    if isinstance(thing, type):
        if not is_users(sys.modules.get(thing.__module__)):
            return f"{_library(thing.__module__)} {thing.__qualname__}", {}
        body = {key: value for key, value in vars(thing).items() if key not in _BOOKKEEPING}
        return "class", {"bases": thing.__bases__, **body}
    if isinstance(thing, np.random.RandomState):  # each SciPy law holds NumPy's global one
        return "generator", {}
    members = {"type": type(thing), "wraps": _attribute(thing, "__wrapped__")}
    try:  # what pickling would keep
        recipe = thing.__reduce_ex__(4)
        members["state"] = (recipe[:3], [list(items or ()) for items in recipe[3:5]])
    except Exception:
        items = tuple(dict.items(thing)) if isinstance(thing, dict) else ()
        members["state"] = _attribute(thing, "__dict__"), items
    return "object", members


def _attribute(thing: Any, name: str) -> Any:
    """Or None. A user's `__getattr__` is passed over, since it may raise or invent anything."""
    try:
        return object.__getattribute__(thing, name)
    except AttributeError:
        return None


def _library(name: str | None) -> str:
    top = sys.modules.get((name or "").partition(".")[0])
    return f"{name} {vars(top).get('__version__', '') if top else ''}"


def _cells(function: FunctionType) -> Iterator[tuple[str, Any]]:
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        try:
            yield name, cell.cell_contents
        except ValueError:  # it is not assigned yet
            continue


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _named(function: FunctionType) -> dict[str, Any]:
    """The globals that a function names, and whatever it names in the user's modules."""
    codes = list(_codes(function.__code__))
    names = sorted({name for code in codes for name in code.co_names} - {"__file__", "__name__"})
    steps = [step for code in codes for step in dis.get_instructions(code)]
    loaded = {step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
    found = {n: function.__globals__[n] for n in names if n in loaded and n in function.__globals__}
    imported = (step.argval for step in steps if step.opname == "IMPORT_NAME")
    found |= {name: sys.modules[name] for name in imported if name in sys.modules}
    waiting, opened = [*found.items(), *_cells(function)], set()
    while waiting:
        path, module = waiting.pop()
        if isinstance(module, ModuleType) and is_users(module) and module not in opened:
            opened.add(module)
            inside = {f"{path}.{n}": vars(module)[n] for n in names if n in vars(module)}
            found |= inside
            waiting += inside.items()
    return found
