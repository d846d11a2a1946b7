"""The numerically derived references, each against a route that shares no code with it."""

import numpy as np
import pytest
from scipy import signal, special, stats
from scipy.interpolate import CubicSpline

import refcases
from tests.benchmarks import fixed_samples as fixed
from tests.fixtures.smoothed import distances as from_cdfs
from tests.fixtures.smoothed import references
from tests.fixtures.tiers import only

Phi = special.ndtr


def ishigami_on_a_lattice(a, b, cells):
    """Exact cell masses of the independent terms, convolved by FFT. The error is about a step."""
    reach = 1 + abs(b) * np.pi**4 + abs(a)
    edges = np.linspace(-reach, reach, 2 * cells + 2)

    def arcsine(width, centre=0.0):
        return np.diff(np.arcsin(np.clip((edges - centre) / width, -1, 1))) / np.pi

    def amplitude(c):
        return np.diff(np.clip((c - 1) / b, 0, np.pi**4) ** 0.25) / np.pi

    def total(first, second):
        return signal.fftconvolve(first, second, "same").cumsum()

    # |sin X1|·c is a sum in logarithms, so it is convolved on a lattice too.
    logs = np.linspace(-16, 16, 2**22 + 2)
    sines = np.diff(np.arcsin(np.exp(np.minimum(logs, 0)))) * 2 / np.pi
    sizes = np.interp(np.log(np.abs(edges)), logs[1:], total(sines, amplitude(np.exp(logs))))
    first_term = np.diff(np.sign(edges) * (sizes + 1 - sizes.max())) / 2
    square = arcsine(a / 2, a / 2)
    overall = total(first_term, square)
    laws = (
        lambda x: total(amplitude(edges / np.sin(x)), square),
        lambda x: np.interp(edges[1:] - a * np.sin(x) ** 2, edges[1:], first_term.cumsum()),
        lambda x: total(arcsine(1 + b * x**4), square),
    )

    def distances(i, x):
        gap = overall - laws[i](x)
        return np.abs(np.diff(gap)).sum() / 2, np.abs(gap).max(), np.ptp(gap)

    return distances


ISHIGAMI_RANGES = (np.pi / 2, np.pi / 2, np.pi)


def ishigami_means(a):
    distances = ishigami_on_a_lattice(a, 0.1, 2**13)
    return [
        np.mean([distances(i, x) for x in end * unit_nodes(150)[0]], axis=0)
        for i, end in enumerate(ISHIGAMI_RANGES)
    ]


def ishigami_shifts(i, values):
    distances = ishigami_on_a_lattice(7, 0.1, 2**21)
    return [distances(i, x)[0] for x in values]


@pytest.mark.parametrize("a", [7, 5])
def test_ishigami(a, remember):
    case, expected = refcases.get("ishigami", a=a), remember.result(ishigami_means, a)
    assert case.reference().error <= 1e-6
    np.testing.assert_allclose(references(case), expected, atol=3e-4)


@pytest.mark.long
@pytest.mark.parametrize("i", only(range(3), [2]))
def test_ishigami_to_a_millionth(i, remember):
    """So fine a lattice is affordable at few points, so the two integrals are checked apart."""
    case, values = refcases.get("ishigami"), (0.4, 1.1) if i < 2 else (1.5, 2.9)
    for x, shift in zip(values, remember.result(ishigami_shifts, i, values), strict=True):
        assert case.separation(i, x) / 2 == pytest.approx(shift, abs=1e-6)
    nodes, weights = special.roots_sh_legendre(5)
    points = ISHIGAMI_RANGES[i] * (np.arange(120)[:, None] + nodes) / 120
    mean = np.mean([[case.separation(i, x) for x in row] @ weights for row in points])
    assert mean / 2 == pytest.approx(float(case.reference().values[i]), abs=1e-6)


