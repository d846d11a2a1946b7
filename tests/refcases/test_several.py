"""Conditional values and those of groups, twins, and the literature's cases."""

import pickle
from itertools import product

import numpy as np
import pytest
from scipy import special, stats

import refcases
from harness.planning.subjects import builtin_case
from refcases.blackbox.derivation import Derivation
from refcases.inputs import GaussianCopula, Mapped
from tests.benchmarks import fixed_samples as fixed
from tests.fixtures.black_boxes import hidden
from tests.fixtures.tiers import only

NORMAL = stats.norm()


def black_box(case, power=22):
    return hidden(case, budget=2**power * len(case.inputs), jobs=1)


QUESTIONS = {
    "given X1": {"given": "X1"},
    "given X2": {"given": "X2"},
    "given X3": {"given": "X3"},
    "pairs": {"groups": [(0, 1), (0, 2), (1, 2)]},
}
EXACT = [
    *("normal-correlated", "lognormal-multiplicative:rho=0.5", "uniform-sum"),
    *("ishigami", "ishigami-pawn", "tail-dependence"),
]


def from_the_model(label, question, budget):
    """δ and KS, each with its error, by the route that `custom` models take."""
    case = builtin_case(label)
    law = case._definition.law
    if not (law.independent or isinstance(law, Mapped)):
        correlation = 0.5 + 0.5 * np.eye(3)  # of both the normal and the lognormal case
        law = GaussianCopula(dict(zip(law.names, law.marginals, strict=True)), correlation)
    box = Derivation(label, case.model, law, range(3), 3 * budget, 1, False, False)
    asked = case._groups(*map(QUESTIONS[question].get, ("groups", "given")))
    found = [box.of_groups(refcases.describe(measure), *asked) for measure in ("delta", "ks")]
    return [[np.asarray(each).tolist(), float(each.error)] for each in found]


QUICK = [("normal-correlated", "pairs"), ("tail-dependence", "given X1"), ("ishigami", "given X1")]


@pytest.mark.long
@pytest.mark.parametrize("asked", only(list(product(EXACT, QUESTIONS)), QUICK), ids=", ".join)
def test_exact_values_against_the_model_alone(asked, remember):
    label, question = asked
    rests_on = [fixed.in_miniature("black box of a pair", from_the_model, label, question, 2**18)]
    found = remember.result(from_the_model, label, question, 2**25, rests_on=rests_on)
    for measure, (values, error) in zip(("delta", "ks"), found, strict=True):
        exact = builtin_case(label).reference(measure, **QUESTIONS[question])
        assert np.abs(np.asarray(exact) - values).max() <= error + exact.error <= 0.04


def test_known_inputs_only_shift_a_uniform_sum():
    assert refcases.get("uniform-sum").reference(given="X1").text(8) == [
        *("0", "0.33333333", "0.33333333")
    ]


@pytest.mark.long
def test_the_cantilevers_modulus_given_its_length_against_a_kernel():
    """ln Y is a rest less ln E, and E is normal and independent: its CDF smooths the rest."""
    case = refcases.get("wei-cantilever")
    modulus, levels = case.marginals[2], (np.arange(24) + 0.5) / 24
    grid, total = np.linspace(-1.2, 1.2, 241), 0.0
    for length in case.marginals[5].ppf(levels[1::3]):
        x = case.sample_given("L", length, 4096, rng=0, design="sobol")
        x[:, 2] = 1
        rest = np.log(case.model(x))
        rest -= rest.mean()
        # Given E, the rest's own law is smoothed by a narrow normal kernel, and so are both laws.
        counts = np.histogram(rest, grid)[0] / len(rest)
        middles = (grid[1:] + grid[:-1]) / 2
        shifts = np.log(modulus.mean() / modulus.ppf((np.arange(100) + 0.5) / 100))
        cdfs = special.ndtr((grid[:, None] - shifts[:, None, None] - middles) / 0.04) @ counts
        total += np.abs(np.diff(cdfs - cdfs.mean(axis=0))).sum(axis=1).mean() / 2 / 8
    found = black_box(case, 24).reference(groups=[("E",)], given="L")
    assert abs(found.values[0] - total) <= found.error + 0.003 <= 0.03


