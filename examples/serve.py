"""The exec: protocol, in a form to translate: deltabench validate "exec:python serve.py"."""

import sys
import time

import numpy as np
from histogram import my_delta


def say(*fields: object) -> None:
    print("@deltabench", *fields, sep="\t", flush=True)


say("ready")
for line in sys.stdin:
    _, n, d, seed, measure, confidence, file = line.rstrip("\n").split("\t")
    *x, y = np.fromfile(file, "<f8").reshape(int(d) + 1, int(n))
    start = time.perf_counter()
    try:
        values = my_delta(np.transpose(x), y)
    except Exception as error:
        say("error", repr(error))
    else:
        say("ok", time.perf_counter() - start, n, " ".join(map(repr, values)))
