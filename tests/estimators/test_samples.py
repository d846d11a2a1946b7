"""Related rows, nets, grids and few rows. Unless a test says otherwise, y = a + b/2."""

import itertools
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import signal, special, stats

import estimators
import refcases
from estimators.ours.copula import evenness
from estimators.shared.layout.blocks import Blocks

CASE = refcases.get("normal-additive", weights=[1, 0.5, 0], mean=0, cov=[1, 1, 1])
TRUTH = np.asarray(CASE.reference(digits=6))
pytestmark = pytest.mark.filterwarnings("ignore:.*too few:estimators.SampleWarning")


def output(x):
    return x[:, 0] + x[:, 1] / 2


def first_order(points, d, rng):
    a, b = rng.normal(size=(2, points, 1, d))
    from_b = np.vstack([np.zeros(d), np.eye(d), np.ones(d)]).astype(bool)
    return np.where(from_b, b, a).reshape(-1, d)


def crossed(points, policies, rng):
    return np.column_stack(
        [np.tile(rng.normal(size=(points, 3)), (len(policies), 1)), np.repeat(policies, points, 0)]
    )


def morris(count, d, rng):
    rows = []
    for _ in range(count):
        rows.append(rng.integers(4, size=d))
        for j in rng.permutation(d):
            rows.append(np.where(np.arange(d) == j, (rows[-1] + 2) % 4, rows[-1]))
    return np.array(rows, dtype=float)


def walk(n, rho, rng):
    steps = rng.normal(size=(n + 2000, 3)) * np.sqrt(1 - rho**2)
    return signal.lfilter([1], [1, -rho], steps, axis=0)[2000:]


def significant(x, digits):
    return np.char.mod(f"%.{digits}g", x).astype(float)


RELATED = {
    "saltelli": (lambda rng: CASE.sample(4096, rng, "saltelli"), 512),
    "saltelli, 4 digits": (lambda rng: significant(CASE.sample(8192, rng, "saltelli"), 4), 1024),
    "first order": (lambda rng: first_order(500, 5, rng), 500),
    "first order, 4 digits": (lambda rng: significant(first_order(1000, 5, rng), 4), 1000),
    "repeated": (lambda rng: np.repeat(rng.normal(size=(500, 3)), 10, axis=0), 500),
    "repeated, 1 decimal": (lambda rng: np.repeat(rng.normal(size=(500, 5)).round(1), 8, 0), 500),
    "appended": (lambda rng: np.tile(rng.normal(size=(500, 3)), (2, 1)), 500),
    "bootstrap": (lambda rng: rng.normal(size=(1000, 3))[rng.integers(1000, size=1000)], 632),
    "crossed": (lambda rng: crossed(500, np.arange(6.0)[:, None], rng), 500),
}


@pytest.mark.parametrize("kind", RELATED)
@pytest.mark.smoke
def test_blocks_are_found_in_any_order_and_held_out(kind):
    (draw, blocks), rng = RELATED[kind], np.random.default_rng(0)
    x = draw(rng)
    estimate = estimators.delta(x, output(x), confidence=0.95, rng=0)
    assert estimate.blocks == pytest.approx(blocks, rel=0.05 if kind == "bootstrap" else 0.01)
    assert estimate.sample == f"{len(x):,} rows in {estimate.blocks:,} blocks"
    np.testing.assert_allclose(estimate.values[:3], TRUTH, atol=0.08)
    assert estimate.p_values[1] < 0.01 < estimate.p_values[2] * 10
    shuffled = rng.permutation(x)
    again = estimators.delta(np.exp(shuffled), output(shuffled) ** 3)
    np.testing.assert_allclose(again, estimate, atol=1e-12)


def test_blocks_can_be_switched_off():
    x = np.repeat(CASE.sample(300, 0), 5, axis=0)
    estimate = estimators.delta(x, output(x), blocks=False)
    assert estimate.sample == "1,500 rows" and estimate.values[2] > 0.5


def test_repeats_of_one_continuous_input_and_a_switch():
    rng = np.random.default_rng(0)
    x = np.repeat(np.c_[rng.normal(size=500), rng.integers(2, size=500)], 6, axis=0)
    estimate = estimators.delta(x, x[:, 1] + 0.05 * rng.normal(size=3000))
    assert estimate.blocks == 500 and estimate.values[0] < 0.05


def test_pick_freeze_weights_leave_an_input_with_more_values_alone():
    blocks = Blocks(np.repeat([0, 1], 4), pick_freeze=True)
    weights = blocks.weights(np.array([5, 5, 5, 7, 1, 2, 3, 4]))
    np.testing.assert_allclose(weights, [2 / 3] * 3 + [2] + [1] * 4, atol=1e-6)


