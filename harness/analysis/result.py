"""The ranked table that `analyze` gives."""

import os
from dataclasses import asdict, dataclass
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import estimators

from ..errors import UsageError, abbreviate
from ..storage.files import records, write_csv
from ..storage.ownership import require_ours
from ..text import plain_table


@dataclass(frozen=True, eq=False)
class Analysis:
    """The outcome of `analyze`.

    `table` has a row an input, in the file's order: `name`, `delta`, `low`, `high`, `p_value`,
    `rank`, and the `best_rank` and `worst_rank` that the data allow. What a method does not give is
    NaN. `fit` is an emulator's report on its surrogate.
    """

    table: pd.DataFrame
    output: str
    rows: int
    confidence: float
    notices: tuple[str, ...]
    sample: str = ""  # such as "3,584 rows in 256 blocks"
    fit: estimators.Fit | None = None

    def to_dict(self) -> dict[str, Any]:
        content = {"inputs": records(self.table[["name", "delta", "low", "high", "p_value"]])}
        if self.fit is None:
            return content
        return content | {
            "fit": asdict(self.fit) | {"q2": self.fit.q2 if self.fit.surrogate else None}
        }

    def unresolved(self) -> list[list[str]]:
        """Runs of neighbouring ranks in which no input is clearly above the next."""
        ordered = self.table.sort_values("rank", kind="stable")
        starts = np.r_[True, np.diagonal(_clearly_above(ordered), 1)]
        runs = ordered["name"].groupby(np.cumsum(starts)).agg(list)
        return [names for names in runs if len(names) > 1]

    def __str__(self) -> str:
        rows = [
            [
                r.rank,
                r.name,
                f"{r.delta:.3f}",
                f"{r.low:.3f} to {r.high:.3f}",
                f"{r.p_value:.4f}",
                f"{r.best_rank} to {r.worst_rank}" if r.best_rank < r.worst_rank else r.rank,
            ]
            for r in self.table.sort_values("rank", kind="stable").itertuples()
        ]
        header = [
            "rank",
            "input",
            "delta",
            f"{100 * self.confidence:g}% interval",
            "p-value",
            "possible ranks",
        ]
        bounded = self.table["low"].notna().all()
        given = [True, True, True, bounded, self.table["p_value"].notna().all(), bounded]
        header, rows = list(compress(header, given)), [list(compress(row, given)) for row in rows]
        lines = [
            f"The data cannot tell apart the ranks of {abbreviate(run, 12)}."
            for run in self.unresolved()
        ]
        if not bounded:
            lines = ["This method gives no intervals, so the ranks are not known to be right."]
        if len(quiet := self.table.loc[self.table["p_value"] > 1 - self.confidence, "name"]):
            lines.append(f"There is no evidence of any effect from {abbreviate(quiet, 12)}.")
        return "\n\n".join(
            [
                f"Delta for {self.output!r}, from {self.sample or f'{self.rows:,} rows'}",
                plain_table(header, rows),
                "\n".join(lines) or "The data tell every rank from the next.",
                *([str(self.fit)] if self.fit else []),
            ]
        )

    def save_table(self, path: str | os.PathLike[str]) -> None:
        """Write `table` as CSV."""
        if Path(path).suffix.lower() in (".xlsx", ".xls"):
            raise UsageError(f"The table is saved as CSV, so {path} should end in .csv.")
        require_ours([Path(path)], "analysis")
        write_csv(Path(path), self.table)

    def save_plot(self, path: str | os.PathLike[str]) -> None:
        """Write a bar chart as PNG, SVG or PDF."""
        from ..reporting.figures.bars import draw_bars

        if Path(path).suffix.lower() not in (".png", ".svg", ".pdf"):
            raise UsageError(f"The chart's name must end in .png, .svg or .pdf: {path}.")
        require_ours([Path(path)])
        draw_bars(self.table, self.output, self.confidence, Path(path))


def _clearly_above(table: pd.DataFrame) -> np.ndarray:
    """Whether input i exceeds input j by more than their facing margins, added in quadrature."""
    delta, low, high = (table[name].to_numpy() for name in ("delta", "low", "high"))
    return delta[:, None] - delta > np.hypot((delta - low)[:, None], high - delta)


def ranked(estimate: estimators.Estimate) -> pd.DataFrame:
    table = estimate.to_frame().reindex(columns=["delta", "low", "high", "p_value"])
    table = table.rename_axis("name").reset_index()
    above = _clearly_above(table)
    return table.assign(
        rank=table["delta"].rank(ascending=False, method="min").astype(int),
        best_rank=1 + above.sum(axis=0),
        worst_rank=len(table) - above.sum(axis=1),
    )
