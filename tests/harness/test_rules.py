"""The rule that holds a noisy figure to a limit, and the tests behind `compare`."""

import numpy as np
import pytest
from scipy import stats

from harness.judging.changes import holm
from harness.judging.rules import Mean, Rmse, Share, Slope
from tests.benchmarks.studies.gates import TAILS, outcomes


def test_verdicts_allow_for_monte_carlo_error():
    assert [Slope(v, 0.001, 20).at_most(0.03) for v in (0.02, 0.029, 0.031, 0.04)] == [
        *("pass", "inconclusive", "inconclusive", "fail")
    ]
    errors = np.random.default_rng(0).normal(size=(40, 3))
    assert [Rmse(errors).at_most(limit) for limit in (1.3, 1, 0.7)] == [
        *("pass", "inconclusive", "fail")
    ]


def test_holm_never_adjusts_a_larger_p_value_to_less():
    adjusted = holm(np.array([0.012, 0.01, 0.9, 0.011, 0.6]))
    assert adjusted == pytest.approx([0.05, 0.05, 1, 0.05, 1])


def test_wild_errors_fail_despite_their_spread():
    assert Mean([5, 80, 3, 4e6]).at_most(0.03) == "fail"


@pytest.mark.parametrize("wild", [0.3, 10, 2e5, 1e200])
@pytest.mark.parametrize("replicates", [2, 6, 30])
def test_one_wild_replicate_cannot_stretch_the_tolerance(wild, replicates):
    errors = np.r_[wild, np.full(replicates - 1, 0.001)]
    assert Rmse(errors).at_most(0.01) == "fail"


def test_a_figure_at_its_limit_seldom_passes_or_fails():
    rng = np.random.default_rng(0)
    for figures, limit in (
        (map(Rmse, rng.normal(size=(600, 12, 3))), 1),
        (map(Share, rng.binomial(3, 0.3, (600, 12)) / 3), 0.3),
    ):
        statuses = [figure.at_most(limit) for figure in figures]
        assert statuses.count("fail") <= 18 and statuses.count("pass") <= 40


@pytest.mark.parametrize("tails", TAILS)
def test_compare_holds_its_false_alarm_rate(tails):
    alarms = outcomes("other random numbers", tails, 20, 120).count("fail")
    assert stats.binomtest(alarms, 120, 0.01, "greater").pvalue > 1e-3


@pytest.mark.parametrize("tails", TAILS)
@pytest.mark.parametrize(
    "change, status",
    [
        ("none", "pass"),
        ("all errors halved", "pass"),
        ("all errors up by a tenth", "fail"),
        ("one cell times 100", "fail"),
        ("one replicate at 2e5", "fail"),
    ],
)
def test_compare_sees_through_outliers(change, status, tails):
    assert outcomes(change, tails, 20, 20).count(status) >= 19


@pytest.mark.parametrize("tails", TAILS)
def test_compare_has_power_without_pairing(tails):
    found = outcomes("all errors doubled, other numbers", tails, 20, 40)
    assert found.count("fail") >= 24 and found.count("pass") <= 4


def test_compare_passes_an_unchanged_law_and_not_noise():
    assert outcomes("other random numbers", "normal", 20, 100).count("pass") >= 92
    assert outcomes("all errors doubled, other numbers", "normal", 3, 50).count("pass") < 4
