"""The pack: its values, and its four check files, each run without deltabench."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import mpmath as mp
import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import harness
import refcases
from harness.judging.conventions import CONVENTIONS
from harness.packing import checks, versions
from tests.benchmarks.studies import pack as study
from tests.benchmarks.study import Measurements

PACK = Path(__file__).parents[2] / "results/pack"
FIXTURES = Path(__file__).parents[1] / "fixtures/pack"
KEY = ["case", "measure", "input"]
PROGRAMS = {"py": sys.executable, "R": "Rscript", "m": "octave-cli", "jl": "julia"}
LANGUAGES = [
    pytest.param(ending, marks=pytest.mark.skipif(not shutil.which(name), reason=f"no {name}"))
    for ending, name in PROGRAMS.items()
]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def assert_same_values(old, new):
    both = old.merge(new, on=KEY, how="left", suffixes=("", "_new"))
    allowed = both["error"] + both["error_new"] + 1e-15 * both["value"].abs()
    moved = both[~((both["value"] - both["value_new"]).abs() <= allowed)]
    assert moved.empty, moved


@pytest.mark.long
def test_the_stored_copy_is_what_the_command_writes(cli):
    assert cli("pack", "pack").code == 0
    files = sorted(Path("pack").iterdir())
    assert [file.name for file in files] == sorted(file.name for file in PACK.iterdir())
    assert sum(file.stat().st_size for file in files) < 10**6
    for file in files:
        if file.stem != "references":
            assert file.read_text("utf-8") == (PACK / file.name).read_text("utf-8"), file.name
    new, stored = (pd.read_csv(folder / "references.csv") for folder in (Path("pack"), PACK))
    assert new[[*KEY, "proved"]].equals(stored[[*KEY, "proved"]])
    assert_same_values(stored, new)


def test_a_published_value_changes_only_through_a_listed_correction():
    first = pd.read_csv(FIXTURES / "version-1.csv.xz")
    corrected = {(each.case, each.measure) for each in versions.CORRECTIONS}
    kept = [pair not in corrected for pair in zip(first["case"], first["measure"], strict=True)]
    assert_same_values(first[kept], pd.read_csv(PACK / "references.csv"))


def test_the_json_has_the_values_of_the_csv_and_laws_that_scipy_reads():
    cases = json.loads((PACK / "references.json").read_text("utf-8"))["cases"]
    assert list(cases) == refcases.names()
    table = pd.read_csv(PACK / "references.csv", dtype=str)
    values = [v for case in cases.values() for m in case["measures"].values() for v in m["values"]]
    assert values == table["value"].tolist()
    for name, case in cases.items():
        own = refcases.get(name)
        for entry in (each for each in case["laws"] if "quartiles" not in each["law"]):
            law = eval(entry["law"], vars(stats) | {"inf": np.inf})
            marginal = own.marginals[own.inputs.index(entry["inputs"].split(" to ")[0])]
            assert law.ppf([0.1, 0.8]) == pytest.approx(marginal.ppf([0.1, 0.8]), rel=1e-12)


def test_exactly_the_analytical_deltas_are_marked_and_their_text_is_within_its_error():
    table = pd.read_csv(PACK / "references.csv", dtype={"value": str})
    is_provable = table["case"].map({n: refcases.get(n).is_provable for n in refcases.names()})
    assert table["proved"].equals(is_provable & (table["measure"] == "delta"))
    for name, rows in table[table["proved"]].groupby("case"):
        with mp.workdps(60):  # tests/refcases/test_proofs.py holds these to their enclosures
            pairs = zip(rows["value"], refcases.get(name).reference().values, strict=True)
            assert max(abs(mp.mpf(text) - value) for text, value in pairs) <= 5.01e-31
        assert rows["error"].max() == pytest.approx(6e-31, abs=0)


def test_a_users_file_is_never_replaced(cli):
    Path("mine").mkdir()
    Path("mine/README.md").write_text("my notes")
    for flags in ([], ["--overwrite"]):
        assert cli("pack", "mine", *flags).code == 2
    assert [file.read_text() for file in Path("mine").iterdir()] == ["my notes"]


def run(*words, cwd=None):
    """Python gets only NumPy, through a folder of links."""
    environment = dict(os.environ)
    if words[0] == sys.executable:
        home, words = Path(np.__file__).parents[1], (words[0], "-S", "-B", *words[1:])
        Path("site").mkdir(exist_ok=True)
        for part in home.glob("numpy*"):
            if not (link := Path("site", part.name)).exists():
                link.symlink_to(part)
        environment["PYTHONPATH"] = str(Path("site").resolve())
    command = list(map(str, words))
    return subprocess.run(command, capture_output=True, text=True, env=environment, cwd=cwd)


def script(ending, function, *flags):
    file = FIXTURES / f"{function if ending == 'm' else 'histogram'}.{ending}"
    return run(PROGRAMS[ending], PACK / f"check.{ending}", f"{file}:{function}", *flags)


def test_deltabench_is_out_of_the_python_files_reach():
    assert "No module named" in run(sys.executable, "-c", "import refcases").stderr


@pytest.mark.long
@pytest.mark.parametrize("ending", LANGUAGES)
def test_a_right_estimator_passes_but_is_not_accurate(ending):
    done = script(ending, "histogram")
    assert (done.returncode, done.stdout) == (0, "PASS: delta, level right\n"), done.stderr
    left_out = ("--leave-out", "inert,bimodal")  # a kind, and a case's name
    done = script(ending, "histogram", "--level", "accurate", "--quick", *left_out)
    assert done.returncode == 1 and not re.search("inert-inputs|bimodal", done.stdout)
    line = r"dominant-input: X1 is 0\.\d+ and should be 0\.919, which is 0\.1\d+ too low; 0\.060 is"
    assert re.search(line + " allowed. Hint: the method may be right", done.stdout), done.stdout


@pytest.mark.long
@pytest.mark.parametrize("ending", LANGUAGES)
def test_faults_are_named(ending):
    done = script(ending, "twice", "--quick")
    assert done.returncode == 1 and "more like twice delta than like delta" in done.stdout
    done = script(ending, "histogram", "--measure", "cvm", "--quick", "--level", "accurate")
    assert done.returncode == 1 and "FAIL: cvm" in done.stdout
    done = script(ending, "broken", "--quick")
    assert done.returncode == 1
    for line in ("inert-inputs: .*no luck", "ishigami: .*not 3 numbers", "zero-inflated: .*NaN"):
        assert re.search(line, done.stdout), done.stdout


@pytest.mark.long
@pytest.mark.parametrize("ending", LANGUAGES)
def test_bad_usage(ending):
    done = script(ending, "histogram", "--leave-out", "knots")
    assert done.returncode == 2 and "Unknown kind or case 'knots'" in done.stderr
    assert script(ending, "absent").returncode == 2


@pytest.mark.long
@pytest.mark.skipif(not shutil.which("octave-cli"), reason="no octave-cli")
def test_octave_runs_the_file_from_its_own_folder_too():
    done = run("octave-cli", "check.m", f"{FIXTURES / 'twice.m'}:twice", "--quick", cwd=PACK)
    assert done.returncode == 1 and "FAIL" in done.stdout


IN_A_SUITE = {
    "R": (
        "-e",
        'library(testthat); source("{pack}/check.R"); source("{own}/histogram.R"); set.seed(1); '
        'state <- .Random.seed; test_that("delta", {{ expect_true(assert_right(histogram, '
        "quick = TRUE)); expect_error(assert_right(broken), 'inert-inputs: .*no luck'); "
        "expect_length(check_estimator(broken), 8); "
        "expect_identical(.Random.seed, state) }})",
    ),
    "m": (
        "--eval",
        "addpath('{pack}', '{own}'); check(@histogram, 'quick', true); "
        "assert(numel(check(@broken)) == 8)",
    ),
    "jl": (
        "-e",
        'using Test; include("{pack}/check.jl"); include("{own}/histogram.jl"); '
        "@test Check.check(histogram; quick = true) == []; @test length(Check.check(broken)) == 8",
    ),
    "py": (
        "-c",
        "import sys; sys.path += ['{pack}', '{own}']; import check, histogram; "
        "check.assert_right(histogram.histogram, quick=True); "
        "assert len(check.check(histogram.broken)) == 8",
    ),
}


@pytest.mark.long
@pytest.mark.parametrize("ending", LANGUAGES)
def test_it_drops_into_a_test_suite(ending):
    flag, code = IN_A_SUITE[ending]
    done = run(PROGRAMS[ending], flag, code.format(pack=PACK.as_posix(), own=FIXTURES.as_posix()))
    if "no package called" in done.stderr:
        pytest.skip("no testthat")
    assert done.returncode == 0, done.stdout + done.stderr


# Each reads z and u from rows.txt, and prints the rows of x and y for each case.
MODELS = {
    "py": "import sys, numpy as np; sys.path += ['{pack}']; import check\n"
    "r = np.loadtxt('rows.txt')\n"
    "for c in check.CASES: print(*np.column_stack(check.model(c, r[:, :4], r[:, 4:])).ravel())",
    "R": 'source("{pack}/check.R"); r <- as.matrix(read.table("rows.txt")); for (c in '
    "names(check_cases)) {{ m <- check_model(c, r[, 1:4], r[, 5:8]); "
    'cat(sprintf("%.17g", t(cbind(m$x, m$y))), fill = 1e5) }}',
    "m": "source('{pack}/check.m'); r = load('rows.txt'); table = cases(); for k = 1:8, "
    "[x, y] = model(table{{k, 1}}, r(:, 1:4), r(:, 5:8)); printf('%.17g ', [x, y]'); disp(''); end",
    "jl": 'include("{pack}/check.jl"); r = stack(l -> parse.(Float64, split(l)), readlines('
    '"rows.txt"))\'; for c in Check.CASES; println(join(hcat(Check.model(c.name, r[:, 1:4], '
    "r[:, 5:8])...)', ' ')) end",
}


@pytest.mark.long
@pytest.mark.parametrize("ending", LANGUAGES)
def test_the_models_are_those_of_refcases(ending):
    """Given these rows, independent inputs take the quantiles `u`."""
    u = np.random.default_rng(0).random((40, 4))
    np.savetxt("rows.txt", np.c_[special.ndtri(u), u])
    done = run(PROGRAMS[ending], IN_A_SUITE[ending][0], MODELS[ending].format(pack=PACK.as_posix()))
    for checked, line in zip(checks.CASES, done.stdout.splitlines(), strict=True):
        case, rows = refcases.get(checked.case), np.array(line.split(), float).reshape(len(u), -1)
        x, y = rows[:, :-1], rows[:, -1]
        assert y == pytest.approx(case.model(x), rel=1e-12), checked.case
        if case.independent:
            assert x == pytest.approx(case.from_unit(u[:, : x.shape[1]]), rel=1e-9), checked.case
        else:  # x is linear in z, and its coefficients give its law
            fit = np.linalg.lstsq(np.c_[np.ones(len(u)), special.ndtri(u)], x, rcond=None)[0]
            law = case._definition.law
            assert fit[0] == pytest.approx(law.mean) and fit[1:].T @ fit[1:] == pytest.approx(
                law.cov
            )


def test_the_levels_on_the_planted_estimators():
    """The stored estimates are judged by today's check.py."""
    measured = dict(Measurements("pack"))
    for name in study.correct():
        for setting in checks.SETTINGS:
            assert not any(study.misses(measured, name, setting, "right")), (name, setting)
    assert len(study.caught(measured, "full", "right")) >= 0.8 * len(study.gross_faults(measured))
    assert not any(study.misses(measured, "copula", "full", "accurate"))
    assert all(study.misses(measured, "histogram, N^⅓ bins", "full", "accurate"))


