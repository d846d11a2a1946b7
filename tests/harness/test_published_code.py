"""Functions in R and in .m files, in the shapes that their authors give them, with no wrapper."""

import shlex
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
    answer,
    outcomes,
    tried,
    write,
)
from tests.fixtures.tiers import only

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.long]

RIGHT = [0.5, 0.1, 0.3]
IN_R, IN_M = "c(0.5, 0.1, 0.3)", "[0.5 0.1 0.3]"
NO_END = f"function d = g(x, y)\nd = inner();\n\nfunction v = inner()\nv = {IN_M};\n"
BLOCK = """function d = block(x, y, scale, opts)
  arguments
    x (:,:) double {mustBeFinite}
    y (:,1) double
    scale (1,1) double = 1  % it's optional
    opts.bins (1,1) double = BINS;
    opts.kernel char = 'box, 50%'
    opts.seed
  end
  assert(strcmp(opts.kernel, 'box, 50%') && opts.seed > 0);
  d = [opts.bins * scale, 1, 3] / 10;
end
"""
SHAPES = {
    "f.m:f:returns=2": f"function [b, d, unset] = f(x, y)\nb = [9 9 9]; d = {IN_M};\nend",
    "f.m:f:returns=d": f"function [b, d] = f(x, y)\nb = [9 9 9]; d = {IN_M}';\nend",
    "f.m:f:returns=3": f"function varargout = f(x, y)\nvarargout = {{1, 2, {IN_M}}};\nend",
    "f.m:f:M=5": "function d = f(x, y, M)\nd = [M 1 3] / 10;\nend",
    "f.m:f:M=5,Width=3": "function d = f(x, y, M, varargin)\no = struct(varargin{:});\n"
    "d = [M 1 o.Width] / 10;\nend",
    "f.m:f:late=3": "function d = f(x, y, M, late)\nif isempty(M), M = 5; end\n"
    "d = [M 1 late] / 10;\nend",
    "f.m:f:returns=mine": f"function s = f(x, y)\ns.ks = [9 9 9]; s.mine = {IN_M}; s.x = x;\nend",
    "f.m:f:returns=value": "function s = f(x, y)\n"
    "s = struct('name', {'X2', 'X3', 'X1'}, 'value', {0.1, 0.3, 0.5});\nend",
    "f.m:f": "function s = f(x, y)\ns.X2 = 0.1; s.X3 = 0.3; s.X1 = 0.5;\nend",
    "estimate.m:estimate": f"function d = estimate(x, y)\nd = {IN_M};\nend",
    "lib.m:say": f"1;\nfunction d = say(x, y)\nd = {IN_M};\nend",
    "other name.m:g": NO_END,
    "later.m:g": "function h()\nerror('no');\n\n" + NO_END,
    "misnamed.m:misnamed:returns=d": NO_END.replace("d = g", "[b, d] = g").replace(
        "d = i", "b = 1; d = i"
    ),
    "comma.m:comma": f"function d = comma(x, y, v = max({IN_M}, 0), s = 'a,b)')\nd = v;\nend",
    "block.m:block": BLOCK.replace("BINS", "max(5, 2)"),
    "block.m:block:bins=5": BLOCK.replace("BINS", "9"),
    "block.m:block:bins=10,scale=0.5": BLOCK.replace("BINS", "9"),
    "generic.R:f": f"f <- function(x, y, ...) UseMethod('f')\nf.default <- function(x, y) {IN_R}",
    "named.R:f": f"g <- function() {IN_R}\nf <- function(x, y, FUN = 'g') match.fun(FUN)()",
    "f.R:f:classes=5": "f <- function(x, y, classes) c(classes, 1, 3) / 10",
    "f.R:f:n.boot=5": "f <- function(x, y, ...) c(list(...)$n.boot, 1, 3) / 10",
    "f.R:f:returns=mine": "f <- function(x, y) "
    f"list(call = sys.call(), x = x, ks = 1:3, mine = {IN_R})",
    "f.R:f:returns=S.original": "f <- function(x, y) structure(class = 'mine', list(S = "
    "data.frame(bias = 0, original = c(0.1, 0.3, 0.5), row.names = c('X2', 'X3', 'X1'))))",
    "f.R:f:returns=2": "f <- function(x, y) {\n"
    f"t <- data.frame(input = colnames(x), mine = {IN_R}); t[order(t$mine), ]}}",
    "f.R:f:returns=b": "f <- function(x, y) sapply(c(X2 = 0.1, X1 = 0.5, X3 = 0.3), "
    "function(v) list(a = 9, b = v, c = 9))",
    "f.R:f": f"f <- function(x, y) sort(setNames({IN_R}, colnames(x)))",
    "f.R:f:returns=delta": "f <- function(x, y) list2env(list(S = data.frame("
    "input = factor(colnames(x)[3:1]), kind = rep(c('ks', 'delta'), each = 3), "
    "value = c(9, 9, 9, 3, 1, 5) / 10)))",
    "g.R:g": f"g <- function(x, y, unused) if (missing(unused)) {IN_R}",
}


