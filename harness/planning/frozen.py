"""What the modules of a snapshot on disk call when they are imported.

Each is a real file under its real name, so any child process can import it. It runs the copied
source, but keeps the original's `__file__`, so that data files beside that are still found.
"""

import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from typing import Any


class Preferred:
    """Imports some top-level names from fixed folders, even if `sys.path` is changed later."""

    def __init__(self, root: str, folders: dict[str, str]) -> None:
        self.root, self.folders = root, folders

    def find_spec(self, name: str, path: Sequence[str] | None, _: Any = None) -> ModuleSpec | None:
        spec = None if path else PathFinder.find_spec(name, [self.folders.get(name, self.root)])
        return spec if spec and spec.has_location else None


def stub(origin: str, source: bytes, depth: int) -> str:
    """The text of a module that lies `depth` folders below the snapshot's root."""
    call = f"execute(globals(), {origin!a}, {depth}, {source!r})"
    return f"__import__({__name__!r}, fromlist=['execute']).{call}\n"


def execute(variables: dict[str, Any], origin: str, depth: int, source: bytes) -> None:
    root = str(Path(variables["__file__"]).parents[depth])
    if not any(isinstance(finder, Preferred) and finder.root == root for finder in sys.meta_path):
        sys.meta_path.insert(0, Preferred(root, {}))  # this is a child of the worker
    variables["__file__"] = variables["__loader__"].path = origin
    exec(compile(source, origin, "exec", dont_inherit=True), variables)
