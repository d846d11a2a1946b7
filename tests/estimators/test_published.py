"""The estimators that follow published methods."""

import numpy as np
import pytest
from scipy import stats

import estimators
import harness
import refcases
from estimators.published import plischke
from harness.judging.rules import PASS, Rmse
from harness.planning.plan import make_plan

ANALYTICAL = ["normal-additive", "lognormal-multiplicative", "uniform-sum", "gamma-ratio"]
# The size, and the RMSE that it must be shown to be under there.
TARGETS = {
    "liu-homma": (2**20, 0.02),
    "single-loop": (2**15, 0.01),
    "plischke": (2**14, 0.02),
    "permuted-columns": (2**17, 0.01),
}


def errors(name, case, size, replicates):
    found = (harness.replay(name, case, size, k).values for k in range(replicates))
    return Rmse(np.array(list(found)) - np.asarray(refcases.get(case).reference()))


@pytest.mark.exhaustive
@pytest.mark.parametrize("case", ANALYTICAL)
@pytest.mark.parametrize("name", TARGETS)
def test_they_converge_on_the_analytical_cases(name, case):
    size, limit = TARGETS[name]
    large = errors(name, case, size, 4)
    assert large.at_most(limit) == PASS and large.value < errors(name, case, 256, 12).value / 3


@pytest.mark.parametrize("name", TARGETS)
@pytest.mark.parametrize("case", ["zero-inflated", "integer-output", "discrete-input"])
def test_atoms_and_discrete_inputs(name, case):
    assert errors(name, case, 16384, 1).value < 0.1


def test_the_filter_uses_the_two_sample_ks_distance():
    rng = np.random.default_rng(0)
    scores, labels = np.sort(rng.integers(20, size=300)) * 1.0, rng.integers(4, size=300)
    expected = [stats.ks_2samp(scores[labels == k], scores).statistic for k in range(4)]
    np.testing.assert_allclose(
        plischke._largest_gaps(scores, labels, np.bincount(labels)), expected
    )


def test_the_filter_and_the_bootstrap_silence_inert_inputs():
    case = refcases.get("inert-inputs")
    x = case.sample(2048, rng=0)
    plain, full = (
        estimators.delta(x, case.model(x), name, rng=0).values[[0, 2]]
        for name in ("partition-kde", "plischke")
    )
    assert full.max() < 0.015 and plain.min() > 0.025


def test_permuted_columns_repeats_every_value_equally_and_needs_independence():
    seen, estimator = [], estimators.get("permuted-columns")
    case = refcases.custom(lambda x: seen.append(x) or x.sum(axis=1), [stats.norm()] * 3)
    estimator(case, 1000, rng=0)
    for column in seen[0].T:
        assert np.unique(column, return_counts=True)[1].tolist() == [62] * 16
    with pytest.raises(estimators.Unsupported, match="independent"):
        estimator(refcases.get("normal-correlated"), 1000)


def test_only_the_full_profile_runs_them():
    quick, full = (set(make_plan(profile=name).estimators) for name in ("quick", "full"))
    assert quick == {"copula", "copula-sobol", "double-loop", "partition-kde"}
    assert full >= {*TARGETS, "emulator", "emulator-data"}
