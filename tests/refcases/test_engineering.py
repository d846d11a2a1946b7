"""The engineering cases, against UQTestFuns and against second routes."""

import numpy as np
import pytest
import uqtestfuns
from scipy import linalg, special

import refcases
from tests.benchmarks.fixed_samples import laws
from tests.fixtures.tiers import only

PEERS = {
    "borehole": uqtestfuns.Borehole,
    "wing-weight": uqtestfuns.WingWeight,
    "flood": uqtestfuns.Flood,
    "otl-circuit": uqtestfuns.OTLCircuit,
}


@pytest.mark.parametrize("name", PEERS)
def test_models_and_laws_are_those_of_uqtestfuns(name):
    case, peer = refcases.get(name), PEERS[name]()
    x, levels = case.sample(500, rng=0), np.linspace(0.001, 0.999, 41)
    np.testing.assert_allclose(case.model(x), peer(x), rtol=1e-12, atol=1e-12)
    for ours, theirs in zip(case.marginals, peer.prob_input.marginals, strict=True):
        np.testing.assert_allclose(ours.ppf(levels), theirs.icdf(levels), rtol=1e-9, atol=1e-12)
        np.testing.assert_allclose(ours.cdf(ours.ppf(levels)), levels, rtol=1e-9)


def test_the_g_function_is_that_of_uqtestfuns():
    case = refcases.get("sobol-g", a=np.arange(8) / 2)
    x = case.sample(500, rng=0)
    np.testing.assert_allclose(case.model(x), uqtestfuns.SobolG(input_dimension=8)(x), rtol=1e-12)


def test_stored_errors():
    for name in refcases.names("engineering"):
        for measure in ("delta", "ks", "kuiper", "s1", "st"):
            assert refcases.get(name).reference(measure).error <= 1e-4


# Two strong inputs of each model, in which it is monotone. The references invert other ones, but
# for the circuit, where they invert the two together.
PIVOTS = {"borehole": (0, 6), "flood": (0, 1), "wing-weight": (7, 2), "otl-circuit": (0, 1)}


def smooth_cdf(case, x, j, y, pieces):
    """P(Y ≤ y) over the rows, with the model piecewise linear in the quantile of input j."""
    levels = np.sin(np.linspace(1e-4, np.pi / 2 - 1e-4, pieces + 1)) ** 2
    x, outputs = x.copy("F"), []
    for value in case.marginals[j].ppf(levels):
        x[:, j] = value
        outputs.append(case.model(x))
    outputs = np.array(outputs)
    density = np.diff(levels)[:, None] / np.diff(outputs, axis=0)
    bends = (np.diff(density, axis=0, prepend=0, append=0) * np.sign(density[0])).ravel()
    cell = np.searchsorted(y, outputs.ravel())
    slope, offset = (
        np.bincount(cell, w, len(y) + 1).cumsum()[:-1] for w in (bends, bends * outputs.ravel())
    )
    return (slope * y - offset) / len(x) / np.ptp(levels)


def by_another_inversion(case, i, j, power):
    """δ, KS and Kuiper on a fixed grid, with a Gauss rule on each half of input i's range."""
    x = case.sample(2**power, rng=i, design="sobol")
    x[:, [i, j]] = np.median(x[:, [i, j]], axis=0)
    x = np.asfortranarray(x[np.argsort(case.model(x))])  # in this order the searches are faster
    scale = np.sort(case.model(case.sample(2**16, rng=0, design="sobol")))
    reach = np.ptp(scale) / 2
    y = np.interp(np.linspace(-1, len(scale), 1500), np.arange(len(scale)), scale)
    y = np.union1d(y, np.linspace(scale[0] - reach, scale[-1] + reach, 800))
    t, weights = special.roots_sh_legendre(20)
    t, weights = np.r_[t, t + 1] / 2, np.tile(weights, 2) / 2
    levels, weights = np.sin(np.pi / 2 * t) ** 2, weights * np.pi / 2 * np.sin(np.pi * t)
    cdfs = []
    for value in case.marginals[i].ppf(levels):
        x[:, i] = value
        cdfs.append(smooth_cdf(case, x, j, y, 64))
    gaps = weights @ cdfs - cdfs
    peak, trough = gaps.max(axis=1), gaps.min(axis=1)
    parts = [np.abs(np.diff(gaps)).sum(axis=1) / 2, np.maximum(peak, -trough), peak - trough]
    return np.array(parts) @ weights


def stored(case):
    return np.array([np.asarray(case.reference(m)) for m in ("delta", "ks", "kuiper")]).T


