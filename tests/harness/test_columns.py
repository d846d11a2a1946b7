"""What a column is, which runs failed, and rows that are no sample, as `analyze` sees them."""

import json

import numpy as np
import pandas as pd
import pytest

import estimators
import harness
from tests.fixtures.designs import smolyak
from tests.fixtures.tables import (
    INPUTS,
    RUNS,
    X,
    Y,
    deltas,
    said,
    written,
)

LEVEL = np.digitize(RUNS["a"], [-0.5, 0.5])


def with_labels(*labels):
    return RUNS.assign(a=np.array(labels)[LEVEL])


@pytest.mark.parametrize(
    "labels, stated",
    [
        (("Na", "K", "Ca"), []),
        (("Na", "K", "Ca"), ["a"]),
        (("EU", "NA", "APAC"), []),
        (("low", "N/A", "high"), ["a"]),
        (("None", "Nan", "null"), ["a"]),
        (("1.1", "1.10", "2"), ["a"]),
        (("007", "7", "07"), ["A"]),
        (("CO", "Co", "Ni"), []),
    ],
    ids=str,
)
def test_a_label_is_kept_as_it_was_written(analyze, labels, stated):
    runs = with_labels(*labels)
    result = analyze(runs.to_csv(index=False), categorical=stated)
    np.testing.assert_array_equal(result.table["delta"], deltas(runs))


@pytest.mark.filterwarnings("ignore:.*too few")
def test_na_among_words_is_a_failed_run_with_a_way_out(analyze):
    content = with_labels("clay", "NA", "sand").to_csv(index=False)
    with pytest.raises(harness.UsageError, match="failed runs .* pass --categorical 'a'"):
        analyze(content)
    assert said(analyze(content, categorical="a"), "'NA' is a category")
    assert analyze(content, categorical="a", missing="NA", drop_failed=True).rows == sum(LEVEL != 1)


def test_a_respelling_is_merged_with_a_notice_but_a_rare_symbol_is_not(analyze):
    for common, rare, notice in (("clay", "Clay", "is read as"), ("CO", "Co", "kept apart")):
        runs = RUNS.assign(dummy=np.where(RUNS.index < 3, rare, common))
        assert said(analyze(runs.to_csv(index=False)), notice)


SECONDS = np.round(100 * np.exp(Y))
SPANS = RUNS.assign(y=pd.to_timedelta(SECONDS, unit="s"))


@pytest.mark.parametrize(
    "content",
    [
        SPANS.to_csv(index=False),
        written(SPANS.to_parquet),
        SPANS.assign(y=[str(span.to_pytimedelta()) for span in SPANS["y"]]).to_csv(index=False),
        written(np.savez, **SPANS),
    ],
    ids=["pandas", "parquet", "clock", "npz"],
)
def test_durations_are_seconds(analyze, content):
    found = analyze(content, measure="wasserstein").table["wasserstein"]
    np.testing.assert_allclose(found, estimators.estimate(X, SECONDS, "wasserstein").values)


def test_a_time_stamp_is_no_input_unless_it_is_asked_for(analyze):
    runs = RUNS.assign(a=pd.Timestamp("2020-01-01") + pd.to_timedelta(RUNS["a"], unit="D"))
    assert analyze(runs.to_csv(index=False)).table["name"].tolist() == INPUTS[1:]
    asked = analyze(runs.to_csv(index=False), inputs=INPUTS)
    np.testing.assert_array_equal(asked.table["delta"], deltas())


def test_names_that_differ_only_in_case_are_scored_apart(tmp_path):
    sheet = pd.read_csv(harness.export(tmp_path, "wing-weight", sizes=[64], replicates=2, fresh=0))
    sheet["estimate"] = sheet["input"].map({"Lambda": 0.25, "lambda": 0.5}).fillna(0.1)
    sheet["input"] = sheet["input"].replace("Sw", "SW")
    sheet.to_csv(tmp_path / "mine.csv", index=False)
    verdict = harness.score(tmp_path, tmp_path / "mine.csv", out=tmp_path / "run", report=False)
    scored = harness.load(verdict.folder).estimates.groupby("input")["estimate"].mean()
    assert scored[["Lambda", "lambda", "Sw"]].tolist() == [0.25, 0.5, 0.1]


UNIFORM = pd.DataFrame(np.random.default_rng(3).random((1200, 3)), columns=["a", "step", "unused"])


