"""Generated models: what a seed gives, and their references by routes that share no lattice."""

import hashlib
import pickle
import re
from collections import Counter

import numpy as np
import pytest
from scipy import interpolate, stats

import refcases
from refcases.generator import route, terms
from refcases.generator.dice import Dice
from refcases.generator.drawing import definition
from refcases.generator.links import Censored, Classified, Folded, Link
from refcases.generator.model import Model, Summand
from refcases.generator.parts import Single
from refcases.generator.variables import NORMAL, UNIFORM
from refcases.inputs import is_discrete
from tests.benchmarks.fixed_samples import Witness, laws
from tests.fixtures import fixed_grids
from tests.fixtures.black_boxes import FAMILY, hidden, misses
from tests.fixtures.smoothed import blurred_cdfs, crowded, distances, references
from tests.fixtures.tiers import only

KINDS = list(dict.fromkeys(kind for family in (terms.PLAIN, *terms.FAMILIES) for kind in family))
MODELS = [refcases.generated(seed) for seed in range(300)]


def test_what_a_seed_gives_never_changes():
    text = "\n".join(map(str, MODELS))
    assert hashlib.sha256(text.encode()).hexdigest()[:16] == "4235954b7980ce03"
    outputs = [case.runs(2, rng=0)[1].sum() for case in MODELS]
    assert sum(outputs) == pytest.approx(297.39403119, rel=1e-9)


def test_the_models_differ():
    sizes = [len(case.inputs) for case in MODELS]
    assert min(sizes) == 2 and 45 < max(sizes) <= 50
    counts = Counter(trait for case in MODELS for trait in case.traits)
    assert counts.keys() == refcases.traits().keys()
    assert all(15 <= count <= 150 for count in counts.values())
    for case in MODELS:
        assert ("noise" in case.traits) == bool(case.hidden)
        assert ("dependence" in case.traits) != case.independent
        assert ("discrete-input" in case.traits) == any(map(is_discrete, case.marginals))
        assert ("atom" in case.traits) == (len(set(case.runs(200, rng=0)[1])) < 200)


def test_seeds():
    case = refcases.generated(np.random.default_rng(1))
    assert str(case) == str(refcases.generated(case.seed)) == str(pickle.loads(pickle.dumps(case)))
    assert refcases.get("generated", seed=7).formula == MODELS[7].formula
    for bad in (-1, 1.5, "seven"):
        with pytest.raises(refcases.CaseError, match="seed must be a whole number"):
            refcases.generated(bad)


def as_python(text):
    for pattern, replacement in [
        (r"(?<=\))\[(X\d+)\]", r"@(\1)"),
        (r"\(([^()]*,[^()]*)\)@\((X\d+)\)", r"np.take((\1), \2.astype(int))"),
        (r"\[([^\]]*)\]", r"(\1)"),
        (r"\|([^|]*)\|", r"abs(\1)"),
        (r"⌈(.*)⌉, limited to 0, …, (\d)", r"np.clip(np.ceil(\1), 0, \2)"),
        ("²", "**2"),
        ("⁻¹", "**-1"),
    ]:
        text = re.sub(pattern, replacement, text)
    return text.replace("−", "-").replace("·", "*")


def test_the_printed_formula_is_the_model():
    functions = {name: getattr(np, name) for name in ("exp", "sin", "tan", "tanh")}
    functions |= {"np": np, "ln": np.log, "max": np.maximum, "frac": lambda v: v % 1}
    for case in MODELS:
        rows = case.sample(20, rng=0)
        if case.hidden:
            rows = case._definition.hidden.completed(rows, np.random.default_rng(1))
        names = functions | dict(zip(case.inputs + case.hidden, rows.T, strict=True))
        outer, _, inner = case.formula.split(";")[0].removeprefix("Y = ").partition(", where S = ")
        names["S"] = eval(as_python(inner or "0"), names)
        printed = eval(as_python(outer), names)
        np.testing.assert_allclose(printed, case.model(rows[:, : len(case.inputs)], 1), atol=1e-9)


@pytest.mark.long
def test_the_cdfs_describe_the_runs():
    rows = 2**13
    limit = np.sqrt(np.log(2 / 1e-8) / (2 * rows))
    for case in MODELS[:40]:
        x, y = case.runs(rows, rng=1)
        i = int(np.argmax(case.floor(1) * np.random.default_rng(0).random(len(case.inputs))))
        given = case.model(case.sample_given(i, x[0, i], rows, rng=2), rng=3)
        for sample, cdf in (
            (x[:, i], case.marginals[i].cdf),
            (y, case.cdf),
            (given, lambda y, case=case, i=i, x=x: case.cdf(y, (i, x[0, i]))),
        ):
            points = np.quantile(sample, np.linspace(0.01, 0.99, 50), method="lower")
            seen = np.searchsorted(np.sort(sample), points, "right") / rows
            assert np.abs(seen - cdf(points)).max() < limit, case


