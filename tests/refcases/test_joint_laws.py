"""Users' models with hidden inputs, with a joint law of their own, and with a tiny δ."""

import numpy as np
import pytest
from scipy import integrate, special, stats

import refcases
from tests.fixtures.tiers import only

U, N = stats.uniform(), stats.norm()
QUIET = {"cache": False, "progress": False, "jobs": 1, "budget": 2**19}


def assert_holds(reference, truth, ceiling):
    assert np.abs(np.asarray(reference) - np.asarray(truth)).max() <= reference.error <= ceiling


def noisy(**settings):
    inputs = {"a": N, "noise": N, "b": N}
    return refcases.custom(lambda x: x @ [2, 1.5, 1], inputs, hidden=["noise"], **QUIET | settings)


def test_a_hidden_input_is_drawn_anew_for_every_run():
    case = noisy()
    assert (case.inputs, case.hidden, len(case.marginals)) == (("a", "b"), ("noise",), 2)
    x, y = case.runs(4000, rng=0, design="repeated")
    assert x.shape == (4000, 2) and (x[0] == x[3]).all() and len(set(y)) == 4000
    assert np.std(y - x @ [2, 1]) == pytest.approx(1.5, abs=0.08)
    np.testing.assert_array_equal(y, case.runs(4000, rng=0, design="repeated")[1])
    assert (case.model(x) != case.model(x)).all()


@pytest.mark.parametrize("name", ["ishigami", "normal-correlated"])
def test_runs_are_the_sample_and_its_outputs(name):
    case = refcases.get(name)
    x, y = case.runs(16, rng=5, design="lhs")
    np.testing.assert_array_equal(x, case.sample(16, rng=5, design="lhs"))
    np.testing.assert_array_equal(y, case.model(x))


@pytest.mark.long
@pytest.mark.parametrize("rho", only([0, 0.6], [0.6]))
def test_references_leave_out_the_hidden_input(rho):
    cov = np.array([[1, rho, 0], [rho, 1, -rho / 2], [0, -rho / 2, 1]])
    case, whole = (
        noisy(correlation=cov),
        refcases.get("normal-additive", weights=[2, 1.5, 1], cov=cov),
    )
    for measure in ("delta", "s1", "st", "pawn", "cvm"):
        assert_holds(case.reference(measure), np.asarray(whole.reference(measure))[[0, 2]], 0.03)
    np.testing.assert_allclose(case.floor(1), whole.floor(1)[[0, 2]], rtol=0.1)
    x, y = case.runs(2**15, rng=0)
    noise = (y - x @ [2, 1]) / 1.5
    np.testing.assert_allclose(np.cov([x[:, 0], noise, x[:, 1]]), cov, atol=0.04)


def test_known_values_are_those_of_the_shown_inputs():
    assert np.asarray(noisy(delta=[0.3, 0.1]).reference()).tolist() == [0.3, 0.1]
    with pytest.raises(refcases.CaseError, match="each of 2 inputs"):
        noisy(delta=[0.3, 0.2, 0.1])


def test_the_cache_tells_which_input_is_hidden():
    def case(name):
        settings = QUIET | {"cache": True, "budget": 2**16}
        return refcases.custom(lambda x: x @ [3, 1], [N, N], hidden=name, **settings)

    first, second = (np.asarray(case(name).reference())[0] for name in ("X2", 0))
    assert first > 0.5 > 0.2 > second


# Three fractions, uniform on the triangle. Y = X1 − X2 is uniform given any one of them.

FRACTION = stats.beta(1, 2)


def given(u, i, value):
    share = u[:, (i + 1) % 3]
    return np.insert(np.column_stack([share, 1 - share]) * (1 - value)[:, None], i, value, axis=1)


def from_unit(u):
    return given(u, 0, FRACTION.ppf(u[:, 0]))


def difference(x):
    return x[:, 0] - x[:, 1]


def by_integration():
    """Y has the density 1 − |y|, so δ is 1 less the mean overlap."""

    def delta(ends):
        def overlap(x):
            low, high = ends(x)
            y = np.linspace(low, high, 2001)
            return integrate.trapezoid(np.minimum(1 - np.abs(y), 1 / (high - low)), y) * 2 * (1 - x)

        return 1 - integrate.quad(overlap, 0, 1, epsabs=1e-6)[0]

    return [delta(lambda x: (2 * x - 1, x))] * 2 + [delta(lambda x: (x - 1, 1 - x))]