def iman_by_gauss_hermite(case, i, order):
    """A tensor rule in place of Sobol' points, with the case's own model and marginals."""
    sigma, medians = (
        np.log(case.marginals[0].ppf(Phi(1)) / case.marginals[0].median()),
        [m.median() for m in case.marginals],
    )
    block, degree = ([2, 3, 4, 5, 6], 2) if i < 2 else ([0, 1], 1)
    scale = np.isin(np.arange(7), block) / np.sqrt(len(block))
    basis = np.linalg.svd(np.array([scale, np.eye(7)[i]]))[2][2:]
    t, w = special.roots_hermitenorm(order)
    index = np.indices([order] * 5).reshape(5, -1).T
    scores, weights = t[index] @ basis, (w / w.sum())[index].prod(axis=1)
    spread, coarse = sigma * degree / np.sqrt(len(block)), np.linspace(-6.5, 6.5, 53)
    grid = np.log(case.model([medians]))[0] + sigma * np.linspace(-12, 14, 2601)
    kernel = Phi((grid[:, None] - grid) / np.sqrt(spread**2 - (grid[1] - grid[0]) ** 2 / 6))
    rows = []
    for z in coarse:
        logs = np.log(case.model(medians * np.exp(sigma * (scores + z * np.eye(7)[i]))))
        place = np.interp(logs, grid, np.arange(len(grid))).clip(0, len(grid) - 1.001)
        cell, part = place.astype(int), place % 1
        rows.append(
            np.bincount(
                np.r_[cell, cell + 1], np.r_[weights * (1 - part), weights * part], len(grid)
            )
        )
    z, masses = normal_nodes(2601)
    return from_cdfs(CubicSpline(coarse, rows @ kernel.T)(z), masses)


@pytest.mark.parametrize(
    "error_factor, order", [(2, 7), pytest.param(6, 11, marks=pytest.mark.exhaustive)]
)
@pytest.mark.long
def test_iman(error_factor, order, remember):
    case = refcases.get("iman-pra", error_factor=error_factor)
    model = [fixed.laws(case)]
    expected = [
        remember.result(iman_by_gauss_hermite, case, i, order, rests_on=model) for i in range(7)
    ]
    assert case.reference().error <= 1e-5
    np.testing.assert_allclose(references(case), expected, atol=1e-5)
    assert np.argmax(case.reference()) == 1


def normal_nodes(count=1301):
    z = np.linspace(-6.5, 6.5, count)
    return z, stats.norm.pdf(z) / stats.norm.pdf(z).sum()


def unit_nodes(count=1000):
    return (np.arange(count) + 0.5) / count, np.full(count, 1 / count)


def crowded_nodes(count=1000):
    edges = special.expit(np.linspace(-14, 14, count + 1))
    return (edges[1:] + edges[:-1]) / 2, np.diff(edges) / np.ptp(edges)


def smooth(cdf, low, high):
    grid = np.linspace(low, high, 3001)
    spline = CubicSpline(grid, cdf(grid))
    return lambda y: spline(np.clip(y, low, high))


def bimodal():
    y, (z, w) = np.linspace(-9, 14, 4601), normal_nodes()
    yield Phi((y - np.array([[5], [0]])) / np.hypot(1, 0.5)), np.array([0.3, 0.7])
    for own, other in ((1, 0.5), (0.5, 1)):
        t = (y - own * z[:, None]) / other
        yield 0.7 * Phi(t) + 0.3 * Phi(t - 5 / other), w


def spread_only():
    y, (z, w) = np.sinh(np.linspace(-6, 6, 3001)), normal_nodes()
    yield Phi(y / np.exp(z[:, None] / 2) / np.sqrt(2)), w
    t, masses = special.roots_hermitenorm(60)
    cdfs = sum(
        m * Phi(y / np.exp(s / 2) - z[:, None])
        for s, m in zip(t, masses / masses.sum(), strict=True)
    )
    yield from [(cdfs, w)] * 2


def quadratic():
    y, (z, w) = np.linspace(-8, 45, 8001), normal_nodes()
    yield Phi((y - z[:, None] ** 2) / np.hypot(1, 0.5)), w
    for own, other in ((1, 0.5), (0.5, 1)):
        base = smooth(lambda t, s=other: w @ Phi((t - z[:, None] ** 2) / s), -8, 50)
        yield base(y - own * z[:, None]), w