def by_language(specs):
    return [pytest.param(s, marks=R if ".R:" in s or s[:2] == "R:" else OCTAVE) for s in specs]


@pytest.mark.parametrize("spec", by_language(SHAPES))
def test_each_shape_runs_as_it_is(spec):
    write({spec.partition(":")[0]: SHAPES[spec]})
    [found] = outcomes(tried(spec))
    assert (found.status.kind, found.values, found.notes) == ("ok", RIGHT, ())


@OCTAVE
def test_which_output_was_taken_is_said(caplog):
    body = f" = f(x, y)\nb = [9 9 9]; d = delta = loglik = h = {IN_M};\nend"
    heads = {"a": "[b, d]", "b": "[b, delta]", "c": "[d, loglik, h]"}
    write({f"{folder}/f.m": f"function {head}{body}" for folder, head in heads.items()})
    assert answer("a/f.m:f") == [9, 9, 9]
    assert "b was taken for delta" in caplog.text and ":returns=d." in caplog.text
    assert answer("b/f.m:f") == RIGHT
    assert harness.replay("c/f.m:f", "normal-additive", 64, 0).low is None


@OCTAVE
def test_neighbours_do_not_hide_what_the_server_needs():
    hiding = ("input", "strsplit", "say", "hear", "as_json", "fileparts", "toc")
    write({f"{n}.m": f"function v = {n}(varargin)\nv = 0.1;\nend" for n in hiding})
    write({"f.m": "function d = f(x, y)\nd = [0.5, input(), 0.3];\nend"})
    assert answer("f.m:f") == RIGHT


@OCTAVE
def test_a_copy_under_the_functions_name_replaces_no_file():
    write({"v2.m": NO_END, "g.m": "mine"})
    assert answer("v2.m:g") == RIGHT and Path("g.m").read_text() == "mine"


@OCTAVE
def test_the_measure_is_passed_wherever_it_stands(caplog):
    start = "function d = f(x, y, M, measure)\nif nargin < 4, measure = ''; end\n"
    write({"f.m": start + "d = numel(measure) * [1 1 1];\nend"})
    assert answer("f.m:f:M=8", measure="pawn") == [4] * 3
    with pytest.raises(harness.UsageError, match="value for 'M', since measure comes later"):
        answer("f.m:f", measure="pawn")
    assert answer("f.m:f") == [0] * 3 and "not told the measure" in caplog.text


TEXT = "\"); quit(); ('é $x %d\\"
KINDS = {
    "R": """f <- function(x, y, t, v, m, o, b, n, e) {
          stopifnot(identical(v, c(1, -2.5)), identical(m, rbind(c(1, 2), c(3, 4))), isTRUE(b),
                    identical(o, list(a = "x", l = c("p", "q"))), is.null(n), e == "")
          c(sum(as.integer(charToRaw(t))), 0, 0) }""",
    "m": """function d = f(x, y, t, v, m, o, b, n, e)
          assert(isequal(v, [1 -2.5]) && isequal(m, [1 2; 3 4]) && islogical(b) && isempty(n));
          assert(isequal(o, struct('a', 'x', 'l', {{'p', 'q'}})) && ischar(e));
          d = [sum(double(t)), 0, 0];\nend""",
}


@pytest.mark.parametrize("ending", BOTH)
@pytest.mark.parametrize("quote", "'\"")
def test_settings_arrive_as_data(ending, quote):
    write({f"f.{ending}": KINDS[ending]})
    text = TEXT.replace(quote, "")
    rest = "v=[1,-2.5],m=[[1,2],[3,4]],o={a:x,l:[p,q]},b=True,n=None,e=''"
    assert answer(f"f.{ending}:f:t={quote}{text}{quote},{rest}")[0] == sum(text.encode())


@R
@pytest.mark.filterwarnings("ignore:.*too few")
def test_a_function_of_a_package():
    def pearson(x, y):
        return np.corrcoef(x.T, y)[-1, :-1]

    wanted = answer(pearson)
    np.testing.assert_allclose(answer("R:stats::cor"), wanted, atol=1e-14)
    each = answer("R:stats::cor.test:per_input=True,returns=estimate")
    np.testing.assert_allclose(each, wanted, atol=1e-14)
    found = answer("R:stats::cor:method=spearman", measure="spearman")
    np.testing.assert_allclose(found, answer("spearman", measure="spearman"), atol=1e-14)


