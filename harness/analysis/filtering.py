"""Monte Carlo filtering: which inputs decide whether a run is acceptable (Saltelli 2002)."""

import math
from dataclasses import dataclass
from functools import cached_property
from numbers import Real

import numpy as np
import pandas as pd
from scipy import stats

from estimators.tables import effective_count, unless_equal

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

    def holds(self, outputs: pd.DataFrame, name: str) -> pd.Series:
        """1 for each run whose every output is within the limits, and else 0. Both must occur."""
        if len(labels := outputs.select_dtypes("category").columns):
            raise UsageError(
                f"--above and --below need numbers, and {labels[0]!r} holds categories."
            )
        low = -np.inf if self.above is None else self.above
        high = np.inf if self.below is None else self.below
        inside = ((outputs > low) & (outputs < high)).all(axis=1)
        if inside.nunique() < 2:
            raise UsageError(
                f"{'Every' if inside.any() else 'No'} run has {self.text(name)}: the output "
                f"runs from {outputs.min(axis=None):.6g} to {outputs.max(axis=None):.6g}."
            )
        return inside.astype(float)


@dataclass(frozen=True, eq=False)
class Filtered:
    """The runs on either side of an event."""

    event: Event
    x: pd.DataFrame
    inside: np.ndarray
    weights: np.ndarray | None = None

    @property
    def probability(self) -> float:
        return float(np.average(self.inside, weights=self.weights))

    @property
    def largest_delta(self) -> float:
        """δ of an input that decides the event alone."""
        return 2 * self.probability * (1 - self.probability)

    @cached_property
    def side_weights(self) -> tuple[np.ndarray, np.ndarray]:
        weights = np.ones(len(self.inside)) if self.weights is None else self.weights
        inside, outside = weights[self.inside], weights[~self.inside]
        return inside / inside.sum(), outside / outside.sum()

    @property
    def effective_counts(self) -> list[float]:
        """How many equal runs each side is worth."""
        return [round(effective_count(weights), 6) for weights in self.side_weights]

    def cautions(self) -> list[str]:
        if (fewer := min(self.effective_counts)) < FEW_RUNS:
            return [f"Only {fewer:.0f} runs lie on one side, so the answer is rough."]
        rarer = min(self.probability, 1 - self.probability)
        if self.weights is not None and rarer * effective_count(self.weights) < FEW_RUNS:
            return [
                f"One side has only {rarer:.2g} of the weight, which is too little for the measure "
                "to resolve. Rank the inputs by the Smirnov distance, which weighs the sides alike."
            ]
        return []

    def sides(self, name: str) -> tuple[pd.Series, pd.Series]:
        return self.x[name][self.inside], self.x[name][~self.inside]

    def shares(self, name: str) -> pd.DataFrame:
        """A row for each value of an input, in order, with its share of either side."""
        pairs = zip(self.sides(name), self.side_weights, strict=True)
        shares = [pd.Series(w, side.index).groupby(side, observed=True).sum() for side, w in pairs]
        return pd.concat(shares, axis=1).fillna(0).sort_index()

    def smirnov(self, blocks: int) -> pd.DataFrame:
        """The largest gap between each input's two CDFs, and its p-value. Categories have no CDF.

        Related rows count only as their number of blocks, which errs towards no evidence. Weighted
        ones count as their effective number.
        """
        rows, even = [], self.weights is None or unless_equal(self.weights) is None
        worth = blocks / len(self.x) / np.sum(1 / np.array(self.effective_counts))
        for name, column in self.x.items():
            if column.dtype == "category":
                rows.append((np.nan, np.nan))
            elif even and blocks >= len(column):
                rows.append(tuple(stats.ks_2samp(*self.sides(name))[:2]))
            else:
                gap = np.abs(self.shares(name).to_numpy().cumsum(axis=0) @ [1, -1]).max()
                rows.append((gap, stats.kstwobign.sf(np.sqrt(worth) * gap)))
        return pd.DataFrame(rows, columns=["smirnov", "smirnov_p"], dtype=float)
