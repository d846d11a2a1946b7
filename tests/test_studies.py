"""The command that keeps the published results up to date, and what it has stored."""

import shutil
import subprocess
import sys
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest

from harness import UsageError
from harness.leaderboard import board
from tests.benchmarks import __main__ as command
from tests.benchmarks import study
from tests.benchmarks.fixed_samples import Unavailable, Witness
from tests.benchmarks.study import RESULTS, ROOT, Measurements, Row, Study
from tests.fixtures.tiers import only


@pytest.fixture
def toy(tmp_path, monkeypatch, capsys):
    """A study of two estimators. `toy.run` gives the rows that were measured."""
    toy = SimpleNamespace(slopes={"a": 1.0, "b": 2.0}, size=1000, title="Sums", measured=[])

    def total(name, size):
        toy.measured.append(name)
        if toy.slopes[name] == 0:
            raise KeyboardInterrupt
        return (toy.slopes[name] * np.arange(size)).tolist()

    def answers(name):
        if toy.slopes[name] is None:
            raise Unavailable("its library is not installed")
        return [toy.slopes[name]]

    def rows():
        for name in toy.slopes:
            yield Row(name, partial(total, name, toy.size), [Witness(name, partial(answers, name))])

    def render(measured):
        return {tmp_path / "toy.md": f"{toy.title}: {[sum(measured[n]) for n in toy.slopes]}"}

    def run(*arguments):
        toy.measured.clear()
        toy.status, toy.printed = command.main(list(arguments)), capsys.readouterr().out
        return toy.measured

    monkeypatch.setattr(command, "ROOT", tmp_path)
    monkeypatch.setattr(command, "STUDIES", ["toy"])
    monkeypatch.setattr(command, "load", lambda name: Study(rows, render))
    monkeypatch.setattr(command, "Measurements", partial(Measurements, home=tmp_path))
    toy.run, toy.page = run, tmp_path / "toy.md"
    return toy


def test_only_the_rows_whose_numbers_have_moved_are_measured(toy):
    assert toy.run() == ["a", "b"] and toy.run() == []
    toy.slopes["b"] += 1e-9  # as another machine's rounding would
    assert toy.run() == []
    toy.slopes["b"] = 3.0
    assert toy.run("--list") == [] and "1 outdated  b" in toy.printed
    assert toy.run() == ["b"] and toy.page.read_text() == "Sums: [499500.0, 1498500.0]"
    assert len(list(toy.page.with_suffix("").iterdir())) == 2  # the old row's file has gone
    toy.size = 3
    assert toy.run() == ["a", "b"] == toy.run("--again") and toy.run("--again", "--rows", "a") == [
        "a"
    ]


def test_new_wording_only_renders(toy):
    toy.run()
    toy.title = "Totals"
    assert toy.run() == [] and toy.page.read_text().startswith("Totals")


def test_an_interruption_loses_only_the_row_in_hand(toy):
    toy.slopes["b"] = 0
    with pytest.raises(KeyboardInterrupt):
        toy.run()
    assert toy.run("--render") == [] and toy.status == 1 and not toy.page.exists()
    toy.slopes["b"] = 2.0
    assert toy.run() == ["b"] and toy.status == 0


def test_a_row_whose_library_is_missing_is_kept(toy):
    toy.run()
    page, toy.slopes["b"] = toy.page.read_text(), None
    assert toy.run("--again") == ["a"] and toy.page.read_text() == page
    assert toy.run("--list") == [] and "1 not checked" in toy.printed


@pytest.mark.parametrize(
    "changes, stands",
    [([1e-7] * 3, True), ([0, 0, 1e-3], True), ([0, 0, 1e-2], False), ([0, 1e-4, 1e-4], False)],
)
def test_only_one_answer_may_move_by_a_row(changes, stands):
    witness = Witness("three answers", lambda: [0.1, 0.2, 0.3])
    assert witness.agrees_with(np.add(witness.answers(), changes)) == stands


ASKED = """
import harness.planning.subjects as subjects
from tests.benchmarks import fixed_samples as fixed
print(subjects.resolve_estimator("copula").code.salt)
print(fixed.answers("partition-kde", "delta", "few rows").answers())
print(fixed.problems(("gamma-ratio",), "delta").answers())
"""


@pytest.mark.long
def test_a_comment_moves_no_key_and_no_fresh_case(tmp_path, capsys):
    for folder in ("refcases", "estimators", "harness"):
        for file in shutil.copytree(ROOT / folder, tmp_path / folder).rglob("__init__.py"):
            file.write_text(file.read_text("utf-8") + "# A comment.\n", "utf-8")
    (tmp_path / "tests/benchmarks").mkdir(parents=True)
    shutil.copy(ROOT / "tests/benchmarks/fixed_samples.py", tmp_path / "tests/benchmarks")
    exec(ASKED)
    commented = subprocess.check_output([sys.executable, "-c", ASKED], cwd=tmp_path, text=True)
    assert commented == capsys.readouterr().out


def test_every_published_page_has_a_study():
    pages = {path.stem for path in RESULTS.glob("*.md")} - {"README"}
    folders = {path.name for path in RESULTS.iterdir() if path.is_dir()}
    assert pages | folders <= set(command.STUDIES)


QUICK = ["gates", "samples", "emulators", "measures", "uncertainty", "vectors", "derived", "speed"]


@pytest.mark.parametrize("name", only([*QUICK, "faults", "population", "variants"], QUICK))
def test_a_page_is_what_its_stored_rows_give(name):
    """If not: python -m tests.benchmarks --render."""
    for path, content in command.load(name).render(Measurements(name)).items():
        if path.suffix == ".md":
            assert path.read_text("utf-8") == content


def test_what_is_stored_stays_small():
    folders = study.MEASURED, ROOT / "tests/remembered"
    assert sum(file.stat().st_size for folder in folders for file in folder.rglob("*.*")) < 6e6


def test_a_board_is_its_estimators_rows_combined():
    measured, stored = Measurements("boards"), board.read("design-lhs")
    entries = stored.run["estimators"]
    parts = [board.from_text(stored.name, measured[f"design-lhs: {n}"]["board"]) for n in entries]
    verdicts = {name: entry["verdict"] for name, entry in entries.items()}
    assert board.as_text(board.combined(stored.title, parts, verdicts)) == board.as_text(stored)
    next(iter(parts[1].checksums.values()))[0] += 1e-3
    with pytest.raises(UsageError, match="not of the same problems"):
        board.combined(stored.title, parts, verdicts)
