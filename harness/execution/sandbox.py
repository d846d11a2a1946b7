"""One supervised worker process.

Process pools cannot say which task hung or crashed, nor end one task alone. Here each worker
answers its replicates one by one and in order, so a failure has exactly one owner. This guards
against accidents, and is no protection from hostile code.
"""

import contextlib
import math
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from typing import IO, Any

from ..errors import UsageError
from ..text import one_line
from .replicate import Job, Outcome, Task

OUTPUT_LIMIT = 20_000_000  # bytes that one replicate may print
_START_SECONDS = 300
# One thread each: workers do not compete, and sums do not depend on the number of workers.
_THREADS = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMEXPR", "NUMBA")
_BOOT = "import sys; sys.path[:] = sys.argv[1:]; from harness.execution.worker import main; main()"


class _Died(Exception):
    """The worker ended without an answer. The message is the status."""


class _Process:
    def __init__(self) -> None:
        limits = {f"{name}_NUM_THREADS": "1" for name in _THREADS}
        self._child = subprocess.Popen(
            [sys.executable, "-c", _BOOT, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env={**os.environ, **limits, "VECLIB_MAXIMUM_THREADS": "1"},
            start_new_session=True,
        )
        assert self._child.stdin and self._child.stdout
        self._requests, self._replies = self._child.stdin, self._child.stdout
        self._deadline, self._printed, self._last_words = math.inf, 0, b""
        self._killed_for = ""
        self._reader = threading.Thread(target=self._drain, args=[self._child.stderr], daemon=True)
        self._reader.start()
        threading.Thread(target=self._watch, daemon=True).start()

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
        self.kill("")  # whatever it left running

    def kill(self, reason: str) -> None:
        self._killed_for = self._killed_for or reason
        with contextlib.suppress(ProcessLookupError, PermissionError):
            if hasattr(os, "killpg"):
                os.killpg(self._child.pid, signal.SIGKILL)
            else:
                self._child.kill()

    def ask(self, request: Any, seconds: float) -> Any:
        """Send a request, if there is one, and wait for the reply."""
        self._printed, self._last_words = 0, b""
        self._deadline = time.monotonic() + seconds
        try:
            if request is not None:
                self._send(request)
            return pickle.load(self._replies)
        except (EOFError, OSError, pickle.UnpicklingError):
            raise _Died(self._post_mortem(seconds)) from None
        finally:
            self._deadline = math.inf

    def _send(self, request: Any) -> None:
        self._requests.write(pickle.dumps(request))
        self._requests.flush()

    def _post_mortem(self, seconds: float) -> str:
        self.close()
        if self._killed_for == "timeout":
            return f"timeout: no answer within {seconds:g} s"
        code = self._child.returncode
        ending = f"exited with status {code}" if code >= 0 else f"died: {signal.strsignal(-code)}"
        words = one_line(self._last_words.decode(errors="replace"))
        return self._killed_for or f"crash: the process {ending}" + (
            words and f"; it printed {words}"
        )

    def close(self) -> None:
        with contextlib.suppress(OSError, ValueError, subprocess.TimeoutExpired):
            self._send(None)
            self._child.wait(2)
        self.kill("")
        self._child.wait()
        self._reader.join(1)
        for pipe in (self._requests, self._replies):
            with contextlib.suppress(OSError):
                pipe.close()


class Sandbox:
    """Runs replicates in a worker, and starts a new worker whenever one is lost."""

    def __init__(self, timeout: float) -> None:
        self._timeout = timeout
        self._process: _Process | None = None
        self._loaded: tuple[str, str] | None = None
        self._aborted = False

    def run(self, job: Job, tasks: Sequence[Task]) -> Iterator[tuple[Task, Outcome]]:
        """Yield each outcome in order. The worker gets all the tasks at once, and never idles."""
        sent = False
        for k, task in enumerate(tasks):
            process = self._process or self._start()
            try:
                outcome = self._load(process, job)
                if outcome is None:
                    outcome = process.ask(None if sent else ("tasks", tasks[k:]), self._timeout)
                    sent = True
            except _Died as status:
                self._process = self._loaded = None
                outcome, sent = Outcome(str(status)), False
            yield task, outcome

    def _load(self, process: _Process, job: Job) -> Outcome | None:
        """Have the worker build the case and the estimator. Returns the failure, if it cannot."""
        if self._loaded == (job.case, job.estimator):
            return None
        failure = process.ask(("job", job), _START_SECONDS)
        self._loaded = None if failure else (job.case, job.estimator)
        return failure

    def _start(self) -> _Process:
        if self._aborted:
            raise UsageError("The run was stopped.")
        self._process = process = _Process()
        if self._aborted:
            process.kill("")
        try:
            process.ask(None, _START_SECONDS)
        except _Died as status:
            self._process = None
            raise UsageError(f"A worker process could not start ({status}).") from None
        return process

    def abort(self) -> None:
        """Stop at once, from any thread. The replicate in hand is lost."""
        self._aborted = True
        if process := self._process:
            process.kill("")

    def close(self) -> None:
        if self._process:
            self._process.close()
            self._process = None
