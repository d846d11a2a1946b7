"""Figures printed in Borgonovo (2007)."""

from ._table import row, single, table, triangle

_CITATION = "Borgonovo (2007), A New Uncertainty Importance Measure"
_ISHIGAMI, _IMAN, _IMAN_WIDE = "ishigami:a=5", "iman-pra", "iman-pra:error_factor=6"

TABLES = [
    table(
        "borgonovo2007-example1",
        _CITATION,
        "Example 1",
        single("discrete-input", "separation of Beta(2, 3) from Beta(1, 3)", "0.6"),
        single("discrete-input", "delta against Beta(1, 3)", "0.75"),
    ),
    table(
        "borgonovo2007-table2",
        _CITATION,
        "Table 2",
        row(_ISHIGAMI, "delta", "0.33 0.39 0.28"),
        row(_ISHIGAMI, "s1", "0.39 0.29 0.02"),
        row(_ISHIGAMI, "st", "0.62 0.34 0.28"),
        row(_ISHIGAMI, "cht", "0.66 0.98 0.67"),
    ),
    table(
        "borgonovo2007-table4",
        _CITATION,
        "Table 4",
        row(_IMAN, "delta", "0.11 0.17 0.09 0.13 0.18 0.20 0.11"),
    ),
    table(
        "borgonovo2007-table5",
        _CITATION,
        "Table 5",
        row(_IMAN, "rank by delta", "6 3 7 4 2 1 5"),
        row(_IMAN, "rank by s1", "6 1 7 4 2 3 5"),
        row(_IMAN, "rank by st", "5 1 7 4 3 2 6"),
        row(_IMAN, "rank by cht", "6 1 7 4 2 3 5"),
    ),
    table(
        "borgonovo2007-table6",
        _CITATION,
        "Table 6",
        triangle(
            _IMAN, "savage correlation", ("delta", "s1", "st", "cht"), "0.49 0.59 0.93 0.49 1 0.93"
        ),
    ),
    table(
        "borgonovo2007-section5",
        _CITATION,
        "section 5",
        single(_IMAN, "mean", "2e-6"),
        single(_IMAN, "sum of delta", "0.99"),
        single(_IMAN, "sum of s1", "0.94"),
        single(_IMAN_WIDE, "sum of delta", "0.86"),
        single(_IMAN_WIDE, "sum of s1", "0.57"),
    ),
]
