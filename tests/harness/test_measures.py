"""Running and judging the other moment-independent measures."""

import json

import numpy as np
import pandas as pd
import pytest

import estimators
import harness
import refcases
from harness.judging.thresholds import Thresholds
from tests.fixtures.black_boxes import FAMILY

pytestmark = pytest.mark.blank_figures

# For each, the measure whose values lie nearest on these cases, or that is easily taken for it.
NEIGHBOURS = {
    "pawn": "ks",
    "pawn-max": "pawn",
    "cvm": "wasserstein",
    "wasserstein": "cvm",
    "hellinger": "cvm",
    "mutual-information": "cvm",
    "hsic": "wasserstein",
}
QUICK = {"sizes": [256, 1024], "replicates": 4, "fresh": 0, "report": False}


def checks(verdict):
    return {check.name: check for check in verdict.checks}


@pytest.mark.parametrize("measure", FAMILY)
@pytest.mark.parametrize("whole", [False, pytest.param(True, marks=pytest.mark.exhaustive)])
def test_a_sound_estimator_passes(measure, whole, remember):
    """Deriving a fresh case's reference can take most of a minute."""
    fresh = 3 if whole or measure in ("wasserstein", "hsic") else 0
    cases = None if whole else ["ishigami", "inert-inputs"]
    options = {"measure": measure, "fresh": fresh}
    if not whole and measure in ("hellinger", "mutual-information"):
        options["minutes"] = 0.1  # these two would fill the default minute
    verdict = remember.verdict(estimators.names(measure)[0], cases, **options)
    assert verdict.passed, verdict
    invariance = "affine" if measure in ("wasserstein", "hsic") else "monotone"
    assert {"affine", "monotone"} & set(checks(verdict)) == {invariance}
    assert {checks(verdict)[name].status for name in (invariance, "inert", "range")} == {"pass"}
    assert checks(verdict)["accuracy"].threshold == f"≤ {0.03 * refcases.describe(measure).scale:g}"
    assert checks(verdict)["fresh"].status == ("pass" if fresh else "skipped")


@pytest.mark.parametrize("measure", FAMILY)
def test_a_neighbouring_measure_fails(measure, remember):
    other = NEIGHBOURS[measure]

    def passed_off(x, y):
        return estimators.estimate(x, y, other).values

    options = QUICK | {"measure": measure, "sizes": [256, 1024, 8192]}
    cases = ["normal-correlated", "gamma-ratio", "ishigami", "spread-only"]
    verdict = remember.verdict(passed_off, cases, **options | {"replicates": 8})
    assert verdict.status == "fail" and {"accuracy", "plateau"} & set(verdict.failed), verdict


def test_the_noise_of_an_unbiased_estimator_is_in_range_but_a_shift_is_not(remember):
    options = QUICK | {"measure": "cvm"}
    unbiased = checks(remember.verdict("scipy-xi", "inert-inputs", **options))["range"]
    assert unbiased.status == "pass" and unbiased.measured.startswith("-0.0")
    shifted = remember.verdict(lambda x, y: np.full(x.shape[1], -0.15), "inert-inputs", **options)
    assert "range" in shifted.failed


@pytest.mark.long
def test_an_hsic_that_depends_on_units_fails(tmp_path):
    def unit_width(x, y):
        def centred(v):
            kernel = np.exp(-(np.subtract.outer(v, v) ** 2) / 2)
            return kernel - kernel.mean(axis=0) - kernel.mean(axis=1)[:, None] + kernel.mean()

        b = centred(y)
        return [np.vdot(a, b) / np.linalg.norm(a) / np.linalg.norm(b) for a in map(centred, x.T)]

    options = QUICK | {"sizes": [256], "measure": "hsic", "out": tmp_path}
    assert "affine" in harness.validate(unit_width, "uniform-sum", **options).failed


def test_thresholds_are_on_the_scale_of_the_measure_unless_stated():
    limits = Thresholds.changed({"fresh": 0.05}, "mutual-information")
    assert (limits.accuracy, limits.fresh, limits.plateau) == (0.09, 0.05, -0.15)
    assert Thresholds.changed(None, "delta") == Thresholds.changed(None, "s1") == Thresholds()


def test_a_reference_that_is_too_rough_judges_nothing(tmp_path):
    with pytest.raises(harness.UsageError, match="too much to judge"):
        harness.validate(
            "wasserstein", "iman-pra:error_factor=6", measure="wasserstein", out=tmp_path
        )


@pytest.mark.long
def test_run_and_compare(cli):
    run = ["run", "--case", "ishigami", "--case", "cauchy-sum", "--sizes", 256, "--replicates", 3]
    first = cli(*run, "--measure", "hsic", "--out", "old")
    assert "undefined, since the output has no variance" in first.out + first.err
    assert set(harness.load("old").estimates["estimator"]) == {"hsic"}
    assert cli("compare", "old", "old", "--measure", "hsic").code == 0
    refused = cli("compare", "old", "old", "--measure", "pawn")
    assert refused.code == 2 and "holds a run of hsic, not of pawn" in refused.err


@pytest.mark.long
def test_export_and_score(cli):
    options = ["--case", "uniform-sum", "--sizes", 8192, "--replicates", 3, "--fresh", 0]
    assert cli("export", "out", "--measure", "wasserstein", *options).code == 0
    sheet = pd.read_csv("out/answers.csv")
    for file, rows in sheet.groupby("file").groups.items():
        *x, y = pd.read_csv(f"out/{file}").to_numpy().T
        sheet.loc[rows, "estimate"] = estimators.estimate(np.transpose(x), y, "wasserstein").values
    sheet.to_csv("mine.csv", index=False)
    verdict = json.loads(cli("score", "out", "mine.csv", "--no-report", "--json").out)
    statuses = {check["name"]: check["status"] for check in verdict["checks"]}
    assert statuses["accuracy"] == statuses["affine"] == "pass"


def xi_of_minus_y(x, y, rng):
    """The definition of Gamboa, Klein and Lagnoux, which compares P(Y ≤ y)."""
    return estimators.get("scipy-xi")(x, -np.asarray(y, float), rng=rng).values


def xi_as_if_without_ties(x, y):
    ranks = np.argsort(np.argsort(y, kind="stable"))
    steps = np.abs(np.diff(ranks[np.argsort(x, axis=0, kind="stable")], axis=0)).sum(axis=0)
    return 1 - 3 * steps / (len(y) ** 2 - 1)


def test_the_two_definitions_of_cvm_differ_only_at_point_masses():
    for name, first in (("zero-inflated", 0.71), ("failure-indicator", 0.49), ("ishigami", 0.18)):
        x, y = refcases.get(name).runs(100_000, rng=0)
        assert xi_of_minus_y(x, y, rng=0)[0] == pytest.approx(first, abs=0.015)
    assert float(refcases.get("zero-inflated").reference("cvm").values[0]) < 0.45


@pytest.mark.long
@pytest.mark.parametrize(
    "estimator, ties", [(xi_of_minus_y, "pass"), (xi_as_if_without_ties, "fail")]
)
def test_the_other_definition_of_cvm_is_no_fault_but_a_mistake_on_ties_is(
    estimator, ties, tmp_path
):
    settings = QUICK | {"sizes": [512, 8192], "replicates": 6, "other_designs": False}
    verdict = harness.validate(estimator, measure="cvm", out=tmp_path, **settings)
    assert checks(verdict)["ties"].status == ties, verdict
    assert "Definitions of cvm differ on zero-inflated and integer-output" in verdict.notes[-1]
