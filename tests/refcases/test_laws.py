"""Samplers, models and stated laws agree with one another."""

import numpy as np
import pytest
from scipy import integrate, stats

import refcases
from tests.benchmarks.fixed_samples import laws
from tests.fixtures.tiers import only

N = 2**14
DKW = np.sqrt(np.log(2 / 1e-7) / (2 * N))  # exceeded with a chance of 1e-7


def largest_gap(sample, cdf):
    points = np.unique(np.quantile(sample, np.linspace(0.01, 0.99, 60), method="lower"))
    return np.abs(
        np.searchsorted(np.sort(sample), points, "right") / len(sample) - cdf(points)
    ).max()


@pytest.mark.parametrize("name", only(refcases.names(), refcases.names("base")))
def test_cdfs_describe_the_model(name):
    case = refcases.get(name)
    x = case.sample(N, rng=1)
    assert largest_gap(case.model(x, rng=3), case.cdf) < DKW
    for i in range(min(len(case.inputs), 7)):
        assert largest_gap(x[:, i], case.marginals[i].cdf) < DKW
        given = case.sample_given(i, x[i, i], N, rng=2)
        assert (given[:, i] == x[i, i]).all()
        assert largest_gap(case.model(given, 4), lambda y, i=i: case.cdf(y, (i, x[i, i]))) < DKW


@pytest.mark.parametrize(
    "name, parameters, value, ends",
    [
        ("normal-additive", {"weights": [-1, 2], "cov": [[2, 0.4], [0.4, 1]]}, 0.3, (-20, 20)),
        ("lognormal-multiplicative", {"log_cov": [0.1, 0.2], "log_mean": 0}, 1.4, (0, 60)),
        ("uniform-sum", {"n": 4}, 0.2, (0, 4)),
        ("gamma-ratio", {"alpha": 2, "beta": 5, "scale": 2}, 3.0, (0, 1)),
        ("gamma-ratio", {}, 9.0, (0, 1)),
        ("bimodal", {}, 0.9, (-12, 16)),
    ],
)
def test_densities_cross_where_stated_and_give_the_separation(name, parameters, value, ends):
    case = refcases.get(name, **parameters)
    for i in (0, 1):
        points = case.crossings(i, value)
        np.testing.assert_allclose(
            case.pdf(points), case.pdf(points, (i, value)), rtol=1e-3, atol=1e-9
        )
        area = integrate.quad(
            lambda y, i=i: abs(case.pdf(y) - case.pdf(y, (i, value))),
            *ends,
            points=points,
            limit=200,
        )[0]
        assert case.separation(i, value) == pytest.approx(area, abs=1e-6)


def test_conditional_sampling_under_correlation():
    cov = np.array([[4, 1.2, -0.6], [1.2, 1, 0.2], [-0.6, 0.2, 2]])
    case = refcases.get("lognormal-multiplicative", log_mean=[0, 1, 2], log_cov=cov)
    logs = np.log(case.sample_given("X2", np.exp(3), N, rng=0))[:, [0, 2]]
    left = np.delete(np.delete(cov - np.outer(cov[1], cov[1]), 1, 0), 1, 1)
    assert (np.abs(logs.mean(axis=0) - [2.4, 2.4]) < 5 * np.sqrt(np.diag(left) / N)).all()
    np.testing.assert_allclose(np.cov(logs.T), left, atol=5 * left.max() * np.sqrt(2 / N))


@pytest.mark.parametrize("design", ["random", "lhs", "sobol"])
def test_designs(design):
    case = refcases.get("uniform-sum")
    x = case.sample(64, rng=3, design=design)
    np.testing.assert_array_equal(x, case.sample(64, rng=np.random.default_rng(3), design=design))
    assert not np.array_equal(x, case.sample(64, rng=4, design=design))
    assert (len(np.unique((64 * x[:, 0]).astype(int))) == 64) == (design != "random")
    assert case.sample(50, design=design).shape == (50, 3)


LIGHT = [
    *(refcases.get(name) for name in refcases.names("primer")),
    *map(
        refcases.get,
        ["uniform-sum", "ishigami", "iman-pra", "exp-sine", "spread-only", "quadratic"],
    ),
    refcases.get("sobol-g"),
    refcases.get("gamma-ratio"),
    refcases.get("normal-additive"),
    refcases.get("lognormal-multiplicative", exponents=[1, -2, 0.5], log_cov=[0.1, 0.02, 0.3]),
]


def sobol_indices_by_scipy(case):
    runs = [
        stats.sobol_indices(func=lambda x: case.model(x.T), n=2**15, dists=case.marginals, rng=seed)
        for seed in range(12)
    ]
    return {"s1": [run.first_order for run in runs], "st": [run.total_order for run in runs]}


