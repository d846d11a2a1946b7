"""The child process in which estimators run. It answers requests on its standard streams."""

import os
import pickle
import select
import signal
from typing import Any, BinaryIO

from ..text import one_line


def _start_watcher() -> int:
    """Fork a process that ends this whole group once the parent is gone.

    A thread could not: an estimator stuck in compiled code never lets one run.
    """
    if not hasattr(os, "fork"):
        return 0
    pid = os.fork()
    if not pid:
        os.close(1)
        os.close(2)
        hangup = select.poll()
        hangup.register(0, select.POLLHUP)
        hangup.poll()
        os.killpg(0, signal.SIGKILL)
    return pid


def _serve(requests: BinaryIO, replies: BinaryIO) -> None:
    from .replicate import Outcome, attempt

    def reply(message: Any) -> None:
        pickle.dump(message, replies)
        replies.flush()

    reply(None)
    while (request := pickle.load(requests)) is not None:
        kind, content = request
        if kind == "job":
            try:
                built = (content, content.build_case(), content.build_estimator())
                reply(None)
            except BaseException as error:
                reply(Outcome(one_line(f"error: loading raised {type(error).__name__}: {error}")))
        else:
            for task in content:
                reply(attempt(*built, task))


def main() -> None:
    watcher = _start_watcher()
    # The estimator gets an empty standard input, and all that it prints goes to standard error.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    if hasattr(os, "register_at_fork"):  # a forked child must not keep the reply pipe open
        os.register_at_fork(after_in_child=replies.close)
    _serve(requests, replies)
    if watcher:
        os.kill(watcher, signal.SIGKILL)
        os.waitpid(watcher, 0)
