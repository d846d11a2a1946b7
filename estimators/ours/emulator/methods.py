"""The estimators `emulator` and `emulator-data`."""

from dataclasses import replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from ...shared import Array, Data, Estimate, Fit, Problem, Seed, prepare
from ...shared.errors import require_budget
from ...shared.layout.detection import Layout, layout_of
from ..copula.aliasing import without_borrowing
from ..copula.count import Count
from ..copula.counter import Counter
from ..copula.sobol import FEWEST_RUNS, counts_on_nets, draw_nets, net_error
from .blend import blended
from .emulated import Emulated, emulate
from .input_law import KnownLaw, Law, faint_delta, law_of
from .surrogate import best_surrogate

_FEWEST_ROWS = 32  # a Q² from fewer held-out rows says little
_MOST_TIES = 0.05  # of the outputs: a smooth surrogate has no atoms
_MOST_LEVELS = 0.125  # of all categories together, for each row
_HOPELESS = 0.2  # a misfit: Q² is then about a half
_ROWS_ERROR = 0.55  # over √n: the count's typical error on independent rows, just above the floor


def emulator(
    problem: Problem, budget: int, rng: Seed = None, *, confidence: float | None = None
) -> Estimate:
    """δ from a surrogate that is fitted to `budget` runs on scrambled Sobol' nets.

    The nets are those of `copula-sobol`, whose count takes over as far as the surrogate is poor.
    The result's `fit` says how good that was. docs/emulator.md has the method and its limits.

    Parameters
    ----------
    problem : Problem
    budget : int
        At least 32. All of it is used.
    rng : int or numpy.random.Generator, optional
    confidence : float, optional
        A level such as 0.95, for intervals.

    Examples
    --------
    >>> import estimators, refcases
    >>> estimate = estimators.get("emulator")(refcases.get("uniform-sum"), 64, rng=0)
    >>> estimate.values.round(2), round(estimate.fit.q2, 3)
    (array([0.23, 0.23, 0.23]), 1.0)
    """
    rng = np.random.default_rng(rng)
    require_budget(budget, _FEWEST_ROWS, "emulator")
    x, nets = draw_nets(problem, budget, rng) if budget >= FEWEST_RUNS else (None, 0)
    on_nets = 0 if x is None else len(x)
    if rest := int(budget) - on_nets:
        more = problem.sample(rest, rng=rng, design="lhs")
        x = more if x is None else np.vstack([x, more])
    assert x is not None
    data = prepare(x, problem.model(x.copy()), warn_if_few=False)
    y = data.output.values
    if nets:
        counts, error = counts_on_nets(x[:on_nets], y[:on_nets], nets), net_error(on_nets)
    else:
        counts, error = _counts(Layout(data, len(y))), _ROWS_ERROR / np.sqrt(len(y))
    names = tuple(problem.inputs)
    if reason := _obstacle(data):
        return blended(names, counts, confidence, Fit(reason=reason))
    fit, emulated = _fitted(data, KnownLaw(problem.from_unit, problem.independent), rng)
    return blended(names, counts, confidence, fit, emulated, error)


def emulator_data(
    x: Any, y: Any, *, confidence: float | None = None, blocks: Any = None, rng: Seed = None
) -> Estimate:
    """δ from a surrogate that is fitted to given rows, under the input law that they show.

    The count of `copula` takes over as far as the surrogate is poor. `estimators.delta` documents
    the parameters, and docs/emulator.md the method and its limits.

    Examples
    --------
    >>> import numpy as np, estimators, refcases
    >>> case = refcases.get("gamma-ratio")
    >>> x = case.sample(256, rng=0)
    >>> np.round(estimators.get("emulator-data")(x, case.model(x), rng=0), 1)
    array([0.3, 0.3])
    """
    rng = np.random.default_rng(rng)
    layout = layout_of(x, y, blocks)
    counts, n = _counts(layout), len(layout.data.output.values)
    columns = [column.values for column in (layout.data.output, *layout.data.inputs)]
    data = layout.data.take(np.lexsort(columns))  # so that the rows' order cannot matter
    related = layout.blocks is not None or layout.factorial or layout.crossing
    reason = "the rows are related, or lie on a grid" if related else _obstacle(data)
    law = None if reason else law_of(*_inputs(data), rng)
    if law is None:
        reason = reason or "the inputs depend on each other, and no Gaussian copula describes how"
        return layout.noted(blended(data.names, counts, confidence, Fit(reason=reason)))
    fit, emulated = _fitted(data, law, rng)
    fit = replace(fit, inputs="independent" if law.independent else "a Gaussian copula")
    error = _ROWS_ERROR / np.sqrt(n)
    result = blended(data.names, counts, confidence, fit, emulated, error, may_overrule=True)
    if confidence is not None and result.high is not None and law.independent:
        faint = faint_delta(law.x, data.output.values, confidence)
        result = replace(result, high=np.maximum(result.high, faint))
    return layout.noted(result)


def _counts(layout: Layout) -> list[Count]:
    counter = Counter(layout)
    counts = [counter.of([column]) for column in layout.data.inputs]
    own = {i: count for i, count, _ in without_borrowing(layout, counts)}
    return [own.get(i, count) for i, count in enumerate(counts)]


def _inputs(data: Data) -> tuple[Array, list[bool]]:
    """The inputs as a matrix, and which are categories."""
    return np.column_stack([c.values for c in data.inputs]), [c.categorical for c in data.inputs]


def _obstacle(data: Data) -> str:
    """Why no surrogate can be fitted, if none can."""
    y = data.output.values
    repeats = np.unique(y, return_counts=True)[1]
    levels = sum(len(np.unique(column.values)) for column in data.inputs if column.categorical)
    if len(y) < _FEWEST_ROWS:
        return f"there are fewer than {_FEWEST_ROWS} rows"
    if data.output.categorical or repeats.max() > max(_MOST_TIES * len(y), 3):
        return "the output is discrete, or has an atom"
    return "the categories are too many for the rows" if levels > _MOST_LEVELS * len(y) else ""


def _fitted(data: Data, law: Law, rng: np.random.Generator) -> tuple[Fit, Emulated | None]:
    (x, categorical), y = _inputs(data), data.output.values
    # The matrices are small: threads would only slow them, and change their last digits.
    with threadpool_limits(1):
        surrogate, rows = best_surrogate(x, y, categorical, rng)
        fit = Fit(surrogate.description, 1 - 12 * surrogate.misfit**2)  # ranks have variance 1/12
        if surrogate.misfit > _HOPELESS:
            return replace(fit, reason="it explains too little"), None
        return fit, emulate(surrogate, rows, len(y), law, rng)
