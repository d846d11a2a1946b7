"""The estimator under test. Put your own here; this one calls the built-in."""

import numpy as np
from numpy.typing import NDArray

import estimators


def my_delta(x: NDArray[np.float64], y: NDArray[np.float64]) -> NDArray[np.float64]:
    return estimators.delta(x, y).values
