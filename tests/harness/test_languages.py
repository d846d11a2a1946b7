"""Estimators in R, in Octave, and behind a command."""

import shlex
import shutil
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import harness
from tests.fixtures.scripts import (
    BOTH,
    EXAMPLES,
    JULIA,
    OCTAVE,
    PYTHON,
    R,
    fingerprint,
    outcomes,
    plan_of,
    write,
)

pytestmark = pytest.mark.usefixtures("here")


@cache
def judged(twin):
    cases = ["lognormal-multiplicative", "integer-output", f"{EXAMPLES}/my_case.py:triangle"]
    verdict = harness.validate(twin, cases, sizes=[200, 500], replicates=3, fresh=0, report=False)
    checks = [(c.name, c.status) for c in verdict.checks + verdict.designs]
    return harness.load(verdict.folder).estimates["estimate"], checks


@pytest.mark.parametrize(
    "spec",
    [
        pytest.param(f"{EXAMPLES}/histogram.R:my_delta", marks=R, id="R"),
        pytest.param(f"{EXAMPLES}/my_delta.m:my_delta", marks=OCTAVE, id="m"),
        pytest.param(f"{EXAMPLES}/histogram.jl:my_delta", marks=JULIA, id="jl"),
        pytest.param(f"exec:{PYTHON} {shlex.quote(str(EXAMPLES / 'serve.py'))}", id="exec"),
    ],
)
@pytest.mark.long
@pytest.mark.xdist_group("twins")
def test_a_twin_gets_the_numbers_and_verdict_of_python(spec):
    found, checks = judged(spec)
    wanted, wanted_checks = judged(f"{EXAMPLES}/histogram.py:my_delta")
    assert found.notna().all()
    np.testing.assert_allclose(found, wanted, rtol=0, atol=1e-14)
    assert checks == wanted_checks


ODD = 'it\'s a "file" $(x); é'
ECHO = {
    "R": "f <- function(x, y) c(x[1, 1], x[nrow(x), 3], y[2])",
    "m": "function v = f(x, y)\n  v = [x(1, 1); x(end, 3); y(2)];\nend",
}


@pytest.mark.parametrize("ending", BOTH)
@pytest.mark.parametrize("name", [ODD, pytest.param("f", marks=pytest.mark.exhaustive)])
def test_every_bit_passes_both_ways_from_any_path(ending, name):
    write({f"{name}.{ending}": ECHO[ending]}, folder := "a b'c\"d`e%s;\\ é")
    case = "lognormal-multiplicative"
    found = harness.replay(f"{folder}/{name}.{ending}:f", case, 64, 3)
    wanted = harness.replay(lambda x, y: [x[0, 0], x[-1, 2], y[1]], case, 64, 3)
    assert found.values.tolist() == wanted.values.tolist()


MOODS = {
    "R": """rm(list = ls()); cat <- paste <- NULL
        f <- function(x, y, confidence, measure) switch(nrow(x) - 9,
          {print(1:3); system("printf 'ok\\t1'"); message("hm"); warning("w"); rep(0.5, 3)},
          {closeAllConnections(); sink(tempfile()); matrix(0.5, 3)},
          list(values = t(rep(0.5, 3)), low = rep(0, 3), high = rep(confidence, 3)),
          stop("no\\nluck with ", measure),
          c(1, 2), diag(3), c(NA, 1, 1),
          stop(errorCondition("not mine", class = "unsupported")),
          quit(status = 3), Sys.sleep(60), repeat print(strrep("x", 1e5)), rep(0.5, 3))""",
    "m": """function v = f(x, y, confidence, measure)
        v = [0.5 0.5 0.5];
        switch rows(x) - 9
          case 1, v, printf('ok\\t1'); warning('w');
          case 2, fclose('all'); clear all; v = [0.5; 0.5; 0.5];
          case 3, v = struct('values', v, 'low', [0 0 0], 'high', confidence * [1 1 1]);
          case 4, error('no\\nluck with %s', measure);
          case 5, v = [1 2]; case 6, v = eye(3); case 7, v = [NA 1 1];
          case 8, error('deltabench:unsupported', 'not mine');
          case 9, exit(3); case 10, pause(60);
          case 11, while true, disp(repmat('x', 1, 1e5)); end
        end\nend""",
}


