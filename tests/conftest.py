import contextlib
import io
import subprocess
import sys
from types import SimpleNamespace

import pytest
from hypothesis import settings

from harness.cli import app

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=12, database=None)
settings.load_profile("seeded")


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Run the command in this process, in an empty folder. A traceback fails the test."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        out, err = io.StringIO(), io.StringIO()
        with (
            contextlib.redirect_stdout(out),
            contextlib.redirect_stderr(err),
            pytest.raises(SystemExit) as stop,
        ):
            app(list(map(str, arguments)))
        return SimpleNamespace(code=stop.value.code or 0, out=out.getvalue(), err=err.getvalue())

    return run


@pytest.fixture
def spawn(tmp_path):
    """Start the command, or another module, as a real process that does not outlive the test."""
    started = []

    def start(*arguments, module="harness", **options):
        defaults = {"cwd": tmp_path, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        command = [sys.executable, "-P", "-m", module, *map(str, arguments)]
        started.append(subprocess.Popen(command, text=True, **defaults | options))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()
