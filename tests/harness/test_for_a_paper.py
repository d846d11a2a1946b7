"""Labels, sweeps over cases, figures on a user's axes, the archive, and notebooks."""

import os
import shutil
import subprocess
import sys
import time
import zipfile
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import deltabench
import harness
import refcases
from harness.planning.subjects import swept_cases
from harness.reporting import methods
from harness.reporting.writing import FIGURES
from tests.fixtures.made_up import write_run

pytestmark = [pytest.mark.blank_figures, pytest.mark.xdist_group("paper")]

ROOT = Path(__file__).parents[2]
SMALL = {"sizes": [64, 256], "replicates": 4, "report": False}
MINE = """
import numpy as np
from helper import strength

def delta(x, y, c=1):
    return c * np.array([strength(column, y) for column in x.T])
"""
HELPER = "import numpy as np\ndef strength(x, y):\n    return np.corrcoef(x, y)[0, 1] ** 2 / 2\n"


def in_python(*arguments, cwd):
    return subprocess.run([sys.executable, *arguments], cwd=cwd, capture_output=True, text=True)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper")
    (folder / "mine.py").write_text(MINE)
    (folder / "helper.py").write_text(HELPER)
    cases = {"Normal": "normal-additive:rho={0,0.5}"}
    names = {"Mine": f"{folder}/mine.py:delta:c={{1,2}}", "copula": "plischke"}
    return deltabench.run(cases, names, out=folder / "run", **SMALL)


def test_a_dicts_keys_are_labels_even_if_a_built_in_has_that_name(results):
    assert list(results.run["cases"]) == ["Normal, rho=0", "Normal, rho=0.5"]
    assert list(results.run["estimators"]) == ["Mine, c=1", "Mine, c=2", "copula"]
    assert results.run["estimators"]["copula"]["spec"] == "plischke"
    assert harness.load(results.folder).summary.equals(results.summary)


def test_a_label_does_not_change_the_samples(results, tmp_path):
    plain = harness.run("normal-additive:rho=0.5", "plischke", out=tmp_path, **SMALL)
    own = results.estimates.query("case == 'Normal, rho=0.5' and estimator == 'copula'")
    assert own["estimate"].tolist() == plain.estimates["estimate"].tolist()
    assert "plischke (deltabench)" in plain.table("rates", "markdown")


def test_labels_afterwards(results, cli):
    renamed = results.labelled({"R²": "Mine", "Classes": "copula"})
    assert set(renamed.ranking["estimator"]) == {"R², c=1", "R², c=2", "Classes"}
    parts = results.labelled({"Free": "normal-additive:rho=0", "N": "normal-additive:rho={0,0.5}"})
    assert list(parts.run["cases"]) == ["Free", "N, rho=0.5"]
    asked = ["--label", "Classes=plischke", "--format", "markdown", "--figure", "rmse"]
    assert cli("report", results.folder, *asked, "--out", "paper").code == 0
    assert "| Classes |" in Path("paper/rates.md").read_text("utf-8")
    done = cli("report", results.folder, "--label", "New=nobody")
    assert done.code == 2 and "Mine, c=1" in done.err
    assert "NEW=OLD" in cli("report", results.folder, "--label", "New").err
    with pytest.raises(harness.UsageError, match="both be called"):
        results.labelled({"copula": "Mine, c=1"})


def test_the_pages_command_gives_the_same_labels_again(cli):
    asked = ["--case", "uniform-sum:n={2..3}", "--estimator", "copula", "--sizes", 64]
    labels = ["--label", "Sum=uniform-sum", "--label", "Held-out=copula"]
    assert "Held-out" in cli("run", *asked, *labels, "--replicates", 2, "--out", "run").out
    assert list(harness.load("run").run["cases"]) == ["Sum, n=2", "Sum, n=3"]
    page = Path("run/index.html").read_text("utf-8")
    assert "--label Sum=uniform-sum --label Held-out=copula" in page and "case-sweep.png" in page


def test_sweeps_over_a_case(cli):
    assert swept_cases(["generated:seed={0..2,7}"]) == [f"generated:seed={k}" for k in (0, 1, 2, 7)]
    for spec, words in (("uniform-sum:m={2,4}", "n"), ("generated:seed={3..1}", "must rise")):
        done = cli("run", "--case", spec)
        assert done.code == 2 and words in done.err


def test_rho_is_an_equal_correlation():
    cov = [[16, 4, 2], [4, 4, 1], [2, 1, 1]]
    for name, key in (("normal-additive", "cov"), ("lognormal-multiplicative", "log_cov")):
        case = refcases.get(name, rho=0.5)
        assert case.reference().text(12) == refcases.get(name, **{key: cov}).reference().text(12)
        assert case.label == f"{name}:rho=0.5" and "correlations = 0.5" in case.formula
    with pytest.raises(refcases.CaseError, match="above -0.5"):
        refcases.get("normal-additive", rho=-0.6)
    assert refcases.get("ishigami", a=5).formula.endswith("here a = 5, b = 0.1")


PANELS = {"boxes": 6, "overlap": 6, "rmse": 2, "ranks": 8, "case-sweep": 2}


