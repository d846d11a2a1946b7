"""The true value of each quantity that the papers print."""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import integrate, stats

import refcases
from estimators import companions
from refcases import published
from refcases.published import Cell

from ..planning.subjects import builtin_case

_SCRAMBLES, _POINTS = 8, 2**16
_DIGITS = 5  # more than any paper prints


class Unstated(Exception):
    """The paper leaves out something that the figure depends on."""


case_of = cache(builtin_case)


def _by_sobol(
    label: str, statistic: Callable[[np.ndarray, np.ndarray], object]
) -> tuple[np.ndarray, float]:
    """For quantities with no reference: the mean over scrambles, and four standard errors."""
    case = case_of(label)
    samples = (case.sample(_POINTS, rng=seed, design="sobol") for seed in range(_SCRAMBLES))
    values = np.array([statistic(x, case.model(x)) for x in samples])
    return values.mean(axis=0), float(4 * np.max(stats.sem(values)))


def _reference(case: refcases.Case, measure: str) -> refcases.Reference:
    """The literature's cases have their stored digits, which are all that some methods give."""
    return case.reference(measure, None if "literature" in case.tags else _DIGITS)


@cache
def vector(label: str, measure: str) -> tuple[np.ndarray, float]:
    """One value an input, and their error."""
    if measure == "cht":
        raise Unstated("the value at which each input is fixed is not given")
    try:
        reference = _reference(case_of(label), measure)
    except refcases.NoReference:
        return _by_sobol(label, {"spearman": companions.spearman}[measure])
    return np.asarray(reference), float(reference.error)


def ranks(values: np.ndarray) -> np.ndarray:
    return stats.rankdata(-values, "min", axis=-1)


def _variance(label: str) -> float:
    explained, share = vector(label, "iman-hora")[0], vector(label, "s1")[0]
    return float(explained.sum() / share.sum())


def _beta_separation(a: float) -> float:
    def gap(y: float) -> float:
        return abs(stats.beta.pdf(y, a, 3) - stats.beta.pdf(y, 1, 3))

    crossing = (3 / (a * (a + 1) * (a + 2) / 2)) ** (1 / (a - 1))
    return integrate.quad(gap, 0, 1, points=[crossing])[0]


def _variance_given_x2(label: str) -> float:
    case = case_of(label)

    def moment(power: int) -> float:
        return case.marginals[0].expect(lambda x: case.model([[x, 1]])[0] ** power, lb=-12, ub=14)

    return moment(2) - moment(1) ** 2


_SCALARS: dict[str, Callable[[str], float]] = {
    "variance": _variance,
    "variance given X2 = 1": _variance_given_x2,
    "interaction share": lambda label: 1 - vector(label, "s1")[0].sum(),
    "interaction variance": lambda label: _variance(label) - vector(label, "iman-hora")[0].sum(),
    "r2": lambda label: vector(label, "r2")[0][0],
    "separation of Beta(2, 3) from Beta(1, 3)": lambda label: _beta_separation(2),
    "delta against Beta(1, 3)": lambda label: sum(map(_beta_separation, (2, 5, 7, 9))) / 8,
    "normal approximation of delta": lambda label: vector(
        f"normal-additive:n={len(case_of(label).inputs)}", "delta"
    )[0][0],
}


def _agreement_of_printed_ranks(table: str, cell: Cell) -> float:
    """A correlation between rankings, recomputed from the ranks that the same paper prints."""
    paper = table.partition("-")[0]
    cells = [
        c for name in published.names() if name.startswith(paper) for c in published.get(name).cells
    ]
    importance = {
        measure: [-float(c.printed) for c in cells if c[:2] == (cell.case, f"rank by {measure}")]
        for measure in cell.item.split(" ~ ")
    }
    return float(companions.agreement(importance, cell.quantity.split()[0]).iloc[0, 1])


def true_value(table: str, cell: Cell) -> tuple[float, float]:
    """What the cell should hold, and the error of that."""
    quantity, label = cell.quantity, cell.case
    if quantity in _SCALARS:
        return float(_SCALARS[quantity](label)), 0.0
    if quantity == "mean":
        mean, error = _by_sobol(label, lambda x, y: y.mean())
        return float(mean), error
    if quantity.endswith(" correlation"):
        return _agreement_of_printed_ranks(table, cell), 0.0
    values, error = vector(label, quantity.split()[-1])
    if quantity.startswith("sum of"):
        return float(values.sum()), error * len(values)
    i = case_of(label).inputs.index(cell.item)
    return (
        (float(ranks(values)[i]), 0.0)
        if quantity.startswith("rank by")
        else (float(values[i]), error)
    )
