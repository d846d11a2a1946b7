"""What `copula` promises on other samples. results/samples.md has the same study, at full size."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import refcases
from tests.benchmarks.studies.samples import RUNS, replicates

pytestmark = pytest.mark.exhaustive  # tests/test_pinned.py holds the answers that these rest on

OUTSIDE = "random:100"
MANY_INERT_INPUTS = pytest.param(
    "sparse-100",
    1024,
    4,
    marks=pytest.mark.xfail(
        strict=True, reason="inert inputs read higher on nets than on random rows"
    ),
)


def study(name, design, n, count, confidence=None):
    return replicates(name, design, n, count, confidence)


def rmse(*cell):
    return study(*cell)["square"].mean() ** 0.5


def geometric_mean(ratios):
    return np.exp(np.mean(np.log(ratios)))


@pytest.mark.parametrize("name", ["inert-inputs", "iman-pra", "ishigami", "zero-inflated"])
def test_saltelli_is_worth_its_base_points(name):
    rows = 512 * (len(refcases.get(name).inputs) + 1)
    assert rmse(name, "saltelli", rows, 8) <= 1.25 * rmse(name, "random", 512, 60)


@pytest.mark.parametrize("design, runs", [("repeated", 4), ("crossed", RUNS)])
def test_repeats_are_worth_their_points(design, runs):
    names = ["normal-additive", "ishigami", "bimodal", OUTSIDE]
    ratios = [rmse(name, design, 400 * runs, 20) / rmse(name, "random", 400, 60) for name in names]
    assert geometric_mean(ratios) <= 1.25


@pytest.mark.parametrize("design", ["sobol", "halton", "copula-sobol"])
def test_nets_beat_random_points(design):
    names = [*refcases.names("base"), "bimodal", "integer-output", OUTSIDE]
    ratios = [rmse(name, design, 2048, 8) / rmse(name, "random", 2048, 24) for name in names]
    assert geometric_mean(ratios) <= 0.75


@pytest.mark.parametrize(
    "name, n, count",
    [("exp-sine", 16384, 12), MANY_INERT_INPUTS, ("dominant-input", 16384, 6)],
)
def test_copula_sobol_is_no_worse_on_its_hard_cases(name, n, count):
    assert rmse(name, "copula-sobol", n, count) <= rmse(name, "random", n, 3 * count)


@pytest.mark.parametrize("design", refcases.designs())
def test_intervals_and_p_values_are_honest(design):
    table = pd.concat(
        study(name, design, n, count, 0.95)
        for name, count in (("inert-inputs", 8), ("gamma-ratio", 4), ("ishigami", 4))
        for n in (8, 24, 64, 400)
    )
    inert = table[table["truth"] == 0]
    assert table["truth"].between(table["low"], table["high"]).mean() >= 0.9
    assert inert["delta"].mean() <= 0.08
    alarms = int(np.sum(inert["p_value"] <= 0.05))
    assert stats.binomtest(alarms, len(inert), 0.05, "greater").pvalue > 1e-3


def test_64_rows():
    squares = [rmse(name, "random", 64, 60) ** 2 for name in refcases.names("base")]
    assert np.sqrt(np.mean(squares)) <= 0.085
