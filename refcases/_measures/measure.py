"""What a measure declares."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from ..core import Real
from .forms import Cells, Joint, NormalPair


def _route() -> Any:
    return field(default=None, repr=False, compare=False)


@dataclass(frozen=True)
class Measure:
    """The facts about a measure. Get one from `refcases.describe`.

    Attributes
    ----------
    name, symbol, definition : str
        In the definition, F is the output's law and G its law given the input.
    low, high : float
        The range of its values.
    moment_independent : bool
        Whether it compares whole distributions, as δ does.
    output_maps, input_maps : str
        The largest of "bijective", "increasing" and "affine" maps of that variable that leave it
        unchanged; or "" for none. An affine map has a positive slope here.
    scale : float
        The error in it that matters as much as an error of 1 in δ.
    null_scale : float
        The same for an input with no effect, where the noise of some measures cannot cancel.
    undershoot : float
        How far below `low` the noise of an unbiased estimate can reach, times the root of the rows.
    """

    name: str
    symbol: str
    definition: str
    low: float = 0.0
    high: float = 1.0
    moment_independent: bool = True
    output_maps: str = "increasing"
    input_maps: str = "bijective"
    scale: float = 1.0
    null_scale: float = 1.0
    undershoot: float = 0.0

    # How it is derived; these are not for users. One of the first two serves every case and every
    # user's model. The last two are for jointly normal and lognormal pairs.
    between: Callable[[Cells], float] | None = _route()  # whose mean over the input it is
    of_joint: Callable[[Joint], float] | None = _route()
    formula: Callable[[NormalPair], Real | None] | None = _route()  # at mpmath's precision
    of_normal: Callable[[NormalPair], tuple[float, float]] | None = _route()  # with its error
    slices: int = field(default=10, repr=False, compare=False)  # a table's rows straddle none

    @property
    def signed(self) -> bool:
        """Whether it can be negative, so that importance lies in its size."""
        return self.low < 0

    @property
    def rank_based(self) -> bool:
        """Whether no increasing map of the output changes it."""
        return self.output_maps in ("increasing", "bijective")

    @property
    def needs_variance(self) -> bool:
        """Whether it is undefined for an output with no variance."""
        return not self.rank_based
