"""Correct estimators to plant a fault in, and the usual ways of planting one."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import estimators

from . import correct

histogram = correct.histogram
single_loop = estimators.get("single-loop")
partition_kde = estimators.get("partition-kde")
double_loop = estimators.get("double-loop")


class Planted(NamedTuple):
    host: str
    estimator: Callable
    words: str = ""  # that the verdict should name it with


def copula(x, y):
    return estimators.delta(x, y).values


def mapped(host, change):
    """The host's values, changed."""
    if host is double_loop:
        return lambda problem, budget, rng: change(host(problem, budget, rng))
    return lambda x, y: change(np.asarray(host(x, y)))


def on_data(host, change):
    """The host, on changed data."""
    return lambda x, y: host(*change(x, y))


def widened(factor):
    """`copula`, with intervals so many times as wide, within [0, 1]."""

    def estimator(x, y, confidence=0.95):
        found = estimators.get("copula")(x, y, confidence=confidence)
        low, high = (
            found.values + factor * (end - found.values)
            for end in (found.low - 1e-9, found.high + 1e-9)
        )
        return {"values": found.values, "low": low.clip(0, 1), "high": high.clip(0, 1)}

    return estimator
