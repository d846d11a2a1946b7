"""The sampling designs: their laws, their structure, and what a seed draws."""

import numpy as np
import pytest
from scipy import stats

import refcases


@pytest.mark.parametrize("design", refcases.designs())
def test_every_row_has_the_input_law(design):
    """Across seeds, the rows in one place are independent draws, whatever the design."""
    case = refcases.get("gamma-ratio")
    samples = np.array([case.sample(21, seed, design) for seed in range(250)])
    for row in (0, 9, 20):
        for law, values in zip(case.marginals, samples[:, row].T, strict=True):
            assert stats.kstest(values, law.cdf).pvalue > 1e-4


def test_a_long_chain_is_sticky_and_keeps_the_correlated_law():
    case = refcases.get("normal-correlated")
    chain, free = case.sample(100_000, 0, "chain"), case.sample(100_000, 0)
    assert 0.6 < np.mean((chain[1:] == chain[:-1]).all(axis=1)) < 0.8
    np.testing.assert_allclose(chain.std(axis=0), free.std(axis=0), rtol=0.03)
    np.testing.assert_allclose(np.corrcoef(chain.T), np.corrcoef(free.T), atol=0.04)


def test_saltelli_blocks_are_those_of_salib():
    theirs = pytest.importorskip("SALib.sample.sobol").sample(
        {"num_vars": 3, "names": list("abc"), "bounds": [[0, 1]] * 3}, 4, seed=0
    )
    ours = refcases.get("ishigami").sample(len(theirs), 0, "saltelli")
    np.testing.assert_array_equal(ours[:, None] == ours, theirs[:, None] == theirs)


def test_saltelli_needs_independent_inputs():
    with pytest.raises(refcases.CaseError, match="needs independent inputs; normal-correlated"):
        refcases.get("normal-correlated").sample(64, 0, "saltelli")


def test_repeated_points():
    x = refcases.get("ishigami").sample(10, 0, "repeated")
    assert sorted(np.unique(x, axis=0, return_counts=True)[1]) == [2, 4, 4]


@pytest.mark.parametrize(
    "design, last",
    [
        ("random", 0.5899916930106103),
        ("lhs", 0.8716188368284721),
        ("sobol", 0.6529968208633363),
        ("halton", 0.9822415457051729),
        ("saltelli", 0.5818256796337664),
        ("repeated", 0.5045482589579533),
        ("chain", 0.0737600365031769),
    ],
)
@pytest.mark.smoke
def test_what_a_seed_draws_never_changes(design, last):
    assert refcases.get("uniform-sum").sample(20, 7, design)[-1, -1] == pytest.approx(
        last, rel=1e-12
    )
