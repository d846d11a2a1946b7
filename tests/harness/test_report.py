"""The page, and the figures and tables for a paper."""

import html
import io
import json
import os
import re
import shlex
import shutil
import subprocess
import unicodedata
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

import harness
import refcases
from harness.cli import common
from harness.planning.plan import make_plan
from harness.reporting import catalogue, latex, reproducing
from harness.reporting.figures import style
from harness.reporting.figures.cast import Cast
from harness.reporting.figures.inputs import draw_references, series_of
from harness.reporting.tables import Table
from harness.storage import manifest
from harness.text import significant
from tests.fixtures.made_up import write_run

FIXTURES = Path(__file__).parents[1] / "fixtures"
ODD = "</script><b>50%_[δ]&{x}|\\input"
GREEK = [
    *("µ", "∆", "δ̂", "σ²", "β₀"),
    *(
        mark
        for mark in map(chr, (*range(0x370, 0x2200), *range(0x1D6A8, 0x1D7CA)))
        if re.match(
            "GREEK|OHM|MODIFIER.*GREEK|MATHEMATICAL .* (SMALL|CAPITAL)", unicodedata.name(mark, "")
        )
    ),
]
NOISE = np.array([1.0, -0.8, 1.2, -1.1])


@pytest.fixture
def study(tmp_path):
    errors = {
        (case, name, size): NOISE * scale / size**0.5
        for case in ("p", "q")
        for name, scale in (("good", 0.5), (ODD, 2), ("chooser", 0.1))
        for size in (256, 1024)
    }
    errors["q", ODD, 256][0] = np.nan
    return write_run(tmp_path / "study", errors, model_based=["chooser"])


def test_the_page_answers_first_and_explains_after(study):
    page = harness.report(study, formats="html", figures="heat-map").read_text("utf-8")
    marks = ["<nav", "Given data", "Model-based", "heat-map.png", "<details class", "Y = p(X)"]
    marks += ["it &lt;b&gt;broke", "deltabench 9.9, with seed 3", "deltabench run --case p"]
    assert [page.index(mark) for mark in marks] == sorted(map(page.index, marks))
    assert set(re.findall(r'href="#([^"]+)"', page)) <= set(re.findall(r'id="([^"]+)"', page))
    assert "<b>" not in page and page.count("</script>") == 1 and "://" not in page
    assert [path.name for path in (study / "figures").iterdir()] == ["heat-map.png"]


def test_an_old_folder_gets_its_formulas_from_the_catalogue(tmp_path):
    page = harness.report(FIXTURES / "format-1", formats="html", figures="heat-map", out=tmp_path)
    assert "Y = X₁/(X₁ + X₂)" in page.read_text("utf-8")
    assert not (FIXTURES / "format-1/figures").exists()


def in_a_browser(page, probe, folder):
    """What the script `probe` leaves as the text of the page's body, as JSON."""
    page.write_text(page.read_text("utf-8").replace("</body>", f"{probe}</body>"), "utf-8")
    quiet = ["--no-first-run", "--disable-background-networking", "--disable-component-update"]
    as_root = ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = ["chromium", "--headless", *as_root, "--disable-gpu", *quiet]
    command += [f"--user-data-dir={folder / 'browser'}", "--dump-dom", page.as_uri()]
    shown = subprocess.run(command, capture_output=True, timeout=120, encoding="utf-8").stdout
    return json.loads(html.unescape(re.search("<body[^>]*>(.*)", shown)[1]))


