"""A folder's past changes no answer, and its other files are never touched."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import harness

pytestmark = pytest.mark.blank_figures

FIXTURES = Path(__file__).parents[1] / "fixtures"
SMALL = ["--case", "gamma-ratio", "--replicates", 2]
RUN = ["run", *SMALL, "--estimator", "partition-kde", "--out", "a"]


@pytest.mark.long
def test_validate_judges_only_what_was_asked(tmp_path):
    settings = {"fresh": 0, "report": False, "jobs": 1}
    name = f"{FIXTURES}/misbehaving.py:steady"
    harness.validate(
        name, "gamma-ratio", sizes=[64, 512], replicates=3, out=tmp_path / "a", **settings
    )
    old, new = (
        harness.validate(
            name, "gamma-ratio", sizes=[64], replicates=2, out=tmp_path / k, **settings
        )
        for k in "ab"
    )
    assert old.checks == new.checks and (old.reused, new.reused) == (2, 0)
    assert "up to 2 replicates at sizes 64. Reused 2" in str(old)
    assert harness.load(tmp_path / "a").summary["replicates"].tolist() == [3, 3]


def test_run_prints_only_what_was_asked_and_keeps_every_version(cli):
    cli(*RUN, "--sizes", "256,4096", "--no-report", "--estimator", "double-loop")
    manifest = json.loads(Path("a/run.json").read_text("utf-8"))
    for version in ("0.1", "0.2"):
        manifest["versions"]["numpy"] = version
        Path("a/run.json").write_text(json.dumps(manifest, indent=1), "utf-8")
        done = cli(*RUN, "--sizes", 256, "--no-report")
        manifest = json.loads(Path("a/run.json").read_text("utf-8"))
    assert "256" in done.out and "4,096" not in done.out and "double-loop" not in done.out
    assert "Reused 2 replicates" in done.out and len(harness.load("a").summary) == 4
    assert [versions["numpy"] for versions in manifest["earlier_versions"]] == ["0.1", "0.2"]


@pytest.mark.long
def test_failures_are_tried_again_and_timeouts_say_how(cli):
    Path("est.py").write_text(
        "import os, time\ndef f(x, y):\n    if len(y) == 70 and not os.path.exists('data'):\n"
        "        time.sleep(60)\n    return [float(open('data').read())] * 2\n"
    )
    asked = ["run", *SMALL[:2], "--estimator", "est.py:f", "--sizes", "64,70", "--replicates", 1]
    asked += ["--out", "a", "--no-report", "--timeout"]
    assert "FileNotFoundError" in cli(*asked, 0.5).err
    Path("data").write_text("0.3")
    again = cli(*asked, 0.5).out
    assert "Tried 1 again" in again and "1 had timed out; a longer --timeout" in again
    cli(*asked, 30)
    assert harness.load("a").estimates["estimate"].tolist() == [0.3] * 4


@pytest.mark.parametrize("in_a_run", [False, True])
@pytest.mark.parametrize(
    "name",
    [
        "estimates.csv",
        "summary.csv",
        "ranks.csv",
        "index.html",
        "run.json",
        "figures/error-time.png",
    ],
)
def test_overwrite_never_replaces_a_users_file(cli, name, in_a_run):
    if in_a_run:
        shutil.copytree(FIXTURES / "format-1", "a")
    Path("a/figures").mkdir(parents=True)
    Path("a", name).write_text("years of work")
    before = {path: path.read_bytes() for path in Path("a").rglob("*.*")}
    done = cli(*RUN, "--sizes", 64, "--overwrite")
    assert done.code == 2 and "did not write" in done.err and Path(name).name in done.err
    assert cli("report", "a").code == 2
    assert {path: path.read_bytes() for path in before} == before


@pytest.mark.long
def test_only_our_own_figures_are_cleared(cli):
    cli(*RUN, "--sizes", 64)
    mine = [Path("a/figures/my-rmse.png"), Path("a/verdict.json"), Path("a/estimates.csv.partial")]
    for path in mine:
        path.write_text("mine")
    other = [word.replace("gamma-ratio", "uniform-sum:n=2") for word in map(str, RUN)]
    assert cli(*other, "--sizes", 64, "--overwrite").code == 0
    assert [path.read_text() for path in mine] == ["mine"] * 3
    assert not list(Path("a/figures").glob("gamma*")) and list(Path("a/figures").glob("uniform*"))


def test_answer_sheets_survive(cli):
    asked = ["export", "x", *SMALL, "--sizes", 64, "--fresh", 0, "--overwrite"]
    Path("x").mkdir()
    Path("x/answers.csv").write_text("mine")
    assert "did not write" in cli(*asked).err
    Path("x/answers.csv").rename("x/notes.csv")
    assert cli(*asked).code == cli(*asked).code == 0 and not list(Path("x").glob("*kept*"))
    filled = pd.read_csv("x/answers.csv").assign(estimate=0.3).to_csv(index=False).encode()
    for name in ("answers.csv", "estimates.csv"):
        Path("x", name).write_bytes(filled)
    assert "did not write" in cli("score", "x", "x/estimates.csv", "--out", "x", "--overwrite").err
    assert "kept as" in cli(*asked).err
    assert (
        Path("x/estimates.csv").read_bytes() == Path("x/answers-kept-1.csv").read_bytes() == filled
    )


def test_other_commands_keep_users_files_too(cli):
    asked = ["analyze", FIXTURES.parents[1] / "examples/runs.csv", "--output", "dose"]
    for option, name in (("--table", "t.csv"), ("--plot", "p.pdf")):
        assert cli(*asked, option, name).code == cli(*asked, option, name).code == 0
        Path(name).write_text("mine")
        assert "did not write" in cli(*asked, option, name).err
    for command, name in (
        (["audit", "--out", "a"], "a/audit.csv"),
        (["catalogue", "c.md"], "c/bimodal.png"),
    ):
        Path(name).parent.mkdir()
        Path(name).write_text("mine")
        assert "did not write" in cli(*command).err and Path(name).read_text() == "mine"


def test_extending_a_run_keeps_the_reasons_for_what_it_skipped(tmp_path):
    settings = {"sizes": [64], "replicates": 1, "out": tmp_path, "report": False}
    first = harness.run("gamma-ratio", ["partition-kde", "pearson"], **settings)
    longer = harness.run("gamma-ratio", "partition-kde", **settings | {"replicates": 2})
    assert len(first.run["skipped"]) == 1 and longer.run["skipped"] == first.run["skipped"]
