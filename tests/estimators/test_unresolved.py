"""Effects that are finer than the rows can show: the interval must then widen."""

import numpy as np
import pytest
from scipy import stats

import estimators
import refcases

TRUTH = refcases.get("normal-additive", weights=[1, 0.25], mean=0, cov=[1, 1]).reference().values[0]
A, Z, C, NOISE = np.random.default_rng(0).normal(size=(4, 2000))


def of_the_group(*members):
    x = np.transpose(members)
    found = estimators.delta(x, Z + NOISE / 4, groups=[range(x.shape[1])], confidence=0.999, rng=0)
    return found.to_frame().iloc[0]


@pytest.mark.parametrize(
    "members",
    [(A, A + 1e-3 * Z), (A, A + 1e-9 * Z), (A, A + 0.15 * Z), (A, C, A + C + 1e-3 * Z)],
    ids=["0.001", "1e-9", "0.15", "a sum"],
)
def test_a_group_shows_the_difference_of_members_that_nearly_coincide(members):
    group = of_the_group(*members)
    assert group["delta"] == pytest.approx(TRUTH, abs=0.04) and group["p_value"] < 0.001
    assert not group["lower_bound"]


@pytest.mark.parametrize(
    "members",
    [
        (A, np.exp(A + 1e-3 * Z)),
        (A, C, np.sin(2 * A * C) + 1e-3 * Z),
        (np.cos(A) * (1 + 1e-3 * Z), np.sin(A) * (1 + 1e-3 * Z)),
    ],
    ids=["a curve", "a sheet", "a ring"],
)
def test_a_group_on_a_curved_sheet_is_only_a_lower_bound(members):
    group = of_the_group(*members)
    assert group["lower_bound"] and group["low"] <= TRUTH and group["high"] == 1


def test_a_member_that_repeats_another_adds_nothing():
    assert of_the_group(A, 2 * A + 1)["high"] < 0.15


def coverage(measure, truth, chance, rows, weighted=False):
    """Of the input that alone decides an event. Half of the weighted rows are drawn at its edge."""
    edge, covered = stats.norm.isf(chance), []
    for seed in range(12):
        rng = np.random.default_rng(seed)
        x, weights = rng.normal(size=rows), None
        if weighted:
            x += edge * (rng.random(rows) < 0.5)
            weights = 1 / (1 + np.exp(edge * x - edge**2 / 2))
        found = estimators.estimate(x, 1.0 * (x > edge), measure, confidence=0.95, weights=weights)
        covered.append(found.low[0] <= truth <= found.high[0])
    return np.mean(covered)


@pytest.mark.parametrize("chance, weighted", [(0.005, False), (0.001, True), (0.01, True)])
def test_cvm_covers_a_rare_event(chance, weighted):
    assert coverage("cvm", 1, chance, 1000, weighted) >= 0.8


def test_the_other_measures_allow_for_the_events_unknown_frequency():
    """One slice holds every event, so the largest distance is 9 times the chance."""
    assert coverage("pawn-max", 9 * 0.05, 0.05, 300) >= 0.75
    assert coverage("mutual-information", stats.bernoulli(0.005).entropy(), 0.005, 10_000) >= 0.75
