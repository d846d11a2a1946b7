"""How far an honest Monte Carlo estimate of the printed size could stray."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

import estimators
from estimators import companions
from refcases.published import Cell

from ..execution.problem import Problem
from .computed import case_of, ranks, vector

REPEATS = 1000
TAIL = 0.001  # on each side, since some two hundred estimates are judged

_LOOP_SIZE, _LOOP_REPEATS = 125, 60
_GIVEN_DATA: dict[str, Callable[[Any, Any], Any]] = {
    "pearson": companions.pearson,
    "spearman": companions.spearman,
    "pcc": companions.partial_correlation,
    "r2": companions.r_squared,
    "mean": lambda x, y: y.mean(),
}


def sample_size(table: str, label: str) -> int | None:
    """The N that the paper states, or None where its figure is presented as exact."""
    if table.startswith("primer-table"):
        return 1280
    if table.startswith("borgonovo") and label.startswith(("iman-pra", "ishigami")):
        return 10_000 if "2006" in table and "error_factor=6" in label else 1000
    return None


def _double_loop_errors(label: str, n: int) -> np.ndarray:
    """Its spread on random samples, measured at a smaller N and scaled by 1/√N."""
    case = case_of(label)
    problem = Problem(case, case.model)
    problem.sample = lambda n, rng=None, design="": case.sample(n, rng)
    budget = len(case.inputs) * _LOOP_SIZE**2 + _LOOP_SIZE
    runs = [estimators.get("double-loop")(problem, budget, seed) for seed in range(_LOOP_REPEATS)]
    cov = np.cov(np.transpose(runs)) * _LOOP_SIZE / n
    return np.random.default_rng(0).multivariate_normal(np.zeros(len(cov)), cov, 10 * REPEATS)


@cache
def _simulated(label: str, measure: str, n: int, fourier: bool) -> np.ndarray:
    case, rng = case_of(label), np.random.default_rng(0)
    if measure == "delta":
        return vector(label, measure)[0] + _double_loop_errors(label, n)

    def once() -> Any:
        if fourier:
            return companions.rbd_fast(case, n, rng, harmonics=6, unbias=False)
        if measure in ("s1", "st"):
            return companions.pick_freeze(
                case, n * (len(case.inputs) + 2), rng, measure, primer=True
            )
        x = case.sample(n, rng)
        return _GIVEN_DATA[measure](x, case.model(x))

    return np.array([once() for _ in range(REPEATS)])


def band(table: str, cell: Cell) -> tuple[float, float] | None:
    """The range of 99.8% of simulated estimates; None if the figure is not such an estimate."""
    n = sample_size(table, cell.case)
    if n is None or cell.quantity.endswith(" correlation"):
        return None
    draws = _simulated(cell.case, cell.quantity.split()[-1], n, table == "primer-table4.4")
    if cell.quantity.startswith("rank by"):
        draws = ranks(draws)
    if draws.ndim > 1:
        draws = (
            draws[:, case_of(cell.case).inputs.index(cell.item)] if cell.item else draws.sum(axis=1)
        )
    low, high = np.quantile(draws, [TAIL, 1 - TAIL], method="nearest")
    return float(low), float(high)
