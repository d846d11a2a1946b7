"""The estimators of the other moment-independent measures, and their peers."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

import estimators
import refcases
from harness.judging.rules import PASS, Rmse
from tests.fixtures.black_boxes import FAMILY
from tests.fixtures.tiers import only

pytestmark = pytest.mark.filterwarnings("ignore::estimators.SampleWarning")
each_measure = pytest.mark.parametrize("measure", FAMILY)
CASE = refcases.get("inert-inputs")
X = CASE.sample(2000, rng=0)
Y = CASE.model(X)
PEERS = [(m, name) for m in FAMILY for name in estimators.names(m)[1:]]


def values(x, y, measure, **options):
    return estimators.estimate(x, y, measure, rng=0, **options).values


def rmse(name, measure, n, replicates, design="random"):
    case = refcases.get(name)
    samples = (case.sample(n, rng=seed, design=design) for seed in range(replicates))
    truth = np.asarray(case.reference(measure))
    errors = [values(x, case.model(x), measure) - truth for x in samples]
    return Rmse(np.array(errors) / refcases.describe(measure).scale)


@pytest.mark.long
@each_measure
def test_ties_in_either_variable(measure):
    for name in ("discrete-input", "integer-output"):
        assert rmse(name, measure, 8192, 6).at_most(0.02) == PASS, name


@pytest.mark.long
def test_levels_that_share_no_outputs():
    assert rmse("zero-inflated", "hellinger", 8192, 6).at_most(0.01) == PASS


@each_measure
def test_ties_in_both_are_no_dependence(measure):
    """Half of the rows are 0 in the input, and half in the output. Another input is sharp."""
    rng = np.random.default_rng(1)
    x = rng.normal(size=(4000, 2)).clip(0)
    y = np.where(x[:, 0] > 0, x[:, 0] + 0.05 * rng.normal(size=4000), 0)
    strong, unread = values(x, y, measure)
    assert unread < 0.02 * refcases.describe(measure).null_scale < 0.3 < strong
    if measure == "mutual-information":  # ln 2 for the switch, and a half of the rest
        assert strong == pytest.approx(np.log(2) + (0.726 + np.log(20) - 1.419) / 2, abs=0.1)


@pytest.mark.smoke
@each_measure
def test_copies_of_rows_add_nothing(measure):
    copied = values(np.repeat(X, 8, axis=0), np.repeat(Y, 8), measure)
    scale = refcases.describe(measure).scale
    np.testing.assert_allclose(copied, values(X, Y, measure), atol=0.02 * scale)


@pytest.mark.long
@each_measure
@pytest.mark.parametrize("design", only(["saltelli", "repeated", "chain"], ["saltelli"]))
def test_related_rows(measure, design):
    assert rmse("inert-inputs", measure, 8192, 4, design).at_most(0.05) == PASS


@each_measure
def test_stated_blocks_keep_an_unread_input_at_nothing(measure):
    """Runs of one scenario share a random effect, and their input is jittered to hide that."""
    rng, labels = np.random.default_rng(0), np.repeat(np.arange(600), 10)
    x = rng.normal(size=(600, 1))[labels] + 1e-3 * rng.normal(size=(6000, 1))
    y = rng.normal(size=600)[labels] + 1e-3 * rng.normal(size=6000)
    limit = 0.1 if measure.startswith("pawn") else 0.02
    assert values(x, y, measure, blocks=labels)[0] < limit


@each_measure
def test_row_order_and_the_declared_maps_change_nothing(measure):
    facts, plain = refcases.describe(measure), values(X, Y, measure)
    order = np.argsort(X[:, 1])
    np.testing.assert_allclose(values(X[order], Y[order], measure), plain, atol=1e-9)
    x = 3 * X + 1 if facts.input_maps == "affine" else np.exp(X)
    y = np.exp(Y) if facts.rank_based else 1e200 * (Y - 4)
    np.testing.assert_allclose(values(x, y, measure), plain, atol=1e-4)


@each_measure
def test_categories_constants_and_few_rows(measure):
    x = pd.DataFrame({"soil": np.where(X[:, 1] > np.median(X[:, 1]), "clay", "sand"), "fixed": 1.0})
    soil, fixed = values(x, Y, measure)
    assert soil > 0.1 and fixed == 0
    assert not values(X, np.ones(len(X)), measure).any()
    for rows in (2, 9, 30):
        few = values(X[:rows], Y[:rows], measure)
        assert ((few >= 0) & (few <= min(refcases.describe(measure).high, 5))).all()


def test_hsic_is_the_u_statistic():
    def centred(v):
        kernel = np.exp(-cdist(v[:, None], v[:, None], "sqeuclidean") / (2 * v.var()))
        np.fill_diagonal(kernel, 0)
        sums, n = kernel.sum(axis=0), len(v)
        kernel += sums.sum() / (n - 1) / (n - 2) - (sums + sums[:, None]) / (n - 2)
        return kernel - np.diag(np.diag(kernel))

    a, b = centred(X[:, 1]), centred(Y)
    direct = np.vdot(a, b) / (np.linalg.norm(a) * np.linalg.norm(b))
    assert values(X, Y, "hsic")[1] == pytest.approx(direct, abs=2e-3)


@pytest.mark.long
@pytest.mark.parametrize(("measure", "name"), PEERS)
def test_a_peer_estimates_the_same_measure(measure, name):
    if reason := estimators.describe(name).missing():
        pytest.skip(reason)
    found, truth = values(X, Y, measure, method=name), np.asarray(CASE.reference(measure))
    assert found[1] == pytest.approx(truth[1], abs=0.06)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((Y, "pwan"), "Did you mean 'pawn'"),
        ((Y, "cvm", "hsic"), "hsic does not estimate cvm"),
        ((Y, "st"), "needs the model"),
        ((np.where(Y > 0, "up", "down"), "wasserstein"), "needs an ordered output"),
    ],
)
def test_bad_requests(arguments, message):
    with pytest.raises(estimators.EstimatorError, match=message):
        estimators.estimate(X, *arguments)
