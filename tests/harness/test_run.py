"""Running, summarising and reporting."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from scipy import stats

import harness
import refcases
from harness.planning.plan import make_plan
from harness.scoring.accuracy import summarise
from harness.scoring.ranks import rank_stability

FIXTURES = Path(__file__).parents[1] / "fixtures"
SMALL = {"sizes": [200, 800], "replicates": 5}
SHARED = pytest.mark.xdist_group("results")


def numbers(results):
    return results.estimates.drop(columns="seconds").astype({"estimator": str, "status": str})


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    cases, names = ["normal-additive", "gamma-ratio"], ["copula", "double-loop"]
    return harness.run(cases, names, **SMALL, out=tmp_path_factory.mktemp("run"), jobs=2)


@SHARED
@pytest.mark.smoke
def test_folder_holds_what_the_page_shows(results):
    page = (results.folder / "index.html").read_text("utf-8")
    links = re.findall(r'(?:src|href)="([^"#]+)"', page)
    assert all(link == "data:," or (results.folder / link).is_file() for link in links)
    assert {
        "figures/normal-additive-boxes.svg",
        "figures/gamma-ratio-rmse.png",
        "ranks.csv",
    } <= set(links)
    assert page.index("<table") < page.index("<img") and "no ranking to report" in page
    assert Image.open(results.folder / "figures/normal-additive-ranks.png").width > 1000


@SHARED
def test_summary_follows_from_the_estimates(results):
    rows, summary = (
        pd.read_csv(results.folder / f"{name}.csv") for name in ("estimates", "summary")
    )
    assert rows.columns[:11].tolist() == [
        *("case", "estimator", "measure", "size", "evaluations", "replicate", "input"),
        *("estimate", "reference", "seconds", "status"),
    ]
    for row in summary.itertuples():
        cell = rows.query("case == @row.case and estimator == @row.estimator and size == @row.size")
        assert row.rmse == pytest.approx(
            np.sqrt(np.mean((cell["estimate"] - cell["reference"]) ** 2))
        )
        assert np.isnan(row.coverage) == (row.estimator == "double-loop")
    assert set(
        rows.query("case == 'normal-additive' and estimator == 'double-loop'")["evaluations"]
    ) == {200, 784}


@SHARED
def test_numbers_depend_on_neither_workers_nor_company(results, tmp_path):
    alone = harness.run(
        "gamma-ratio:alpha=3", ["double-loop"], **SMALL, out=tmp_path, jobs=1, report=False
    )
    expected = numbers(results).query("case == 'gamma-ratio' and estimator == 'double-loop'")
    np.testing.assert_array_equal(alone.estimates["estimate"], expected["estimate"])
    replayed = harness.replay("double-loop", "gamma-ratio", 800, 4)
    np.testing.assert_allclose(replayed, expected["estimate"].iloc[-2:], rtol=1e-12)


@SHARED
def test_report_needs_only_the_stored_files(results, cli, tmp_path):
    (tmp_path / "copy").mkdir()
    for name in ("run.json", "estimates.csv"):
        shutil.copy(results.folder / name, tmp_path / "copy")
    assert cli("report", "copy").code == 0
    for name in ("summary.csv", "ranks.csv", "index.html"):
        assert (tmp_path / "copy" / name).read_text("utf-8") == (results.folder / name).read_text(
            "utf-8"
        )


def test_paper_profile_is_section_8():
    cells = make_plan(profile="paper").cells
    assert set(cells.values()) == {100} and len(cells) == 20
    assert [size for case, _, size in cells if case == "uniform-sum"] == [
        200,
        784,
        3104,
        12352,
        49280,
    ]


@pytest.mark.blank_figures
@pytest.mark.long
def test_skips_are_explained_and_unscored_cases_can_run(cli):
    asked = [
        "--measure",
        "s1",
        "--estimator",
        "pick-freeze",
        "--estimator",
        "copula",
        "--sizes",
        256,
    ]
    asked += [
        "--case",
        "cauchy-sum",
        "--case",
        "normal-correlated",
        "--case",
        "ishigami",
        "--replicates",
        2,
    ]
    done = cli("run", *asked, "--out", "a", "--no-report")
    assert done.code == 0
    for reason in ("no variance", "assumes independent inputs", "copula estimates delta, not s1"):
        assert reason in done.err
    assert cli("run", *asked, "--out", "a", "--unscored", "--overwrite").code == 0
    unscored = harness.load("a").estimates.query("case == 'cauchy-sum'")
    assert unscored["estimate"].notna().all() and unscored["reference"].isna().all()


@pytest.mark.long
def test_users_files_may_have_our_names_and_import_their_neighbours(cli, tmp_path):
    (tmp_path / "helper.py").write_text("VALUE = 0.25\n")
    (tmp_path / "estimators.py").write_text(
        "import estimators, helper\nprint('loading')\n"
        "def f(x, y):\n    return estimators.delta(x, y).values * 0 + helper.VALUE\n"
    )
    shutil.copy(FIXTURES.parents[1] / "examples/my_case.py", tmp_path / "harness.py")
    asked = ["--estimator", "estimators.py:f", "--case", "harness.py:triangle", "--sizes", 128]
    done = cli("run", *asked, "--replicates", 2, "--out", "a", "--no-report")
    assert done.code == 0 and "loading" not in done.out
    assert harness.load("a").summary["rmse"].item() == pytest.approx(1 / 3 - 0.25)
    (tmp_path / "helper.py").write_text("VALUE = 0.5\n")
    assert "code of estimators.py:f has changed" in cli("run", *asked, "--out", "a").err


@pytest.mark.smoke
@pytest.mark.long
def test_users_text_stays_text(tmp_path):
    name = "=1+1 <b>$\\x{$ _a/../b"
    case = refcases.custom(
        lambda x: x.sum(axis=1),
        {"@in": stats.norm(), "NA": stats.norm()},
        name=name,
        delta=[0.3, 0.2],
    )

    def estimator(x, y):
        if len(y) == 64:
            raise ValueError("<script>alert(1)</script>")
        return [0.3, 0.25]

    estimator.__name__ = "-_$e$<i>"
    results = harness.run(case, estimator, sizes=[64, 128, 256], replicates=2, out=tmp_path / "run")
    assert results.estimates.loc[0, ["case", "estimator", "input"]].tolist() == [
        name,
        "-_$e$<i>",
        "@in",
    ]
    page = (results.folder / "index.html").read_text("utf-8")
    assert re.findall("<script|<b>|<i>", page) == ["<script"]  # the page's own
    assert "&lt;script&gt;alert(1)" in page
    for table in results.folder.glob("*.csv"):
        cells = pd.read_csv(table, keep_default_na=False)[["case", "estimator"]].to_numpy().ravel()
        assert all(cell.startswith("'") for cell in cells)
    assert "-_$e$&lt;i&gt;" in next(results.folder.glob("figures/*-rmse.svg")).read_text("utf-8")
    assert [path.name for path in tmp_path.iterdir()] == ["run"]


@pytest.mark.parametrize(
    "arguments, message",
    [
        ("run --sizes 1e12", "from 2 to 1,000,000,000"),
        ("run --sizes 9e8 --case sparse-100", "memory limit"),
        ("run --sizes a,b", "takes numbers"),
        ("run --replicates 0", "from 1 to"),
        ("run --replicates 1000000", "the limit is 20,000,000"),
        ("run --jobs 0", "jobs must be"),
        ("run --timeout 0", "timeout must be"),
        ("run --seed -1", "seed must be"),
        ("run --profile quik", "Did you mean 'quick'"),
        ("run --estimator copla", "Did you mean 'copula'"),
        ("run --estimator nowhere.py:f", "no file nowhere.py"),
        ("run --estimator math:tau", "not a function"),
        ("run --estimator no.such:f", "Importing no.such failed"),
        ("run --case gamma-ratio:alpha", "key=value"),
        ("run --tag corelation", "Did you mean 'correlation'"),
        ("run --measure s1 --case cauchy-sum", "nothing to run"),
        ("reference ishigami --digits 30", "at most 6 digits"),
        ("reference gamma-ratio --digits 100000", "from 1 to 100"),
        ("reference gamma-ratio:alpha=-1", "must be positive"),
        ("report nowhere", "no run.json"),
        ("audit --table table4", "Unknown published table"),
    ],
)
@pytest.mark.smoke
def test_bad_usage(cli, tmp_path, arguments, message):
    done = cli(*arguments.split())
    assert done.code == 2 and message in done.err and not done.out
    assert not list(tmp_path.iterdir())


@pytest.mark.smoke
def test_list_and_reference(cli):
    listing = cli("list").out
    assert listing.index("normal-additive") < listing.index("copula") < listing.index("pearson")
    answer = json.loads(cli("reference", "uniform-sum:n=2", "--digits", 30, "--json").out)
    assert answer["values"] == ["0." + "3" * 30] * 2 and float(answer["error"]) <= 1e-30
    assert "X1+X2+X3  1" in cli("reference", "normal-additive", "--group", "X1,X2,X3").out


def test_dry_run_writes_nothing(cli, tmp_path):
    done = cli("run", "--profile", "paper", "--dry-run")
    assert "2,000 replicates" in done.out and re.search(r"roughly \d+ s", done.out)
    assert not list(tmp_path.iterdir())


def table(truth, by_size):
    rows = [
        ("c", "e", size, size, r, f"X{i}", value, truth[i], 0.1, "ok", np.nan, np.nan)
        for size, replicates in by_size.items()
        for r, values in enumerate(replicates)
        for i, value in enumerate(values)
    ]
    names = ["case", "estimator", "size", "evaluations", "replicate", "input", "estimate"]
    frame = pd.DataFrame(rows, columns=[*names, "reference", "seconds", "status", "low", "high"])
    return frame, {"cases": {"c": {"reference": truth, "error": 1e-6}}}


def test_any_order_among_ties_is_right():
    right, swapped, wrong = [0.5, 0.21, 0.19], [0.5, 0.19, 0.21], [0.2, 0.3, 0.1]
    by_size = {10: [right, swapped], 20: [right, wrong, wrong, right], 40: [right, swapped]}
    ranks = rank_stability(*table([0.5, 0.2, 0.2 + 1e-7], by_size))
    assert (
        ranks["true_order"].tolist()
        == ranks["true_top"].tolist()
        == ranks["kendall_tau"].tolist()
        == [1, 0.5, 1]
    )
    assert ranks["savage"][0] == pytest.approx(1) and ranks["savage"][1] < 0.9
    assert ranks["boxes_apart_from"].tolist() == [40] * 3
    assert rank_stability(*table([0.2, 0.2, 0.2], by_size)).empty


def test_the_largest_bias_may_be_a_negative_one():
    summary = summarise(table([0.5, 0.5], {10: np.array([[0.6, 0.1], [0.6, 0.3]])})[0])
    assert (summary["bias"][0], summary["max_bias"][0]) == pytest.approx((-0.1, 0.3))


def test_slope_and_standard_error():
    rng = np.random.default_rng(0)
    summary = summarise(
        table([0, 0], {n: rng.normal(0, n**-0.5, (400, 2)) for n in (10, 100, 1000)})[0]
    )
    assert summary["slope"][0] == pytest.approx(-0.5, abs=0.03)
    assert summary["slope_se"][0] == pytest.approx(0.0077, rel=0.3)
    np.testing.assert_allclose(summary["rmse_se"] / summary["rmse"], (2 * 800) ** -0.5, rtol=0.3)
