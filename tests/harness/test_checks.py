"""Each check of correctness, on the fault that it is there for. results/faults.md has them all."""

import json
import random
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import estimators
import harness
import refcases
from harness.execution.probing import columns
from harness.execution.problem import ProbedProblem, Problem
from harness.judging import checks
from harness.judging.thresholds import Thresholds, relative_size
from harness.planning import probes
from tests.planted import correct
from tests.planted.faults import FAULTS
from tests.planted.later import LATER

pytestmark = pytest.mark.blank_figures

EXAMPLES = Path(__file__).parents[2] / "examples"
PLANTED = FAULTS | LATER
SMALL = {"sizes": [256, 2048], "replicates": 6, "fresh": 0, "report": False}
# A check, a fault that it catches, and the settings that it needs beyond the small ones.
CAUGHT = [
    ("finite", "an overflow in N²", {"minutes": 1, "sizes": [16_384], "replicates": 3}),
    ("digits", "rounded to two decimals", {}),
    ("rows", "every second row", {}),
    ("rows", "the first 20,000 rows", {"sizes": [256, 32_768], "replicates": 3}),
    ("columns", "sorted by size", {"cases": "inert-inputs", "sizes": [1024, 8192]}),
    ("many-inputs", "the first ten inputs", {}),
    ("many-inputs", "the first ten inputs of a model", {}),
    ("many-inputs", "names sorted as text", {}),
    ("units", "single precision", {}),
    ("limit", "no factor ½", {"sizes": [1024, 8192]}),
    ("limit", "capped at 0.7", {"cases": ["dominant-input", "gamma-ratio"], "sizes": [1024, 8192]}),
    (
        "variance",
        "a random 2,000 rows",
        {"cases": ["iman-pra", "uniform-sum"], "sizes": [2048, 131_072], "replicates": 8},
    ),
    ("width", "intervals of [0, 1]", {}),
]


def found(verdict, name):
    return next(check for check in verdict.checks if check.name == name)


@pytest.mark.parametrize("check, fault, options", CAUGHT, ids=[f"{c}: {f}" for c, f, _ in CAUGHT])
def test_a_check_names_its_fault(remember, check, fault, options):
    settings = {"cases": "normal-additive", **SMALL, **options}
    verdict = remember.verdict(PLANTED[fault].estimator, **settings)
    assert (verdict.correctness, verdict.passed) == ("faulty", False), verdict
    assert found(verdict, check).fault and PLANTED[fault].words in str(verdict), verdict
    assert found(verdict, check).replay.startswith("deltabench replay")


def test_a_fault_in_a_slow_host_is_found_at_the_default_settings(remember):
    fault = "Kuiper's distance in classes"  # the tutorial's test does the same for ten fixed bins
    verdict = remember.verdict(PLANTED[fault].estimator)
    assert [check.name for check in verdict.faults] == ["limit"], verdict
    assert PLANTED[fault].words in verdict.faults[0].fault


def test_a_slow_estimator_is_sound_and_passes_only_as_that(cli, remember):
    folder = remember.evidence(Path("study"), correct.histogram)
    done = cli("judge", folder, "--json", "--require", "sound")
    verdict = json.loads(done.out)
    assert (done.code, verdict["correctness"], verdict["faults"]) == (0, "sound", [])
    assert {"accuracy", "inert"} <= {c["name"] for c in verdict["checks"] if c["status"] == "fail"}
    # On an inert input it still reads 0.4 × 35 / √131,072 = 0.039.
    assert 0.039 < verdict["resolution"] < 0.1 and 2 < verdict["efficiency"]["score"] < 2.6
    assert verdict["scope"].endswith("followed to 131,072; with ties, only to 8,192.")
    assert cli("judge", folder).code == 1


def test_a_wrong_number_on_ties_is_no_pass(remember):
    verdict = remember.verdict(PLANTED["ties broken by position"].estimator, fresh=0)
    assert verdict.failed == ["ties"] and verdict.correctness == "faulty", verdict
    assert verdict.summary == "values sound; no intervals; breaks on ties"
    assert "raise estimators.Unsupported" in str(verdict) and "hiding" not in str(verdict)


@pytest.mark.long
def test_the_first_input_that_is_lost_is_searched_for(tmp_path):
    planted = PLANTED["the first ten inputs"]
    settings = SMALL | {"sizes": [512], "replicates": 3, "out": tmp_path}
    [fault] = harness.validate(planted.estimator, "normal-additive", **settings).faults
    assert fault.name == "many-inputs" and planted.words in fault.fault


