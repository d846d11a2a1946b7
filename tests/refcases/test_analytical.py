"""The four analytical cases, each against a route that shares no code with its derivation."""

import mpmath as mp
import numpy as np
import pytest
from scipy import integrate, optimize, special, stats
from scipy.interpolate import BSpline

import refcases
from refcases.cases import CATALOGUE
from tests.fixtures.tiers import only


def gaussian_delta(r2):
    """P(A) − Q(A), where A is v² < k·u² + c in rotated coordinates: one integral a law."""
    rho = mp.sqrt(r2)

    def mass(var_u, var_v):
        def inside(u):  # |v| is below a hyperbola
            v2 = (1 - rho) * (u * u * var_u / (1 + rho) - mp.log(1 - r2) / rho)
            return 2 * mp.npdf(u) * mp.erf(mp.sqrt(v2 / var_v / 2))

        return mp.quad(inside, [0, 0.5, 2, 6, 18])

    return mass(1 + rho, 1 - rho) - mass(1, 1)


@pytest.mark.parametrize("name", ["normal-additive", "lognormal-multiplicative"])
def test_gaussian_defaults_to_fifty_digits(name, remember):
    reference = refcases.get(name).reference("delta", digits=50)
    assert reference.error <= mp.mpf("1e-50")
    with mp.workdps(56):
        for value, variance in zip(reference.values, (16, 4, 1), strict=True):
            second = remember.result(lambda v: str(gaussian_delta(mp.mpf(v) / 21)), variance)
            assert abs(value - mp.mpf(second)) <= reference.error


PRESETS = [name for name, module in CATALOGUE.items() if module == "gaussian_presets"]


@pytest.mark.parametrize("name", ["normal-additive", "wei-sum", *PRESETS])
def test_gaussian_settings(name):
    case = refcases.get(name)
    d = len(case.inputs)
    # The joint law as the sampler and the model have it: both are linear in the normal scores.
    centre = case.from_unit(np.full((1, d), 0.5))
    rows = case.from_unit(special.ndtr(np.eye(d)))
    x, y = rows - centre, case.model(rows) - case.model(centre)
    r2 = (y @ x) ** 2 / (x**2).sum(axis=0) / (y @ y)
    expected = {r: float(gaussian_delta(mp.mpf(r))) if r else 0 for r in set(r2.round(13))}
    np.testing.assert_allclose(case.reference(), [expected[r] for r in r2.round(13)], atol=1e-10)
    np.testing.assert_allclose(case.reference("s1"), r2, atol=1e-12)


def test_gaussian_ks_by_a_grid():
    z, weights = np.linspace(-7, 7, 2801), stats.norm.pdf(np.linspace(-7, 7, 2801))
    y = np.linspace(-6, 6, 3001)
    for value, r2 in zip(
        np.asarray(refcases.get("normal-additive").reference("ks")),
        np.array([16, 4, 1]) / 21,
        strict=True,
    ):
        gap = special.ndtr(y) - special.ndtr((y - np.sqrt(r2) * z[:, None]) / np.sqrt(1 - r2))
        assert weights @ np.abs(gap).max(axis=1) / weights.sum() == pytest.approx(value, abs=3e-6)


def test_uniform_closed_forms():
    with mp.workdps(60):
        for n, exact in ((2, mp.mpf(1) / 3), (3, (2 + mp.sqrt(2)) / 15)):
            reference = refcases.get("uniform-sum", n=n).reference(digits=30)
            assert abs(reference.values[0] - exact) <= reference.error <= mp.mpf("1e-30")


def uniform_delta_given_y(n):
    """δ is symmetric, so condition on Y instead; de Boor's recursion replaces Mitra's sum."""
    spline = BSpline.basis_element(np.arange(n), extrapolate=False)
    mode, area = (n - 1) / 2, spline.antiderivative()

    def g(t):
        return float(np.nan_to_num(spline(t)))

    def excess(y):
        low, top = max(y - 1, 0), min(y, mode)
        level = area(y) - area(low)  # the density of Y, which is the mean of g over [y − 1, y]
        a = optimize.brentq(lambda t: g(t) - level, low, top, xtol=1e-15)
        b = y if g(y) >= level else optimize.brentq(lambda t: g(t) - level, mode, y, xtol=1e-15)
        return area(b) - area(a) - level * (b - a)

    ends = np.r_[np.arange(max(0, int(n / 2 - 2.5 * np.sqrt(n))), n / 2), mode, n / 2]
    ends = np.unique(ends)
    return 2 * sum(
        integrate.quad(excess, a, b, epsabs=1e-14, epsrel=1e-12, limit=200)[0]
        for a, b in zip(ends, ends[1:], strict=False)
    )


@pytest.mark.parametrize("n", only([4, 11, 100], [4]))
def test_uniform_sum_from_the_other_side(n, remember):
    reference = refcases.get("uniform-sum", n=n).reference(digits=12)
    assert float(reference.values[0]) == pytest.approx(
        remember.result(uniform_delta_given_y, n), abs=1e-12
    )


