"""A measure's value on cells, where an error of half a cell is large enough to see."""

import numpy as np
import pytest
from scipy import integrate, special

import refcases
from refcases._measures.forms import Binned, Cells
from refcases.inputs import STANDARD_NORMAL, InputLaw
from refcases.numerics.mixtures import normal_law
from refcases.routes import Conditional, FromCells

EDGES = np.array([0, 1, 1.5, 3, 3.25])
OVERALL, GIVEN = np.array([0.1, 0.4, 0.3, 0.2]), np.array([0.5, 0.05, 0.15, 0.3])


def on_cells(measure, atoms=False):
    laws = (Binned(mass, EDGES[:-1], EDGES[1:]) for mass in (OVERALL, GIVEN))
    return refcases.describe(measure).between(Cells(*laws, np.full(4, atoms), 0.0))


def test_four_wide_cells_give_each_definition_exactly():
    """Both laws are uniform within each cell, so the integrals need no approximation."""
    f, g = (np.r_[0, np.cumsum(mass)] for mass in (OVERALL, GIVEN))

    def over_overall(function):
        def at(u):
            y = np.interp(u, f, EDGES)
            cell = min(np.searchsorted(EDGES, y, "right") - 1, 3)
            return function(u, y, GIVEN[cell] / OVERALL[cell])

        return integrate.quad(at, 0, 1, points=np.r_[f, g], epsabs=1e-13)[0]

    variance = over_overall(lambda u, y, r: y * y) - over_overall(lambda u, y, r: y) ** 2
    definitions = {
        "cvm": lambda u, y, ratio: 6 * (u - np.interp(y, EDGES, g)) ** 2,
        "wasserstein": lambda u, y, ratio: (y - np.interp(u, g, EDGES)) ** 2 / (2 * variance),
        "hellinger": lambda u, y, ratio: 1 - np.sqrt(ratio),
        "mutual-information": lambda u, y, ratio: special.xlogy(ratio, ratio),
    }
    for measure, definition in definitions.items():
        assert on_cells(measure) == pytest.approx(over_overall(definition), abs=1e-11), measure


def test_cvm_of_atoms_compares_the_laws_just_below_each():
    f, g = np.array([0, 0.1, 0.5, 0.8]), np.array([0, 0.5, 0.55, 0.7])
    truth = OVERALL @ (f - g) ** 2 / (OVERALL @ (f * (1 - f)))
    assert on_cells("cvm", atoms=True) == pytest.approx(truth, abs=1e-14)


def test_cells_reproduce_the_closed_forms_of_a_normal_pair():
    """The tolerance is fixed: a route's stated error would grow with a fault in it."""
    pair = Conditional(
        STANDARD_NORMAL,
        lambda level: normal_law(0, 1),
        lambda score, level: normal_law(0.6 * score, 0.8),
    )
    route = FromCells(InputLaw([STANDARD_NORMAL]), lambda i: pair)
    exact = refcases.get("normal-additive", mean=0, cov=[0.36, 0.64])
    for measure in ("cvm", "wasserstein", "hellinger", "mutual-information"):
        found = route.of_inputs(refcases.describe(measure), None)
        assert abs(found.values[0] - exact.reference(measure).values[0]) < 2e-8, measure
