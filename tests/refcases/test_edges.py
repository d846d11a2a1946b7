"""Laws whose values round to the edge of their range, where a value no longer shows its level."""

import numpy as np
import pytest
from scipy import special, stats

import refcases

QUICK = {"budget": 2**20, "jobs": 1, "progress": False, "cache": False}
ALPHA = np.array([0.05, 0.05, 5])
LINKED = [[1, 0.8], [0.8, 1]]


def first_is_larger(x):
    return 1.0 * (x[:, 0] > x[:, 1])


def test_a_fraction_that_rounds_to_one_leaves_the_others_their_ratio():
    """The ratio of two fractions is independent of the third."""
    case = refcases.custom(first_is_larger, stats.dirichlet(ALPHA), **QUICK)
    assert case.reference().values[2] < 0.001
    rows = case.sample_given(2, 1.0, 4000, rng=0)
    assert case.model(rows).mean() == pytest.approx(0.5, abs=0.04)
    np.testing.assert_allclose(rows.sum(axis=1), 1)


@pytest.mark.parametrize("law", [stats.beta(5, 0.02), stats.gamma(0.001)], ids=["at 1", "at 0"])
def test_a_marginal_with_a_crowded_edge_does_not_change_a_copula(law):
    case = refcases.custom(lambda x: x[:, 1], [law, stats.norm()], correlation=LINKED, **QUICK)
    exact = refcases.get("normal-additive", weights=[0, 1], mean=0, cov=LINKED).reference()
    found = case.reference()
    assert abs(found.values[0] - exact.values[0]) <= found.error < 0.02


def test_rows_given_a_rounded_value_have_its_whole_range_of_scores():
    case = refcases.custom(
        lambda x: x[:, 1], [stats.beta(5, 0.02), stats.norm()], correlation=LINKED
    )
    free = case.sample(40_000, rng=0)
    given = case.sample_given(0, 1.0, 40_000, rng=1)
    assert given[:, 1].mean() == pytest.approx(free[free[:, 0] == 1, 1].mean(), abs=0.05)


@pytest.mark.long
def test_conditional_laws_that_do_not_average_to_the_overall_one_are_refused():
    """This `given` leaves the others nothing to share, once a fraction has rounded to 1."""

    def fractions(u, alpha):
        gammas = special.gammaincinv(alpha, u)
        return gammas / gammas.sum(axis=1, keepdims=True)

    def given(u, i, value):
        rest = fractions(np.delete(u, i, axis=1), np.delete(ALPHA, i)) * (1 - value)[:, None]
        return np.insert(rest, i, value, axis=1)

    laws = [stats.beta(alpha, ALPHA.sum() - alpha) for alpha in ALPHA]
    maps = {"from_unit": lambda u: fractions(u, ALPHA), "given": given}
    case = refcases.custom(first_is_larger, laws, **maps, **QUICK | {"budget": 2**21})
    with pytest.raises(refcases.NoReference, match="given X3 do not average"):
        case.reference()


def test_requests_that_would_never_end_are_refused():
    with pytest.raises(refcases.CaseError, match="outputs"):
        refcases.custom(np.sum, [stats.norm()], outputs=10**9, wasserstein=[1])
    with pytest.raises(refcases.NoReference, match="double precision"):
        refcases.get("sobol-g", a=[1e12, 1e12]).reference()
