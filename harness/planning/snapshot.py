"""A copy of the code behind a case or an estimator, taken once, and its fingerprint.

Workers import this copy, so what runs is what was fingerprinted, whatever is edited meanwhile.
"""

import ast
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal, NamedTuple

from ..errors import UsageError
from ..text import digest
from . import modules
from .modules import OURS, RESERVED, Module
from .pickling import pickled
from .settings import joined

_ALIAS = "deltabench_user_"
_IMPORTERS = ("import_module", "__import__")


class Source(NamedTuple):
    origin: str
    text: bytes


class Tracked(NamedTuple):
    """Code that cannot be copied, since it is installed or compiled. Workers check its digest."""

    folder: str  # where to import it from; empty if it is installed
    digest: str


@dataclass(frozen=True)
class Snapshot:
    """Built-in things are named by `target`; a user's are imported from `module`, or unpickled.

    A script in another language has that language as its `module`, and a command has `words`.
    Either runs in `folder`, which for a script is by default its own.
    """

    kind: Literal["case", "estimator", "import", "pickle", "script", "exec"]
    target: str
    identity: str | bytes  # what, beside the modules, makes it this thing and no other
    module: str = ""
    payload: bytes = b""
    folder: str = ""  # searched last, for what the copy lacks
    sources: dict[str, Source] = field(default_factory=dict)  # by their path below the import root
    tracked: dict[str, Tracked] = field(default_factory=dict)
    words: tuple[str, ...] = ()
    package: str = ""  # of R's, that holds `target`
    settings: dict[str, Any] = field(default_factory=dict)

    @property
    def fingerprint(self) -> str:
        """Changes when the code or a setting does, and not when the code moves."""
        spelt = joined("", dict(sorted(self.settings.items())))
        return digest(self._of_code, spelt) if spelt else self._of_code

    @property
    def salt(self) -> str:
        """The fingerprint without deltabench's own code, which seeds a verdict's fresh cases.

        An edit to deltabench, which may be to a comment or to another estimator, then moves none.
        """
        tracked = {name: entry for name, entry in self.tracked.items() if name not in OURS}
        identity = self.target if self.kind == "estimator" else self.identity
        return replace(self, identity=identity, tracked=tracked).fingerprint

    @property
    def _of_code(self) -> str:
        """A catalogue case needs none."""
        if self.kind == "case":
            return ""
        texts = [source.text for source in self.sources.values()]
        checked = [f"{name} {entry.digest}" for name, entry in self.tracked.items()]
        if not (texts or checked):  # a pickle stands alone; a live case is known by its behaviour
            return digest(self.identity, "") if isinstance(self.identity, bytes) else self.identity
        return digest(self.identity, *self.sources, *texts, *checked)

    @property
    def is_ours(self) -> bool:
        return self.kind == "estimator" and not self.tracked

    @property
    def is_foreign(self) -> bool:
        return self.kind in ("script", "exec")

    def file_name(self, key: str) -> str:
        """Where a source goes in a copy on disk: the user's file may need another name."""
        is_entry = self.module.startswith(_ALIAS) and key == next(iter(self.sources))
        return f"{self.module}.py" if is_entry else key

    @property
    def names(self) -> set[str]:
        """The top-level modules that were copied."""
        return {self.file_name(key).partition("/")[0].removesuffix(".py") for key in self.sources}


def of_builtin_estimator(name: str, peer: str | None) -> Snapshot:
    ours = Snapshot("estimator", name, digest(name, modules.package_digest("estimators")))
    return _tracking(ours, modules.read(modules.on_path(peer))) if peer else ours


def of_name(spec: str) -> Snapshot:
    """Of `file.py:name` or `package.module:name`."""
    where, _, name = spec.rpartition(":")
    if not where or not name or name.endswith(".py"):
        raise UsageError(f"{spec!r} does not say what to take from the file: write file.py:name.")
    if not where.endswith(".py"):
        empty = Snapshot("import", name, spec, where, folder=str(Path.cwd()))
        return _with_home(empty, where.partition(".")[0])
    path = Path(where).expanduser().resolve()
    if not path.is_file():
        raise UsageError(f"There is no file {where}.")
    taken = path.stem in RESERVED or _is_library(path.stem) or not path.stem.isidentifier()
    module = f"{_ALIAS}{digest(path.name)}" if taken else path.stem
    empty = Snapshot("import", name, name, module, folder=str(path.parent))
    return _extended(empty, [(path.name, path)], first=str(path.parent))