# Each kind of part, and each link, with normal noise that smooths a plain grid.

NOISE = Single("{0}", [NORMAL], lambda v: v)
DEVIATION = 0.2


def with_noise(part, link):
    d = len(part.variables)
    summands = [Summand(part, -1.0, tuple(range(d))), Summand(NOISE, 2 * DEVIATION, (d,))]
    return definition(Model(summands, [*part.variables, NORMAL], d, link))


def nodes(law, count):
    if is_discrete(law):
        levels = np.arange(law.support()[1] + 1)
        return law.cdf(levels) - law.pmf(levels) / 2, law.pmf(levels)
    return crowded(count)


def on_a_grid(part, i, count=500):
    """The CDFs of S given input `i`, from the model's own values, and their weights."""
    plain = with_noise(part, Link())
    law, d = plain.law, len(part.variables)
    outer, weights = nodes(law.marginals[i], count)
    inner, masses = nodes(law.marginals[1 - i], 4001) if d == 2 else (np.full(1, 0.5), np.ones(1))
    u = np.tile(inner[:, None], d)
    values = []
    for value in law.marginals[i].ppf(outer):
        x = law.given(u, i, value)
        x[:, i] = value
        values.append(plain.model(np.column_stack([x, np.zeros(len(x))])))
    return *blurred_cdfs(np.array(values), masses, DEVIATION), weights


def values_of(part):
    """The witness of all that `on_a_grid` takes from the generator."""

    def at_fixed_points():
        plain = with_noise(part, Link())
        u = np.random.default_rng(0).random((16, len(part.variables)))
        x = plain.law.from_unit(u)
        yield x, plain.model(np.column_stack([x, np.zeros(len(x))]))
        yield [plain.law.given(u, i, value) for i, value in enumerate(x[0])]

    return [Witness("the part's values", at_fixed_points)]


def assert_confirmed(case, i, second):
    assert max(case.reference(m).error for m in ("delta", "ks", "kuiper")) <= 2e-4
    np.testing.assert_allclose(references(case)[i], second, rtol=0, atol=2e-4)


@pytest.mark.long
@pytest.mark.parametrize("seed", only(range(4), [1]))
@pytest.mark.parametrize("kind", [k for k in KINDS if k is not terms.normal_group])
def test_each_kind_of_part(kind, seed, remember):
    term = kind(Dice(seed))
    case = refcases.Case._of(with_noise(term.part, Link()), kind.__name__)

    def second_route(i, count):
        cdfs, _, weights = on_a_grid(term.part, i, count)
        return distances(cdfs, weights)

    for i in range(len(case.inputs)):
        jumps = "discontinuous" in term.traits and i == 0  # which cost the nodes' distance
        count = 4000 if jumps else 500
        assert_confirmed(
            case, i, remember.result(second_route, i, count, rests_on=values_of(term.part))
        )


@pytest.mark.long
@pytest.mark.parametrize("others", only([(), FAMILY], [()]), ids=["distances", "all measures"])
def test_a_normal_group_is_a_normal_sum(others):
    part = terms.normal_group(Dice(0)).part
    d, case = len(part.weights), refcases.Case._of(with_noise(part, Link()), "group")
    cov = np.eye(d + 1)
    cov[:d, :d] += part.rho * (1 - np.eye(d))
    exact = refcases.get("normal-additive", weights=[*-part.weights, 2 * DEVIATION], cov=cov)
    for measure in ("delta", "ks", "kuiper", *others):
        found, true = case.reference(measure), np.asarray(exact.reference(measure))[:d]
        assert np.abs(np.asarray(found) - true).max() <= found.error <= 2e-4, measure
    np.testing.assert_allclose(case.floor(1), exact.floor(1)[:d], rtol=0.01)
    np.testing.assert_allclose(np.cov(case.sample(2**14, 0, "sobol").T), cov[:d, :d] / 4, atol=2e-3)


@pytest.mark.parametrize("copula", [terms.ClaytonCopula(2.0), terms.NormalPairCopula(0.5**0.5)])
def test_a_copula_has_its_rank_correlation(copula):
    """Kendall's τ is θ/(θ + 2), and (2/π)·arcsin ρ."""
    u, level = stats.qmc.Sobol(2, rng=0).random(2**13).T
    v = copula.quantile(level, u)
    assert stats.kendalltau(u, v)[0] == pytest.approx(0.5, abs=0.003)
    assert stats.kstest(v, "uniform")[0] < 0.005