def test_a_file_appended_to_itself_gives_the_same_answer():
    x = CASE.sample(700, 0)
    for columns in (slice(None), slice(2, 3)):
        twice = estimators.delta(np.tile(x[:, columns], (2, 1)), np.tile(output(x), 2))
        np.testing.assert_array_equal(twice, estimators.delta(x[:, columns], output(x)))


def test_noisy_repeats_of_a_large_sample():
    rng = np.random.default_rng(0)
    x = rng.permutation(np.repeat(rng.normal(size=(150_000, 2)), 2, axis=0))
    estimate = estimators.delta(x, x[:, 0] + 0.5 * rng.normal(size=len(x)))
    assert estimate.blocks == 150_000
    np.testing.assert_allclose(estimate, TRUTH[::2], atol=0.005)


INDEPENDENT = {
    **{
        f"{k} decimals": lambda rng, k=k: rng.normal(size=(5000, 4)).round(k)
        for k in (0, 1, 2, 3, 4)
    },
    "rounded and correlated": lambda rng: (
        rng.normal(size=(5000, 1)) + 0.3 * rng.normal(size=(5000, 4))
    ).round(2),
    "levels": lambda rng: rng.integers(4, size=(2000, 8)).astype(float),
    "many switches": lambda rng: rng.integers(2, size=(500, 40)).astype(float),
    "one-hot": lambda rng: np.c_[rng.normal(size=(900, 2)), np.eye(5)[rng.integers(5, size=900)]],
    "a shared atom": lambda rng: rng.normal(size=(2000, 3)) * (rng.random((2000, 1)) < 0.7),
    "a level and its square": lambda rng: np.c_[
        rng.normal(size=(900, 2)), rng.integers(4, size=(900, 1)) ** [1, 2]
    ],
    "sorted by a hidden output": lambda rng: (x := rng.normal(size=(2000, 3)))[x.sum(1).argsort()],
    "plain halton": lambda rng: stats.qmc.Halton(12, scramble=False).random(1000),
}


@pytest.mark.parametrize("kind", INDEPENDENT)
def test_rounding_and_discrete_inputs_make_no_blocks(kind):
    x = INDEPENDENT[kind](np.random.default_rng(0))
    with warnings.catch_warnings(action="error"):
        assert estimators.delta(x, output(x)).sample == f"{len(x):,} rows"


def test_stated_blocks_reach_what_the_inputs_cannot_show():
    rng = np.random.default_rng(0)
    labels = np.repeat([f"site {k}" for k in range(300)], 8)
    x = np.repeat(rng.normal(size=(300, 3)), 8, axis=0) + 1e-4 * rng.normal(size=(2400, 3))
    order, y = rng.permutation(2400), output(x)
    y[5], labels = np.nan, labels.astype(object)
    labels[5] = None
    arguments = {"x": x[order], "y": y[order], "drop_invalid": True}
    assert estimators.delta(**arguments).values[2] > 0.5
    for function, measure in ((estimators.delta, "delta"), (estimators.ks, "ks")):
        estimate = function(**arguments, blocks=pd.Series(labels[order]))
        assert estimate.sample == "2,399 rows in 300 blocks"
        np.testing.assert_allclose(estimate, CASE.reference(measure, 6), atol=0.09)


