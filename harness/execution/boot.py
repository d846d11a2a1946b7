"""The first thing that a Python worker runs, before any library can print."""

import gc
import os
from importlib import import_module


def main(server: str = ".worker") -> None:
    # The estimator gets an empty standard input, and all that it prints goes to standard error.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    if hasattr(os, "register_at_fork"):  # a forked child must not keep the reply pipe open
        os.register_at_fork(after_in_child=replies.close)

    gc.disable()  # what the libraries make on import lasts, so it is never scanned for cycles
    serve = import_module(server, __package__).serve
    gc.freeze()
    gc.enable()
    serve(requests, replies)
