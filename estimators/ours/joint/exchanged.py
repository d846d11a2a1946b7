"""δ and independence for a vector of outputs. Both are symmetric in the input and the output.

So the outputs are taken for a group of inputs, and the input for their output.
"""

from dataclasses import replace

import numpy as np

from ...shared import Array, Column, Data, Seed, Unsupported
from ...shared.layout.detection import Layout
from ..copula.count import Count
from ..copula.counter import Counter
from ..copula.groups import Group
from ..copula.independence import LARGEST_GROUP, IndependenceTest, Nulls
from .components import principal_components

MOST_OUTPUTS = LARGEST_GROUP
_COLLINEAR = 0.05  # the least eigenvalue of the outputs' correlations, under which ranks blur
_TESTED = 8  # principal components of a longer vector


class Exchanged:
    """A sample with several outputs, as each input sees it."""

    def __init__(self, layout: Layout, rng: Seed = None) -> None:
        assert layout.data.vector is not None
        self._layout, self._y, self._nulls = layout, layout.data.vector, Nulls()
        self._rng = rng
        self._views = [self._y]
        if self._y.shape[1] > MOST_OUTPUTS:
            self._views = [principal_components(self._y)[:, :_TESTED]]
        elif (mixed := _decorrelated(self._y)) is not None:
            self._views.append(mixed)

    def counts(self) -> list[tuple[Count, bool]]:
        """Each input's count, and whether it is only a lower bound."""
        if (count := self._y.shape[1]) > MOST_OUTPUTS:
            raise Unsupported(
                f"δ of a whole vector takes at most {MOST_OUTPUTS} outputs, and there are {count:,}: "
                "densities in more dimensions need too many rows. The measure wasserstein takes "
                "any number, and δ can be had for each output on its own."
            )
        return [
            max(map(_count, self._samples(column)), key=lambda found: found[0].value)
            for column in self._layout.data.inputs
        ]

    def p_values(self) -> Array:
        """With two views, by Bonferroni's rule."""
        seed, found = np.random.default_rng(self._rng).integers(2**63), []
        for column in self._layout.data.inputs:
            each = [
                Group(sample, sample.data.inputs).p_value(
                    IndependenceTest(sample, False, int(seed), self._nulls), int(seed)
                )
                for sample in self._samples(column)
            ]
            found.append(min(len(each) * min(each), 1))
        return np.array(found)

    def _samples(self, column: Column) -> list[Layout]:
        blocks = self._layout.blocks_for([column])
        sample = replace(
            self._layout, blocks=blocks and replace(blocks, pick_freeze=False), crossing=[]
        )
        members = ([Column(f"Y{k + 1}", y) for k, y in enumerate(view.T)] for view in self._views)
        return [replace(sample, data=Data(outputs, column)) for outputs in members]


def _count(sample: Layout) -> tuple[Count, bool]:
    return Group(sample, sample.data.inputs).count(Counter(sample))


def _decorrelated(y: Array) -> Array | None:
    """For outputs that nearly repeat one another, whose differences their ranks would lose."""
    y = y[:, np.ptp(y, axis=0) > 0]
    y = y / np.abs(y).max(axis=0)
    if y.shape[1] < 2 or np.linalg.eigvalsh(np.corrcoef(y.T))[0] > _COLLINEAR:
        return None
    return principal_components(y / y.std(axis=0))
