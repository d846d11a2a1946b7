"""The forms in which a measure sees an input and the output."""

from fractions import Fraction
from typing import NamedTuple

from ..core import Array


class NormalPair(NamedTuple):
    """An input and the output that are jointly normal, or whose logarithms are."""

    r2: Fraction  # their squared correlation
    log_variances: tuple[Fraction, Fraction] | None = None  # of both, if they are lognormal
    rising: bool = True  # whether the correlation is positive


class Binned(NamedTuple):
    """A law that is uniform within each of its cells."""

    mass: Array
    low: Array
    high: Array

    @property
    def variance(self) -> float:
        middle = (self.low + self.high) / 2
        squares = (middle - self.mass @ middle) ** 2 + (self.high - self.low) ** 2 / 12
        return float(self.mass @ squares)


class Cells(NamedTuple):
    """The output's law, and its law given one value of an input, in the same rising cells."""

    overall: Binned
    given: Binned
    atoms: Array  # whether each cell is a single value
    least: Array | float  # an overall mass below this is not known, and is not to be divided by

    @property
    def singular(self) -> float:
        """The given law's mass on single values that the overall law never takes."""
        return float(self.given.mass[self.atoms & (self.overall.mass <= 1e-12)].sum())


class Joint(NamedTuple):
    """The joint law, with rows for the input's values and columns for the output's, rising."""

    mass: Array
    x: Array
    y: Array
    spreads: tuple[float, float]  # the two standard deviations
    atoms: Array  # whether each column is a single value
