"""PAWN, Cramér-von Mises, Wasserstein, Hellinger, information and HSIC, each by a second route."""

import contextlib

import mpmath as mp
import numpy as np
import pytest
from scipy import integrate, stats
from scipy.interpolate import BSpline

import refcases
from refcases.cases import fresh
from refcases.routes import FromNormalPairs
from tests.benchmarks import fixed_samples as fixed
from tests.fixtures import fixed_grids
from tests.fixtures.black_boxes import FAMILY, hidden, misses
from tests.fixtures.tiers import only
from tests.fixtures.unstored import has_route, unstored

NORMAL = [name for name in refcases.names() if has_route(refcases.get(name), FromNormalPairs)]
OTHERS = [name for name in refcases.names() if name not in [*NORMAL, "uniform-sum"]]
ISHIGAMIS = ("ishigami", "ishigami-pawn")
PEAKED = [*ISHIGAMIS, "cauchy-sum", "exp-sine", "infection", "primer-exercise-3", "sobol-g"]
RATIOS = ("hellinger", "mutual-information")
U = stats.uniform()


def defined(case):
    found = {}
    for measure in FAMILY:
        with contextlib.suppress(refcases.NoReference):
            found[measure] = case.reference(measure)
    return found


def assert_confirmed(case, i, second, tolerance, skip=()):
    references = {m: r for m, r in defined(case).items() if m in second and m not in skip}
    assert references
    for measure, reference in references.items():
        assert abs(np.asarray(reference)[i] - second[measure]) <= tolerance, measure
        assert reference.error <= tolerance, measure


# Closed forms, to 30 digits.


def over_normal(f):
    return mp.quad(lambda x: f(x) * mp.npdf(x), [-mp.inf, -8, -3, 0, 3, 8, mp.inf])