def failing(rows):
    return UNIFORM.assign(y=UNIFORM["a"].mask(rows)).to_csv(index=False)


def test_the_input_that_decides_the_failures_is_reported(cli, tmp_path):
    (tmp_path / "runs.csv").write_text(failing(rows := UNIFORM["step"] > 0.7))
    command = ["analyze", "runs.csv", "--output", "y"]
    assert "failures depend on step" in cli(*command).err
    text = cli(*command, "--drop-failed").out
    assert "surviving runs only" in text and "step all but decides them" in text
    assert "effect from step" not in text
    failures = json.loads(cli(*command, "--drop-failed", "--json").out)["failures"]
    assert failures["drivers"] == ["step"] and failures["runs"] == rows.sum()
    exact = 2 * rows.mean() * (1 - rows.mean())
    assert failures["inputs"][1]["delta"] == pytest.approx(exact, abs=0.02)


def test_failures_by_chance_or_in_part_are_told_apart(analyze):
    luck = np.random.default_rng(4).random(len(UNIFORM))
    by_chance = analyze(failing(luck < 0.2), drop_failed=True, confidence=0.999)
    assert "no evidence that the failures depend" in str(by_chance)
    in_part = analyze(failing(luck < UNIFORM["step"] / 2), drop_failed=True, confidence=0.999)
    assert in_part.failures.drivers["name"].tolist() == ["step"] and "decides" not in str(in_part)


def test_runs_that_the_outputs_lack_are_tested_too(analyze):
    outputs = UNIFORM["a"].rename("y")[UNIFORM["step"] < 0.8]
    result = analyze(*(part.to_csv(index_label="run") for part in (UNIFORM, outputs)))
    assert result.failures.drivers["name"].iloc[0] == "step"


PLAN = np.array(["off", "early", "late"])[np.arange(len(UNIFORM)) % 3]


@pytest.mark.parametrize(
    "plan, off, reason",
    [
        (PLAN, PLAN == "off", "'plan' is off"),
        (PLAN, PLAN != "late", "'plan' is early, off"),
        (1 * (PLAN != "off"), PLAN == "off", "'plan' is 0"),
        (UNIFORM["unused"], UNIFORM["unused"] < 0.3, "'plan' is below 0.3"),
    ],
    ids=["a level", "two levels", "a switch", "a threshold"],
)
def test_blanks_that_follow_a_level_are_a_level(analyze, plan, off, reason):
    dose, kind = UNIFORM["step"].mask(off), pd.Series(np.where(UNIFORM["a"] > 0.5, "p", "q"))
    runs = pd.DataFrame({"plan": plan, "dose": dose, "kind": kind.mask(off)})
    runs["y"] = UNIFORM["a"] + dose.fillna(0)
    result = analyze(runs.to_csv(index=False))
    zero = analyze(runs.fillna({"dose": 0, "kind": "(none)"}).to_csv(index=False))
    np.testing.assert_array_equal(result.table["delta"], zero.table["delta"])
    assert said(result, f"'dose' is blank wherever {reason}") and result.failures is None


def test_other_blanks_remain_failed_runs(analyze):
    stray = UNIFORM.index.isin([1, 2])
    for blank, count in ((stray, 2), (stray | (PLAN == "off"), 2), (UNIFORM.index % 7 == 0, 172)):
        runs = UNIFORM.assign(plan=PLAN, step=UNIFORM["step"].mask(blank), y=UNIFORM["a"])
        with pytest.raises(harness.UsageError, match=f"^{count} of 1,200 rows are failed"):
            analyze(runs.to_csv(index=False))


@pytest.mark.parametrize(
    "options",
    [{}, {"method": "emulator-data"}, {"method": "plischke"}, {"measure": "pawn"}],
    ids=str,
)
def test_a_sparse_grid_ranks_nothing_by_any_method(analyze, options):
    runs = pd.DataFrame(x := smolyak(4, 3), columns=list("abcd")).assign(y=np.exp(x @ [4, 2, 1, 0]))
    with pytest.warns(estimators.SampleWarning, match="sparse grid"):
        result = analyze(runs.to_csv(index=False), **options)
    assert not result.table.iloc[:, 1].any()
    assert "cannot rank" in str(result) and "no evidence" not in str(result)
    assert "sparse grid" in result.to_dict()["caution"]