def exp_sine():
    t, (z, w) = np.arange(-16000, 7001) / 1000, normal_nodes(1301)
    sines = np.sort(np.abs(np.sin(stats.norm(1).ppf(unit_nodes(4_000_000)[0]))))
    base = np.searchsorted(sines, np.exp(t)) / len(sines)
    # Coarse nodes would leave ripples in the mixture, so the overall CDF is a fine convolution.
    kernel = stats.norm.pdf(np.arange(-7000, 7001) / 1000) / 1000
    overall = signal.fftconvolve(np.pad(base, 7000, "edge"), kernel, "valid")
    kept = (t > -4) | (np.arange(len(t)) % 50 == 0)  # in the far tail a fine grid sees only noise
    yield np.array([np.interp(t[kept] - shift, t, base) for shift in z]), w, overall[kept]
    edges = np.linspace(-14, 0, 2801)
    masses = np.diff(np.searchsorted(sines, np.exp(edges))) / len(sines)
    edges[1:] = edges[1:] - 0.0025
    logs = np.add.reduceat(
        np.log(sines), np.searchsorted(sines, np.exp(edges[1:] - 0.0025))[masses > 0]
    )
    yield Phi(t[::5] - (logs / len(sines) / masses[masses > 0])[:, None]), masses[masses > 0]


def discrete_input():
    y, shapes, (u, w) = special.expit(np.linspace(-11, 11, 2201)), (2, 5, 7, 9), crowded_nodes(700)
    odds = y / (1 - y)
    yield np.array([stats.beta.cdf(y, a, 3) for a in shapes]), np.full(4, 0.25)
    yield sum(stats.gamma(3).sf(stats.gamma(a).ppf(u)[:, None] / odds) for a in shapes) / 4, w
    yield sum(stats.gamma(a).cdf(stats.gamma(3).ppf(u)[:, None] * odds) for a in shapes) / 4, w


def zero_inflated():
    t, (z, w) = np.linspace(-8, 8, 3201), normal_nodes()
    yield np.array([np.ones_like(t), Phi(t / np.sqrt(1.25))]), np.array([0.4, 0.6])
    for own, other in ((1, 0.5), (0.5, 1)):
        yield 0.4 + 0.6 * Phi((t - own * z[:, None]) / other), w


def classified(thresholds):
    z, w = normal_nodes(13001)
    for own in (2, 1, 0.5):
        yield Phi((np.asarray(thresholds) - own * z[:, None]) / np.sqrt(5.25 - own**2)), w


def cauchy_sum():
    y, (u, w) = 7 * np.tan(np.pi * (unit_nodes(4000)[0] - 0.5)), unit_nodes(2000)
    for own in (4, 2, 1):
        yield stats.cauchy.cdf(y, own * stats.cauchy.ppf(u)[:, None], 7 - own), w


def exercise_1():
    y, (u, w) = np.linspace(0, 13, 6501), unit_nodes()
    for own, short, long in ((1, 3, 9), (3, 1, 9), (9, 1, 3)):
        rest = stats.trapezoid(short / (short + long), long / (short + long), scale=short + long)
        yield rest.cdf(y - own * u[:, None]), w


def exercise_3():
    y = 1e-3 * np.sinh(np.linspace(-13, 13, 5201))
    edges = 0.05 * np.sinh(np.linspace(-6.8, 6.8, 2001))
    x = (edges[1:] + edges[:-1])[:, None] / 2
    for own, other in (((1, 3), (2, 2)), ((2, 2), (1, 3))):
        yield Phi((y - other[0] * x) / (other[1] * np.abs(x))), np.diff(stats.norm(*own).cdf(edges))


