"""Monte Carlo filtering: which inputs decide whether a run is acceptable (Saltelli 2002)."""

import math
from dataclasses import dataclass
from numbers import Real

import numpy as np
import pandas as pd
from scipy import stats

from ..errors import UsageError

FEW_RUNS = 20  # on one side, for either answer to be rough


@dataclass(frozen=True)
class Event:
    """That the output lies strictly above one limit, below one, or between two."""

    above: float | None
    below: float | None

    def __post_init__(self) -> None:
        for name, limit in (("above", self.above), ("below", self.below)):
            if limit is not None and not (isinstance(limit, Real) and math.isfinite(limit)):
                raise UsageError(f"--{name} must be a finite number, not {limit!r}.")
        if self.above is not None and self.below is not None and self.above >= self.below:
            raise UsageError(f"No value is above {self.above:g} and below {self.below:g}.")

    def text(self, output: str) -> str:
        if self.below is None:
            return f"{output} > {self.above:.10g}"
        return (
            f"{'' if self.above is None else f'{self.above:.10g} < '}{output} < {self.below:.10g}"
        )

    def holds(self, y: pd.Series) -> pd.Series:
        """1 or 0 for each run. Both must occur."""
        if y.dtype == "category":
            raise UsageError(f"--above and --below need numbers, and {y.name!r} holds categories.")
        low = -np.inf if self.above is None else self.above
        inside = y.between(low, np.inf if self.below is None else self.below, "neither")
        if inside.nunique() < 2:
            raise UsageError(
                f"{'Every' if inside.any() else 'No'} run has {self.text(str(y.name))}: the output "
                f"runs from {y.min():.6g} to {y.max():.6g}."
            )
        return inside.astype(float)


@dataclass(frozen=True, eq=False)
class Filtered:
    """The runs on either side of an event."""

    event: Event
    x: pd.DataFrame
    inside: np.ndarray

    @property
    def largest_delta(self) -> float:
        """δ of an input that decides the event alone."""
        return float(2 * self.inside.mean() * (1 - self.inside.mean()))

    def sides(self, name: str) -> tuple[pd.Series, pd.Series]:
        return self.x[name][self.inside], self.x[name][~self.inside]

    def smirnov(self, blocks: int) -> pd.DataFrame:
        """The largest gap between each input's two CDFs, and its p-value. Categories have no CDF.

        Related rows count only as their number of blocks, which errs towards no evidence.
        """
        rows, share = [], self.inside.mean()
        for name, column in self.x.items():
            if column.dtype == "category":
                rows.append((np.nan, np.nan))
                continue
            related = blocks < len(column)
            test = stats.ks_2samp(*self.sides(name), method="asymp" if related else "auto")
            worth = np.sqrt(blocks * share * (1 - share))
            p = stats.kstwobign.sf(worth * test.statistic) if related else test.pvalue
            rows.append((test.statistic, p))
        return pd.DataFrame(rows, columns=["smirnov", "smirnov_p"], dtype=float)
