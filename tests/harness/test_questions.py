"""`analyze` on several outputs, on an event, and for another measure."""

import json

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import estimators
import harness
import refcases
from harness.reporting.figures import bars

RUNS = pd.DataFrame(np.random.default_rng(0).normal(size=(400, 3)), columns=["a", "b", "c"])
RUNS = RUNS.assign(y=RUNS["a"] + RUNS["b"] / 2, z=RUNS["c"] ** 2 + RUNS["b"] / 4)
ONE = ["analyze", "runs.csv", "--output", "y"]


@pytest.fixture
def file(tmp_path):
    RUNS.to_csv(tmp_path / "runs.csv", index=False)
    return tmp_path / "runs.csv"


def test_each_of_several_outputs_is_analysed_as_if_alone(file):
    both = harness.analyze(file, ["y", "z"])
    for output, other in ("yz", "zy"):
        alone = harness.analyze(file, output, exclude=[other])
        pd.testing.assert_frame_equal(both[output].table, alone.table)
    assert both.matrix().idxmax().to_dict() == {"y": "a", "z": "c"}


def test_a_run_that_failed_for_one_output_still_counts_for_the_other(file):
    RUNS.assign(z=RUNS["z"].mask(RUNS.index < 10)).to_csv(file, index=False)
    both = harness.analyze(file, ["y", "z"], drop_failed=True)
    assert (both["y"].rows, both["z"].rows) == (400, 390)


def test_the_command_keeps_its_json_for_one_output_and_draws_a_map_for_two(cli, file):
    one = json.loads(cli(*ONE, "--exclude", "z", "--json").out)
    assert list(one) == ["inputs"]
    assert list(one["inputs"][0]) == ["name", "delta", "low", "high", "p_value"]
    two = cli(*ONE, "--output", "z", "--json", "--plot", "map.svg", "--table", "both.csv")
    assert json.loads(two.out)["outputs"][0] == {"output": "y"} | one
    assert pd.read_csv("both.csv")["output"].tolist() == [*"yyyzzz"]
    assert "Importance for each output" in file.with_name("map.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("limits", "query"),
    [
        ({"above": 1}, "y > 1"),
        ({"below": -0.5}, "y < -0.5"),
        ({"above": 0, "below": 1}, "0 < y < 1"),
    ],
)
def test_an_event_gets_its_own_delta_and_the_smirnov_test(file, limits, query):
    result, inside = harness.analyze(file, "y", exclude=["z"], **limits), RUNS.eval(query)
    assert result.subject == query
    expected = estimators.delta(RUNS[["a", "b", "c"]], inside * 1.0, confidence=0.95, rng=0)
    np.testing.assert_allclose(result.table["delta"], expected.values)
    tests = [stats.ks_2samp(RUNS[name][inside], RUNS[name][~inside])[:2] for name in "abc"]
    np.testing.assert_allclose(result.table[["smirnov", "smirnov_p"]], tests)


def test_filtering_recovers_the_failure_indicator(tmp_path):
    """Each input's two densities cross once, so δ is also 2p(1 − p) times the Smirnov distance."""
    case = refcases.get("failure-indicator")
    x = case.sample(16_384, rng=0)
    runs = pd.DataFrame(x, columns=case.inputs).assign(load=x @ [2, 1, 0.5])
    assert (case.model(x) == (runs["load"] > 2.5)).all()
    runs.to_csv(tmp_path / "runs.csv", index=False)
    result, truth = harness.analyze(tmp_path / "runs.csv", "load", above=2.5), case.reference()
    np.testing.assert_allclose(result.table["delta"], truth, atol=0.012)
    scaled = result.filtered.largest_delta * result.table["smirnov"]
    np.testing.assert_allclose(scaled, truth, atol=0.012)


def test_an_output_on_a_limit_is_outside_the_event(cli, file):
    whole = RUNS.assign(y=RUNS["y"].round())
    whole.to_csv(file, index=False)
    result = cli(*ONE, "--exclude", "z", "--above", 0, "--below", 2, "--json")
    assert json.loads(result.out)["event"]["runs"] == (whole["y"] == 1).sum()


def test_a_bars_whisker_spans_its_interval():
    axes = Figure().add_subplot()
    row = {"name": "a", "delta": 0.3, "low": 0.25, "high": 0.5, "rank": 1}
    bars._bars(axes, pd.DataFrame([row]), 0.95)
    (whisker,) = axes.collections[0].get_segments()
    assert whisker[:, 0] == pytest.approx([0.25, 0.5])


def test_repeated_runs_do_not_make_the_smirnov_test_sure(file):
    pd.concat([RUNS] * 20).to_csv(file, index=False)
    table = harness.analyze(file, "y", exclude=["z"], above=0).table.set_index("name")
    assert table["smirnov_p"]["c"] > 0.01 > 1e-6 > table["smirnov_p"]["a"]


def test_an_event_is_drawn_with_its_cdfs(cli, file):
    result = cli(*ONE, "--exclude", "z", "--above", 1, "--plot", "event.svg", "--json")
    runs = int((RUNS["y"] > 1).sum())
    assert json.loads(result.out)["event"] == {"above": 1, "below": None, "runs": runs, "of": 400}
    assert file.with_name("event.svg").read_text(encoding="utf-8").count("Smirnov") == 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--above", 99], "No run has y > 99"),
        (["--below", 99], "Every run has y < 99"),
        (["--above", 2, "--below", 1], "No value is above 2 and below 1"),
        (["--above", "nan"], "finite"),
        (["--measure", "pwan"], "pawn"),
        (["--method", "hsic"], "Pass --measure hsic"),
        (["--measure", "st"], "needs a model"),
    ],
)
def test_a_question_with_no_answer_is_refused(cli, file, arguments, message):
    result = cli(*ONE, *arguments)
    assert result.code == 2
    assert message in result.err


@pytest.mark.parametrize("measure", ["pawn-max", "cvm", "wasserstein", "hsic", "ks"])
def test_another_measure(cli, file, measure):
    inputs = json.loads(cli(*ONE, "--exclude", "z", "--measure", measure, "--json").out)["inputs"]
    expected = estimators.estimate(RUNS[["a", "b", "c"]], RUNS["y"], measure).values
    np.testing.assert_allclose([row[measure] for row in inputs], expected)
    assert inputs[0]["p_value"] < 0.01
