"""Conditional δ. results/conditional.md has its measured errors."""

import warnings

import numpy as np
import pandas as pd
import pytest

import estimators
import refcases
from estimators.ours.conditional.slices import Slices, WithinSlices
from estimators.ours.copula.grid import binner
from estimators.shared import Column
from tests.benchmarks.studies import conditional as study
from tests.benchmarks.study import Measurements

N = 4096
OF_TWO_NORMALS = 0.3061  # δ of either of two like terms


def normals(count, rows=N, seed=0):
    return np.random.default_rng(seed).normal(size=(count, rows))


@pytest.mark.parametrize("name, given", [("normal-correlated", "X1"), ("tail-dependence", 1)])
def test_against_the_truth(name, given):
    case = refcases.get(name)
    truth = np.asarray(case.reference(given=given))
    found = estimators.delta(*case.runs(N, rng=0), given=given, confidence=0.99)
    assert found.values == pytest.approx(truth, abs=0.03)
    assert ((found.low <= truth) & (truth <= found.high)).all()
    assert found.p_values is None and not found.lower_bound.any()


LENDERS = {
    "linear": lambda z, e: z + e / 3,
    "a wave": lambda z, e: np.sin(3 * z) + e / 5,
    "its spread": lambda z, e: np.exp(z) * e,
    "a long tail": lambda z, e: np.exp(3 * z + e),
    "a threshold": lambda z, e: 1.0 * (z + e / 2 > 0),
    "an atom": lambda z, e: np.maximum(z + e / 2, 0),
    "rounded": lambda z, e: (z + e / 2).round(1),
}


@pytest.mark.parametrize("lend", LENDERS.values(), ids=LENDERS)
def test_an_input_that_only_borrows(lend):
    values = []
    for seed in range(4):
        z, own, noise = normals(3, seed=seed)
        x, y = np.c_[z, lend(z, own)], lend(z, noise)
        values.append(estimators.delta(x, y, given=0).values[1])
    assert np.mean(values) <= 0.02 and estimators.delta(x, y).values[1] > 0.15


def test_an_effect_whose_sign_the_given_input_decides():
    z, own, noise = normals(3)
    found = estimators.delta(np.c_[z, own], np.sign(z) * own + noise, given=0)
    assert found.values[1] == pytest.approx(OF_TWO_NORMALS, abs=0.04)


def test_given_a_category_and_a_number():
    z, own, noise, other = normals(4)
    soil = np.random.default_rng(1).choice(["clay", "sand", "loam"], N)
    shift = 3 * (soil == "sand") + z**2 * (soil == "clay")
    x = pd.DataFrame({"soil": soil, "z": z, "own": own + shift, "borrows": other + shift})
    found = estimators.delta(x, shift + own + noise, given=["soil", "z"])
    assert found.values == pytest.approx([0, 0, OF_TWO_NORMALS, 0], abs=0.035)


def test_small_slices_show_no_effect_where_there_is_none():
    """A pair of rows must not be judged by a set that it helped to find."""
    counts = []
    for seed in range(20):
        z, x, y = (Column("", values) for values in normals(3, 512, seed))
        slices = Slices([z])
        cv = WithinSlices(slices, binner(x)(16), binner(y)(16), slices.axis.kernel(0.05))
        counts.append(cv.counts((4, 4))[0] / 512)
    assert abs(np.mean(counts)) < 0.025  # without that, it is 0.076


def test_an_input_that_fixes_the_output_is_a_lower_bound():
    z, own = normals(2)
    found = estimators.delta(np.c_[z, own], z * own + z**3, given=0, confidence=0.95)
    assert found.values[1] > 0.8 and found.lower_bound[1] and found.high[1] == 1


@pytest.mark.parametrize("fixed", [lambda z: 2 * z, np.abs, lambda z: 1.0 * (z > 0.3)])
def test_an_input_and_an_output_that_the_given_one_fixes(fixed):
    [z] = normals(1)
    assert estimators.delta(np.c_[z, fixed(z)], fixed(z) ** 3 + np.abs(z), given=0).values[1] == 0


def test_the_order_of_the_rows_does_not_matter():
    x, y = refcases.get("tail-dependence").runs(2000, rng=0)
    order = np.argsort(x[:, 1])
    found = [estimators.delta(x[rows], y[rows], given=0).values for rows in (order, order[::-1])]
    assert np.array_equal(*found)


def test_repeated_runs_are_no_effect():
    z, other, luck = np.repeat(normals(3, 1200), 5, axis=1)
    found = estimators.delta(np.c_[z, other], z + luck + normals(1, 6000, 1)[0] / 50, given=0)
    assert found.values[1] < 0.05 and found.blocks == 1200


def test_weights_give_the_weighted_law():
    z, own, noise = normals(3, 4 * N)
    weights = np.where(own > 0, 1.0, 0.0) + 1e-9
    y = z + np.where(own > 0, 0, 5) + noise  # `own` matters only through rows of no weight
    assert estimators.delta(np.c_[z, own], y, given=0, weights=weights).values[1] < 0.03


@pytest.mark.parametrize("rows", [3, 30, 300])
def test_few_rows_are_warned_of(rows):
    z, own = normals(2, rows)
    with warnings.catch_warnings(record=True, action="always") as caught:
        found = estimators.delta(np.c_[z, own], z + own, given=0, confidence=0.95)
    assert any("too few for a reliable conditional" in str(each.message) for each in caught)
    assert found.lower_bound[1] and found.high[1] == 1


def test_levels_with_few_rows_are_warned_of():
    own, noise = normals(2, 1200)
    x = pd.DataFrame({"site": pd.Categorical(np.arange(1200) % 400), "own": own})
    with pytest.warns(estimators.SampleWarning, match="level of site has 3 rows"):
        estimators.delta(x, own + noise, given="site", blocks=False)


def test_constants():
    z, own, noise = normals(3)
    x = np.c_[z, own, np.ones(N)]
    assert estimators.delta(x, np.ones(N), given=0).values.tolist() == [0, 0, 0]
    found = estimators.delta(x, own + noise, given=2).values
    assert found == pytest.approx([0, OF_TWO_NORMALS, 0], abs=0.03)


@pytest.mark.parametrize(
    "options, message",
    [
        ({"given": "X9"}, "given names 'X9', which is not an input"),
        ({"given": 7}, "given names 7"),
        ({"given": [0, 1, 2]}, "at most 2"),
        ({"given": 0, "groups": [(1, 2)]}, "single inputs"),
        ({"given": 0, "method": "plischke"}, "does not take given"),
    ],
)
def test_refusals(options, message):
    x = normals(4, 200).T
    with pytest.raises(estimators.EstimatorError, match=message):
        estimators.delta(x, x.sum(axis=1), **options)


def test_the_measured_errors_and_coverage():
    measured, coverages = Measurements("conditional"), []
    for kind, label, given in study.QUESTIONS:
        row = measured[f"{label} given {given}"]["4096"]
        coverages.append(row["coverage"])
        if label != "ishigami" and not row["bounds"]:  # docs/conditional.md names both limits
            assert row["rmse"] <= (0.015 if kind == study.NORMAL else 0.025), label
    assert np.mean(coverages) >= 0.9