@pytest.mark.long
@pytest.mark.parametrize(
    "law",
    [
        {"inputs": stats.dirichlet([1, 1, 1])},
        {"inputs": [FRACTION] * 3, "from_unit": from_unit, "given": given},
    ],
    ids=["dirichlet", "maps"],
)
def test_fractions_that_sum_to_one(law):
    case = refcases.custom(difference, **law, **QUIET | {"budget": 2**21})
    assert not case.independent
    np.testing.assert_allclose(case.sample(9, rng=0).sum(axis=1), 1)
    np.testing.assert_allclose(case.sample_given(2, 0.3, 9, rng=0)[:, :2].sum(axis=1), 0.7)
    assert_holds(case.reference(), by_integration(), 0.015)
    assert_holds(case.reference("s1"), [0.75, 0.75, 0], 0.01)
    with pytest.raises(refcases.NoReference, match="given all the others"):
        case.reference("st")


@pytest.mark.long
def test_noise_beside_a_mapped_law():
    def pair(u, i, value):
        return np.tile(0.6 * value + 0.8 * special.ndtri(u[:, 1 - i]), (2, 1)).T

    def free(u):
        return np.column_stack([z := special.ndtri(u[:, 0]), pair(u, 0, z)[:, 1]])

    maps = {"from_unit": free, "given": pair, "hidden": "X1"}
    case = refcases.custom(lambda x: x @ [1, 2, -1], [N] * 3, **maps, **QUIET | {"budget": 2**20})
    cov = [[1, 0, 0], [0, 1, 0.6], [0, 0.6, 1]]
    whole = refcases.get("normal-additive", weights=[1, 2, -1], cov=cov)
    assert_holds(case.reference(), np.asarray(whole.reference())[1:], 0.02)


def test_a_multivariate_normal_is_a_gaussian_copula():
    cov = [[4, -1], [-1, 1]]
    case = refcases.custom(difference, stats.multivariate_normal([1, 2], cov), **QUIET)
    x = case.sample(2**12, rng=0, design="sobol")
    np.testing.assert_allclose([*np.cov(x.T), x.mean(axis=0)], [*cov, [1, 2]], atol=0.02)


def rescaled(u, i, value):
    """The usual mistake: free rows with one column replaced."""
    return from_unit(u)


@pytest.mark.parametrize(
    "inputs, settings, message",
    [
        ([N, N], {"hidden": ["nose"]}, "Unknown hidden input 'nose'"),
        ([N, N], {"hidden": [2]}, "Unknown hidden input 2"),
        ([N, N], {"hidden": [0, "X2"]}, "Every input is hidden"),
        (
            [stats.poisson(2), N],
            {"hidden": [1], "correlation": [[1, 0.5], [0.5, 1]]},
            "depend on X1, which is discrete",
        ),
        (stats.dirichlet([1, 1, 1]), {"hidden": [0]}, "A fraction cannot be hidden"),
        (stats.dirichlet([1, 1]), {"correlation": np.eye(2)}, "is a joint law already"),
        (stats.multivariate_t([0, 0]), {}, "no known way to fix one input of multivariate_t"),
        ([N, stats.dirichlet([1, 1])], {}, "X2 must be .* For a joint law"),
        (N, {}, "even for one input"),
        ([FRACTION] * 3, {"from_unit": from_unit}, "takes two functions"),
        ([FRACTION] * 3, {"from_unit": from_unit, "given": rescaled}, "describe different laws"),
        ([U] * 3, {"from_unit": from_unit, "given": given}, "does not give X1 the distribution"),
        ([U] * 3, {"from_unit": lambda u: u[:, :2], "given": given}, "a column for each input"),
        ([U] * 3, {"from_unit": np.copy, "given": np.copy}, r"given failed .* gets \(u, i, value"),
        ([U] * 2, {"from_unit": np.copy, "given": given, "correlation": np.eye(2)}, "not both"),
    ],
)
def test_a_law_that_cannot_serve_says_why(inputs, settings, message):
    with pytest.raises(refcases.CaseError, match=message):
        refcases.custom(difference, inputs, **settings)


@pytest.mark.parametrize(
    "chance, share",
    [
        pytest.param(2e-3, 0.05, marks=pytest.mark.long),
        pytest.param(1e-5, 0.6, marks=pytest.mark.exhaustive),
    ],
)
def test_a_small_delta_gets_a_small_error(chance, share):
    limit, z = stats.norm.isf(chance) * 5**0.5, np.linspace(-9, 9, 9001)
    case = refcases.custom(lambda x: x @ [2, 1] > limit, [N, N], **QUIET | {"budget": None})
    given = special.ndtr([2 * z - limit, (z - limit) / 2])
    truth = integrate.trapezoid(np.abs(given - chance) * stats.norm.pdf(z), z)
    assert_holds(case.reference(), truth, share * truth.max())
