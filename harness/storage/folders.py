"""Choosing a folder, and holding it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import filelock

from ..errors import UsageError
from .ownership import LOCK

OUTPUT = Path("deltabench-out")

PathLike = str | os.PathLike[str]


class InUse(UsageError):
    """Another run holds the folder."""


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold the folder. The system releases the lock when its process ends, however it ends."""
    lock = filelock.FileLock(folder / LOCK, timeout=0)
    try:
        lock.acquire()
    except filelock.Timeout:
        raise InUse(f"{folder} is in use by another run. Wait, or use another --out.") from None
    try:
        yield
    finally:
        lock.release()


def default_folder(name: str) -> Path:
    """A folder under deltabench-out, which tells git to ignore it."""
    OUTPUT.mkdir(exist_ok=True)
    if not (OUTPUT / ".gitignore").exists():
        (OUTPUT / ".gitignore").write_text("*\n", encoding="utf-8")
    return OUTPUT / name
