"""Measuring time."""

import time

import numpy as np


def seconds(action, repeats=5, warm=True):
    """The median time of an action, on the clock."""
    if warm:
        action()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return float(np.median(times))