# Each prints what is said of X1 of zero-inflated, which is 0.48, if it goes from {small} to 0.63.
DRIFTS = {
    "py": "import sys; sys.path += ['{pack}']; import check; print(check.miss('zero-inflated', "
    "([{small}, 0.3, 0.1], [0.63, 0.3, 0.1]), 'delta', 'right', False))",
    "R": 'source("{pack}/check.R"); print(check_miss("zero-inflated", list(small = '
    'c({small}, 0.3, 0.1), large = c(0.63, 0.3, 0.1)), "delta", "right", FALSE))',
    "m": "source('{pack}/check.m'); table = cases(); disp(miss(table(8, :), [{small}, 0.3, 0.1; "
    "0.63, 0.3, 0.1], struct('measure', 'delta', 'level', 'right', 'quick', false)))",
    "jl": 'include("{pack}/check.jl"); print(Check.miss(Check.CASES[8], (small = '
    '[{small}, 0.3, 0.1], large = [0.63, 0.3, 0.1]), "delta", "right", false))',
}


@pytest.mark.long
@pytest.mark.parametrize("ending", LANGUAGES)
@pytest.mark.parametrize("small, missed", [(0.59, True), (0.67, False)])
def test_only_drift_towards_the_truth_is_forgiven(ending, small, missed):
    code = DRIFTS[ending].format(pack=PACK.as_posix(), small=small)
    done = run(PROGRAMS[ending], IN_A_SUITE[ending][0], code)
    assert done.returncode == 0, done.stderr
    assert ("0.150 too high; 0.120 is allowed" in done.stdout) == missed


def test_export_says_how_much_it_will_write(cli, caplog):
    harness.export("samples", "gamma-ratio", sizes=[256, 8192], replicates=3, fresh=0)
    [said] = re.findall(r"of about (\d+) MB", caplog.text)
    written = sum(file.stat().st_size for file in Path("samples").rglob("*.csv")) / 1e6
    assert int(said) == pytest.approx(written, rel=0.2)


def test_no_case_is_checked_on_which_a_measures_definitions_differ():
    checked = {(row["measure"], row["case"]) for row in checks.context()["rows"]}
    disputed = {(measure, case) for measure, own in CONVENTIONS.items() for case in own.cases}
    assert ("delta", "zero-inflated") in checked and not checked & disputed
