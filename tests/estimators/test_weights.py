"""Rows that carry weights."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import estimators
import refcases
from tests.benchmarks.studies.uncertainty import MEASURES
from tests.benchmarks.studies.vectors import GLUE, WEIGHTS, p_values, weighted

each_measure = pytest.mark.parametrize("measure", MEASURES)
CASE = refcases.get("normal-additive")
X, Y, W = CASE.weighted_runs(600, 0)


def table(x, y, measure, weights, **options):
    return estimators.estimate(
        x, y, measure, confidence=0.95, weights=weights, **options
    ).to_frame()


@each_measure
def test_weights_give_the_measure_of_the_weighted_law(measure):
    (x, y, weights), truth = CASE.weighted_runs(16_384, 0), np.asarray(CASE.reference(measure))
    tolerance = 0.03 * refcases.describe(measure).scale
    np.testing.assert_allclose(table(x, y, measure, weights)[measure], truth, atol=tolerance)
    assert np.abs(table(x, y, measure, None)[measure] - truth).max() > tolerance


@each_measure
def test_equal_weights_scale_order_and_zeros(measure):
    assert table(X, Y, measure, np.full(600, 0.1)).equals(table(X, Y, measure, None))
    half = np.arange(600) % 2
    assert table(X, Y, measure, half).equals(table(X[1::2], Y[1::2], measure, None))
    order, plain = np.argsort(W), table(X, Y, measure, W)
    for scale in (1e-300, 3, 1e300):
        np.testing.assert_allclose(
            table(X[order], Y[order], measure, scale * W[order]), plain, atol=1e-9
        )


@pytest.mark.exhaustive
def test_error_and_coverage_beside_the_effective_number():
    labels = [
        "glue",
        "normal-additive",
        "iman-pra",
        *(f"generated:seed={20_000 + k}" for k in range(9)),
    ]
    rows = pd.DataFrame([row for label in labels for row in weighted(label, ["delta"], 6, [1500])])
    assert len(rows) == 12 and stats.gmean(rows["ratio"]) <= 1.25 and rows["coverage"].mean() >= 0.9


@pytest.mark.exhaustive
@pytest.mark.filterwarnings("ignore::estimators.SampleWarning")
@pytest.mark.parametrize("kind", WEIGHTS)
def test_p_values_hold_their_level(kind):
    found = np.array([row["p"] for row in p_values(kind, 300, 25)])
    assert np.sum(found <= 0.05) <= stats.binom.ppf(0.999, len(found), 0.05)


def test_glue_makes_an_unread_parameter_matter():
    x, y, likelihood = GLUE["weighted_runs"](20_000, 0)
    truth = np.asarray(GLUE["posterior"]().reference())
    assert truth[1] > 0.2 > 0.01 > estimators.delta(x, y).values[1]
    np.testing.assert_allclose(estimators.delta(x, y, weights=likelihood), truth, atol=0.025)


def test_blocks_groups_and_dropped_rows():
    x, y, weights = CASE.weighted_runs(3000, 0)
    rows = np.repeat(np.arange(3000), 2)
    y, weights = y[rows], weights[rows]
    y[0] = weights[0] = np.nan
    groups = [(0,), (1, 2)]
    found = estimators.delta(x[rows], y, weights=weights, groups=groups, drop_invalid=True)
    assert found.sample.startswith("5,999 weighted rows in 3,000 blocks (effective number ")
    np.testing.assert_allclose(found, CASE.reference(groups=groups), atol=0.05)


def test_a_few_heavy_rows_get_a_warning_and_wide_intervals():
    weights = np.where(np.arange(600) < 5, 1e4, 1)
    with pytest.warns(estimators.SampleWarning, match="5 of the 600 rows hold 90%"):
        found = estimators.delta(X, Y, weights=weights, confidence=0.95, rng=0)
    assert (
        found.effective_rows == pytest.approx(5.1, abs=0.1) and (found.high - found.low > 0.5).all()
    )


@pytest.mark.filterwarnings("ignore::estimators.SampleWarning")
@each_measure
def test_one_row_with_all_the_weight_claims_nothing(measure):
    found = table(X, Y, measure, np.where(np.arange(600) == 7, 1, 1e-30), test=True)
    assert not found[measure].any() and (found["high"] >= 1).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weights": np.log(W)}, "are negative .* not a logarithm"),
        ({"weights": pd.Series([None, *W[1:]], dtype="Float64")}, "1 of the weights are missing"),
        ({"weights": 0 * W}, "All the weights are zero"),
        ({"weights": W[1:]}, "each of the 600 rows"),
        ({"weights": ["heavy"] * 600}, "real numbers"),
        ({"weights": W, "method": "emulator-data"}, "does not take weights"),
    ],
)
def test_bad_weights(options, message):
    with pytest.raises(estimators.EstimatorError, match=message):
        estimators.delta(X, Y, **options)