def uniform_group_by_a_grid(n, k):
    def law(m):
        area = BSpline.basis_element(np.arange(m + 1)).antiderivative()
        return lambda t: area(np.clip(t, 0, m))

    edges, y = np.linspace(0, k, 1000 * k + 1), np.linspace(0, n, 2000 * n + 1)
    s, weights = (edges[1:] + edges[:-1]) / 2, np.diff(law(k)(edges))
    table = law(n - k)(y)
    gap = law(n)(y) - np.array([np.interp(y - shift, y, table) for shift in s])
    return {"delta": weights @ np.abs(np.diff(gap)).sum(1) / 2, "ks": weights @ np.abs(gap).max(1)}


@pytest.mark.parametrize("n, k", [(3, 1), (3, 2), (5, 2), (5, 3)])
@pytest.mark.long
def test_uniform_groups_by_a_grid(n, k, remember):
    case, group = refcases.get("uniform-sum", n=n), [tuple(range(k))]
    for measure, second in remember.result(uniform_group_by_a_grid, n, k).items():
        value = np.asarray(case.reference(measure, 8, groups=group))
        assert value == pytest.approx(second, abs=2e-6)


def gamma_delta_given_y(a, b):
    """Given Y = y, X1 is y times a Gamma(a + b) variable. Its crossings are found by bisection."""
    c = a + b

    def shift(y):
        def log_ratio(u):
            return (
                b * u
                - np.exp(u) * (1 / y - 1)
                - c * np.log(y)
                - special.gammaln(c)
                + special.gammaln(a)
            )

        peak = np.log(b * y / (1 - y))
        ends = np.exp(
            [optimize.brentq(log_ratio, peak, peak + step, xtol=1e-14) for step in (-1e5, 12)]
        )
        return np.diff(special.gammainc(c, ends / y) - special.gammainc(a, ends))[0]

    def integrand(t):
        y = special.expit(t)
        return shift(y) * np.exp(
            a * special.log_expit(t) + b * special.log_expit(-t) - special.betaln(a, b)
        )

    return integrate.quad(integrand, -60, 36, points=[-5, 0, 5], epsabs=1e-13, limit=300)[0]


@pytest.mark.parametrize(
    "alpha, beta", [(3, 3), (2, 5), pytest.param(0.8, 30, marks=pytest.mark.exhaustive)]
)
@pytest.mark.long
def test_gamma_ratio_from_the_other_side(alpha, beta):
    reference = refcases.get("gamma-ratio", alpha=alpha, beta=beta, scale=7).reference(digits=11)
    expected = [gamma_delta_given_y(alpha, beta), gamma_delta_given_y(beta, alpha)]
    np.testing.assert_allclose(reference, expected, atol=1e-10)


@pytest.mark.parametrize(
    "name, parameters, digits, more",
    [
        ("normal-additive", {"weights": [1, -2], "cov": [[2, 0.3], [0.3, 1]]}, 8, 25),
        ("normal-additive", {"weights": [1, 1e-4], "n": 2}, 12, 25),
        ("uniform-sum", {"n": 5}, 6, 14),
        pytest.param(
            "gamma-ratio", {"alpha": 1.5, "beta": 1.5}, 6, 16, marks=pytest.mark.exhaustive
        ),
        ("cauchy-sum", {"weights": [1, -9]}, 10, 30),
        pytest.param("normal-additive", {}, 50, 60, marks=pytest.mark.exhaustive),
        pytest.param("gamma-ratio", {}, 50, 56, marks=pytest.mark.exhaustive),
        pytest.param("uniform-sum", {"n": 6}, 30, 34, marks=pytest.mark.exhaustive),
    ],
)
@pytest.mark.long
def test_stated_error_holds_at_higher_precision(name, parameters, digits, more):
    case = refcases.get(name, **parameters)
    for measure in ("delta", "ks", "kuiper"):
        rough, fine = case.reference(measure, digits), case.reference(measure, more)
        assert fine.error < rough.error <= mp.mpf(10) ** -digits
        with mp.workdps(90):
            assert all(
                abs(a - b) <= rough.error for a, b in zip(rough.values, fine.values, strict=True)
            )


def test_no_effect_is_exactly_zero_and_a_fixed_output_exactly_one():
    assert refcases.get("normal-additive", weights=[0, 3, 0]).reference().values == (0, 1, 0)
    assert refcases.get("uniform-sum", n=1).reference().values == (1,)
    assert refcases.get("ishigami", a=0, b=0).reference().values == (1, 0, 0)
    # 0.1·3 − 0.3 is not zero in binary, but parameters mean the decimals that they print as.
    cancelling = refcases.get("normal-additive", weights=[3, -1], cov=[[0.1, 0.3], [0.3, 1]])
    assert cancelling.reference().values[0] == 0


def test_21_inputs_match_the_published_values():
    values = np.asarray(refcases.get("correlated-21").reference())
    np.testing.assert_allclose(values, np.repeat([0.212, 0.084, 0.102], 7), atol=1e-3)


def test_near_tie_differs_by_a_hundredth():
    first, second, _ = np.asarray(refcases.get("near-tie").reference())
    assert first - second == pytest.approx(0.01, abs=1e-4)
