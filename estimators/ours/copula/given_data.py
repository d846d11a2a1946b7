"""The `copula` estimator."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...shared import Array, Column, Data, Estimate, EstimatorError, Seed
from ...shared.layout.detection import Layout, layout_of
from ..conditional.given import conditional_counts
from ..joint.exchanged import Exchanged
from .aliasing import without_borrowing
from .count import Count
from .counter import Counter
from .groups import Group
from .independence import IndependenceTest, with_test


def copula(
    x: Any,
    y: Any,
    *,
    confidence: float | None = None,
    groups: Sequence[Sequence[int | str]] | None = None,
    given: int | str | Sequence[int | str] | None = None,
    blocks: Any = None,
    weights: Any = None,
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
    layout = layout_of(x, y, blocks, weights, vectors=True)
    if given is not None and (known := layout.data.places(given, "given")):
        if groups is not None or layout.data.vector is not None:
            raise EstimatorError("Conditional δ is of single inputs, and of one output.")
        return layout.noted(_given(layout, known, confidence))
    names, bounds = layout.data.names, None
    if layout.data.vector is not None:
        if groups is not None:
            raise EstimatorError("δ of groups takes one output, not a vector of them.")
        joint = Exchanged(layout, rng)
        counts, bounds = zip(*joint.counts(), strict=True)
        p_values = joint.p_values() if test else None
    elif groups is not None:
        sets = _column_sets(layout.data, groups)
        names = tuple("+".join(column.name for column in members) for members in sets)
        counter, each = Counter(layout), [Group(layout, members) for members in sets]
        counts, bounds = zip(*(group.count(counter) for group in each), strict=True)
        tester = IndependenceTest(layout, bool(counter.on_a_net), rng)
        p_values = np.array([group.p_value(tester, rng) for group in each]) if test else None
    else:
        counts, p_values = _of_inputs(layout, rng, test)
    estimate = Estimate(np.array([count.value for count in counts]), names)
    if confidence is not None:
        # The narrower interval was calibrated on one input, one output and equal rows.
        plain = bounds is None and layout.source is None
        ends = ((c.interval if plain else c.cautious_interval)(confidence) for c in counts)
        low, high = np.array(list(ends)).T
        estimate = replace(estimate, low=low, high=np.where(bounds or False, 1, high))
    estimate = replace(estimate, lower_bound=None if bounds is None else np.array(bounds))
    return layout.noted(with_test(estimate, p_values, confidence))


def _given(layout: Layout, known: list[int], confidence: float | None) -> Estimate:
    found = conditional_counts(layout, known)
    values = np.array([each.count.value for each in found])
    bounds = np.array([each.is_a_lower_bound for each in found])
    estimate = Estimate(values, layout.data.names, lower_bound=bounds)
    if confidence is None:
        return estimate
    low, high = np.array([each.interval(confidence) for each in found]).T
    return replace(estimate, low=low, high=high)


def _of_inputs(layout: Layout, rng: Seed, test: bool) -> tuple[tuple[Count, ...], Array | None]:
    counter, inputs, p_values = Counter(layout), layout.data.inputs, None
    counts = [counter.of([column]) for column in inputs]
    if test:
        tester = IndependenceTest(layout, bool(counter.on_a_net), rng)
        p_values = np.array([tester.p_value([column]) for column in inputs])
    for i, own, sample in without_borrowing(layout, counts):
        counts[i] = own
        if p_values is not None:
            alone = IndependenceTest(sample, False, rng).p_value([inputs[i]])
            p_values[i] = max(p_values[i], alone)
    return tuple(counts), p_values


def _column_sets(data: Data, groups: Any) -> list[list[Column]]:
    if groups is None:
        return [[column] for column in data.inputs]
    if isinstance(groups, str) or not isinstance(groups, Iterable):
        raise EstimatorError(f"groups must be a list of groups, as [('a', 'b')] is: {groups!r}.")
    sets = [data.members(group) for group in groups]
    if not sets or not all(sets):
        raise EstimatorError("groups must hold at least one group, and every group an input.")
    return sets