@OCTAVE
def test_a_function_of_one_input():
    write({"f.m": "function [b, d] = f(x, y)\nb = 9; d = x(2) * columns(x);\nend"})
    assert answer("f.m:f:per_input=True,returns=d") == answer(lambda x, y: x[1])


REFUSED = {
    "f.R:f": "needs a value for 'classes'.*f.R:f:classes=VALUE",
    "f.R:f:clases=1": "Did you mean 'classes'",
    "f.R:f:classes=1,returns=d": "returned only one",
    "f.R:cor": "defines no function cor. For R's own, write R:stats::cor",
    "R:stats::nonesuch": "stats has no function nonesuch",
    "R:nonesuch::f": "no package called .nonesuch",
    "f.m:f": "needs a value for 'M'",
    "f.m:f:m=1": "Did you mean 'M'",
    "f.m:f:M=1,returns=3": "its outputs are b, d",
    "f.m:corr": "defines no function corr",
}


@pytest.mark.parametrize("spec", by_language(REFUSED))
def test_what_cannot_work_is_named_before_the_run(spec):
    write({"f.R": "f <- function(x, y, classes) rep(classes, 3)"})
    write({"f.m": "function [b, d] = f(x, y, M)\nb = d = M * [1 1 1];\nend"})
    with pytest.raises(harness.UsageError, match=REFUSED[spec]):
        harness.run("normal-additive", spec, out="run")
    assert not Path("run").exists()


@R
@pytest.mark.parametrize(
    "loading",
    [
        'source("R/helper.R")',
        'source(file.path("R", "helper.R"))',
        'for (file in list.files("R", "^h", full.names = TRUE)) source(file)',
    ],
)
def test_a_project_runs_from_its_root(loading, caplog):
    code = {"R/f.R": f"{loading}\nf <- function(x, y) helper()", "R/helper.R": "helper <- "}
    code["R/helper.R"] += 'function() scan("data/values.txt", quiet = TRUE)'
    write(code | {"data/values.txt": "0.5 0.1 0.3"}, "project")
    assert answer("project/R/f.R:f") == RIGHT and "it is run from .." in caplog.text


HELPER = {
    "R": "helper <- function() rep(0.25, 3)",
    "m": "function v = helper()\nv = 0.25 * [1 1 1];\nend",
}
CALLERS = {
    "R": "f <- function(x, y) {\nif (nrow(x) < LEAST) return(1:3)\n"
    'source(file.path("..", "lib", paste0("hel", "per.R")))\nhelper()}',
    "m": "function v = f(x, y)\nv = 1:3;\nif rows(x) < LEAST, return, end\n"
    "addpath(fullfile('..', 'lib'));\nv = helper();\nend",
}


@pytest.mark.parametrize("ending", BOTH)
@pytest.mark.parametrize("least", only([0, 300], [300]), ids=["always", "only at large sizes"])
def test_an_edited_helper_is_noticed_however_its_path_is_built(ending, least):
    helper, caller = f"lib/helper.{ending}", CALLERS[ending].replace("LEAST", str(least))
    write({f"code/f.{ending}": caller, helper: HELPER[ending]})
    options = {"sizes": [64, 400], "replicates": 2, "out": "run", "report": False, "jobs": 1}
    runs = [harness.run("normal-additive", f"code/f.{ending}:f", **options) for _ in range(2)]
    assert runs[1].reused == 4 and runs[1].estimates["estimate"].iloc[-1] == 0.25
    assert ("loaded" in runs[1].run["estimators"][f"f.{ending}:f"]) == bool(least)
    write({helper: HELPER[ending].replace("25", "5")})
    with pytest.raises(harness.UsageError, match="code of .* has changed"):
        harness.run("normal-additive", f"code/f.{ending}:f", **options)


@OCTAVE
def test_a_script_that_is_run_is_copied_and_fingerprinted():
    write({"code/f.m": "function v = f(x, y)\nrun(fullfile('..', 'lib', 'fill.m'));\nend"})
    plans = []
    for values in (IN_M, "[9 9 9]"):
        write({"lib/fill.m": f"v = {values};"})
        plans.append(tried("code/f.m:f"))
    assert len({plan.estimators["f.m:f"].code.fingerprint for plan in plans}) == 2
    assert outcomes(plans[0])[0].values == RIGHT


def on_sobol_points(problem, budget, rng):
    from histogram import my_delta

    x = problem.sample(budget, rng, "sobol")
    return my_delta(x, problem.model(x))


@cache
def judged(twin):
    cases = ["normal-correlated", f"{EXAMPLES}/my_case.py:triangle"]
    settings = {"sizes": [256], "replicates": 3, "fresh": 0, "report": False, "jobs": 1}
    verdict = harness.validate(twin, cases, **settings)
    return harness.load(verdict.folder).estimates, [(c.name, c.status) for c in verdict.checks]


