"""Runs, verdicts and analyses of conditional values, of groups, and of a case's twin."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import estimators
import harness
import refcases
from harness.planning.plan import make_plan
from harness.reporting import methods, reproducing

QUICK = {"sizes": [2048], "replicates": 2, "report": False, "jobs": 1}


def ignores_it(x, y, given):
    return estimators.delta(x, y).values


def by_partial_correlation(x, y, given):
    """Right for normal cases: δ of a normal pair with the residuals' correlation."""
    known = np.c_[np.ones(len(y)), x[:, given]]
    both = np.c_[x, y]
    residuals = both - known @ np.linalg.lstsq(known, both, rcond=None)[0]
    return estimators.delta(residuals[:, :-1], residuals[:, -1], blocks=False).values


@pytest.mark.long
def test_a_conditional_run_scores_the_other_inputs():
    names = [by_partial_correlation, ignores_it, "copula", "plischke"]
    results = harness.run(["normal-correlated", "borehole"], names, given="X2", **QUICK)
    truth = np.asarray(refcases.get("normal-correlated").reference(given="X2"))
    entry = results.run["cases"]["normal-correlated"]
    assert entry["inputs"] == ["X1", "X3"] and entry["reference"] == pytest.approx(truth[::2])
    rmse = results.summary.set_index("estimator")["rmse"]
    assert max(rmse["copula"], rmse["by_partial_correlation"]) < 0.04 < rmse["ignores_it"]
    skipped = " ".join(results.run["skipped"])
    assert "plischke takes no argument given" in skipped and "input of borehole: 'X2'" in skipped
    assert "conditional on X2" in methods.paragraph(results.run)
    assert "--given X2" in str(reproducing.provenance(results.run))
    with pytest.raises(harness.UsageError, match="question differs"):
        harness.run("normal-correlated", "copula", out=results.folder, **QUICK)


@pytest.mark.long
def test_groups_are_scored_in_the_order_asked(cli):
    words = ["--case", "normal-additive", "--group", "X3,X2", "--group", "X1,X2", "--out", "out"]
    assert cli("run", *words, "--sizes", "2048", "--replicates", "2").code == 0
    results = harness.load("out")
    assert results.run["cases"]["normal-additive"]["inputs"] == ["X3+X2", "X1+X2"]
    assert results.summary["rmse"].item() < 0.04
    assert "that of a group" in Path("out/index.html").read_text("utf-8")


@pytest.mark.long
def test_estimators_that_are_fed_the_twin_are_scored_against_the_real_case():
    case = refcases.get("correlation-only")
    results = harness.run(case, ["copula", "copula-sobol"], assume_independent=True, **QUICK)
    cost = np.asarray(case.reference()) - np.asarray(refcases.as_independent(case).reference())
    assert results.summary["rmse"].tolist() == pytest.approx([np.sqrt(np.mean(cost**2))] * 2, 0.1)
    again = harness.replay("copula", case, 2048, 0, assume_independent=True)
    assert again.values == pytest.approx(results.estimates["estimate"][:3].to_numpy(), abs=1e-6)


@pytest.mark.parametrize(
    "estimator, options, message",
    [
        ("copula", {"given": "X9"}, "Unknown input of ishigami: 'X9'"),
        ("copula", {"given": 0}, "takes the names of inputs"),
        ("copula", {"given": "X1,X2,X3"}, "no other inputs"),
        ("copula", {"given": "X1", "groups": ["X2,X3"]}, "not both"),
        ("copula:given=0", {}, "pass --given"),
        (ignores_it, {}, "needs the argument given: pass --given"),
        (ignores_it, {"groups": ["X1,X2"]}, "needs the argument given"),
    ],
)
def test_refusals(estimator, options, message):
    with pytest.raises(harness.UsageError, match=message):
        make_plan("ishigami", estimator, **options)


@pytest.mark.long
def test_a_verdict_names_an_estimator_that_ignores_what_is_given(remember):
    verdict = remember.verdict(ignores_it, None, given="X1", other_designs=False)
    assert not verdict.passed and "as if nothing were given" in str(verdict)


@pytest.mark.long
def test_our_conditional_estimator_passes(remember):
    verdict = remember.verdict("copula", None, given="X1", other_designs=False)
    assert verdict.passed and "conditional on X1" in str(verdict)


@pytest.fixture
def table():
    heat, noise, wind, rain = np.random.default_rng(0).normal(size=(4, 3000))
    columns = {"heat": heat, "ice": heat + noise / 2, "wind": wind, "y": 2 * heat + wind + rain}
    pd.DataFrame(columns).to_csv("runs.csv", index=False)
    return ["analyze", "runs.csv", "--output", "y"]


def test_analyze_ranks_the_others(cli, table):
    found = json.loads(cli(*table, "--given", "heat", "--json").out)
    values = {row["name"]: row["delta"] for row in found["inputs"]}
    assert found["given"] == ["heat"]
    assert values == pytest.approx({"ice": 0, "wind": 0.306}, abs=0.03)
    assert "Delta given heat, for 'y'" in cli(
        *table, "--given", "heat", "--above", "0"
    ).out.replace("'y > 0'", "'y'")


@pytest.mark.parametrize(
    "words, message",
    [
        (["--given", "hat"], "Did you mean 'heat'"),
        (["--given", "heat,ice,wind"], "none is left"),
        (["--given", "heat", "--measure", "pawn"], "cannot be had from pawn"),
        (["--given", "heat", "--convergence"], "cannot be used with --convergence"),
    ],
)
def test_analyze_refuses(cli, table, words, message):
    done = cli(*table, *words)
    assert done.code == 2 and message in done.err
