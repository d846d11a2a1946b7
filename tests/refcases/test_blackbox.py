"""References derived from a model's evaluations alone: the stated error holds."""

import numpy as np
import pytest
from scipy import integrate, special, stats

import refcases
from tests.fixtures.black_boxes import hidden, misses
from tests.fixtures.tiers import AFFORDABLE, only

MANY = refcases.names("many-inputs")
EVERY_RUN = ["ishigami", "normal-correlated", "cauchy-sum", "zero-inflated", "integer-output"]
U, N = stats.uniform(), stats.norm()


def derived(model, laws, power=18, **settings):
    defaults = {"budget": 2**power * len(laws), "cache": False, "progress": False, "jobs": 1}
    return refcases.custom(model, laws, **defaults | settings)


def assert_holds(reference, truth, ceiling):
    assert np.abs(np.asarray(reference) - truth).max() <= reference.error <= ceiling


@pytest.mark.long
@pytest.mark.parametrize("name", only([n for n in refcases.names() if n not in MANY], EVERY_RUN))
def test_the_catalogue_as_black_boxes(name, request):
    if name == "categories":
        reason = "so small a budget misses a faint comb: see the limits in docs/references.md"
        request.applymarker(pytest.mark.xfail(reason=reason, strict=True))
    case = refcases.get(name)
    found = misses(case, hidden(case, budget=2**18 * len(case.inputs), jobs=1))
    assert {"delta", "ks", "kuiper"} <= set(found)
    for measure, (miss, bound) in found.items():
        assert miss <= bound <= (0.3 if measure in ("s1", "st") else 0.06)


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", AFFORDABLE)
def test_the_catalogue_at_the_default_budget(name):
    case = refcases.get(name)
    found = misses(case, hidden(case))
    assert all(miss <= bound for miss, bound in found.values())
    assert found["delta"][1] <= 1e-3


SPIKE = 2 * 0.004 * 0.996
HIDING = {  # a model, its inputs, the true δ and the most that the stated error may be
    "spike": (lambda x: x[:, 1] + 10 * (abs(x[:, 0] - 0.37) < 0.002), [U, U], [SPIKE, 1], 0.003),
    "tail": (lambda x: x[:, 1] + 10 * (x[:, 0] > 0.996), [U, U], [SPIKE, 1], 0.003),
    "square wave": (
        lambda x: x[:, 1] + 2 * (np.sin(64 * np.pi * x[:, 0]) > 0),
        [U, U],
        [0.5, 1],
        0.1,
    ),
    "wrapped": (lambda x: x.sum(axis=1) % 1, [U, U, U], 0, 0.03),
    "float32": (lambda x: x.sum(axis=1).astype("float32"), [U, U], 1 / 3, 0.003),
    "dice": (lambda x: x.sum(axis=1), [stats.randint(0, 6)] * 2, 70 / 216, 0.001),
    "lattice": (lambda x: x.sum(axis=1), [stats.randint(0, 10**5), U], [1 - 1e-5, 1], 0.51),
    "comb": (lambda x: x @ [1, 0.5, 0.5], [stats.randint(0, 40), U, U], [0.975, 1 / 3, 1 / 3], 0.4),
    "fine comb": (
        lambda x: x @ [1, 0.5, 0.5],
        [stats.randint(0, 999), U, U],
        [0.999, 1 / 3, 1 / 3],
        0.51,
    ),
}


@pytest.mark.long
@pytest.mark.parametrize("name", only(HIDING, ["spike", "square wave", "dice", "comb"]))
def test_models_that_hide_from_a_grid(name):
    model, laws, truth, ceiling = HIDING[name]
    assert_holds(derived(model, laws, 22).reference(), truth, ceiling)


@pytest.mark.long
def test_a_maximum_whose_atom_moves_with_each_input():
    """Given Xᵢ = x, the output is x or has the density of the others' maximum, above x."""
    laws = [U, stats.expon(0, 0.4), stats.beta(2, 3)]
    edges = np.linspace(0, 8, 400_001)
    cdfs = np.array([law.cdf(edges) for law in laws])
    overall, truth = cdfs.prod(axis=0), []
    for i, cdf in enumerate(cdfs):
        others = np.delete(cdfs, i, axis=0).prod(axis=0)
        excess = np.maximum(np.diff(overall - others), 0)
        separation = overall[1:] + excess.sum() - np.cumsum(excess)
        truth.append(separation @ np.diff(cdf))
    case = refcases.custom(lambda x: x.max(axis=1), laws, cache=False, progress=False, jobs=1)
    assert_holds(case.reference(), truth, 0.001)