each_twin = pytest.mark.parametrize(
    "spec",
    [
        pytest.param(f"{EXAMPLES}/on_sobol_points.R:on_sobol_points", marks=R, id="R"),
        pytest.param(f"{EXAMPLES}/on_sobol_points.m:on_sobol_points", marks=OCTAVE, id="m"),
        pytest.param(f"{EXAMPLES}/on_sobol_points.jl:on_sobol_points", marks=JULIA, id="jl"),
        pytest.param(f"exec:{PYTHON} {shlex.quote(str(EXAMPLES / 'serve_model.py'))}", id="exec"),
    ],
)


@each_twin
def test_a_model_based_twin_gets_the_numbers_of_python(spec, monkeypatch):
    monkeypatch.syspath_prepend(EXAMPLES)
    found, wanted = (answer(each, "normal-correlated") for each in (spec, on_sobol_points))
    np.testing.assert_allclose(found, wanted, rtol=0, atol=1e-14)


@pytest.mark.exhaustive
@each_twin
@pytest.mark.xdist_group("model-based twins")
def test_a_model_based_twin_gets_the_numbers_and_verdict_of_python(spec, monkeypatch):
    monkeypatch.syspath_prepend(EXAMPLES)
    (found, checks), (wanted, wanted_checks) = judged(spec), judged(on_sobol_points)
    assert found["estimate"].notna().all() and (found["evaluations"] == 256).all()
    np.testing.assert_allclose(found["estimate"], wanted["estimate"], rtol=0, atol=1e-14)
    assert checks == wanted_checks and ("budget", "pass") in checks


CALLS = {
    "R": """f <- function(problem, budget) switch(budget - 9,
          {x <- problem$sample_given(2, 0.1, 4); u <- problem$from_unit(rbind(c(0.5, 0.2, 0.9)))
           capture.output(y <- problem$model(x[3, ])); c(x[4, "X2"], u[3], y)},
          c(problem$independent, problem$sample_given("X3", 7, 1)[3], length(problem$inputs)),
          problem$model(problem$sample(budget + 1)),
          {try(problem$model(problem$sample(budget + 1))); 1:3},
          problem$model(matrix(0, 2, 2)), problem$sample(-1), problem$sample(2, "nonesuch"),
          repeat problem$sample(1), 1:3)""",
    "m": """function v = f(problem, budget)
        v = 1:3;
        switch budget - 9
          case 1, x = problem.sample_given(2, 0.1, 4); u = problem.from_unit([0.5 0.2 0.9]);
            evalc('y = problem.model(x(3, :));'); v = [x(4, 2), u(3), y];
          case 2, x = problem.sample_given('X3', 7, 1);
            v = [problem.independent, x(3), numel(problem.inputs)];
          case 3, problem.model(problem.sample(budget + 1));
          case 4, try, problem.model(problem.sample(budget + 1)); end
          case 5, problem.model(zeros(2)); case 6, problem.sample(-1);
          case 7, problem.sample(2, 'nonesuch');
          case 8, while true, problem.sample(1); end
        end\nend""",
}


@pytest.mark.parametrize("ending", BOTH)
def test_each_call_of_the_problem_and_each_misuse(ending):
    def twin(problem, budget, rng):
        x, u = problem.sample_given(1, 0.1, 4, rng), problem.from_unit(np.array([[0.5, 0.2, 0.9]]))
        return [x[3, 1], u[0, 2], problem.model(x[2:3])[0]]

    write({f"f.{ending}": CALLS[ending]})
    found = outcomes(tried(f"f.{ending}:f", range(10, 19)), timeout=2)
    assert found[0].values == harness.replay(twin, "normal-additive", 10, 0).values.tolist()
    assert [found[k].evaluations for k in (0, 1)] == [1, 0] and found[1].values == [1, 7, 3]
    wanted = ["budget: asked for 13 ", "budget: asked for 14 ", "3 columns", "not -1", "nonesuch"]
    wanted += ["timeout: no answer within 2 s", "ok"]
    assert [w for w, o in zip(wanted, found[2:], strict=True) if w not in str(o.status)] == []


@R
def test_names_follow_the_columns_under_a_probe():
    own = 'sort(setNames(v, paste0("X", 1:3)))'
    start = "function(problem, budget) {v <- apply(problem$sample(2000), 2, sd);"
    write(
        {"f.R": f"given <- {start} sort(v)}}\nown <- {start} {own}}}\nplain <- {start} unname(v)}}"}
    )
    case = "normal-additive:cov=[9,1,4]"
    given, own, plain = (
        answer(f"f.R:{f}", case, probe="rotated") for f in ("given", "own", "plain")
    )
    assert given == own == plain and np.round(plain).tolist() == [1, 2, 3]
