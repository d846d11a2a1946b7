"""The validator, the regression gate and the pytest plugin."""

import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest

import estimators
import harness
from harness.judging.suite import continuous_cases
from harness.storage.folders import default_folder, locked

pytestmark = pytest.mark.blank_figures

FIXTURES = Path(__file__).parents[1] / "fixtures"
WRONG = "tests.fixtures.wrong"
FEW = {"fresh": 0, "report": False}


def statuses(verdict):
    return {check.name: check.status for check in verdict.checks}


@pytest.mark.parametrize(
    "name, must_fail, must_pass, words",
    [
        (
            "constant",
            {"accuracy", "convergence", "ranking", "inert"},
            {"monotone"},
            "hardly depend",
        ),
        ("no_half", {"accuracy", "plateau"}, {"ranking", "inert"}, "factor ½"),
        ("sobol_index", {"accuracy", "monotone"}, {"row-order"}, "increasing map"),
        ("correlation", {"accuracy", "ranking", "monotone"}, {"range"}, "should come out above"),
        (
            "four_by_four",
            {"accuracy", "plateau"},
            {"monotone", "row-order"},
            "levels off at a bias",
        ),
        ("raw_grid", {"accuracy", "monotone"}, {"row-order"}, "lognormal-multiplicative"),
        ("backwards", {"accuracy", "ranking", "inert"}, {"monotone"}, "reversed order"),
        ("lookup", {"fresh"}, {"accuracy", "ranking", "inert"}, "random:seed"),
    ],
)
def test_wrong_estimators_fail_for_the_right_reason(remember, name, must_fail, must_pass, words):
    fresh = 3 if "fresh" in must_fail else 0
    options = {"replicates": 6, "minutes": 0, "fresh": fresh}
    verdict = remember.verdict(f"{WRONG}:{name}", continuous_cases(), **options)
    assert not verdict and must_fail <= set(verdict.failed), verdict
    assert {statuses(verdict)[check] for check in must_pass} == {"pass"}, verdict
    assert words in str(verdict) and verdict.correctness != "sound"


@pytest.mark.parametrize("seed", range(int(os.environ.get("DELTABENCH_SEEDS", 1))))
def test_copula_passes(remember, seed):
    verdict = remember.verdict("copula", seed=seed, strict=True)
    assert verdict.passed, verdict
    assert verdict.correctness == "sound" and verdict.resolution < 0.05
    assert 0.9 < verdict.efficiency.score < 1.3 and not verdict.unchecked


@pytest.mark.parametrize(
    "name, checks",
    [
        ("unseeded", ["repeatable"]),
        ("first_half", ["rows", "row-order"]),
        ("overconfident", ["coverage"]),
    ],
)
def test_one_fault_fails_only_its_own_checks(remember, name, checks):
    settings = {"sizes": [8192], "replicates": 6, **FEW}
    verdict = remember.verdict(f"{WRONG}:{name}", "normal-additive", **settings)
    assert verdict.failed == checks, verdict


@pytest.mark.long
def test_lambda_passes_and_one_replicate_is_inconclusive(tmp_path):
    settings = {"cases": "gamma-ratio", **FEW}
    estimator = lambda x, y: estimators.delta(x, y).values  # noqa: E731
    unsure = harness.validate(estimator, replicates=1, minutes=0, out=tmp_path, **settings)
    assert unsure.status == "inconclusive" and "use more replicates" in str(unsure)
    assert harness.assert_valid(estimator, out=tmp_path, minutes=0, **settings).passed
    with pytest.raises(AssertionError, match=r"accuracy +fail"):
        harness.assert_valid(
            estimator, out=tmp_path, thresholds={"accuracy": 1e-4}, minutes=0, **settings
        )


def test_an_estimator_that_skips_everything_does_not_pass(tmp_path):
    def shy(x, y):
        raise estimators.Unsupported("not today")

    assert (
        harness.validate(shy, "gamma-ratio", replicates=2, out=tmp_path, **FEW).status
        == "inconclusive"
    )


