"""The audit's verdicts, and the committed copy of them."""

import json
from pathlib import Path

import pandas as pd
import pytest

import harness
from harness.auditing.printed import verdict
from harness.text import from_cell
from refcases import published

COMMITTED = Path(__file__).parents[2] / "results/audit/audit.csv"


@pytest.mark.parametrize(
    "printed, computed, band, expected",
    [
        ("0.472", 0.4724, None, "agrees (rounded)"),
        ("0.155", 0.1557, None, "agrees (truncated)"),
        ("0.157", 0.1557, None, "disagrees"),
        ("0.1", 0.14, None, "agrees (rounded)"),
        ("0.10", 0.14, None, "disagrees"),
        ("0.10", 0.14, (0.09, 0.19), "within Monte Carlo error"),
        ("-0.00", 1e-5, None, "agrees (rounded)"),
        ("2.52e-29", 6.4e-44, None, "disagrees"),
        ("9/19", 9 / 19, None, "agrees (rounded)"),
        ("76", 76.3, None, "disagrees"),
        ("a^2/8 - 1/8", 6, None, "agrees (rounded)"),
    ],
)
def test_verdict_follows_the_printed_precision(printed, computed, band, expected):
    assert verdict(printed, computed, 0, band) == expected


def test_command_shows_the_changed_ranking(cli):
    answer = json.loads(cli("audit", "--table", "borgonovo2007-table4", "--json").out)
    assert {cell["verdict"] for cell in answer["cells"]} == {"disagrees"}
    (ranking,) = answer["rankings"]
    assert (
        ranking["changed"]
        and ranking["printed"].startswith("X6")
        and ranking["computed"].startswith("X2")
    )


def test_committed_audit_covers_every_figure_and_is_current():
    committed = pd.read_csv(COMMITTED, dtype={"printed": str})
    assert committed["printed"].map(from_cell).tolist() == [
        c.printed for n in published.names() for c in published.get(n).cells
    ]
    quick = [
        name
        for name in published.names()
        if any(w in name for w in ("ex", "fig", "eq", "section8", "07-table6"))
    ]
    assert (
        harness.audit(quick).cells["verdict"].tolist()
        == committed.query("table in @quick")["verdict"].tolist()
    )
    assert {"unreadable", "set-up not given"} <= set(committed["verdict"])