def infection(a, b):
    y = np.unique(np.r_[np.linspace(-2, 4, 601), np.geomspace(4, 1000, 6000)])
    (u, w), contact = crowded_nodes(500), stats.beta(a, b)
    z = np.r_[0, np.geomspace(1e-18, 1, 3000, endpoint=False), np.geomspace(1, 1000, 8000)]

    def less_uniforms(cdf, count, points):
        """Integrate the CDF of a positive variable `count` times by trapezoids, then difference."""
        grid, area = np.r_[z, np.linspace(1000.01, 1003, 300)], np.r_[cdf, np.ones(300)]
        area = area - 1  # the survival function keeps the integrals small
        for _ in range(count):
            area = np.r_[0, np.cumsum((area[1:] + area[:-1]) / 2 * np.diff(grid))]
        spline = CubicSpline(grid[grid >= 1e-4], area[grid >= 1e-4])

        def at(t):
            return np.where(t > 1e-4, spline(t), -(np.minimum(t, 0) ** count) / count)

        weights = (-1, 1) if count == 1 else (1, -2, 1)
        return 1 + sum(c * at(points + k) for k, c in enumerate(weights))

    base = contact.cdf(z / 1000)
    given_gamma = np.array([np.interp(z / g, z, base) for g in u])
    yield np.array([less_uniforms(cdf, 2, y) for cdf in given_gamma]), w
    ks = np.maximum(contact.ppf(u), 1e-30)
    yield np.array([less_uniforms(np.minimum(z / (1000 * k), 1), 2, y) for k in ks]), w
    r, masses = unit_nodes(200)
    yield from [(less_uniforms(w @ given_gamma, 1, y + r[:, None]), masses)] * 2


@pytest.mark.parametrize(
    "name, parameters, laws, tolerance",
    [
        ("bimodal", {}, bimodal, 1e-5),
        ("spread-only", {}, spread_only, 1e-5),
        ("quadratic", {}, quadratic, 1e-5),
        ("exp-sine", {}, exp_sine, 2e-5),
        ("discrete-input", {}, discrete_input, 3e-5),
        ("zero-inflated", {}, zero_inflated, 1e-5),
        ("failure-indicator", {}, lambda: classified([2.5]), 1e-7),
        ("integer-output", {}, lambda: classified(range(-4, 5)), 1e-7),
        ("rare-failure", {}, lambda: classified([stats.norm.isf(0.001) * 5.25**0.5]), 1e-7),
        ("cauchy-sum", {}, cauchy_sum, 2e-4),
        ("primer-exercise-1", {}, exercise_1, 1e-5),
        ("primer-exercise-3", {}, exercise_3, 2e-5),
        ("infection", {}, lambda: infection(2, 7), 3e-4),
        ("infection", {"setting": 2}, lambda: infection(0.5, 10), 3e-4),
        ("infection", {"setting": 3}, lambda: infection(0.2, 15), 3e-4),
    ],
)
@pytest.mark.long
def test_against_a_fixed_grid(name, parameters, laws, tolerance, remember):
    """The tolerance is the grid's own error."""
    expected = remember.result(lambda: [from_cdfs(*law) for law in laws()])
    np.testing.assert_allclose(
        references(refcases.get(name, **parameters)), expected, atol=tolerance
    )


@pytest.mark.long
def test_ishigami_with_a_term_missing_or_changing_sign():
    case = refcases.get("ishigami", a=2, b=0)
    y, (u, w) = np.linspace(-1, 3, 16001), unit_nodes(500)

    def arcsine(t):
        return 0.5 + np.arcsin(np.clip(t, -1, 1)) / np.pi

    # Two arcsine variables of equal width, so X1 and X2 matter equally.
    expected = from_cdfs(arcsine(y - 1 - np.cos(np.pi * u)[:, None]), w)[0]
    np.testing.assert_allclose(case.reference(digits=4), [expected, expected, 0], atol=1e-3)
    for parameters in ({"a": 0}, {"a": -2, "b": -0.05}):
        case = refcases.get("ishigami", **parameters)
        for i in range(3):
            outputs = case.model(case.sample_given(i, 2.5, 2**14, rng=i, design="sobol"))
            assert stats.kstest(outputs, lambda t: case.cdf(t, (i, 2.5))).statistic < 0.004  # noqa: B023
        assert stats.kstest(case.model(case.sample(2**14, 0, "sobol")), case.cdf).statistic < 0.004
