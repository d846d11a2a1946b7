"""The accuracy and honesty that the emulators promise at 256 runs."""

import numpy as np
import pytest

import estimators
import refcases
from harness.judging.rules import Rmse
from tests.benchmarks.studies.emulators import replicated, trial
from tests.fixtures.hard_models import HARD
from tests.fixtures.tiers import AFFORDABLE

pytestmark = pytest.mark.exhaustive  # tests/test_pinned.py holds the answers that these rest on

KINDS = ("model", "lhs", "random")
TARGETS = {
    **dict.fromkeys(("borehole", "wing-weight", "flood"), (0.002, 0.00375, 0.01)),
    "iman-pra": (0.004, 0.00625, 0.0125),
    "ishigami": (0.006, 0.0175, 0.021),
    "bimodal": (0.02, 0.025, 0.041),
}
# An RMSE of ten replicates has a standard error of about a tenth, and two of those are allowed.
REPLICATES, NOISE = 10, 1.2


def assert_covers(found):
    covered = found["covered"]
    assert covered.mean() >= 0.9 - 3 * np.sqrt(0.9 * 0.1 / covered.size)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", TARGETS)
def test_targets(name, kind):
    found = replicated(name, kind, 256, REPLICATES)
    assert Rmse(found["errors"]).value <= NOISE * TARGETS[name][KINDS.index(kind)]
    assert_covers(found)


@pytest.mark.parametrize("kind", ["model", "random"])
@pytest.mark.parametrize("name", [*AFFORDABLE, *HARD])
def test_never_much_worse_than_the_count(name, kind, request):
    found = replicated(name, kind, 256, REPLICATES)
    assert Rmse(found["errors"]).value <= NOISE * 1.25 * Rmse(found["others"]).value
    if name == "ishigami-pawn":
        reason = "the intervals of X2 lie below its δ: see the limits in docs/emulator.md"
        request.applymarker(pytest.mark.xfail(reason=reason, strict=True))
    assert_covers(found)


@pytest.mark.parametrize(
    "name, kind", [("a slanted jump", "model"), ("a faint correlation", "random")]
)
def test_intervals_allow_for_what_a_surrogate_cannot_see(name, kind):
    """A δ of 1, and one that comes from a correlation of 0.2. Both are the last input's."""
    case, shown = HARD[name]
    exact = refcases.get(
        "normal-additive", weights=[2, 1, 0], cov=np.eye(3) + 0.2 * np.eye(3)[::-1] * [1, 0, 1]
    )
    truth = 1 if kind == "model" else float(exact.reference().values[2])
    assert sum(trial(case, shown, kind, 256, seed)[0].high[2] >= truth for seed in range(5)) >= 4


def test_an_input_that_sets_the_noise_is_not_mistaken_for_a_stronger_one():
    """On these seeds the surrogate fits some noise, and reads 0.08 for a δ of 0.022."""
    case, shown = HARD["an input of the noise"]
    assert all(trial(case, shown, "random", 256, seed)[0].low[1] < 0.022 for seed in (202, 204))


def test_the_emulator_converges_on_a_singular_density():
    case = refcases.get("ishigami", a=5)
    errors = estimators.get("emulator")(case, 16_384, rng=0).values - np.asarray(case.reference())
    assert np.sqrt(np.mean(errors**2)) < 0.001


@pytest.mark.parametrize("kind", ["model", "random"])
def test_noise_is_carried_into_the_estimate(kind):
    case, shown = HARD["much noise"]
    truth = np.asarray(refcases.get("normal-additive", weights=[2, 1, 0, 1.2], n=4).reference())
    runs = [trial(case, shown, kind, 256, seed)[0] for seed in range(REPLICATES)]
    assert Rmse([run.values - truth[:shown] for run in runs]).value <= 0.03
    assert all(0.55 < run.fit.q2 < 0.9 for run in runs)
