"""Bad estimators, killed runs, full disks and the cluster, all with processes of their own."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import psutil
import pytest

import harness
from harness.execution import spare

pytestmark = pytest.mark.blank_figures

FIXTURES = Path(__file__).parents[1] / "fixtures"
BAD = FIXTURES / "misbehaving.py"
SLOW = ["run", "--case", "gamma-ratio", "--estimator", f"{BAD}:slow", "--sizes", "100,200"]
SLOW += ["--replicates", 40, "--no-report", "--out", "run"]
STEADY = {"cases": "gamma-ratio", "estimators": f"{BAD}:steady", "sizes": [100], "report": False}
POSIX = pytest.mark.skipif(sys.platform == "win32", reason="sends signals")
SHARED = pytest.mark.xdist_group("unbroken")


def wait_until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)


def lines(path):
    return path.read_bytes().count(b"\n") if path.exists() else 0


def gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def assert_same_estimates(folder, expected):
    times = ["seconds", "cpu_seconds"]
    found = harness.load(folder).estimates.drop(columns=times)
    pd.testing.assert_frame_equal(found, expected.estimates.drop(columns=times))


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    out = tmp_path_factory.mktemp("unbroken")
    return harness.run(
        "gamma-ratio", f"{BAD}:slow", sizes=[100, 200], replicates=40, out=out, report=False
    )


@pytest.mark.long
def test_each_bad_estimator_costs_only_its_own_replicates(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    expected = {
        "hangs": "timeout: no answer within 2 s",
        "babbles": "output: printed more than",
        "raises": "error: RuntimeError: =HYPERLINK",
        "exits": "error: SystemExit: 3",
        "aborts": "crash: the process exited with status 7",
        "crashes": "crash: the process "
        + ("exited" if os.name == "nt" else "died: Segmentation fault"),
        "asks": "error: EOFError",
        "nan": "non-finite",
        "short": "shape: returned values of shape (1,)",
    }
    names = [f"{BAD}:{name}" for name in ("vandal", *expected, "spendthrift", "peeks", "steady")]
    results = harness.run(
        "gamma-ratio", names, sizes=[64, 128], replicates=1, timeout=2, out="run", report=False
    )
    rows = results.estimates.query("input == 'X1'").set_index(["estimator", "size"])
    for name, status in expected.items():
        assert rows.loc[(f"misbehaving.py:{name}", 64), "status"].startswith(status)
        assert rows.loc[(f"misbehaving.py:{name}", 128), "estimate"] == rows["estimate"].iloc[-1]
    assert rows.loc[("misbehaving.py:spendthrift", 64), "status"].startswith("budget")
    assert "no attribute 'reference'" in rows.loc[("misbehaving.py:peeks", 64), "status"]
    assert results.summary["failures"].sum() == len(expected) + 4
    wait_until(lambda: all(gone(int(pid)) for pid in Path("pids").read_text().split()), 5)


@pytest.mark.long
def test_a_crash_amid_quick_replicates_costs_only_itself(tmp_path):
    names = [f"{BAD}:sometimes", f"{BAD}:steady"]
    rows = harness.run(**STEADY | {"estimators": names}, replicates=16, out=tmp_path).estimates
    crashing, steady = rows["estimate"].to_numpy().reshape(2, -1)
    survived = crashing == crashing
    assert 0 < survived.mean() < 1 and (crashing[survived] == steady[survived]).all()


@pytest.mark.real_workers
def test_the_printed_command_reruns_a_failure(cli):
    asked = ["--case", "gamma-ratio", "--sizes", 64, "--replicates", 1, "--seed", 5]
    done = cli("run", "--estimator", f"{BAD}:raises", *asked)
    words = done.err.split("Rerun one: deltabench ")[1].splitlines()[0].split()
    again = cli(*(word.strip("'\"") for word in words))
    assert (done.code, again.code) == (0, 1) and "in _raise" in again.err


def test_no_worker_outlives_a_killed_run(spawn, tmp_path):
    run = spawn(
        "run", "--case", "gamma-ratio", "--estimator", f"{BAD}:hangs", "--sizes", 64, "--jobs", 1
    )
    wait_until(lambda: (tmp_path / "pids").exists())
    family = [child.pid for child in psutil.Process(run.pid).children(recursive=True)]
    run.kill()
    assert len(family) >= 2
    wait_until(lambda: all(map(gone, family)), 5)


@SHARED
@POSIX
@pytest.mark.long
def test_resumes_after_kills_and_a_torn_write(spawn, cli, tmp_path, unbroken):
    estimates = tmp_path / "run/estimates.csv"
    for ending, after in ((signal.SIGKILL, 1), (signal.SIGINT, 20), (signal.SIGKILL, 60)):
        run = spawn(
            *SLOW,
            "--jobs",
            1,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
        )
        wait_until(lambda after=after: lines(estimates) >= after)
        if after == 20:
            second = cli(*SLOW)
            assert second.code == 2 and "in use by another run" in second.err
        run.send_signal(ending)
        assert "Traceback" not in run.communicate()[0] and run.returncode != 0
    estimates.write_bytes(estimates.read_bytes()[:-30])
    kept = harness.load("run")
    assert 0 < kept.missing < 80 and "unfinished" in cli("compare", "run", unbroken.folder).err
    assert cli(*SLOW).code == 0
    assert_same_estimates("run", unbroken)
    assert (
        harness.load("run")
        .estimates["seconds"][: len(kept.estimates)]
        .equals(kept.estimates["seconds"])
    )


@SHARED
@pytest.mark.long
def test_resumes_after_a_full_disk(spawn, cli, unbroken):
    """A limit on file size fails a write part-way, as a full disk does."""
    resource = pytest.importorskip("resource")
    run = spawn(*SLOW, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (6000, 6000)))
    output = run.communicate()[0]
    assert run.returncode == 2 and "Finished work is stored" in output and "Traceback" not in output
    assert 0 < harness.load("run").missing < 80
    assert cli(*SLOW).code == 0
    assert_same_estimates("run", unbroken)


@pytest.mark.long
def test_only_new_work_is_computed_and_other_runs_are_safe(tmp_path):
    first = harness.run(**STEADY, replicates=2, out=tmp_path)
    path = tmp_path / "estimates.csv"
    path.write_text(
        path.read_text().replace(repr(first.estimates["estimate"].tolist()[0]), "0.123")
    )
    more = STEADY | {"sizes": [100, 150], "estimators": [f"{BAD}:steady", "partition-kde"]}
    grown = harness.run(**more, replicates=3, out=tmp_path)
    assert len(grown.estimates) == 24 and grown.estimates["estimate"][0] == 0.123
    stored = path.read_bytes()
    for change, reason in (
        ({"seed": 1}, "seed"),
        ({"design": "lhs"}, "design"),
        ({"cases": "ishigami"}, "no case"),
    ):
        with pytest.raises(harness.UsageError, match=f"different run: .*{reason}"):
            harness.run(**STEADY | change, out=tmp_path)
    assert harness.run(**STEADY, replicates=1, out=tmp_path).missing == 0
    assert path.read_bytes() == stored


def test_other_files_are_never_touched(tmp_path):
    (tmp_path / "thesis.tex").write_text("years of work")
    with pytest.raises(harness.UsageError, match="holds other files"):
        harness.run(**STEADY, out=tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["thesis.tex"]
    harness.run(**STEADY, replicates=1, out=tmp_path, overwrite=True)
    assert (tmp_path / "thesis.tex").read_text() == "years of work"


@pytest.mark.smoke
def test_format_1_opens_whole(cli, tmp_path):
    """tests/fixtures/format-1 is never regenerated: every later release must pass this."""
    results = harness.load(shutil.copytree(FIXTURES / "format-1", tmp_path / "run"))
    assert (len(results.estimates), results.missing) == (90, 0)
    for name in ("summary", "ranks"):
        stored = pd.read_csv(results.folder / f"{name}.csv")
        pd.testing.assert_frame_equal(
            getattr(results, name)[stored.columns], stored, check_dtype=False
        )
    assert cli("report", "run").code == 0


@pytest.mark.parametrize(
    "file, damage, message",
    [
        (
            "run.json",
            lambda text: text.replace('"format_version": 1', '"format_version": 2'),
            "Upgrade",
        ),
        ("run.json", lambda text: text[:50], "damaged"),
        ("run.json", lambda text: text.replace('"inputs"', '"other"'), "damaged"),
        ("estimates.csv", lambda text: text.replace(",delta,64,", ",delta,x,"), "damaged"),
        ("estimates.csv", lambda text: text + text.splitlines()[-1] + "\n", "repeated"),
    ],
)
def test_newer_or_damaged_folders_are_refused(cli, tmp_path, file, damage, message):
    path = shutil.copytree(FIXTURES / "format-1", tmp_path / "run") / file
    path.write_text(damage(path.read_text()))
    done = cli("report", "run")
    assert done.code == 2 and message in done.err


QUIET = {"module": "dask", "stdout": subprocess.DEVNULL}
LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def address(spawn, tmp_path):
    pytest.importorskip("distributed")
    spawn("scheduler", *LOCAL, "--port", 0, "--scheduler-file", "address.json", **QUIET)
    wait_until(lambda: lines(tmp_path / "address.json") > 3)
    return json.loads((tmp_path / "address.json").read_text())["address"]


@pytest.fixture
def add_worker(spawn, address):
    return lambda **options: spawn(
        "worker", address, *LOCAL, "--nthreads", 1, "--no-nanny", **QUIET, **options
    )


def sandboxes(worker):
    return [child for child in psutil.Process(worker.pid).children() if not gone(child.pid)]


@pytest.mark.exhaustive
def test_cluster_notices_another_deltabench(cli, address, add_worker, tmp_path):
    shutil.copytree(FIXTURES.parents[1] / "estimators", tmp_path / "other/estimators")
    with (tmp_path / "other/estimators/_api.py").open("a") as stream:
        stream.write("# another release\n")
    add_worker(env=os.environ | {"PYTHONPATH": str(tmp_path / "other")})
    done = cli(*SLOW, "--scheduler", address)
    assert done.code == 2 and "Install one version everywhere" in done.err
    assert harness.load("run").estimates.empty


@pytest.mark.exhaustive
@POSIX
@pytest.mark.parametrize(
    "name, ending, seconds",
    [("hangs", "SIGINT", 5), ("slow", "SIGKILL", 30)],
)
def test_a_stopped_run_leaves_no_sandbox(
    spawn, address, add_worker, tmp_path, name, ending, seconds
):
    worker = add_worker()
    run = spawn(
        *("run", "--case", "gamma-ratio", "--estimator", f"{BAD}:{name}", "--sizes", 64),
        *("--replicates", 500, "--scheduler", address, "--out", "run"),
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    wait_until(lambda: (tmp_path / "pids").exists() or lines(tmp_path / "run/estimates.csv") > 1)
    assert sandboxes(worker)
    run.send_signal(getattr(signal, ending))
    assert "Traceback" not in run.communicate(timeout=60)[0]
    wait_until(lambda: not sandboxes(worker), seconds)
    time.sleep(1)  # for any batch that was still queued
    assert not sandboxes(worker)


@SHARED
@pytest.mark.long
@pytest.mark.smoke
def test_cluster_survives_a_lost_worker(spawn, address, add_worker, tmp_path, unbroken):
    import distributed

    (tmp_path / "mine").mkdir()
    shutil.copy(BAD, tmp_path / "mine")
    run = spawn(
        *[str(word).replace(str(FIXTURES), "mine") for word in SLOW], "--scheduler", address
    )
    wait_until(lambda: lines(tmp_path / "run/estimates.csv"))
    shutil.rmtree(tmp_path / "mine")  # the workers cannot see the user's file
    workers = [add_worker(), add_worker()]
    wait_until(lambda: lines(tmp_path / "run/estimates.csv") > 30)
    with distributed.Client(address) as client:
        assert len(client.nthreads()) == 2
    assert run.poll() is None
    workers[0].kill()
    output = run.communicate(timeout=120)[0]
    assert run.returncode == 0, output
    assert_same_estimates(tmp_path / "run", unbroken)
    assert not sandboxes(workers[1])


@pytest.mark.real_workers
def test_the_early_worker_serves_only_a_run_that_would_start_the_same(monkeypatch):
    def children():
        return set(psutil.Process().children(recursive=True))

    before = children()
    with spare.started():
        assert children() > before
        with monkeypatch.context() as changed:
            changed.setenv("MODEL_SETTING", "5")
            assert spare.take() is None
    assert children() <= before  # one that nobody took is gone
    with spare.started():
        worker = spare.take()
        assert worker is not None and spare.take() is None
        worker.kill()
        worker.close()
