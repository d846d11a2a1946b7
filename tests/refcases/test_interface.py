"""Names, errors, the stored cache, users' cases and published tables."""

import json
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

import refcases
from harness.planning.subjects import builtin_case
from tests.fixtures.unstored import unstored

STORED = json.loads(Path(refcases.__file__).with_name("stored.json").read_text())


@pytest.mark.parametrize(
    "name, parameters, message",
    [
        ("ishigamy", {}, "Did you mean 'ishigami'"),
        ("gamma-ratio", {"alpah": 2}, "Did you mean 'alpha'"),
        ("gamma-ratio", {"alpha": -1}, "alpha must be positive"),
        ("gamma-ratio", {"beta": float("nan")}, "finite"),
        ("normal-additive", {"cov": [[1, 2], [2, 1]]}, "not positive definite"),
        ("normal-additive", {"cov": [[0.1, 0.3], [0.3, 0.9]]}, "not positive definite"),
        ("normal-additive", {"cov": [[1, 0.5], [0.1, 1]]}, "not symmetric"),
        ("normal-additive", {"weights": [1, 2]}, "describes 3 inputs"),
        ("normal-additive", {"n": 2, "cov": [1, 1, 1]}, "n is 2"),
        ("lognormal-multiplicative", {"exponents": 0}, "constant"),
        ("uniform-sum", {"n": 101}, "from 1 to 100"),
        ("iman-pra", {"error_factor": 1}, "greater than 1"),
    ],
)
def test_bad_parameters(name, parameters, message):
    with pytest.raises(refcases.CaseError, match=message):
        refcases.get(name, **parameters)


@pytest.mark.parametrize(
    "name, request_, message",
    [
        ("ishigami", lambda c: c.reference("delta", 20), "at most 6 digits"),
        ("normal-additive", lambda c: c.reference("delta", 10**6), "from 1 to 100"),
        ("normal-additive", lambda c: c.reference("kuper"), "Did you mean 'kuiper'"),
        ("normal-additive", lambda c: c.reference(groups=[(0, 7)]), "from 0 to 2"),
        ("normal-additive", lambda c: c.sample(8, design="sobel"), "Did you mean 'sobol'"),
        ("normal-additive", lambda c: c.model(np.ones((4, 2))), r"shape \(n, 3\)"),
        ("gamma-ratio", lambda c: c.sample_given(0, -1, 5), "cannot take the value"),
        ("discrete-input", lambda c: c.sample_given(0, 1.5, 5), "cannot take the value"),
        ("cauchy-sum", lambda c: c.reference("s1"), "undefined, since the output has no variance"),
        ("ishigami", lambda c: c.reference("hsic", groups=[(0, 1)]), "not derived"),
    ],
)
def test_bad_requests(name, request_, message):
    with pytest.raises(refcases.CaseError, match=message):
        request_(refcases.get(name))


def test_labels_are_canonical_and_rebuild_the_case():
    assert refcases.get("gamma-ratio", alpha=3.0).label == "gamma-ratio"
    case = refcases.get("normal-additive", cov=np.array([[2, 0.1], [0.1, 1]]), weights=(1, -1e-7))
    np.testing.assert_array_equal(builtin_case(case.label).sample(4, 0), case.sample(4, 0))


def test_deriving_leaves_mpmath_as_it_was():
    before = mp.mp.dps
    reference = refcases.get("cauchy-sum", weights=[1, 2]).reference(digits=40)
    assert mp.mp.dps == before
    assert [len(text) for text in reference.text(40)] == [42, 42]


def test_a_negative_reference_is_printed_with_its_sign():
    case = refcases.get("normal-additive", weights=[3, -4], cov=[1, 1], mean=0)
    assert case.reference("src").text(2) == ["0.60", "-0.80"]


def test_every_default_is_stored():
    assert set(refcases.names()) <= set(STORED)


@pytest.mark.exhaustive
@pytest.mark.parametrize("label", STORED)
def test_every_stored_reference_is_derived_again(label):
    stored, fresh = builtin_case(label), unstored(builtin_case(label))
    rough = 3 if label.startswith("infection") else 4

    def digits(measure):
        """Only the three distances can be asked for fewer digits than their route gives."""
        if measure in ("delta", "ks", "kuiper"):
            return 15 if stored.reference(measure).error < 1e-40 else rough
        return None

    for measure in STORED[label]:
        kept, derived = stored.reference(measure), fresh.reference(measure, digits(measure))
        gaps = [abs(x - y) for x, y in zip(kept.values, derived.values, strict=True)]
        assert max(gaps) <= kept.error + derived.error, measure


def test_custom_case():
    case = refcases.custom(
        lambda x: x.sum(axis=1), {"a": stats.uniform(), "b": stats.uniform()}, delta=[1 / 3] * 2
    )
    assert case.inputs == ("a", "b")
    assert case.model(case.sample_given("a", 0.25, 100, rng=0)).max() < 1.25
    np.testing.assert_allclose(case.reference(), 1 / 3)
    with pytest.raises(refcases.NoReference, match="gave no values"):
        case.reference("ks")
    with pytest.raises(refcases.CaseError, match="cannot give 12 digits"):
        case.reference(digits=12)
    with pytest.raises(refcases.CaseError, match="one value for each"):
        refcases.custom(np.sum, [stats.norm()], delta=[0.1, 0.2])


def test_a_custom_case_never_borrows_a_stored_value():
    case = refcases.custom(lambda x: x[:, 0], [stats.norm()], name="ishigami", delta=[1])
    assert case.reference().values == (1,)


def test_published_figures_are_cited_data_and_not_references():
    for name in refcases.published.names():
        table = refcases.published.get(name)
        assert not isinstance(table, refcases.Reference)
        is_of_a_paper = table.to_frame()["citation"].str.contains(r"\(20\d\d\)").all()
        assert is_of_a_paper != (table.tolerance is not None)  # or else of a library's test
    frame = refcases.published.get("borgonovo2007-table4").to_frame()
    assert frame.loc[frame["value"].idxmax(), ["item", "printed", "place"]].tolist() == [
        "X6",
        "0.20",
        "Table 4",
    ]
