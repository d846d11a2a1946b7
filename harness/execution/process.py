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
from collections.abc import Sequence
from pathlib import Path
from shutil import rmtree
from typing import IO, Any

import psutil

from ..text import one_line
from . import family
from .protocol import fields_of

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


class Died(Exception):
    """The worker ended without an answer. The message is the status."""


def python(statement: str) -> list[str]:
    """The command for a Python that imports what this one does."""
    boot = f"import sys; sys.path[:] = sys.argv[1:]; del sys.argv[1:]; {statement}"
    return [sys.executable, "-c", boot, *map(str, sys.path)]


class Process:
    """Its `folder` holds its temporary files, and goes when it does."""

    def __init__(self, command: Sequence[str]) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="deltabench-"))
        self._mark, self._since = uuid.uuid4().hex, psutil.Process().create_time()
        self._deadline, self._printed, self._last_words = math.inf, 0, b""
        self._killed_for = ""
        self._watchdog = subprocess.Popen(
            [sys.executable, "-P", family.__file__, self._mark, str(self._since), self.folder],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            **_APART,
        )
        pipes: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        variables = {**os.environ, **_SETTINGS, family.MARK: self._mark}
        try:
            self._child = subprocess.Popen(command, env=variables, **pipes, **_APART)
        except OSError as error:
            self._dismiss_watchdog()
            raise Died(f"crash: {error}") from None
        assert self._child.stdin and self._child.stdout
        self._requests, self._replies = self._child.stdin, self._child.stdout
        self._reader = threading.Thread(target=self._drain, args=[self._child.stderr], daemon=True)
        self._reader.start()
        self._guard = threading.Thread(target=self._watch, daemon=True)
        self._guard.start()

    def _drain(self, output: IO[bytes]) -> None:
        with output:
            while chunk := os.read(output.fileno(), 1 << 16):
                self._printed += len(chunk)
                self._last_words = (self._last_words + chunk)[-300:]
                if self._printed > OUTPUT_LIMIT:
                    self.kill(f"output: printed more than {OUTPUT_LIMIT // 10**6} MB")

    def _watch(self) -> None:
        while self._child.poll() is None:
            if time.monotonic() > self._deadline:
                self.kill("timeout")
            time.sleep(0.05)
        family.end(self._mark, self._since)  # whatever it left running

    def kill(self, reason: str = "") -> None:
        self._killed_for = self._killed_for or reason
        family.end(self._mark, self._since)
        self._child.kill()

    def ask(self, request: bytes, seconds: float) -> list[str]:
        """Send the request, which may be empty, and return the fields of the next answer."""
        self._printed, self._last_words = 0, b""
        self._deadline = time.monotonic() + seconds
        try:
            if request:
                self._requests.write(request)
                self._requests.flush()
            reply = self._replies.readline(_LONGEST_ANSWER)
        except OSError:
            reply = b""
        self._deadline = math.inf
        if not reply.endswith(b"\n"):
            raise Died(self._post_mortem(seconds))
        return fields_of(reply)

    def _post_mortem(self, seconds: float) -> str:
        self.close()
        if self._killed_for == "timeout":
            return f"timeout: no answer within {seconds:g} s"
        code = self._child.returncode
        ending = f"exited with status {code}" if code >= 0 else f"died: {signal.strsignal(-code)}"
        words = one_line(self._last_words.decode(errors="replace"))
        printed = f"; it printed {words}" if words else ""
        return self._killed_for or f"crash: the process {ending}{printed}"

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
