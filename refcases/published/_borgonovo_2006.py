"""Figures printed in Borgonovo (2006). Its cases I and II have error factors 2 and 6."""

from ._table import Cell, row, single, table, triangle

_CITATION = "Borgonovo (2006), Measuring Uncertainty Importance"
_I, _II = "iman-pra", "iman-pra:error_factor=6"
_FIGURE_5, _FIGURE_6 = ("pearson", "pcc", "spearman", "s1", "st"), ("delta", "s1", "st", "pearson")


def _ranked(case: str, quantity: str, printed: str, ranks: str) -> list[Cell]:
    return row(case, quantity, printed) + row(case, f"rank by {quantity}", ranks)


TABLES = [
    table(
        "borgonovo2006-eq21-22",
        _CITATION,
        "equations 21 and 22",
        single("exp-sine", "variance", "2.72"),
        single("exp-sine", "variance given X2 = 1", "3.31"),
        row("exp-sine", "s1", "0.1", ["X2"]),
    ),
    table(
        "borgonovo2006-section5",
        _CITATION,
        "section 5",
        single(_I, "mean", "2.32e-6"),
        single(_II, "mean", "2.12e-6"),
        single(_I, "r2", "0.92"),
        single(_II, "r2", "0.46"),
    ),
    table(
        "borgonovo2006-table5",
        _CITATION,
        "Table V",
        _ranked(_I, "pearson", "0.19 0.59 0.09 0.35 0.35 0.50 0.21", "6 1 7 4 3 2 5"),
        _ranked(_I, "pcc", "0.51 0.90 0.39 0.72 0.79 0.86 0.63", "5 1 6 4 3 2 7"),
        _ranked(_I, "spearman", "0.22 0.60 0.10 0.35 0.38 0.49 0.20", "5 1 7 4 3 2 6"),
        _ranked(_II, "pearson", "0.14 0.41 0.11 0.20 0.30 0.35 0.10", "5 1 6 4 3 2 7"),
        _ranked(_II, "pcc", "0.18 0.49 0.15 0.27 0.38 0.43 0.15", "6 1 7 4 3 2 5"),
        _ranked(_II, "spearman", "0.23 0.52 0.14 0.33 0.40 0.43 0.21", "5 1 7 4 3 2 6"),
    ),
    table(
        "borgonovo2006-table6",
        _CITATION,
        "Table VI",
        _ranked(_I, "s1", "0.03 0.37 0.02 0.07 0.14 0.18 0.03", "5 1 7 4 3 2 6"),
        _ranked(_I, "st", "0.09 0.55 0.06 0.13 0.23 0.27 0.07", "5 1 7 4 3 2 6"),
        _ranked(_II, "s1", "0.02 0.25 0.01 0.03 0.06 0.15 0.05", "6 1 7 5 3 2 4"),
        _ranked(_II, "st", "0.11 0.50 0.09 0.19 0.36 0.26 0.09", "5 1 6 4 2 3 7"),
    ),
    table(
        "borgonovo2006-table7",
        _CITATION,
        "Table VII",
        _ranked(_I, "delta", "0.11 0.17 0.09 0.13 0.18 0.20 0.11", "6 3 7 4 2 1 5"),
        _ranked(_II, "delta", "0.11 0.16 0.09 0.14 0.17 0.18 0.10", "5 3 7 4 2 1 6"),
    ),
    table(
        "borgonovo2006-figure5",
        _CITATION,
        "figure 5",
        triangle(
            _I, "rank correlation", _FIGURE_5, "0.857 0.929 0.964 0.929 0.964 1 0.929 0.964 1 1"
        ),
        triangle(
            _I, "savage correlation", _FIGURE_5, "0.952 0.966 0.994 0.966 0.994 1 0.966 0.994 1 1"
        ),
        triangle(
            _II,
            "rank correlation",
            _FIGURE_5,
            "0.893 0.964 0.964 0.786 0.964 0.893 0.964 0.857 0.929 0.75",
        ),
        triangle(
            _II,
            "savage correlation",
            _FIGURE_5,
            "0.977 0.994 0.991 0.942 0.986 0.965 0.943 0.920 0.937 0.885",
        ),
    ),
    table(
        "borgonovo2006-figure6",
        _CITATION,
        "figure 6",
        triangle(_I, "rank correlation", _FIGURE_6, "0.86 0.86 1 0.82 0.93 0.93"),
        triangle(_I, "savage correlation", _FIGURE_6, "0.59 0.59 1 0.54 0.97 0.97"),
        triangle(_II, "rank correlation", _FIGURE_6, "0.79 0.82 0.75 ? ? ?"),
        triangle(_II, "savage correlation", _FIGURE_6, "0.57 0.48 0.89 ? ? ?"),
    ),
]
