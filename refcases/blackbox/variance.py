"""First-order and total indices of a black box, by pick-freeze on scrambled nets."""

import numpy as np

from ..core import Array, NoReference, Reference, reference_of
from ..inputs import is_discrete
from .runner import Runner, Task
from .simulator import NETS, Rows, Simulator, margin, power_of_two

INDICES = ("s1", "st")
_FIRST_ROWS = 2**15  # of a net
_TAIL = 64  # rows
# Under a power tail that leaves the largest rows a tenth of the variance above the least of them,
# the rows never drawn hold up to three times as much. Heavier tails have no usable variance.
_HEAVIEST, _UNSEEN = 0.1, 3


def require_derivable(simulator: Simulator, measure: str) -> None:
    if measure != "st":
        return
    if simulator.mapped:
        raise NoReference("it needs each input's law given all the others, which is not known")
    if any(
        is_discrete(law) and len(linked)
        for law, linked in zip(simulator.marginals, simulator.linked, strict=True)
    ):
        raise NoReference("it is not derived where a discrete input is correlated")


def indices(runner: Runner, budget: int, enough: float) -> dict[str, Reference]:
    """Grow the nets until both errors are at most `enough`, or the budget is spent."""
    start, a_row = runner.spent, _runs(runner.simulator)
    rows = min(_FIRST_ROWS, power_of_two(budget / (4 * NETS * a_row)))
    while True:
        tasks = [Task(_sums, (rows, net), rows * a_row) for net in range(NETS)]
        values, errors = _estimates(runner.map(tasks), rows)
        runner.reached(errors.max())
        affordable = power_of_two((budget - runner.spent + start) / (NETS * a_row))
        if errors.max() <= enough or affordable <= rows:
            break
        rows = min(affordable, 8 * rows) if enough else affordable
    method = (
        f"{runner.spent - start:,} evaluations, by pick-freeze on scrambled Sobol' nets; the error "
        "is a 99.9% bound over nets, and an allowance for the output's tails"
    )
    return {m: reference_of(values[k], errors[k], method) for k, m in enumerate(INDICES)}


def _runs(simulator: Simulator) -> int:
    """Evaluations for each row of a net. An independent input needs one for both indices."""
    return 2 + sum(1 + bool(len(simulator.linked[i])) for i in simulator.wanted)


def _sums(simulator: Simulator, rows: int, net: int) -> tuple[Array, Array, Array]:
    """On one net: the mean and variance, the indices' numerators, and the extreme outputs."""
    moments, parts, extremes = np.zeros(2), np.zeros((2, len(simulator.wanted))), np.empty(0)
    precision, centre = np.linalg.inv(simulator.correlation), None
    for u in simulator.points(rows, rows, net, NETS, copies=2):
        first, second = map(simulator.from_unit, np.hsplit(u, 2))
        y, other = simulator.outputs(first), simulator.outputs(second)
        centre = float(np.median(y)) if centre is None else centre
        both = np.r_[y, other] - centre
        moments += both.sum() / 2, both @ both / 2
        for k, i in enumerate(simulator.wanted):
            moved = redrawn = simulator.outputs_given(first, i, second.x[i])
            if len(simulator.linked[i]):
                redrawn = _redrawn(simulator, first, second, i, precision[i])
            parts[:, k] += (other - centre) @ (moved - y), (redrawn - y) @ (redrawn - y) / 2
        extremes = _ends(np.r_[extremes, y, other])
    assert centre is not None
    mean, square = (moments / rows).tolist()
    return np.array([mean + centre, square - mean**2]), parts / rows, extremes


def _redrawn(simulator: Simulator, first: Rows, second: Rows, i: int, precision: Array) -> Array:
    """The outputs with input `i` drawn again, given all the others."""
    x = first.x.copy()
    x[i] = simulator.quantiles[i](first.z[i] + precision @ (second.z - first.z) / precision[i])
    return simulator.evaluate(x)


def _estimates(nets: list[tuple[Array, Array, Array]], rows: int) -> tuple[Array, Array]:
    (means, variances), parts = np.array([n[0] for n in nets]).T, np.array([n[1] for n in nets])
    variances = variances + means.var(ddof=1)  # each net's is about its own mean
    variance, extremes = variances.mean(), np.concatenate([n[2] for n in nets])
    tail = _tail_share(extremes - means.mean(), variance, 2 * NETS * rows)
    values = parts.mean(axis=0) / variance
    residuals = (np.moveaxis(parts, 0, -1) - values[..., None] * variances) / variance
    errors = margin(residuals, 0.999).max(axis=1) + _UNSEEN * tail + 1 / rows
    return np.clip(values, 0, 1), np.minimum(errors, 1)


def _ends(outputs: Array) -> Array:
    ordered = np.sort(outputs)
    return ordered if len(ordered) <= 2 * _TAIL else ordered[np.r_[:_TAIL, -_TAIL:0]]


def _tail_share(extremes: Array, variance: float, rows: int) -> float:
    """Of the variance, that the most extreme rows hold above the least of them."""
    if not np.isfinite(variance):
        raise NoReference("the output's variance is too large to compute")
    if not variance:
        raise NoReference("it is undefined, since the output is constant")
    squares = np.sort(extremes**2)[-_TAIL:]
    if (tail := (squares - squares[0]).sum() / (rows * variance)) > _HEAVIEST:
        raise NoReference(
            "the output's variance is infinite, or rests on too few of the runs to be estimated"
        )
    return float(tail)


def spread(runner: Runner, rows: int) -> tuple[float, float]:
    """From nets of so many rows: the output's deviation, and its tails' share of the variance."""
    nets = runner.map([Task(_moments, (rows, net), rows) for net in range(NETS)])
    means, variances = np.array([moments for moments, _ in nets]).T
    variance, extremes = variances.mean() + means.var(), np.concatenate([ends for _, ends in nets])
    return float(np.sqrt(variance)), _tail_share(extremes - means.mean(), variance, NETS * rows)


def _moments(simulator: Simulator, rows: int, net: int) -> tuple[tuple[float, float], Array]:
    chunks, extremes = [], np.empty(0)
    for y in map(simulator.outputs, simulator.net(rows, rows, net, NETS + 5)):
        chunks.append((y.mean(), y.var() if np.ptp(y) else 0))
        extremes = _ends(np.r_[extremes, y])
    means, variances = np.array(chunks).T
    return (means.mean(), variances.mean() + means.var()), extremes
