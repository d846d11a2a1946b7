"""What `copula` promises on awkward data. Accuracy over the catalogue is in tests/benchmarks."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import estimators
import refcases

N = 4096
NOISE = 5 * 0.5 / np.sqrt(N)  # five times the largest standard error that a count can have


def sample(name="normal-additive", n=N, **parameters):
    case = refcases.get(name, **parameters)
    x = case.sample(n, rng=0)
    return x, case.model(x), case


@given(st.integers(0, 10**6), st.integers(100, 700), st.sampled_from([0, 1, 2, 12]))
def test_invariant_to_increasing_maps_and_row_order_with_any_ties(seed, n, decimals):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(n, 2)).round(decimals)
    y = np.maximum(x[:, 0] + rng.normal(size=n), 0).round(decimals)
    expected = estimators.delta(x, y, groups=[0, 1, (0, 1)]).values
    assert ((expected >= 0) & (expected <= 1)).all()
    for rows in (rng.permutation(n), np.argsort(y)):
        found = estimators.delta(np.exp(x[rows]), y[rows] ** 3 - 7, groups=[0, 1, (0, 1)])
        np.testing.assert_array_equal(found, expected)


def test_values_that_differ_only_in_their_last_bits_keep_their_order():
    x, y, _ = sample()
    crowded = 1 + (stats.rankdata(x, axis=0) * 2.0**-52)
    np.testing.assert_array_equal(estimators.delta(crowded, y), estimators.delta(x, y))


def test_nearly_symmetric():
    x, y, _ = sample("ishigami")
    swapped = [estimators.delta(y, column).values[0] for column in x.T]
    np.testing.assert_allclose(swapped, estimators.delta(x, y), atol=0.003)


def test_one_huge_output():
    x, y, case = sample()
    y[17] = 1e10
    np.testing.assert_allclose(estimators.delta(x, y), case.reference(), atol=NOISE)


@pytest.mark.parametrize("name", [*refcases.names("awkward"), "dominant-input"])
def test_atoms_and_discrete_variables(name):
    x, y, case = sample(name)
    np.testing.assert_allclose(estimators.delta(x, y), case.reference(), atol=NOISE)


def test_categories_need_no_order_and_names_are_kept():
    x, y, case = sample("discrete-input")
    frame = pd.DataFrame(
        {"soil": np.array(["-", "c", "a", "d", "b"])[x[:, 0].astype(int)], "u": x[:, 1]}
    )
    estimate = estimators.delta(frame, pd.Series(y), confidence=0.9, rng=0)
    np.testing.assert_allclose(estimate, np.asarray(case.reference())[:2], atol=NOISE)
    assert estimate.to_frame().index.tolist() == ["soil", "u"]
    assert estimate.to_frame().columns.tolist() == ["delta", "low", "high", "p_value"]
    np.testing.assert_array_equal(estimators.delta(frame.to_numpy().tolist(), y.tolist()), estimate)


def test_categorical_output():
    x, y, case = sample("integer-output")
    words = pd.Series(y * 7 % 10).map("level {}".format)
    np.testing.assert_allclose(estimators.delta(x, words), case.reference(), atol=NOISE)


def test_constants_give_zero_and_a_copy_nearly_one():
    x, y, _ = sample()
    estimate = estimators.delta(np.column_stack([np.ones(N), y]), y, confidence=0.95)
    assert (estimate.values[0], estimate.high[0], estimate.p_values[0]) == (0, 0, 1)
    assert estimate.values[1] > 0.99 and estimate.high[1] == 1
    assert not estimators.delta(x, np.zeros(N), confidence=0.95).values.any()


def test_a_fast_oscillation_is_found():
    rng = np.random.default_rng(0)
    x = rng.random(N)
    y = np.sin(16 * np.pi * x) + rng.normal(size=N)
    slow = estimators.delta((8 * x) % 1, y).values
    assert estimators.delta(x, y).values == pytest.approx(slow, abs=NOISE)


def test_groups():
    x, y, case = sample(cov=[9, 4, 2, 1])
    groups = [(0, 1), (2, 3), (1, 2, 3), (0,)]
    estimate = estimators.delta(x, y, groups=groups, confidence=0.95, rng=0)
    np.testing.assert_allclose(estimate, case.reference("delta", 6, groups=groups), atol=NOISE)
    assert estimate.names[0] == "X1+X2" and (estimate.p_values < 0.001).all()


def test_a_group_finds_an_interaction_that_its_members_hide():
    x = np.random.default_rng(0).normal(size=(N, 2))
    estimate = estimators.delta(x, (x[:, 0] > 0) ^ (x[:, 1] > 0), groups=[0, (0, 1)])
    np.testing.assert_allclose(estimate, [0, 0.5], atol=NOISE)


@pytest.mark.exhaustive
@pytest.mark.parametrize("n, decimals", [(120, 12), (1000, 12), (300, 0)])
def test_p_values_hold_their_level(n, decimals):
    rng = np.random.default_rng(n)
    p = np.concatenate(
        [
            estimators.delta(
                rng.normal(size=(n, 15)).round(decimals),
                rng.normal(size=n).round(decimals),
                confidence=0.95,
                rng=rng,
            ).p_values
            for _ in range(12)
        ]
    )
    for level in (0.05, 0.5):
        assert stats.binomtest(int((p <= level).sum()), len(p), level).pvalue > 1e-4


def test_p_values_find_weak_and_unusual_effects():
    for name in ("normal-additive", "spread-only", "ishigami"):
        x, y, _ = sample(name, 1024)
        assert (estimators.delta(x, y, confidence=0.95, rng=0).p_values < 0.01).all()


@pytest.mark.filterwarnings("error")
def test_the_rows_that_the_warning_asks_for_are_enough():
    x, y, _ = sample(n=100)
    estimators.delta(x, y)
    with pytest.warns(estimators.SampleWarning, match="use at least 100"):
        estimators.delta(x[:99], y[:99])


def test_eight_rows_warn():
    x, y, _ = sample(n=8)
    with pytest.warns(estimators.SampleWarning, match="8 rows are too few"):
        estimate = estimators.delta(x, y, confidence=0.95)
    assert ((estimate.low >= 0) & (estimate.low <= estimate.values) & (estimate.high <= 1)).all()


def test_invalid_rows_are_named_or_dropped():
    x, y, _ = sample(n=300)
    frame = pd.DataFrame(x, columns=["a", "b", "c"])
    frame.loc[[3, 9], "b"], y[5] = np.nan, np.inf
    with pytest.raises(ValueError, match=r"b has 2 \(the first at index 3\); y has 1"):
        estimators.delta(frame, y)
    kept = np.delete(np.arange(300), [3, 5, 9])
    np.testing.assert_array_equal(
        estimators.delta(frame, y, drop_invalid=True), estimators.delta(x[kept], y[kept])
    )


@pytest.mark.parametrize(
    "change, message",
    [
        ({"y": np.ones(7)}, "200 rows and y has 7"),
        ({"y": np.ones((200, 4))}, "at most 3 outputs"),
        ({"x": [[1, 2], [3]]}, "differ in length"),
        ({"x": [[1.5]] * 199 + [["1,5"]]}, "mixes numbers"),
        ({"method": "copla"}, "Did you mean 'copula'"),
        ({"method": "double-loop"}, "does not estimate δ from given data"),
        ({"method": "partition-kde", "confidence": 0.9}, "does not take confidence"),
        ({"confidence": 95}, "between 0 and 1"),
        ({"groups": [(0, 5)]}, "not an input"),
        ({"groups": [()]}, "every group an input"),
    ],
)
def test_bad_requests(change, message):
    x, y, _ = sample(n=200)
    with pytest.raises(estimators.EstimatorError, match=message):
        estimators.delta(**{"x": x, "y": y} | change)


def test_arguments_and_the_global_generator_are_left_alone():
    x, y, _ = sample(n=500)
    x.flags.writeable = y.flags.writeable = False
    before = np.random.get_state()[1].copy()  # noqa: NPY002
    estimators.delta(x, y, confidence=0.95)
    np.testing.assert_array_equal(np.random.get_state()[1], before)  # noqa: NPY002


def test_where_the_laws_agree_the_gap_is_not_taken_for_bias():
    """Most of this output's density is flat, whatever the two weak inputs are."""
    case = refcases.get("primer-exercise-1")
    values = [estimators.delta(*case.runs(65_536, seed)).values for seed in range(4)]
    assert np.abs(np.mean(values, axis=0) - np.asarray(case.reference())).max() < 0.004


@pytest.mark.exhaustive
def test_near_the_floor_on_generated_models():
    """Over all 200 the median is about 1.15, and that of 40 has a standard error of 0.05."""
    ratios, covered = [], []
    for case in map(refcases.generated, range(10_000, 10_040)):
        truth = np.asarray(case.reference())
        found = [estimators.delta(*case.runs(1024, k)).values for k in range(3)]
        ratios.append(np.mean((found - truth) ** 2) / np.mean(case.floor(1024) ** 2))
        estimate = estimators.delta(*case.runs(1024, 3), confidence=0.95, rng=0)
        covered.append(np.mean(((estimate.low <= truth) & (truth <= estimate.high))[truth > 0]))
    assert np.median(ratios) ** 0.5 < 1.3 and np.mean(covered) > 0.9


def test_runs_with_no_failure_do_not_rule_out_a_rare_one():
    case = refcases.get("rare-failure")
    x = case.sample(256, rng=0)
    with warnings.catch_warnings(action="ignore"):
        estimate = estimators.delta(x, np.zeros(256), confidence=0.95, rng=0)
    assert not estimate.values.any()
    assert ((np.asarray(case.reference()) < estimate.high) & (estimate.high < 0.03)).all()
