"""Conditional δ of each input, given one or two others.

1. Each variable loses its trend in the given inputs (`trends.py`).
2. What is left of an input is counted against what is left of the output, within slices of the
   given inputs (`slices.py`).
3. If that shows sharp edges, or sets that differ between slices, the output is fitted again on the
   inputs that matter most, and each of those is also counted through its fitted effect.

Every set that is counted depends on the given inputs, one input and the output alone. So whichever
predicts held-out rows best may be taken, and a poor fit costs precision but creates no effect.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...shared import Column, Data, EstimatorError, is_constant
from ...shared.data import warn
from ...shared.layout.detection import Layout
from ..copula.count import CLEAR_GAIN, NOTHING, UNKNOWN, Count, constant_in, count
from ..copula.evenness import inputs_on_a_net
from ..copula.grid import binner
from ..copula.groups import is_saturated
from ..copula.random_rows import OfRandomRows
from .expansion import Basis
from .leftover import Leftover
from .slices import Search, Slices
from .trends import Detrended

MOST_GIVEN = 2
_MOST_CONTROLS = 3
# Edges show as a gap between the plain and the held-out count, of so many standard errors.
_SHARP = 2.5
# Round allowances above the estimate, which let intervals reach the truth on Ishigami's function.
_OF_THE_TREND, _OF_A_SHARP_GAP = 4, 0.25
_FEWEST_ROWS = 40  # with fewer, nothing is claimed
_RELIABLE_ROWS = {1: 1000, 2: 2000}  # by the number of given inputs
_RELIABLE_SLICE = 10  # rows, in the slice of the usual row
_MOST_LONE_ROWS = 0.02  # alone in their slice, where they can show nothing
_NEARLY_FIXED = 0.8  # a `Leftover` share, above which the given inputs all but fix a variable
# A normal pair with a small correlation r has a δ of about r/π.
_DELTA_OF_A_CORRELATION = 1 / np.pi


@dataclass(frozen=True)
class Conditional:
    count: Count
    is_a_lower_bound: bool = False

    def interval(self, confidence: float) -> tuple[float, float]:
        """No constants were fitted to conditional counts, so it spans both of the usual ones."""
        lows, highs = zip(
            self.count.interval(confidence), self.count.cautious_interval(confidence), strict=True
        )
        return min(lows), 1.0 if self.is_a_lower_bound else max(highs)


def conditional_counts(layout: Layout, given: Sequence[int]) -> list[Conditional]:
    """One for each input. That of a given input is 0."""
    if len(given) > MOST_GIVEN:
        raise EstimatorError(
            f"given names {len(given)} inputs, and at most {MOST_GIVEN} can be held fixed in a "
            "sample: slices of more would be nearly empty."
        )
    data = _independent_rows(layout)
    known = [data.inputs[i] for i in given if not is_constant(data.inputs[i])]
    others = [i for i in range(len(data.inputs)) if i not in given]
    rows = len(data.output.values)
    found = [Conditional(UNKNOWN, True)] * len(others)
    if rows >= _FEWEST_ROWS:
        known = known or [Column("constant", np.zeros(rows))]
        found = _Sample(data.output, known).counts([data.inputs[i] for i in others])
    if rows < _RELIABLE_ROWS[len(given)]:
        warn(
            f"{rows:,} independent rows are too few for a reliable conditional δ; given "
            f"{'one input' if len(given) == 1 else 'two inputs'}, use at least "
            f"{_RELIABLE_ROWS[len(given)]:,}."
        )
    elif inputs_on_a_net(layout):
        found = [_on_a_net(each) for each in found]
    of_input = dict(zip(others, found, strict=True))
    return [of_input.get(i, Conditional(NOTHING)) for i in range(len(data.inputs))]


def _independent_rows(layout: Layout) -> Data:
    """In a fixed random order that the given order does not affect; and of each block, only one."""
    data, rng = layout.data, np.random.default_rng(0)
    order = np.argsort(data.output.values)
    if not np.diff(data.output.values[order]).all():
        order = np.lexsort([column.values for column in (*data.inputs, data.output)])
    if layout.blocks is None:
        return data.take(rng.permutation(order))
    ordered = replace(layout.blocks, labels=layout.blocks.labels[order])
    return data.take(order[ordered.one_row_each(rng)])


def _on_a_net(found: Conditional) -> Conditional:
    """A point that is held out of a net leaves a hole, so the held-out count is too low."""
    own = found.count
    return replace(found, count=replace(own, smoothing_bias=own.smoothing_bias + own.gap / 2))


class _Sample:
    def __init__(self, output: Column, given: Sequence[Column]) -> None:
        self._rows, self._slices = len(output.values), Slices(given)
        self._bases = [Basis(column) for column in given]
        self._output = Detrended(output, self._bases)
        self._leftover = Leftover(given, self._slices)
        sizes = self._slices.sizes[self._slices.labels]
        self._has_lone_rows = bool(np.mean(sizes == 1) > _MOST_LONE_ROWS)
        if np.median(sizes) < _RELIABLE_SLICE and self._rows >= _RELIABLE_ROWS[len(given)]:
            names = " and ".join(column.name for column in given)
            warn(
                f"The usual level of {names} has {np.median(sizes):.0f} rows, which are too few "
                f"for a reliable conditional δ; use at least {_RELIABLE_SLICE} a level."
            )

    def counts(self, inputs: Sequence[Column]) -> list[Conditional]:
        if is_constant(self._output.column):
            return [Conditional(constant_in(self._rows))] * len(inputs)
        y_bins, y_leftover = binner(self._output.column), self._leftover.of(self._output.column)
        found, searches, borrowed = {}, {}, {}
        for i, column in enumerate(inputs):
            x = Detrended(column, self._bases).column
            if is_constant(x):
                found[i] = Conditional(constant_in(self._rows))
            elif max(x_leftover := self._leftover.of(x), y_leftover) > _NEARLY_FIXED:
                found[i] = Conditional(UNKNOWN, True)
            else:
                searches[i] = Search(self._slices, x, y_bins)
                borrowed[i] = _DELTA_OF_A_CORRELATION * np.sqrt(x_leftover * y_leftover)
        for i, own in self._looked_at_closely(searches).items():
            found[i] = self._judged(replace(own, selection_bias=borrowed[i]))
        return [found[i] for i in range(len(inputs))]

    def _looked_at_closely(self, searches: dict[int, Search]) -> dict[int, Count]:
        counts = {i: count(search.best) for i, search in searches.items()}
        hard = [i for i in searches if searches[i].varies_by_slice or _is_sharp(counts[i])]
        if not hard:
            return counts
        y, indices = self._output.column, {}
        if self._output.is_continuous:
            controls = sorted(searches, key=lambda i: -searches[i].best.gain)[:_MOST_CONTROLS]
            y, fitted = self._output.refitted([searches[i].x for i in controls])
            indices = dict(zip(controls, fitted, strict=True))
        y_bins = binner(y)
        for i in hard:
            first = searches[i]
            forms = [first.x]
            if i in indices and not is_constant(indices[i]) and not first.pooled.cv.x.exact:
                forms.append(indices[i])
            again = [Search(self._slices, form, y_bins) for form in forms]
            search = max(again, key=lambda each: each.best.gain)
            candidates = [first.best, search.best]
            if search.varies_by_slice:
                candidates.append(search.by_slice())
            counts[i] = count(max(candidates, key=lambda each: each.gain))
        return counts

    def _judged(self, own: Count) -> Conditional:
        # An error in a trend blurs the edges of the conditional laws, as smoothing does.
        blur = _OF_THE_TREND * own.value**2 / np.sqrt(self._rows)
        if _is_sharp(own):
            blur += _OF_A_SHARP_GAP * own.gap
        result = OfRandomRows(**vars(replace(own, smoothing_bias=blur)))
        is_a_bound = is_saturated(result) or result.unresolved > 0 or self._has_lone_rows
        return Conditional(result, is_a_bound)


def _is_sharp(own: Count) -> bool:
    return own.gain > CLEAR_GAIN and own.retained > 0.5 and own.gap > _SHARP * own.standard_error