@pytest.mark.parametrize("name", [n for n in FIGURES if n not in ("population", "traits")])
def test_every_figure_is_drawn_on_the_users_axes_in_their_style(results, name):
    with matplotlib.rc_context({"font.size": 17}):
        figure = Figure()
        ax = figure.subplots(1, PANELS.get(name, 1))
        assert results.plot(name, ax=ax) is ax
        assert all(axes.has_data() for axes in np.ravel(ax))
        assert np.ravel(ax)[0].xaxis.label.get_fontsize() == 17


def test_the_curves_are_the_summarys_and_distinct_in_grey(results):
    ax = results.plot("rmse", case="Normal, rho=0", ax=Figure().subplots(), slope=-1)
    *curves, _, guide = ax.get_lines()
    own = results.summary.query("case == 'Normal, rho=0'")
    assert np.ravel([curve.get_ydata() for curve in curves]).tolist() == own["rmse"].tolist()
    assert len({c.get_marker() for c in curves}) == len({c.get_linestyle() for c in curves}) == 3
    assert guide.get_ydata()[0] / guide.get_ydata()[1] == pytest.approx(4)


def test_the_sweep_over_a_case_shows_the_truth(results):
    truth = results.plot("case-sweep", ax=Figure().subplots(1, 2))[1].get_lines()[-1]
    expected = [np.asarray(refcases.get("normal-additive", rho=r).reference())[0] for r in (0, 0.5)]
    assert truth.get_xydata() == pytest.approx(np.column_stack([[0, 0.5], expected]))


def test_a_refused_figure_names_the_choices_and_draws_nothing(results):
    ax = Figure().subplots()
    for name, options, words in (
        ("rsme", {}, "rmse"),
        ("rmse", {}, "2 panels"),
        ("rmse", {"case": "Gamma"}, "Normal, rho=0"),
        ("boxes", {"inputs": "X9"}, "X1"),
        ("traits", {}, "Try heat-map"),
    ):
        with pytest.raises(harness.UsageError, match=words):
            results.plot(name, ax=ax, **options)
    assert not ax.has_data()


def test_a_label_that_is_bad_mathematics_is_shown_as_it_is(results, tmp_path):
    figure = Figure()
    renamed = results.labelled({r"$\nothing$": "copula"})
    renamed.plot("rmse", case="Normal, rho=0", ax=figure.subplots())
    figure.savefig(tmp_path / "figure.svg")
    assert r"$\nothing$" in (tmp_path / "figure.svg").read_text("utf-8")


def test_a_cases_own_figure():
    case = refcases.get("normal-additive")
    densities, separations = case.plot("X2", ax=Figure().subplots(1, 2))
    y, overall = densities.get_lines()[0].get_data()
    assert np.trapezoid(overall, y) == pytest.approx(1, abs=0.01)
    levels, values = separations.get_lines()[0].get_data()
    assert values[3] == case.separation(0, case.marginals[0].ppf(levels[3]))
    assert case.separation(0, [[0, 1], [2, 3]]).shape == (2, 2)


def sleepy(x, y):
    time.sleep(0.2)
    return [0.5] * x.shape[1]


def test_cpu_time_is_not_the_clocks(tmp_path):
    rows = harness.run("gamma-ratio", sleepy, sizes=[64], replicates=1, out=tmp_path, report=False)
    assert (rows.estimates["cpu_seconds"] > 0).all()
    assert (rows.estimates["cpu_seconds"] < rows.estimates["seconds"] - 0.15).all()


def test_a_folder_without_cpu_times_is_drawn_against_the_clock():
    old = harness.load(ROOT / "tests/fixtures/format-1")
    assert old.estimates["cpu_seconds"].isna().all()
    assert "clock" in old.plot("error-time", ax=Figure().subplots()).get_xlabel()


def test_the_methods_paragraph_has_the_runs_facts_and_its_references(results):
    text, entries = methods.paragraph(results.run), methods.bibliography(results.run)
    for words in ("64 and 256 evaluations", "4 replicates", "Normal (rho=0.5)", "deltabench's var"):
        assert words in text
    for key in ("borgonovo2007", "borgonovo2011", "plischke2013"):
        assert f"\\cite{{{key}}}" in text and f"@article{{{key}," in entries
    assert entries.count("@article") == 3


def test_the_methods_paragraph_has_the_parameters_that_a_label_hides(results):
    run = results.labelled({"Correlated": "Normal, rho=0.5"}).run
    assert "Normal (rho=0) and Correlated (rho=0.5), after" in methods.paragraph(run)


def test_a_table_of_a_part_of_the_run(results):
    part = {"case": "Normal, rho=0.5", "estimators": ["copula"], "sizes": [256]}
    [row] = results.table("rmse", **part).itertuples()
    whole = results.summary.set_index(["case", "estimator", "size"])["rmse"]
    assert row.rmse == whole["Normal, rho=0.5", "copula", 256]
    assert f"{row.rmse:.3f}"[:4] in results.table("rmse", "latex", **part)
    text = results.table("estimates", "latex", **part)
    assert "N is 256." in text and "case & input & truth & copula" in text and "Mine" not in text


