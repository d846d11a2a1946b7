"""The manual's examples run, its links lead somewhere, and its generated page is current."""

import doctest
import inspect
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest

import estimators
import harness
import refcases
from harness.reporting.catalogue import page_text
from tests.benchmarks import leaderboard
from tests.fixtures.tiers import only

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    """Blocks marked python or sh are run. Those marked console are too long or need a cluster."""
    return re.findall(r"^```(python|sh)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


@pytest.mark.long
@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p)], ids=lambda page: page.name)
def test_examples_run(page, cli, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    names = {"__name__": "__main__"}
    for language, code in blocks(page):
        if language == "python":
            exec(code, names)
            continue
        for line in code.replace("\\\n", "").splitlines():
            program, *arguments = shlex.split(line, comments=True)
            done = cli(*arguments)
            assert (program, done.code) == ("deltabench", int("# exits 1" in line)), done.err


@pytest.mark.parametrize("page", [*PAGES, ROOT / "results/README.md"], ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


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
    harness.Convergence,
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
    assert (ROOT / "docs/cases.md").read_text("utf-8") == page_text("cases")


@pytest.mark.long
def test_the_leaderboards_page_follows_from_its_estimates():
    assert (ROOT / "results/README.md").read_text("utf-8") == leaderboard.page()


def test_results_keep_only_the_figures_that_a_page_shows():
    pages = list(ROOT.glob("results/*/index.html"))
    shown = {
        page.parent / link
        for page in pages
        for link in re.findall(r'src="([^"]+)"', page.read_text("utf-8"))
    }
    assert shown == set(ROOT.glob("results/*/figures/*")) and len(shown) > 34


def test_results_stay_under_15_mb():
    assert sum(f.stat().st_size for f in (ROOT / "results").rglob("*") if f.is_file()) < 15e6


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
