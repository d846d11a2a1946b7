"""Figures printed in Saltelli et al. (2008), chapter 4."""

from ._table import PublishedTable, row, single, table

_CITATION = "Saltelli et al. (2008), Global Sensitivity Analysis: The Primer, chapter 4"
_FACTORS = ("gamma", "k", "r", "d")
_SETTINGS = ("infection", "infection:setting=2", "infection:setting=3")
_FIVE_LEFT = "normal-additive:cov=[4,9,25,4,25]"  # exercise 4 without X1, X5 and X6


def _pick_freeze(k: int, first: str, total: str) -> PublishedTable:
    case = _SETTINGS[k - 1]
    rows = row(case, "s1", first, _FACTORS), row(case, "st", total, _FACTORS)
    return table(f"primer-table4.{k}", _CITATION, f"Table 4.{k}", *rows)


TABLES = [
    _pick_freeze(1, "0.49 0.41 -0.00 -0.00", "0.69 0.61 -0.00 -0.00"),
    _pick_freeze(2, "0.14 0.76 -0.00 -0.00", "0.36 0.98 -0.00 -0.00"),
    _pick_freeze(3, "0.05 0.77 -0.00 0.00", "0.32 1.05 -0.00 0.00"),
    table(
        "primer-table4.4",
        _CITATION,
        "Table 4.4",
        row(_SETTINGS[0], "s1", "0.43 0.41 0.01 0.01", _FACTORS),
        row(_SETTINGS[1], "s1", "0.13 0.58 0.01 0.01", _FACTORS),
        row(_SETTINGS[2], "s1", "0.05 0.65 0.01 0.01", _FACTORS),
    ),
    table(
        "primer-exercise1",
        _CITATION,
        "exercise 1",
        single("primer-exercise-1", "variance", "91/12"),
        row("primer-exercise-1", "iman-hora", "1/12 9/12 81/12"),
        row("primer-exercise-1", "s1", "1/91 9/91 81/91"),
    ),
    table(
        "primer-exercise2",
        _CITATION,
        "exercise 2",
        single("primer-exercise-2", "variance", "13"),
        row("primer-exercise-2", "s1", "4/13 9/13"),
    ),
    table(
        "primer-exercise3",
        _CITATION,
        "exercise 3",
        single("primer-exercise-3", "variance", "76"),
        row("primer-exercise-3", "s1", "9/19 1/19"),
        single("primer-exercise-3", "interaction share", "9/19"),
    ),
    table(
        "primer-exercise4",
        _CITATION,
        "exercise 4",
        single("primer-exercise-4", "variance", "70"),
        row("primer-exercise-4", "s1", "0.01 0.06 0.13 0.36 0.01 0.01 0.06 0.36"),
        row(_FIVE_LEFT, "variance", "67 76", ["in the working", "in the conclusion"]),
        row(_FIVE_LEFT, "s1", "0.06 0.14 0.37 0.06 0.37"),
        single("normal-additive:cov=[4,9,4]", "variance", "17"),
    ),
    # Formulas in a and b: sums of products, with ^ for powers.
    table(
        "primer-exercise5",
        _CITATION,
        "exercise 5",
        single("ishigami", "variance", "1/2 + a^2/8 + b*pi^4/5 + b^2*pi^8/18"),
        row("ishigami", "iman-hora", "1/2+b*pi^4/5+b^2*pi^8/50 a^2/8 0"),
        single("ishigami", "interaction variance", "b^2*pi^4/18 - b^2*pi^8/50"),
    ),
]