def test_a_value_of_one_says_that_it_holds_by_construction():
    found = refcases.get("ishigami").reference(given=["X1", "X2"])
    assert found.values == (0, 0, 1) and "by construction" in found.method
    assert "by construction" not in refcases.get("ishigami").reference(given="X1").method


def test_an_unknown_given_input():
    with pytest.raises(refcases.CaseError, match="X9"):
        refcases.get("ishigami").reference(given="X9")


def test_a_normal_twin_is_the_case_without_its_correlation():
    twin = refcases.as_independent(refcases.get("normal-additive", rho=0.6))
    assert twin.independent
    assert twin.reference().text(10) == refcases.get("normal-additive").reference().text(10)
    assert refcases.as_independent(twin) is twin


def test_a_twin_keeps_the_model_and_the_marginals_and_survives_pickling():
    case = refcases.get("tail-dependence")
    twin = pickle.loads(pickle.dumps(refcases.as_independent(case)))
    x, y = twin.runs(20_000, rng=0)
    assert np.array_equal(y, case.model(x))
    assert abs(stats.spearmanr(x[:, 0], x[:, 1])[0]) < 0.03
    assert min(stats.kstest(column, NORMAL.cdf).pvalue for column in x.T) > 1e-3


def test_cases_without_a_twin():
    fractions = refcases.custom(lambda x: x[:, 0], stats.dirichlet([2, 3, 4]))
    with pytest.raises(refcases.CaseError, match="bound by an equation"):
        refcases.as_independent(fractions)
    correlation = [[1, 0.999], [0.999, 1]]
    near = refcases.custom(
        lambda x: np.log(1 + x[:, 0] - x[:, 1]), [NORMAL] * 2, correlation=correlation
    )
    with pytest.raises(refcases.CaseError, match="not always finite"):
        refcases.as_independent(near)


@pytest.mark.parametrize(
    "name, expected",
    [("ishigami-pawn", [0.496, 0.112, 0.587]), ("liu-ratio", [0.358, 0.267])],
)
def test_the_literatures_cases_are_the_models_that_it_uses(name, expected):
    assert np.asarray(refcases.get(name).reference()) == pytest.approx(expected, abs=6e-4)


def test_a_dummy_changes_nothing():
    found = refcases.get("ishigami", dummies=1)
    for measure in ("delta", "pawn", "cvm", "s1"):
        expected = [*np.asarray(refcases.get("ishigami").reference(measure)), 0]
        assert np.asarray(found.reference(measure)) == pytest.approx(expected, abs=1e-6)


@pytest.mark.long
@pytest.mark.parametrize("name, slices", [("normal-additive", 4), ("gamma-ratio", 7)])
def test_pawn_with_other_slices_against_a_large_sample(name, slices):
    case = refcases.get(name)
    x, y = case.runs(2**17, rng=0, design="sobol")
    distances = [
        [stats.ks_2samp(y[rows], y).statistic for rows in np.array_split(np.argsort(c), slices)]
        for c in x.T
    ]
    for measure, statistic in (("pawn", np.median), ("pawn-max", np.max)):
        found = np.asarray(case.reference(measure, slices=slices))
        assert found == pytest.approx(statistic(distances, axis=1), abs=0.003)
    assert abs(found - np.asarray(case.reference("pawn-max"))).max() > 0.01


@pytest.mark.parametrize("measure, slices", [("delta", 5), ("pawn", 1), ("pawn", 2.5)])
def test_bad_slices(measure, slices):
    with pytest.raises(refcases.CaseError, match="slices"):
        refcases.get("ishigami").reference(measure, slices=slices)


def test_the_variances_of_equation_6_against_a_large_sample():
    case = refcases.get("exp-sine", mean=[1, 2])
    variance = case.reference("iman-hora").values[0] / case.reference("s1").values[0]
    assert case.runs(2**20, rng=0, design="sobol")[1].var() == pytest.approx(variance, rel=0.02)
