"""Which part of a result is the answer, and which input each of its values belongs to."""

from collections import namedtuple
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import estimators
from harness.execution.answers.choosing import Reader
from harness.planning.output_names import interval_of

D, KS, LOW, HIGH = [0.5, 0.1, 0.3], [0.4, 0.05, 0.2], [0.4, 0, 0.2], [0.6, 0.2, 0.4]
NAMES = ["X1", "X2", "X3"]
TABLE = pd.DataFrame({"ks": KS, "delta": D}, NAMES)
SORTED = TABLE.sort_values("delta")


def read(result, returns=None, measure="delta", inputs=NAMES):
    return Reader(inputs, measure, returns).of_python(result, 0, 0.0)


BY_NAME = {
    "dict": {"ks": KS, "delta": D},
    "as SALib's": {"delta_conf": KS, "S1": KS, "delta_raw": D, "names": NAMES},
    "named tuple": namedtuple("Both", "ks delta")(KS, D),
    "object": SimpleNamespace(n=64, ks=KS, delta=np.array(D)),
    "nested": {"ks": {"values": KS}, "delta": {"spread": KS, "values": D}},
    "frame": TABLE,
    "sorted frame": SORTED,
    "turned frame": SORTED.T,
    "square turned frame": SORTED.assign(kuiper=KS).T,
    "a column of names": SORTED.reset_index(),
    "a column of numbers": SORTED.assign(input=[2, 3, 1]).reset_index(drop=True),
    "sorted again": SORTED.reset_index().sort_values("index", ascending=False),
    "records": SORTED.reset_index().to_dict("records"),
    "a record an input": SORTED.to_dict("index"),
    "three fields an input": SORTED.assign(kuiper=KS).to_dict("index"),
    "a dict a measure": SORTED.to_dict(),
    "long frame": SORTED.reset_index().melt("index", var_name="measure").sample(6, random_state=0),
    "record array": SORTED.to_records(),
}


@pytest.mark.parametrize("shape", BY_NAME)
def test_the_output_named_for_the_measure_is_taken_and_that_is_said(shape):
    found = read(BY_NAME[shape])
    assert found.values == D
    [note] = found.notes
    assert "was taken for delta" in note and ":returns=" in note
    other = read(BY_NAME[shape], note.rpartition("returns=")[2].rstrip("."))
    assert sorted(other.values) == sorted(KS) and not other.notes


@pytest.mark.parametrize(
    "result, returns",
    [
        ((KS, D), 2),
        ([KS, "text", np.array(D)], 3),
        (TABLE, 2),
        ({"a": KS, "b": {"c": KS, "d.e": D}}, "b.d.e"),
        ({"a": KS, "b": (KS, D)}, "2.2"),
        ({"a": KS, "b": {"c": KS, "Deep": D}}, "deep"),
        (np.array([KS, D]), 2),
        (np.array([KS, D]).T, 2),
        (np.array([KS, D, KS]), "row2"),
        (D, 1),
    ],
)
def test_returns_picks_by_position_key_or_field(result, returns):
    found = read(result, returns)
    assert (found.values, found.notes) == (D, ())


def test_without_a_telling_name_the_first_is_taken_and_that_is_said():
    found = read((64, KS, D))
    assert found.values == KS and "2 was taken" in found.notes[0] and "=3" in found.notes[0]
    assert read(TABLE, measure="ks").values == KS


@pytest.mark.parametrize(
    "result",
    [
        SORTED["delta"],
        SORTED["delta"].to_dict(),
        SORTED[["delta"]],
        pd.Series(D).sort_values(),
        {2: D[2], 0: D[0], 1: D[1]},
        {"x_3": D[2], "x_1": D[0], "x_2": D[1]},
        estimators.Estimate(np.array(D[::-1]), tuple(NAMES[::-1])),
        np.array([D]).T,
        tuple(D),
    ],
)
def test_one_output_is_matched_by_name_with_no_note(result):
    found = read(result)
    assert (found.values, found.notes) == (D, ())


def test_ten_is_not_sorted_before_two_and_the_cases_own_names_count():
    names = [f"X{k}" for k in range(1, 12)]
    assert read({n: int(n[1:]) for n in sorted(names)}, inputs=names).values == [*range(1, 12)]
    assert read({"w": 2, "L": 1}, inputs=["L", "w"]).values == [1, 2]


def test_names_that_say_nothing_get_a_note():
    found = read(pd.Series(D, ["p", "q", "r"]))
    assert found.values == D and "in their order" in found.notes[0]


@pytest.mark.parametrize(
    "result, returns, status",
    [
        (np.eye(3), None, "Choose one, as with :returns=column1"),
        (np.eye(3), 2, "names no output; its outputs are column1"),
        (np.array([KS, D]), None, "returns=row1"),
        (TABLE, "dleta", "its outputs are ks, delta"),
        (D, 2, "returned only one"),
        ({"n": 64, "delta": D}, "n", "of shape (), not (3,)"),
        ({"n": 64, "name": "mine"}, None, "n (1 number), name (the text 'mine')"),
        ({"values": D[:2], "other": D}, None, "of shape (2,)"),
        ({"values": D, "low": LOW[:2], "high": HIGH}, None, "lower bounds of shape (2,)"),
        (None, None, "returned None"),
        ({}, None, "returned {}"),
        (np.array(D) * 1j, None, "not 3 numbers"),
    ],
)
def test_what_is_no_answer_is_refused_with_the_cause(result, returns, status):
    found = read(result, returns)
    assert found.status.kind == "shape" and status in str(found.status)


def test_an_interval_follows_its_values():
    table = TABLE.assign(delta_low=LOW, delta_high=HIGH).sort_values("delta")
    found = read(table)
    assert (found.values, found.low, found.high) == (D, LOW, HIGH)
    assert "delta_low and delta_high were taken" in found.notes[1]
    assert read(table, "ks").low is None
    stated = read({"high": HIGH, "values": D, "low": LOW, "p": KS})
    assert "no names" in read({"values": SORTED["delta"], "low": LOW, "high": HIGH}).notes[0]
    assert (stated.low, stated.high, stated.notes) == (LOW, HIGH, ())


@pytest.mark.parametrize(
    "names, ends",
    [
        *((f"d {pair}", (1, 2)) for pair in ("lo hi", "lb ub", "ciLow ciHigh", "dmin dmax")),
        ("d upper lower", (2, 1)),
        ("est min.c.i. max.c.i.", (1, 2)),
        ("delta ks delta_lo delta_hi", (2, 3)),
        *((f"d {pair}", None) for pair in ("loglik h", "labels hist", "lambda u", "ymin ymax")),
        ("b d lo hi", None),
        ("delta ks_low ks_high", None),
    ],
)
def test_only_a_matching_pair_of_names_is_an_interval(names, ends):
    assert interval_of(0, names.split()) == ends