def hsic_series(r2):
    """In frequencies the criterion is a mean of exp(−s² − t²)·(exp(−ρst) − 1)²: expand that."""
    terms = range(2, 260, 2)
    return mp.fsum(
        (2**k - 2) * r2 ** (k // 2) * mp.fac2(k - 1) ** 2 / 3**k / mp.fac(k) for k in terms
    )


def by_quadrature(r2):
    """Given X = x, the standardised output is N(ρx, s²)."""
    rho, s = mp.sqrt(r2), mp.sqrt(1 - r2)
    slope = mp.sqrt((1 + r2) / (1 - r2))  # two outputs that share X both lie below a third
    affinity = over_normal(lambda x: mp.exp(-((rho * x) ** 2) / (4 + 4 * s**2)))
    return {
        "cvm": 6 * over_normal(lambda z: mp.ncdf(slope * z) ** 2) - 2,
        "wasserstein": over_normal(lambda x: (rho * x) ** 2 + (1 - s) ** 2) / 2,
        "hellinger": 1 - mp.sqrt(2 * s / (1 + s**2)) * affinity,
        "mutual-information": over_normal(lambda x: (s**2 + (rho * x) ** 2 - 1) / 2 - mp.log(s)),
        "hsic": hsic_series(r2) / hsic_series(mp.mpf(1)),
    }


def assert_30_digits(reference, i, value):
    assert abs(reference.values[i] - value) < 1e-30 and reference.error < 1e-30


@mp.workdps(36)
def test_a_correlated_normal_sum():
    case = refcases.get("normal-additive", weights=[1, -2], cov=[[2, 0.5], [0.5, 1]])
    for i, r2 in enumerate([mp.mpf(1) / 8, mp.mpf(9) / 16]):
        for measure, value in by_quadrature(r2).items():
            assert_30_digits(case.reference(measure), i, value)


@mp.workdps(36)
def test_the_lognormal_product():
    case, r2 = refcases.get("lognormal-multiplicative", log_cov=[0.25, 0.75]), mp.mpf(1) / 4
    rho, s = mp.sqrt(r2), mp.sqrt(1 - r2)

    def distance(x):
        """The mean of (exp(z) − exp(ρx + sz))² over a normal z."""
        return mp.e**2 - 2 * mp.exp(rho * x + (1 + s) ** 2 / 2) + mp.exp(2 * rho * x + 2 * s**2)

    values = by_quadrature(r2) | {"wasserstein": over_normal(distance) / (2 * mp.e * (mp.e - 1))}
    for measure in ("cvm", "wasserstein", *RATIOS):
        assert_30_digits(case.reference(measure), 0, values[measure])


@mp.workdps(36)
def test_information_as_a_fall_in_entropy():
    def mean(f, shape):
        return mp.quad(
            lambda x: f(x) * x ** (shape - 1) * mp.exp(-x), [0, 5, 20, mp.inf]
        ) / mp.gamma(shape)

    def entropy(density, points):
        return -mp.quad(lambda y: mp.log(density(y)) * density(y) if density(y) else 0, points)

    # Y = X1/(X1 + X2) has the slope X1/(X1 + X2)² in X2.
    overall = entropy(lambda y: y * (1 - y) ** 4 / mp.beta(2, 5), [0, 1])
    other = mean(lambda x: x - 4 * mp.log(x) + mp.loggamma(5), 5)
    left = other + mean(mp.log, 2) - 2 * mean(mp.log, 7)
    gamma = refcases.get("gamma-ratio", alpha=2, beta=5).reference("mutual-information")
    assert_30_digits(gamma, 0, overall - left)
    wide, narrow = (
        entropy(lambda y, s=s: s / mp.pi / (s * s + y * y), [-mp.inf, 0, mp.inf]) for s in (7, 3)
    )
    assert_30_digits(refcases.get("cauchy-sum").reference("mutual-information"), 0, wide - narrow)


# The other analytical values, to 1e-6, from laws that are written here.


@pytest.mark.long
@pytest.mark.parametrize("logs", [False, True], ids=["normal", "lognormal"])
def test_slices_and_kernels_of_a_normal_pair(logs, remember):
    if logs:
        case = refcases.get("lognormal-multiplicative", log_mean=0, log_cov=[0.16, 0.09])
    else:
        case = refcases.get("normal-additive", mean=0, cov=[0.16, 0.09])
    t, back = np.linspace(-4.5, 4.5, 9001), np.log if logs else np.asarray
    laws = (
        lambda y: stats.norm.cdf(back(y), 0, 0.5),
        lambda y, x: stats.norm.cdf(back(y), back(x), 0.3),
        stats.lognorm(0.4) if logs else stats.norm(0, 0.4),
    )
    second = remember.result(lambda: fixed_grids.measures(*laws, np.exp(t) if logs else t, 24))
    assert_confirmed(case, 0, second, 1e-6, skip=RATIOS)


@pytest.mark.long
@pytest.mark.parametrize(
    ("alpha", "beta"), [(3, 3), pytest.param(1.5, 6, marks=pytest.mark.exhaustive)]
)
def test_the_gamma_ratio(alpha, beta, remember):
    t = np.linspace(1e-4, 1 - 1e-4, 8001)
    laws = (
        stats.beta(alpha, beta).cdf,
        lambda y, x: stats.gamma.sf(x * (1 - y) / y, beta),
        stats.gamma(alpha),
    )
    second = remember.result(lambda: fixed_grids.measures(*laws, t**3 / (t**3 + (1 - t) ** 3), 24))
    assert_confirmed(refcases.get("gamma-ratio", alpha=alpha, beta=beta), 0, second, 1e-6)


@pytest.mark.long
@pytest.mark.parametrize("n", [3, 6])
def test_the_uniform_sum(n):
    whole, rest = (BSpline.basis_element(np.arange(k + 1.0)) for k in (n, n - 1))
    f, g = whole.antiderivative(), rest.antiderivative()
    edges = np.linspace(0, n, 6001)
    second = fixed_grids.measures(f, lambda y, x: g(np.clip(y - x, 0, n - 1)), U, edges, 24)
    t, w = np.polynomial.legendre.leggauss(200)
    x, w = np.sin((t + 1) * np.pi / 4) ** 2, w * np.cos(t * np.pi / 2) * np.pi / 4

    def at(y):
        p, q = np.maximum(whole(y + x), 1e-300), max(rest(y), 1e-300)
        return np.array([w @ np.sqrt(p * q), q * w @ np.log(q / p)])

    affinity, information = integrate.quad_vec(at, 0, n - 1, 1e-8, points=range(1, n - 1))[0]
    second |= {"hellinger": 1 - affinity, "mutual-information": information}
    assert_confirmed(refcases.get("uniform-sum", n=n), 0, second, 1e-6)


# The rest of the catalogue, to 1e-4. Other tests confirm the CDFs that this begins from.


@pytest.mark.long
@pytest.mark.parametrize(
    "name",
    only(
        OTHERS,
        set(OTHERS)
        - {"ishigami", "exp-sine", "infection", "spread-only", *refcases.names("engineering")},
    ),
)
def test_the_catalogue_on_fixed_grids(name, remember):
    case, peaked = refcases.get(name), name in PEAKED
    fine = name in (*ISHIGAMIS, "exp-sine", "infection", "borehole", "rare-failure")
    grid, laws = (4000, 120) if fine else (2000, 24), [fixed.laws(case)]
    for i in range(len(case.inputs)):
        second = remember.result(fixed_grids.of_case, case, i, *grid, rests_on=laws)
        assert_confirmed(case, i, second, 1e-4, skip=RATIOS if peaked else ())


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", PEAKED)
def test_peaked_laws_on_their_own_quantiles(name):
    case = refcases.get(name)
    for i in range(len(case.inputs)):
        panels = 10 if name in ISHIGAMIS else 80
        second = fixed_grids.of_case(case, i, 2000, panels, fixed_grids.sharp_measures)
        assert_confirmed(case, i, second, 1e-4)


@pytest.mark.parametrize("name", refcases.names())
def test_every_case_has_every_measure_that_is_defined(name):
    found = defined(refcases.get(name))
    assert set(FAMILY) - set(found) == ({"wasserstein", "hsic"} if name == "cauchy-sum" else set())
    limit = 1e-6 if name in (*NORMAL, "uniform-sum", "gamma-ratio") else 1e-4
    assert max(reference.error for reference in found.values()) <= limit


@pytest.mark.long
@pytest.mark.parametrize(
    "name", only(["bimodal", "zero-inflated", "inert-inputs"], ["zero-inflated"])
)
def test_stored_values_are_those_of_the_code(name):
    stored = refcases.get(name)
    derived = unstored(stored)
    for measure in FAMILY:
        wanted = np.asarray(stored.reference(measure))
        assert np.asarray(derived.reference(measure)) == pytest.approx(wanted, abs=1e-7), measure


@pytest.mark.long
@pytest.mark.parametrize("seed", only(range(8), [1]))
def test_fresh_cases(seed):
    """Their bijections hide the laws, so a large sample has the last word."""
    case = refcases.random_case(seed)
    x = case.sample(2**18, rng=0, design="sobol")
    y, found = case.model(x), defined(case)
    assert set(FAMILY) - set(found) == {"wasserstein", "hsic"}
    for i, column in enumerate(x.T):
        gaps = [
            stats.ks_2samp(y, part, method="asymp")[0]
            for part in np.array_split(y[np.argsort(column)], 10)
        ]
        for measure, value in (("pawn", np.median(gaps)), ("pawn-max", max(gaps))):
            assert np.asarray(found[measure])[i] == pytest.approx(value, abs=0.004)
    assert max(reference.error for reference in found.values()) <= 1e-4
    core = refcases.Case._of(fresh.draw_core(np.random.default_rng(seed)), "core")
    for miss, bound in misses(core, case, ("cvm", *RATIOS)).values():
        assert miss <= bound


@pytest.mark.parametrize(
    ("name", "parameters", "measure", "reason"),
    [
        ("cauchy-sum", {}, "wasserstein", "undefined, since the output has no variance"),
        ("cauchy-sum", {}, "hsic", "undefined, since the output has no variance"),
        ("normal-additive", {"weights": [0, 1, 0]}, "mutual-information", "infinite, since X2"),
        ("uniform-sum", {"n": 1}, "mutual-information", "infinite, since X1"),
    ],
)
def test_what_has_no_value_says_why(name, parameters, measure, reason):
    with pytest.raises(refcases.NoReference, match=reason):
        refcases.get(name, **parameters).reference(measure)


@pytest.mark.long
@pytest.mark.parametrize("name", ["normal-additive", "uniform-sum"])
def test_an_input_that_fixes_the_output(name):
    """The middle slices are ½ and 0.6 from the whole, and the outer ones 0.9."""
    found = defined(refcases.get(name, n=1))
    truth = {"pawn": 0.7, "pawn-max": 0.9, "cvm": 1, "wasserstein": 1, "hellinger": 1, "hsic": 1}
    assert {m: np.asarray(r)[0] for m, r in found.items()} == pytest.approx(truth, abs=1e-6)


# Users' models.


@pytest.mark.long
@pytest.mark.parametrize(
    "name",
    only(
        [name for name in refcases.names() if name not in refcases.names("many-inputs")],
        ["gamma-ratio", "zero-inflated"],
    ),
)
def test_the_stated_error_holds_for_a_black_box(name):
    # A rare event and a polynomial tail need more evaluations to bring their errors as low.
    case, power = refcases.get(name), {"rare-failure": 24, "liu-ratio": 22}.get(name, 18)
    found = misses(case, hidden(case, budget=2**power * len(case.inputs), jobs=1), FAMILY)
    assert {"pawn", "pawn-max", "cvm", *RATIOS} <= set(found)
    for measure, (miss, bound) in found.items():
        usual = 0.15 if name == "rare-failure" else 0.07
        assert miss <= bound <= {"hellinger": 0.25, "mutual-information": 0.6}.get(measure, usual)


@pytest.mark.long
def test_a_few_rare_events_leave_a_large_error():
    case = refcases.get("rare-failure")
    for miss, bound in misses(case, hidden(case, budget=3 * 2**18, jobs=1), ["cvm"]).values():
        assert 0.05 < miss <= bound


@pytest.mark.long
@pytest.mark.parametrize(
    ("model", "laws", "measure", "reason"),
    [
        (lambda x: np.maximum(x[:, 0], x[:, 1]), [U, U], "mutual-information", "infinite"),
        (lambda x: x.sum(axis=1), [U, stats.cauchy()], "wasserstein", "variance"),
        (lambda x: np.arctan(x).sum(axis=1), [U, stats.cauchy()], "hsic", "X2 has no variance"),
    ],
)
def test_a_black_box_with_no_value_says_why(model, laws, measure, reason):
    case = refcases.custom(model, laws, budget=2**19, cache=False, progress=False, jobs=1)
    with pytest.raises(refcases.NoReference, match=reason):
        case.reference(measure)


@pytest.mark.long
@pytest.mark.parametrize("measure", only(["s1", "pawn"], ["s1"]))
def test_the_gamma_ratios_stored_values_are_those_of_the_code(measure):
    stored = refcases.get("gamma-ratio")
    np.testing.assert_allclose(
        unstored(stored).reference(measure, 5), stored.reference(measure), atol=1e-5
    )
