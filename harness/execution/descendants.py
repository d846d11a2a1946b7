"""Ending a worker and everything that it started, on any system.

Run as a script, this is the watchdog that does so if the supervisor dies first. It is a process of
its own, since an estimator stuck in compiled code never lets a thread of its worker run.
"""

import contextlib
import shutil
import sys

import psutil

MARK = "DELTABENCH_WORKER"  # an environment variable, by which orphans are still known
_ROUNDS = 5  # a process may start another while it is being looked at


def end(mark: str, since: float) -> None:
    """Kill the processes that carry this mark, which are no older than `since`, and their own."""
    killed: set[psutil.Process] = set()
    for _ in range(_ROUNDS):
        found = set()
        for pid in psutil.pids():
            with contextlib.suppress(psutil.Error, OSError):
                process = psutil.Process(pid)
                if process.create_time() >= since and process.environ().get(MARK) == mark:
                    found |= {process, *process.children(recursive=True)}
        if found <= killed:
            return
        for process in found:
            with contextlib.suppress(psutil.Error):
                process.kill()
        killed |= found


if __name__ == "__main__":
    sys.stdin.buffer.read()  # returns when the supervisor's end of the pipe closes
    end(sys.argv[1], float(sys.argv[2]))
    shutil.rmtree(sys.argv[3], ignore_errors=True)
