"""A Python worker that the command starts first, so that both import their libraries at once."""

import contextlib
import os
import sys
from collections.abc import Iterator

from .process import Died, Process, python

WORKER = "from harness.execution.boot import main; main()"

_waiting: list[tuple[object, Process]] = []


def _inherited() -> object:
    # joblib and threadpoolctl set variables of Intel's OpenMP on import, as they will in a worker.
    variables = {name: value for name, value in os.environ.items() if not name.startswith("KMP_")}
    return list(sys.path), variables, os.getcwd()


@contextlib.contextmanager
def started() -> Iterator[None]:
    with contextlib.suppress(Died):  # the run will then say why no worker starts
        _waiting.append((_inherited(), Process(lambda _: python(WORKER))))
    try:
        yield
    finally:
        while _waiting:
            _, process = _waiting.pop()
            process.kill()
            process.close()


def take() -> Process | None:
    """The worker, if nobody has it yet and a new one would inherit the same."""
    with contextlib.suppress(IndexError):  # also if another thread was quicker
        if _waiting[0][0] == _inherited():
            return _waiting.pop()[1]
    return None
