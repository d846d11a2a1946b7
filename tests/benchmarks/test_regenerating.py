"""The command that regenerates the published results."""

import pytest

from tests.benchmarks import __main__ as command
from tests.benchmarks import sources


def test_every_published_page_has_a_study_with_code_that_exists():
    pages = {path.name.removesuffix(".md") for path in sources.RESULTS.glob("*.md")} - {"README"}
    folders = {path.name for path in sources.RESULTS.iterdir() if path.is_dir()}
    assert pages | folders <= set(command.STUDIES)
    assert all(
        (sources.ROOT / p).exists() for study in command.STUDIES.values() for p in study.code
    )


def test_it_runs_what_has_changed_and_a_failure_loses_nothing(tmp_path, monkeypatch, capsys):
    for module, name in ((sources, "ROOT"), (command, "ROOT"), (command, "RESULTS")):
        monkeypatch.setattr(module, name, tmp_path)
    monkeypatch.setattr(command, "SOURCES", tmp_path / "sources.json")
    studies = {name: command.Study([f"{name}.py"], (f"{name}.py",), f"{name}.md") for name in "ab"}
    monkeypatch.setattr(command, "STUDIES", studies)

    def started(*arguments, **scripts):
        for name, code in scripts.items():
            (tmp_path / f"{name}.py").write_text(code)
        command.main(list(arguments))
        return [line[0] for line in capsys.readouterr().out.splitlines() if "started" in line]

    assert started(a="print(1)", b="print(2)") == ["a", "b"]
    assert started() == [] and started("a") == ["a"] and started(b="print(3)") == ["b"]
    with pytest.raises(SystemExit, match="b.py` failed"):
        started(b="print(4); 1 / 0")
    assert (tmp_path / "b.md").read_text() == "3\n" and not command.is_current("b")
