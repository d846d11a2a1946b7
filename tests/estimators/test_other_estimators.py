"""The double loop, the partition estimators, copula-sobol and the peers."""

import numpy as np
import pytest
from scipy import stats

import estimators
import refcases
from estimators.shared.kde import separations
from harness.execution.problem import Problem
from harness.judging.rules import PASS, Rmse


def counting(case):
    calls = []
    return Problem(case, lambda x: calls.append(len(x)) or case.model(x)), calls


@pytest.mark.parametrize("budget, used", [(200, 200), (783, 690), (784, 784), (49_280, 49_280)])
@pytest.mark.parametrize("name", ["normal-additive", "normal-correlated"])
def test_double_loop_takes_the_largest_size_that_fits(name, budget, used):
    problem, calls = counting(refcases.get(name))
    estimators.get("double-loop")(problem, budget, 0)
    assert sum(calls) == used


def test_double_loop_ignores_the_outputs_scale_and_inert_inputs():
    values = [
        estimators.get("double-loop")(refcases.get(name, **{key: [1, 2, 0]}), 5000, 0)
        for name, key in (("normal-additive", "weights"), ("lognormal-multiplicative", "exponents"))
    ]
    np.testing.assert_allclose(values[0], values[1], atol=1e-9)
    assert values[0][2] == pytest.approx(0, abs=1e-12)


def test_double_loop_resamples_under_correlation():
    """Substituting columns would give 0 for an input that the model never reads."""
    case = refcases.get("correlation-only")
    runs = np.array([estimators.get("double-loop")(case, 20_000, seed)[2] for seed in range(24)])
    assert Rmse(runs - np.asarray(case.reference())[2]).at_most(0.025) == PASS


def test_binned_densities_match_scipy():
    rng, grid = np.random.default_rng(0), np.linspace(-9, 9, 4001)
    overall, part = rng.normal(size=128), rng.normal(1, 0.5, 64)

    def density(values):
        factor = (0.75 * len(values)) ** -0.2
        shrunk = values.mean() + (values - values.mean()) / np.hypot(1, factor)
        return stats.gaussian_kde(shrunk, factor)(grid)

    expected = np.trapezoid(np.abs(density(overall) - density(part)), grid)
    assert separations(overall, part, np.zeros(64, int)) == pytest.approx(expected, abs=1e-3)


def test_partition_kde_ignores_the_outputs_scale():
    case = refcases.get("normal-additive")
    x = case.sample(2000, rng=0)
    y = case.model(x)
    np.testing.assert_array_equal(
        estimators.delta(x, y, "partition-kde"), estimators.delta(x, np.exp(y), "partition-kde")
    )


@pytest.mark.parametrize("measure", ["ks", "kuiper"])
@pytest.mark.parametrize("name", [*refcases.names("base"), "zero-inflated", "inert-inputs"])
def test_cdf_distances(name, measure):
    case, n = refcases.get(name), 2**15
    x = case.sample(n, rng=0)
    estimate = getattr(estimators, measure)(x, case.model(x))
    np.testing.assert_allclose(estimate, case.reference(measure), atol=6 * 0.5 / np.sqrt(n))


@pytest.mark.parametrize("budget", [128, 1000, 4096])
@pytest.mark.smoke
def test_copula_sobol_keeps_its_budget(budget):
    problem, calls = counting(refcases.get("gamma-ratio"))
    estimators.get("copula-sobol")(problem, budget, 0)
    assert 0.75 * budget <= sum(calls) <= budget


def test_too_small_a_budget_is_a_skip():
    with pytest.raises(estimators.Unsupported, match="at least 402 evaluations"):
        estimators.get("double-loop")(refcases.get("sparse-100"), 256, 0)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.smoke
def test_salib_adapter_returns_what_salib_does():
    analyze = pytest.importorskip("SALib.analyze.delta").analyze
    case = refcases.get("gamma-ratio")
    x = case.sample(600, rng=0)
    estimate = estimators.delta(x, case.model(x), "salib", 0.95, rng=0)
    seed = int(np.random.default_rng(0).integers(1, 2**31))
    own = analyze(
        {"num_vars": 2, "names": ["a", "b"]}, x, case.model(x), 10, seed=seed, method="delta"
    )
    np.testing.assert_array_equal(estimate, own.get("delta_raw", own.get("delta")))
    assert (estimate.low < estimate.high).all()


def test_jaxgsa_runs_or_says_how_to_install_it():
    case = refcases.get("gamma-ratio")
    x = case.sample(2000, rng=0)
    if estimators.describe("jaxgsa").missing():
        with pytest.raises(estimators.Unsupported, match=r"pip install .*peers"):
            estimators.delta(x, case.model(x), "jaxgsa")
    else:
        np.testing.assert_allclose(
            estimators.delta(x, case.model(x), "jaxgsa"), case.reference(), atol=0.06
        )
