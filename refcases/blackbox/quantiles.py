"""An input's value as a fast function of its normal score."""

from typing import Any

import numpy as np

from ..core import Array
from ..inputs import at_score, is_discrete

REACH = 5.5  # scores are clipped here; the mass beyond is 4e-8
_CELLS = 2**13  # linear interpolation then errs by 2e-7 of the second derivative
_BEND = 0.01  # of a cell's rise: a midpoint further off its chord marks a gap or a corner


class Quantiles:
    """A table, since SciPy's quantiles cost far more than a cheap model does.

    Cells where a straight line will not do, as at each step of a discrete law, go to SciPy.
    """

    def __init__(self, law: Any) -> None:
        self._law = law
        self.table = at_score(law, np.linspace(-REACH, REACH, 2 * _CELLS + 1))
        self._starts, self._rises = self.table[:-1:2].copy(), np.diff(self.table[::2])
        bend = np.abs(self.table[1::2] - self._starts - self._rises / 2)
        allowed = _BEND * self._rises + 4 * np.spacing(np.abs(self._starts))
        self._rough = self._rises != 0 if is_discrete(law) else ~(bend <= allowed)

    def __call__(self, z: Array) -> Array:
        position = np.clip((z + REACH) * (_CELLS / 2 / REACH), 0, _CELLS - 1e-9)
        cell = position.astype(np.intp)
        values = self._starts[cell] + self._rises[cell] * (position - cell)
        if self._rough.any() and (rough := self._rough[cell]).any():
            values[rough] = at_score(self._law, np.clip(z[rough], -REACH, REACH))
        return values
