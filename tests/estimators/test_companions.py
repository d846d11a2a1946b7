"""The companion measures, against exact references, SciPy and SALib."""

import inspect

import numpy as np
import pytest
from scipy import stats

import estimators
import refcases
from estimators import companions
from harness.execution.problem import Problem

MILD = {"exponents": [1, -2, 0.5], "log_cov": [[0.1, 0.02, 0], [0.02, 0.02, 0], [0, 0, 0.3]]}
LINEAR = ["pearson", "pcc", "src", "r2", "helton", "andsten-vaurio", "iman-hora"]


def estimate(name, case, measure, size, seed):
    function = estimators.get(name)
    accepted = inspect.signature(function).parameters
    options = {"measure": measure} if "measure" in accepted else {}
    if "problem" in accepted:
        return function(case, size, seed, **options)
    x = case.sample(size, rng=seed)
    return function(x, case.model(x), **options)


@pytest.mark.parametrize(
    "name, measure, case, bias",
    [
        *((n, m, "ishigami", 0.01) for n in ("pick-freeze", "efast") for m in ("s1", "st")),
        ("rbd-fast", "s1", "ishigami", 0.001),
        ("correlation-ratio", "s1", "normal-correlated", 0.002),
        *((m, m, c, 0.003) for m in LINEAR for c in ("iman-pra", "gamma-ratio", "mild")),
        *(
            (m, m, c, 0.003)
            for m in ("pearson", "helton")
            for c in ("ishigami", "infection", "primer-exercise-3")
        ),
        *((m, m, "mild", 0.003) for m in ("log-iman-hora", "spearman", "cht")),
        ("cht", "cht", "normal-additive", 0.01),
        ("park-ahn", "park-ahn", "near-tie", 0.03),
    ],
)
@pytest.mark.long
def test_against_the_exact_reference(name, measure, case, bias):
    """`bias` allows, relative to the largest value, for finite classes, bins and harmonics."""
    case = (
        refcases.get("lognormal-multiplicative", **MILD) if case == "mild" else refcases.get(case)
    )
    runs = np.array([estimate(name, case, measure, 20_000, seed) for seed in range(10)])
    truth = np.asarray(case.reference(measure))
    noise = np.minimum(6 * stats.sem(runs), 0.05 * np.abs(truth).max())  # a wild run earns no more
    assert (np.abs(runs.mean(axis=0) - truth) <= noise + bias * np.abs(truth).max()).all()


@pytest.mark.parametrize("name", ["pick-freeze", "rbd-fast", "efast"])
def test_correlated_cases_are_refused(name):
    assert estimators.describe(name).independent_only
    with pytest.raises(estimators.Unsupported, match="assumes independent inputs"):
        estimators.get(name)(refcases.get("normal-correlated"), 5000, 0)


def recording(case):
    seen = []
    return Problem(case, lambda x: seen.append(x) or case.model(x)), seen


@pytest.mark.parametrize("primer", [False, True])
def test_pick_freeze_costs_n_times_k_plus_two(primer):
    problem, seen = recording(refcases.get("infection"))
    companions.pick_freeze(problem, 1024 * 6, 0, primer=primer)
    assert sum(map(len, seen)) == 1024 * 6


@pytest.mark.filterwarnings("ignore")
def test_same_as_salib_on_the_same_runs():
    pytest.importorskip("SALib")
    from SALib.analyze import fast, rbd_fast, sobol

    case, described = refcases.get("ishigami"), {"num_vars": 3, "names": list("abc")}
    problem, seen = recording(case)
    ours = [
        companions.efast(problem, 3 * 1025, 0, measure, harmonics=4) for measure in ("s1", "st")
    ]
    theirs = fast.analyze(described, case.model(np.vstack(seen[:3])), M=4, seed=1)
    np.testing.assert_allclose(ours, [theirs["S1"], theirs["ST"]], atol=1e-9)

    seen.clear()
    ours = companions.rbd_fast(problem, 4000, 0, harmonics=10)
    theirs = rbd_fast.analyze(described, seen[0], case.model(seen[0]), M=10, seed=1)
    np.testing.assert_allclose(ours, theirs["S1"], atol=1e-3)

    seen.clear()
    ours = [companions.pick_freeze(problem, 5 * 1024, 0, measure) for measure in ("s1", "st")]
    a, b, mixed = (case.model(x) for x in seen[:3])
    y = np.column_stack([a, mixed.reshape(1024, 3), b]).ravel()
    theirs = sobol.analyze(described, y, calc_second_order=False, seed=1)
    np.testing.assert_allclose(ours, [theirs["S1"], theirs["ST"]], atol=2e-3)


