"""pytest-benchmark timings. Each group's table shows its members as ratios; none is asserted."""

import numpy as np
import pytest

import estimators
import refcases
from tests.benchmarks.studies.speed import iman, scipy_double_loop


@pytest.mark.benchmark(group="double loop, N = 128", max_time=0.5)
@pytest.mark.parametrize("route", ["double-loop", "gaussian_kde"])
def test_double_loop(benchmark, route):
    case = refcases.get("normal-additive")
    function, size = (
        (estimators.get(route), 49_280) if route == "double-loop" else (scipy_double_loop, 128)
    )
    np.testing.assert_allclose(benchmark(function, case, size, 0), case.reference(), atol=0.06)


@pytest.mark.benchmark(group="iman-pra, N = 16,384", max_time=0.5)
@pytest.mark.parametrize(
    "method, confidence",
    [("copula", None), ("copula", 0.95), ("partition-kde", None), ("jaxgsa", None)],
)
def test_given_data(benchmark, method, confidence):
    if reason := estimators.describe(method).missing():
        pytest.skip(reason)
    estimate = benchmark(estimators.delta, *iman(16_384), method, confidence, 0)
    np.testing.assert_allclose(estimate, refcases.get("iman-pra").reference(), atol=0.04)


@pytest.mark.benchmark(group="iman-pra, N = 2^20", max_time=0.5)
@pytest.mark.parametrize("route", ["copula", "argsort"])
def test_a_million_rows(benchmark, route):
    x, y = iman(2**20)
    if route == "argsort":
        order = benchmark(np.argsort, np.vstack([x.T, y]))
        assert order[-1, 0] == y.argmin()
    else:
        np.testing.assert_allclose(
            benchmark(estimators.delta, x, y), refcases.get("iman-pra").reference(), atol=0.003
        )