@pytest.mark.parametrize("ending", BOTH)
@pytest.mark.long
def test_each_kind_of_answer_and_failure_costs_one_replicate(ending):
    write({f"f.{ending}": MOODS[ending]})
    found = outcomes(plan_of(f"f.{ending}:f", range(10, 22)), timeout=4)
    assert [outcome.status.kind for outcome in found] == [
        *("ok", "ok", "ok", "error", "shape", "shape", "non-finite", "skipped"),
        *("crash", "timeout", "output", "ok"),
    ]
    assert all(found[k].values == [0.5] * 3 for k in (0, 1, 2, 11))
    assert (found[2].low, found[2].high) == ([0] * 3, [0.95] * 3)
    assert str(found[3].status) == "error: no luck with delta"


@OCTAVE
def test_further_outputs_are_an_interval_only_if_named_so():
    body = " = f(x, y)\n  d = [1 1 1] / 2; lo = t = 0 * d; hi = e = 2 * d;\nend"
    write({"a/f.m": "function [d, lo, hi]" + body, "b/f.m": "function [d, t, e]" + body})
    write({"lib.m": "1;\nfunction [d, ...\n lo, hi]" + body})
    highs = [outcomes(plan_of(f"{file}:f"))[0].high for file in ("a/f.m", "b/f.m", "lib.m")]
    assert highs == [[1, 1, 1], None, [1, 1, 1]]


RANDOM = {
    "R": "f <- function(x, y) c(runif(1), rnorm(1), rexp(1))",
    "m": "function v = f(x, y)\n  v = [rand, randn, rande];\nend",
}


@pytest.mark.parametrize("ending", BOTH)
def test_each_replicate_has_its_own_seed(ending):
    write({f"f.{ending}": RANDOM[ending]})
    found = [outcome.values for outcome in outcomes(plan_of(f"f.{ending}:f", replicates=3))]
    assert len(set(np.ravel(found))) == 9
    assert harness.replay(f"f.{ending}:f", "normal-additive", 64, 2).values.tolist() == found[2]


FAMILY = {
    "R": {
        "code/f.R": 'source("helper.R")\nf <- function(x, y) {\n  source("../lib/far.R")\n'
        '  c(helper(), far(), scan("data.txt", quiet = TRUE))\n}',
        "code/helper.R": "helper <- function() 0.1",
        "lib/far.R": "far <- function() 0.2",
    },
    "m": {
        "code/f.m": "function v = f(x, y)\n  addpath('../lib');\n  v = [helper(), far(), "
        "load(fullfile(fileparts(mfilename('fullpath')), 'data.txt'))];\nend",
        "code/private/helper.m": "function v = helper()\n  v = 0.1;\nend",
        "lib/far.m": "function v = far()\n  v = 0.2;\nend",
    },
}


@pytest.mark.parametrize("ending", BOTH)
def test_neighbours_are_found_copied_and_fingerprinted(ending):
    files, spec = FAMILY[ending] | {"code/data.txt": "0.3\n"}, f"code/f.{ending}:f"
    write(files)
    write(files | {f"code/stranger.{ending}": "1"}, "moved")
    plan, seen = plan_of(spec), {fingerprint(spec)}
    assert seen == {fingerprint(f"moved/{spec}")}
    for name, text in list(FAMILY[ending].items())[1:]:
        write({name: text.replace("0.", "9.")})
        seen.add(fingerprint(spec))
    assert len(seen) == 3
    assert outcomes(plan)[0].values == [0.1, 0.2, 0.3]
    assert Path("code/data.txt").exists()


@R
@pytest.mark.long
def test_a_run_resumes_until_the_code_changes(cli):
    write({"f.R": ECHO["R"]})
    asked = ["run", "--estimator", "f.R:f", "--case", "normal-additive", "--sizes", 64]
    asked += ["--no-report", "--out", "run"]
    assert cli(*asked, "--replicates", 2).code == 0
    assert "Reused 2" in cli(*asked, "--replicates", 3).out
    write({"f.R": ECHO["R"] + " / 2"})
    assert "code of f.R:f has changed" in cli(*asked).err