@pytest.mark.parametrize(
    "options, message",
    [
        ({"blocks": [1, 2]}, "one label for each of the 200 rows"),
        ({"blocks": True}, "one label for each"),
        ({"blocks": [None] + [1] * 199}, "1 missing labels .* index 0"),
        ({"blocks": np.arange(200) // 2, "method": "partition-kde"}, "does not take blocks"),
    ],
)
def test_bad_blocks(options, message):
    x = CASE.sample(200, 0)
    with pytest.raises(estimators.EstimatorError, match=message):
        estimators.delta(x, output(x), **options)


def test_groups_and_cdf_distances_respect_blocks():
    case = refcases.get("normal-additive", weights=[1, 1, 1, 0, 0], cov=[1] * 5)
    rng, groups = np.random.default_rng(0), [(0, 1), (3, 4)]
    x = np.repeat(case.sample(600, rng), 10, axis=0)
    y = case.model(x) + 1e-3 * rng.normal(size=6000)
    estimate = estimators.delta(x, y, groups=groups, confidence=0.95, rng=0)
    np.testing.assert_allclose(estimate, case.reference("delta", 6, groups=groups), atol=0.07)
    assert estimate.p_values[0] < 0.001 < estimate.p_values[1]
    for measure in ("ks", "kuiper"):
        function = getattr(estimators, measure)
        np.testing.assert_allclose(function(x, y), case.reference(measure, 6), atol=0.08)
        assert function(x, y, blocks=False).values[3:].min() > 0.12


def test_two_sets_of_settings_that_cross():
    rng = np.random.default_rng(0)
    x = crossed(60, rng.normal(size=(40, 2)), rng)
    with pytest.warns(estimators.SampleWarning, match="cross 60 settings .* 40 settings"):
        estimate = estimators.delta(x, x[:, 0] + x[:, 3], confidence=0.95, rng=0)
    assert estimate.values[[1, 2, 4]].max() < 0.15 < estimate.low[[0, 3]].min()


@pytest.mark.parametrize("shuffled", [False, True])
def test_morris_trajectories(shuffled):
    rng = np.random.default_rng(0)
    x = rng.permutation(morris(40, 10, rng)) if shuffled else morris(40, 10, rng)
    with pytest.warns(estimators.SampleWarning, match="Morris trajectories.*Latin hypercube"):
        estimate = estimators.delta(x, x[:, 0] + 0.53 * x[:, 1], confidence=0.95, rng=0)
    assert estimate.values[2:].mean() < 0.04 and estimate.low[:2].min() > 0.3


def test_one_at_a_time_claims_nothing():
    x = np.vstack([np.zeros(5), *(step * np.eye(5) for step in np.linspace(0.1, 3, 30))])
    with pytest.warns(estimators.SampleWarning, match="one input at a time"):
        estimate = estimators.delta(x, output(x), confidence=0.95)
    assert estimate.to_frame().drop_duplicates().to_numpy().tolist() == [[0, 0, 1, 1]]


def test_a_full_factorial_gives_the_grids_own_delta():
    x = np.array(list(itertools.product(special.ndtri(np.arange(0.05, 1, 0.1)), repeat=3)))
    with pytest.warns(estimators.SampleWarning, match="not the continuous model's"):
        np.testing.assert_allclose(estimators.delta(x, output(x)), [0.9, 0.9, 0], atol=1e-6)
        noisy = output(x) + np.random.default_rng(0).normal(size=1000)
        assert estimators.delta(x, noisy).values[2] < 0.05


def test_a_drifting_chain_warns_and_allows_for_it():
    rng = np.random.default_rng(0)
    with pytest.warns(estimators.SampleWarning, match="Markov chain.*run the chain for longer"):
        x = walk(20_000, 0.95, rng)
        estimate = estimators.delta(x, output(x), confidence=0.999, rng=0)
        x = walk(300, 0.999, rng)
        short = estimators.delta(x, output(x), confidence=0.95, rng=0)
    assert ((estimate.low <= TRUTH) & (estimate.high >= TRUTH)).all() and estimate.low[1] > 0
    assert not short.values.any() and (short.high == 1).all() and (short.p_values == 1).all()


def test_a_fast_curve_warns():
    problem = {"num_vars": 3, "names": list("abc"), "bounds": [[0.01, 0.99]] * 3}
    x = special.ndtri(pytest.importorskip("SALib.sample.fast_sampler").sample(problem, 600, seed=1))
    with pytest.warns(estimators.SampleWarning, match="FAST curve"):
        estimate = estimators.delta(x, output(x), confidence=0.95, rng=0)
    assert estimate.low[2] == 0 < estimate.low[0]


@pytest.mark.parametrize("design", ["sobol", "halton"])
@pytest.mark.smoke
def test_nets_leave_no_holes(design):
    """Random points err by 0.007 here, and the count for them read 0.12 low on the atom."""
    for name in ("uniform-sum", "zero-inflated"):
        case = refcases.get(name)
        samples = (case.sample(4096, seed, design) for seed in range(5))
        errors = [estimators.delta(x, case.model(x)).values - case.reference() for x in samples]
        assert np.sqrt(np.mean(np.square(errors))) < 0.007


def test_a_net_does_not_hide_a_fast_oscillation():
    u = stats.qmc.Sobol(2, rng=0).random(1024)
    fast, slow = (np.sin(k * np.pi * u[:, 0]) + special.ndtri(u[:, 1]) for k in (16, 2))
    found = [estimators.delta(u, y).values[0] for y in (fast, slow)]
    assert found[0] == pytest.approx(found[1], abs=0.06)


def test_the_means_of_capped_noise():
    for law, mean in (
        (stats.chi2(1), evenness._CAPPED_MEAN),
        (stats.f(1, evenness.FOLDS - 1), evenness._CAPPED_MEAN_IN_FOLDS),
    ):
        assert law.expect(lambda v: min(v, evenness._CAP)) == pytest.approx(mean, abs=1e-4)


@pytest.mark.parametrize("n", [8, 20, 40])
def test_pure_noise_in_few_rows(n):
    rng = np.random.default_rng(n)
    table = pd.concat(
        estimators.delta(rng.random((n, 10)), rng.random(n), confidence=0.95, rng=0).to_frame()
        for _ in range(8)
    )
    assert table["delta"].mean() <= 0.08 and np.mean(table["low"] == 0) >= 0.9
    assert table["high"].min() > 1 / np.sqrt(n) and not np.signbit(table.to_numpy()).any()
