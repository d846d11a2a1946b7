"""Columns and rows that would give a confident wrong number if they were taken at face value."""

import datetime as dt
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import estimators
import refcases
from estimators.tables import find_design
from tests.fixtures.designs import RULES, smolyak, sweeps, tensor

X = np.random.default_rng(0).normal(size=(400, 3))
SECONDS = np.round(1000 * np.exp(X[:, 0] + X[:, 1] / 2))
SPANS = pd.to_timedelta(SECONDS, unit="s")
NUMBERS = {
    "Decimal": [Decimal(int(s)) for s in SECONDS],
    "Fraction": [Fraction(int(s)) for s in SECONDS],
    "text": SECONDS.astype(str),
    "nullable": pd.Series(SECONDS).astype("Int64"),
    "timedelta": [dt.timedelta(seconds=s) for s in SECONDS],
    "timedelta64": SECONDS.astype("timedelta64[s]"),
    "Series of durations": pd.Series(SPANS),
    "durations as text": SPANS.astype(str).to_series(),
    "times": pd.Series(pd.Timestamp("2020-01-01", tz="UTC") + SPANS),
}


@pytest.mark.smoke
@pytest.mark.parametrize("kind", NUMBERS)
def test_numbers_of_any_type_keep_their_values(kind):
    for measure in ("delta", "wasserstein"):
        found, wanted = (
            estimators.estimate(X, y, measure).values for y in (NUMBERS[kind], SECONDS)
        )
        np.testing.assert_allclose(found, wanted, atol=1e-9)
    found, wanted = (estimators.delta(x, X[:, 0]).values for x in (NUMBERS[kind], SECONDS))
    np.testing.assert_array_equal(found, wanted)


def test_a_missing_decimal_is_missing_and_labels_are_no_output():
    for absent in (None, Decimal("NaN")):
        with pytest.raises(estimators.EstimatorError, match="y has 1 .the first at index 0"):
            estimators.delta(X, [absent, *NUMBERS["Decimal"][1:]])
    with pytest.raises(estimators.EstimatorError, match="another category in nearly every row"):
        estimators.delta(X, [f"{s} s" for s in SECONDS])


NODES, WEIGHTS = special.roots_jacobi(5, 1, 4)
DESIGNS = {
    **{f"{r}, {d} inputs": smolyak(d, k, r) for r in RULES for d, k in ((2, 5), (3, 4), (6, 3))},
    "a sparse grid, with weights": np.c_[smolyak(5, 3), np.cos(smolyak(5, 3)).prod(axis=1)],
    "gauss": tensor(*[special.roots_legendre(5)[0]] * 3),
    "lognormal": np.exp(tensor(*[special.roots_hermitenorm(6)[0]] * 3)),
    "any rule, with weights": np.c_[
        tensor(*[NODES] * 3), tensor(*[WEIGHTS / WEIGHTS.sum()] * 3).prod(axis=1)
    ],
    "sweeps": sweeps(5, 21),
    "sweeps, repeated": np.repeat(sweeps(4, 11), 3, axis=0),
}


@pytest.mark.filterwarnings("ignore:.*too few")
@pytest.mark.parametrize("design", DESIGNS)
def test_rows_that_are_no_sample_show_nothing(design):
    x = np.random.default_rng(0).permutation(DESIGNS[design])
    x = np.vectorize(lambda value: float(f"{value:.6g}"))(3 * x if design == "gauss" else x)
    with pytest.warns(estimators.SampleWarning, match="no sample of the inputs' law"):
        found = estimators.delta(x, np.exp(x[:, 0] / 9) + x[:, 1], confidence=0.95, rng=0)
    assert not found.values.any() and (found.high == 1).all() and (found.p_values == 1).all()


@pytest.mark.parametrize("n", [100, 1000])
@pytest.mark.parametrize("d", [2, 4, 20])
def test_samples_on_a_few_levels_are_samples(n, d):
    rng = np.random.default_rng(n + d)
    z = stats.norm.ppf(stats.qmc.LatinHypercube(d, rng=rng).random(n))
    for x in (
        z.round(),
        (z + z[:, :1]).round(),
        np.where(abs(z) < 1, 0, z),
        np.digitize(z, [-1.2, 1.2]),
        rng.binomial(6, 0.5, (n, d)),
        rng.multinomial(3, np.full(d + 1, 1 / (d + 1)), n)[:, :d],
    ):
        assert find_design(x, z.sum(axis=1)).is_a_sample


TRUTH = refcases.get("normal-additive", weights=[4, 2, 1], mean=0, cov=[1, 1, 1]).reference()


def net(seed, engine=stats.qmc.Sobol):
    """512 points of 30 inputs, and the places of three."""
    rng = np.random.default_rng(seed)
    x = stats.norm.ppf(engine(30, scramble=seed % 2, rng=rng).random(512).clip(2**-10))
    return x, rng.choice(30, 3, replace=False)


@pytest.mark.long
@pytest.mark.filterwarnings("ignore:These points tie")
def test_no_unread_input_borrows_from_its_partner_on_a_net():
    errors = []
    for x, active in map(net, range(16)):
        found = estimators.delta(x, x[:, active] @ [4, 2, 1]).values
        assert np.delete(found, active).max() < 0.1
        errors.append(found[active] - TRUTH.values)
    assert np.sqrt(np.mean(np.square(errors))) < 0.03


def test_what_is_borrowed_is_named_and_is_no_evidence():
    x = stats.norm.ppf(stats.qmc.Sobol(20, rng=1).random(512))
    with pytest.warns(estimators.SampleWarning, match="tie X12 to other inputs"):
        found = estimators.delta(x, x[:, [18, 19, 0]] @ [4, 2, 1], confidence=0.95, rng=0)
    assert found.values[11] < 0.05 and found.low[11] == 0 and found.p_values[11] > 0.05


@pytest.mark.filterwarnings("ignore:These points tie")
def test_a_real_dependence_is_not_taken_for_borrowing():
    x = net(1)[0]
    x[:, 5] = 0.8 * x[:, 0] + 0.6 * x[:, 5]
    case = refcases.get("normal-additive", weights=[1, 0], mean=0, cov=[[1, 0.8], [0.8, 1]])
    found = estimators.delta(x, x[:, 0] + 1e-3 * x[:, 1]).values[5]
    assert found == pytest.approx(case.reference().values[1], abs=0.05)