@pytest.mark.parametrize("case", LIGHT, ids=lambda case: case.label)
def test_variance_indices_by_scipy(case, remember):
    by_scipy = remember.result(sobol_indices_by_scipy, case, rests_on=[laws(case)])
    for measure, values in by_scipy.items():
        error = np.abs(np.mean(values, axis=0) - np.asarray(case.reference(measure)))
        assert (error < np.minimum(6 * stats.sem(values), 0.02) + 1e-6).all()


@pytest.mark.parametrize(
    "name, forward", [("normal-additive", lambda v: v), ("lognormal-multiplicative", np.exp)]
)
def test_variance_indices_under_correlation(name, forward):
    cov, weights = np.array([[0.2, 0.08], [0.08, 0.1]]), np.array([1, -0.5])
    keys = ("weights", "cov") if name == "normal-additive" else ("exponents", "log_cov")
    case = refcases.get(name, **dict(zip(keys, (weights, cov), strict=True)))
    z, w = np.polynomial.hermite_e.hermegauss(30)
    w, shares = w / w.sum(), []
    for order in ([0, 1], [1, 0]):  # the first Cholesky variable is the one that is learnt
        loadings = weights[order] @ np.linalg.cholesky(cov[np.ix_(order, order)])
        y = forward(loadings[0] * z[:, None] + loadings[1] * z)
        shares.append((w @ (y @ w) ** 2 - (w @ y @ w) ** 2) / (w @ y**2 @ w - (w @ y @ w) ** 2))
    np.testing.assert_allclose(case.reference("s1"), shares, atol=1e-12)
    np.testing.assert_allclose(
        case.reference("s1", groups=[[0], [0, 1]]), [shares[0], 1], atol=1e-12
    )
    np.testing.assert_allclose(case.reference("st"), 1 - np.array(shares[::-1]), atol=1e-12)


def test_gamma_ks_by_a_grid():
    case, y = refcases.get("gamma-ratio", alpha=2, beta=5), np.linspace(0, 1, 2001)
    for i, value in enumerate(np.asarray(case.reference("ks", 6))):
        points = case.marginals[i].ppf((np.arange(600) + 0.5) / 600)
        gaps = [np.abs(case.cdf(y) - case.cdf(y, (i, x))).max() for x in points]
        assert np.mean(gaps) == pytest.approx(value, abs=1e-4)


@pytest.mark.parametrize("seed", only(range(6), [0]))
@pytest.mark.long
def test_fresh_cases_have_the_delta_that_they_claim(seed):
    """A plain histogram of ranks, which assumes nothing about the core or the bijections."""
    case, bins = refcases.random_case(seed), 64
    x = case.sample(2**16, rng=0, design="sobol")
    cells = (
        (stats.rankdata(np.column_stack([x, case.model(x)]), "min", axis=0) - 1) * bins // len(x)
    )
    tables = [
        np.bincount((bins * column + cells[:, -1]).astype(int), minlength=bins**2)
        for column in cells.T[:-1]
    ]
    found = np.abs(np.array(tables) / len(x) - bins**-2.0).sum(axis=1) / 2
    truth = np.asarray(case.reference())
    # Binning loses up to a band of cells, and noise adds up to 0.4·√(cells/N) where δ is small.
    assert (found > truth - 1 / bins).all() and (
        found < np.hypot(truth, 0.4 * bins / 2**8) + 0.005
    ).all()


def test_fresh_cases_are_rebuilt_from_their_seed():
    case = refcases.random_case(np.random.default_rng(5))
    again, other = refcases.random_case(case.seed), refcases.random_case(case.seed + 1)
    assert again.label == case.label != other.label
    np.testing.assert_array_equal(case.model(case.sample(9, 0)), again.model(again.sample(9, 0)))


def test_fresh_case_conditionals_mix_back_to_the_joint_law():
    case = next(c for c in map(refcases.random_case, range(50)) if not c.independent)
    free = case.sample(200, rng=0)
    mixed = np.vstack([case.sample_given(0, value, 1, rng=k) for k, value in enumerate(free[:, 0])])
    assert stats.ks_2samp(case.model(mixed), case.model(case.sample(4000, 1))).pvalue > 1e-4


@pytest.mark.parametrize("i, value", [(0, 0), (0, 1), (1, 2.0)])
def test_the_separation_of_laws_with_an_atom(i, value):
    case, y = refcases.get("zero-inflated"), np.r_[-1, 0, np.geomspace(1e-5, 1e5, 4000)]
    variation = np.abs(np.diff(case.cdf(y) - case.cdf(y, (i, value)))).sum()
    assert case.separation(i, value) == pytest.approx(variation, abs=1e-5)