@pytest.mark.parametrize(
    "label, shown",
    [
        (r"$\hat\delta_1$ (50% ours)", r"$\hat\delta_1$ (50\% ours)"),
        ("a_b $k$ and $c$", r"a\_b $k$ and $c$"),
        ("costs $5", r"costs \$5"),
        (r"$\input{x}$", r"\$\textbackslash{}input\{x\}\$"),
    ],
)
def test_a_label_has_its_mathematics_in_a_table_as_in_a_figure(results, label, shown):
    assert f" {shown} " in results.labelled({label: "Mine, c=1"}).table("estimates", "latex")


def test_the_panels_of_several_cases_name_their_case(results):
    panels = results.plot("boxes", inputs="X2", ax=Figure().subplots(1, 2))
    assert [axes.get_title() for axes in panels] == ["Normal, rho=0: X2", "Normal, rho=0.5: X2"]
    curves = results.plot("rmse", ax=Figure().subplots(1, 2))
    assert [axes.get_title() for axes in curves] == ["Normal, rho=0", "Normal, rho=0.5"]


@pytest.mark.long
def test_an_archive_reproduces_the_estimates_without_the_authors_files(results, tmp_path, cli):
    assert cli("report", results.folder, "--archive", "referee.zip").code == 0
    zipfile.ZipFile("referee.zip").extractall("elsewhere")
    [helper] = Path("elsewhere/code").glob("*/helper.py")
    done = in_python("reproduce.py", cwd="elsewhere")
    assert "144 estimates were made again. The largest difference is 0." in done.stdout, done.stderr
    helper.write_text(HELPER.replace("/ 2", "/ 3"))
    assert in_python("reproduce.py", cwd="elsewhere").returncode == 1


@pytest.mark.long
def test_an_archive_holds_a_notebooks_own_function_and_case(tmp_path):
    case = refcases.custom(lambda x: x[:, 0] + x[:, 1], refcases.get("gamma-ratio").marginals)
    names = {"Mine": lambda x, y: np.std(x / (1 + y[:, None]), axis=0)}
    own = harness.run({"Sum": case}, names, out=tmp_path / "run", unscored=True, **SMALL)
    archive = harness.report(own, archive=tmp_path / "referee.zip", labels={"Ours": "Mine"})
    zipfile.ZipFile(archive).extractall(tmp_path / "elsewhere")
    done = in_python("reproduce.py", cwd=tmp_path / "elsewhere")
    assert done.returncode == 0 and "16 estimates" in done.stdout, done.stderr


def test_an_archive_requires_only_the_peers_that_were_run(tmp_path):
    pytest.importorskip("SALib")

    def required(estimator):
        own = harness.run(
            "gamma-ratio", estimator, measure="pawn", out=tmp_path / estimator, **SMALL
        )
        archive = harness.report(own, archive=tmp_path / f"{estimator}.zip")
        lines = zipfile.ZipFile(archive).read("requirements.txt").decode().splitlines()
        return {line.partition("==")[0] for line in lines}

    always = {"numpy", "scipy", "pandas", "mpmath", "scikit-learn"}
    assert required("pawn") == always and required("salib-pawn") == always | {"SALib"}


def test_an_archive_replaces_no_file_of_the_users(results, cli):
    Path("mine.zip").write_text("precious")
    assert cli("report", results.folder, "--archive", "mine.zip").code == 2
    assert Path("mine.zip").read_text() == "precious"
    errors = {("c", "mine.py:delta", 9): [0.1, 0.2]}
    done = cli("report", write_run(Path("old"), errors), "--archive", "old.zip")
    assert done.code == 2 and "no copy of the code" in done.err


def test_objects_are_short_in_a_notebook(results):
    x, y = refcases.get("ishigami").runs(64, rng=0)
    analysis = harness.analyze(pd.DataFrame({"a": x[:, 0], "<b>": x[:, 1], "y": y}), "y")
    for each in (results, analysis, refcases.get("uniform-sum", n=30).reference()):
        assert len(repr(each)) < 250 and "<table" in each._repr_html_()
    assert "<b>" not in analysis._repr_html_()
    assert harness.compare(results, results).status == "pass"


@pytest.mark.parametrize("name", ["estimators", "harness", "refcases"])
def test_a_users_file_that_hides_ours_is_named(name, tmp_path):
    (tmp_path / f"{name}.py").write_text("mine = 1\n")
    done = in_python("-c", "import deltabench; deltabench.run", cwd=tmp_path)
    assert f"{os.sep}{name}.py hides deltabench's own package" in done.stderr


@pytest.mark.exhaustive
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_the_example_makes_a_section_that_compiles(tmp_path):
    shutil.copytree(ROOT / "examples/paper_section", tmp_path, dirs_exist_ok=True)
    assert len((tmp_path / "section.py").read_text("utf-8").splitlines()) <= 40
    assert in_python("section.py", cwd=tmp_path).returncode == 0
    latex = ["pdflatex", "-halt-on-error", "-no-shell-escape", "paper"]
    for command in (latex, ["bibtex", "paper"], latex, latex):
        log = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stdout
    assert b"Overfull" not in log and b"undefined" not in log
