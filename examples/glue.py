"""A GLUE analysis with an exact answer: runs from the prior, weighted by their fit to two gauges.

The model is linear and the prior and the errors are normal, so the weighted law is normal too.
"""

import numpy as np

import estimators
import refcases

GAUGES = np.array([[1.0, 1.0, 0.0], [0.0, 0.5, 1.0]])  # what each would read, for each parameter
OBSERVED, ERROR = np.array([0.8, -0.3]), 0.7
FORECAST = np.array([2.0, 0.0, 1.0])  # which does not read the second parameter


def weighted_runs(n: int, seed: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    x = np.random.default_rng(seed).normal(size=(n, 3))
    misfit = np.square((x @ GAUGES.T - OBSERVED) / ERROR).sum(axis=1)
    return x, x @ FORECAST, np.exp(-misfit / 2)


def posterior() -> refcases.Case:
    cov = np.linalg.inv(np.eye(3) + GAUGES.T @ GAUGES / ERROR**2)
    mean = cov @ GAUGES.T @ OBSERVED / ERROR**2
    return refcases.get("normal-additive", weights=FORECAST, mean=mean, cov=cov)


if __name__ == "__main__":
    x, y, likelihood = weighted_runs(20_000, seed=0)
    estimate = estimators.delta(x, y, weights=likelihood, confidence=0.95, rng=0)
    table = (
        estimate.to_frame()
        .drop(columns="p_value")
        .assign(exact=np.asarray(posterior().reference()), unweighted=estimators.delta(x, y).values)
    )
    print(estimate.sample, table.round(3), sep="\n")
