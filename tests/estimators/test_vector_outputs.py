"""One value an input for a whole vector of outputs."""

import numpy as np
import pandas as pd
import pytest

import estimators
import refcases
from harness.judging.rules import Rmse
from harness.planning.subjects import builtin_case
from tests.benchmarks.studies.vectors import CASES

both = pytest.mark.parametrize("measure", ["delta", "wasserstein"])
CASE = refcases.get("normal-vector")
X, Y = CASE.runs(600, 0)


@pytest.mark.exhaustive
@pytest.mark.filterwarnings("ignore:The outputs together")
@both
@pytest.mark.parametrize("title", ["3 outputs of 5 inputs", "3 collinear outputs", "rotated-pair"])
def test_accuracy_at_4096_rows(measure, title):
    case = builtin_case(CASES[title])
    truth, samples = np.asarray(case.reference(measure)), (case.runs(4096, k) for k in range(2))
    found = [estimators.estimate(x, y, measure, confidence=0.95) for x, y in samples]
    assert Rmse(np.array(found) - truth).value <= 0.015 and np.mean(found, axis=0)[-1] <= 0.02
    assert np.mean([(each.low <= truth) & (truth <= each.high) for each in found]) >= 0.8


def test_a_long_series_and_a_change_of_shape_alone():
    case = refcases.get("damped-response", steps=300)
    found = estimators.estimate(*case.runs(4096, 0), "wasserstein").values
    np.testing.assert_allclose(found, case.reference("wasserstein"), atol=0.04)
    # A switch between a normal law and ±1 leaves every mean and covariance alone.
    rng = np.random.default_rng(0)
    switch, z = rng.integers(2, size=8192), rng.normal(size=(8192, 2)) * [1, 0.01]
    y = np.column_stack([np.where(switch, np.sign(z[:, 0]), z[:, 0]), z[:, 1]])
    alone, vector = (estimators.estimate(switch, v, "wasserstein").values for v in (y[:, 0], y))
    assert alone > 0.05 and vector == pytest.approx(alone, abs=0.02)


@both
def test_order_units_and_a_constant_output_change_nothing(measure):
    plain, order = estimators.estimate(X, Y, measure).values, np.argsort(X[:, 1])
    changed = estimators.estimate(np.exp(X[order]), 1e150 * (Y[order] + 3), measure)
    np.testing.assert_allclose(changed.values, plain, atol=1e-9)
    padded = estimators.estimate(X, np.column_stack([np.ones(600), Y]), measure)
    np.testing.assert_allclose(padded.values, plain, atol=0.02)
    assert not estimators.estimate(X, np.ones((600, 2)), measure, test=True).values.any()


@both
def test_blocks_weights_categories_and_the_test(measure):
    case = refcases.get("normal-vector", matrix=[[2, 1, 0, 1, 0], [0, 1, 1, -1, 0]], cov=1)
    x, y, weights = case.weighted_runs(2000, 0)
    labels = np.repeat(np.arange(2000), 2)
    table = pd.DataFrame({"a": x[:, 0], "unread": np.where(x[:, 4] > 0, "up", "down")})
    settings = {"weights": weights[labels], "blocks": labels, "test": True, "rng": 0}
    found = estimators.estimate(table.iloc[labels], y[labels], measure, **settings)
    np.testing.assert_allclose(found, np.asarray(case.reference(measure))[[0, 4]], atol=0.06)
    assert found.p_values[0] < 0.01 < 10 * found.p_values[1] and found.blocks == 2000


def test_outputs_that_determine_an_input_get_a_warning():
    y = np.column_stack([np.exp(X[:, 0]) + X[:, 1], X[:, 1]])
    with pytest.warns(estimators.SampleWarning, match="may determine X1, X2"):
        found = estimators.delta(X, y, confidence=0.95, rng=0)
    assert found.high[:2].tolist() == [1, 1] and found.lower_bound[:2].all()


@pytest.mark.filterwarnings("ignore::estimators.SampleWarning")
@both
@pytest.mark.parametrize("rows", [2, 9, 40])
def test_few_rows(measure, rows):
    found = estimators.estimate(X[:rows], Y[:rows], measure, confidence=0.95, test=True)
    assert (np.diff([[0] * 3, found.low, found.values, found.high, [1] * 3], axis=0) >= 0).all()


@pytest.mark.parametrize(
    ("y", "options", "message"),
    [
        (np.hstack([Y, Y**2]), {"measure": "delta"}, "at most 3 outputs, and there are 4"),
        (Y, {"measure": "pawn"}, "has the measure wasserstein"),
        (Y, {"measure": "delta", "method": "plischke"}, "one column, not 2"),
        (pd.DataFrame({"a": Y[:, 0], "b": ["u", "v"] * 300}), {"measure": "delta"}, "b is categ"),
        (np.where(Y > 20, np.nan, Y), {"measure": "wasserstein"}, "Y2 has"),
    ],
)
def test_bad_requests(y, options, message):
    with pytest.raises(estimators.EstimatorError, match=message):
        estimators.estimate(X, y, **options)
