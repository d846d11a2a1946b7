"""A verdict's three parts, and the faults that once escaped it or were laid at the wrong door."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

import estimators
import harness
from harness.execution.probing import output_map
from harness.judging.diagnosis import LONG_TAIL
from harness.planning import probes
from tests.planted import correct, escaped
from tests.planted.faults import FAULTS
from tests.planted.literature.faults import FAULTS as LITERATURE

pytestmark = pytest.mark.blank_figures

SMALL = {"sizes": [1024, 8192], "replicates": 6, "fresh": 0}
WITH_A_LONG_TAIL = ["normal-additive", "uniform-sum", "lognormal-multiplicative"]


def found(verdict, name):
    return next(check for check in verdict.checks if check.name == name)


def test_each_requirement_asks_for_its_own_parts(cli, remember):
    narrow = FAULTS["intervals a third as wide"].estimator
    folder = remember.evidence(Path("study"), narrow, WITH_A_LONG_TAIL[:2], **SMALL)
    done = cli("judge", folder, "--json", "--require", "values")
    verdict = json.loads(done.out)
    assert verdict["parts"] == {"values": "sound", "intervals": "faulty", "robustness": "sound"}
    assert (done.code, verdict["correctness"]) == (0, "faulty")
    assert verdict["headline"].endswith("PASS (values)")
    done = cli("judge", folder, "--require", "sound")
    first, *_, last = done.out.splitlines()
    assert done.code == 1 and first.endswith(": values sound; intervals too narrow; robust")
    assert last.endswith("FAIL (coverage). Its values are sound: it passes with --require values.")


def test_faulty_values_fail_the_requirement_of_values(remember):
    twice = FAULTS["no factor ½"].estimator
    verdict = remember.verdict(twice, WITH_A_LONG_TAIL, **SMALL, require="values")
    assert verdict.headline.endswith("FAIL (limit)") and verdict.parts["values"] == "faulty"
    # It is as wrong on long tails, which is no second fault.
    assert verdict.parts["robustness"] == "undecided" and not found(verdict, "long-tails").fault


def test_coverage_is_given_over_all_cases_and_the_worst_as_the_worst(remember):
    verdict = remember.verdict(escaped.blind_to_its_bias, ["normal-additive", "ishigami"], **SMALL)
    check = found(verdict, "coverage")
    overall, worst = map(int, re.findall(r"(\d+)% (?:of the time over 2|on ishigami)", check.fault))
    assert worst < overall and check.measured == f"{overall / 100:.2f} (all cases)"
    assert check.fault.endswith("not for its bias")


def test_failures_that_share_a_long_tail_are_grouped(remember):
    fixed_grid = LITERATURE["fixed grid of 100 points"].estimator
    verdict = remember.verdict(fixed_grid, WITH_A_LONG_TAIL, **SMALL | {"sizes": [1024, 32_768]})
    assert verdict.summary == "values sound; no intervals; breaks on long tails"
    shared = [check.name for check in verdict.checks if check.cause == LONG_TAIL]
    assert {"long-tails", "accuracy"} <= set(shared)
    assert f"{', '.join(shared)}: These have one cause" in str(verdict)


def test_an_error_on_long_tails_alone_leaves_the_values_sound(remember):
    verdict = remember.verdict(escaped.overflowing_on_long_tails, WITH_A_LONG_TAIL, **SMALL)
    assert verdict.summary == "values sound; no intervals; breaks on long tails"
    assert found(verdict, "runs").part == "robustness"


@pytest.mark.parametrize(
    "estimator, check, words",
    [
        (escaped.top_edge_multiplied, "signs", "breaks on negative inputs"),
        (escaped.scaled_in_place, "types", "breaks on integers"),
        (escaped.output_scaled_in_place, "types", "breaks on integers"),
    ],
)
def test_signs_and_types(remember, estimator, check, words):
    verdict = remember.verdict(estimator, "normal-additive", **SMALL)
    assert [fault.name for fault in verdict.faults] == [check], verdict
    assert verdict.summary == f"values sound; no intervals; {words}"


def test_a_refusal_of_integers_or_ties_passes_and_an_error_on_ties_is_left_open(remember):
    def refusing(error):
        def estimator(x, y):
            if x.dtype != float or min(len(np.unique(v)) for v in (y, *x.T)) < len(y) / 1.1:
                raise error("continuous variables only")
            return correct.histogram(x, y)

        return estimator

    settings = {"sizes": [256, 2048], "replicates": 3, "fresh": 0}
    polite = remember.verdict(refusing(estimators.Unsupported), **settings)
    assert (found(polite, "ties").status, found(polite, "types").status) == ("skipped", "skipped")
    assert {"ties", "arrays of integers"} <= set(polite.unchecked)
    abrupt = found(remember.verdict(refusing(ValueError), **settings), "ties")
    assert (abrupt.status, abrupt.fault) == ("undecided", "")


@pytest.mark.parametrize("power, correctness", [(0, "faulty"), (0.5, "faulty"), (1, "sound")])
def test_weights_count_under_a_design_that_was_named(remember, power, correctness):
    def estimator(x, y, weights=None):
        return estimators.ks(x, y, weights=None if weights is None else weights**power).values

    cases = ["normal-additive", "uniform-sum", "gamma-ratio"]
    settings = {"measure": "ks", "designs": "importance", "fresh": 0}
    verdict = remember.verdict(estimator, cases, **settings)
    assert verdict.correctness == correctness, verdict
    if correctness == "faulty":
        assert verdict.faults[0].fault.startswith("under the design importance")


def test_a_setting_that_the_user_fixed_is_named(remember):
    verdict = remember.verdict("tests.planted.escaped:in_classes:M=20", fresh=0)
    [fault] = verdict.faults
    assert "do not shrink" in fault.fault and fault.fault.endswith(
        "the fixed M=20 may need to grow with the sample"
    )


@pytest.mark.long
def test_an_estimator_that_always_overspends_is_faulty_at_once():
    def spendthrift(problem, budget):
        return problem.model(problem.sample(budget + 1, rng=0))

    verdict = harness.validate(spendthrift, fresh=0, report=False)
    assert (verdict.failed, verdict.parts["values"]) == (["budget"], "faulty")
    assert len(harness.load(verdict.folder).estimates.query("input == 'X1'")) <= 8


def test_an_estimator_that_never_answers_stops_at_once_and_is_not_ranked(cli, tmp_path):
    (tmp_path / "mine.py").write_text(
        f"def f(x, y):\n    open({str(tmp_path / 'calls')!r}, 'a').write('.')\n    x.nothing\n"
    )
    done = cli("validate", "mine.py:f", "--fresh", 0, "--json", "--out", "v")
    verdict = json.loads(done.out)
    assert done.code == 1 and len((tmp_path / "calls").read_text()) < 25
    assert (verdict["correctness"], verdict["efficiency"]) == ("undecided", None)
    assert verdict["summary"] == "no answer to any trial call" and "'nothing'" in done.out
    assert harness.judge(tmp_path / "v").failed == ["runs"]
    (tmp_path / "calls").unlink()
    done = cli("rank", "mine.py:f", "--out", "r")
    assert done.code == 2 and "cannot be ranked" in done.err
    assert len((tmp_path / "calls").read_text()) < 25


def test_a_method_that_needs_many_rows_is_not_stopped(remember):
    def estimator(x, y):
        if len(y) < 300:
            raise ValueError("too few rows")
        return correct.histogram(x, y)

    verdict = remember.verdict(estimator, "gamma-ratio", sizes=[256, 512], replicates=3, fresh=0)
    assert found(verdict, "runs").measured == "3 of 6 replicates fail"


def test_a_dry_run_counts_the_probes_and_writes_nothing(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("harness.judging.designs._SHOWN_REPLICATES", 6)

    def replicates(*flags):
        done = cli("validate", "copula", "--case", "ishigami", "--fresh", 0, "--dry-run", *flags)
        assert done.code == 0 and "Larger sizes then take up to about a minute" in done.out
        return int(re.search(r"(\d+) replicates and", done.out)[1])

    assert 36 < replicates("--no-report", "--no-designs") < replicates("--no-report")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "variant", [probes.OUTPUT_UNITS, probes.OUTPUT_ORIGIN, probes.INTEGER_OUTPUTS, probes.RESCALED]
)
def test_a_change_of_units_keeps_the_ratios_of_several_outputs(variant):
    """The joint Wasserstein index depends on them, so a correct estimator would be accused."""
    y = np.random.default_rng(0).normal(size=(500, 3)) * [1, 5, 40]
    shown = output_map(variant, y)(y)
    factors = shown.std(axis=0) / y.std(axis=0)
    assert factors[0] != 1 and factors == pytest.approx(factors[0], rel=1e-5)
