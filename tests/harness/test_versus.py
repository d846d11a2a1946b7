"""The paired comparison of two estimators, and the usual tables."""

import numpy as np
import pytest

import harness
from harness.scoring import versus
from tests.fixtures.made_up import write_run


def run_of(folder, ratio, cases="ab", sizes=(100, 400), replicates=30):
    """The errors of "new" are about `ratio` times those of "old", and correlated with them."""
    rng, errors = np.random.default_rng(1), {}
    for case in cases:
        for size in sizes:
            shared, own = rng.normal(size=(2, replicates)) / np.sqrt(size)
            errors[case, "old", size] = shared
            errors[case, "new", size] = ratio * (0.96 * shared + 0.28 * own)
    return harness.load(write_run(folder, errors))


def test_the_ratio_is_that_of_the_rmses_and_its_interval_holds_the_truth(tmp_path):
    results = run_of(tmp_path, 0.6)
    table = results.versus("new", "old")
    rmse = results.summary.set_index(["estimator", "case", "size"])["rmse"]
    ratios = (rmse["new"] / rmse["old"]).to_numpy()
    assert table["ratio"][:4].tolist() == pytest.approx(ratios)
    assert table[["case", "size"]][4:].to_numpy().tolist() == [
        ["all", n] for n in (100, 400, "all")
    ]
    assert table["ratio"].iloc[-1] == pytest.approx(ratios.prod() ** 0.25)
    assert (table["low"] < 0.6).all() and table["high"].between(0.6, 0.8).all()
    assert (table["p_value"] < 0.001).all()
    assert results.versus("old", "new")["high"].tolist() == pytest.approx(1 / table["low"])


@pytest.mark.parametrize(("replicates", "cells"), [(5, 40), (20, 8)])
@pytest.mark.parametrize("bias", [0, 0.95])
def test_equal_rmses_are_told_apart_at_most_at_the_stated_level(replicates, cells, bias):
    """With a bias, the second estimator has the same RMSE but hardly any variance."""
    rng, alarms = np.random.default_rng(0), 0
    for _ in range(200):
        errors = rng.normal(size=(cells, replicates, 2))
        errors[..., 1] = bias + np.sqrt(1 - bias**2) * errors[..., 1]
        parts = [versus._of_a_cell(cell**2) for cell in errors]
        rows = {("case", k): row for k, row in enumerate([*parts, versus._over_cells(parts)])}
        table = versus._tested(rows, 0.95)
        assert (table["p_value"] < 0.05).equals((table["low"] > 1) | (table["high"] < 1))
        alarms += table["p_value"].min() < 0.05
    assert alarms <= 18  # a level of 5% exceeds this once in 170 seeds


def test_failed_replicates_are_left_out_and_counted(tmp_path):
    errors = {
        ("c", "old", 9): [0.1, 0.2, 0.1, 0.3, 0.2],
        ("c", "new", 9): [0.1, *[np.nan] * 3, 0.1],
    }
    results = harness.load(write_run(tmp_path, errors))
    row = results.versus("new", "old").iloc[0]
    assert (row["pairs"], row["unpaired"]) == (2, 3) and np.isnan(row["p_value"])
    assert "3 replicates are left out" in results.versus("new", "old", format="markdown")


def test_bad_comparisons_are_refused(tmp_path):
    results = run_of(tmp_path, 1)
    for arguments, options, words in (
        (("new", "odl"), {}, "old"),
        (("new", "new"), {}, "two different"),
        (("new", "old"), {"confidence": 95}, "between 0 and 1"),
        (("new", "old"), {"format": "word"}, "latex"),
    ):
        with pytest.raises(harness.UsageError, match=words):
            results.versus(*arguments, **options)


def test_the_usual_tables(tmp_path):
    errors = {("c", "e", 100): [0.1, 0.3], ("c", "e", 400): [0.05, 0.15]}
    results = harness.load(write_run(tmp_path, errors))
    first = results.table("estimates").iloc[0]
    assert first[["truth", "mean", "sd"]].tolist() == pytest.approx([0.4, 0.6, np.sqrt(0.02)])
    parts = results.table("errors")[["squared_bias", "variance", "mse"]]
    assert parts.iloc[0].tolist() == pytest.approx([0.04, 0.01, 0.05])
    assert results.summary["bias"].tolist() == pytest.approx([0, 0])  # the inputs' biases cancel
    assert results.summary["rms_bias"].tolist() == pytest.approx([0.2, 0.1])
    assert results.table("rates")["slope"].tolist() == pytest.approx([-0.5])
    assert r"0.400 & 0.600 $\pm$ 0.141" in results.table("estimates", "latex")
    assert "| −0.50 ± " in results.table("rates", "markdown")
    assert results.table("ranking")["estimator"].tolist() == ["e"]
    with pytest.raises(harness.UsageError, match="estimates, errors, rates, rmse, ranking"):
        results.table("bias")
