"""The accuracy that `copula` and `copula-sobol` promise, by the rule that `validate` uses."""

import numpy as np
import pytest
from scipy import special

import estimators
import harness
import refcases
from harness.judging.rules import PASS, Mean, Rmse, allowance

pytestmark = pytest.mark.exhaustive  # tests/test_pinned.py holds the answers that these rest on

SHAPES = ["quadratic", "spread-only", "bimodal", "exp-sine", *refcases.names("awkward")]
SIZES = [1024, 16384]
TARGETS = {
    **dict.fromkeys(refcases.names("base"), (0.018, 0.0045)),
    "ishigami": (0.030, 0.009),
    **dict.fromkeys(SHAPES, (0.025, 0.007)),
}
REPLICATES = 400  # enough to show that an RMSE of 0.92 times its target is under it
SHARED = pytest.mark.xdist_group("targets")


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    out = tmp_path_factory.mktemp("targets")
    return harness.run(
        [*TARGETS, "inert-inputs"],
        "copula",
        sizes=SIZES,
        replicates=REPLICATES,
        out=out,
        report=False,
    )


def errors(results, case, estimator, size):
    rows = results.estimates.query("case == @case and estimator == @estimator and size == @size")
    return (
        (rows["estimate"] - rows["reference"]).to_numpy().reshape(rows["replicate"].nunique(), -1)
    )


@SHARED
@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("case", TARGETS)
def test_rmse_coverage_and_width(request, results, case, size):
    [row] = results.summary.query("case == @case and size == @size").itertuples()
    inputs, rmse = len(refcases.get(case).inputs), Rmse(errors(results, case, "copula", size))
    assert row.failures == 0
    assert row.coverage >= 0.9 - 3 * np.sqrt(0.9 * 0.1 / (REPLICATES * inputs))
    assert row.width <= 8 * row.rmse * np.sqrt(allowance(REPLICATES))
    if (case, size) == ("exp-sine", 16384):
        assert rmse.at_most(0.009) == PASS
        reason = "its narrow ridges leave an RMSE of 0.008: see docs/copula.md"
        request.applymarker(pytest.mark.xfail(reason=reason, strict=True))
    assert rmse.at_most(TARGETS[case][SIZES.index(size)]) == PASS


@SHARED
@pytest.mark.parametrize("size, target", [(1024, 0.015), (16384, 0.004)])
def test_inert_inputs(results, size, target):
    values = results.estimates.query("reference == 0 and size == @size")["estimate"]
    assert len(values) == 2 * REPLICATES and Mean(values).at_most(target) == PASS


@pytest.mark.parametrize(
    "centre, spread",
    [
        (lambda u: 1.5 * np.sin(4 * np.pi * u), lambda u: 1 + 0 * u),
        (lambda u: 0 * u, lambda u: 0.3 + 3 * np.abs(u - 0.5)),
        (lambda u: 2 * (np.floor(5 * u) % 2), lambda u: 0.5 + u),
    ],
    ids=["waves", "hourglass", "steps"],
)
@pytest.mark.parametrize("size, target", [(1024, 0.025), (16384, 0.007)])
def test_shapes_from_outside_the_catalogue(centre, spread, size, target):
    u, y = (np.arange(1000)[:, None] + 0.5) / 1000, np.linspace(-9, 11, 2001)
    cdfs = special.ndtr((y - centre(u)) / spread(u))
    truth = np.abs(np.diff(cdfs - cdfs.mean(axis=0))).sum(axis=1).mean() / 2
    rng = np.random.default_rng(0)
    found = [
        estimators.delta(x, rng.normal(centre(x), spread(x))).values[0] - truth
        for x in rng.random((REPLICATES, size))
    ]
    assert Rmse(found).at_most(target) == PASS


def test_copula_sobol_at_the_papers_budget(tmp_path):
    names = ["copula-sobol", "double-loop"]
    run = harness.run(
        "normal-additive", names, sizes=[49_280], replicates=40, out=tmp_path, report=False
    )
    sobol, loop = (Rmse(errors(run, "normal-additive", name, 49_280)) for name in names)
    assert sobol.at_most(min(0.001, loop.value / 10)) == PASS
