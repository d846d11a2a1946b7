"""The emulators: their parts, when they give way to the count, and what they report."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from sklearn.gaussian_process import GaussianProcessRegressor, kernels

import estimators
import harness
import refcases
from estimators.ours.copula.count import Count
from estimators.ours.emulator import input_law, learners, surrogate
from estimators.ours.emulator.blend import blended
from estimators.ours.emulator.emulated import Emulated

emulator = estimators.get("emulator")


def emulated(x, y, **options):
    return estimators.delta(x, y, "emulator-data", **{"confidence": 0.95, "rng": 0} | options)


@pytest.mark.smoke
@pytest.mark.parametrize("smooth", [False, True])
def test_the_likelihood_is_that_of_scikit_learn_and_has_that_gradient(smooth):
    rng = np.random.default_rng(0)
    x, logs = rng.normal(size=(40, 3)), np.log([0.5, 1.2, 0.1, 0.05])
    y, lengths = np.sin(x[:, 0]) + x[:, 1], np.exp(-logs[:3])
    kernel = kernels.RBF(lengths) if smooth else kernels.Matern(lengths, nu=2.5)
    kernel += kernels.WhiteKernel(0.05)
    variance = y @ np.linalg.solve(kernel(x), y) / 40
    theirs = GaussianProcessRegressor(variance * kernel, optimizer=None).fit(x, y)
    value, gradient = learners.deviance(logs, x, y, smooth)
    constants = np.exp(logs[:3]).sum() - 20 * (1 + np.log(2 * np.pi))
    assert 40 * value == pytest.approx(constants - theirs.log_marginal_likelihood_value_, abs=1e-5)
    numeric = optimize.approx_fprime(logs, lambda v: learners.deviance(v, x, y, smooth)[0], 1e-6)
    np.testing.assert_allclose(gradient, numeric, atol=1e-5)


@pytest.mark.parametrize("learner", [learners.Plane(), learners.Process.first_guess(2)])
def test_residuals_are_those_of_leaving_a_row_out(learner):
    x = np.random.default_rng(0).normal(size=(200, 2))
    y = np.sin(2 * x[:, 0]) + x[:, 1] ** 2
    left_out = y[0] - learner.train(x[1:], y[1:]).predict(x[:1])[0]
    assert learner.train(x, y).residuals()[0] == pytest.approx(left_out, rel=0.02)


@pytest.mark.parametrize(
    "model, found",
    [
        (lambda x: x[:, 0] ** 2 / x[:, 1], "linear, on the output's logarithmic scale"),
        (lambda x: np.sin(x[:, 0]) + 2 * (x[:, 1] > 1.5), "with 1 jump"),
    ],
)
def test_scales_and_jumps_come_from_the_data(model, found):
    rng = np.random.default_rng(0)
    x = rng.uniform(0.5, 3, (100, 2))
    best, _ = surrogate.best_surrogate(x, model(x), [False] * 2, rng)
    assert found in best.description and best.misfit < 0.005


@pytest.mark.long
def test_many_inputs_do_not_flatter_the_fit():
    rng = np.random.default_rng(0)
    fit = emulated(rng.normal(size=(128, 40)), rng.normal(size=128)).fit
    assert fit.q2 < 0.25 and not any(fit.weights)


def test_marginals_are_smooth_but_keep_gaps_and_levels():
    rng, u = np.random.default_rng(0), (np.arange(4000) + 0.5) / 4000
    spacings = np.diff(input_law.smooth_quantiles(rng.random(256))(u))[400:-400]
    assert spacings.max() < 2 * spacings.min()
    apart = input_law.smooth_quantiles(rng.random(256) + 3 * rng.integers(2, size=256))(u)
    assert np.mean((apart > 1.3) & (apart < 2.7)) < 0.08
    assert set(input_law.smooth_quantiles(rng.integers(3, size=256) * 1.0)(u)) == {0, 1, 2}
    assert set(input_law.smooth_quantiles(np.arange(400) % 50.0, True)(u)) == set(range(50))


def test_dependence_is_told_from_chance():
    rng = np.random.default_rng(0)
    found = [input_law.law_of(rng.random((256, 6)), [False] * 6, rng) for _ in range(100)]
    assert sum(law is not None and law.independent for law in found) >= 95
    a, b, c = rng.normal(size=(3, 256))
    assert not input_law.law_of(np.column_stack([a, a + b, c]), [False] * 3, rng).independent
    for x in ([a, a * a + b / 2], [a, b, a + b], [a, (a + b > 0) * 1.0]):
        assert input_law.law_of(np.column_stack(x), [False] * len(x), rng) is None


def test_the_count_overrules_a_surrogate_that_is_far_off_on_either_side():
    def counts(*values):
        return [Count(value, value, 0.005, gain=1000, rows=4096) for value in values]

    sure = Emulated(counts(0.1, 0.4, 0.8), np.zeros(3), np.zeros(3), misfit=0, points=2**16)
    arguments = tuple("abc"), counts(0.4, 0.4, 0.4), None, estimators.Fit(), sure, 0.02
    assert np.asarray(blended(*arguments)) == pytest.approx([0.1, 0.4, 0.8], abs=0.02)
    assert np.asarray(blended(*arguments, may_overrule=True)) == pytest.approx([0.4] * 3, abs=0.01)


def test_where_no_surrogate_fits_the_answer_is_the_count():
    case = refcases.get("zero-inflated")
    estimate = emulator(case, 256, rng=3)
    np.testing.assert_array_equal(estimate, estimators.get("copula-sobol")(case, 256, rng=3))
    assert "atom" in str(estimate.fit) and estimate.low is None
    case = refcases.get("ishigami")
    x = case.sample(512, rng=0, design="saltelli")
    with pytest.warns(estimators.SampleWarning):
        estimate, count = emulated(x, case.model(x)), estimators.delta(x, case.model(x))
    np.testing.assert_array_equal(estimate, count)
    assert "related" in estimate.fit.reason and estimate.sample == count.sample


@pytest.mark.smoke
@pytest.mark.parametrize("budget", [40, 150])
@pytest.mark.long
def test_the_whole_budget_is_spent(budget):
    rows = []
    case = refcases.custom(lambda x: rows.append(len(x)) or x.sum(axis=1), [stats.uniform()] * 2)
    estimate = emulator(case, budget, rng=0, confidence=0.95)
    np.testing.assert_allclose(estimate, 1 / 3, atol=0.006)
    assert (estimate.low < 1 / 3).all() and (estimate.high > 1 / 3).all()
    assert sum(rows) == budget


@pytest.mark.long
def test_categories_constants_and_the_order_of_rows():
    rng = np.random.default_rng(0)
    kind, level = rng.permutation(np.resize(["a", "b", "c"], 240)), rng.random(240)
    x = pd.DataFrame({"kind": kind, "level": level, "fixed": 7.0})
    y = level + pd.Series(kind).map({"a": 2, "b": 0, "c": 2})
    estimate, order = emulated(x, y), rng.permutation(240)
    assert (estimate.low <= [4 / 9, 1, 0]).all() and estimate.values[2] == 0
    assert estimate.values[0] == pytest.approx(4 / 9, abs=0.01) and estimate.values[1] > 0.97
    np.testing.assert_array_equal(emulated(x.iloc[order], y.iloc[order]), estimate)


@pytest.fixture
def table(tmp_path):
    case = refcases.get("inert-inputs")
    x = case.sample(200, rng=0, design="lhs")
    pd.DataFrame(x, columns=case.inputs).assign(y=case.model(x)).to_csv(tmp_path / "runs.csv")
    return np.asarray(case.reference())


@pytest.mark.long
def test_analyze_suggests_the_emulator_and_reports_its_fit(cli, table):
    command = ["analyze", "runs.csv", "--output", "y"]
    assert "--method emulator-data" in cli(*command).err
    done = cli(*command, "--method", "emulator-data", "--plot", "a.png", "--table", "a.csv")
    assert done.code == 0 and "Q² of the ranks: 1.0000" in done.out and "p-value" not in done.out
    content = json.loads(cli(*command, "--method", "emulator-data", "--json").out)
    np.testing.assert_allclose([row["delta"] for row in content["inputs"]], table, atol=0.012)
    assert content["fit"]["inputs"] == "independent"


def test_analyze_with_other_methods(cli, table):
    command = ["analyze", "runs.csv", "--output", "y", "--method"]
    done = cli(*command, "single-loop", "--plot", "a.png")
    assert done.code == 0 and "gives no intervals" in done.out and "nan" not in done.out
    assert harness.analyze("runs.csv", "y", method="plischke").to_dict()["inputs"][0]["low"] is None
    for words, message in (
        (["emulator"], "use emulator-data"),
        (["emulator-dat"], "Did you mean 'emulator-data'"),
        (["plischke", "--block", "X1"], "cannot use --block"),
    ):
        done = cli(*command, *words)
        assert done.code == 2 and message in done.err
