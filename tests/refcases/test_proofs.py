"""Enclosures by ball arithmetic, against the stored values and closed forms."""

import mpmath as mp
import pytest

import refcases
from refcases.routes import proved
from tests.fixtures.tiers import only

pytest.importorskip("flint")

PROVABLE = [name for name in refcases.names() if refcases.get(name).is_provable]


def distance(first, second):
    with mp.workdps(80):
        return max(abs(a - b) for a, b in zip(first, second, strict=True))


def test_the_families():
    assert {"normal-additive", "lognormal-multiplicative", "uniform-sum"} <= set(PROVABLE)
    assert {"gamma-ratio", "sparse-1000", "wei-sum", "exp-sum", "liu-ratio"} <= set(PROVABLE)


@pytest.mark.long
@pytest.mark.parametrize("name", PROVABLE)
def test_every_stored_value_lies_in_its_enclosure(name):
    case = refcases.get(name)
    stored, enclosure = case.reference(), case.reference(proved=True)
    assert enclosure.proved and not stored.proved and enclosure.error < 1e-30
    assert distance(stored.values, enclosure.values) <= enclosure.error + stored.error < 1e-30


HARD = {
    "a faint and a decisive input": ("normal-additive", {"weights": [1, 1e-6, 1e-3]}),
    "large shapes": ("gamma-ratio", {"alpha": 100, "beta": 60}),
    "unequal shapes": ("gamma-ratio", {"alpha": 0.5, "beta": 20}),
    **{f"{n} uniforms": ("uniform-sum", {"n": n}) for n in range(4, 11)},
}


@pytest.mark.long
@pytest.mark.parametrize("label", only(HARD, ["a faint and a decisive input", "4 uniforms"]))
def test_other_parameters_against_the_usual_route(label):
    case = refcases.get(HARD[label][0], **HARD[label][1])
    usual, enclosure = case.reference(digits=32), case.reference(proved=True)
    assert distance(usual.values, enclosure.values) <= enclosure.error + usual.error < 2e-30


def test_closed_forms_to_fifty_digits():
    with mp.workdps(80):
        exact = {1: mp.mpf(1), 2: mp.mpf(1) / 3}
    for n in (1, 2):
        found = refcases.get("uniform-sum", n=n).reference(digits=50, proved=True)
        assert distance(found.values, [exact[n]] * n) <= found.error < 1e-50


def test_the_tail_that_is_cut_off_is_in_the_enclosure():
    from fractions import Fraction

    from flint import arb

    from refcases.proofs import gamma, normal

    for rough, name in (
        (normal.delta(Fraction(16, 21), arb(1e-3)), "normal-additive"),
        (gamma.delta(Fraction(3), Fraction(3), arb(1e-3)), "gamma-ratio"),
    ):
        assert rough.contains(float(refcases.get(name).reference().values[0]))
        assert 1e-5 < rough.rad() < 0.02


@pytest.mark.parametrize(
    "case, options, message",
    [
        (refcases.get("ishigami"), {}, "only normal sums"),
        (refcases.get("uniform-sum", n=11), {}, "up to ten uniforms"),
        (refcases.get("random", seed=0), {}, "only normal sums"),
        (refcases.get("gamma-ratio"), {"measure": "ks"}, "Only δ"),
        (refcases.get("normal-additive"), {"given": "X1"}, "nothing given"),
    ],
)
def test_refusals(case, options, message):
    with pytest.raises(refcases.NoReference, match=message):
        case.reference(proved=True, **options)


def test_a_missing_extra_is_named(monkeypatch, cli):
    monkeypatch.setattr(proved, "find_spec", lambda name: None)
    done = cli("reference", "gamma-ratio", "--proved")
    assert done.code == 2 and "deltabench[proofs]" in done.err
