"""A model-based estimator behind exec:, as in: deltabench validate "exec:python serve_model.py"."""

import sys
import time

import numpy as np
from histogram import my_delta


def say(*fields: object) -> None:
    print("@deltabench", *fields, sep="\t", flush=True)


def ask(file: str, *call: object) -> np.ndarray:
    say(*call)
    status, *message = sys.stdin.readline().rstrip("\n").split("\t")
    if status != "done":
        raise RuntimeError(*message)
    return np.fromfile(file, "<f8")


say("ready", "model-based")
for line in sys.stdin:
    _, budget, d, seed, measure, confidence, file, *_ = line.rstrip("\n").split("\t")
    start = time.perf_counter()
    try:
        x = ask(file, "sample", budget, "sobol").reshape(int(d), int(budget)).T
        x.T.tofile(file)  # the rows to be run, input by input
        values = my_delta(x, ask(file, "model", len(x)))
    except Exception as error:
        say("error", repr(error))
    else:
        say("ok", time.perf_counter() - start, budget, " ".join(map(repr, values)))