def test_correlations_match_scipy():
    case = refcases.get("iman-pra")
    x = case.sample(500, rng=0)
    y = case.model(x)
    np.testing.assert_allclose(companions.pearson(x, y), stats.pearsonr(x, y[:, None]).statistic)
    np.testing.assert_allclose(companions.spearman(x, y), stats.spearmanr(x, y).statistic[-1, :-1])
    others = np.column_stack([np.ones(500), x[:, 1:]])
    left = [v - others @ np.linalg.lstsq(others, v)[0] for v in (x[:, 0], y)]
    assert companions.partial_correlation(x, y)[0] == pytest.approx(stats.pearsonr(*left).statistic)


def test_park_ahn_says_when_it_is_infinite():
    """Fixing X1 in [0, π] rules out every negative output: BCT (2011), after equation 8."""
    case = refcases.get("ishigami")
    base, fixed = case.model(case.sample(5000, 0)), case.model(case.sample_given(0, 1.0, 5000, 1))
    with pytest.warns(estimators.SampleWarning, match="infinite"):
        assert companions.kullback_leibler(base, fixed) == np.inf


@pytest.mark.parametrize("rows", [256, 2048])
def test_park_ahn_takes_no_normal_tail_for_an_edge(rows):
    pairs = np.random.default_rng(0).normal(size=(200, 2, rows))
    found = [companions.kullback_leibler(2.1 * base, case) for base, case in pairs]
    assert np.isinf(found).sum() <= 2


def test_cht_of_a_pure_shift():
    base = np.linspace(1, 3, 400)
    assert companions.chun_han_tak(base, np.repeat(base, 3) + 0.5) == pytest.approx(0.25)


def test_savage_scores_and_agreement():
    np.testing.assert_allclose(companions.savage_scores([0.1, 0.9, 0.5]), [1 / 3, 11 / 6, 5 / 6])
    np.testing.assert_allclose(companions.savage_scores([2, 2, 1]), [4 / 3, 4 / 3, 1 / 3])
    ranks = {
        "delta": [6, 3, 7, 4, 2, 1, 5],
        "st": [5, 1, 7, 4, 3, 2, 6],
    }  # Borgonovo (2007), Table 5
    importance = {name: np.negative(r) for name, r in ranks.items()}
    assert companions.agreement(importance).loc["delta", "st"] == pytest.approx(0.59, abs=0.005)
    assert companions.agreement(importance, "rank").loc["delta", "st"] == pytest.approx(
        stats.spearmanr(*ranks.values()).statistic
    )


def exact(case):
    return lambda group: np.asarray(case.reference("s1", groups=[group]))[0]


@pytest.mark.parametrize("target", [1, 0.7, 0.3, 0.1, 0.02, 0])
def test_procedure_1_is_optimal_for_an_additive_model(target):
    case = refcases.get("normal-additive", cov=[1, 25, 4, 16, 9])
    cut = companions.cut_independent(exact(case), np.asarray(case.reference("st")), target)
    best = companions.cut_exhaustive(exact(case), 5, target)
    assert sorted(cut.inputs) == list(best.inputs) and cut.remaining <= target
    assert companions.variance_cutting(case, target, rng=0).inputs == cut.inputs


def test_procedure_2_passes_over_an_input_that_repeats_a_fixed_one():
    correlation = np.array([[1, 0.95, 0], [0.95, 1, 0], [0, 0, 1]])
    case = refcases.get("normal-additive", weights=[2, 1, 1.5], cov=correlation)
    assert np.argsort(case.reference("s1")).tolist() == [2, 1, 0]
    cut = companions.cut_correlated(exact(case), correlation, 0.05)
    assert cut == companions.cut_exhaustive(exact(case), 3, 0.05) and cut.inputs == (0, 2)
    sampled = companions.variance_cutting(case, 0.05, rng=0)
    assert sampled.inputs == cut.inputs and sampled.remaining == pytest.approx(
        cut.remaining, rel=0.1
    )
