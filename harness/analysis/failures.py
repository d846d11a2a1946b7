"""Failed runs: how many there are, and which inputs drive them."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

import estimators

from ..errors import UsageError, abbreviate
from ..reading.columns import failed
from ..storage.files import records
from ..text import figure

_DECIDES = 0.9  # of the δ that an input has if it alone fixes which runs fail
_LEAST_P = 1e-3  # twice the least that the test's draws can give


@dataclass(frozen=True, eq=False)
class Failures:
    """`table` has each input's `name`, and its `delta`, `low`, `high` and `p_value` for failing."""

    count: int
    runs: int
    table: pd.DataFrame
    confidence: float

    @property
    def drivers(self) -> pd.DataFrame:
        """The inputs whose effect is significant by Bonferroni's rule, the strongest first."""
        level = max((1 - self.confidence) / max(len(self.table), 1), _LEAST_P)
        return self.table[self.table["p_value"] <= level].sort_values("delta", ascending=False)

    def to_dict(self) -> dict[str, Any]:
        counts = {"runs": self.count, "of": self.runs}
        return counts | {"drivers": list(self.drivers["name"]), "inputs": records(self.table)}

    def __str__(self) -> str:
        if self.table.empty:
            return "What drives the failures cannot be tested."
        if (drivers := self.drivers).empty:
            return "There is no evidence that the failures depend on any input."
        share = self.count / self.runs
        most, (name, delta) = 2 * share * (1 - share), drivers.iloc[0][["name", "delta"]]
        listed = abbreviate(f"{row['name']} (δ {figure(row['delta'])})" for row in records(drivers))
        scale = f"an input that fixed them alone would have {most:.3f}."
        if len(drivers) > 1:
            return (
                f"The failures go with {listed}; {scale} A column may record a failure, as a "
                "run time does, and not cause it."
            )
        decided = f" So {name} all but decides them." if delta >= _DECIDES * most else ""
        return f"The failures depend on {listed}; {scale}{decided}"


def drivers_of(
    rows: np.ndarray, inputs: list[pd.Series], blocks: Any, confidence: float, seed: int
) -> Failures:
    """δ for the event that a run is among `rows`.

    An input that is itself missing in most of those runs cannot be tested.
    """
    known = [column for column in inputs if failed([column])[rows].mean() <= 0.5]
    table = pd.DataFrame(columns=["name", "delta", "low", "high", "p_value"])
    if known and 0 < rows[kept := ~failed(known)].sum() < kept.sum():
        x = pd.DataFrame({column.name: column.array[kept] for column in known})
        labels = None if blocks is None else np.asarray(blocks)[kept]
        with warnings.catch_warnings(action="ignore", category=estimators.SampleWarning):
            found = estimators.delta(x, rows[kept], confidence=confidence, rng=seed, blocks=labels)
        table = found.to_frame().rename_axis("name").reset_index()[table.columns]
    return Failures(int(rows.sum()), len(rows), table, confidence)


def failed_cells(
    columns: list[pd.Series], present: np.ndarray, failures: Failures, drop: bool, declared: bool
) -> list[str]:
    """The notice, if runs are `present` but failed, and may be dropped. Else they are refused."""
    rows = failed(columns) & present
    if not rows.any():
        return []
    first = int(rows.argmax())
    column = next(c for c in columns if failed([c.iloc[[first]]]).any())
    marker = ", or a --missing marker" if declared else ""
    facts = (
        f"{rows.sum():,} of {present.sum():,} rows are failed runs (an empty, NA, NaN or infinite "
        f"cell{marker}); the first is row {column.index[first]}, in "
        f"column {column.name!r}."
    )
    if drop:
        return [f"{facts} They are left out."]
    if column.dtype == "category":
        facts += f" If NA is one of its categories, pass --categorical {column.name!r}."
    raise UsageError(f"{facts} {failures} Pass --drop-failed to leave them out.")
