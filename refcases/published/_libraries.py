"""The values that libraries' tests expect. Most record an estimate, and claim no more."""

from ._table import Cell, PublishedTable, row


def _test(
    name: str, library: str, place: str, cells: list[Cell], amount: float = 0, share: float = 0
) -> PublishedTable:
    return PublishedTable(name, f"The tests of {library}", place, tuple(cells), (amount, share))


TABLES = [
    _test(
        "globalsensitivity-test",
        "GlobalSensitivity.jl",
        "test/delta_method.jl",
        row("ishigami", "delta", "0.192 0.253 0.149"),
        0.03,
    ),
    _test(
        "salib-test",
        "SALib",
        "its regression test",
        row("ishigami", "delta", "0.210 0.358 0.155"),
        0.05,
        0.1,
    ),
    _test(
        "uqlab-test", "UQLab", "on Ishigami", row("ishigami:a=5", "delta", "0.29 0.35 0.23"), 0.1
    ),
    _test(
        "migsm-sum",
        "schmidmt/migsm",
        "after Wei's first example",
        row("wei-sum", "delta", "0.119 0.129 0.138 0.148 0.158 0.168"),
    ),
    _test(
        "migsm-cantilever",
        "schmidmt/migsm",
        "after Wei's second example",
        row("wei-cantilever", "delta", "0.056 0.030 0.081 0.179 0.146 0.235", tuple("XYEwtL")),
    ),
    _test("uqpy-test", "UQpy", "on Cramér–von Mises", row("exp-sum", "cvm", "0.1145 0.5693")),
]
