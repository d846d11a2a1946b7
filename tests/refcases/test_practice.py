"""The cases tagged `practice`, each against laws that are written here from its formula."""

import numpy as np
import pytest
from scipy import integrate, special, stats
from scipy.interpolate import CubicSpline

import refcases
from tests.fixtures.smoothed import blurred_cdfs, crowded, distances, references

Phi = special.ndtr
Z = np.linspace(-6.5, 6.5, 801)
BY_Z = stats.norm.pdf(Z) / stats.norm.pdf(Z).sum()


def shifted(cdf, y, shifts):
    return CubicSpline(y, cdf)(np.clip(y - shifts[:, None], y[0], y[-1]))


def noisy_simulator():
    y, u = np.linspace(-11, 11, 2201), (np.arange(400) + 0.5) / 400
    even, sines, sizes = np.full(400, 1 / 400), np.sin(2 * np.pi * u), 0.3 + 1.2 * u
    noise, with_x1 = (Phi(y / np.hypot(sizes, other)[:, None]) for other in (0, 0.7))
    yield shifted(even @ shifted(even @ noise, y, sines), y, 0.7 * Z), BY_Z
    yield shifted(even @ with_x1, y, sines), even
    yield np.array([shifted(row, y, sines[::8]).mean(axis=0) for row in with_x1]), even


SHARES = np.array([20, 5, 15, 10, 2, 18, 8, 12, 4, 6]) / 100
OFFSETS = np.array([0.9, -1.8, 0.2, 2.1, -2.6, -0.7, 1.4, -1.2, 3, -0.1])
SLOPES = np.array([1.5, 0.2, -0.8])


def categories():
    y = np.linspace(-16, 16, 6401)
    centred = y - OFFSETS[:, None]
    both = Phi(centred / np.hypot(SLOPES, 0.6)[:, None, None])
    yield both.mean(axis=0), SHARES
    yield SHARES @ both, np.full(3, 1 / 3)
    yield np.mean([shifted(SHARES @ Phi(centred / 0.6), y, b * Z) for b in SLOPES], axis=0), BY_Z
    yield shifted(SHARES @ np.mean([Phi(centred / abs(b)) for b in SLOPES], 0), y, 0.6 * Z), BY_Z


def tail_dependence():
    """From the copula's density, 3·(uv)^−3·(u^−2 + v^−2 − 1)^−2.5, which the case never uses."""
    z = np.linspace(-6.5, 6.5, 1301)
    u, v = Phi(z)[:, None], Phi(z)
    mass = (u * v) ** -3 * (u**-2 + v**-2 - 1) ** -2.5 * np.exp(-(z[:, None] ** 2 + z**2) / 2)
    mass /= mass.sum()
    weights, y = mass.sum(axis=1), np.linspace(-13, 13, 2601)
    for own, other in ((1, -0.5), (-0.5, 1)):
        rest = mass @ Phi((y - other * z[:, None]) / 0.5) / weights[:, None]
        moved = zip(rest, own * z, strict=True)
        yield np.array([shifted(row, y, np.array([by]))[0] for row, by in moved]), weights
    # X1 − X2/2 lies on a lattice of half the step, whose masses are a smooth density's.
    places = (2 * np.arange(len(z))[:, None] - np.arange(len(z)) + len(z) - 1).ravel()
    density = np.bincount(places, mass.ravel())
    cdf = integrate.cumulative_trapezoid(density, initial=0)
    yield shifted(cdf, np.linspace(-9.75, 9.75, len(cdf)), 0.5 * Z), BY_Z


@pytest.mark.long
@pytest.mark.parametrize("laws", [noisy_simulator, categories, tail_dependence])
def test_against_a_fixed_grid(laws, remember):
    found = references(refcases.get(laws.__name__.replace("_", "-")))
    expected = remember.result(lambda: [distances(*law) for law in laws()])
    np.testing.assert_allclose(found[: len(expected)], expected, rtol=0, atol=3e-5)
    assert not found[len(expected) :].any()


def test_variance_indices():
    a, b = SHARES @ OFFSETS**2 - (SHARES @ OFFSETS) ** 2, np.mean(SLOPES**2)
    case, variance = refcases.get("categories"), a + b + 0.36
    first, total = [a, 0, SLOPES.mean() ** 2, 0.36, 0], [a, SLOPES.var(), b, 0.36, 0]
    for measure, parts in (("s1", first), ("st", total)):
        np.testing.assert_allclose(case.reference(measure), np.divide(parts, variance), atol=3e-5)
    case = refcases.get("noisy-simulator")
    x, y = case.runs(2**18, rng=0)
    means = np.column_stack([0.7 * x[:, 0], np.sin(2 * np.pi * x[:, 1]), 0 * x[:, 2:]])
    np.testing.assert_allclose(case.reference("s1"), means.var(axis=0) / y.var(), atol=0.005)


