"""The `copula` estimator."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ...shared import Column, Data, Estimate, EstimatorError, Seed
from ...shared.layout.detection import layout_of
from .aliasing import without_borrowing
from .counter import Counter
from .groups import Group
from .independence import IndependenceTest, with_test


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
    tester = IndependenceTest(layout, bool(counter.on_a_net), rng) if test else None
    counts, bounds, tests = [], [], []
    for members in sets:
        group = Group(layout, members) if len(members) > 1 else None
        count, bound = group.count(counter) if group else (counter.of(members), False)
        counts.append(count)
        bounds.append(bound)
        if tester:
            tests.append(group.p_value(tester, rng) if group else tester.p_value(members))
    low, high, p_values = None, None, np.array(tests) if test else None
    for i, own, sample in without_borrowing(layout, counts) if groups is None else ():
        counts[i] = own
        if p_values is not None:
            p_values[i] = max(p_values[i], IndependenceTest(sample, False, rng).p_value(sets[i]))
    if confidence is not None:
        ends = [
            result.interval(confidence)
            if len(members) == 1
            else result.cautious_interval(confidence)
            for members, result in zip(sets, counts, strict=True)
        ]
        low, high = np.array(ends).T
        high[bounds] = 1
    names = tuple("+".join(column.name for column in members) for members in sets)
    values = np.array([result.value for result in counts])
    lower_bound = None if groups is None else np.array(bounds)
    estimate = Estimate(values, names, low, high, lower_bound=lower_bound)
    return layout.noted(with_test(estimate, p_values, confidence))


def _column_sets(data: Data, groups: Any) -> list[list[Column]]:
    if groups is None:
        return [[column] for column in data.inputs]
    if isinstance(groups, str) or not isinstance(groups, Iterable):
        raise EstimatorError(f"groups must be a list of groups, as [('a', 'b')] is: {groups!r}.")
    sets = [data.members(group) for group in groups]
    if not sets or not all(sets):
        raise EstimatorError("groups must hold at least one group, and every group an input.")
    return sets
