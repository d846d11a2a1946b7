"""The types that estimators take and return."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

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


@dataclass(frozen=True)
class Fit:
    """How good an emulator's surrogate was, and how far it was used. ``str(fit)`` says it in words.

    Attributes
    ----------
    surrogate : str
        Its kind, and the output's scale. Empty if none was fitted.
    q2 : float
        The share of the variance of the output's ranks that held-out predictions explain.
    weights : tuple of float
        For each input, the weight of the surrogate's δ. The rest is on a count of the runs.
    inputs : str
        For given rows, the law that the inputs were taken to have.
    reason : str
        Why only the count was used, if so.
    """

    surrogate: str = ""
    q2: float = float("nan")
    weights: tuple[float, ...] = ()
    inputs: str = ""
    reason: str = ""

    def __str__(self) -> str:
        counts = "values are counts of the runs."
        if not self.surrogate:
            return f"No surrogate was fitted, since {self.reason}. The {counts}"
        fit = f"Surrogate: {self.surrogate}. Cross-validated Q² of the ranks: {self.q2:.4f}."
        if self.reason:
            return f"{fit} Since {self.reason}, the {counts}"
        low, high = (f"{extreme(self.weights):.0%}" for extreme in (min, max))
        share = low if low == high else f"{low} to {high}"
        law = f" The inputs' law is taken as {self.inputs}." if self.inputs else ""
        return f"{fit} Its weight against a count of the runs is {share}.{law}"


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
    fit : Fit or None
        An emulator's report on its surrogate.
    lower_bound : ndarray of bool, or None
        For conditional δ, and δ of groups and of vectors: whether the value may leave out part of
        the effect. Its interval then ends at 1.
    effective_rows : float or None
        For weighted rows, (Σw)²/Σw²: about how many equal rows they are worth.
    """

    values: Array
    names: tuple[str, ...]
    low: Array | None = None
    high: Array | None = None
    p_values: Array | None = None
    measure: str = "delta"
    sample: str = ""
    blocks: int | None = None
    fit: Fit | None = None
    lower_bound: Array | None = None
    effective_rows: float | None = None

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.values, dtype=dtype, copy=copy)

    def __len__(self) -> int:
        return len(self.values)

    def to_frame(self) -> "pd.DataFrame":
        """A row an input, with the columns that were computed.

        Examples
        --------
        >>> import numpy as np, estimators
        >>> x = np.random.default_rng(0).normal(size=(500, 2))
        >>> table = estimators.delta(x, x[:, 0] + x[:, 1], confidence=0.95, rng=0).to_frame()
        >>> list(table.columns)
        ['delta', 'low', 'high', 'p_value']
        """
        import pandas as pd

        columns = {
            self.measure: self.values,
            "low": self.low,
            "high": self.high,
            "p_value": self.p_values,
            "lower_bound": self.lower_bound,
        }
        return pd.DataFrame(
            {name: column for name, column in columns.items() if column is not None},
            index=pd.Index(self.names, name="input"),
        )
