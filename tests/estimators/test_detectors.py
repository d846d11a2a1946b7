"""Each detector of designs is a test against independence. results/detectors.md has their rates."""

import itertools
import warnings

import numpy as np
import pytest
from scipy import special

import estimators
import refcases
from estimators.shared.layout import significance
from estimators.tables import drifting_input, find_design
from tests.benchmarks.studies import detectors
from tests.benchmarks.study import Measurements
from tests.fixtures import independent
from tests.fixtures.designs import smolyak, sweeps, tensor

pytestmark = pytest.mark.filterwarnings("ignore::estimators.SampleWarning")


@pytest.mark.parametrize("rows", [100, 600, 5000])
def test_a_rare_input_makes_no_sweep(rows):
    rng = np.random.default_rng(rows)
    x = np.c_[rng.normal(size=rows), (rng.random(rows) < 0.05) * rng.exponential(size=rows)]
    with warnings.catch_warnings(action="error"):
        found = estimators.delta(x, x.sum(axis=1))
    assert found.values[0] == pytest.approx(0.95, abs=2 / np.sqrt(rows))


@pytest.mark.parametrize("family", independent.FAMILIES)
def test_independent_rows_raise_no_alarm(family):
    tallies = [independent.tally(family, rows, (0, 60)) for rows in (100, 300)]
    assert sum(tally.get("any", 0) for tally in tallies) <= 1, tallies


def test_the_measured_false_alarms_are_under_one_in_a_thousand():
    tallies = list(Measurements("detectors").values())
    assert len(tallies) == len(detectors.FAMILIES) * len(detectors.ROWS)
    assert max(tally.get("any", 0) for tally in tallies) <= detectors.SAMPLES / 1000


RNG = np.random.default_rng(0)
IRREGULAR = np.vstack([np.zeros(3), *(np.outer(RNG.normal(size=40), e) for e in np.eye(3))])
DESIGNS = {
    "one at a time": [sweeps(2, 61), IRREGULAR, np.vstack([np.zeros(120), np.eye(120)])],
    "sparse grid": [smolyak(7, 2), smolyak(3, 4)],
    "quadrature": [tensor(*[special.roots_legendre(5)[0]] * 3)],
    "factorial": [tensor(*[range(5)] * 3), tensor(*[range(3)] * 2).repeat(12, axis=0)],
    "blocks": [
        refcases.get("ishigami").sample(104, 0, "saltelli"),
        RNG.normal(size=(5, 3))[RNG.integers(5, size=2000)],
    ],
    "chain": [refcases.get("ishigami").sample(300, 0, "chain")],
}


@pytest.mark.parametrize("name", DESIGNS)
def test_a_design_of_a_hundred_rows_or_more_is_significant(name):
    for x in DESIGNS[name]:
        design = find_design(x, np.exp(x[:, 0] / 9) + x[:, 1])
        assert len(x) >= 100 and design.name == name and design.p_value <= significance.LEVEL


def test_the_runs_test_is_exact():
    def stretches(marks):
        return sum(mark for mark, _ in itertools.groupby(marks))

    every = [m for m in itertools.product([False, True], repeat=9) if sum(m) == 4]
    for marks in every[::9]:
        share = np.mean([stretches(other) <= stretches(marks) for other in every])
        assert significance.of_few_stretches(np.array(marks)) == pytest.approx(share)


def test_a_design_that_was_found_gives_the_same_estimate_for_any_output():
    x = refcases.get("ishigami").sample(800, 0, "saltelli")
    design = find_design(x, x[:, 0] + x[:, 1])
    y = x[:, 1] * x[:, 2]
    np.testing.assert_array_equal(estimators.delta(x, y, blocks=design), estimators.delta(x, y))
    with pytest.raises(estimators.EstimatorError, match="found for 800 rows"):
        estimators.delta(x[:400], y[:400], blocks=design)


def test_a_law_that_narrows_drifts_and_a_sorted_table_does_not():
    x = np.random.default_rng(0).normal(size=(400, 3))
    y = x.sum(axis=1)
    assert drifting_input(x[np.argsort(y)], np.sort(y)) is None
    x[:, 1] *= np.linspace(1, 0.2, 400)
    assert drifting_input(x, x.sum(axis=1)) == "X2"


def test_the_ridges_of_a_grid_do_not_lift_an_input_of_many_levels():
    x = tensor(*(special.ndtri((np.arange(k) + 0.5) / k) for k in (12, 120)))
    truth = refcases.get("normal-additive", weights=[4, 2], mean=0, cov=[1, 1]).reference()
    np.testing.assert_allclose(estimators.delta(x, x @ [4, 2]), truth, atol=0.03)


def test_two_events_that_exclude_each_other_are_no_net():
    """The margins fix the table of such inputs, so that it has less noise than is usual."""
    assert independent.tally("exclusive", 2000, (0, 150)) == {}
