"""Loading `file.py:name` and `package.module:name`, and packing them for other processes."""

import ast
import contextlib
import importlib
import sys
import sysconfig
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial, reduce
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from ..errors import UsageError, unknown
from ..text import digest, one_line

_OURS = ("refcases", "estimators", "harness")


@dataclass(frozen=True)
class Recipe:
    """How another process gets an object: `build` can be pickled, and returns it."""

    build: Callable[[], Any]
    fingerprint: str  # changes when the object's code does


def load(spec: str) -> tuple[Any, Recipe]:
    """The object that `file.py:name` or `package.module:name` refers to."""
    where, _, name = spec.rpartition(":")
    if not where or not name or name.endswith(".py"):
        raise UsageError(f"{spec!r} does not say what to take from the file: write file.py:name.")
    if where.endswith(".py"):
        path = Path(where).expanduser().resolve()
        if not path.is_file():
            raise UsageError(f"There is no file {where}.")
        sources = _with_neighbours(path, path.parent)
        build = partial(_from_file, str(path), sources, name)
        recipe = Recipe(build, digest(name, *sources, *sources.values()))
        return _guarded(build, where), recipe
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))
    module = _guarded(partial(importlib.import_module, where), where)
    found = _attribute(module, name)
    return found, Recipe(partial(_from_module, where, name), _code_digest(found, module))


def pack(thing: Any) -> Recipe:
    """A recipe for a live object, such as a lambda or a function from a notebook or a test."""
    module = sys.modules.get(getattr(thing, "__module__", None) or "")
    payload = None
    if module is not None and not _installed(module):
        # Other processes may be unable to import it, and it may have changed since its import.
        cloudpickle.register_pickle_by_value(module)
        try:
            with contextlib.suppress(TypeError, cloudpickle.pickle.PicklingError):
                payload = cloudpickle.dumps(thing)
        finally:
            cloudpickle.unregister_pickle_by_value(module)
    try:
        payload = payload or cloudpickle.dumps(thing)
    except Exception as error:
        raise UsageError(
            f"{one_line(repr(thing), 80)} cannot be sent to a worker process ({error}). "
            "Put it in a file and pass file.py:name."
        ) from error
    by_reference = module is not None and _installed(module)
    code = _code_digest(thing, module) if by_reference else ""
    return Recipe(partial(cloudpickle.loads, payload), digest(payload, code))


def package_digest(module: ModuleType) -> str:
    """The fingerprint of the source of a module's whole top-level package."""
    top = sys.modules.get(module.__name__.partition(".")[0], module)
    if not hasattr(top, "__path__"):
        path = Path(getattr(top, "__file__", None) or "")
        is_source = path.suffix == ".py" and path.is_file()
        return digest(*_with_neighbours(path, path.parent).values()) if is_source else top.__name__
    files = sorted(file for folder in top.__path__ for file in Path(folder).rglob("*.py"))
    return digest(*(file.read_bytes() for file in files))


def _code_digest(thing: Any, module: ModuleType | None) -> str:
    homes = {module, sys.modules.get(getattr(thing, "__module__", None) or "")}
    return digest(*sorted(package_digest(home) for home in homes if home is not None))


def _installed(module: ModuleType) -> bool:
    file = getattr(module, "__file__", None) or ""
    roots = tuple(sysconfig.get_path(key) for key in ("stdlib", "purelib", "platlib"))
    return module.__name__.partition(".")[0] in _OURS or file.startswith(roots)


def _guarded(action: Callable[[], Any], where: str) -> Any:
    try:
        with contextlib.redirect_stdout(sys.stderr):
            return action()
    except UsageError:
        raise
    except (Exception, SystemExit) as error:
        reason = f"{type(error).__name__}: {one_line(error)}"
        raise UsageError(f"Importing {where} failed with {reason}") from error


def _attribute(module: ModuleType, name: str) -> Any:
    try:
        return reduce(getattr, name.split("."), module)
    except AttributeError:
        raise unknown("name", name, (key for key in vars(module) if key[0] != "_")) from None


def _from_module(where: str, name: str) -> Any:
    return _attribute(importlib.import_module(where), name)


def _imported_names(source: bytes) -> Iterator[str]:
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):
        return  # importing the file will report it
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield node.module.partition(".")[0]


def _with_neighbours(path: Path, root: Path) -> dict[str, bytes]:
    """The source of a file, and of the modules and packages beside it that it imports."""
    sources: dict[str, bytes] = {}
    waiting = [path]
    while waiting:
        file = waiting.pop()
        key = file.relative_to(root).as_posix()
        if key in sources or not file.is_file():
            continue
        sources[key] = file.read_bytes()
        for name in sorted(set(_imported_names(sources[key])) - set(_OURS)):
            waiting += [root / f"{name}.py", *sorted((root / name).rglob("*.py"))]
    return sources


@cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="deltabench-")


def _from_file(original: str, sources: dict[str, bytes], name: str) -> Any:
    """Import the file in place, or from its packed source if it is absent here or has changed."""
    path, key = Path(original), digest(original, *sources.values())
    root = path.parent
    if not all((root / f).is_file() and (root / f).read_bytes() == s for f, s in sources.items()):
        root = Path(_scratch().name) / key
        for file, source in sources.items():
            (root / file).parent.mkdir(parents=True, exist_ok=True)
            (root / file).write_bytes(source)
    # A private module name and the end of the path: a file called estimators.py shadows nothing.
    module_name = f"deltabench_user_{key}"
    if module_name not in sys.modules:
        _prefer(root, sources.keys() - {path.name})
        module = ModuleType(module_name)
        module.__file__ = str(root / path.name)
        sys.modules[module_name] = module
        try:
            exec(compile(sources[path.name], module.__file__, "exec"), vars(module))
        except BaseException:
            del sys.modules[module_name]
            raise
    return _attribute(sys.modules[module_name], name)


_user_roots: list[str] = []


def _prefer(root: Path, neighbours: set[str]) -> None:
    """Make `root` the one user folder on the path, and forget namesakes of its modules."""
    sys.path[:] = [entry for entry in sys.path if entry not in _user_roots]
    stems = {Path(file).parts[0].removesuffix(".py") for file in neighbours}
    for name, module in list(sys.modules.items()):
        if name.partition(".")[0] in stems and not _installed(module):
            del sys.modules[name]
    if str(root) not in sys.path:
        _user_roots.append(str(root))
        sys.path.append(str(root))
    importlib.invalidate_caches()
