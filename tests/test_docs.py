"""The manual's examples run, its links lead somewhere, and its generated page is current."""

import doctest
import inspect
import re
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest

import estimators
import harness
import refcases
from harness.reporting import catalogue
from tests.benchmarks.studies import leaderboard
from tests.fixtures import manual
from tests.fixtures.tiers import only

pytestmark = pytest.mark.blank_figures

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
RESULTS = sorted((ROOT / "results").glob("*.md"))
WITH_STEPS = [page for page in PAGES if manual.steps(page)]
TUTORIAL = ROOT / "docs/tutorial.md"
QUICK = [p for p in WITH_STEPS if p.stem not in ("tutorial", "own-model", "emulator", "vectors")]


@pytest.mark.long
@pytest.mark.parametrize("page", only(WITH_STEPS, QUICK), ids=lambda page: page.name)
def test_examples_run_and_print_what_is_shown(page, cli, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    manual.follow(manual.steps(page), lambda *arguments: tuple(vars(cli(*arguments)).values()))


@pytest.mark.exhaustive
def test_the_packs_guide_shows_what_salib_gets(tmp_path, monkeypatch):
    pytest.importorskip("SALib")
    page = ROOT / "docs/pack.md"
    [(_, name, code)] = [step for step in manual.steps(page) if step[1] == "with_salib.py"]
    [(command, shown)] = re.findall(
        r"```text\n\$ python (.*?)\n(.*?)```", page.read_text("utf-8"), re.S
    )
    monkeypatch.chdir(tmp_path)
    shutil.copy(ROOT / "results/pack/check.py", tmp_path)
    Path(name).write_text(code, "utf-8")
    status, output, _ = manual.in_a_process(*command.split(), program=())
    assert status == 1 and manual.shows(
        output, "".join(f"…\n{line}\n" for line in shown.splitlines())
    ), output


def test_the_tutorials_verdict_is_that_on_its_estimator(cli, remember):
    (_, name, code), (_, _, console), *_ = manual.steps(TUTORIAL)
    Path(name).write_text(code, "utf-8")
    done = cli("judge", remember.evidence(Path("study"), "mine.py:delta"))
    assert manual.shows(done.out, console.partition("\n")[2]), done.out


def test_the_tutorials_leaderboard_has_the_stored_scores():
    table = leaderboard.section("unseen").table.set_index("estimator")
    shown = re.findall(r"(?m)^ +\d=? +(\S+) +([\d.]+) ", TUTORIAL.read_text("utf-8"))
    assert len(shown) == 3
    for name, score in shown:
        assert table.loc[name, "score"] == pytest.approx(float(score), rel=0.005)


def test_shown_output_is_held_to_the_real_one():
    output = "one 0.13\ntwo\nthree, a resolution of 0.06 here\n"
    assert manual.shows(output, "one 0.13\n…\nthree, a resolution of 0.05 here\n")
    for wrong in ("one 0.14\n…\n", "one 0.13\n", "…\ntwo\none 0.13\n…\n"):
        assert not manual.shows(output, wrong)


def test_the_readmes_verdict_is_the_tutorials():
    [shown] = re.findall(r"```text\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.S)
    tutorial = TUTORIAL.read_text("utf-8")
    assert "Values: faulty" in shown
    assert all(part.strip() in tutorial for part in " ".join(shown.split("\n    ")).split("\n"))


def test_the_readmes_scores_are_the_leaderboards():
    readme = " ".join((ROOT / "README.md").read_text("utf-8").split())
    rows = leaderboard.section("unseen").table.set_index("estimator")
    for name in ("copula", "salib"):
        own = rows.loc[name]
        assert re.search(rf"scores {own['score']:.2f}[^.]* covers? {own['coverage']:.2f}", readme)


def test_the_readmes_count_of_verdicts_is_the_studys():
    readme = " ".join((ROOT / "README.md").read_text("utf-8").split())
    study = (ROOT / "results/faults.md").read_text("utf-8")
    first = dict(re.findall(r"(?m)^\| ([^|]+) \| ([^|]+) \| [^|]+ \|$", study))
    [(faults, faulty)] = re.findall(r"all (\d+) faults': '(\d+) faulty", str(first))
    right, wrong, _ = re.findall(r"\d+", first["the hints for those called faulty"])
    assert f"{faults} faults" in readme and f"called {faulty} faulty" in readme
    assert f"the right cause for {right} and a wrong one for {wrong}" in readme


@pytest.mark.parametrize("page", [*PAGES, *RESULTS], ids=lambda page: str(page.relative_to(ROOT)))
def test_links(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_manuals_first_page_leads_to_every_other():
    first = (ROOT / "docs/README.md").read_text("utf-8")
    assert {p.name for p in PAGES if f"{p.name})" not in first} <= {"README.md"}


def test_the_citation_has_the_version():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["version"]
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


def public_functions():
    """The exported functions, the methods that compute, and our own estimators' functions."""
    found = {}
    for package in (refcases, refcases.published, estimators, estimators.companions, harness):
        members = {name: getattr(package, name) for name in package.__all__}
        found |= {f"{package.__name__}.{n}": f for n, f in members.items() if inspect.isfunction(f)}
    for kind in WITH_METHODS:
        members = inspect.getmembers(kind, inspect.isfunction)
        found |= {f"{kind.__name__}.{name}": f for name, f in members if name[0] != "_"}
    for name in estimators.names(None):
        method = estimators.describe(name)
        if not (method.package or method.location.startswith("companions")):
            found[name] = estimators.get(name)
    return found


WITH_METHODS = (
    *(refcases.Case, refcases.Reference, refcases.published.PublishedTable),
    *(estimators.Estimate, estimators.Method),
    *(harness.Analysis, harness.Analyses, harness.Audit, harness.Comparison, harness.Verdict),
    *(harness.Convergence, harness.Leaderboard, harness.Results),
)
PUBLIC = {
    name: function
    for name, function in public_functions().items()
    if function.__module__.partition(".")[0] in ("refcases", "estimators", "harness")
}


def test_every_public_function_has_an_example():
    assert len(PUBLIC) > 80
    assert [name for name, f in PUBLIC.items() if ">>> " not in (f.__doc__ or "")] == []


@pytest.mark.long
@pytest.mark.parametrize("name", only(PUBLIC, PUBLIC.keys() - {"harness.catalogue"}))
def test_docstring_examples_run(name, tmp_path, monkeypatch):
    """Each stands alone: it starts in an empty folder, with nothing imported."""
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, {}, name, None, 0)
    example.globs["__name__"] = "__main__"
    outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example)
    assert outcome.attempted and not outcome.failed


def test_catalogue_page_is_current():
    assert (ROOT / "docs/cases.md").read_text("utf-8") == catalogue.page_text("cases")


@pytest.mark.long
def test_the_leaderboards_page_follows_from_the_stored_boards():
    assert (ROOT / "results/README.md").read_text("utf-8") == leaderboard.page()


def test_results_keep_only_the_figures_that_a_page_shows():
    pages = [*ROOT.glob("results/*/index.html"), *ROOT.glob("results/*/*.md")]
    shown = {
        page.parent / link
        for page in pages
        for link in re.findall(r'(?:src="|!\[.*\]\()([^")]+)', page.read_text("utf-8"))
    }
    assert shown == set(ROOT.glob("results/*/figures/*")) and len(shown) > 34


def test_results_stay_under_8_mb():
    assert sum(f.stat().st_size for f in (ROOT / "results").rglob("*") if f.is_file()) < 8e6


def test_the_rankings_of_the_measures_page_are_true():
    page = (ROOT / "docs/measures.md").read_text("utf-8")
    family = [m for m in refcases.measures() if refcases.describe(m).moment_independent]
    for measure in family:
        cells = []
        for name in ("ishigami", "bimodal"):
            values = np.asarray(refcases.get(name).reference(measure))
            cells.append(
                ", ".join(f"**{v:.3f}**" if v == values.max() else f"{v:.3f}" for v in values)
            )
        assert f"| `{measure}` | {' | '.join(cells)} |" in page
    for name in set(refcases.names("base")) - {"ishigami"}:
        delta, *others = (np.asarray(refcases.get(name).reference(m)) for m in family)
        above = delta[:, None] > delta + 1e-6
        assert all((values[:, None] > values)[above].all() for values in others), name
