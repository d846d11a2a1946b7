"""Importing a user's case or estimator from the snapshot of its code.

A snapshot holds the text of the user's source files as they were when the run was planned. Modules
that cannot be copied, because they are installed or compiled, are only `tracked` by a digest.

Two users' files may each import a module called `helpers`, and mean different ones. Python has one
table of modules, `sys.modules`, so both cannot stand in it at once. `UserModules` therefore keeps
the modules of one snapshot to itself, and puts them in that table only while their code runs.

The worker of an estimator runs nothing else, so it adds that snapshot to its import path for good.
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

# The methods of a case that can run a user's code.
_CASE_METHODS = ("sample", "sample_given", "from_unit", "model", "reference", "floor")
# The import path and the table of modules belong to the whole process, so threads take turns.
_IMPORT_STATE = threading.RLock()


class UserModules:
    """A snapshot's files in a temporary folder, and the modules that were imported from them."""

    copies_folder: Path | None = None  # where such folders are made; by default, the system's place

    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot = snapshot
        self._copy = tempfile.TemporaryDirectory(
            prefix="deltabench-", dir=self.copies_folder, ignore_cleanup_errors=True
        )
        _write_sources(snapshot, Path(self._copy.name))

        # Compiled code cannot be copied, and is imported from the folder where it was found.
        compiled = {name: entry.folder for name, entry in snapshot.tracked.items() if entry.folder}
        self._finder = frozen.Preferred(self._copy.name, compiled)
        # The folders that are searched last: the user's own, and any that the code itself adds.
        self._last_folders = [snapshot.folder] if snapshot.folder else []
        self._top_level_names = snapshot.names | compiled.keys()
        self._imported: dict[str, ModuleType] = {}
        self._is_visible = False

    def load(self) -> Any:
        """The case or the function that the snapshot is of. Its modules must be importable."""
        if self.snapshot.kind == "pickle":
            return pickle.loads(self.snapshot.payload)
        module = importlib.import_module(self.snapshot.module)
        try:
            return functools.reduce(getattr, self.snapshot.target.split("."), module)
        except AttributeError:
            public = (name for name in vars(module) if not name.startswith("_"))
            raise unknown("name", self.snapshot.target, public) from None

    def add_to_import_path(self) -> None:
        """Make the snapshot importable, here and in child processes."""
        sys.meta_path.insert(0, self._finder)
        sys.path[:] = [self._copy.name, *sys.path, *self._last_folders]

    @contextlib.contextmanager
    def visible(self) -> Iterator[None]:
        """Make the snapshot importable, and afterwards leave the process's imports as they were."""
        with _IMPORT_STATE:
            if self._is_visible:  # one method of a case has called another
                yield
                return
            earlier_path = sys.path[:]
            same_named = self._remove_same_named_modules()
            sys.modules.update(self._imported)
            earlier_modules = set(sys.modules)
            self.add_to_import_path()
            self._is_visible = True
            try:
                yield
            finally:
                self._is_visible = False
                self._restore_import_path(earlier_path)
                self._remove_own_modules(earlier_modules)
                sys.modules.update(same_named)

    def _is_own(self, module_name: str) -> bool:
        return module_name.partition(".")[0] in self._top_level_names

    def _remove_same_named_modules(self) -> dict[str, ModuleType]:
        """Take out of `sys.modules`, and return, other code that has the snapshot's names."""
        if self._top_level_names.isdisjoint(sys.modules):  # as is usual, and is quick to see
            return {}
        return {name: sys.modules.pop(name) for name in list(sys.modules) if self._is_own(name)}

    def _restore_import_path(self, earlier: list[str]) -> None:
        """Of the folders that the user's code added, only those of installed libraries stay.

        The others are remembered, and are searched again whenever the snapshot is visible.
        """
        added = [entry for entry in sys.path if entry not in earlier and entry != self._copy.name]
        libraries = [entry for entry in added if modules.is_installed(entry)]
        self._last_folders = [entry for entry in added if entry not in libraries]
        sys.path[:] = [*earlier, *libraries]
        sys.meta_path.remove(self._finder)

    def _remove_own_modules(self, earlier: set[str]) -> None:
        """Move the user's modules out of `sys.modules`. Libraries that they imported stay."""
        new = sys.modules.keys() - earlier
        for name in new:
            if "." not in name and _belongs_to_the_user(sys.modules[name]):
                self._top_level_names.add(name)
        own = [*self._imported, *filter(self._is_own, new)]
        self._imported = {name: sys.modules.pop(name) for name in own if name in sys.modules}

    def wrap_case(self, case: Any) -> Any:
        """The case, changed so that the snapshot's modules are visible while its methods run."""
        if self.snapshot.sources:
            for name in _CASE_METHODS:
                setattr(case, name, self._wrapped(getattr(case, name)))
        return case

    def _wrapped(self, method: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(method)
        def with_modules_visible(*arguments: Any, **options: Any) -> Any:
            with self.visible():
                return method(*arguments, **options)

        return with_modules_visible

    def missing_from_snapshot(self) -> list[modules.Module]:
        """The user's modules that running the code imported, though reading it showed no sign."""
        names = self._top_level_names - self.snapshot.names - self.snapshot.tracked.keys()
        specs = (getattr(self._imported.get(name), "__spec__", None) for name in sorted(names))
        return [module for module in map(modules.read, specs) if module]


def _write_sources(snapshot: Snapshot, folder: Path) -> None:
    """Each file runs the copied source, but keeps the original's `__file__`: see `frozen.py`."""
    for path, source in snapshot.sources.items():
        file = folder / snapshot.file_name(path)
        file.parent.mkdir(parents=True, exist_ok=True)
        stub = frozen.stub(source.origin, source.text, depth=path.count("/"))
        file.write_text(stub, encoding="ascii")


def _belongs_to_the_user(module: ModuleType) -> bool:
    """Whether it comes from a file that is neither Python's, an installed library's nor ours."""
    # Through `vars`, since asking a lazy module for an attribute would import it.
    spec = vars(module).get("__spec__") if isinstance(module, ModuleType) else None
    if spec is None or spec.name.partition(".")[0] in modules.RESERVED:
        return False
    folder = modules.folder_of(spec)
    return folder is not None and not modules.is_installed(folder)


def import_named(snapshot: Snapshot, spec: str) -> tuple[Any, UserModules, Snapshot]:
    """Import what a user named as `spec`, such as ``file.py:function``.

    Returns the object, its modules, and the snapshot with any further files that the import read.
    Whatever the import prints goes to standard error.
    """
    imports = UserModules(snapshot)
    try:
        with contextlib.redirect_stdout(sys.stderr), imports.visible():
            thing = imports.load()
    except UsageError:
        raise
    except (Exception, SystemExit) as error:
        reason = f"{type(error).__name__}: {one_line(error)}"
        raise UsageError(f"Importing {spec.rpartition(':')[0]} failed with {reason}") from error
    return thing, imports, with_modules(snapshot, imports.missing_from_snapshot())


def changed_modules(snapshot: Snapshot) -> list[str]:
    """The modules that could not be copied, and are absent here or differ from what they were."""
    changed = []
    for name, entry in snapshot.tracked.items():
        found = modules.read(modules.locate(name, entry.folder))
        if found is None or found.digest() != entry.digest:
            changed.append(name)
    return changed
