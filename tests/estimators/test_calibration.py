"""`copula`'s constants are those that tests/calibration fits, in the manual's formula."""

from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest

import estimators
import refcases
from estimators.ours.copula import random_rows
from tests.calibration import fitting

PAGE = (Path(__file__).parents[2] / "docs/copula.md").read_text("utf-8")


def by_the_manual(counts):
    """Its letters are the manual's."""
    a, b, c, g, h, k = 0.38, 0.45, 0.80, 340, 0.29, 0.89
    H, I, G, sigma = counts.held_out, counts.plain, counts.gain, counts.standard_error  # noqa: E741
    with np.errstate(invalid="ignore"):
        counted = H + (I - H) * (a * (H / I) ** 2 + b * counts.shortfall**2)
        scored = np.minimum(c * sigma * np.sqrt(G), I)
    w = np.exp(-G / g) * np.maximum(1 - (H / h) ** 2, 0)
    evidence = np.minimum(1, G / (k * np.log(counts.size) * (1 + (I - H) / sigma)))
    return np.where((H > 0) & (G > 0), evidence * ((1 - w) * counted + w * scored), 0)


def test_the_manuals_formula_is_the_one_that_runs(monkeypatch):
    monkeypatch.setattr(fitting, "SIZES", [256, 2048])
    monkeypatch.setattr(fitting, "REPLICATES", 1)
    for seed in (3, 9):
        case = refcases.generated(seed)
        samples = (case.runs(size, [seed, size, 0]) for size in fitting.SIZES)
        found = np.concatenate([estimators.delta(x, y).values for x, y in samples])
        counts = fitting.Counts(fitting._count_on_model(seed))
        np.testing.assert_allclose(found, by_the_manual(counts), atol=1e-12)


@pytest.mark.parametrize("constants", [random_rows.ESTIMATE, random_rows.INTERVAL])
def test_the_manual_has_each_constant(constants):
    for name, value in asdict(constants).items():
        assert f"| {value:g} | `{name}` |" in PAGE


@pytest.mark.exhaustive
def test_the_fit_gives_the_constants_and_each_term_earns_its_place():
    known = fitting.Counts(fitting.count_on_models(fitting.KNOWN))
    for objective, start, in_the_code, terms in (
        (
            fitting.log_rmse,
            fitting.FIRST_ESTIMATE,
            random_rows.ESTIMATE,
            fitting.TERMS_OF_THE_ESTIMATE,
        ),
        (
            fitting.log_interval_score,
            fitting.FIRST_INTERVAL,
            random_rows.INTERVAL,
            fitting.TERMS_OF_THE_INTERVAL,
        ),
    ):
        fitted = fitting.fit(objective, start, known)
        assert asdict(fitted) == pytest.approx(asdict(in_the_code), rel=0.05)
        for term, off in terms.items():
            assert round(fitting.earnings(objective, fitted, off, known, known)[0], 3) >= 0.01, term
