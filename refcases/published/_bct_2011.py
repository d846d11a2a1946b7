"""Figures printed in Borgonovo, Castaings and Tarantola (2011)."""

from ._table import Cell, row, single, table

_CITATION = (
    "Borgonovo, Castaings and Tarantola (2011), Moment Independent Importance Measures: "
    "New Results and Analytical Test Cases"
)
_SIZES = (2, 3, 4, 5, 6, 7, 8, 9, 10, 100)
_SHAPES = (1, 2, 3, 10, 20, 30, 50)
_NORMAL_DELTA = "0.306 0.224 0.185 0.160 0.144 0.131 0.121 0.114 0.107 0.032"


def _across(case: str, settings: tuple[int, ...], quantity: str, printed: str) -> list[Cell]:
    """One figure a setting. All inputs are alike, so it is entered for X1."""
    pairs = zip(settings, printed.split(), strict=True)
    return [Cell(case.format(setting), quantity, "X1", figure) for setting, figure in pairs]


_NORMAL, _LOGNORMAL = "normal-additive:n={}", "lognormal-multiplicative:n={}"
_UNIFORM, _GAMMA = "uniform-sum:n={}", "gamma-ratio:alpha={0},beta={0}"

TABLES = [
    table(
        "bct2011-table2",
        _CITATION,
        "Table 2",
        _across(_NORMAL, _SIZES, "delta", _NORMAL_DELTA),
        _across(_NORMAL, _SIZES, "s1", "0.5 0.333 0.25 0.2 0.167 0.142 0.125 0.111 0.10 0.01"),
        _across(_LOGNORMAL, _SIZES, "delta", _NORMAL_DELTA),
        _across(
            _LOGNORMAL,
            _SIZES,
            "s1",
            "0.268 0.090 0.032 0.012 4.27e-3 4.7e-3 1.73e-3 6.36e-4 2.34e-4 2.52e-29",
        ),
        _across(
            _UNIFORM, _SIZES, "delta", "0.333 0.228 0.186 0.166 0.149 0.137 0.128 0.120 0.113 0.032"
        ),
        _across(_UNIFORM, _SIZES, "normal approximation of delta", _NORMAL_DELTA),
        _across(_UNIFORM, _SIZES, "s1", "0.5 0.333 0.25 0.2 0.167 0.142 0.125 0.11 0.1 0.01"),
        _across(_GAMMA, _SHAPES, "delta", "0.33 0.319 0.315 0.309 0.3073 0.3069 0.3065"),
        _across(_GAMMA, _SHAPES, "s1", "0.478 0.492 0.496 0.499 0.5 0.5 0.5"),
    ),
    table(
        "bct2011-section8",
        _CITATION,
        "section 8",
        row("normal-additive", "delta", "0.472 0.155 0.071"),
        row("lognormal-multiplicative", "delta", "0.472 0.155 0.071"),
        row("uniform-sum", "delta", "0.228 0.228 0.228"),
        row("gamma-ratio", "delta", "0.315 0.315"),
    ),
    table(
        "bct2011-equation6",
        _CITATION,
        "equation 6",
        single("exp-sine:mean=[1,2]", "variance", "11.18"),
        single("exp-sine:mean=[1,2]", "variance given X2 = 1", "12.58"),
    ),
]
