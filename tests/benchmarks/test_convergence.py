"""Every built-in estimator of δ on every case. The report goes to deltabench-out/benchmark."""

from pathlib import Path

import pandas as pd
import pytest

import harness
import refcases
from harness.judging.rules import FAIL, Rmse
from harness.planning.profiles import own_estimators

ROOT = Path(__file__).parents[2]
SMALL, LARGE = 512, 8192
MANY = refcases.names("many-inputs")


@pytest.fixture(scope="module")
def estimates(request, tmp_path_factory):
    """Drawing takes as long as estimating, so the report has every case only under --exhaustive."""
    shown = refcases.names(None if request.config.option.exhaustive else "base")
    hidden = [name for name in refcases.names() if name not in shown]
    parts = [run_cases(shown, ROOT / "deltabench-out/benchmark")]
    harness.report(parts[0].folder)
    parts += [run_cases(hidden, tmp_path_factory.mktemp("others"))] if hidden else []
    return pd.concat([part.estimates for part in parts])


def run_cases(names, out):
    settings = {"sizes": [SMALL, LARGE], "out": out, "report": False}
    few, many = [n for n in names if n not in MANY], [n for n in names if n in MANY]
    results = harness.run(few, **settings, replicates=6, overwrite=True)
    return harness.run([few[0], *many], **settings, replicates=2) if many else results


@pytest.mark.parametrize("estimator", own_estimators("delta"))
@pytest.mark.parametrize("case", refcases.names())
@pytest.mark.xdist_group("convergence")
def test_error_falls_or_is_at_the_noise_floor(request, estimates, case, estimator):
    rows = estimates.query("case == @case and estimator == @estimator")
    if (case, estimator) == ("sparse-1000", "double-loop"):  # it needs four runs an input
        assert rows.query("size == @SMALL")["status"].str.startswith("skipped").all()
        return
    assert set(rows["status"]) == {"ok"}
    count = rows["replicate"].nunique()
    errors = (rows["estimate"] - rows["reference"]).to_numpy().reshape(2, count, -1)
    small, large = map(Rmse, errors)
    # The double loop's base sample only grows fourfold here, and a kernel's bias falls slowly.
    factor, ceiling = (0.5, 0.02) if estimator.startswith("copula") else (1, 0.12)
    assert large.at_most(factor * small.value) != FAIL
    if (case, estimator) == ("bimodal", "double-loop"):
        reason = "a normal-reference bandwidth blurs narrow modes: see docs/estimators.md"
        request.applymarker(pytest.mark.xfail(reason=reason))
    assert large.at_most(ceiling) != FAIL


def test_no_regression_against_the_baseline(tmp_path):
    """After a deliberate change, write it again: python -m tests.benchmarks baseline."""
    harness.run(sizes=[1024, 4096], replicates=5, out=tmp_path, report=False)
    comparison = harness.compare(ROOT / "results/baseline", tmp_path)
    assert comparison.passed and not comparison.notes, comparison
