"""The types that estimators take and return."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._errors import Unsupported

if TYPE_CHECKING:
    import pandas as pd

Array: TypeAlias = NDArray[Any]
Seed: TypeAlias = int | np.random.Generator | None


class Problem(Protocol):
    """What a model-based estimator may use. A `refcases` case is one."""

    @property
    def inputs(self) -> tuple[str, ...]:
        """The names of the inputs."""

    @property
    def independent(self) -> bool:
        """Whether the inputs are independent."""

    def sample(self, n: int, rng: Any = None, design: str = "random") -> Array:
        """Draw ``(n, d)`` inputs by a design such as "random", "lhs", "sobol" or "halton"."""

    def sample_given(self, i: int, value: float, n: int, rng: Any = None) -> Array:
        """Draw ``(n, d)`` inputs given that input `i` equals `value`."""

    def from_unit(self, u: Array) -> Array:
        """Map points of the open unit cube to the input law."""

    def model(self, x: Array) -> Array:
        """The output for each row."""


def require_independent(problem: Problem, name: str) -> None:
    if not problem.independent:
        raise Unsupported(f"{name} assumes independent inputs, and these are correlated.")


def require_budget(budget: int, least: int, name: str) -> None:
    if budget < least:
        raise Unsupported(f"{name} needs at least {least} evaluations here, not {budget}.")


@dataclass(frozen=True, eq=False)
class Estimate:
    """Estimates of one measure. ``np.asarray(estimate)`` gives the values.

    Attributes
    ----------
    values : ndarray
        One value an input, or a group.
    names : tuple of str
        What each value belongs to.
    low, high : ndarray or None
        The confidence interval, if one was asked for.
    p_values : ndarray or None
        For the hypothesis that the output is independent of the input; given with the interval.
    sample : str
        What the estimator took the rows for, such as "3,584 rows in 256 blocks".
    blocks : int or None
        That number of blocks, which for independent rows is the number of rows.
    """

    values: Array
    names: tuple[str, ...]
    low: Array | None = None
    high: Array | None = None
    p_values: Array | None = None
    measure: str = "delta"
    sample: str = ""
    blocks: int | None = None

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.values, dtype=dtype, copy=copy)

    def __len__(self) -> int:
        return len(self.values)

    def to_frame(self) -> "pd.DataFrame":
        """A row an input, with the columns that were computed."""
        import pandas as pd

        columns = {
            self.measure: self.values,
            "low": self.low,
            "high": self.high,
            "p_value": self.p_values,
        }
        return pd.DataFrame(
            {name: column for name, column in columns.items() if column is not None},
            index=pd.Index(self.names, name="input"),
        )
