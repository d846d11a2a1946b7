"""The floor in a run's tables, and how many runs an estimator needs."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import harness
import refcases

FIXTURES = Path(__file__).parents[1] / "fixtures"
SHARED = pytest.mark.xdist_group("needs")
TRUTH = np.asarray(refcases.get("near-tie").reference())


def noisy(x, y, rng):
    return TRUTH + rng.normal(0, 0.4 / np.sqrt(len(y)), 3)


def biased(x, y, rng):
    return TRUTH + [-0.03, 0.03, 0] + rng.normal(0, 0.01 / np.sqrt(len(y)), 3)


def exact(x, y):
    return TRUTH


def brittle(x, y, rng):
    if rng.random() < 0.5 and len(y) < 1000:
        raise ValueError
    return TRUTH


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return harness.run(
        "near-tie",
        [noisy, biased, exact, brittle],
        sizes=[64, 256, 1024, 4096],
        replicates=150,
        out=tmp_path_factory.mktemp("needs"),
        report=False,
    )


@pytest.mark.long
@SHARED
@pytest.mark.parametrize("error, basis", [(0.02, "interpolated"), (0.002, "extrapolated")])
def test_runs_for_an_error(results, error, basis):
    table = harness.runs_needed(results, error).set_index("estimator")
    assert table.loc["noisy", "error_basis"] == basis
    assert 0.75 < table.loc["noisy", "for_error"] / (0.4 / error) ** 2 < 1.7
    assert np.isnan(table.loc["biased", "for_error"])
    assert table.loc["exact", ["for_error", "error_basis"]].tolist() == [64, "at most"]
    assert table.loc["brittle", ["for_error", "error_basis"]].tolist() == [1024, "at most"]


@pytest.mark.long
@SHARED
def test_runs_for_the_top_input(results, cli):
    done = cli("runs-needed", results.folder, "--json")
    rows = {row["estimator"]: row for row in json.loads(done.out)}
    needed = 2 * (1.645 * 0.4 / (TRUTH[0] - TRUTH[1])) ** 2
    assert rows["noisy"]["top_basis"] == "extrapolated"
    assert 0.6 < rows["noisy"]["for_top"] / needed < 1.6
    assert rows["biased"]["for_top"] is None and rows["exact"]["for_top"] == 64
    assert "(extrapolated)" in cli("runs-needed", results.folder).out
    bad = cli("runs-needed", results.folder, "--error", -1)
    assert bad.code == 2 and "positive number" in bad.err


@pytest.mark.long
@SHARED
def test_the_summary_has_the_floor(results):
    rows = results.summary.query("estimator == 'noisy'")
    floors = [np.sqrt(np.mean(refcases.get("near-tie").floor(n) ** 2)) for n in rows["size"]]
    np.testing.assert_allclose(rows["floor"], floors, rtol=1e-3)
    np.testing.assert_allclose(rows["rmse_over_floor"], rows["rmse"] / floors, rtol=1e-3)


def test_a_folder_with_no_floors(tmp_path):
    results = harness.load(shutil.copytree(FIXTURES / "format-1", tmp_path / "run"))
    assert results.summary["floor"].isna().all()
    assert len(harness.runs_needed(results)) == len(results.summary.groupby(["case", "estimator"]))


@pytest.mark.long
@pytest.mark.parametrize("crashes", [False, True])
def test_a_model_with_known_values_gets_its_floor_in_a_worker(tmp_path, crashes):
    def model(x):
        if crashes and len(x) > 1000:
            __import__("os")._exit(3)
        return x.sum(axis=1)

    case = refcases.custom(model, [stats.uniform()] * 2, delta=[1 / 3] * 2)
    run = harness.run(case, "copula", sizes=[256], replicates=2, out=tmp_path, report=False)
    assert run.summary["failures"].item() == 0 and run.summary["floor"].isna().item() == crashes
