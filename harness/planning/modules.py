"""Where a top-level module's files are, found without importing it."""

import os
import site
import sys
import sysconfig
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec, PathFinder
from importlib.util import find_spec
from pathlib import Path

from ..text import digest

OURS = ("refcases", "estimators", "harness", "deltabench")
# A worker needs these itself, so a user's file of the same name never stands in for one.
RESERVED = {*OURS, *sys.stdlib_module_names, "__main__", "cloudpickle", "mpmath", "numpy", "scipy"}

_CODE = (".py", *EXTENSION_SUFFIXES)


@dataclass(frozen=True)
class Module:
    """A top-level module or package."""

    name: str
    parent: Path  # the folder that it is imported from
    files: dict[str, Path]  # by their path below that folder

    @property
    def compiled(self) -> bool:
        return any(not name.endswith(".py") for name in self.files)

    def digest(self) -> str:
        """Equal wherever the same code is installed, whatever the system's line ends."""
        texts = (path.read_bytes().replace(b"\r\n", b"\n") for path in self.files.values())
        return digest(*self.files, *texts)


@cache
def _libraries() -> tuple[str, ...]:
    folders = [sysconfig.get_path(key) for key in ("stdlib", "platstdlib", "purelib", "platlib")]
    folders += [*site.getsitepackages(), site.getusersitepackages()]
    return tuple(os.path.join(folder, "") for folder in folders)


def is_installed(path: object) -> bool:
    """Whether a file or folder belongs to Python or to a library, and not to the user."""
    text = os.path.join(str(path), "")
    return text.startswith(_libraries()) or "site-packages" in Path(text).parts


def on_path(name: str) -> ModuleSpec | None:
    try:
        return find_spec(name)
    except (ImportError, ValueError):  # it is loaded, but was not imported from anywhere
        return None


def locate(name: str, first: str = "", last: str = "") -> ModuleSpec | None:
    """The module that this name means if the folders `first` and `last` are searched too."""
    PathFinder.invalidate_caches()
    near, far = (PathFinder.find_spec(name, [f]) if f else None for f in (first, last))
    found = [spec for spec in (near, on_path(name), far) if spec]
    # As in Python itself, a bare folder is a package only if nothing else has its name.
    return min(found, key=lambda spec: not spec.has_location, default=None)


def folder_of(spec: ModuleSpec) -> Path | None:
    """The folder that a top-level module is imported from."""
    if spec.submodule_search_locations:
        return Path(next(iter(spec.submodule_search_locations))).absolute().parent
    return Path(str(spec.origin)).absolute().parent if spec.has_location else None


def read(spec: ModuleSpec | None) -> Module | None:
    if spec is None or (parent := folder_of(spec)) is None:
        return None
    if spec.submodule_search_locations is None:
        path = Path(str(spec.origin)).absolute()
        return Module(spec.name, parent, {path.name: path})
    files = {
        f"{spec.name}/{path.relative_to(folder).as_posix()}": path.absolute()
        for folder in map(Path, spec.submodule_search_locations)
        for path in sorted(folder.rglob("*"))
        if path.name.endswith(_CODE) and path.is_file()
    }
    return Module(spec.name, parent, files)


@cache
def version() -> str:
    """The version of deltabench."""
    try:
        return metadata.version("deltabench")
    except metadata.PackageNotFoundError:
        return "unknown"


@cache
def package_digest(name: str) -> str:
    """Of one of our packages, as it was when this process first asked."""
    package = read(on_path(name))
    return package.digest() if package else ""


def own_fingerprint() -> str:
    """Equal in two processes only if they run the same deltabench."""
    return f"{version()}+{digest(*map(package_digest, OURS))[:8]}"