@pytest.mark.long
def test_minutes_buy_a_finer_resolution(tmp_path):
    settings = {"cases": "inert-inputs", **SMALL, "out": tmp_path}
    short = harness.validate(correct.histogram, **settings)
    longer = harness.validate(correct.histogram, **settings, minutes=0.1)
    assert longer.resolution < 0.9 * short.resolution and "was followed to" in longer.scope
    assert harness.load(tmp_path).summary["size"].tolist() == SMALL["sizes"]


@pytest.mark.long
def test_the_command_of_a_fault_shows_it(cli, tmp_path):
    (tmp_path / "mine.py").write_text(
        "import estimators\ndef f(x, y): return estimators.delta(x.astype('float32'), y).values"
    )
    asked = ["--case", "normal-additive", "--sizes", 1024, "--replicates", 6, "--fresh", 0]
    done = cli("validate", "mine.py:f", *asked, "--require", "sound", "--json", "--out", "v")
    verdict = json.loads(done.out)
    [fault] = verdict["faults"]
    assert (done.code, verdict["headline"]) == (1, "mine.py:f: FAIL (units)")
    assert list(verdict["efficiency"]["rivals"]) == ["copula", "partition-kde"]
    page = (tmp_path / "v/index.html").read_text("utf-8")
    assert fault["replay"] in page and "Correctness" in page and "RMSE / floor is" in page
    shown = cli(*shlex.split(fault["replay"])[1:], "--truth").out
    changed, plain, truth = map(float, shown.splitlines()[2].split()[1:])
    assert changed < 0.35 and abs(plain - truth) < 0.06 and truth == pytest.approx(0.472, abs=1e-3)


@pytest.mark.long
def test_a_sheet_gets_both_answers(tmp_path):
    sheet = harness.export(tmp_path / "x", "normal-additive", sizes=[128, 1024], fresh=0)
    rows = pd.read_csv(sheet)
    for file, places in rows.groupby("file").groups.items():
        *x, y = pd.read_csv(sheet.parent / file).to_numpy().T
        rows.loc[places, "estimate"] = PLANTED["the first ten inputs"].estimator(np.array(x).T, y)
    rows.to_csv(tmp_path / "mine.csv", index=False)
    verdict = harness.score(sheet.parent, tmp_path / "mine.csv", out=tmp_path / "v", report=False)
    [fault] = verdict.faults
    assert fault.fault == "the 128th of 130 inputs is ignored" and "padded-127.csv" in fault.replay
    assert verdict.efficiency.score < 2 and "larger sizes than the export's" in verdict.unchecked


def test_an_export_with_fewer_probes_is_scored_and_says_what_it_lacks(tmp_path):
    """As released versions wrote them: with no `telling` cases, and three kinds of probe."""
    sheet = harness.export(tmp_path / "x", "gamma-ratio", sizes=[64], replicates=2, fresh=0)
    manifest = json.loads((file := sheet.with_name("manifest.json")).read_text("utf-8"))
    del manifest["suite"]["telling"]
    known = ("", "repeat", "transformed", "sorted")
    manifest["samples"] = {k: task for k, task in manifest["samples"].items() if task[3] in known}
    file.write_text(json.dumps(manifest), "utf-8")
    rows = pd.read_csv(sheet).assign(estimate=0.3)
    rows[rows["file"].isin(manifest["samples"])].to_csv(tmp_path / "mine.csv", index=False)
    verdict = harness.score(sheet.parent, tmp_path / "mine.csv", out=tmp_path / "v", report=False)
    assert verdict.correctness == "undecided"
    assert {"many inputs", "units and origins", "that every row is read"} < set(verdict.unchecked)


def zeros(x, y):
    return np.zeros(x.shape[1])


def rare_failure():
    level = stats.norm.isf(0.001) * np.sqrt(5.25)
    truth = [0.0018989, 0.0011199, 0.0005798]
    return refcases.custom(
        lambda x: 1.0 * (x @ [2, 1, 0.5] > level), [stats.norm()] * 3, delta=truth
    )


@pytest.mark.parametrize(
    "case, measure, right",
    [(rare_failure(), "delta", correct.histogram), ("iman-pra", "iman-hora", "iman-hora")],
)
def test_thresholds_follow_a_tiny_truth(remember, case, measure, right):
    settings = SMALL | {"sizes": [4096, 65_536], "measure": measure}
    assert "accuracy" in remember.verdict(zeros, case, **settings).failed
    verdict = remember.verdict(right, case, **settings)
    assert not verdict.faults and "accuracy" not in verdict.failed, verdict