@pytest.mark.long
def test_one_cases_three_views_need_no_click(study):
    views = ["boxes", "rmse", "ranks"]
    page = harness.report(study, formats="html", figures=views).read_text("utf-8")
    unfolded = re.sub(r"<details.*?</details>", "", page, flags=re.S)
    # Only on q does the order differ between estimators, since one replicate there has failed.
    assert re.findall(r'src="figures/(.*?).png', unfolded) == [f"q-{view}" for view in views]
    assert all(page.count(f'src="figures/{case}-{v}.png') == 1 for case in "pq" for v in views)


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium")
@pytest.mark.long
def test_the_page_fits_a_phone_and_a_wide_screen(study, tmp_path):
    page = harness.report(study, formats="html", figures=["boxes", "ranks"])
    probe = """<script>
    const seen = [340, 1500].map((width) => {
      document.body.style.width = `${width}px`;
      const shown = [...document.querySelectorAll("figure img")];
      const fits = document.body.scrollWidth <= document.body.clientWidth;
      return [fits, ...shown.map((img) => img.width)];
    });
    document.body.textContent = JSON.stringify(seen);
    </script>"""
    narrow, wide = in_a_browser(page, probe, tmp_path)
    assert narrow == [True, 340, 702]  # the wider figure scrolls, so that its text stays legible
    assert wide == [True, 720, 1080]


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium")
@pytest.mark.long
def test_tables_sort_and_links_unfold_in_a_browser(study, tmp_path):
    page = harness.report(study, formats="html", figures="heat-map")
    probe = """<script>
    const table = document.querySelector("#case-p table"), seen = [];
    for (const column of [1, 1, 0]) {
      table.querySelectorAll("th button")[column].click();
      seen.push([...table.tBodies[0].rows].map((row) => row.cells[column].textContent));
    }
    document.querySelector('a[href="#case-q"]').click();
    seen.push([...document.querySelectorAll("details.case")].map((fold) => fold.open));
    document.body.textContent = JSON.stringify(seen);
    </script>"""
    up, down, names, folds = in_a_browser(page, probe, tmp_path)
    assert up == down[::-1] == ["256"] * 3 + ["1024"] * 3
    assert names[::2] == [ODD, "chooser", "good"] and folds == [False, True]


def test_ten_estimators_are_told_apart_and_a_newcomer_stands_out():
    run = {"estimators": {f"e{k}": {"model_based": k > 6} for k in range(12)}}
    looks = Cast(run).looks
    assert len({repr(look) for look in looks.values()}) == 12
    for names in Cast(run).groups(looks).values():
        assert len({looks[name]["color"] for name in names}) == len(names)
    cast = Cast(run, "e9")
    coloured = [name for name, look in cast.looks.items() if np.ptp(to_rgb(look["color"]))]
    assert coloured == cast.names[:1] == ["e9"]


def test_a_verdicts_page_marks_the_estimator_on_trial(study):
    verdict = harness.Verdict(
        "good", (harness.Check("accuracy", "fail", "1", "0", "Far."),), (), study
    )
    (study / "verdict.json").write_text(json.dumps(verdict.to_dict(), indent=1), "utf-8")
    page = harness.report(study, formats="html", figures="heat-map").read_text("utf-8")
    assert page.index("good: FAIL") < page.index("Far.") < page.index("<details")
    marked = re.findall(r'<tr class="(\w+)"><td>\d=?</td><td>(\w*)', page)
    assert marked == [("newcomer", "good"), ("other", ""), ("other", "chooser")]


def test_the_papers_view_has_every_input_on_one_axis(study, monkeypatch):
    drawn = []
    monkeypatch.setattr(style, "_save", lambda figure, file: drawn.append(figure))
    harness.report(study, formats="pdf", figures="overlap", cases="p", estimators="good")
    [axes] = drawn[0].axes
    boxes = [path.vertices[:, 1] for c in axes.collections[::2] for path in c.get_paths()]
    quartiles = [
        np.quantile(truth + sign * NOISE * 0.5 / size**0.5, [0.25, 0.75])
        for truth, sign in ((0.4, 1), (0.2, -1))
        for size in (256, 1024)
    ]
    np.testing.assert_allclose([(box.min(), box.max()) for box in boxes], quartiles)


def test_every_input_is_named_or_said_to_be_pooled():
    def labels(values):
        names = [f"X{k + 1}" for k in range(len(values))]
        series = series_of(names, np.array(values))
        assert sorted(i for one in series for i in one.inputs) == list(range(len(values)))
        assert len({one.colour for one in series}) == len(series)
        return [one.label for one in series]

    assert labels([0.2, 0.4, 0.2]) == ["X2", "X1", "X3, tied with X1"]
    assert labels([0.3] + [0] * 20) == ["X1", "X2 and 19 tied with it"]
    assert labels(np.linspace(0.3, 0, 12))[8:] == ["X9", "the other 3, pooled"]
    assert len(labels([np.nan] * 12)) == 10  # an unscored run


def test_tied_reference_lines_all_show():
    reference, figure = np.array([0.2, 0.2, 0.2001]), Figure(figsize=(4, 2), dpi=200)
    axes = figure.add_subplot(ylim=(0, 1))
    series = series_of("abc", reference)
    draw_references(axes, series, reference)
    figure.savefig(raw := io.BytesIO(), format="rgba")
    pixels = np.frombuffer(raw.getvalue(), np.uint8).reshape(-1, 4)[:, :3] / 255
    counts = [np.sum(abs(pixels - to_rgb(one.colour)).max(axis=1) < 0.02) for one in series]
    assert min(counts) > max(100, 0.5 * max(counts))


