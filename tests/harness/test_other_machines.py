"""What Windows and macOS differ in, as far as any system can show it."""

import os
import sys
from importlib import metadata
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

import harness
from harness.reporting.commands import command_line

pytestmark = pytest.mark.real_workers


def test_printing_delta_under_a_code_page(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")

    def chatty(x, y):
        print("δ ≈ 0.3")
        raise ValueError("no δ")

    results = harness.run(
        "gamma-ratio", chatty, sizes=[64], replicates=1, out=tmp_path, report=False
    )
    assert results.estimates["status"][0] == "error: ValueError: no δ"


def test_the_memory_check_needs_no_sysconf(monkeypatch):
    monkeypatch.delattr(os, "sysconf", raising=False)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(total=10**9))
    with pytest.raises(harness.UsageError, match="memory limit is 1 GB"):
        harness.dry_run("ishigami", "copula", sizes=[10**7])


@pytest.mark.smoke
def test_a_detached_orphan_is_ended_without_process_groups(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delattr(os, "killpg", raising=False)

    def leaves_one_behind(x, y):
        import subprocess

        sleeper = [sys.executable, "-c", "import time; time.sleep(600)"]
        Path("pid").write_text(str(subprocess.Popen(sleeper, start_new_session=True).pid))
        os._exit(1)

    harness.run("gamma-ratio", leaves_one_behind, sizes=[64], replicates=1, report=False)
    try:
        assert psutil.Process(int(Path("pid").read_text())).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        assert not psutil.pid_exists(int(Path("pid").read_text()))


@pytest.mark.parametrize(
    "system, expected",
    [
        ("linux", r"""a 'C:\my dir\e.py:f' 'n:w=[1,2]' 'say "hi"'"""),
        ("win32", r'a "C:\my dir\e.py:f" "n:w=[1,2]" "say ""hi"""'),
    ],
)
def test_commands_are_quoted_for_the_system(monkeypatch, system, expected):
    monkeypatch.setattr(sys, "platform", system)
    assert command_line(["a", r"C:\my dir\e.py:f", "n:w=[1,2]", 'say "hi"']) == expected


@pytest.mark.smoke
def test_version(cli):
    assert cli("--version").out == f"deltabench {metadata.version('deltabench')}\n"
