"""The floor is the spread of a count in the true set."""

import numpy as np
import pytest
from scipy import stats

import refcases
from refcases.blackbox.floor import THOROUGH
from refcases.routes.stored import Stored
from tests.benchmarks.fixed_samples import laws
from tests.fixtures.black_boxes import hidden
from tests.fixtures.unstored import unstored

ROWS, REPLICATES = 256, 1500  # the spread of so many counts is known to 2%


def spread_of_counts(case, i):
    """The true set comes from the case's CDFs on a fine grid; P and Q are then counted in it."""
    x = case.sample(ROWS * REPLICATES, rng=1)
    y = case.model(x)
    edges = np.r_[-np.inf, np.unique(np.quantile(y, np.linspace(0, 1, 301)[1:-1], method="lower"))]
    levels = (np.arange(200) + 0.5) / 200
    values = np.unique(case.marginals[i].ppf(levels))
    gaps = [case.cdf(edges[1:], (i, value)) - case.cdf(edges[1:]) for value in values]
    inside = np.diff(gaps, prepend=0, append=0) > 1e-12
    across = np.searchsorted((values[1:] + values[:-1]) / 2, x[:, i]).reshape(REPLICATES, ROWS)
    down = (np.searchsorted(edges, y) - 1).reshape(REPLICATES, ROWS)
    pairs = zip(across, down, strict=True)
    return np.std([inside[a, b].mean() - inside[a][:, b].mean() for a, b in pairs])


@pytest.mark.long
@pytest.mark.parametrize(
    "name, parameters, i",
    [
        ("normal-additive", {}, 0),
        ("normal-correlated", {}, 2),
        ("dominant-input", {}, 0),
        ("gamma-ratio", {"alpha": 2, "beta": 5}, 0),
        ("ishigami", {}, 2),
        ("ishigami-pawn", {}, 0),
        ("zero-inflated", {}, 1),
        ("integer-output", {}, 0),
        ("discrete-input", {}, 0),
        ("borehole", {}, 0),
    ],
)
def test_the_floor_by_simulation(name, parameters, i, remember):
    case = refcases.get(name, **parameters)
    spread = remember.result(spread_of_counts, case, i, rests_on=[laws(case)])
    assert case.floor(ROWS)[i] == pytest.approx(spread, rel=0.08)


@pytest.mark.parametrize("name", ["normal-additive", "negative-correlation"])
def test_a_black_box_has_the_floor_of_the_closed_form(name):
    case = refcases.get(name)
    np.testing.assert_allclose(hidden(case).floor(1), case.floor(1), rtol=0.04)


def test_the_floor_falls_as_one_over_root_n_and_is_zero_for_an_inert_input():
    case = refcases.get("inert-inputs")
    np.testing.assert_allclose(case.floor(100), 2 * case.floor(400))
    assert (case.floor(100) > 0).tolist() == [False, True, False, True]
    root_mean_square = np.sqrt(np.mean(refcases.get("normal-additive").floor(16_384) ** 2))
    assert root_mean_square == pytest.approx(0.0036, abs=1e-4)
    with pytest.raises(refcases.CaseError, match="n must be positive"):
        case.floor(0)


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", refcases.names())
def test_stored_floors_are_those_of_the_code(name):
    stored, fresh = refcases.get(name), unstored(refcases.get(name))
    clear = np.asarray(stored.reference()) > 0.02
    # At the budget of a request, the floor of ishigami-pawn's X1 reads 30% high.
    floors = fresh._definition.ask("floor", THOROUGH) if name == "ishigami-pawn" else fresh.floor(1)
    np.testing.assert_allclose(floors[clear], stored.floor(1)[clear], rtol=0.1)


def test_every_default_floor_is_stored():
    assert all(Stored(name).floor(0) is not None for name in refcases.names())


def test_a_random_model_has_no_floor():
    case = refcases.custom(
        lambda x: np.random.default_rng().normal(x[:, 0]), [stats.norm()], delta=[0.3]
    )
    with pytest.raises(refcases.NoReference, match="No floor for custom: its model is random"):
        case.floor(100)


@pytest.mark.parametrize("name", ["normal-additive", "normal-correlated", "dominant-input"])
def test_the_stored_floors_of_normal_sums_are_those_of_the_code(name):
    stored = refcases.get(name)
    np.testing.assert_allclose(unstored(stored).floor(1), stored.floor(1), rtol=1e-3)