@pytest.mark.smoke
@pytest.mark.long
def test_a_subset_for_a_paper(study, cli):
    before = {path: path.read_bytes() for path in study.iterdir()}
    asked = ["report", "study", "--case", "q", "--estimator", ODD, "--estimator", "good"]
    formats = ["--format", "pdf", "--format", "latex", "--format", "markdown"]
    assert cli(*asked, *formats).out.strip() == str(Path("study/paper"))
    assert {path: path.read_bytes() for path in before} == before
    pdfs = {path.stem: path.read_bytes() for path in study.glob("paper/figures/*.pdf")}
    assert set(pdfs) == {"heat-map", "error-time", "q-boxes", "q-overlap", "q-rmse", "q-ranks"}
    for content in pdfs.values():
        points = float(re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", content)[1])
        assert points * 25.4 / 72 == pytest.approx(85, abs=0.3) and b"/Type3" not in content
    table = (study / "paper/rmse.md").read_text("utf-8")
    rmse = np.sqrt(np.mean(NOISE**2)) * 0.5 / 32
    assert re.search(rf"\| q \| 1,024 \| \S+ \| {rmse:.4f}\(13\) \|", table) and "†" in table
    for name in ("ranking.md", "ranking.tex", "rmse.md", "rmse.tex"):
        text = (study / "paper" / name).read_text("utf-8")
        assert "seed 3" in text and "deltabench report again --case q" in text
        assert "chooser" not in text.partition("From deltabench")[0]
    assert "(figures/heat-map.png)" in (study / "paper/ranking.md").read_text("utf-8")
    assert (study / "paper/figures/heat-map.png").exists()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_latex_sets_the_tables(study):
    paper = harness.report(study, formats="latex")
    preamble = r"\documentclass{article}\usepackage{booktabs}"
    names = [[name] for name in GREEK]
    (paper / "greek.tex").write_text(latex.tabular([Table("", ["name"], names)], "δ"), "utf-8")
    body = r"\begin{document}\input{ranking}\par\input{rmse}\par\input{greek}\end{document}"
    (paper / "main.tex").write_text(preamble + body)
    command = ["pdflatex", "-halt-on-error", "-no-shell-escape", "main"]
    done = subprocess.run(command, cwd=paper, capture_output=True, stdin=subprocess.DEVNULL)
    assert done.returncode == 0, done.stdout


def test_greek_needs_no_package():
    assert len(GREEK) > 500 and all(latex.escape(name).isascii() for name in GREEK)
    expected = {
        "Λόγος": r"$\Lambda$$\acute{o}$$\gamma$$o$$\varsigma$",
        "Αµ𝛿": r"$\mathrm{A}$$\mu$$\delta$",
        "δ̂₁χ²": r"$\hat{\delta}$\textsubscript{1}$\chi$\textsuperscript{2}",
        "Lemaître": "Lemaître",
    }
    assert {name: latex.escape(name) for name in expected} == expected


def test_users_text_is_no_latex():
    assert latex.escape("[a_b--δ\\x 5%]\n#") == r"{[}a\_b-{}-$\delta$\textbackslash{}x 5\%{]} \#"


@pytest.mark.parametrize("name", ["ranking.tex", "rmse.md", "figures/p-rmse.pdf"])
def test_a_users_file_is_never_replaced(study, cli, name):
    mine = study / "paper" / name
    mine.parent.mkdir(parents=True)
    mine.write_text("mine")
    done = cli("report", "study", "--format", "pdf", "--format", "latex", "--format", "markdown")
    assert done.code == 2 and "did not write" in done.err and mine.read_text() == "mine"
    assert [path for path in mine.parent.iterdir() if path.is_file()] == [mine]


def test_our_own_tables_are_replaced(study):
    for name in ("good", "chooser"):
        paper = harness.report(
            study, formats=["latex", "markdown"], estimators=name, figures="rmse"
        )
    assert " good &" not in (paper / "ranking.tex").read_text("utf-8")


@pytest.mark.parametrize(
    "arguments, message",
    [
        ("--format tex", "Did you mean 'latex'"),
        ("--figure heatmap", "Did you mean 'heat-map'"),
        ("--estimator god", "Did you mean 'good'"),
        ("--case ishigami", "Known: p, q"),
        ("--sizes 512", "no size 512. Its sizes: 256, 1024"),
        ("--format pdf --width 3.4", "millimetres"),
        ("--format pdf --width nan", "millimetres"),
        ("--format pdf --figure error-time --estimator good", "nothing to show in error-time"),
        ("--out study/run.json", "did not write"),
    ],
)
def test_bad_requests(study, cli, arguments, message):
    done = cli("report", "study", *arguments.split())
    assert done.code == 2 and message in done.err
    assert sorted(path.name for path in study.iterdir()) == ["estimates.csv", "run.json"]


def test_another_runs_page_is_not_replaced(study, cli):
    shutil.copytree(FIXTURES / "format-1", "other")
    assert "holds another run" in cli("report", "study", "--out", "other").err


def planned_by(command, cli, monkeypatch):
    """What a `deltabench run` command line would plan."""
    plans = []

    def plan(*subjects, jobs, timeout, **settings):
        plans.append(make_plan(*subjects, **settings))

    monkeypatch.setattr(harness, "dry_run", plan)
    monkeypatch.setattr(common, "print_plan", lambda _: None)
    assert cli(*shlex.split(command)[1:], "--dry-run").code == 0
    return plans[0]


@pytest.mark.parametrize(
    "settings, options",
    [
        ({}, ""),
        ({"profile": "paper", "seed": 4}, "--profile paper"),
        ({"profile": "full", "cases": "normal-correlated", "estimators": "emulator"}, None),
        ({"cases": "gamma-ratio", "sizes": [64], "measure": "cvm", "design": "lhs"}, None),
        ({"cases": "normal-additive:cov=[[2,1],[1,2]]", "replicates": 3}, None),
    ],
)
def test_the_stated_command_plans_the_same_run(cli, monkeypatch, settings, options):
    plan = make_plan(**settings)
    run = manifest.describe(plan, settings.get("profile", "quick"), 600, {})
    [command] = reproducing.provenance(run).commands
    again = planned_by(command, cli, monkeypatch)
    for name in ("cells", "seed", "measure", "design"):
        assert getattr(again, name) == getattr(plan, name)
    if options is not None:
        assert command.split() == f"deltabench run {options} --seed {plan.seed} --out again".split()


@given(
    st.dictionaries(
        st.tuples(st.sampled_from("pqr"), st.sampled_from("abc"), st.sampled_from([64, 256])),
        st.integers(1, 3),
        min_size=1,
    )
)
def test_the_commands_of_an_extended_folder_add_up_to_it(cells):
    total = {}
    for cases, names, sizes, count in reproducing.blocks_of(cells):
        for cell in ((c, e, s) for c in cases for e in names for s in sizes):
            total[cell] = max(count, total.get(cell, 0))
    assert total == cells


def test_significant_digits():
    values = (0.5, 9.96, 134.0, 0.00123, 3.4e7, np.nan)
    assert list(map(significant, values)) == ["0.50", "10", "130", "0.0012", "3.4e7", "–"]


def test_many_estimators_stand_side_by_side_and_a_wild_one_is_off_the_scale(tmp_path, monkeypatch):
    errors = {("p", f"e{k}", size): NOISE / size**0.5 for k in range(5) for size in (256, 1024)}
    errors["p", "e4", 256] = np.r_[50, NOISE[1:] / 16]
    drawn = []
    monkeypatch.setattr(style, "_save", lambda figure, file: drawn.append(figure))
    harness.report(write_run(tmp_path, errors), formats="svg", figures="boxes")
    last = drawn[0].axes[-1]
    assert [label.get_text() for label in last.get_xticklabels()] == [f"e{k}" for k in range(5)]
    assert [text.get_text() for text in last.texts] == ["1 estimates off the scale"]
    assert 0 < last.get_ylim()[0] < 0.2 < last.get_ylim()[1] < 0.4


def test_a_catalogue_picture_shows_the_laws_of_its_case(tmp_path, monkeypatch):
    drawn = []
    monkeypatch.setattr(style, "_write", lambda figure, files: drawn.append(figure))
    catalogue._draw(case := refcases.get("normal-additive"), tmp_path / "case.png")
    *densities, separations = (
        [np.trapezoid(line.get_ydata(), line.get_xdata()) for line in axes.lines]
        for axes in drawn[0].axes
    )
    np.testing.assert_allclose(densities, 1, atol=0.01)
    assert separations == pytest.approx(2 * np.asarray(case.reference()), abs=0.02)
