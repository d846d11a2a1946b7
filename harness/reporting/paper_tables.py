"""The usual tables of a paper, set as text from the numbers of `scoring`."""

from collections.abc import Callable

import pandas as pd

from ..text import figure, significant
from .tables import Table


def _size(size: object) -> str:
    return size if isinstance(size, str) else f"{size:,}"


def _with_error(value: float, error: float, digits: int = 3) -> str:
    return f"{figure(value, digits)} ± {figure(error, digits)}".replace("-", "−")


def _without_repeats(rows: list[list[str]], keys: int) -> list[list[str]]:
    """A name stands only on the first of its rows."""
    shown = []
    for before, row in zip([[], *rows], rows, strict=False):
        same = [before[: k + 1] == row[: k + 1] for k in range(keys)]
        shown.append(["" if k < keys and same[k] else cell for k, cell in enumerate(row)])
    return shown


def estimates(table: pd.DataFrame) -> Table:
    """A column an estimator."""
    names, rows = list(dict.fromkeys(table["estimator"])), []
    for (case, size, name), own in table.groupby(["case", "size", "input"], sort=False):
        cells = {r.estimator: _with_error(r.mean, r.sd) for r in own.itertuples()}
        truth = figure(own["truth"].iloc[0])
        rows.append([case, _size(size), name, truth, *(cells.get(each, "–") for each in names)])
    header, rows = ["case", "N", "input", "truth", *names], _without_repeats(rows, 2)
    note = "Each estimator's mean ± one standard deviation, over its replicates."
    if table["size"].nunique() == 1:  # a column of one number would only take up a page's width
        note += f" N is {_size(table['size'].iloc[0])}."
        header, *rows = ([case, *rest] for case, _, *rest in [header, *rows])
    return Table("Estimates", header, rows, note)


def errors(table: pd.DataFrame) -> Table:
    rows = [
        [
            *(row.case, row.estimator, _size(row.size)),
            *(figure(1e4 * value, 2) for value in (row.squared_bias, row.variance, row.mse)),
            _with_error(row.rmse, row.rmse_se, 4),
        ]
        for row in table.itertuples()
    ]
    header = ["case", "estimator", "N", "bias² × 10⁴", "variance × 10⁴", "MSE × 10⁴", "RMSE"]
    note = (
        "Means over the inputs. The squared bias and the variance add up to the mean squared "
        "error, and the RMSE has its standard error."
    )
    return Table("Errors", header, _without_repeats(rows, 2), note)


def rates(table: pd.DataFrame) -> Table:
    rows = [
        [
            *(row.case, row.estimator, _with_error(row.slope, row.slope_se, 2)),
            f"{row.smallest:,} to {row.largest:,}",
        ]
        for row in table.itertuples()
    ]
    note = "The least-squares slope of log RMSE on log N, ± its Monte Carlo standard error."
    return Table("Rates", ["case", "estimator", "slope", "N"], _without_repeats(rows, 1), note)


def versus(table: pd.DataFrame, first: str, second: str, confidence: float) -> Table:
    def p_value(p: float) -> str:
        return "< 0.001" if p < 0.001 else figure(p)

    rows = [
        [
            *(row.case, _size(row.size), significant(row.ratio, 3)),
            f"{significant(row.low, 3)}–{significant(row.high, 3)}" if row.low > 0 else "–",
            p_value(row.p_value),
        ]
        for row in table.itertuples()
    ]
    header = ["case", "N", "ratio", f"{100 * confidence:g}% interval", "p-value"]
    note = (
        f"The RMSE of {first} over that of {second}, on the same samples; over several rows, the "
        "geometric mean. Intervals and p-values have Bonferroni's correction for all the rows."
    )
    if unpaired := table["unpaired"].to_numpy()[-1:].sum():
        note += f" {unpaired:,} replicates are left out, since only one of them gave an answer."
    return Table(f"{first} against {second}", header, _without_repeats(rows, 1), note)


SETTERS: dict[str, Callable[[pd.DataFrame], Table]] = {
    "estimates": estimates,
    "errors": errors,
    "rates": rates,
}
