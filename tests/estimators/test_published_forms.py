"""The published forms of our variants, against their formulas; and fairness to the peers."""

import warnings

import numpy as np
import pytest
from scipy import integrate, stats

import estimators
import refcases

X = np.random.default_rng(0).uniform(size=(600, 3))
Y = np.exp(2 * X[:, 0]) + 2 * X[:, 1]
GRID = np.linspace(-4, 15, 4000)


def in_classes(count, distance):
    classes = (np.array_split(np.argsort(column), count) for column in X.T)
    return [sum(distance(Y[rows]) * len(rows) / len(Y) for rows in part) for part in classes]


def plain_kde(y, factor):
    return stats.gaussian_kde(y, lambda kde: factor * kde.silverman_factor())(GRID)


@pytest.mark.parametrize("factor", [1, 0.5])
def test_the_raw_scale_is_the_plain_kernel_estimate(factor):
    def distance(y):
        return integrate.trapezoid(abs(plain_kde(y, factor) - overall), GRID) / 2

    overall, options = plain_kde(Y, factor), {"classes": 6, "scale": "raw", "bandwidth": factor}
    found = estimators.get("partition-kde")(X, Y, **options)
    np.testing.assert_allclose(found, in_classes(6, distance), atol=5e-4)
    unfiltered = estimators.get("plischke")(X, Y, **options, resamples=0, level=1e-12)
    np.testing.assert_allclose(unfiltered, found, atol=1e-12)


def test_plischkes_published_form_follows_its_formula():
    def density(y):
        spread = min(y.std(ddof=1), stats.median_abs_deviation(y) / 0.675)
        reach = 5**0.5 * spread / (0.75 * len(y)) ** 0.2
        return stats.beta(2, 2, -reach, 2 * reach).pdf(grid[:, None] - y).mean(axis=1)

    def distance(y):
        found = integrate.trapezoid(abs(density(y) - density(Y)), grid) / 2
        return found * (found >= 1.358 * (1 / len(Y) + 1 / len(y)) ** 0.5)

    grid = np.linspace(Y.min() - 0.04 * np.ptp(Y), Y.max() + 0.04 * np.ptp(Y), 1000)
    found = estimators.get("plischke")(X, Y, form="published")
    np.testing.assert_allclose(found, in_classes(6, distance), atol=1e-3)  # ⌈600^0.2517⌉
    assert found[0] > 0.4 and found[2] == 0


def test_the_absolute_form_is_the_mean_of_the_ratios_distance_from_one():
    def ratios(x):
        joint = stats.gaussian_kde([x, Y])
        margins = (stats.gaussian_kde(v, joint.factor)(v) for v in (x, Y))
        return np.prod([*margins], axis=0) / joint([x, Y])

    found = estimators.get("single-loop")(X, Y, form="absolute", scale="raw")
    np.testing.assert_allclose(found, [np.mean(abs(ratios(x) - 1)) / 2 for x in X.T], atol=2e-3)


def test_the_double_loop_on_the_raw_scale_converges_where_that_scale_suits():
    def error(name, scale):
        case = refcases.get(name)
        found = estimators.get("double-loop")(case, 200_000, 0, scale=scale)
        return np.abs(found - case.reference()).max()

    assert error("normal-additive", "raw") < 0.03
    skewed = "lognormal-multiplicative"
    assert error(skewed, "normal") < 0.03 < 0.1 < error(skewed, "raw")


@pytest.mark.parametrize(
    "name, setting",
    [
        *(("plischke", {key: 0}) for key in ("classes", "bandwidth", "level", "form")),
        ("plischke", {"form": "published", "resamples": 5}),
        ("partition-kde", {"classes": 2.5}),
        ("single-loop", {"scale": "log"}),
    ],
)
def test_a_bad_setting_is_named(name, setting):
    with pytest.raises(estimators.EstimatorError, match=list(setting)[-1]):
        estimators.get(name)(X, Y, **setting)


def test_salib_answers_on_an_input_with_a_long_tail():
    pytest.importorskip("SALib")
    x = X[:, :2].copy()
    x[x[:, 0].argmin(), 0] = -1e6
    with warnings.catch_warnings(action="error"):
        found, wanted = (estimators.delta(each, Y, "salib", rng=0) for each in (x, X[:, :2]))
    np.testing.assert_allclose(found, wanted, atol=0.06)


def test_a_peer_leaves_the_process_as_it_was():
    pytest.importorskip("SALib")

    def state():
        return warnings.filters[:], warnings.formatwarning, np.random.get_state()[1].tolist()  # noqa: NPY002

    before = state()
    estimators.delta(X, Y, "salib", rng=0)
    assert state() == before


@pytest.mark.parametrize("name", ["jaxgsa", "jaxgsa-pawn", "jaxgsa-transport"])
def test_single_precision_does_not_cost_jaxgsa_the_data(name):
    pytest.importorskip("jaxgsa")
    peer = estimators.get(name)
    np.testing.assert_allclose(peer(X + 1.7e9, Y + 1.7e9), peer(X, Y), atol=1e-3)
