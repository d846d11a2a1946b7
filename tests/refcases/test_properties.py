"""Borgonovo (2007), Table 1, and the limits of BCT (2011), over random parameters."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import refcases

DIGITS, SLACK = 6, 3e-6
weights = st.lists(st.integers(-30, 30).filter(bool).map(lambda k: k / 10), min_size=3, max_size=3)
loadings = st.lists(st.integers(-9, 9).map(lambda k: k / 10), min_size=3, max_size=3)


def covariance(loads):
    return np.where(np.eye(len(loads), dtype=bool), 1, np.outer(loads, loads).round(2))


def delta(case, **options):
    return np.asarray(case.reference("delta", DIGITS, **options))


@given(weights, loadings)
def test_bounds_whole_group_and_triangle_inequality(a, loads):
    case = refcases.get("normal-additive", weights=a, cov=covariance(loads))
    first, pair, everything = delta(case, groups=[(0,), (0, 1), (0, 1, 2)])
    second_given_first = delta(case, groups=[(1,)], given=0)[0]
    assert 0 <= first <= pair + SLACK <= 1  # properties 1 and 5
    assert pair <= first + second_given_first + SLACK  # property 5
    assert everything == 1  # property 3


@given(weights, loadings)
def test_an_independent_inert_input_adds_nothing(a, loads):
    case = refcases.get(
        "lognormal-multiplicative", exponents=[*a, 0], log_cov=covariance([*loads, 0])
    )
    alone, inert, together = case.reference("delta", DIGITS, groups=[(0,), (3,), (0, 3)]).values
    assert (
        inert == 0 == case.reference("delta", DIGITS, groups=[(3,)], given=0).values[0]
    )  # property 2
    assert together == alone  # property 4


@given(weights, loadings, st.integers(1, 4), st.floats(-2, 2))
def test_monotone_maps_change_nothing(a, loads, power, z):
    """The lognormal case with scaled exponents is exp(power·Y) of the normal one."""
    normal = refcases.get("normal-additive", weights=a, cov=covariance(loads))
    mapped = refcases.get(
        "lognormal-multiplicative",
        exponents=np.multiply(a, power).round(1),
        log_cov=covariance(loads),
    )
    np.testing.assert_allclose(
        delta(normal, groups=[(0,)]), delta(mapped, groups=[(0,)]), atol=SLACK
    )
    y = np.exp(power * (sum(a) + np.linspace(-60, 60, 40001)))
    gap = mapped.cdf(y) - mapped.cdf(y, (0, np.exp(z)))
    assert np.abs(np.diff(gap)).sum() == pytest.approx(normal.separation(0, z), abs=2e-4)


@given(weights, st.integers(1, 20), st.integers(1, 20))
def test_separation_tends_to_two(a, alpha, beta):
    normal = refcases.get("normal-additive", weights=a)
    gamma = refcases.get("gamma-ratio", alpha=alpha, beta=beta)
    for case, path in (
        (normal, (1, 30, 1e5)),
        (normal, (1, -30, -1e5)),
        (gamma, (alpha, 1e9)),
        (gamma, (alpha, 1e-12)),
    ):
        separations = [case.separation(0, x) for x in path]
        assert separations == sorted(separations)
        assert separations[-1] == pytest.approx(2, abs=1e-3)


def test_conditional_delta_by_its_definition():
    """Given X1, the others are a normal-additive case of their own."""
    cov = np.array([[1, 0.5, 0.2], [0.5, 2, -0.3], [0.2, -0.3, 1]])
    rest = (cov - np.outer(cov[0], cov[0]))[1:, 1:]
    conditional = delta(refcases.get("normal-additive", weights=[3, 1, 2], cov=cov), given="X1")
    smaller = delta(refcases.get("normal-additive", weights=[1, 2], cov=rest))
    np.testing.assert_allclose(conditional, [0, *smaller], atol=SLACK)


def test_a_group_of_independent_normals_acts_as_their_sum():
    grouped = delta(refcases.get("normal-additive"), groups=[(0, 1), ("X3",)])
    np.testing.assert_allclose(
        grouped, delta(refcases.get("normal-additive", cov=[20, 1])), atol=SLACK
    )
