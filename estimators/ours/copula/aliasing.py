"""Effects that an input only borrows from others, through the patterns of a net.

Beyond a few inputs, a column of Sobol' or Halton points is close to a function of one or two others
on some fine scale. An unread input then seems to move the output. So the output is fitted as a sum
of smooth effects. If the other inputs' effects depend on an input, they are shuffled among the rows
before it is counted, as if those inputs had been drawn at random.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np
from scipy import linalg, special

from ...shared import Array, Column
from ...shared.data import warn
from ...shared.layout.detection import Layout
from ...shared.layout.significance import LEVEL
from ...shared.ranks import mid_ranks, normal_scores
from .count import CLEAR_GAIN, Count
from .counter import Counter
from .nets import WELL_SPREAD

_ROWS = range(64, 2**15 + 1)  # fewer cannot carry the fit; more have patterns too fine to matter
_QUIET = 0.35  # over √N: the median rank correlation of two inputs, which for random rows is 0.67
_COLUMNS_SEEN = 24  # their 276 pairs give that median to 7%
_WAVES = 8  # cosines in an input's own effect: four periods
_SLOW = 5  # of an input's waves, that enter the effect of a pair
_ROWS_A_TERM, _MOST_EFFECTS = 3, 16  # limits on the fit's size
_WORTH_FITTING = 2.5  # times chance: the 1% point for an input's nine waves
_DEPENDENT = 0.4  # a correlation of slow waves that no net's columns have, as real dependence does
_TELLING = 1 / 3  # of its count: what an input must be seen to borrow, for all of it to be in doubt
_SHUFFLES = 5  # of which the median count is taken
_NOTICEABLE = 0.05  # of δ


def without_borrowing(layout: Layout, counts: list[Count]) -> Iterator[tuple[int, Count, Layout]]:
    """For each input that borrows: its place, its own count, and the sample that gave it."""
    data = layout.data
    seen = [i for i, c in enumerate(counts) if c.value > 0 and not data.inputs[i].categorical]
    if len(seen) < 2 or not _has_patterns(layout):
        return
    # The rows go in an order of their own, so that the shuffles do not depend on the given one.
    order = np.lexsort([column.values for column in (*data.inputs, data.output)])
    scores, n = normal_scores(data.output.values), len(order)
    waves = {i: _waves(data.inputs[i].values) for i in seen}
    effects, rng = _effects(waves, scores), np.random.default_rng(0)
    shuffles = [order[rng.permutation(n)][np.argsort(order)] for _ in range(_SHUFFLES)]

    def counted(i: int, output: Array) -> tuple[Count, Layout]:
        alone = replace(data, inputs=[data.inputs[i]], output=Column("shuffled", output))
        sample = replace(layout, data=alone)
        return Counter(sample, on_a_net=False).of(alone.inputs), sample

    changed = []
    for i in seen:
        free = {k for k in seen if k != i and not _are_dependent(waves[i], waves[k])}
        others = sum((effect for key, effect in effects.items() if key <= free), np.zeros(n))
        borrowed = counted(i, others + (scores - others)[shuffles[0]])[0]
        if borrowed.gain < CLEAR_GAIN or borrowed.value < _TELLING * counts[i].value:
            continue
        tried = [counted(i, scores - others + others[rows]) for rows in shuffles]
        own, sample = sorted(tried, key=lambda pair: pair[0].value)[_SHUFFLES // 2]
        if own.value < counts[i].value:
            if counts[i].value - own.value > _NOTICEABLE:
                changed.append(data.names[i])
            yield i, own, sample
    if changed:
        warn(
            f"These points tie {', '.join(changed)} to other inputs, as Sobol' and Halton points "
            "do when the inputs are many. The effect borrowed from those was taken out, which "
            "costs some precision. More points, or a Latin hypercube, would avoid it."
        )


def _has_patterns(layout: Layout) -> bool:
    """Whether there are many inputs, which are less correlated than chance allows.

    Most pairs must be quiet, and more than a binomial test allows. An input with a common value is
    left out, since rare events seldom meet even by chance.
    """
    numbers = [column for column in layout.data.inputs if not column.categorical]
    if len(numbers) <= WELL_SPREAD or layout.data.output.categorical or layout.factorial:
        return False
    if layout.block_count not in _ROWS or layout.source:
        return False
    every = (mid_ranks(column.values) - 0.5 for column in numbers)
    ranks = np.array(list(islice((own for own in every if 12 * own.var() > 0.9), _COLUMNS_SEEN)))
    if len(ranks) < 2:
        return False
    correlations = (12 * ranks @ ranks.T / ranks.shape[1])[np.triu_indices(len(ranks), 1)]
    is_quiet = np.abs(correlations) * np.sqrt(layout.block_count) < _QUIET
    p_value = special.bdtrc(is_quiet.sum() - 1, len(is_quiet), 2 * special.ndtr(_QUIET) - 1)
    return bool(is_quiet.mean() > 0.5 and p_value < LEVEL)


def _waves(values: Array) -> Array:
    """A column's normal score, and cosines of its rank. Each has a variance of about 1."""
    cosines = np.cos(np.pi * np.outer(mid_ranks(values), np.arange(1, _WAVES + 1)))
    return np.column_stack([normal_scores(values), np.sqrt(2) * cosines])


def _are_dependent(one: Array, other: Array) -> bool:
    slow = np.abs(one[:, 1:3].T @ other[:, 1:3]) / len(one)
    return bool(slow[0, 0] > 4 / np.sqrt(len(one)) or max(slow[0, 1], slow[1, 0]) > _DEPENDENT)


def _effects(waves: dict[int, Array], scores: Array) -> dict[frozenset[int], Array]:
    """The effects of inputs and of pairs, by forward selection and least squares."""
    terms: dict[frozenset[int], Array] = {}
    n, left, slopes = len(scores), scores - scores.mean(), np.empty(0)
    while len(slopes) < n / _ROWS_A_TERM and len(terms) < _MOST_EFFECTS:
        mains = [i for key in terms if len(key) == 1 for i in key]
        # Each candidate's mean squared correlation with what is left is 1/N by chance.
        fits = {frozenset([i]): np.mean((left @ own) ** 2) for i, own in waves.items()}
        for i in mains:
            weighted = waves[i][:, :_SLOW].T * left
            for k in waves.keys() - {i}:
                fits[frozenset([i, k])] = np.mean((weighted @ waves[k][:, :_SLOW]) ** 2)
        best = max(
            sorted(fits.keys() - terms.keys(), key=sorted), key=fits.__getitem__, default=None
        )
        if best is None or fits[best] < _WORTH_FITTING * (left @ left):
            break
        first, *second = (waves[i] for i in sorted(best))
        pair = second and np.einsum("ni,nj->nij", first[:, :_SLOW], second[0][:, :_SLOW])
        terms[best] = np.reshape(pair, (n, -1)) if second else first
        design = np.hstack(list(terms.values()))
        gram = design.T @ design + np.eye(design.shape[1])  # a ridge worth one row
        slopes = linalg.solve(gram, design.T @ (scores - scores.mean()), assume_a="pos")
        left = scores - scores.mean() - design @ slopes
    parts = np.split(slopes, np.cumsum([term.shape[1] for term in terms.values()], dtype=int))
    return {key: term @ part for (key, term), part in zip(terms.items(), parts, strict=False)}
