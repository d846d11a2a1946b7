"""Long names in figures."""

import re

import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from harness.reporting.figures.bars import draw_bars
from harness.reporting.figures.heat import draw_heat_map
from harness.reporting.figures.labels import shortened


def test_a_long_name_loses_its_middle_and_keeps_its_mark():
    names = ["copula", "single-loop:form=absolute (deltabench)", 3]
    assert list(shortened(names, 15).values()) == ["copula", "single-…bsolute (deltabench)", "3"]


def test_the_setting_that_tells_two_names_apart_is_kept():
    names = [f"a_long_file_name.R:estimate:classes={k},kernel=normal,returns=2" for k in (8, 16)]
    assert list(shortened(names, 20).values()) == [
        "a_long_fi…classes=8…returns=2",
        "a_long_fi…classes=16…returns=2",
    ]


@given(st.sets(st.text("ab:,", max_size=40), max_size=8), st.integers(3, 30))
def test_different_names_never_look_alike(middles, limit):
    names = [f"{'a' * 15}{middle}{'b' * 15}" for middle in middles]
    labels = shortened(names, limit)
    assert len(set(labels.values())) == len(names)
    assert all(re.fullmatch(label.replace("…", ".{2,}"), name) for name, label in labels.items())


def test_a_tables_long_columns_are_told_apart_in_its_charts(tmp_path):
    places = ("Norway", "Poland")
    names = [
        f"market for electricity, high voltage, {place}, kilowatt hour, 2020" for place in places
    ]
    table = pd.DataFrame({"name": names, "delta": [0.4, 0.1], "rank": [1, 2], "low": np.nan})
    draw_bars(table, "y", 0.95, tmp_path / "bars.svg")
    draw_heat_map(pd.DataFrame({"y": [0.4, 0.1]}, names), "delta", tmp_path / "heat.svg")
    for chart in ("bars.svg", "heat.svg"):
        assert all(place in (tmp_path / chart).read_text("utf-8") for place in places)
