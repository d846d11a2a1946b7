"""δ and independence for a vector of outputs. Both are symmetric in the input and the output.

So the outputs are taken for a group of inputs, and the input for their output.
"""

from dataclasses import replace

import numpy as np

from ...shared import Array, Column, Data, Seed, Unsupported
from ...shared.data import FEW_ROWS, warn
from ...shared.layout.detection import Layout
from ..copula.count import Count
from ..copula.counter import Counter
from ..copula.groups import Group, is_saturated
from ..copula.independence import IndependenceTest, sharing_draws
from . import MOST_OUTPUTS_OF_DELTA
from .components import principal_components

_COLLINEAR = 0.05  # the least eigenvalue of the outputs' correlations, under which ranks blur
_TESTED = 8  # principal components of a longer vector


class Exchanged:
    """A sample with several outputs, as each input sees it."""

    def __init__(self, layout: Layout, rng: Seed = None) -> None:
        assert layout.data.vector is not None
        self._layout, self._y, self._rng = layout, layout.data.vector, rng
        self._views = [self._y]
        if self._y.shape[1] > MOST_OUTPUTS_OF_DELTA:
            self._views = [principal_components(self._y)[:, :_TESTED]]
        elif (mixed := _decorrelated(self._y)) is not None:
            self._views.append(mixed)

    def counts(self) -> list[tuple[Count, bool]]:
        """Each input's count, and whether it is only a lower bound."""
        if (count := self._y.shape[1]) > MOST_OUTPUTS_OF_DELTA:
            raise Unsupported(
                f"δ of a vector takes at most {MOST_OUTPUTS_OF_DELTA} outputs, and there are "
                f"{count:,}: densities in more dimensions need too many rows. The measure "
                "wasserstein takes any number, and δ can be had for each output on its own."
            )
        found = [self._count_of(column) for column in self._layout.data.inputs]
        pairs = zip(self._layout.data.names, found, strict=True)
        if fixed := [name for name, (count, _) in pairs if is_saturated(count)]:
            warn(
                f"The outputs together may determine {', '.join(fixed)}. δ is then 1 however small "
                "the effect, and ranks nothing; the measure wasserstein still does."
            )
        return found

    def _count_of(self, column: Column) -> tuple[Count, bool]:
        views = map(_count, self._samples(column, self._views))
        count, bound = max(views, key=lambda each: each[0].value)
        if is_saturated(count) and count.rows >= FEW_ROWS:
            # Ranks are too coarse for so close a tie. A linear one shows in the values themselves.
            scores, x = principal_components(self._y), column.values / np.abs(column.values).max()
            fit = scores @ np.linalg.lstsq(scores, x - x.mean())[0]
            linear, _ = _count(*self._samples(column, [fit[:, None]]))
            count = max(count, linear, key=lambda each: each.value)
        return count, bound

    def p_values(self) -> Array:
        """With two views, by Bonferroni's rule."""
        seed = int(np.random.default_rng(self._rng).integers(2**63))
        with sharing_draws({}):
            each = [
                [_p_value(sample, seed) for sample in self._samples(column, self._views)]
                for column in self._layout.data.inputs
            ]
        return np.minimum(np.min(each, axis=1) * len(self._views), 1)

    def _samples(self, column: Column, views: list[Array]) -> list[Layout]:
        blocks = self._layout.blocks_for([column])
        sample = replace(
            self._layout, blocks=blocks and replace(blocks, pick_freeze=False), crossing=[]
        )
        members = ([Column(f"Y{k + 1}", y) for k, y in enumerate(view.T)] for view in views)
        return [replace(sample, data=Data(outputs, column)) for outputs in members]


def _count(sample: Layout) -> tuple[Count, bool]:
    return Group(sample, sample.data.inputs).count(Counter(sample))


def _p_value(sample: Layout, seed: int) -> float:
    return Group(sample, sample.data.inputs).p_value(IndependenceTest(sample, False, seed), seed)


def _decorrelated(y: Array) -> Array | None:
    """For outputs that nearly repeat one another, whose differences their ranks would lose."""
    y = y[:, np.ptp(y, axis=0) > 0]
    y = y / np.abs(y).max(axis=0)
    if y.shape[1] < 2 or np.linalg.eigvalsh(np.corrcoef(y.T))[0] > _COLLINEAR:
        return None
    return principal_components(y / y.std(axis=0))