@pytest.mark.smoke
def test_the_error_falls_and_the_budget_is_kept():
    errors, rows = [], []

    def model(x):
        rows.append(len(x))
        return x.sum(axis=1)

    for power in (16, 20):
        rows.clear()
        reference = derived(model, [U, U], power).reference()
        assert_holds(reference, 1 / 3, 0.1)
        assert 0.4 * 2 ** (power + 1) < sum(rows) <= 2 ** (power + 1) and max(rows) <= 2**15
        errors.append(reference.error)
    assert errors[1] < errors[0] / 4


def test_an_unread_input_is_exactly_zero_and_a_decisive_one_exactly_one():
    case = derived(lambda x: np.tanh(x[:, 1]), [stats.poisson(3), N, stats.cauchy()], 16)
    assert np.asarray(case.reference()).tolist() == [0, 1, 0]
    assert np.asarray(case.reference("st"))[[0, 2]].tolist() == [0, 0]
    assert case.floor(100)[[0, 2]].tolist() == [0, 0]


def test_a_law_with_a_gap_is_never_drawn_in_it():
    gapped = stats.rv_histogram(([1, 0, 1], [-2, -1, 1, 2]), density=False)()
    case = derived(lambda x: np.sqrt(x[:, 0] ** 2 - 1) * 0 + (x[:, 0] > 0), [gapped], 16)
    assert_holds(case.reference(), 0.5, 0.03)


def test_a_correlated_switch():
    """Y is X2, and X1 says whether a score that is correlated with X2 is positive."""
    rho = 0.6
    slope = rho / np.sqrt(1 - rho**2)
    delta = integrate.quad(lambda y: abs(special.ndtr(slope * y) - 0.5) * N.pdf(y), -9, 9)[0]
    laws = [stats.bernoulli(0.5), N]
    case = derived(lambda x: x[:, 1], laws, 19, correlation=[[1, rho], [rho, 1]])
    assert_holds(case.reference(), [delta, 1], 0.01)
    assert_holds(case.reference("s1"), [2 * rho**2 / np.pi, 1], 0.005)
    with pytest.raises(refcases.NoReference, match="discrete input is correlated"):
        case.reference("st")
    assert not case.independent
    given = case.sample_given(0, 1, 2**14, rng=0, design="sobol")
    assert given[:, 1].mean() == pytest.approx(rho * np.sqrt(2 / np.pi), abs=0.003)
    switched = case.sample_given(1, 1.0, 2**14, rng=0, design="sobol")[:, 0]
    assert switched.mean() == pytest.approx(special.ndtr(slope), abs=0.003)


@pytest.mark.parametrize("law", [stats.cauchy(), stats.t(2), stats.lognorm(4)])
def test_no_variance_indices_without_a_variance(law):
    with pytest.raises(refcases.NoReference, match="variance is infinite, or rests on too few"):
        derived(lambda x: x.sum(axis=1), [law, law]).reference("s1")


def test_a_constant_output():
    case = derived(lambda x: 0 * x[:, 0] + 0.1, [U], 16)
    assert np.asarray(case.reference()).tolist() == [0]
    with pytest.raises(refcases.NoReference, match="constant"):
        case.reference("s1")


@pytest.mark.parametrize(
    "model, message",
    [
        (lambda x: x[:, 0] + np.random.default_rng().normal(size=len(x)) / 100, "is random"),
        (lambda x: x[:, 0] + np.random.default_rng(0).normal(size=len(x)), "is random"),
        (lambda x: x[:, 0] - x[:, 0].mean(), "mixes its rows"),
        (lambda x: np.log(x[:, 0] + 3.5), r"returned NaN at X1 = -\d"),
        (lambda x: 1 / (x[:, 0] < 1), "returned an infinite value at X1"),
        (lambda x: x[:, 5], "failed with IndexError"),
        (lambda x: x, "one value a row"),
    ],
)
def test_bad_models(model, message):
    with pytest.raises(refcases.NoReference, match=message):
        derived(model, [N, N]).reference()


@pytest.mark.parametrize(
    "settings, message",
    [
        ({"budget": 1000}, "need at least 131,072"),
        ({"budget": "many"}, "finite number"),
        ({"jobs": 0}, "from 1 to"),
        ({"correlation": [[1, 0.5]]}, r"shape \(2, 2\)"),
        ({"correlation": [[4, 1], [1, 1]]}, "not a covariance"),
        ({"correlation": [[1, 1], [1, 1]]}, "not positive definite"),
        ({"corelation": [[1, 0], [0, 1]]}, "Did you mean 'correlation'"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(refcases.CaseError, match=message):
        refcases.custom(np.sum, [N, N], **settings)


def test_a_model_may_overwrite_its_rows_or_need_them_contiguous():
    def model(x):
        flat = np.frombuffer(x.tobytes("A")).reshape(x.shape)  # as compiled code would read it
        y = flat[:, 0] + 0 * flat[:, 1]
        x[:] = np.nan
        return y

    assert np.asarray(derived(model, [U, U], 16).reference()).tolist() == [1, 0]
