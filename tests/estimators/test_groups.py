"""δ of groups of any size."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import estimators
import refcases
from harness.judging.rules import PASS, Rmse
from tests.fixtures.tiers import only

pytestmark = pytest.mark.filterwarnings("ignore::estimators.SampleWarning")


def together(x, y, members=None, **options):
    group = range(np.shape(x)[1]) if members is None else members
    return estimators.delta(x, y, groups=[group], confidence=0.95, rng=0, **options)


def noisy(count, centre, spread, n=4096):
    """Rows whose output is normal given the inputs, and δ of all the inputs from that law."""
    rng = np.random.default_rng(0)
    x = rng.normal(size=(n, count))
    mean, sd = centre(x), spread(x) + np.zeros(n)
    y = rng.normal(mean, sd)
    cuts = np.r_[-np.inf, np.quantile(y, np.linspace(0, 1, 300)[1:-1]), np.inf]
    masses = np.diff(special.ndtr((cuts - mean[:, None]) / sd[:, None]))
    return x, y, np.abs(masses - masses.mean(axis=0)).sum(axis=1).mean() / 2


@pytest.mark.long
@pytest.mark.parametrize("inputs", only([11, 30], [11]))
def test_ten_terms_of_a_normal_sum(inputs):
    case = refcases.get("normal-additive", n=inputs, cov=[1] * inputs)
    truth = np.asarray(case.reference(groups=[range(10)]))
    found = [estimators.delta(*case.runs(4096, seed), groups=[range(10)]) for seed in range(10)]
    assert Rmse(np.array(found) - truth).at_most(0.03) == PASS


@pytest.mark.parametrize(
    ("centre", "spread"),
    [
        (lambda x: (x[:, :4] * x[:, 4:]).sum(axis=1), lambda x: 1),
        (lambda x: x[:, :4].sum(axis=1), lambda x: np.exp(0.3 * x[:, 4:].sum(axis=1))),
    ],
    ids=["products", "spread"],
)
def test_a_large_group_is_more_than_a_linear_fit(centre, spread):
    x, y, truth = noisy(8, centre, spread)
    found = together(x, y)
    assert found.values == pytest.approx(truth, abs=0.04)
    assert found.lower_bound.all() and found.high == 1 and found.p_values <= 0.001


def test_a_small_group_is_a_bound_only_if_something_is_missed():
    x, y, truth = noisy(3, lambda x: np.sin(2 * x.sum(axis=1)), lambda x: 0.3)
    fine = together(x, y)
    assert fine.values < truth - 0.05 and fine.lower_bound.all() and fine.high == 1
    x, y, truth = noisy(3, lambda x: x.sum(axis=1), lambda x: 1)
    smooth = together(x, y)
    assert not smooth.lower_bound.any() and truth - 0.06 < smooth.low < smooth.high < truth + 0.06


def test_switches_are_counted_in_every_combination():
    switches = np.random.default_rng(0).integers(2, size=(4096, 6))
    found = together(switches, switches.sum(axis=1) % 2, blocks=False)
    assert found.values == pytest.approx(0.5, abs=0.02) and not found.lower_bound.any()


def test_categories_as_members_and_as_the_output():
    x, y, _ = noisy(5, lambda x: x.sum(axis=1), lambda x: 1e-3)
    table = pd.DataFrame(x).assign(soil=np.random.default_rng(1).choice(list("abc"), len(y)), c=1)
    labels = np.array(["low", "middle", "high"])[np.digitize(y, np.quantile(y, [1 / 3, 2 / 3]))]
    assert 0.58 < together(table, labels).values < 2 / 3 + 0.01


def test_a_pair_with_too_many_combinations_for_a_grid():
    rng = np.random.default_rng(0)
    codes = rng.integers(80, size=(4000, 2))
    found = together(pd.DataFrame(codes).astype("category"), codes[:, 0] % 2 + rng.random(4000))
    assert found.values == pytest.approx(0.5, abs=0.05) and found.lower_bound.all()
    assert found.p_values < 0.01


def test_order_and_increasing_maps_change_nothing():
    x, y, _ = noisy(5, lambda x: x[:, 0] * x[:, 1] + x[:, 2], lambda x: 1, 500)
    order = np.argsort(x[:, 3])
    assert together(np.exp(x[order]), y[order] ** 3).values == together(x, y).values


@pytest.mark.exhaustive
@pytest.mark.parametrize("repeats", [1, 4])
def test_an_unread_group_shows_nothing(repeats):
    rng, labels = np.random.default_rng(0), np.repeat(np.arange(300), repeats)
    samples = ((rng.random((300, 5))[labels], rng.random(300)[labels]) for _ in range(16))
    found = [together(x, y + 0.01 * rng.random(len(y)), blocks=labels) for x, y in samples]
    assert np.mean([each.values for each in found]) < 0.04
    assert sum(each.p_values[0] <= 0.1 for each in found) <= stats.binom.ppf(0.999, 16, 0.1)


@pytest.mark.parametrize("rows", [200, 300, 500])
def test_rows_that_are_alone_in_a_cell_are_no_dependence(rows):
    rng = np.random.default_rng(0)
    x, y = rng.random((rows, 3)), rng.random(rows)
    assert (estimators.delta(x, y, groups=[(0, 1), (0, 1, 2)]).values < 0.12).all()
    labels = pd.Series(rng.integers(rows, size=rows), dtype="category")
    assert estimators.delta(labels, y, blocks=False).values < 0.08


@pytest.mark.parametrize("rows", [3, 20, 40])
def test_few_rows(rows):
    x, y, _ = noisy(6, lambda x: x[:, 0], lambda x: 1, rows)
    found = together(x, y)
    assert 0 <= found.low <= found.values <= found.high == 1
