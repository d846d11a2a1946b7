"""Intervals for every moment-independent measure."""

import numpy as np
import pytest
from scipy import stats

import estimators
import refcases
from estimators.ours.measures.sample import Pair
from harness.judging.thresholds import Thresholds
from tests.benchmarks.studies.uncertainty import MEASURES, intervals

pytestmark = pytest.mark.filterwarnings("ignore::estimators.SampleWarning")
each_measure = pytest.mark.parametrize("measure", MEASURES)
CASE = refcases.get("normal-additive")


def interval(x, y, measure, confidence=0.95, **options):
    found = estimators.estimate(x, y, measure, confidence=confidence, **options)
    return np.array([found.low, found.values, found.high])


@each_measure
def test_an_interval_holds_its_estimate_and_grows_with_the_level(measure):
    x, y = CASE.runs(600, 0)
    narrow, wide = (interval(x, y, measure, level) for level in (0.5, 0.99))
    assert np.array_equal(narrow[1], estimators.estimate(x, y, measure).values)
    ends = np.array([wide[0], narrow[0], narrow[1], narrow[2], wide[2]])
    assert (np.diff(ends, axis=0) >= 0).all() and (np.diff(ends[:, 0]) > 0).all()
    order = np.argsort(x[:, 1])
    np.testing.assert_allclose(interval(x[order], y[order], measure, 0.99), wide, atol=1e-9)


@pytest.mark.exhaustive
@each_measure
def test_coverage_and_width_on_hard_cases(measure):
    """The cases have a long tail, ridges, atoms, levels and a rare event."""
    names = ["lognormal-multiplicative", "ishigami", "zero-inflated", "categories", "rare-failure"]
    rows = [row for name in names for row in intervals(name, [measure], 12, (256, 2048))]
    assert len(rows) >= 8
    assert np.mean([row["coverage"] for row in rows]) >= 0.9
    assert min(row["coverage"] for row in rows) >= stats.binom.ppf(1e-3, 36, 0.9) / 36
    assert np.median([row["width"] for row in rows]) <= Thresholds.width


@pytest.mark.exhaustive
def test_deltas_intervals_are_narrow_on_unseen_models():
    labels = [f"generated:seed={seed}" for seed in range(20_000, 20_040)]
    rows = [row for label in labels for row in intervals(label, ["delta"], 6, [1024])]
    assert np.mean([row["coverage"] for row in rows]) >= 0.93
    assert np.median([row["width"] for row in rows]) <= 4.5 + 0.4  # three errors of that median


@pytest.mark.exhaustive
@pytest.mark.parametrize("measure", ["ks", "cvm", "wasserstein", "hsic"])
def test_the_influence_function_gives_the_spread_of_the_estimates(measure, monkeypatch):
    noises, noise = [], Pair.noise
    monkeypatch.setattr(Pair, "noise", lambda *given: noises.append(noise(*given)) or noises[-1])
    samples = (CASE.runs(4096, seed) for seed in range(100))
    values = [interval(x[:, 1], y, measure, blocks=False)[1] for x, y in samples]
    stated = np.mean([each.standard_error for each in noises])
    assert stated == pytest.approx(np.std(values), rel=0.25)


@each_measure
def test_copies_in_blocks_do_not_narrow_an_interval(measure):
    (x, y), rng = CASE.runs(500, 0), np.random.default_rng(0)
    labels = np.repeat(np.arange(500), 16)
    near = x[labels] + 1e-3 * rng.normal(size=(8000, 3)), y[labels] + 1e-3 * rng.normal(size=8000)
    alone, related = (
        np.ptp(interval(*rows, measure, blocks=blocks), axis=0).mean()
        for rows, blocks in (((x, y), False), (near, labels))
    )
    assert 0.6 < related / alone < 2


@each_measure
def test_an_event_that_never_showed_is_allowed_for(measure):
    case = refcases.get("rare-failure")
    low, _, high = interval(case.sample(256, 0), np.zeros(256), measure)
    assert not low.any() and (high >= np.asarray(case.reference(measure))).all()
    low, _, high = interval(*CASE.runs(300, 0), measure, blocks=np.arange(300) % 2)
    assert not low.any() and (high >= 1).all()


@pytest.mark.parametrize(
    ("name", "measure", "i", "tolerance"),
    [
        ("categories", "delta", 0, 0.006),  # rare levels beside common ones
        ("categories", "kuiper", 4, 0.006),  # an inert input with ties
        ("zero-inflated", "cvm", 0, 0.004),  # an atom of the output
    ],
)
def test_ties_leave_no_bias_in_a_large_sample(name, measure, i, tolerance):
    case = refcases.get(name)
    x, y = case.runs(2**17, 0)
    truth = np.asarray(case.reference(measure))[i]
    assert estimators.estimate(x[:, i], y, measure).values == pytest.approx(truth, abs=tolerance)


def test_no_interval_claims_what_the_test_does_not_bear_out():
    rng = np.random.default_rng(0)
    x, y = rng.random((256, 100)), rng.random(256)
    found = estimators.estimate(x, y, "ks", confidence=0.3, test=True, rng=0)
    untested, borne_out = interval(x, y, "ks", 0.3)[0], found.p_values <= 0.7
    assert untested[~borne_out].any() and not found.low[~borne_out].any()
    np.testing.assert_array_equal(found.low[borne_out], untested[borne_out])


@pytest.mark.parametrize(
    ("options", "message"),
    [({"confidence": 95}, "between 0 and 1"), ({"method": "scipy-xi"}, "gives no intervals")],
)
def test_bad_requests(options, message):
    with pytest.raises(estimators.EstimatorError, match=message):
        estimators.estimate(*CASE.runs(200, 0), "cvm", **{"confidence": 0.9} | options)
