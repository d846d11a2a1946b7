"""Every built-in estimator of δ on every case. The report goes to deltabench-out/benchmark."""

from pathlib import Path

import pytest

import harness
import refcases
from harness.judging.rules import FAIL, Rmse
from harness.planning.profiles import own_estimators

ROOT = Path(__file__).parents[2]
SMALL, LARGE = 512, 8192
MANY = refcases.names("many-inputs")


@pytest.fixture(scope="module")
def estimates():
    out = ROOT / "deltabench-out/benchmark"
    settings = {"sizes": [SMALL, LARGE], "out": out}
    few = [name for name in refcases.names() if name not in MANY]
    harness.run(few, **settings, replicates=6, overwrite=True, report=False)
    return harness.run([few[0], *MANY], **settings, replicates=2).estimates


@pytest.mark.parametrize("estimator", own_estimators("delta"))
@pytest.mark.parametrize("case", refcases.names())
@pytest.mark.xdist_group("convergence")
def test_error_falls_or_is_at_the_noise_floor(request, estimates, case, estimator):
    rows = estimates.query("case == @case and estimator == @estimator")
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
    """After a deliberate change, write the baseline again: see docs/architecture.md."""
    harness.run(sizes=[1024, 4096], replicates=5, out=tmp_path, report=False)
    comparison = harness.compare(ROOT / "results/baseline", tmp_path)
    assert comparison.passed and not comparison.notes, comparison
