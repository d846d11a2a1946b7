"""`analyze` on arrays of outputs, and on weighted runs."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import estimators
import harness
import refcases

SERIES, SUM = refcases.get("damped-response", steps=14), refcases.get("normal-additive")
X, Y = SERIES.runs(400, 0)
INPUTS = [f"X{i + 1}" for i in range(5)]


@pytest.fixture
def arrays(tmp_path):
    np.savez(tmp_path / "series.npz", X=X, level=Y)
    return tmp_path / "series.npz"


@pytest.fixture
def weighted(tmp_path):
    x, y, weights = SUM.weighted_runs(3000, 0)
    table = pd.DataFrame(x, columns=["a", "b", "c"]).assign(ProbabilityWeight=weights, y=y)
    table.to_csv(tmp_path / "weighted.csv", index=False)
    return tmp_path / "weighted.csv"


def test_an_array_of_outputs_is_never_taken_for_inputs(arrays, tmp_path):
    columns = [*INPUTS, *(f"y_{k}" for k in range(14))]
    table = pd.DataFrame(np.hstack([X, Y]), columns=columns)
    table.sort_index(axis=1).to_csv(tmp_path / "wide.csv", index=False)  # y_10 before y_2
    assert harness.analyze(tmp_path / "wide.csv", "y").steps == list(range(14))
    for file, output in ((arrays, "level12"), (tmp_path / "wide.csv", "y_11")):
        found = harness.analyze(file, output)
        assert found.table["name"].tolist() == INPUTS and "further outputs" in found.notices[0]
    kept = harness.analyze(arrays, "level12", inputs=["X1", "level1"])
    assert kept.table["name"].tolist() == ["X1", "level1"]


@pytest.mark.parametrize(
    "content", [{"results": np.c_[X, Y[:, 0]]}, {"data": np.c_[X, Y[:, 0]], "t": Y[:, 1]}]
)
def test_an_array_that_is_the_whole_table_keeps_its_inputs(content, tmp_path):
    np.savez(tmp_path / "whole.npz", **content)
    found = harness.analyze(tmp_path / "whole.npz", f"{next(iter(content))}6")
    assert len(found.table) == 4 + len(content)


@pytest.mark.smoke
def test_a_series_is_each_steps_own_analysis(cli, arrays, tmp_path):
    series = harness.analyze(arrays, "level")
    assert series.steps == list(range(1, 15))
    assert series["level9"].table.equals(harness.analyze(arrays, "level9").table)
    assert list(harness.analyze(arrays, "Level1?")) == [f"level{k}" for k in range(10, 15)]
    done = cli("analyze", arrays, "--output", "level*", "--plot", tmp_path / "series.svg")
    assert "for the 14 outputs" in done.out and "X2 at level1" in done.out
    assert "pointwise 95% band" in (tmp_path / "series.svg").read_text("utf-8")


def test_an_ambiguous_name_is_not_taken_for_a_pattern(tmp_path):
    np.savez(tmp_path / "twins.npz", X=X, Dose=Y[:, 0], DOSE=Y[:, 1])
    with pytest.raises(harness.UsageError, match="could be any of the columns"):
        harness.analyze(tmp_path / "twins.npz", "dose")


def test_a_series_in_a_file_of_its_own(tmp_path):
    np.save(tmp_path / "x.npy", X)
    np.save(tmp_path / "y.npy", Y)
    series = harness.analyze(tmp_path / "x.npy", "*", output_file=tmp_path / "y.npy")
    assert series.matrix().shape == (5, 14)


def test_joint(cli, arrays):
    flags = ["--output", "level", "--joint", "--json"]
    content = json.loads(cli("analyze", arrays, *flags, "--measure", "wasserstein").out)
    expected = estimators.estimate(X, Y, "wasserstein").values
    assert [row["wasserstein"] for row in content["inputs"]] == pytest.approx(expected)
    pair = harness.analyze(arrays, ["level3", "level9"], joint=True, convergence=True)
    assert pair.table["delta"].tolist() == pytest.approx(estimators.delta(X, Y[:, [2, 8]]).values)
    band = json.loads(cli("analyze", arrays, *flags, "--above", "-1", "--below", "1").out)
    assert band["event"]["runs"] == (np.abs(Y) < 1).all(axis=1).sum()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["level", "--joint"], "at most 3 outputs together, and there are 14"),
        (["level", "--joint", "--measure", "pawn"], "one output at a time"),
        (["level1", "--joint"], "needs several outputs"),
        (["level1?", "--joint", "--measure", "wasserstein", "--group", "X*"], "--group"),
        (["flow*"], "Unknown column"),
        (["level1", "--weight", "X1"], "'X1' is negative in row"),
        (["level1", "--weight", "level1"], "cannot be the output"),
        (["level1", "--weight", "X1", "--method", "plischke"], "cannot use --weight"),
    ],
)
def test_bad_requests(cli, arrays, flags, message):
    done = cli("analyze", arrays, "--output", *flags)
    assert done.code == 2 and message in done.err


def test_a_column_of_weights_is_an_input_until_it_is_named(cli, weighted):
    plain = cli("analyze", weighted, "--output", "y")
    assert "pass --weight 'ProbabilityWeight'" in plain.err and "ProbabilityWeight" in plain.out
    found = harness.analyze(weighted, "y", weight="probabilityweight", convergence=True)
    np.testing.assert_allclose(found.table["delta"], SUM.reference(), atol=0.04)
    np.testing.assert_allclose(found.convergence.parts[1500]["delta"], SUM.reference(), atol=0.06)
    assert "(effective number 1," in str(found) and not found.notices
    assert found.to_dict()["effective_rows"] == pytest.approx(1500, rel=0.1)


def test_filtering_follows_the_weights(weighted, tmp_path):
    limit, spread = 3 + 21**0.5, 5**0.5  # one deviation above the mean; that of y given a
    found = harness.analyze(weighted, "y", weight="ProbabilityWeight", above=limit)
    a = stats.norm.ppf((np.arange(2000) + 0.5) / 2000, 1, 4)
    chances, p = stats.norm.sf(limit, a + 2, spread), stats.norm.sf(1)
    assert found.filtered.probability == pytest.approx(p, abs=0.025)
    assert found.table["delta"][0] == pytest.approx(np.abs(chances - p).mean(), abs=0.03)
    gap = np.abs(np.cumsum(chances / p - (1 - chances) / (1 - p))).max() / 2000
    assert found.table["smirnov"][0] == pytest.approx(gap, abs=0.05)
    found.save_plot(tmp_path / "event.png")


def test_a_rare_event_under_importance_sampling_is_ranked_by_smirnov(tmp_path):
    x = np.random.default_rng(0).normal([3.6, 1.8, 0], 1, (4000, 3))
    x[:2000] -= [3.6, 1.8, 0]  # half of the runs are drawn near the failure
    weights = 1 / (1 + np.exp(x @ [3.6, 1.8, 0] - 8.1))
    np.savez(tmp_path / "rare.npz", X=x, y=x @ [2, 1, 0], w=weights)
    found = harness.analyze(tmp_path / "rare.npz", "y", weight="w", above=9)
    assert found.filtered.probability == pytest.approx(stats.norm.sf(9 / 5**0.5), rel=0.2)
    assert "by the Smirnov distance" in found.notices[-1]
    assert found.table["smirnov"].round(1).tolist() == [1, 0.7, pytest.approx(0, abs=0.11)]


def test_weights_in_the_outputs_file_and_their_faults(weighted, tmp_path):
    table, files = pd.read_csv(weighted), [tmp_path / "x.csv", tmp_path / "y.csv"]
    table.iloc[:, :3].to_csv(files[0], index=False)

    def analyzed(outputs):
        outputs.to_csv(files[1], index=False)
        settings = {"output_file": files[1], "weight": "ProbabilityWeight", "drop_failed": True}
        return harness.analyze(files[0], "y", **settings)

    outputs = table.iloc[:, 3:].copy()
    outputs.iloc[4] = np.nan, 1.0
    with pytest.raises(harness.UsageError, match="missing or infinite in row 6"):
        analyzed(outputs)
    with pytest.raises(harness.UsageError, match="zero in every row"):
        analyzed(outputs.assign(ProbabilityWeight=0))
    assert analyzed(outputs.assign(y=table["y"].mask(table.index == 4))).rows == 2999
