"""Designs in `run` and `validate`, and blocks in `analyze`."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import estimators
import harness
import refcases
from harness.text import figure

pytestmark = pytest.mark.blank_figures


def trusting(x, y):
    return estimators.delta(x, y, blocks=False).values


def test_run_skips_a_case_that_cannot_take_the_design(cli):
    asked = ["--case", "normal-correlated", "--case", "gamma-ratio", "--estimator", "copula"]
    done = cli(
        "run", *asked, "--design", "saltelli", "--sizes", 600, "--replicates", 3, "--out", "a"
    )
    reason = "needs independent inputs; normal-correlated is correlated"
    assert (
        done.code == 0 and reason in done.err and reason in Path("a/index.html").read_text("utf-8")
    )
    results = harness.load("a")
    assert list(results.run["cases"]) == ["gamma-ratio"] and results.summary["rmse"].item() < 0.04


def test_designs_count_only_when_named(remember):
    settings = {"sizes": [4096], "replicates": 6, "fresh": 0, "other_designs": True}
    shown = remember.verdict(trusting, "gamma-ratio", **settings)
    table = {check.name: check.status for check in shown.designs}
    assert shown.passed and list(table) == refcases.designs(weighted=True)[1:]
    assert (table["lhs"], table["repeated"]) == ("pass", "fail")
    counted = remember.verdict(trusting, "gamma-ratio", designs=["repeated"], **settings)
    assert counted.failed == ["designs"] and "not shown to handle repeated" in str(counted)


def test_a_named_design_that_was_never_tried_is_no_pass(cli):
    asked = [
        "copula",
        "--case",
        "normal-correlated",
        "--sizes",
        64,
        "--replicates",
        2,
        "--fresh",
        0,
    ]
    verdict = json.loads(
        cli("validate", *asked, "--design", "saltelli", "--no-report", "--json").out
    )
    assert {c["name"]: c["status"] for c in verdict["checks"]}["designs"] == "inconclusive"
    assert "Did you mean 'saltelli'" in cli("validate", *asked, "--design", "salteli").err


def write_runs(**columns):
    pd.DataFrame(columns).to_csv("runs.csv", index=False)
    return ["analyze", "runs.csv", "--output", "y"]


def deltas(done):
    return {row["name"]: row["delta"] for row in json.loads(done.out)["inputs"]}


def test_analyze_says_what_it_found_and_takes_stated_blocks(cli):
    rng = np.random.default_rng(0)
    a, dummy, site = np.repeat([*rng.normal(size=(2, 200)), np.arange(200)], 6, axis=1)
    y = a + np.repeat(rng.normal(size=200), 6) + 0.01 * rng.normal(size=1200)
    assert "from 1,200 rows in 200 blocks" in cli(*write_runs(a=a, dummy=dummy, y=y)).out
    measured = {"a": rng.normal(a, 1e-3), "dummy": rng.normal(dummy, 1e-3), "site": site, "y": y}
    asked = write_runs(**pd.DataFrame(measured).sample(frac=1, random_state=0))
    done = cli(*asked, "--block", "SITE", "--json")
    assert list(deltas(done)) == ["a", "dummy"] and deltas(done)["dummy"] < 0.1
    assert "1,200 rows in 200 blocks" in done.err
    assert deltas(cli(*asked, "--exclude", "site", "--json"))["dummy"] > 0.5
    assert "Did you mean 'site'" in cli(*asked, "--block", "sites").err
    assert "cannot be the output" in cli(*asked, "--block", "y").err
    asked = write_runs(a=a, site=np.where(np.arange(1200) == 3, np.nan, site), y=y)
    assert "empty in row 5" in cli(*asked, "--block", "site").err


@pytest.mark.parametrize("name", ["[run number]", "run_id", "Run"])
def test_a_run_number_is_no_input_and_marks_blocks(cli, name):
    rng = np.random.default_rng(0)
    run, level, luck = np.repeat([np.arange(400), *rng.integers([[3], [999]], size=(2, 400))], 9, 1)
    steps = np.tile(np.arange(9), 400)
    command = write_runs(**{name: run}, level=level, step=steps, y=luck + steps / 9)
    done = cli(*command, "--input", "level", "--input", "step", "--json")
    assert list(deltas(done)) == ["level", "step"] and deltas(done)["level"] < 0.1
    assert "3,600 rows in 400 blocks" in done.err
    assert "holds run numbers" in cli(*command).err


def test_no_negative_zero():
    assert [figure(-1e-9), figure(-0.0, 2), figure(-0.002)] == ["0.000", "0.00", "-0.002"]
    assert refcases.Reference((-1e-9,), 1e-4, "").text(3) == ["0.000"]