def test_a_rare_failure_has_a_small_error():
    reference = refcases.get("rare-failure").reference()
    assert reference.text(7) == ["0.0018989", "0.0011199", "0.0005798"]
    assert reference.error < 1e-7


def test_a_thousand_inputs_have_the_values_of_their_five():
    values = np.asarray(refcases.get("sparse-1000").reference())
    assert np.flatnonzero(values).tolist() == [0, 249, 499, 749, 999]
    levels, weights = crowded(1000)
    for value, weight in zip(values[values > 0], [5, 4, 3, 2, 1], strict=True):
        means = weight * special.ndtri(levels)[:, None]
        cdfs, _ = blurred_cdfs(means, np.ones(1), np.sqrt(55 - weight**2))
        assert distances(cdfs, weights)[0] == pytest.approx(value, abs=3e-5)


CORRELATION = np.eye(6)
CORRELATION[3:, 3:] = [[1, -0.55, 0.45], [-0.55, 1, 0.45], [0.45, 0.45, 1]]


def beam(z):
    """The deflection, from normal scores along the last axis."""
    spreads = np.sqrt(np.log(1 + np.array([0.08, 0.08, 0.06]) ** 2))
    logs = np.log([556.8, 453.6, 2e11]) - spreads**2 / 2 + spreads * z[..., :3]
    fx, fy, e = np.moveaxis(np.exp(logs), -1, 0)
    w, t, length = np.moveaxis([0.062, 0.0987, 4.29] * (1 + z[..., 3:] / 10), -1, 0)
    return 4 * length**3 / (e * w * t) * np.sqrt((fx / w**2) ** 2 + (fy / t**2) ** 2)


def scores(order, count):
    """A Gauss-Hermite grid of the scores, whose axes are the Cholesky variables of this order."""
    z, w = special.roots_hermitenorm(count)
    grid = np.stack(np.meshgrid(*[z] * 6, indexing="ij"), -1)
    factor = np.linalg.cholesky(CORRELATION[np.ix_(order, order)])
    return (grid @ factor.T)[..., np.argsort(order)], w / w.sum()


def averaged(values, weights, axes):
    for _ in range(axes):
        values = values @ weights
    return values


@pytest.mark.long
def test_the_cantilevers_variance_indices():
    case = refcases.get("cantilever")
    for i in range(6):
        others = [k for k in range(6) if k != i]
        for measure, order, axes in (("s1", [i, *others], 5), ("st", [*others, i], 1)):
            z, w = scores(order, 7)
            y = beam(z) - averaged(beam(z), w, 6)
            share = averaged(averaged(y, w, axes) ** 2, w, 6 - axes) / averaged(y**2, w, 6)
            expected = share if measure == "s1" else 1 - share
            assert np.asarray(case.reference(measure))[i] == pytest.approx(expected, abs=1e-4)


def cantilever_by_another_inversion(i):
    """Y grows as L³, and L is normal given the rest. Where L is the one fixed, E is inverted."""
    pivot = 2 if i == 5 else 5
    order = [i, *(k for k in range(6) if k not in (i, pivot)), pivot]
    factor = np.linalg.cholesky(CORRELATION[np.ix_(order, order)])
    free = special.ndtri(stats.qmc.Sobol(4, rng=i).random(2 ** (14 if i == 5 else 12)) + 2.0**-31)
    logs, outer = np.linspace(-7.2, -0.8, 130), np.linspace(-6, 6, 41)
    cdfs = []
    for score in outer:
        z = (np.insert(free, [0, 4], [score, 0], axis=1) @ factor.T)[:, np.argsort(order)]
        ratio = np.exp(logs) / beam(z)[:, None]
        if pivot == 2:
            reach = np.log(ratio) / np.sqrt(np.log(1 + 0.06**2))
        else:
            reach = (np.cbrt(ratio) - 1) * (10 + z[:, [5]]) / factor[-1, -1]
        cdfs.append(Phi(reach).mean(axis=0))
    fine = CubicSpline(outer, CubicSpline(logs, cdfs, axis=1)(np.linspace(-7.2, -0.8, 2000)))
    return distances(fine(np.clip(Z, -6, 6)), BY_Z)


@pytest.mark.parametrize("i", range(6))
def test_the_cantilever_by_another_inversion(i, remember):
    found = remember.result(cantilever_by_another_inversion, i)
    np.testing.assert_allclose(references(refcases.get("cantilever"))[i], found, rtol=0, atol=2e-4)
