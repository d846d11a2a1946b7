"""Every default estimator of δ at growing sizes. The report goes to deltabench-out/benchmark.

`--benchmark` takes the base cases, and `--exhaustive` the whole catalogue.
"""

from pathlib import Path

import numpy as np
import pytest

import harness
import refcases
from harness.planning.profiles import own_estimators
from tests.fixtures.tiers import only

ROOT = Path(__file__).parents[2]
SMALL, LARGE = 512, 8192
MANY = refcases.names("many-inputs")
SHARED = pytest.mark.xdist_group("convergence")
# From 512 to 8,192 runs, an error of order N^(−1/2) falls to 0.25 of itself, and one of order
# N^(−1/5), as a kernel's bias can be, to 0.57. These allow for noise, but not for a flat error.
FALL_OF_COPULA, FALL_OF_A_KERNEL = 0.55, 0.8
# The known limits of the estimators, where the error hardly falls between these two sizes.
SHARP = ("bimodal", "ishigami", "ishigami-pawn", "primer-exercise-3")
TOO_WEAK = (("dominant-input", "copula"), ("rare-failure", "double-loop"))


@pytest.fixture(scope="module")
def results(request):
    names = refcases.names(None if request.config.option.exhaustive else "base")
    few, many = [n for n in names if n not in MANY], [n for n in names if n in MANY]
    settings = {"sizes": [SMALL, LARGE], "out": ROOT / "deltabench-out/benchmark", "report": False}
    results = harness.run(few, **settings, replicates=10, overwrite=True)
    if many:
        results = harness.run([few[0], *many], **settings, replicates=2)
    harness.report(results.folder)
    return results


def has_fallen(estimator, small, large):
    return large <= small * (FALL_OF_COPULA if estimator.startswith("copula") else FALL_OF_A_KERNEL)


@pytest.mark.parametrize("estimator", own_estimators("delta"))
def test_a_flat_error_has_not_fallen(estimator):
    errors = np.random.default_rng(0).normal(0.01, 0.005, (200, 2, 10 * 3))
    small, large = np.sqrt(np.mean(errors**2, axis=2)).T
    assert has_fallen(estimator, small, large).mean() < 0.05


@SHARED
@pytest.mark.parametrize("estimator", own_estimators("delta"))
@pytest.mark.parametrize("case", only(refcases.names(), refcases.names("base")))
def test_the_error_falls(request, results, case, estimator):
    rows = results.estimates.query("case == @case and estimator == @estimator")
    if (case, estimator) == ("sparse-1000", "double-loop"):  # it needs four runs an input
        assert rows.query("size == @SMALL")["status"].str.startswith("skipped").all()
        return
    assert set(rows["status"]) == {"ok"}
    small, large = ((rows["estimate"] - rows["reference"]) ** 2).groupby(rows["size"]).mean() ** 0.5
    if estimator == "double-loop" and case in SHARP:
        reason = "a normal-reference bandwidth blurs sharp peaks: see docs/estimators.md"
        request.applymarker(pytest.mark.xfail(reason=reason))
    assert large <= (0.02 if estimator.startswith("copula") else 0.12)
    if (case, estimator) in TOO_WEAK:
        reason = "the error is that of δs of 1/√N or less, which read near 0 at both sizes"
        request.applymarker(pytest.mark.xfail(reason=reason))
    assert has_fallen(estimator, small, large), (small, large)


@SHARED
def test_the_report_has_each_cases_figures(results):
    page = (results.folder / "index.html").read_text("utf-8")
    for case in refcases.names("base"):
        for figure in (f"figures/{case}-boxes.png", f"figures/{case}-rmse.png"):
            assert figure in page and (results.folder / figure).stat().st_size > 10_000


def test_no_regression_against_the_baseline(tmp_path):
    """After a deliberate change, write it again: python -m tests.benchmarks baseline."""
    harness.run(sizes=[1024, 4096], replicates=5, out=tmp_path, report=False)
    comparison = harness.compare(ROOT / "results/baseline", tmp_path)
    assert comparison.passed and not comparison.notes, comparison
