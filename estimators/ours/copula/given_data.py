"""The `copula` estimator."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...shared import Column, Data, Estimate, EstimatorError, Seed
from ...shared.layout.detection import layout_of
from .aliasing import without_borrowing
from .counter import GROUP_BINS, Counter
from .independence import IndependenceTest


def copula(
    x: Any,
    y: Any,
    *,
    confidence: float | None = None,
    groups: Sequence[Sequence[int | str]] | None = None,
    blocks: Any = None,
    rng: Seed = None,
    test: bool = False,
) -> Estimate:
    """δ from given data, as the held-out count of points where P's density exceeds Q's.

    Values and intervals use no random numbers. `rng` seeds only the permutation test, which is
    run if `test` is true. See `estimators.delta` for the other parameters.

    Examples
    --------
    >>> import numpy as np, estimators
    >>> x = np.random.default_rng(0).uniform(size=(8192, 2))
    >>> estimators.get("copula")(x, x.sum(axis=1), rng=0).values.round(1)
    array([0.3, 0.3])
    """
    layout = layout_of(x, y, blocks)
    sets = _column_sets(layout.data, groups)
    counter = Counter(layout)
    counts = [counter.group(members) for members in sets]
    low = high = p_values = None
    if test:
        tester = IndependenceTest(layout, bool(counter.on_a_net), rng)
        p_values = np.array(list(map(tester.p_value, sets)))
    for i, own, sample in without_borrowing(layout, counts) if groups is None else ():
        counts[i] = own
        if p_values is not None:
            p_values[i] = max(p_values[i], IndependenceTest(sample, False, rng).p_value(sets[i]))
    if confidence is not None:
        low, high = np.array([result.interval(confidence) for result in counts]).T
    if low is not None and p_values is not None and confidence is not None:
        low[p_values > 1 - confidence] = 0  # claim no effect that the test does not bear out
    names = tuple("+".join(column.name for column in members) for members in sets)
    values = np.array([result.value for result in counts])
    return layout.noted(Estimate(values, names, low, high, p_values))


def _column_sets(data: Data, groups: Any) -> list[list[Column]]:
    if groups is None:
        return [[column] for column in data.inputs]
    sets = [data.members(group) for group in groups]
    if not sets or not all(1 <= len(members) <= max(GROUP_BINS) for members in sets):
        raise EstimatorError("groups must hold at least one group, each of one to three inputs.")
    return sets