@pytest.mark.long
@pytest.mark.parametrize("name", only(PIVOTS, ["borehole", "otl-circuit"]))
def test_distances_by_another_inversion(name, remember):
    case, (first, second) = refcases.get(name), PIVOTS[name]
    model = [laws(case)]
    for i, values in enumerate(stored(case)):
        pivot, power = (second, 14) if i == first else (first, 12 + (i > 7))
        found = remember.result(by_another_inversion, case, i, pivot, power, rests_on=model)
        np.testing.assert_allclose(found, values, atol=1e-4, rtol=0)


def gauss_rule(law, count):
    """For any law, by Lanczos' method on a fine rule; in the logarithm for a lognormal."""
    t = (np.arange(200_000) + 0.5) / 200_000
    masses, x = np.sin(np.pi * t), law.ppf(np.sin(np.pi / 2 * t) ** 2)
    logarithmic = law.dist.name == "lognorm"
    x = np.log(x) if logarithmic else x
    z = (x - x.mean()) / x.std()
    basis = linalg.qr(np.vander(z, count, True) * np.sqrt(masses)[:, None], mode="economic")[0]
    nodes, vectors = linalg.eigh(basis.T @ (z[:, None] * basis))
    nodes = x.mean() + x.std() * nodes
    return np.exp(nodes) if logarithmic else nodes, vectors[0] ** 2


@pytest.mark.long
@pytest.mark.parametrize(
    "name, counts",
    [
        ("borehole", (6, 4, 2, 2, 3, 2, 5, 4)),
        ("flood", (9, 9, 4, 4, 2, 2, 2, 3)),
        ("wing-weight", (3, 2, 3, 4, 3, 3, 5, 4, 3, 2)),
        ("otl-circuit", (7, 6, 3, 6, 3, 6)),
    ],
)
def test_variance_indices_by_a_tensor_rule(name, counts):
    case = refcases.get(name)
    nodes, weights = zip(*map(gauss_rule, case.marginals, counts), strict=True)
    y = case.model(np.stack(np.meshgrid(*nodes, indexing="ij"), -1).reshape(-1, len(counts)))
    mass = np.prod(np.meshgrid(*weights, indexing="ij"), axis=0)
    y = y.reshape(counts) - y @ mass.ravel()
    variance, axes = np.sum(mass * y * y), set(range(len(counts)))

    def explained(averaged):
        sums, masses = (part.sum(axis=tuple(averaged)) for part in (mass * y, mass))
        return np.sum(sums * sums / masses) / variance

    for measure, values in (
        ("s1", [explained(axes - {i}) for i in sorted(axes)]),
        ("st", [1 - explained({i}) for i in sorted(axes)]),
    ):
        np.testing.assert_allclose(case.reference(measure), values, atol=3e-5, rtol=0)


def g_function_by_recursion(a, i):
    """The law of the product on a plain grid in y, a factor at a time, with no logarithm or FFT."""
    widths = 1 / np.abs(1 + np.array(a, dtype=float))
    top = np.prod(1 + widths)
    half = np.geomspace(1e-7 * top, top, 12_001)
    y, t = np.r_[-half[::-1], half] if widths.max() > 1 else half, (np.arange(400) + 0.5) / 200 - 1

    def times(cdf, factor):
        inside = np.interp(y / factor, y, cdf)
        return inside if factor > 0 else 1 - inside

    widest, *rest = sorted(np.delete(widths, i), reverse=True)
    cdf = np.clip((y - 1 + widest) / (2 * widest), 0, 1)
    for width in rest:
        cdf = np.mean([times(cdf, factor) for factor in 1 + width * t], axis=0)
    t = (np.arange(2000) + 0.5) / 1000 - 1
    overall = sum(times(cdf, factor) for factor in 1 + widths[i] * t) / len(t)
    found = np.zeros(3)
    for factor in 1 + widths[i] * t[2::5]:
        gaps = overall - times(cdf, factor)
        peak, trough = gaps.max(), gaps.min()
        found += np.abs(np.diff(gaps)).sum() / 2, max(peak, -trough), peak - trough
    return found / len(t[2::5])


@pytest.mark.long
@pytest.mark.parametrize(
    "a",
    [(0, 1, 4.5, 9, 99, 99, 99, 99), pytest.param((-0.5, 0, -3), marks=pytest.mark.exhaustive)],
    ids=str,
)
def test_the_g_function_by_recursion(a, remember):
    case = refcases.get("sobol-g", a=a)
    for i, values in enumerate(stored(case)[:5]):
        found = remember.result(g_function_by_recursion, a, i)
        np.testing.assert_allclose(found, values, atol=1e-4, rtol=0)


@pytest.mark.parametrize("a", [[1], [0, -1], [[0, 1]], "x"])
def test_bad_coefficients(a):
    with pytest.raises(refcases.CaseError, match="a must"):
        refcases.get("sobol-g", a=a)
