"""Have I run enough? Estimates on growing parts of one table, and a forecast of the rows needed."""

import os
import warnings
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

import estimators
from estimators.tables import Design, find_design, growing_parts

from .. import defaults
from ..errors import UsageError, abbreviate, require_integer
from ..storage.files import records
from ..text import figure, plain_table
from .forecast import Forecast, forecast
from .ranks import leading, ranked, settled_ranks
from .saving import chart_file

_SHOWN = 6  # inputs in the printed table


@dataclass(frozen=True, eq=False)
class Convergence:
    """The outcome of `convergence`.

    Attributes
    ----------
    table : DataFrame
        A row for each part and input: the part's `rows`, and the columns of `Analysis.table`.
    top : int
        How many ranks the forecast is about. Inputs that show no effect are not counted.
    forecast : Forecast or None
        The `rows` that would settle those ranks, with its 10% and 90% points `low` and `high`.
        None if they are settled.
    shuffled : bool
        Whether the parts are random ones, because the rows were in some order.
    """

    table: pd.DataFrame
    measure: str
    confidence: float
    top: int
    forecast: Forecast | None
    shuffled: bool

    @cached_property
    def parts(self) -> dict[int, pd.DataFrame]:
        """Each part's table, by its number of rows."""
        parts = self.table.groupby("rows")
        return {rows: part.drop(columns="rows").reset_index(drop=True) for rows, part in parts}

    @property
    def stability(self) -> pd.DataFrame:
        """For each part: how many top ranks it has `settled`, and how many are `as_in_whole`."""
        parts = self.parts
        final = parts[max(parts)]["rank"].to_numpy()
        order = np.argsort(final, kind="stable")
        rows = [
            (size, settled_ranks(part), leading((part["rank"].to_numpy() == final)[order]))
            for size, part in parts.items()
        ]
        return pd.DataFrame(rows, columns=["rows", "settled", "as_in_whole"])

    @property
    def verdict(self) -> str:
        """Whether the rows are enough, in a sentence."""
        ranks = "the top rank" if self.top == 1 else f"the top {self.top} ranks"
        if self.forecast is None:
            return f"These rows settle {ranks}."
        doubt = "" if self.parts[max(self.parts)]["low"].any() else "No input shows an effect yet. "
        return (
            f"{doubt}About {self.forecast.rows:,} rows would settle {ranks} "
            f"(80% range: {self.forecast.low:,} to {self.forecast.high:,})."
        )

    def to_dict(self) -> dict[str, Any]:
        """What ``analyze --convergence --json`` prints under "convergence".

        Examples
        --------
        >>> import numpy as np, harness
        >>> x = np.random.default_rng(0).normal(size=(1024, 2))
        >>> [part["rows"] for part in harness.convergence(x, x @ [2, 1]).to_dict()["parts"]]
        [64, 128, 256, 512, 1024]
        """
        parts = [
            facts | {"inputs": records(part.drop(columns="p_value"))}
            for facts, part in zip(records(self.stability), self.parts.values(), strict=True)
        ]
        return {
            "parts": parts,
            "shuffled": self.shuffled,
            "top": self.top,
            "settled": self.forecast is None,
            "forecast": self.forecast and asdict(self.forecast),
        }

    def __str__(self) -> str:
        parts = self.parts
        ordered = parts[max(parts)].sort_values("rank", kind="stable")
        shown, rows = ordered.head(_SHOWN), []
        for (size, settled, same), part in zip(
            self.stability.itertuples(index=False), parts.values(), strict=True
        ):
            values = part[self.measure].to_numpy()[shown.index]
            rows.append([f"{size:,}", *map(figure, values), settled, same])
        header = ["rows", *shown["name"], "ranks settled", "as in the whole"]
        heading = "On the first rows of the table"
        if self.shuffled:
            heading = "On random parts of the table, since its first rows are unlike the rest"
        verdict = self.verdict
        if self.forecast:
            contested = ordered.head(self.top).query("worst_rank > rank")
            rivals = ordered[ordered["best_rank"] <= self.top].query("best_rank < rank")
            names = ordered.loc[ordered.index.isin([*contested.index, *rivals.index]), "name"]
            verdict += f"\nStill in doubt: {abbreviate(names, 8)}. No size settles a true tie."
        return "\n\n".join([heading, plain_table(header, rows), verdict])

    def save_plot(self, path: str | os.PathLike[str]) -> None:
        """Draw the estimates and the ranks against the rows, as PNG, SVG or PDF.

        Examples
        --------
        >>> import numpy as np, harness
        >>> x = np.random.default_rng(0).normal(size=(1024, 2))
        >>> harness.convergence(x, x @ [2, 1]).save_plot("convergence.svg")
        """
        plot({"": self}, path)