def declining(when):
    def estimator(x, y):
        if when(x, y):
            raise estimators.Unsupported("not this one")
        return estimators.delta(x, y).values

    return estimator


@pytest.mark.parametrize(
    "when, check",
    [
        (lambda x, y: x.shape[1] > 2, "cases"),
        (lambda x, y: x[0, 0] > x[1, 0], "cases"),
        (lambda x, y: x.shape[1] == 4, "inert"),
        (lambda x, y: (np.diff(y) >= 0).all(), "row-order"),
        (lambda x, y: len(y) < 200, "convergence"),
    ],
    ids=["most cases", "some replicates", "the inert case", "a probe", "a size"],
)
def test_declining_earns_no_pass(remember, when, check):
    cases = ["gamma-ratio", "uniform-sum", "inert-inputs", "spread-only"]
    verdict = remember.verdict(declining(when), cases, sizes=[100, 300], replicates=3, **FEW)
    found = next(each for each in verdict.checks if each.name == check)
    assert found.status == "inconclusive" and "more replicates" not in found.message


def test_validations_side_by_side_do_not_collide(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (held := default_folder("validate-partition-kde")).mkdir()
    with locked(held):
        verdict = harness.validate("partition-kde", "gamma-ratio", sizes=[64], replicates=1, **FEW)
    assert verdict.folder.name == "validate-partition-kde-2"


def test_awkward_cases_count_only_when_strict(remember, tmp_path):
    def continuous_only(x, y):
        if len(np.unique(y)) < len(y):
            raise ValueError("ties")
        return estimators.companions.pearson(x, y) ** 2

    lenient = harness.judge(
        remember.evidence(tmp_path, continuous_only, sizes=[128], replicates=2, **FEW)
    )
    assert statuses(lenient)["runs"] == "pass" and "awkward" not in statuses(lenient)
    assert {c.name: c.status for c in lenient.awkward}["integer-output"] == "fail"
    assert "awkward" in harness.judge(tmp_path, strict=True).failed


@pytest.mark.long
@pytest.mark.smoke
def test_command_with_a_model_based_estimator(cli, tmp_path):
    asked = ["--case", "gamma-ratio", "--sizes", "128,256", "--replicates", 2, "--fresh", 0]
    (tmp_path / "mine.py").write_text(
        "def overspends_at_256(problem, budget):\n"
        "    problem.model(problem.sample(budget + (budget == 256), rng=0))\n"
        "    return [0.3, 0.3]\n"
    )
    done = cli(
        "validate",
        "mine.py:overspends_at_256",
        *asked,
        "--json",
        "--markdown",
        "ci.md",
        "--out",
        "v",
    )
    checks = {check["name"]: check for check in json.loads(done.out)["checks"]}
    assert done.code == 1 and "deltabench replay" in checks["budget"]["message"]
    assert "| budget | fail |" in (tmp_path / "ci.md").read_text("utf-8")
    page = (tmp_path / "v/index.html").read_text("utf-8")
    assert "FAIL (budget" in page and "double-loop" in page
    assert "Did you mean 'accuracy'" in cli("validate", "copula", "--threshold", "acuracy=1").err


@pytest.fixture(scope="module")
def versions(tmp_path_factory):
    """Runs of one estimator's name with different code: the truth plus noise and a bias."""
    root = tmp_path_factory.mktemp("versions")
    bodies = {
        "old": "0.01 * z[0]",
        "reshuffled": "0.01 * z[1]",
        "worse": "0.01 * z[0] + 0.02",
        "broken": "1 / 0",
        "wild": "0.01 * z[0] + 2e5 * (len(y) == 60 and z[1, 0] > 1)",
        "unclear": "0.01 * z[0] * (1 + 15 * (len(y) == 60 and z[1, 0] > 1))",
    }
    for name, body in bodies.items():
        (root / name).mkdir()
        (root / name / "mine.py").write_text(
            f"def f(x, y, rng):\n    z = rng.normal(size=(2, 2))\n    return 0.3147 + {body}\n"
        )
        harness.run(
            "gamma-ratio",
            f"{root / name}/mine.py:f",
            sizes=[50, 60, 70],
            replicates=15,
            out=root / name / "run",
            jobs=1,
            report=False,
        )
    return {name: root / name / "run" for name in bodies}


@pytest.mark.parametrize(
    "old, new, code, words",
    [
        ("old", "old", 0, "0 got worse"),
        ("old", "reshuffled", 0, "0 got worse"),
        ("old", "worse", 1, "4 got worse"),
        ("worse", "old", 0, "4 got better"),
        ("old", "wild", 1, "FAIL"),
        ("old", "unclear", 1, "INCONCLUSIVE"),
        ("old", "broken", 1, "15 new failures"),
    ],
)
@pytest.mark.xdist_group("versions")
@pytest.mark.long
def test_compare(cli, tmp_path, versions, old, new, code, words):
    done = cli("compare", versions[old], versions[new], "--markdown", "ci.md")
    assert (
        done.code == code and words in done.out and words in (tmp_path / "ci.md").read_text("utf-8")
    )
    assert json.loads(cli("compare", versions[old], versions[new], "--json").out)["passed"] == (
        code == 0
    )


@pytest.mark.xdist_group("versions")
@pytest.mark.long
def test_compare_refuses_other_samples(cli, tmp_path, versions):
    path = shutil.copytree(versions["old"], tmp_path / "other") / "run.json"
    path.write_text(path.read_text().replace('"seed": 0', '"seed": 1'))
    done = cli("compare", versions["old"], "other")
    assert done.code == 2 and "seed differs (0 against 1)" in done.err


@pytest.mark.long
@pytest.mark.smoke
def test_plugin_is_opt_in_and_adds_the_long_tests(pytester, monkeypatch):
    monkeypatch.delenv("PYTEST_XDIST_WORKER", raising=False)  # it would switch timings off
    pytester.makepyfile(
        """
        import pytest
        def test_case(delta_case): assert len(delta_case.reference()) == len(delta_case.inputs)
        def test_time(time_estimator): assert len(time_estimator("copula", size=256)) == 7
        """
    )
    plugin = ["-p", "harness.pytest_plugin"]
    assert "unrecognized arguments" in pytester.runpytest_subprocess("--benchmark").stderr.str()
    pytester.runpytest_subprocess(*plugin).assert_outcomes(passed=6, skipped=1)
    pytester.runpytest_subprocess(
        *plugin, "--benchmark", "--benchmark-json=t.json", "-k", "time"
    ).assert_outcomes(passed=1)
    assert len(json.loads((pytester.path / "t.json").read_text())["benchmarks"]) == 1


def test_time_estimator_names_what_it_needs(pytester):
    pytester.makepyfile("def test_time(time_estimator): time_estimator('copula')")
    done = pytester.runpytest("-p", "harness.pytest_plugin", "-p", "no:benchmark", "--benchmark")
    assert done.ret == 1 and "pip install pytest-benchmark" in done.stdout.str()


@pytest.mark.exhaustive
def test_assert_valid_under_xdist(pytester):
    pytester.makepyfile(
        """
        import pytest, estimators
        @pytest.mark.parametrize("k", range(2))
        def test_valid(assert_valid, k):
            estimator = lambda x, y: estimators.delta(x, y).values
            assert_valid(estimator, "gamma-ratio", sizes=[8192], fresh=0, report=False)
        """
    )
    done = pytester.runpytest_subprocess("-p", "harness.pytest_plugin", "--benchmark", "-n", "2")
    done.assert_outcomes(passed=2)
    assert len(list(pytester.path.glob("deltabench-out/*/verdict.json"))) == 2
