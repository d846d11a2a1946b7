"""One worker process, with a deadline on each answer and a limit on what it may print."""

import contextlib
import math
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
import uuid
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from shutil import rmtree
from typing import IO, Any, NamedTuple

import psutil

from ..planning.status import Failure, Kind, Status
from ..text import one_line
from . import descendants
from .protocol import MARK, fields_of

OUTPUT_LIMIT = 20_000_000  # bytes that one replicate may print
_LONGEST_ANSWER = 2**24  # bytes
# One thread each: workers do not compete, and sums do not depend on the number of workers.
_THREADS = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMEXPR", "NUMBA")
_SETTINGS = {f"{name}_NUM_THREADS": "1" for name in _THREADS} | {
    "VECLIB_MAXIMUM_THREADS": "1",
    "PYTHONIOENCODING": "utf-8:backslashreplace",  # a code page may have no δ
}
_APART: dict[str, Any] = {  # so that Ctrl-C reaches only the supervisor, which then cleans up
    "start_new_session": True,
    "creationflags": getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
}


class Died(Failure):
    """The worker ended without an answer."""


class Launch(NamedTuple):
    command: Sequence[str]
    variables: Mapping[str, str] = {}  # beside those of this process
    folder: Path | None = None  # to work in


def python(statement: str) -> Launch:
    """A Python that imports what this one does."""
    boot = f"import sys; sys.path[:] = sys.argv[1:]; del sys.argv[1:]; {statement}"
    return Launch([sys.executable, "-c", boot, *map(str, sys.path)])


class Process:
    """Its `folder` holds its temporary files, and goes when it does. `start` is given that folder.

    With `echo`, what it prints is passed on to standard error.
    """

    def __init__(self, start: Callable[[Path], Launch], echo: bool = False) -> None:
        self.folder, self._echo = Path(tempfile.mkdtemp(prefix="deltabench-")), echo
        self._mark, self._since = uuid.uuid4().hex, psutil.Process().create_time()
        self._deadline, self._printed, self._last_words = math.inf, 0, b""
        self._seconds, self._due = math.inf, math.inf
        self._killed_for: Status | None = None
        self._watchdog = subprocess.Popen(
            [sys.executable, "-P", descendants.__file__, self._mark, str(self._since), self.folder],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            **_APART,
        )
        pipes: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        try:
            command, own, folder = start(self.folder)
            variables = {**os.environ, **_SETTINGS, **own, descendants.MARK: self._mark}
            self._child = subprocess.Popen(command, cwd=folder, env=variables, **pipes, **_APART)
        except BaseException as error:
            self._dismiss_watchdog()
            if isinstance(error, OSError):
                raise Died(Kind.CRASH, str(error)) from None
            raise
        assert self._child.stdin and self._child.stdout
        self._requests, self._replies = self._child.stdin, self._child.stdout
        self._reader = threading.Thread(target=self._drain, args=[self._child.stderr], daemon=True)
        self._reader.start()
        self._guard = threading.Thread(target=self._watch, daemon=True)
        self._guard.start()

    def _drain(self, output: IO[bytes]) -> None:
        with output:
            while chunk := os.read(output.fileno(), 1 << 16):
                self._overhear(chunk)

    def _overhear(self, chunk: bytes) -> None:
        self._printed += len(chunk)
        self._last_words = (self._last_words + chunk)[-300:]
        if self._echo:
            print(chunk.decode(errors="replace"), end="", file=sys.stderr, flush=True)
        elif self._printed > OUTPUT_LIMIT and not self._killed_for:
            self.kill(Status(Kind.OUTPUT, f"printed more than {OUTPUT_LIMIT // 10**6} MB"))

    def _watch(self) -> None:
        while self._child.poll() is None:
            if time.monotonic() > self._deadline:
                self.kill(Status.timed_out_after(self._seconds))
            time.sleep(0.05)
        descendants.end(self._mark, self._since)  # whatever it left running

    def kill(self, reason: Status | None = None) -> None:
        self._killed_for = self._killed_for or reason
        descendants.end(self._mark, self._since)
        self._child.kill()

    def cpu_time(self) -> float:
        """Its own and its ended children's, in the system's ticks; NaN if that cannot be read."""
        try:
            return float(sum(psutil.Process(self._child.pid).cpu_times()[:4]))
        except psutil.Error:
            return math.nan

    def ask(self, request: bytes, seconds: float) -> list[str]:
        """Send the request, which may be empty, and return the fields of the next answer."""
        self._printed, self._last_words = 0, b""
        self._seconds, self._due = seconds, time.monotonic() + seconds
        return self.go_on(request)

    def go_on(self, request: bytes = b"") -> list[str]:
        """The next message, within what is left of the time that `ask` allowed."""
        if time.monotonic() > self._due:
            self.kill(Status.timed_out_after(self._seconds))
            raise self._cause_of_death()
        self._deadline = self._due
        try:
            if request:
                self._requests.write(request)
                self._requests.flush()
            reply = self._next_message()
        except OSError:
            reply = b""
        self._deadline = math.inf
        if not reply.endswith(b"\n"):
            raise self._cause_of_death()
        return fields_of(reply)

    def _next_message(self) -> bytes:
        """What follows the next mark, even in a line that something else began."""
        while text := self._replies.readline(_LONGEST_ANSWER):
            chatter, marked, message = text.partition(f"{MARK}\t".encode())
            if chatter:
                self._overhear(chatter)
            if self._killed_for and not marked:
                break
            if marked:
                return message
        return b""

    def _cause_of_death(self) -> Died:
        self.close()
        if self._killed_for:
            return Died(self._killed_for.kind, self._killed_for.reason)
        code = self._child.returncode
        ending = f"exited with status {code}" if code >= 0 else f"died: {signal.strsignal(-code)}"
        words = one_line(self._last_words.decode(errors="replace"))
        printed = f"; it printed {words}" if words else ""
        return Died(Kind.CRASH, f"the process {ending}{printed}")

    def close(self) -> None:
        """A worker ends when its input does. One that lingers is killed."""
        with contextlib.suppress(OSError):
            self._requests.close()
        try:
            self._child.wait(2)
        except subprocess.TimeoutExpired:
            self.kill()
        self._guard.join()
        self._reader.join(1)
        self._replies.close()
        self._dismiss_watchdog()

    def _dismiss_watchdog(self) -> None:
        with self._watchdog:  # on leaving, closes its pipe and waits for it
            self._watchdog.kill()
        rmtree(self.folder, ignore_errors=True)