def plot(outputs: dict[str, Convergence], path: str | os.PathLike[str]) -> None:
    from ..reporting.figures.growth import Growth, draw_growth

    first = next(iter(outputs.values()))
    rows = [Growth(name, c.table, c.stability, c.verdict) for name, c in outputs.items()]
    draw_growth(rows, first.measure, first.confidence, chart_file(path))


def convergence(
    x: Any,
    y: Any,
    measure: str = "delta",
    method: str | None = None,
    *,
    top: int = defaults.TOP,
    confidence: float = defaults.CONFIDENCE,
    blocks: Any = None,
    weights: Any = None,
    seed: int = 0,
) -> Convergence:
    """Follow the estimates and ranks as one table grows, and forecast the rows that it needs.

    The parts are the first half of the blocks, the first quarter, and so on, down to 64 rows.
    A rank is settled when its input is clearly above all that follow. docs/methods.md has the
    method.

    Parameters
    ----------
    x, y, measure, method, blocks, weights
        As for `estimators.estimate`. The method must give intervals.
    top : int
        How many ranks should be settled.
    seed : int
        Seeds the estimator, and the parts if the rows are sorted.

    Raises
    ------
    UsageError
        There are fewer than 256 rows or 64 blocks, or the rows form a grid.

    Examples
    --------
    >>> import numpy as np, harness
    >>> x = np.random.default_rng(0).normal(size=(1024, 3))
    >>> harness.convergence(x, x @ [4, 2, 0]).verdict
    'These rows settle the top 2 ranks.'
    >>> harness.convergence(x, x @ [4, 3.9, 0]).forecast.rows > 4000
    True
    """
    estimate = partial(
        estimators.estimate, measure=measure, method=method, confidence=confidence, rng=seed
    )
    top = require_integer("top", top, 1, defaults.MOST_TOP)
    design = find_design(x, y, blocks=blocks, weights=weights)
    whole = estimate(x, y, blocks=design, weights=weights)
    return followed(x, y, design, weights, estimate, whole, top, confidence, seed)


def followed(
    x: Any,
    y: Any,
    design: Design,
    weights: Any,
    estimate: Callable[..., estimators.Estimate],
    whole: estimators.Estimate,
    top: int,
    confidence: float,
    seed: int,
) -> Convergence:
    """`whole` is the estimate of all the rows, which has given any warnings about them."""
    with warnings.catch_warnings(action="ignore", category=estimators.SampleWarning):
        try:
            parts, shuffled = growing_parts(x, y, design, weights, seed)
        except estimators.Unsupported as reason:
            raise UsageError(str(reason)) from None
        tables = {p.rows: ranked(estimate(p.data, None, blocks=p.blocks)) for p in parts}
    tables[design.rows] = final = ranked(whole)
    top = max(min(top, int((final["low"] > 0).sum())), 1)
    needed = None if settled_ranks(final) >= top else forecast(final, design.rows, top, confidence)
    table = pd.concat(tables, names=["rows"]).reset_index("rows").reset_index(drop=True)
    return Convergence(table, whole.measure, confidence, top, needed, shuffled)