@pytest.mark.long
@pytest.mark.parametrize(
    "link, output_cdf",
    [
        (Folded(0.3), lambda f, y: f(0.3 + y) - f(0.3 - y)),
        (Censored(-0.2), lambda f, y: f(y - 0.2)),
        (Classified(-0.4, 0.35, 3), lambda f, y: f(np.array([-0.4, -0.05, 0.3]))),
        (Classified(0.1, 0.5, 1), lambda f, y: f(np.array([0.1]))),
    ],
    ids=["folded", "censored", "classes", "indicator"],
)
def test_each_link(link, output_cdf, remember):
    part = terms.product(Dice(1)).part
    case = refcases.Case._of(with_noise(part, link), "linked")

    def second_route(i):
        cdfs, grid, weights = on_a_grid(part, i)
        cdf = interpolate.interp1d(grid, cdfs, bounds_error=False, fill_value=(0, 1))
        return distances(output_cdf(cdf, np.arange(0, 6, 0.002)), weights)

    for i in range(2):
        assert_confirmed(case, i, remember.result(second_route, i, rests_on=values_of(part)))


@pytest.mark.long
@pytest.mark.parametrize("n", only([2, 3], [3]))
def test_densities_with_jumps(n):
    summands = [Summand(Single("{0}", [UNIFORM], lambda v: v), 0.77, (i,)) for i in range(n)]
    case = refcases.Case._of(definition(Model(summands, [UNIFORM] * n, n)), "uniform")
    exact = refcases.get("uniform-sum", n=n)
    for measure in ("delta", "ks", "kuiper", *FAMILY):
        found, true = case.reference(measure), np.asarray(exact.reference(measure))
        assert np.abs(np.asarray(found) - true).max() <= found.error <= 1e-3, measure


# Whole models.

SMALL = [case.seed for case in MODELS if len(case.inputs) <= 6]


@pytest.mark.long
@pytest.mark.parametrize("seed", only(SMALL[:60], [28]))
def test_as_a_black_box(seed):
    case = MODELS[seed]
    box = hidden(case, budget=2**20 * len(case.inputs), jobs=1)
    # A black box states a wide error where it suspects structure finer than its cells.
    sharp = "discontinuous" in case.traits or max(case.reference().values) > 0.7
    for miss, bound in misses(case, box, ("delta", "ks", "kuiper")).values():
        assert miss <= bound <= (0.15 if sharp else 0.04)


@pytest.mark.long
@pytest.mark.parametrize("seed", only([1, 3, 7, 12, 28, 45], [28]))
def test_the_floor_as_a_black_box(seed):
    """These have no stretch where the two laws agree, in which the set A would be arbitrary."""
    case = MODELS[seed]
    clear = np.asarray(case.reference()) > 0.05
    np.testing.assert_allclose(case.floor(1)[clear], hidden(case).floor(1)[clear], rtol=0.1)


@pytest.mark.long
@pytest.mark.parametrize("seed", only([1, 7, 12, 45], [7]))
def test_the_other_measures_on_fixed_grids(seed, remember):
    case = MODELS[seed]
    i = int(np.argmax(case.reference()))
    second = remember.result(fixed_grids.of_case, case, i, 1000, 24, rests_on=[laws(case)])
    for measure, value in second.items():
        assert np.asarray(case.reference(measure))[i] == pytest.approx(value, abs=4e-4), measure


@pytest.mark.long
@pytest.mark.parametrize("seed", only(range(10_000, 10_200), [10_000]))
def test_the_stated_error_holds(seed, monkeypatch):
    """Against other nodes, and a lattice that goes on to a quarter of the error."""
    case, finer = refcases.generated(seed), refcases.generated(seed)
    found = {measure: case.reference(measure) for measure in ("delta", "ks", "kuiper")}
    monkeypatch.setattr(route, "_PANELS", 131)
    monkeypatch.setattr(route, "GOAL", 5e-5)
    monkeypatch.setattr(route, "_UNSEEN", 1e-5)
    for measure, reference in found.items():
        miss = np.abs(np.asarray(reference) - np.asarray(finer.reference(measure))).max()
        assert miss <= reference.error <= 2e-4


def test_more_digits_are_derived_or_refused():
    case = refcases.generated(33)
    assert case.reference(digits=4).error <= 1e-4
    with pytest.raises(refcases.CaseError, match="at most 4 digits"):
        case.reference(digits=5)
    with pytest.raises(refcases.NoReference, match="No s1 reference for generated:seed=33"):
        case.reference("s1")