@pytest.mark.parametrize(
    "files, spec, message",
    [
        pytest.param({"f.R": "f <- function(x, y) {"}, "f.R:f", "unexpected end", marks=R),
        pytest.param({"f.R": ECHO["R"]}, "f.R:g", "defines no function g", marks=R),
        pytest.param({"f.R": "library(nonesuch)"}, "f.R:f", "nonesuch", marks=R),
        pytest.param({"f.m": "function v = f(x, y)\nv = (;"}, "f.m:f", "parse error", marks=OCTAVE),
        pytest.param({"f.m": ECHO["m"]}, "f.m:g", "defines no function g", marks=OCTAVE),
        ({"f.R": ""}, "f.R", "does not name a function"),
        ({"f.R": ""}, "f.R:system('x')", "does not name a function"),
        ({}, "f.m:f", "no file f.m"),
        ({}, "exec:", "needs a command"),
        ({}, "exec:a 'b", "Cannot read the command"),
        ({}, "exec:no-such-program serve.jl", "no program 'no-such-program'"),
        ({}, f"exec:{PYTHON} -c 'print(6 * 7)'", "never said '@deltabench ready'.*printed 42"),
    ],
)
def test_what_cannot_start_is_named_before_anything_is_written(files, spec, message):
    write(files)
    with pytest.raises(harness.UsageError, match=message):
        harness.run("normal-additive", spec, out="run")
    assert not Path("run").exists()


@pytest.mark.parametrize("ending, hint", [("R", "install r-base-core"), ("m", "install octave")])
@pytest.mark.long
def test_a_missing_interpreter_gets_the_hint(cli, monkeypatch, ending, hint):
    write({f"f.{ending}": ECHO[ending]})
    monkeypatch.setenv("PATH", "")
    done = cli("validate", f"f.{ending}:f", "--fresh", 0)
    assert done.code == 2 and hint in done.err


def test_matlab_is_used_if_it_is_named(monkeypatch):
    write({"f.m": ECHO["m"], "matlab": '#!/bin/sh\necho "$1 $DELTABENCH_FUNCTION"\n'})
    Path("matlab").chmod(0o755)
    monkeypatch.setenv("DELTABENCH_MATLAB", "./matlab")
    with pytest.raises(harness.UsageError, match="printed -batch f"):
        outcomes(plan_of("f.m:f"))


def test_a_command_stops_the_run_if_its_files_change():
    for name in ("serve.py", "histogram.py"):
        shutil.copy(EXAMPLES / name, name)
    plan = plan_of(spec := f"exec:{PYTHON} serve.py")
    before = fingerprint(spec)
    write({"histogram.py": "my_delta = None"})
    assert fingerprint(spec) != before
    with pytest.raises(harness.UsageError, match="histogram.py is missing, or is not the one"):
        outcomes(plan)


@R
def test_replay_shows_what_the_function_prints_and_its_calls(cli):
    write(
        {"f.R": 'inner <- function() stop("bad luck")\nf <- function(x, y) {print("hi"); inner()}'}
    )
    done = cli("replay", "f.R:f", "--case", "ishigami", "--size", 64)
    assert done.code == 1 and "Traceback" not in done.err
    assert all(words in done.err for words in ('"hi"', "-> inner", "error: bad luck"))


@R
@pytest.mark.long
def test_a_model_that_crashes_costs_one_replicate():
    model = "lambda x: os._exit(7) if len(x) == 10 else x.sum(axis=1)"
    case = f"case = refcases.custom({model}, [stats.norm()] * 3, delta=[0.2] * 3)"
    write({"f.R": ECHO["R"], "mine.py": f"import os, refcases\nfrom scipy import stats\n{case}"})
    found = outcomes(plan_of("f.R:f", [10, 11], "mine.py:case"))
    assert [outcome.status.kind for outcome in found] == ["crash", "ok"]
