"""The verdict on the stored evidence of results/faults.md, which is judged anew each time."""

import re

import numpy as np
import pytest
from scipy import stats

import refcases
from harness.judging import experiments, mistakes
from harness.planning import probes
from tests.benchmarks.studies import faults
from tests.benchmarks.study import Measurements
from tests.benchmarks.verdicts import judged
from tests.fixtures.tiers import only
from tests.planted.causes import hint_on

# One for each cause, and two that resemble a cause which they do not have.
NAMED = [
    *("kernel cut at two deviations", "integral over the central 95%", "the median class"),
    *("equal-width classes unweighted", "the largest class, not the mean", "ten bins"),
    *("fixed inner sample size", "bandwidth that does not shrink", "fixed significance threshold"),
    *("dependence between inputs ignored", "distribution functions compared"),
]
UNNAMED = ["empty cells skipped", "output assumed normal"]
STAY_SOUND = ["histogram, N^⅓ bins", "single-loop", "double-loop"]
# Their biases rest longest.
NEAREST_TO_FAULTY = ["equal-width histogram", "histogram, less shuffled outputs", "double loop"]


def verdict_on(name, seed=0, study="faults"):
    verdict = judged(Measurements(study)[f"{name}, seed {seed}" if study == "faults" else name])
    assert_each_figure_fits_its_result(verdict)
    return verdict


def assert_each_figure_fits_its_result(verdict):
    for check in (*verdict.checks, *verdict.awkward):
        limit = re.fullmatch(r"([≤≥]) (\S+)", check.threshold)
        figure = re.search(r"-?\d[\d.e+-]*", check.measured)
        if limit and figure and check.status in ("pass", "fail") and "every" not in check.measured:
            difference = float(figure[0]) - float(limit[2])
            meets = difference <= 0 if limit[1] == "≤" else difference >= 0
            assert meets == (check.status == "pass"), check


@pytest.mark.parametrize("name", only(faults.PLANTED, NAMED + UNNAMED))
def test_a_hint_is_right_or_absent(name):
    verdict = verdict_on(name)
    hint = hint_on(name.removeprefix(faults.BLIND), verdict)
    assert hint != "wrong", verdict
    if name in NAMED + UNNAMED:
        assert (verdict.parts["values"], hint == "right") == ("faulty", name in NAMED), verdict
        assert "seed=" not in verdict.faults[0].fault


CORRECT = [name for name in faults.EVERY if name not in faults.PLANTED]


@pytest.mark.parametrize("name", only(CORRECT, STAY_SOUND + NEAREST_TO_FAULTY))
def test_a_correct_estimator_s_values_are_not_called_faulty(name, request):
    for seed in faults.seeds_of(name) if request.config.option.exhaustive else [0]:
        verdict = verdict_on(name, seed)
        assert verdict.parts["values"] != "faulty", verdict
        assert verdict.correctness == "sound" or name not in STAY_SOUND, verdict


def test_the_peers_are_charged_with_nothing_that_they_do_not_do():
    salib, jaxgsa, transport = (
        verdict_on(f"verdict: {name}", study="boards")
        for name in ("salib, for delta", "jaxgsa, for delta", "jaxgsa-transport, for wasserstein")
    )
    assert {c.status for c in salib.checks if c.name in ("rows", "row-order")} == {"pass"}
    assert "breaks on long tails" in salib.summary and "logarithm mends" in str(salib)
    assert [check.name for check in jaxgsa.faults] == ["coverage"]
    assert "documented default of 25 classes" in transport.faults[0].fault
    assert "times" not in transport.faults[0].fault


@pytest.mark.parametrize("probe, beyond", [(probes.OUTPUT_TAILS, 2.4), (probes.INPUT_TAILS, 1.9)])
def test_how_far_mixing_the_tails_lowers_delta(probe, beyond):
    """By quadrature, for the two weaker inputs of the experiments' case."""
    x, y = np.linspace(-6, 6, 601)[:, None], np.linspace(-7, 7, 701)
    in_a_tail = np.abs(y if probe == probes.OUTPUT_TAILS else x) > beyond
    sums = np.zeros(2)
    for rho in np.array([2, 1]) / np.sqrt(21):
        given = stats.norm.pdf(y, rho * x, np.sqrt(1 - rho**2))
        mixed = np.where(in_a_tail, (given + given[:, ::-1]) / 2, given)
        sums += [np.sum(stats.norm.pdf(x) * abs(f - stats.norm.pdf(y))) for f in (given, mixed)]
    truth = np.asarray(refcases.get(experiments.CASE).reference())[1:].sum()
    assert sums[0] * 0.02**2 / 2 == pytest.approx(truth, abs=1e-3)
    assert 1 - sums[1] / sums[0] == pytest.approx(experiments.TRUE_FALLS[probe], rel=0.05)


def test_a_blur_lowers_delta_as_a_weaker_correlation_does():
    """Y = 2X₂ + X₄ has a squared correlation of 4/5 with X₂, and of 1/5 with X₄."""
    _, strong, _, weak = np.asarray(refcases.get("inert-inputs").reference())
    assert mistakes._blurred(np.array([strong]), 0.5) == pytest.approx([weak], abs=1e-3)
