"""The manual's examples run, its links lead somewhere, and its generated page is current."""

import doctest
import importlib
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest

import refcases
from harness.reporting.catalogue import page_text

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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize(
    "module",
    ["estimators._api", "estimators._emulator.methods", "refcases._case", "refcases._custom"],
)
@pytest.mark.long
def test_docstring_examples_run(module):
    outcome = doctest.testmod(importlib.import_module(module))
    assert outcome.attempted and not outcome.failed


def test_catalogue_page_is_current():
    assert (ROOT / "docs/cases.md").read_text("utf-8") == page_text("cases")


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