def test_only_an_unusual_truth_moves_a_threshold():
    delta, variance = refcases.describe("delta"), refcases.describe("iman-hora")
    sizes = [relative_size(np.array([v]), 1e-6, delta) for v in (0, 0.006, 0.1, 0.95)]
    assert sizes == pytest.approx([1, 0.1, 1, 1])
    assert relative_size(np.array([30.0]), 0, variance) == pytest.approx(100)
    limits = Thresholds.changed({"fresh": 0.05})
    assert (limits.on_errors("accuracy", 0.1), limits.on_errors("fresh", 0.1)) == (0.003, 0.05)


def test_the_global_generators_are_seeded_for_each_call_and_restored():
    def drawing(x, y):
        return [np.random.random(), random.random()]  # noqa: NPY002

    state = random.getstate()
    first, again, other = (harness.replay(drawing, "gamma-ratio", 64, k).values for k in (0, 0, 1))
    assert (first == again).all() and (first != other).all() and random.getstate() == state


@pytest.mark.parametrize(
    "probe",
    ["rotated", "input-origin", "input-units", "padded-2", "negative-inputs", "uniform-inputs"],
)
def test_a_probed_problem_is_the_same_problem(probe):
    case = refcases.get("normal-correlated")
    change, names = columns(probe, case.sample(256, 0)), probes.shown_inputs(case.inputs, probe)
    problem = ProbedProblem(Problem(case, case.model), change, names)
    x, shown = case.sample(50, 1), problem.sample(50, 1)
    assert shown.shape == (50, len(names)) and not np.array_equal(shown, x)
    np.testing.assert_allclose(problem.model(shown), case.model(x), atol=1e-6)
    given = problem.sample_given("X2", shown[0, names.index("X2")], 50, 2)
    wanted = case.model(case.sample_given(1, x[0, 1], 50, 2))
    np.testing.assert_allclose(problem.model(given), wanted, atol=1e-6)
    u = pd.DataFrame(np.random.default_rng(3).random((50, len(names))), columns=names)
    wanted = case.model(case.from_unit(u[list(case.inputs)].to_numpy()))
    np.testing.assert_allclose(problem.model(problem.from_unit(u.to_numpy())), wanted, atol=1e-6)


@pytest.mark.parametrize(
    "asked, words",
    [
        (["validate", "copula", "--require", "soud"], "Did you mean 'sound'"),
        (["validate", "copula", "--minutes", "-1"], "not negative"),
        (["validate", "copula", "--minutes", "nan"], "finite"),
        (["validate", "copula", "--threshold", "stated=1"], "Unknown threshold"),
        (["replay", "copula", "--probe", "sortd"], "Did you mean 'sorted'"),
        (["replay", "double-loop", "--probe", "sorted"], "chooses its own"),
    ],
)
def test_bad_usage(cli, asked, words):
    done = cli(*asked, *["--case", "gamma-ratio", "--size", 256] * (asked[0] == "replay"))
    assert done.code == 2 and words in done.err


def test_every_check_says_what_it_catches_and_is_in_the_manual():
    page = (EXAMPLES.parent / "docs/checks.md").read_text("utf-8")
    assert all(check.__doc__ for check in checks.CORRECTNESS + checks.ACCURACY)
    assert [name for name in checks.NAMES if f"`{name}`" not in page] == []


def test_each_check_runs_as_a_test_of_its_own(pytester):
    pytester.makepyfile(
        """
        import harness
        found = [("runs", "pass"), ("accuracy", "fail"), ("units", "fail", "", "", "", "too bad")]
        checks = tuple(harness.Check(*each) for each in found)
        def test_default(assert_check): assert_check(harness.Verdict("f", checks, (), None))
        def test_sound(assert_check):
            assert_check(harness.Verdict("f", checks, (), None, require="sound"))
        """
    )
    done = pytester.runpytest("-p", "harness.pytest_plugin", "-p", "no:benchmark")
    done.assert_outcomes(passed=2, failed=3, skipped=2 * len(checks.NAMES) - 5)
    assert "Fault: too bad" in done.stdout.str()


def test_an_estimator_may_decline_many_inputs(remember):
    def few(x, y):
        if x.shape[1] > 20:
            raise estimators.Unsupported("too many inputs")
        return correct.histogram(x, y)

    verdict = remember.verdict(few, "gamma-ratio", **SMALL)
    assert not verdict.faults and "many inputs" in verdict.unchecked
