"""A verdict is a function of its folder."""

import json
import shutil
from pathlib import Path

import pytest

import harness
from tests.planted import correct

SHARED = pytest.mark.xdist_group("validated")
MINE = "import estimators\ndef f(x, y): return estimators.delta(x, y).values.round(2)"


@pytest.fixture(scope="module")
def validated(tmp_path_factory):
    """A real verdict, with larger sizes and a design, whose estimator's file is then deleted."""
    root = tmp_path_factory.mktemp("validated")
    (root / "mine.py").write_text(MINE)
    settings = {"sizes": [256, 1024], "replicates": 4, "fresh": 0, "minutes": 0.03}
    settings |= {"designs": ["lhs"], "other_designs": False, "report": False}
    verdict = harness.validate(f"{root}/mine.py:f", "gamma-ratio", **settings, out=root / "study")
    (root / "mine.py").unlink()
    return verdict


@pytest.fixture
def study(validated, tmp_path):
    return shutil.copytree(validated.folder, tmp_path / "study")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@SHARED
def test_the_folder_alone_gives_the_same_verdict(validated, study, monkeypatch):
    monkeypatch.setattr("harness.execution.process.subprocess", None)  # so that nothing can run
    before, again = contents(study), harness.judge(study)
    assert "was followed to" in again.scope and [check.name for check in again.designs] == ["lhs"]
    assert again.to_dict() | {"folder": ""} == validated.to_dict() | {"folder": ""}
    assert contents(study) == before


@SHARED
def test_the_stored_command_repeats_the_call(validated):
    command = " ".join(harness.load(validated.folder).run["command"])
    assert "--design lhs --no-designs" in command and "--minutes 0.03" in command


def test_a_requirement_or_a_threshold_changes_only_the_judgement(cli, remember):
    folder = remember.evidence(Path("study"), correct.histogram, "gamma-ratio", fresh=0)

    def accuracy(*options):
        checks = json.loads(cli("judge", folder, "--json", *options).out)["checks"]
        return next(check for check in checks if check["name"] == "accuracy")

    strict, lenient = (accuracy("--threshold", f"accuracy={limit}") for limit in (0.001, 0.5))
    assert (strict["status"], lenient["status"]) == ("fail", "pass")
    assert strict["measured"] == lenient["measured"]
    impossible = ["--threshold", "accuracy=0.001"]
    assert cli("judge", folder, *impossible).code == 1
    assert cli("judge", folder, *impossible, "--require", "sound", "--markdown", "ci.md").code == 0
    assert "| accuracy | fail |" in Path("ci.md").read_text("utf-8")


def test_an_undecided_estimator_neither_passes_nor_fails_as_sound(remember):
    few = {"sizes": [64, 128], "replicates": 2, "fresh": 0, "report": False}
    verdict = remember.verdict(correct.histogram, "gamma-ratio", **few, require="sound")
    assert (verdict.correctness, verdict.status) == ("undecided", "inconclusive")


def edited(change):
    def damage(folder):
        content = json.loads((folder / "evidence.json").read_text("utf-8"))
        change(content)
        (folder / "evidence.json").write_text(json.dumps(content), "utf-8")

    return damage


def without_the_last_replicate(folder):
    lines = (folder / "estimates.csv").read_text("utf-8").splitlines(keepends=True)
    (folder / "estimates.csv").write_text("".join(lines[:-2]), "utf-8")


@SHARED
@pytest.mark.parametrize(
    "damage, message",
    [
        (lambda folder: (folder / "evidence.json").unlink(), "earlier releases did not write"),
        (lambda folder: (folder / "evidence.json").write_text("{"), "damaged"),
        (edited(lambda content: content.update(format_version=2)), "Upgrade"),
        (edited(lambda content: content.pop("suite")), "damaged"),
        (edited(lambda content: content["suite"].update(counted=[])), "no case counts"),
        (edited(lambda content: content["suite"].update(fresh=["other"])), "not run on other"),
        (edited(lambda content: content["cells"][0].__setitem__(3, 99)), "99 replicates"),
        (edited(lambda content: content["probes"][0][7].pop()), "1 values for 2 inputs"),
        (edited(lambda content: content["probes"][0].__setitem__(7, None)), "does not fit"),
        (without_the_last_replicate, "lacks 1 of the verdict's replicates"),
    ],
)
def test_evidence_that_is_not_whole_gets_no_verdict(cli, study, damage, message):
    damage(study)
    done = cli("judge", study)
    assert done.code == 2 and message in done.err and not done.out


@SHARED
@pytest.mark.parametrize(
    "options, message",
    [
        (["--require", "soud"], "Did you mean 'sound'"),
        (["--threshold", "acuracy=1"], "Did you mean 'accuracy'"),
    ],
)
def test_bad_options(cli, study, options, message):
    done = cli("judge", study, *options)
    assert done.code == 2 and message in done.err


def test_a_plain_run_has_no_evidence(cli):
    done = cli("judge", Path(__file__).parents[1] / "fixtures/format-1")
    assert done.code == 2 and "Only a finished `deltabench validate`" in done.err
