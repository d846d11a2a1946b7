import contextlib
import gc
import io
import os
import subprocess
import sys
import tempfile
from types import SimpleNamespace

import joblib
import pytest
from hypothesis import settings

from harness.cli import app
from tests.fixtures import blanks, forked
from tests.fixtures.remembering import Memory

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=12, database=None)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption(
        "--exhaustive", action="store_true", help="run all of --benchmark, and the long derivations"
    )
    parser.addoption(
        "--renew", action="store_true", help="store what the chosen tests remember or pin"
    )


def pytest_configure(config):
    config.addinivalue_line("markers", "exhaustive: runs only with --exhaustive")
    config.addinivalue_line("markers", "smoke: .ci/run also runs it on the lowest library versions")
    config.addinivalue_line("markers", "real_workers: its workers are not forked to save time")
    config.addinivalue_line("markers", "blank_figures: its figures are built, but saved as blanks")
    if not hasattr(config, "workerinput"):  # no test reads or fills the user's own cache
        cache = tempfile.TemporaryDirectory(prefix="deltabench-cache-")
        os.environ["DELTABENCH_CACHE"] = cache.name
        config.add_cleanup(cache.cleanup)
    config.option.benchmark |= config.option.exhaustive
    gc.set_threshold(50_000)  # at the default of 700, collecting takes 8% of the time of some tests
    if getattr(config.option, "numprocesses", 0):  # the processes that are about to start
        for library in ("OMP", "OPENBLAS", "MKL"):
            os.environ.setdefault(f"{library}_NUM_THREADS", "1")
        os.environ.setdefault("LOKY_MAX_CPU_COUNT", "1")  # runs get one worker, unless they ask
        # glibc then reuses the memory of large arrays, and does not fault it in anew each time.
        for setting, megabytes in (
            ("MMAP_THRESHOLD", 32),
            ("TRIM_THRESHOLD", 512),
            ("TOP_PAD", 64),
        ):
            os.environ.setdefault(f"MALLOC_{setting}_", str(megabytes << 20))


def pytest_xdist_auto_num_workers(config):
    """One more than the cores, since many tests wait for a process to start or end.

    Timings need the machine to themselves, and one test needs no workers.
    """
    timing = ("benchmark_only", "benchmark_json", "benchmark_save", "benchmark_autosave")
    alone = any(config.getoption(name, None) for name in timing) or "::" in "".join(config.args)
    return 0 if alone else joblib.cpu_count() + 1


def pytest_collection_modifyitems(config, items):
    if config.option.exhaustive:
        return
    config.hook.pytest_deselected(items=[item for item in items if _is_exhaustive(item)])
    items[:] = [item for item in items if not _is_exhaustive(item)]


def _is_exhaustive(item):
    return item.get_closest_marker("exhaustive") is not None


@pytest.fixture(autouse=True, scope="session")
def forked_workers(request):
    """Only under xdist, whose processes already give their libraries one thread, as workers do."""
    with pytest.MonkeyPatch.context() as patch:
        if forked.AVAILABLE and hasattr(request.config, "workerinput"):
            forked.start_server()
            patch.setattr("harness.execution.process.subprocess", forked.SUBPROCESS)
        yield


@pytest.fixture(autouse=True)
def real_workers(request, monkeypatch):
    if request.node.get_closest_marker("real_workers"):
        monkeypatch.setattr("harness.execution.process.subprocess", subprocess)


@pytest.fixture(autouse=True)
def blank_figures(request, monkeypatch):
    """Laying a figure out and saving it is most of a report's time, and few tests look at it."""
    if request.node.get_closest_marker("blank_figures"):
        monkeypatch.setattr("harness.reporting.figures.style._write", blanks.write)


@pytest.fixture
def remember(request):
    return Memory(request)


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