def of_object(thing: Any, identity: str | None = None) -> Snapshot:
    """Of a live object, such as a lambda or a function from a notebook or a test."""
    payload, used = pickled(thing)
    home = getattr(thing, "__module__", None) or ""
    snapshot = Snapshot("pickle", "", identity or payload, home, payload)
    top = home.partition(".")[0]
    file = getattr(sys.modules.get(top), "__file__", None) or ""
    # A lone module of the user's went into the pickle. Editing the rest of it changes nothing.
    if Path(file).name == "__init__.py" or (file and modules.is_installed(file)):
        snapshot = snapshot if identity and top in OURS else _with_home(snapshot, top)
    return _extended(snapshot, _files_of(sorted(used), snapshot, "", {}))


def with_modules(snapshot: Snapshot, found: Iterable[Module]) -> Snapshot:
    """Add modules that only running the code revealed."""
    for module in found:
        if module.compiled:
            snapshot = _tracking(snapshot, module)
        else:
            snapshot = _extended(snapshot, list(module.files.items()), str(module.parent))
    return snapshot


def _is_library(name: str) -> bool:
    spec = modules.on_path(name)
    return spec is not None and modules.is_installed(modules.folder_of(spec))


def _with_home(snapshot: Snapshot, name: str) -> Snapshot:
    """Add the package that holds the object, even if it is installed."""
    if name in sys.stdlib_module_names or not name:
        return snapshot
    home = modules.read(modules.locate(name, last=snapshot.folder))
    if home is None:
        return snapshot  # importing it will say so
    if name in RESERVED or modules.is_installed(home.parent):
        return _tracking(snapshot, home)
    return with_modules(snapshot, [home])


def _tracking(snapshot: Snapshot, module: Module | None) -> Snapshot:
    if module is None:
        return snapshot
    installed = module.name in RESERVED or modules.is_installed(module.parent)
    entry = Tracked("" if installed else str(module.parent), module.digest())
    return replace(snapshot, tracked=snapshot.tracked | {module.name: entry})


def _extended(snapshot: Snapshot, waiting: list[tuple[str, Path]], first: str = "") -> Snapshot:
    """Add these files, and every module of the user's that they import, however indirectly."""
    sources, located = dict(snapshot.sources), dict[str, Module | None]()
    while waiting:
        key, path = waiting.pop()
        if not key.endswith(".py"):
            name = key.partition("/")[0].partition(".")[0]
            snapshot = _tracking(snapshot, modules.read(modules.locate(name, first)))
        elif key not in sources:
            sources[key] = Source(str(path), path.read_bytes())
            waiting += _files_of(_imported_names(sources[key].text), snapshot, first, located)
    return replace(snapshot, sources=sources)


def _files_of(
    names: Iterable[str], snapshot: Snapshot, first: str, located: dict[str, Module | None]
) -> list[tuple[str, Path]]:
    """The files of those modules that are the user's. Of a compiled one, only a compiled file."""
    files: list[tuple[str, Path]] = []
    for name in names:
        if name not in located:
            spec = None if name in RESERVED else modules.locate(name, first, snapshot.folder)
            theirs = spec is not None and not modules.is_installed(modules.folder_of(spec))
            located[name] = modules.read(spec) if theirs else None
        if module := located[name]:
            compiled = [item for item in module.files.items() if not item[0].endswith(".py")]
            files += compiled[:1] or module.files.items()
    return files


@lru_cache(maxsize=1024)  # a project's files are read again for each function that is taken from it
def _imported_names(source: bytes) -> tuple[str, ...]:
    """The top-level modules that a file imports, in alphabetical order."""
    return tuple(sorted(set(_imports_in(source))))


def _imports_in(source: bytes) -> Iterator[str]:
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):
        return  # importing the file will report it
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield node.module.partition(".")[0]
        elif isinstance(node, ast.Call) and node.args and isinstance(node.args[0], ast.Constant):
            name = str(node.args[0].value).partition(".")[0]
            if ast.unparse(node.func).endswith(_IMPORTERS) and name.isidentifier():
                yield name
