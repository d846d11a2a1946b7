"""Getting the object back from a snapshot.

An estimator's worker imports its snapshot for good. Cases are needed beside other code, and so is a
first look at an estimator: their modules are visible only while their own code runs.
"""

import contextlib
import functools
import importlib
import pickle
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

from ..errors import UsageError, unknown
from ..text import one_line
from . import frozen, modules
from .snapshot import Snapshot, with_modules

_CASE_METHODS = ("sample", "sample_given", "from_unit", "model", "reference", "floor")
_ONE_AT_A_TIME = threading.RLock()


class Room:
    """A snapshot on disk, and the modules that were imported from it."""

    parent: Path | None = None  # of the copies; by default the system's temporary folder

    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot = snapshot
        self._scratch = tempfile.TemporaryDirectory(
            prefix="deltabench-", dir=self.parent, ignore_cleanup_errors=True
        )
        root = self._scratch.name
        for key, source in snapshot.sources.items():
            file = Path(root, snapshot.file_name(key))
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(frozen.stub(*source, key.count("/")), encoding="ascii")
        places = {name: entry.folder for name, entry in snapshot.tracked.items() if entry.folder}
        self._finder, self._names = frozen.Preferred(root, places), snapshot.names | places.keys()
        self._before, self._after = [root], [snapshot.folder] if snapshot.folder else []
        self._modules: dict[str, ModuleType] = {}
        self._open = False

    def move_in(self) -> None:
        """Make the snapshot importable, here and in child processes."""
        sys.meta_path.insert(0, self._finder)
        sys.path[:] = [*self._before, *sys.path, *self._after]

    @contextlib.contextmanager
    def visited(self) -> Iterator[None]:
        """Move in, and afterwards leave the process's imports as they were."""
        with _ONE_AT_A_TIME:
            if self._open:
                yield
                return
            path, namesakes = (
                sys.path[:],
                {name: sys.modules.pop(name) for name in self._namesakes()},
            )
            sys.modules.update(self._modules)
            known, self._open = set(sys.modules), True
            self.move_in()
            try:
                yield
            finally:
                self._move_out(path, known)
                sys.modules.update(namesakes)

    def _namesakes(self) -> list[str]:
        if self._names.isdisjoint(sys.modules):
            return []
        return [name for name in list(sys.modules) if name.partition(".")[0] in self._names]

    def _move_out(self, path: list[str], known: set[str]) -> None:
        self._open = False
        added = [entry for entry in sys.path if entry not in path and entry not in self._before]
        self._after = [entry for entry in added if not modules.is_installed(entry)]
        sys.path[:] = [*path, *(entry for entry in added if entry not in self._after)]
        sys.meta_path.remove(self._finder)
        new = sys.modules.keys() - known
        self._names |= {name for name in new if "." not in name and _is_users(sys.modules[name])}
        own = [*self._modules, *(name for name in new if name.partition(".")[0] in self._names)]
        self._modules = {name: sys.modules.pop(name) for name in own if name in sys.modules}

    def build(self) -> Any:
        """The object. The snapshot must be importable."""
        if self.snapshot.kind == "pickle":
            return pickle.loads(self.snapshot.payload)
        module = importlib.import_module(self.snapshot.module)
        try:
            return functools.reduce(getattr, self.snapshot.target.split("."), module)
        except AttributeError:
            public = (key for key in vars(module) if key[0] != "_")
            raise unknown("name", self.snapshot.target, public) from None

    def within(self, function: Callable[..., Any]) -> Callable[..., Any]:
        """The function, with the snapshot's modules visible while it runs."""

        @functools.wraps(function)
        def wrapper(*arguments: Any, **options: Any) -> Any:
            with self.visited():
                return function(*arguments, **options)

        return wrapper

    def housed(self, case: Any) -> Any:
        """The case, with the snapshot's modules visible while its methods run."""
        if self.snapshot.sources:
            for name in _CASE_METHODS:
                setattr(case, name, self.within(getattr(case, name)))
        return case

    def strays(self) -> list[modules.Module]:
        """The user's modules that were imported although the snapshot lacks them."""
        names = self._names - self.snapshot.names - self.snapshot.tracked.keys()
        specs = (getattr(self._modules.get(name), "__spec__", None) for name in sorted(names))
        return [module for module in map(modules.read, specs) if module]


def _is_users(module: ModuleType) -> bool:
    spec = vars(module).get("__spec__") if isinstance(module, ModuleType) else None
    if spec is None or spec.name.partition(".")[0] in modules.RESERVED:
        return False
    return (folder := modules.folder_of(spec)) is not None and not modules.is_installed(folder)


def first_look(snapshot: Snapshot, spec: str) -> tuple[Any, Room, Snapshot]:
    """Import what a user named. Returns it, its room, and the snapshot with all that it loaded."""
    room = Room(snapshot)
    try:
        with contextlib.redirect_stdout(sys.stderr), room.visited():
            thing = room.build()
    except UsageError:
        raise
    except (Exception, SystemExit) as error:
        reason = f"{type(error).__name__}: {one_line(error)}"
        raise UsageError(f"Importing {spec.rpartition(':')[0]} failed with {reason}") from error
    return thing, room, with_modules(snapshot, room.strays())


def changed_modules(snapshot: Snapshot) -> list[str]:
    """The tracked modules that are absent here, or are not what they were."""
    return [
        name
        for name, entry in snapshot.tracked.items()
        if (found := modules.read(modules.locate(name, entry.folder))) is None
        or found.digest() != entry.digest
    ]
