"""Cases with several outputs, and the design with weights, in the harness."""

import shutil
import sys

import numpy as np
import pandas as pd
import pytest

import estimators
import harness
from harness.planning.plan import make_plan

SMALL = {"sizes": [256], "replicates": 2, "report": False, "jobs": 1}


def slopes(x, y, weights=None):
    """Depends on every output and on the weights."""
    y = y.reshape(len(y), -1)
    return np.average(x * (y @ np.arange(1, y.shape[1] + 1))[:, None], 0, weights) / 1000


def first_only(x, y):
    return slopes(x, y.reshape(len(y), -1)[:, 0])


def one_output(x, y):
    return [abs(np.corrcoef(column, y)[0, 1]) for column in x.T]


SCRIPTS = {
    "Rscript": (
        "f.R:f",
        """f <- function(x, y, weights = rep(1, nrow(x))) {
  y <- as.matrix(y)
  unname(colSums(x * drop(y %*% seq_len(ncol(y))) * weights)) / sum(weights) / 1000
}
g <- function(problem, budget) {
  y <- problem$model(matrix(1:6, 2))
  c(dim(y), y[2, 1]) / 100
}
""",
    ),
    "octave-cli": (
        "f.m:f",
        """function r = f(x, y, weights)
  r = x' * (weights .* (y * (1:size(y, 2))')) / sum(weights) / 1000;
end
function r = h(x, y, weights)
  r = nargin * ones(1, 3) / 10;
end
function r = g(problem, budget)
  y = problem.model(reshape(1:6, 2, 3));
  r = [size(y), y(2, 1)] / 100;
end
""",
    ),
    sys.executable: (
        "f.py",
        """import sys, numpy as np
print("@deltabench", "ready", "vectors", "weights", sep="\\t", flush=True)
for line in sys.stdin:
    _, n, d, _, _, _, file, k, weighted = line.rstrip().split("\\t")
    numbers = np.fromfile(file).reshape(-1, int(n))
    x, y, w = np.split(numbers, [int(d), int(d) + int(k)])
    values = np.average(x * (np.arange(1, int(k) + 1) @ y), 1, w[0]) / 1000
    print("@deltabench", "ok", 0, n, " ".join(map(str, values)), sep="\\t", flush=True)
""",
    ),
}


@pytest.mark.long
@pytest.mark.parametrize("program", SCRIPTS, ids=["R", "Octave", "command"])
def test_other_languages_get_the_outputs_and_the_weights(program, tmp_path, monkeypatch):
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    monkeypatch.chdir(tmp_path)
    name, text = SCRIPTS[program]
    (tmp_path / name.split(":")[0]).write_text(text)
    spec = name if ":" in name else f'exec:"{program}" {name}'
    theirs, ours = (
        harness.replay(each, "normal-vector", 100, 0, design="importance")
        for each in (spec, slopes)
    )
    np.testing.assert_allclose(theirs, ours, rtol=1e-12)
    if ":" in name:
        model_based = harness.replay(name[:-1] + "g", "normal-vector", 100, 0)
        assert model_based.values == pytest.approx([0.02, 0.02, 0.06])  # 4·2 − 2·4 + 6
    if name.startswith("f.m"):  # one that counts its arguments gets weights only if there are any
        calls = (
            harness.replay("f.m:h", "uniform-sum", 50, 0, design=d) for d in ("lhs", "importance")
        )
        assert [call.values[0] for call in calls] == [0.2, 0.3]


@pytest.mark.long
def test_an_estimator_of_one_output_is_skipped_with_the_reason(tmp_path):
    entrants = [slopes, first_only, one_output, "plischke"]
    results = harness.run(["normal-vector", "gamma-ratio"], entrants, out=tmp_path, **SMALL)
    ran = results.summary.query("case == 'normal-vector'")["estimator"]
    assert list(ran) == ["slopes"] and not results.summary["failures"].any()
    ignored, error, built_in = results.run["skipped"]
    assert "did not depend on the last output" in ignored and "ValueError" in error
    assert built_in == "plischke takes one output; normal-vector has 2."


def test_the_plan_knows_each_built_in_limit_and_who_takes_weights():
    cases = ["damped-response", "normal-vector"]
    plan = make_plan(cases, ["copula", first_only, "plischke"], design="importance", sizes=[64])
    assert list(plan.cells) == [("normal-vector", "copula", 64)]
    assert "copula takes at most 3 outputs; damped-response has 40." in plan.skipped
    assert "first_only takes no weights, which the design importance needs." in plan.skipped


@pytest.mark.long
def test_a_vector_case_does_not_change_the_verdict_of_a_scalar_estimator(tmp_path):
    settings = SMALL | {"sizes": [256, 512], "fresh": 0}
    alone, beside = (
        harness.validate(one_output, cases, out=tmp_path / str(len(cases)), **settings)
        for cases in (["gamma-ratio"], ["normal-vector", "gamma-ratio"])
    )
    assert list(map(facts, alone.checks)) == list(map(facts, beside.checks))
    assert "takes no weights" in str(alone)


def facts(check):
    return check.name, check.status, check.measured


@pytest.mark.long
def test_export_and_score_tell_a_right_index_from_a_mean_of_scalar_ones(tmp_path):
    settings = {"measure": "wasserstein", "sizes": [4096], "replicates": 6, "fresh": 0}
    sheet = pd.read_csv(harness.export(tmp_path / "out", "normal-vector", **settings))
    sheet = sheet[
        sheet["file"].str.contains(r"-r?\d+\.csv") & ~sheet["file"].str.contains("padded")
    ]
    samples = {file: pd.read_csv(tmp_path / "out" / file) for file in sheet["file"].unique()}
    assert list(next(iter(samples.values()))) == ["X1", "X2", "X3", "Y1", "Y2"]

    def accuracy(name, columns):
        def index(table):
            x = table.iloc[:, :3]
            return np.mean([estimators.estimate(x, table[c], "wasserstein") for c in columns], 0)

        filled = sheet.assign(estimate=np.concatenate(list(map(index, samples.values()))))
        filled.to_csv(file := tmp_path / f"{name}.csv", index=False)
        verdict = harness.score(
            tmp_path / "out", file, partial=True, out=tmp_path / name, report=False
        )
        return next(check.status for check in verdict.checks if check.name == "accuracy")

    assert (accuracy("joint", [["Y1", "Y2"]]), accuracy("apart", ["Y1", "Y2"])) == ("pass", "fail")
