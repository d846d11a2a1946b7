"""The answers that the calibrations under --exhaustive rest on have not moved.

A calibration takes many seeds to show that an error or a coverage is as promised. It stays true for
as long as the code gives the same numbers, which a few fixed samples show in a moment. After a
deliberate change, run the calibrations that it bears on, and then `pytest --renew` on this file.
"""

import numpy as np
import pytest

import estimators
import refcases
from tests.benchmarks import fixed_samples as fixed
from tests.benchmarks.studies import derived, emulators, samples, uncertainty, vectors
from tests.fixtures.black_boxes import FAMILY, MEASURES
from tests.fixtures.tiers import only

pytestmark = pytest.mark.long

MOVED = "its answers have moved: see the top of this file"


def code_paths():
    for name in estimators.names(None):
        method = estimators.describe(name)
        if method.package or method.location.startswith("companions"):
            continue
        paths = ["random"] if method.slow else ["random", "few rows"]
        if "blocks" in method.options and not method.slow:
            paths += refcases.designs()[1:] if name == "copula" else ["chain"]
        if "weights" in method.options:
            paths.append("importance")
        if method.outputs > 1:
            paths.append("vectors")
        yield from ((name, measure, path) for measure in method.measures for path in paths)


@pytest.mark.parametrize("name, measure, path", list(code_paths()))
def test_an_estimator(remember, name, measure, path):
    assert remember.is_unmoved(fixed.answers(name, measure, path)), MOVED


@pytest.mark.parametrize("design", [*refcases.designs(), "noisy", "crossed"])
def test_p_values_and_few_rows_on_a_design(remember, design):
    assert remember.is_unmoved(samples.on_design(design, 64)), MOVED


@pytest.mark.parametrize("kind", vectors.WEIGHTS)
def test_p_values_with_weights(remember, kind):
    small = fixed.Witness("p-values", lambda: vectors.p_values(kind, 300, 1))
    assert remember.is_unmoved(small), MOVED


@pytest.mark.parametrize("name", ["3 outputs of 5 inputs", "3 collinear outputs", "rotated-pair"])
def test_several_outputs(remember, name):
    case = fixed.builtin_case(vectors.CASES[name])

    def estimates():
        for measure in ("delta", "wasserstein"):
            found = estimators.estimate(*case.runs(600, 0), measure, confidence=0.95, rng=0)
            yield found.values, found.low, found.high

    assert remember.is_unmoved(fixed.Witness("estimates", estimates)), MOVED


@pytest.mark.parametrize("name", ["an input of the noise", "a slanted jump", "a faint correlation"])
def test_an_emulator_on_a_hard_model(remember, name):
    def estimates():
        for kind in ("model", "random"):
            found = emulators.trial(*emulators.HARD[name], kind, 256, 202)[0]
            yield found.values, found.low, found.high

    assert remember.is_unmoved(fixed.Witness("estimates", estimates)), MOVED


def test_an_emulator_on_a_singular_density(remember):
    """There it holds each input fixed in turn, in place of counting."""

    def estimates():
        return estimators.get("emulator")(refcases.get("ishigami", a=5), 256, rng=0).values

    assert remember.is_unmoved(fixed.Witness("estimates", estimates)), MOVED


@pytest.mark.parametrize("repeats", [1, 4])
def test_a_group(remember, repeats):
    def estimates():
        x, y = refcases.get("sparse-100").runs(300, 0)
        labels = np.repeat(np.arange(300), repeats)
        settings = {"confidence": 0.95, "blocks": labels, "rng": 0}
        for group in (range(10), range(95, 100)):
            found = estimators.delta(x[labels], y[labels], groups=[group], **settings)
            yield from (found.values, found.low, found.high, found.p_values)

    assert remember.is_unmoved(fixed.Witness("estimates", estimates)), MOVED


def test_the_forecast_of_rows(remember):
    assert remember.is_unmoved(fixed.Witness("a forecast", uncertainty.small_forecast)), MOVED


@pytest.mark.xdist_group("black boxes")
@pytest.mark.parametrize("measure", only(MEASURES + FAMILY, MEASURES))
def test_a_black_box(remember, measure):
    assert remember.is_unmoved(derived.derivation(measure)), MOVED


@pytest.mark.parametrize("name", refcases.names())
def test_a_case(remember, name):
    assert remember.is_unmoved(fixed.laws(refcases.get(name))), MOVED
