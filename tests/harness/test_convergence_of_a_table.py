"""`analyze` with intervals for any measure, with groups, and on growing parts of the table."""

import json
from dataclasses import astuple

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import estimators
import harness
import refcases
from harness.analysis.forecast import forecast
from harness.analysis.ranks import ranked
from tests.benchmarks.studies.uncertainty import forecasts

CASE = refcases.get("normal-additive")


@pytest.fixture
def runs(tmp_path):
    x = np.random.default_rng(0).normal(size=(512, 5))
    table = pd.DataFrame(x, columns=["rain 1", "rain 2", "wind, mean", "heat", "soil"])
    table.assign(y=x @ [3, 2.8, 1, 0, 1], z=x[:, 3]).to_csv(tmp_path / "runs.csv", index=False)
    return tmp_path / "runs.csv"


def test_another_measure_has_intervals_and_possible_ranks(cli, runs):
    done = cli("analyze", runs, "--output", "y", "--measure", "cvm")
    assert "95% interval" in done.out and "cannot tell apart the ranks of rain" in done.out


@pytest.mark.smoke
def test_the_command_gives_groups_and_convergence(cli, runs, tmp_path):
    flags = ["--group", "Rain*", "--group", "rest=wind, mean,heat,soil,rain 2", "--convergence"]
    files = ["--plot", tmp_path / "c.svg", "--table", tmp_path / "t.csv"]
    done = cli("analyze", runs, "--output", "y", "--exclude", "z", *flags, *files, "--json")
    content = json.loads(done.out)
    rain, rest = content["groups"]
    assert (rain["name"], rain["lower_bound"]) == ("rain 1+rain 2", False)
    assert rest["members"] == ["wind, mean", "heat", "soil", "rain 2"] and rest["lower_bound"]
    parts = content["convergence"]["parts"]
    assert [part["rows"] for part in parts] == [64, 128, 256, 512]
    assert [i["delta"] for i in parts[-1]["inputs"]] == [i["delta"] for i in content["inputs"]]
    assert content["convergence"]["forecast"]["rows"] > 1024
    assert "would settle" in (tmp_path / "c.svg").read_text("utf-8")
    assert pd.read_csv(tmp_path / "t.csv")["name"].tolist()[-2:] == ["rain 1+rain 2", "rest"]


def test_text_and_figures_for_several_outputs_and_an_event(runs, tmp_path):
    both = harness.analyze(runs, ["y", "z"], convergence=True, top=1)
    assert "Still in doubt: rain" in str(both["y"]) and "settle the top rank." in str(both["z"])
    both.save_plot(tmp_path / "both.svg")
    event = harness.analyze(runs, "y", above=0, groups={"all": "*"})
    assert "at least" in str(event) and "Only a lower bound is known for all" in str(event)
    event.save_plot(tmp_path / "event.svg")
    assert "or more" in (tmp_path / "event.svg").read_text("utf-8")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--group", "heat,soyl"], "Did you mean 'soil'"),
        (["--group", "heat,y"], "holds inputs only"),
        (["--group", "heat,Heat"], "two different inputs"),
        (["--group", "heat,"], "empty name"),
        (["--group", "a=heat,soil", "--group", "a=rain*"], "Two groups are called 'a'"),
        (["--group", "rain*", "--measure", "pawn"], "--group gives δ by copula"),
        (["--convergence", "--method", "plischke"], "needs intervals"),
        (["--top", "2"], "needs that flag"),
        (["--convergence", "--top", "0"], "whole number"),
    ],
)
def test_bad_requests(cli, runs, flags, message):
    done = cli("analyze", runs, "--output", "y", *flags)
    assert done.code == 2 and message in done.err


def test_parts_are_the_first_rows_unless_those_are_sorted():
    x, y = CASE.runs(1024, 0)
    plain = harness.convergence(x, y, "ks")
    assert not plain.shuffled
    assert plain.parts[256]["ks"].tolist() == estimators.ks(x[:256], y[:256]).values.tolist()
    mixed = harness.convergence(x[np.argsort(y)], np.sort(y), "ks")
    assert mixed.shuffled and "random parts" in str(mixed)
    np.testing.assert_allclose(mixed.parts[512]["ks"], CASE.reference("ks"), atol=0.08)


def test_the_forecast_for_two_inputs_follows_a_folded_normal_gap():
    values = np.array([0.3, 0.27])
    table = ranked(estimators.Estimate(values, ("a", "b"), values - 0.03, values + 0.03))
    error = np.hypot(0.03, 0.03) / 1.96
    gaps = stats.foldnorm.ppf([0.9, 0.5, 0.1], 0.03 / error, scale=error)
    expected = 1000 * ((1.96 + 0.84) * error / gaps) ** 2
    np.testing.assert_allclose(astuple(forecast(table, 1000, 1, 0.95)), expected, rtol=0.2)


def test_no_effect_is_not_called_settled():
    found = harness.convergence(CASE.sample(300, 0), np.zeros(300))
    assert found.forecast and found.verdict.startswith("No input shows an effect yet.")


def test_parts_hold_whole_blocks():
    x, y = CASE.runs(300, 0)
    labels = np.tile(np.arange(300), 4)  # the relatives are far apart
    near = x[labels] + 1e-3 * np.random.default_rng(0).normal(size=(1200, 3))
    found = harness.convergence(near, CASE.model(near), "cvm", blocks=labels)
    first = labels < 150
    expected = estimators.estimate(
        near[first], CASE.model(near[first]), "cvm", confidence=0.95, blocks=labels[first]
    )
    assert found.parts[600]["high"].tolist() == expected.high.tolist()


@pytest.mark.filterwarnings("ignore::estimators.SampleWarning")
def test_tables_that_cannot_be_divided():
    with pytest.raises(harness.UsageError, match="255 rows are too few to divide"):
        harness.convergence(*CASE.runs(255, 0))
    with pytest.raises(harness.UsageError, match="in 40 blocks are too few"):
        harness.convergence(*CASE.runs(400, 0), blocks=np.arange(400) // 10)
    grid = np.indices((8, 8, 8)).reshape(3, -1).T
    with pytest.raises(harness.UsageError, match="on a grid"):
        harness.convergence(grid, grid @ [1, 0.3, 0.1])


@pytest.mark.exhaustive
def test_the_forecast_against_the_catalogue():
    names = ["ishigami", "primer-exercise-2", "flood", "categories"]
    rows = pd.DataFrame([row for name in names for row in forecasts(name, 4)])
    tried = rows.dropna(subset="needed")
    assert len(tried) >= 6 and tried["right"].mean() >= 0.8 and tried["settled"].mean() >= 0.5
    assert 1 / 3 < (tried["rows"] / tried["needed"]).median() < 4
